"""Runs the fits in turn, and decides which of their results the flight really determines."""

import math
from typing import NamedTuple, cast

import numpy as np

from qukf_ros._calibration.balance import Balance
from qukf_ros._calibration.noise import sensor_noise
from qukf_ros._calibration.regression import UNKNOWN, Fitted
from qukf_ros._calibration.signals import Recording
from qukf_ros._calibration.timing import RotorModel, RotorTiming, pose_offset
from qukf_ros._core.arrays import Array
from qukf_ros._core.errors import InputError
from qukf_ros._estimation.judgement.contact import contact_floors
from qukf_ros._evaluation.scores import number
from qukf_ros._parameters.declarations import SPECS
from qukf_ros._parameters.render import parameter_file
from qukf_ros._parameters.values import Parameters

_WRITTEN = ("vehicle", "sensors", "inputs", "csv")
_LEAST_SPEED = 0.1  # m/s; with less, the speed is mostly noise, which fits a drag of zero very precisely
_CONTACT_MARGIN = 4.0
_TOO_STILL = "the flight does not move enough to show it"


class Finding(NamedTuple):
    """What the flight says of one value. ``why_not`` is empty if the value was taken."""

    name: str
    key: str
    before: float
    fit: Fitted
    why_not: str

    @property
    def result(self) -> str:
        """In words."""
        if self.why_not:
            return f"not determined, left alone: {self.why_not}"
        if self.key.startswith("estimator.contact"):
            return f"{number(self.fit.value)} {SPECS[self.key].unit}, above what the free flight leaves unexplained"
        return f"{number(self.fit.value, 4)} ± {number(self.fit.uncertainty, 2)} {SPECS[self.key].unit}".strip()


