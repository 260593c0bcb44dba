"""Fits the time offsets and the motor lag, and decides which of them the flights determine."""

import math

from qukf_ros._calibration.findings import why_not
from qukf_ros._calibration.regression import Fitted
from qukf_ros._calibration.signals import STEP
from qukf_ros._calibration.state import FitState
from qukf_ros._calibration.timing import RotorTiming, pose_offset

_SLOW_ROTORS = 0.06  # s between values
_MOST_DOUBT = 0.03  # s


def fit_timing(state: FitState) -> None:
    """Change the state's parameters, with an account of each."""
    inputs, lively = state.p.inputs, bool(state.lively.any())
    offset = pose_offset(state.flights)
    _take_shift(state, "inputs.pose.time_offset", inputs.pose.time_offset, offset, why_not(offset, 0.015, lively))
    timing = RotorTiming(state.flights, state.p, state.p.inputs.pose.time_offset - inputs.pose.time_offset)
    # A gentle flight shows only the sum of offset and lag. Commands usually share the IMU's clock,
    # so the lag is the next to try alone.
    for free in ([0, 1], [1], [0]) if inputs.rotors.lagged else ([0],):
        shift, lag = timing.fit(state.p.vehicle.motor_lag, free)
        tolerances = (0.03 if free == [0] else 0.01, max(0.5 * lag.value, 0.01))
        if all((shift, lag)[index].uncertainty <= tolerances[index] for index in free):
            break
    reasons = [
        why_not(fit, tolerance, lively or fit.uncertainty <= tolerance)
        for fit, tolerance in zip((shift, lag), tolerances, strict=True)
    ]
    interval = max(flight.rotors.interval for flight in state.flights)
    if interval > _SLOW_ROTORS and inputs.rotors.lagged and not -interval < shift.value < 0.3 * interval:
        reasons = ["the motors are logged too slowly to show it"] * 2
    if all(reasons) != any(reasons):
        tied = ("the motor lag", "the rotors' time offset")
        reasons = [why and f"the flight cannot tell it from {other}" for why, other in zip(reasons, tied, strict=True)]
    state.take(
        "vehicle.motor_lag", lag, reasons[1] if inputs.rotors.lagged else "the log has measured speeds, not commands"
    )
    _take_shift(state, "inputs.rotors.time_offset", inputs.rotors.time_offset, shift, reasons[0])
    by_pose = 0.0 if state.flights[0].accel else offset.uncertainty  # else the fits allow for a delay of the pose
    state.timing_doubt = math.hypot(min(by_pose, _MOST_DOUBT), min(shift.uncertainty, lag.uncertainty, _MOST_DOUBT))


def _take_shift(state: FitState, key: str, before: float, shift: Fitted, reason: str) -> None:
    taken = state.take(key, Fitted(before + shift.value, shift.uncertainty), reason)
    # A small offset that may be nil would only split samples of one stamp.
    matters = taken and abs(shift.value) > min(shift.uncertainty, max(0.5 * shift.uncertainty, STEP))
    state.set({key: before + (round(shift.value, 4) if matters else 0.0)})
