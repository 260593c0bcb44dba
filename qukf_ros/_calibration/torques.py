"""Euler's equation over the flights."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np

from qukf_ros._calibration.air import TORQUE_TERMS
from qukf_ros._calibration.motion import Motion
from qukf_ros._calibration.problem import Equations, Prior, Unknown
from qukf_ros._calibration.regression import UNKNOWN, Fitted, blocks, interval, regress
from qukf_ros._calibration.signals import derivative
from qukf_ros._core.arrays import Array
from qukf_ros._core.vehicle import THRUST

SHIFTS, OWN_SHIFTS = ("shift x", "shift y"), ("own shift x", "own shift y")  # of the mounts from the centre of mass
INERTIAS = ("inertia x", "inertia y")
Band = Callable[[Callable[["TorqueBalance"], Sequence[Array]]], Array]  # the rows of all flights, for these columns
_SLOWEST = 2.0  # s; slower torques are those of wind and drift
_INERTIA_PAYS = 0.8  # of the error without it
_LEAST_MATCH = 0.5  # correlation of torque and angular acceleration
_LEAST_SCATTER = 1e-4  # of the weight times the reach


class TorqueBalance:
    """Of one flight, for the parameters of ``motion``."""

    def __init__(self, motion: Motion) -> None:
        self.motion, self.vehicle = motion, motion.p.airframe
        vehicle, rate = self.vehicle, motion.rate - motion.used(motion.rate - motion.pose_rate).mean(axis=0)
        wrench = motion.thrusts @ vehicle.effect.T
        self.lift, self.spin_up = wrench[:, THRUST], derivative(rate)
        self.rotor_spin_up = derivative(np.sqrt(motion.thrusts / vehicle.thrust_coefficient)) @ vehicle.spin_axes.T
        self.made = wrench[:, 3:] + vehicle.rotor_inertia * self.rotor_spin_up + motion.air_torque
        self.made -= np.cross(rate, rate @ vehicle.inertia)
        self.left = self.spin_up @ vehicle.inertia - self.made

    def _effect(self, name: str) -> Array:
        if name in TORQUE_TERMS:
            return TORQUE_TERMS[name].effect(self.motion.airspeed, self.motion.rate)[:, :2]
        if name in INERTIAS:
            return -self.spin_up[:, :2] * np.eye(2)[INERTIAS.index(name)]
        return np.outer(self.lift, (0.0, -1.0) if name in (SHIFTS[0], OWN_SHIFTS[0]) else (1.0, 0.0))

    def equations(self, priors: Mapping[str, Prior]) -> Equations:
        """In roll and pitch, for the corrections with these priors."""
        used = self.motion.used
        unknowns = {
            name: Unknown(used(self._effect(name)), prior, name in OWN_SHIFTS) for name, prior in priors.items()
        }
        floor = np.full(2, _LEAST_SCATTER * self.vehicle.weight * self.vehicle.reach)
        return Equations(used(self.left[:, :2]), unknowns, floor)


def _in_bands(balances: Sequence[TorqueBalance], fit: Callable[[Band], list[Fitted]]) -> list[Fitted]:
    """A brisk flight shows most in a quick band and a gentle one in a slow band, so take the surest."""

    def band(width: float, columns: Callable[[TorqueBalance], Sequence[Array]]) -> Array:
        return np.vstack([one.motion.flight.used(np.column_stack(columns(one)), width, _SLOWEST) for one in balances])

    least = max(one.motion.width for one in balances)
    tried = [fit(partial(band, factor * least)) for factor in (1.0, 2.0, 4.0, 8.0) if factor * least < 0.7]
    return min(tried, key=lambda fits: fits[0].uncertainty / max(fits[0].value, 1e-6))


def inertia(balances: Sequence[TorqueBalance], axis: int) -> Fitted:
    """The moment about x or y. The pose's own angular acceleration is the instrument, so gyro noise cancels."""

    def fit(band: Band) -> list[Fitted]:
        others = band(lambda one: (one.lift, one.motion.airspeed[:, 1 - axis], one.motion.rate[:, axis]))
        signals = band(lambda one: (one.made[:, axis], one.spin_up[:, axis], derivative(one.motion.pose_rate)[:, axis]))
        made, felt, seen = (signals - others @ np.linalg.lstsq(others, signals, rcond=None)[0]).T
        if not min(_match(made, felt), _match(felt, seen)) > _LEAST_MATCH:
            return [UNKNOWN]
        leave_outs = np.array([made[keep].dot(seen[keep]) / felt[keep].dot(seen[keep]) for keep in blocks(len(made))])
        value = float(leave_outs.mean())
        return [Fitted(value, float(interval(leave_outs)) + _feedback_bias(value, _match(made, felt)))]

    return _in_bands(balances, fit)[0]


