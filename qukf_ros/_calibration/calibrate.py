"""Runs the fits in turn, and decides which of their results the flight really determines."""

import math

import numpy as np
from scipy.ndimage import find_objects, label
from scipy.spatial.transform import Rotation

from qukf_ros._calibration.findings import Ledger, hidden, rounded
from qukf_ros._calibration.forces import DRAGS, TILTS, ForceBalance
from qukf_ros._calibration.motion import Motion, mounting
from qukf_ros._calibration.noise import sensor_noise
from qukf_ros._calibration.regression import UNKNOWN, Fitted, regress
from qukf_ros._calibration.signals import Recording, Series, derivative
from qukf_ros._calibration.timing import RotorTiming, pose_offset
from qukf_ros._calibration.torques import TorqueBalance, tracked_yaw
from qukf_ros._calibration.verdict import Verdict, refuse_if_absurd
from qukf_ros._core.arrays import Array
from qukf_ros._core.errors import InputError
from qukf_ros._estimation.inputs.conversion import thrust_share
from qukf_ros._estimation.setup_check.wiring import Wiring
from qukf_ros._evaluation.scores import rms
from qukf_ros._parameters.spec import filled

_LEAST_SPEED = 0.1  # m/s; with less, the speed is mostly noise, which fits a drag of zero very precisely
_LEAST_RATE = 0.05  # rad/s
_LEAST_SAG = 1e-3  # of the voltage
_SLOW_ROTORS = 0.06  # s between values
_LEAST_PAY = 0.02  # of the held-out error
_FORCE_WIDTH, _TORQUE_WIDTH = 0.25, 0.12  # s; as the estimator smooths them
_TOO_STILL = "the flight does not move enough to show it"
_BASE = ("thrust", *TILTS, *DRAGS)


def _plus(value: float, correction: Fitted) -> Fitted:
    return Fitted(value + correction.value, correction.uncertainty)


def _times(value: float, factor: Fitted) -> Fitted:
    return Fitted(value * factor.value, value * factor.uncertainty)


