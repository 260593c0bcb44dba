"""Newton's equation over one flight, as the pose and the accelerometer see it. It is linear in small corrections."""

from collections.abc import Mapping

import numpy as np

from qukf_ros._calibration.air import FORCE_TERMS, air_wrench
from qukf_ros._calibration.motion import Motion
from qukf_ros._calibration.problem import Equations, Prior, Unknown
from qukf_ros._calibration.regression import UNKNOWN, Fitted, regress
from qukf_ros._calibration.signals import centred, derivative
from qukf_ros._core.aerodynamics import Aerodynamics
from qukf_ros._core.arrays import Array
from qukf_ros._evaluation.scores import rms
from qukf_ros._parameters.spec import filled

TILTS, IMU_TILTS = ("tilt x", "tilt y", "tilt z"), ("IMU tilt x", "IMU tilt y")
WINDS, BIASES = ("wind x", "wind y"), ("bias x", "bias y", "bias z")
OFFSETS = ("offset x", "offset y", "offset z")  # of the tracked body
THRUST, OWN_THRUST = "thrust", "own thrust"
CURVE, EXPONENT = "inputs.rotors.curve", "inputs.battery.exponent"
# These are fitted only so that they do not pass for something else.
POSE_DELAY, GYRO_ERRORS = "pose delay", ("gyro delay", "gyro scale")
_OWN = (*TILTS, *WINDS, *BIASES, *GYRO_ERRORS, OWN_THRUST)
_STEP = 0.05  # of the curve and the voltage's exponent, for their slopes
_LEAST_SCATTER = 1e-4  # of the weight, and rad/s


class ForceBalance:
    """What the parameters of ``motion`` leave unexplained, and how each correction would change that."""

    def __init__(self, motion: Motion) -> None:
        self.motion, self._vehicle = motion, motion.p.airframe
        self._rotors = motion.thrusts @ self._vehicle.effect[:3].T
        self._zero = np.zeros((len(motion.flight.row_steps), 3))
        self._model = self._rotors + motion.air_force
        self.pose_left = motion.pose_force - motion.in_world(self._model)  # world axes
        self.felt_left = None if motion.felt_force is None else motion.felt_force - self._model  # body axes

    def force_of(self, name: str) -> Array:
        """The force in body axes for one unit of a correction to the model."""
        motion, p = self.motion, self.motion.p
        if name in FORCE_TERMS:
            return FORCE_TERMS[name].effect(motion.airspeed, motion.rate)
        if name in WINDS:  # through the linear drag alone, or it would mend whatever the other terms get wrong
            return air_wrench(Aerodynamics(self._vehicle.air.drag), -motion.turn[:, WINDS.index(name)], motion.rate)[0]
        if name in (THRUST, OWN_THRUST):
            return self._rotors
        value = p.inputs.rotors.curve if name == CURVE else p.inputs.battery.exponent
        change = motion.thrusts_with(filled(p, {name: value + _STEP})) - motion.thrusts
        return change @ self._vehicle.effect[:3].T / _STEP

    def _effects(self, name: str) -> tuple[Array | None, Array | None, Array | None]:
        """Of a correction, in body axes: on the pose's force, the accelerometer's, and the rates' difference."""
        motion, mass = self.motion, self._vehicle.mass
        if name in TILTS:
            axis = np.eye(3)[TILTS.index(name)]
            return np.cross(self._model, axis), None, np.cross(motion.rate, axis)
        if name in IMU_TILTS:
            axis = np.eye(3)[IMU_TILTS.index(name)]
            return None, np.cross(self._model, axis), np.cross(axis, motion.rate)
        if name in OFFSETS:
            return mass * motion.acceleration_at(np.eye(3)[OFFSETS.index(name)]), None, None
        if name in BIASES:
            return None, np.broadcast_to(mass * np.eye(3)[BIASES.index(name)], motion.rate.shape), None
        if name in GYRO_ERRORS:
            return None, None, derivative(motion.rate) if name == GYRO_ERRORS[0] else motion.rate
        if name == POSE_DELAY:
            return derivative(self._model if motion.felt_force is None else motion.felt_force), None, None
        force = self.force_of(name)
        return force, force, None

    def _in_world(self, force: Array | None) -> Array:
        """At the rows of a regression, as are the next two."""
        return self._zero if force is None else self.motion.used(self.motion.in_world(force))

    def _in_body(self, force: Array | None) -> Array:
        return self._zero if force is None else self.motion.used(force)

    def _turning(self, rate: Array | None) -> Array:
        return centred(self._in_body(rate))  # the gyro has a bias

    def equations(self, priors: Mapping[str, Prior]) -> Equations:
        """For the corrections with these priors.

        Both sensors share the model's error. So the quieter one is set against the model, and the other against it.
        """
        motion, felt_left = self.motion, self.felt_left
        by_pose = felt_left is None or rms(centred(self._in_body(felt_left))) > rms(
            centred(motion.used(self.pose_left))
        )

        def rows(pose: Array | None, felt: Array | None, rate: Array | None) -> Array:
            first = self._in_world(pose) if by_pose else self._in_body(felt)
            apart = self._zero if felt_left is None or pose is felt else self._in_world(pose) - self._in_world(felt)
            return np.hstack([first, apart, self._turning(rate)])

        target = rows(motion.in_body(self.pose_left), felt_left, motion.pose_rate - motion.rate)
        unknowns = {name: Unknown(rows(*self._effects(name)), prior, name in _OWN) for name, prior in priors.items()}
        floor = _LEAST_SCATTER * np.repeat([self._vehicle.weight, self._vehicle.weight, 1.0], 3)
        return Equations(target, unknowns, floor)

    def by_pose(self) -> list[Fitted]:
        """Thrust and tilt from the pose alone, so that the accelerometer's bias cannot pass for them."""
        columns = [self._in_world(self._effects(name)[0]) for name in (THRUST, *TILTS[:2])]
        return regress(np.stack(columns, axis=-1), self.motion.used(self.pose_left))

    def tracked_yaw(self) -> Fitted:
        """How far the tracked body is turned about z, from how its rates are turned against the gyro's."""
        columns = [self._turning(self._effects(name)[2]) for name in (*TILTS, *GYRO_ERRORS)]
        return regress(np.stack(columns, axis=-1), self._turning(self.motion.pose_rate - self.motion.rate))[2]

    def accel_bias(self) -> list[Fitted]:
        """What the accelerometer reads beyond the model, on average."""
        if self.felt_left is None:
            return [UNKNOWN] * 3
        left = self.motion.used(self.felt_left) / self._vehicle.mass
        return regress(np.broadcast_to(np.eye(3), (len(left), 3, 3)), left)

    def leftover(self, width: float) -> Array:
        """The force that stays unexplained, in body axes and smoothed, by whichever sensor leaves less."""
        flight = self.motion.flight
        width = max(width, self.motion.width)
        seen = [self.motion.in_body(self.pose_left), *([] if self.felt_left is None else [self.felt_left])]
        return min((centred(flight.used(left, width)) for left in seen), key=lambda left: float(rms(left)))
