"""Notices a rotor sensor that lies."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from qukf_ros._core import rotation
from qukf_ros._core.arrays import Array, Vector
from qukf_ros._core.vehicle import Vehicle
from qukf_ros._estimation.judgement.ambient import Load
from qukf_ros._estimation.judgement.estimate import Reading

_RATIO, _RATIO_TIME = 0.65, 0.3  # of speeds, which is 0.42 of thrusts; s
_LEAST_LEAP, _LEAP_SCATTERS, _ALONE = 0.04, 5.0, 3.0  # of the speed; usual steps; times any other rotor's step
_USUAL_STEPS = 100
_UNFELT, _UNFELT_TIME, _TRIAL_TIME = 0.4, 0.08, 0.8  # how nearly the force must cancel a leap; for how long; by when
_RECOVERY_TIME = 0.8  # s for the torque to follow a reading that is right again


class OddRotor:
    """One rotor that keeps reading far from all the others would flip the vehicle, were it true."""

    def __init__(self) -> None:
        self._rotor = -1
        self._since = math.inf

    def update(self, t: float, speeds: Sequence[float], explained: bool) -> str:
        """A complaint that names the rotor, or an empty string. ``explained`` excuses one that turns odd now."""
        ordered = sorted(map(abs, speeds))
        if ordered[0] < _RATIO * ordered[1] and ordered[1] > _RATIO * ordered[-1]:
            odd, neighbour = ordered[0], ordered[1]
        elif ordered[-2] < _RATIO * ordered[-1] and ordered[0] > _RATIO * ordered[-2]:
            odd, neighbour = ordered[-1], ordered[-2]
        else:  # all alike, or all over the place in a hard manoeuvre
            self._rotor = -1
            return ""
        rotor = [abs(speed) for speed in speeds].index(odd)
        if rotor != self._rotor:
            self._rotor, self._since = rotor, math.inf if explained else t
        if t - self._since < _RATIO_TIME:
            return ""
        return f"rotor_{rotor} reads far {'below' if odd < neighbour else 'above'} the others; check its sensor"


@dataclass
class _Leap:
    rotor: int
    up: bool
    wrench: Array  # what it added to the drive
    before: Reading
    felt: float  # when the vehicle last seemed to have felt it
    denied: float | None = None  # once it is known to be false: when it last showed in the torque

    def unfelt(self, now: Reading) -> tuple[float, float]:
        """The shares of its force and of its torque that the external wrench has cancelled since."""
        force, torque = self.before.force_body - now.force_body, self.before.torque_body - now.torque_body
        return _share(force, self.wrench[:3]), _share(torque, self.wrench[3:])


def _share(vector: Vector, of: Array) -> float:
    return float(of.dot(vector) / (of.dot(of) + 1e-30))


def _beyond_ambient(reading: Reading) -> Vector:
    """The touch's force in body axes, even where the estimate was not trusted with one."""
    touch = reading.untared().less(reading.steady or Load())
    return rotation.unrotate(reading.orientation, (touch.side.real, touch.side.imag, touch.up))


class UnfeltLeap:
    """One rotor's measured speed leaps by itself, and the external force at once cancels just that thrust.

    With a hand the order is the other way round: the force comes first, and several rotors answer it.
    """

    def __init__(self, vehicle: Vehicle) -> None:
        self._effect = vehicle.thrust_coefficient * vehicle.effect.T
        self._last: tuple[Sequence[float], Reading] | None = None
        self._usual = 0.0  # the mean square of a rotor's step
        self._leap: _Leap | None = None

    def forget(self) -> None:
        """No leap can be judged just now."""
        self._last = self._leap = None

    def update(self, speeds: Sequence[float], reading: Reading) -> str:
        """A complaint that names the rotor, or an empty string."""
        if self._last and speeds is not self._last[0] and (self._leap is None or self._leap.denied is None):
            self._leap = self._found(speeds, *self._last) or self._leap
        self._last, t, leap = (speeds, reading), reading.t, self._leap
        if leap is None:
            return ""
        force, torque = leap.unfelt(reading)
        if leap.denied is None:
            leap.felt = t if abs(force - 1.0) > _UNFELT else leap.felt
            if t - leap.felt < _UNFELT_TIME:
                self._leap = None if t - leap.before.t > _TRIAL_TIME else leap
                return ""
            leap.denied = t
        elif torque > _UNFELT:  # the force is quicker, but it drifts
            leap.denied = t
        elif t - leap.denied > _RECOVERY_TIME:
            self._leap = None
        way = "up" if leap.up else "down"
        return f"rotor_{leap.rotor} has leapt {way}, and the vehicle has not felt it; check its sensor"

    def _found(self, speeds: Sequence[float], former: Sequence[float], before: Reading) -> _Leap | None:
        size, usual = math.dist(speeds, former), self._usual
        self._usual += (size * size / len(speeds) - usual) / _USUAL_STEPS
        if size <= _LEAST_LEAP * abs(former[0]) or len(speeds) < 3:
            return None
        steps = np.abs(np.subtract(speeds, former))
        *_, second, rotor = np.argsort(steps).tolist()
        if steps[rotor] <= max(_ALONE * steps[second], _LEAP_SCATTERS * math.sqrt(usual)):
            return None
        added = speeds[rotor] ** 2 - former[rotor] ** 2
        wrench = added * self._effect[rotor]
        if _share(_beyond_ambient(before), wrench[:3]) > _UNFELT:  # it is the end of a lie
            return None
        return _Leap(rotor, added > 0.0, wrench, before, before.t)