class Calibration(Ledger):
    """``p`` holds the new parameters, ``findings`` the account of them, and ``verdict`` what they are worth."""

    def __init__(self, flight: Recording) -> None:
        super().__init__(flight.p)
        self.flight, self._wind, self._timing_doubt = flight, [0.0, 0.0], 0.0
        self._lively = self._motion().used(self._motion().rate).std(axis=0) > _LEAST_RATE
        voltage = None
        if flight.voltage is not None and self.p.inputs.rotors.has_curve:
            voltage = flight.used(flight.voltage.at(flight.t), 1.0)
            self.take("inputs.battery.reference", Fitted(round(float(np.median(voltage)), 2), 0.0))
        self._check_wiring()
        self._fit_timing()
        self._fit_thrust()
        self._fit_wind()
        self._fit_tilt()
        curve_doubt = self._fit_commands(voltage) if self.p.inputs.rotors.has_curve else 0.0
        self._fit_drag()
        self._fit_thrust(curve_doubt)
        self._fit_tilt()
        self._fit_other_kind()
        if not self.p.inputs.rotors.collective:
            self._fit_mounts()
            self._fit_inertia()
            self._fit_yaw()
        self._fit_errors()

    def balances(self) -> list[tuple[str, str, Array, Array]]:
        """Force and torque on the recording's grid: name, unit, what the vehicle felt, and what the model leaves."""
        motion, forces = self._motion(), self._forces()
        found = [("Force", "N", motion.in_body(motion.pose_force), motion.in_body(forces.pose_left))]
        if motion.felt_force is not None and forces.felt_left is not None:
            found = [("Force", "N", motion.felt_force, forces.felt_left)]
        torque = ("Torque", "N·m", derivative(motion.rate) @ self.p.airframe.inertia, TorqueBalance(motion).left)
        return found if self.p.inputs.rotors.collective else [*found, torque]

    def _check_wiring(self) -> None:
        """Over the whole flight, which shows more than the estimator's last seconds do."""
        flight, wiring = self.flight, Wiring(self.p)
        rates, speeds = flight.gyro.mean_around(flight.t), flight.rotors.mean_around(flight.t, held=True)
        for (part,) in find_objects(label(flight.flying)[0]):
            gyro, rotors = (np.column_stack([flight.t[part], values[part]]) for values in (rates, speeds))
            wiring.add(gyro, rotors, memory=1.0)
        if fault := wiring.fault():
            raise InputError(f"diagnosis: {fault}")

    def _motion(self) -> Motion:
        return Motion(self.flight, self.p.plain)

    def _forces(self) -> ForceBalance:
        return ForceBalance(self._motion(), self._wind)

    def _why_not(self, fit: Fitted, tolerance: float, excited: bool = True) -> str:
        return _TOO_STILL if not excited else "" if fit.uncertainty <= tolerance else hidden(fit, tolerance)

    def _take_shift(self, key: str, before: float, shift: Fitted, why_not: str) -> None:
        taken = self.take(key, _plus(before, shift), why_not)
        # An offset that may be nil would only split samples of one stamp.
        self.set({key: before + (round(shift.value, 4) if taken and abs(shift.value) > shift.uncertainty else 0.0)})

    def _fit_timing(self) -> None:
        inputs, lively = self.p.inputs, bool(self._lively.any())
        offset = pose_offset(self.flight)
        self._take_shift(
            "inputs.pose.time_offset", inputs.pose.time_offset, offset, self._why_not(offset, 0.015, lively)
        )
        timing = RotorTiming(self.flight, self.p, self.p.inputs.pose.time_offset - inputs.pose.time_offset)
        # A gentle flight shows only the sum of offset and lag. Commands usually share the IMU's clock,
        # so the lag is the next to try alone.
        for free in ([0, 1], [1], [0]) if inputs.rotors.lagged else ([0],):
            shift, lag = timing.fit(self.p.vehicle.motor_lag, free)
            tolerances = (0.03 if free == [0] else 0.01, max(0.5 * lag.value, 0.01))
            if all((shift, lag)[index].uncertainty <= tolerances[index] for index in free):
                break
        reasons = [
            self._why_not(*pair, lively or pair[0].uncertainty <= pair[1])
            for pair in zip((shift, lag), tolerances, strict=True)
        ]
        interval = self.flight.rotors.interval
        if interval > _SLOW_ROTORS and inputs.rotors.lagged and not -interval < shift.value < 0.3 * interval:
            reasons = ["the motors are logged too slowly to show it"] * 2
        if all(reasons) != any(reasons):
            tied = ("the motor lag", "the rotors' time offset")
            reasons = [
                why and f"the flight cannot tell it from {other}" for why, other in zip(reasons, tied, strict=True)
            ]
        self.take(
            "vehicle.motor_lag",
            lag,
            reasons[1] if inputs.rotors.lagged else "the log has measured speeds, not commands",
        )
        self._take_shift("inputs.rotors.time_offset", inputs.rotors.time_offset, shift, reasons[0])
        self._timing_doubt = math.hypot(min(offset.uncertainty, 0.015), min(shift.uncertainty, lag.uncertainty, 0.015))

    def _corrections(self, *names: str, accelerometer: bool = True) -> dict[str, Fitted]:
        """``ForceBalance.fit``, allowing for the timing: to a weaving vehicle, late thrust looks just like drag."""
        late = filled(
            self.p.plain, {"inputs.rotors.time_offset": self.p.inputs.rotors.time_offset + self._timing_doubt}
        )
        balances = self._forces(), ForceBalance(Motion(self.flight, late), self._wind)
        found, other = (balance.fit(*names, accelerometer=accelerometer) for balance in balances)
        return {
            name: Fitted(fit.value, fit.uncertainty + abs(fit.value - other[name].value)) for name, fit in found.items()
        }

    def _fit_thrust(self, doubt: float = 0.0) -> None:
        """From the pose alone, so that the accelerometer's bias cannot pass for thrust."""
        gain = _plus(1.0, self._corrections("thrust", *TILTS, accelerometer=False)["thrust"])
        if not gain.uncertainty < 0.2 * gain.value:
            raise InputError(
                "the rotor values do not explain the motion; check inputs.rotors.*, and that the world's z points up"
            )
        gain = Fitted(gain.value, gain.uncertainty + doubt + 1e-3 * gain.value)  # gravity itself differs by that much
        vehicle = self.p.vehicle
        if self.p.inputs.rotors.has_curve:
            self.take("vehicle.max_thrust", _times(vehicle.max_thrust, gain))
        elif self.p.inputs.rotors.unit == "newton":  # no coefficient stands between such values and the thrust
            gains = self.p.airframe.gains
            self.note("vehicle.rotors.gain mean", float(self.first.airframe.gains.mean()), _times(gains.mean(), gain))
            self.set({"vehicle.rotors.gain": [rounded(gain.value * one) for one in gains]})
        else:
            self.take("vehicle.thrust_coefficient", _times(vehicle.thrust_coefficient, gain))
            self.set({"vehicle.torque_coefficient": rounded(gain.value * vehicle.torque_coefficient)})

    def _fit_other_kind(self) -> None:
        """If the log has both speeds and commands, the file is to serve a link with either."""
        flight, vehicle, rotors = self.flight, self.p.vehicle, self.p.inputs.rotors
        times, values = (
            part[flight.in_flight(np.nan_to_num(flight.second_rotors.t, nan=-1e9))] for part in flight.second_rotors
        )
        if len(times) < 10 or not np.all(np.abs(values).mean(axis=0) > 0.0):
            return
        thrusts = Series(flight.t, self._motion().thrusts).at(times).mean(axis=1)
        if rotors.has_curve:
            given = np.mean((values * math.tau / 60.0) ** 2, axis=1)
        else:
            shares = np.clip((values - rotors.pwm_range[0]) / np.ptp(rotors.pwm_range), 0.0, 1.0)
            given = thrust_share(shares, rotors.curve).mean(axis=1) / len(vehicle.rotors.x)
        (fit,) = regress(given[:, None, None], thrusts[:, None])
        why_not = self._why_not(fit, 0.1 * fit.value)
        if self.take("vehicle.thrust_coefficient" if rotors.has_curve else "vehicle.max_thrust", fit, why_not):
            ratio = vehicle.torque_coefficient / vehicle.thrust_coefficient
            self.set({"vehicle.torque_coefficient": rounded(ratio * self.p.vehicle.thrust_coefficient)})

    def _fit_wind(self) -> None:
        wind = self._forces().wind(_BASE)
        if math.hypot(*(fit.value / fit.uncertainty for fit in wind)) > 1.2:
            self._wind = [fit.value for fit in wind]

    def _fit_tilt(self) -> None:
        """Roll and pitch against the thrust, yaw against the gyro."""
        found = self._forces().fit("thrust", *TILTS, *DRAGS[:2], accelerometer=False)
        turns = [*(found[name] for name in TILTS), tracked_yaw(self._motion())]
        reasons = [self._why_not(turn, 0.02, axis < 2 or self._lively[:2].any()) for axis, turn in enumerate(turns)]
        step = Rotation.from_rotvec([0.0 if why else turn.value for turn, why in zip(turns, reasons, strict=True)])
        angles = (step * mounting(self.p)).as_euler("xyz")
        for axis, (angle, turn, why) in enumerate(zip(angles, turns, reasons, strict=True)):
            self.take("inputs.pose.rotation", Fitted(angle, turn.uncertainty + 1e-4), why, axis)
        self.set({"inputs.pose.rotation": np.round(angles, 5)})

    def _fit_commands(self, voltage: Array | None) -> float:
        """The thrust curve and the battery's law. Returns the share by which they leave the full thrust in doubt."""
        free, reference = ["curve"], self.p.inputs.battery.reference
        if reference and voltage is not None:
            if voltage.std() > _LEAST_SAG * reference:
                free.append("exponent")
            else:  # the exponent would then act just like the thrust and its curve, and spoil both
                self.take("inputs.battery.exponent", UNKNOWN, "the voltage does not change enough to show it")
        for _ in range(3):  # each changes the thrust, so the slopes have to be taken again
            found = self._corrections(*_BASE, *free)
            curve = _plus(self.p.inputs.rotors.curve, found["curve"])
            why_not = self._why_not(curve, 0.25 + max(curve.value - 1.0, -curve.value, 0.0))
            known = self.first.inputs.rotors.curve
            if known and abs(curve.value - known) < curve.uncertainty:
                why_not = why_not or "it agrees with what was given"
            curve = curve._replace(value=min(max(curve.value, 0.0), 1.0))
            if not self.take("inputs.rotors.curve", curve, why_not):
                self.set({"inputs.rotors.curve": self.first.inputs.rotors.curve})
            if "exponent" in free:
                self._fit_thrust()
                exponent = _plus(self.p.inputs.battery.exponent, self._corrections(*_BASE, "exponent")["exponent"])
                why = self._why_not(exponent, 0.2) or ("" if -0.2 < exponent.value < 2.5 else hidden(exponent, 0.2))
                if not self.take("inputs.battery.exponent", exponent._replace(value=max(exponent.value, 0.0)), why):
                    self.set({"inputs.battery.exponent": self.first.inputs.battery.exponent})
            self._fit_thrust()
        return 0.0 if why_not else found["thrust"].uncertainty

    def _fit_drag(self) -> None:
        vehicle, motion = self.p.vehicle, self._motion()
        found = self._corrections(*_BASE, "quadratic drag")["quadratic drag"]
        quadratic, pay = _plus(vehicle.quadratic_drag, found), self._forces().held_out_gain("quadratic drag", _BASE)
        pays = pay > _LEAST_PAY and quadratic.value > quadratic.uncertainty
        if self.take(
            "vehicle.quadratic_drag", quadratic, "" if pays else "it does not pay on held-out parts of the flight"
        ):
            vehicle = self.p.vehicle
        corrections, negligible = self._corrections(*_BASE), 0.03 * vehicle.mass
        for axis, speed in enumerate(motion.used(motion.airflow).std(axis=0)):
            fit = _plus(vehicle.drag[axis], corrections[DRAGS[axis]])
            why_not = self._why_not(fit, max(0.5 * fit.value, negligible), speed > _LEAST_SPEED)
            why_not = why_not or ("" if fit.value > -fit.uncertainty - negligible else "the fit is negative")
            self.take("vehicle.drag", fit._replace(value=max(fit.value, 0.0)), why_not, axis)

    def _fit_mounts(self) -> None:
        arm, mounts = self.p.airframe.reach, self.p.vehicle.mounts
        for axis, places, shift in zip(
            "xy", (mounts.x, mounts.y), TorqueBalance(self._motion()).mount_shift(), strict=True
        ):
            sure = shift.uncertainty < 0.05 * arm and abs(shift.value) < 0.3 * arm
            why_not = "" if sure else "the torques do not balance; check the rotors' order and places"
            if self.note(
                f"vehicle.mounts.{axis} shift", 0.0, shift._replace(uncertainty=shift.uncertainty + 1e-4 * arm), why_not
            ):
                self.set({f"vehicle.mounts.{axis}": [round(place + shift.value, 6) for place in places]})

    def _fit_inertia(self) -> None:
        """Yaw shows only its inertia over the torque coefficient, so that moment follows the other two."""
        balance, inertia = TorqueBalance(self._motion()), self.p.airframe.inertia
        before = np.diag(inertia)
        moments, fitted = before.copy(), np.zeros(2, dtype=bool)
        for axis in (0, 1):
            fit = balance.inertia(axis)
            why_not = self._why_not(fit, 0.35 * fit.value, self._lively[axis])
            if self.note(f"vehicle.inertia {'xy'[axis]}", before[axis], fit, why_not):
                moments[axis] = fit.value if abs(fit.value - before[axis]) > 0.7 * fit.uncertainty else before[axis]
                fitted[axis] = True
        if not fitted.any():
            return
        if not fitted.all():
            moments[:2] = before[:2] * (moments / before)[:2][fitted]
        moments[2] = max(before[2] * moments[:2].sum() / before[:2].sum(), abs(moments[0] - moments[1]))
        self.note("vehicle.inertia z", before[2], Fitted(moments[2], 0.0))
        scaled = inertia * np.sqrt(np.outer(moments / before, moments / before))
        values = np.diag(scaled) if len(self.p.vehicle.inertia) == 3 else scaled.ravel()
        self.set({"vehicle.inertia": [rounded(value) for value in values]})

    def _fit_yaw(self) -> None:
        factor, rotor, drag = TorqueBalance(self._motion()).yaw()
        fit = _times(self.p.vehicle.torque_coefficient, factor)
        why_not = self._why_not(fit, 0.35 * fit.value, self._lively[2] or fit.uncertainty < 0.35 * fit.value)
        self.take("vehicle.torque_coefficient", fit, why_not)
        self.take("vehicle.rotor_inertia", rotor, why_not or self._why_not(rotor, 0.5 * rotor.value))
        drag = _plus(self.p.vehicle.yaw_drag, drag)
        self.take("vehicle.yaw_drag", drag, why_not or self._why_not(drag, 0.3 * drag.value))
        share, pattern = TorqueBalance(self._motion()).inequality()
        why_not = "" if abs(share.value) < 0.3 else "the yaw torque does not balance; check vehicle.rotors.spin"
        if self.note("vehicle.rotors.gain spread", 0.0, share._replace(value=abs(share.value)), why_not):
            gains = self.p.airframe.gains * (1.0 + share.value * pattern)
            self.set({"vehicle.rotors.gain": [rounded(gain) for gain in gains]})

    def _fit_errors(self) -> None:
        """The accelerometer's bias, the sensors' noise, and what is left."""
        for axis, bias in enumerate(self._forces().accel_bias()):
            why_not = self._why_not(bias, 0.5) if self.flight.accel else "the log has no accelerometer"
            self.take("inputs.imu.accel_bias", _plus(self.p.inputs.imu.accel_bias[axis], bias), why_not, axis)
        forces = self._forces()
        self.force_left = forces.leftover(_FORCE_WIDTH)
        refuse_if_absurd(self._motion(), self.force_left)
        for name, noise in sensor_noise(self._motion(), forces).items():
            measurable = noise is not UNKNOWN and noise.value > 1e-8
            self.take(
                f"sensors.{name}_std",
                noise,
                "" if measurable else "the log has too few such samples, or they have no noise",
            )
        self.torque_left = self.flight.used(TorqueBalance(self._motion()).left, _TORQUE_WIDTH)
        side, up = float(rms(self.force_left[:, :2])), float(rms(self.force_left[:, 2]))
        for axis, (force, torque) in enumerate(zip((side, side, up), rms(self.torque_left, axis=0), strict=True)):
            self.take("estimator.model_force_std", Fitted(force, 0.0), axis=axis)
            if not self.p.inputs.rotors.collective:
                self.take("estimator.model_torque_std", Fitted(torque, 0.0), axis=axis)
        self.verdict = Verdict(self._motion(), self.force_left, self._wind)
