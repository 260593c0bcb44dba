"""Euler's equation over the flight, and the tracked body's heading against the gyro."""

from collections.abc import Callable
from functools import partial

import numpy as np

from qukf_ros._calibration.motion import Motion
from qukf_ros._calibration.regression import UNKNOWN, Fitted, blocks, interval, regress
from qukf_ros._calibration.signals import centred, derivative
from qukf_ros._core.arrays import Array
from qukf_ros._core.vehicle import THRUST

Band = Callable[[Array], Array]
_SLOWEST = 2.0  # s; slower torques are those of wind and drift
_INERTIA_PAYS = 0.8  # of the error without it
_LEAST_MATCH = 0.5  # correlation of torque and angular acceleration


def tracked_yaw(motion: Motion) -> Fitted:
    """How far the tracked body is turned about z, from the way in which its rates are turned against the gyro's."""
    rate, tracked = (centred(motion.used(values)) for values in (motion.rate, motion.pose_rate))
    columns = [np.cross(rate, axis) for axis in np.eye(3)] + [centred(motion.used(derivative(motion.rate))), rate]
    return regress(np.stack(columns, axis=-1), tracked - rate)[2]


class TorqueBalance:
    """For the parameters of ``motion``."""

    def __init__(self, motion: Motion) -> None:
        self._motion, self._vehicle = motion, motion.p.airframe
        vehicle, rate = self._vehicle, motion.rate - motion.used(motion.rate - motion.pose_rate).mean(axis=0)
        self._wrench = motion.thrusts @ vehicle.effect.T
        self._spin_up = derivative(rate)
        self._rotor_spin_up = derivative(np.sqrt(motion.thrusts / vehicle.thrust_coefficient)) @ vehicle.spin_axes.T
        self._made = self._wrench[:, 3:] + vehicle.rotor_inertia * self._rotor_spin_up
        self._made -= np.cross(rate, rate @ vehicle.inertia)
        self._made[:, 2] -= vehicle.yaw_drag * rate[:, 2]
        self.left = self._spin_up @ vehicle.inertia - self._made

    def _surest(self, fit: Callable[[Band], list[Fitted]]) -> list[Fitted]:
        """A brisk flight shows most in a quick band and a gentle one in a slow band, so take the surest."""
        flight, least = self._motion.flight, self._motion.width
        tried = [
            fit(partial(flight.used, width=factor * least, slowest=_SLOWEST))
            for factor in (1.0, 2.0, 4.0)
            if factor * least < 0.5
        ]
        return min(tried, key=lambda fits: fits[0].uncertainty / max(fits[0].value, 1e-6))

    def inertia(self, axis: int) -> Fitted:
        """The moment about x or y. The pose's own angular acceleration is the instrument, so gyro noise cancels."""
        return self._surest(partial(self._inertia, axis))[0]

    def _inertia(self, axis: int, band: Band) -> list[Fitted]:
        motion = self._motion
        others = band(np.column_stack([self._wrench[:, THRUST], motion.airflow[:, 1 - axis], motion.rate[:, axis]]))
        signals = band(
            np.column_stack([self._made[:, axis], self._spin_up[:, axis], derivative(motion.pose_rate)[:, axis]])
        )
        made, felt, seen = (signals - others @ np.linalg.lstsq(others, signals, rcond=None)[0]).T
        if not min(_match(made, felt), _match(felt, seen)) > _LEAST_MATCH:
            return [UNKNOWN]
        leave_outs = np.array([made[keep].dot(seen[keep]) / felt[keep].dot(seen[keep]) for keep in blocks(len(made))])
        return [Fitted(float(leave_outs.mean()), float(interval(leave_outs)))]

    def yaw(self) -> list[Fitted]:
        """The factor on the torque coefficient, a rotor's inertia and more drag. All rest on the inertia in yaw."""
        return self._surest(self._yaw)

    def _yaw(self, band: Band) -> list[Fitted]:
        vehicle, motion = self._vehicle, self._motion
        ratio = vehicle.torque_coefficient / vehicle.thrust_coefficient
        reaction = ratio * (motion.thrusts * vehicle.gains) @ vehicle.spin_axes[2]
        target = band(self.left[:, 2] + reaction + vehicle.rotor_inertia * self._rotor_spin_up[:, 2])
        columns = band(
            np.column_stack([reaction, self._rotor_spin_up[:, 2], motion.rate[:, 2], self._wrench[:, THRUST]])
        )
        whole, plain, others = (_unexplained(columns[:, kept], target) for kept in ([0, 1, 2, 3], [0, 2, 3], [2, 3]))
        # A turn at one pace cannot tell the rotors' inertia from the drag, so the inertia has to earn its place.
        if whole < _INERTIA_PAYS * plain:
            factor, rotor, drag, _ = regress(columns[:, None], target[:, None])
        else:
            (factor, drag, _), rotor, whole = regress(columns[:, None, [0, 2, 3]], target[:, None]), UNKNOWN, plain
        if not whole**2 < (1.0 - _LEAST_MATCH**2) * others**2:
            return [UNKNOWN] * 3
        return [factor, rotor, Fitted(-drag.value, drag.uncertainty)]

    def mount_shift(self) -> list[Fitted]:
        """How far the mounts lie forward and left of where they are said to be, from the mean torque."""
        lift, made, spin_up = map(self._motion.used, (self._wrench[:, THRUST], self._made, self._spin_up))
        return [
            regress(np.column_stack([sign * lift, spin_up[:, axis]])[:, None], made[:, [axis]])[0]
            for axis, sign in ((1, 1.0), (0, -1.0))
        ]

    def inequality(self) -> tuple[Fitted, Array]:
        """How much of a pattern of unequal thrusts takes away the mean yaw torque, and that pattern.

        It is the least one that changes nothing else. Unequal roll and pitch cannot be told from the centre of mass.
        """
        motion = self._motion
        each = self._vehicle.effect[THRUST:] * motion.used(motion.thrusts).mean(axis=0)
        pattern = np.linalg.pinv(each)[:, -1]
        pattern /= np.abs(pattern).max()
        column = motion.used((motion.thrusts * pattern) @ self._vehicle.effect[-1])
        return regress(column[:, None, None], motion.used(self.left[:, 2:]))[0], pattern


def _match(a: Array, b: Array) -> float:
    return float(a.dot(b) / np.sqrt(a.dot(a) * b.dot(b) + 1e-300))


def _unexplained(columns: Array, target: Array) -> float:
    scaled = columns / (np.linalg.norm(columns, axis=0) + 1e-300)
    return float(np.linalg.norm(target - scaled @ np.linalg.lstsq(scaled, target, rcond=None)[0]))
