"""What a calibration is worth, in words."""

import math

import numpy as np

from qukf_ros._calibration.motion import Motion
from qukf_ros._core.arrays import Array, Vector
from qukf_ros._core.errors import InputError
from qukf_ros._estimation.contact.touch import CONTACT_DEVIATIONS, contact_floors
from qukf_ros._estimation.filters.tuning import Tuning
from qukf_ros._evaluation.scores import number, rms

_POOR, _HOPELESS = 0.05, 0.5  # of the weight, left unexplained
_MOST_LIFT = 25.0  # weights, at full command
_SLOW_ROTORS = 0.04  # s between samples


def refuse_if_absurd(motion: Motion, leftover: Array) -> None:
    """Raise InputError for a fit that no vehicle could have."""
    p, weight = motion.p, motion.p.airframe.weight
    full = p.vehicle.max_thrust * len(p.vehicle.mounts.x)
    if p.inputs.rotors.has_curve and not 0.8 < full / weight < _MOST_LIFT:
        raise InputError(
            f"the fit gives {number(full)} N of full thrust for a weight of {number(weight)} N, which cannot be; "
            "check inputs.rotors.unit and inputs.rotors.pwm_range"
        )
    if (share := math.sqrt(3.0) * rms(leftover) / weight) > _HOPELESS:
        raise InputError(
            f"the fit leaves {share:.0%} of the weight unexplained; check the units and frames of the inputs"
        )


class Verdict:
    """``leftover`` is the unexplained force in body axes; ``wind`` the steady force that was set aside."""

    def __init__(self, motion: Motion, leftover: Array, wind: Vector) -> None:
        flight, p, weight = motion.flight, motion.p, motion.p.airframe.weight
        accel = math.inf if flight.accel is None else flight.accel.interval
        self._noise = Tuning(p, flight.pose.interval, flight.gyro.interval, accel).rest_noise()
        self._error = float(np.max(rms(leftover, axis=0)))
        self._motion, self._windy = motion, any(wind)
        self.unexplained = math.sqrt(3.0) * float(rms(leftover))
        self.smallest_touch = max(contact_floors(p)[0], CONTACT_DEVIATIONS * max(self._error, self._noise))
        self.warnings = []
        if self.unexplained > _POOR * weight:
            self.warnings.append(
                f"the fit is poor: {self.unexplained / weight:.0%} of the weight is unexplained. Was the flight "
                "untouched and in calm air, and are the rotors described rightly?"
            )
        self.lines = [
            f"Unexplained: {number(self.unexplained, 2)} N RMS, {self.unexplained / weight:.1%} of the weight.",
            f"Smallest touch that it will feel: about {number(self.smallest_touch, 2)} N, "
            f"{self.smallest_touch / weight:.1%} of the weight.",
            f"What would help most: {self._advice()}.",
        ]
        if self._windy and (drag := float(np.mean(p.vehicle.drag[:2]))) > 0.0:
            self.lines.insert(0, f"A steady wind of about {math.hypot(*wind) / drag:.1f} m/s was set aside.")

    def _advice(self) -> str:
        flight, p = self._motion.flight, self._motion.p
        if self.smallest_touch <= contact_floors(p)[0]:
            return "nothing; only estimator.contact_force limits it"
        if self._noise > self._error:
            if flight.accel is None:
                return "an accelerometer"
            return "less vibration at the IMU, or a more precise pose"
        if self._windy:
            return "calmer air, since gusts cannot be told from the model's error"
        if flight.rotors.interval > _SLOW_ROTORS:
            return f"rotor values faster than {1.0 / flight.rotors.interval:.0f} Hz"
        if p.inputs.rotors.has_curve and flight.voltage is None:
            return "the battery's voltage, or measured rotor speeds"
        if p.inputs.rotors.lagged:
            return "measured rotor speeds in place of commands"
        return "slower flight away from the ground and walls, where the rotors' model holds best"
