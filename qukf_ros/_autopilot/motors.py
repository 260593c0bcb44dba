"""Gives the autopilot's motor outputs in the unit that the estimator's parameters expect."""

import contextlib
import math
from typing import cast

from qukf_ros._core.samples import Battery, Rotors
from qukf_ros._estimation.fusion.intake import BadSample, Intake, thrust_share
from qukf_ros._formats.autopilot import Airframe
from qukf_ros._parameters.values import Parameters


class Motors:
    """Outputs and rpm pass as they are. For thrust or speed, the autopilot's parameters stand in for a calibration."""

    def __init__(self, p: Parameters, airframe: Airframe) -> None:
        self._wanted, self._vehicle = p.inputs.rotors, p.airframe
        raw = {"inputs.rotors.unit": "pwm", "inputs.rotors.order": (), "inputs.rotors.collective": False}
        own = airframe.applied(p.updated(raw), p.autopilot.url, [])
        self._intake = Intake(own, own.airframe)
        self._last = Rotors(-math.inf, ())

    def take_voltage(self, battery: Battery) -> None:
        """For the outputs that follow."""
        with contextlib.suppress(BadSample):
            self._intake.take_voltage(battery)

    def converted(self, rotors: Rotors) -> Rotors:
        """The sample to publish."""
        wanted = self._wanted
        if wanted.unit in ("pwm", "rpm") or len(rotors.values) != self._vehicle.rotor_count:
            return rotors
        if wanted.unit == "normalized":
            low, high = wanted.pwm_range
            return Rotors(
                rotors.t, [thrust_share(max(v - low, 0.0) / (high - low), wanted.linearized) for v in rotors.values]
            )
        speeds = cast(Rotors, self._intake.convert(rotors, rotors.t)).values
        if not wanted.commanded and self._vehicle.motor_lag:
            kept = math.exp(-abs(rotors.t - self._last.t) / self._vehicle.motor_lag)
            speeds = [new + kept * (old - new) for new, old in zip(speeds, self._last.values or speeds, strict=True)]
            self._last = Rotors(rotors.t, speeds)
        coefficient = self._vehicle.thrust_coefficient
        return Rotors(
            rotors.t, [coefficient * speed * speed for speed in speeds] if wanted.unit == "newton" else speeds
        )