def _feedback_bias(value: float, match: float) -> float:
    """The autopilot answers each disturbance, so what is left is not independent of the rotors' torque.

    The bias is taken to reach as far as the regression the other way round does (Frisch's bounds).
    """
    return abs(value) * (1.0 / match**2 - 1.0)


def yaw(balances: Sequence[TorqueBalance]) -> list[Fitted]:
    """The factor on the torque coefficient, a rotor's inertia and more drag. All rest on the inertia in yaw."""

    def signals(one: TorqueBalance) -> Sequence[Array]:
        vehicle = one.vehicle
        ratio = vehicle.torque_coefficient / vehicle.thrust_coefficient
        reaction = ratio * (one.motion.thrusts * vehicle.gains) @ vehicle.spin_axes[2]
        target = one.left[:, 2] + reaction + vehicle.rotor_inertia * one.rotor_spin_up[:, 2]
        return reaction, one.rotor_spin_up[:, 2], one.motion.rate[:, 2], one.lift, target

    def fit(band: Band) -> list[Fitted]:
        table = band(signals)
        columns, target = table[:, :-1], table[:, -1]
        whole, plain, others = (_unexplained(columns[:, kept], target) for kept in ([0, 1, 2, 3], [0, 2, 3], [2, 3]))
        # A turn at one pace cannot tell the rotors' inertia from the drag, so the inertia has to earn its place.
        if whole < _INERTIA_PAYS * plain:
            factor, rotor, drag, _ = regress(columns[:, None], target[:, None])
        else:
            (factor, drag, _), rotor, whole = regress(columns[:, None, [0, 2, 3]], target[:, None]), UNKNOWN, plain
        if not whole**2 < (1.0 - _LEAST_MATCH**2) * others**2:
            return [UNKNOWN] * 3
        match = (1.0 - (whole / others) ** 2) ** 0.5
        fits = (factor, rotor, Fitted(-drag.value, drag.uncertainty))
        return [Fitted(one.value, one.uncertainty + _feedback_bias(one.value, match)) for one in fits]

    return _in_bands(balances, fit)


def inequality(balances: Sequence[TorqueBalance]) -> tuple[Fitted, Array]:
    """How much of a pattern of unequal thrusts takes away the mean yaw torque, and that pattern.

    It is the least one that changes nothing else. Unequal roll and pitch cannot be told from the centre of mass.
    """
    effect = balances[0].vehicle.effect
    thrusts = np.vstack([one.motion.used(one.motion.thrusts) for one in balances])
    pattern = np.linalg.pinv(effect[THRUST:] * thrusts.mean(axis=0))[:, -1]
    pattern /= np.abs(pattern).max()
    left = np.vstack([one.motion.used(one.left[:, 2:]) for one in balances])
    return regress(((thrusts * pattern) @ effect[-1])[:, None, None], left)[0], pattern


def _match(a: Array, b: Array) -> float:
    return float(a.dot(b) / np.sqrt(a.dot(a) * b.dot(b) + 1e-300))


def _unexplained(columns: Array, target: Array) -> float:
    scaled = columns / (np.linalg.norm(columns, axis=0) + 1e-300)
    return float(np.linalg.norm(target - scaled @ np.linalg.lstsq(scaled, target, rcond=None)[0]))