class Calibration:
    """``p`` holds the new parameters, and ``findings`` the account of them."""

    def __init__(self, flight: Recording, p: Parameters) -> None:
        self.findings: list[Finding] = []
        self.duration = flight.duration
        self._old, self._flight = p, flight
        self._new: dict[str, object] = {}
        self._rotors = rotors = RotorModel(flight, p)

        offset = pose_offset(flight)
        pose_shift = self._take_shift("inputs.pose.time_offset", offset, 0.015)
        rotor_shift, rotor_doubt = self._fit_rotor_timing(pose_shift)
        self._timing = (rotor_shift, self._value("vehicle.motor_lag"))

        timing_doubt = math.hypot(min(offset.uncertainty, 0.015), min(rotor_doubt, 0.015))
        self._balance = Balance(flight, rotors.vehicle, pose_shift)
        self._mistimed = Balance(flight, rotors.vehicle, pose_shift + timing_doubt)
        curve_doubt = self._fit_curve() if rotors.has_curve else 0.0
        drag = self._fit_drag()
        thrusts = self._fit_thrust(drag, curve_doubt)
        if not p.inputs.rotors.collective:
            self._fit_mounts(thrusts)
        self._raise_contact_floors(thrusts)
        self._fit_noise(thrusts, drag)
        self.p = p.updated(self._new, "the fit")

    def file_text(self) -> str:
        """A complete parameter file, with the uncertainties as comments."""
        given = self.p.given
        values: dict[str, object] = {
            key: self.p.value(key) for key in SPECS if key.split(".")[0] in _WRITTEN or key in given
        }
        values.update({key: given[key] for key in given.keys() & {"use_sim_time"}})
        notes: dict[str, str] = {}
        for finding in self.findings:
            label = "" if finding.name == finding.key else f"{finding.name.removeprefix(finding.key).strip()}: "
            notes[finding.key] = f"{notes.get(finding.key, '')} {label}{finding.result}.".strip()
        heading = f"# Fitted by qukf calibrate to {self.duration:.0f} s of flight. ± is a 99 % interval.\n"
        return heading + parameter_file(values, notes)

    def _value(self, key: str) -> float:
        return cast(float, self._new.get(key, self._old.value(key)))

    def _take(self, key: str, fit: Fitted, tolerance: float, why_not: str = _TOO_STILL) -> bool:
        """Use the fit if it is sure to within ``tolerance``."""
        taken = fit.uncertainty <= tolerance
        self.findings.append(Finding(key, key, self._value(key), fit, "" if taken else why_not))
        if taken:
            self._new[key] = _rounded(fit.value)
        return taken

    def _take_shift(self, key: str, shift: Fitted, tolerance: float, why_not: str = _TOO_STILL) -> float:
        """Returns the shift to apply to the recording, which already has the old offset in it."""
        before = self._value(key)
        taken = self._take(key, Fitted(before + shift.value, shift.uncertainty), tolerance, why_not)
        applied = round(shift.value, 4) if taken and abs(shift.value) > shift.uncertainty else 0.0
        self._new[key] = before + applied  # an offset that may be nil would only split samples of one stamp
        return applied

    def _fit_rotor_timing(self, pose_shift: float) -> tuple[float, float]:
        """Returns the shift to apply, and the uncertainty of the rotors' whole delay."""
        commanded, old_lag = self._rotors.commanded, self._old.vehicle.motor_lag
        timing = RotorTiming(self._flight, self._rotors, self._old.inputs.rotors.curve, pose_shift)
        # A gentle flight shows only the sum of offset and lag. Commands usually share the IMU's clock,
        # so the lag is the next to try alone.
        for free in ([0, 1], [1], [0]) if commanded else ([0],):
            shift, lag = timing.fit(old_lag, free)
            tolerances = (0.03 if free == [0] else 0.01, max(0.5 * lag.value, 0.01))
            if all((shift, lag)[index].uncertainty <= tolerances[index] for index in free):
                break
        tied = "the flight cannot tell it from the {}"
        why_not = tied.format("rotors' time offset") if shift.uncertainty <= tolerances[0] else _TOO_STILL
        measured = "the log has measured speeds, not commands"
        has_lag = self._take("vehicle.motor_lag", lag, tolerances[1], why_not if commanded else measured)
        why_not = tied.format("motor lag") if has_lag else _TOO_STILL
        applied = self._take_shift("inputs.rotors.time_offset", shift, tolerances[0], why_not)
        return applied, min(shift.uncertainty, lag.uncertainty)

    def _thrusts(self, curve: float) -> Array:
        return self._rotors.thrusts(*self._timing, curve)

    def _total(self, thrusts: Array) -> Array:
        return thrusts @ self._rotors.vehicle.effect[:3].T

    def _forces(self, thrusts: list[Array], drag: list[float | None]) -> list[list[Fitted]]:
        """``Balance.forces``, allowing for the timing: to a weaving vehicle, late thrust looks just like drag."""
        return [
            [
                Fitted(fit.value, fit.uncertainty + abs(fit.value - other.value))
                for fit, other in zip(*pair, strict=True)
            ]
            for pair in zip(self._balance.forces(thrusts, drag), self._mistimed.forces(thrusts, drag), strict=True)
        ]

    def _fit_curve(self) -> float:
        """Returns the uncertainty that the curve leaves in the full thrust, as a share of the old one."""
        straight, bent = (self._total(self._thrusts(curve)) for curve in (0.0, 1.0))
        (full, bend), _ = self._forces([straight, bent - straight], [None] * 3)
        curve = Fitted(bend.value / full.value, bend.uncertainty / full.value) if full.value > 0.0 else UNKNOWN
        if not -curve.uncertainty <= curve.value <= 1.0 + curve.uncertainty:
            curve = UNKNOWN
        curve = curve._replace(value=min(max(curve.value, 0.0), 1.0))
        taken = self._take("inputs.rotors.curve", curve, 0.2, "the thrust varies too little to show it")
        return full.uncertainty if taken else 0.0

    def _fit_drag(self) -> list[float]:
        total = self._total(self._thrusts(self._value("inputs.rotors.curve")))
        found = self._forces([total], [None] * 3)[1]
        if self._flight.accel is not None:
            found[:2] = self._balance.side_drag(
                self._flight.accel, total * self._forces([total], [None] * 3)[0][0].value
            )
        drag, negligible = list(self._old.vehicle.drag), 0.03 * self._old.vehicle.mass
        for axis, fit in enumerate(found):
            fit = fit if self._balance.speeds()[axis] > _LEAST_SPEED else UNKNOWN
            sure = fit.uncertainty <= max(0.5 * fit.value, negligible) and fit.value > -fit.uncertainty - negligible
            fit = fit._replace(value=max(fit.value, 0.0))
            name = f"vehicle.drag {'xyz'[axis]}"
            self.findings.append(Finding(name, "vehicle.drag", drag[axis], fit, "" if sure else _TOO_STILL))
            drag[axis] = _rounded(fit.value) if sure else drag[axis]
        self._new["vehicle.drag"] = drag
        return drag

    def _fit_thrust(self, drag: list[float], curve_doubt: float) -> Array:
        """Returns each rotor's thrust, calibrated."""
        thrusts = self._thrusts(self._value("inputs.rotors.curve"))
        (gain,), _ = self._forces([self._total(thrusts)], [*drag])
        if not gain.uncertainty < 0.2 * gain.value:
            raise InputError(
                "the rotor values do not explain the motion; check inputs.rotors.*, and that the world's z points up"
            )
        if self._old.inputs.rotors.unit == "newton":  # no coefficient stands between such values and the thrust
            self._new["vehicle.rotors.gain"] = gain.value * self._rotors.vehicle.gains
            self.findings.append(Finding("vehicle.rotors.gain", "vehicle.rotors.gain", 1.0, gain, ""))
            return thrusts
        key = "vehicle.max_thrust" if self._rotors.has_curve else "vehicle.thrust_coefficient"
        old = self._value(key)
        doubt = gain.uncertainty + 1e-3 * gain.value  # gravity itself differs by that much from place to place
        self._take(key, Fitted(gain.value * old, (doubt + curve_doubt) * old), math.inf)
        return gain.value * thrusts

    def _fit_mounts(self, thrusts: Array) -> None:
        arm = self._rotors.vehicle.reach
        for key, shift in zip(
            ("vehicle.mounts.x", "vehicle.mounts.y"), self._balance.mount_shift(thrusts), strict=True
        ):
            sure = shift.uncertainty < 0.05 * arm and abs(shift.value) < 0.3 * arm
            shift = shift._replace(uncertainty=shift.uncertainty + 1e-4 * arm)
            why_not = "" if sure else "the torques do not balance; check the rotors' order and places"
            self.findings.append(Finding(f"{key} shift", key, 0.0, shift, why_not))
            if sure:
                self._new[key] = [round(place + shift.value, 6) for place in np.ravel(self._old.value(key))]

    def _raise_contact_floors(self, thrusts: Array) -> None:
        """What the model cannot explain in a free flight must not count as a touch."""
        leftovers = self._balance.leftovers(thrusts, self._old.updated(self._new, "the fit").airframe)
        floors = contact_floors(self._old, self._rotors.vehicle)
        for name, left, floor in zip(("force", "torque"), leftovers, floors, strict=True):
            if _CONTACT_MARGIN * left > floor:
                self._take(f"estimator.contact_{name}", Fitted(_CONTACT_MARGIN * left, 0.0), math.inf)

    def _fit_noise(self, thrusts: Array, drag: list[float]) -> None:
        flight = self._flight
        noises = sensor_noise(flight)
        if flight.accel is not None:
            # A filtered accelerometer looks quiet from one sample to the next, yet the estimate must
            # live with all that the model leaves unexplained.
            misfit = self._balance.accel_misfit(flight.accel, self._total(thrusts), np.array(drag))
            if misfit > 1.5 * noises["accel"].value:
                noises["accel"] = Fitted(misfit, misfit * min(0.8 / math.sqrt(flight.duration), 0.5))
        for name, noise in noises.items():
            measurable = noise.value > 1e-8
            why_not = "the log has too few such samples, or they have no noise"
            self._take(f"sensors.{name}_std", noise, 0.6 * noise.value if measurable else -1.0, why_not)


def _rounded(value: float) -> float:
    return float(f"{value:.5g}")
