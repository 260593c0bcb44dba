"""Faults of the rotors' values that look like an external wrench."""

import math
from collections.abc import Sequence

import numpy as np

from qukf_ros._core import rotation
from qukf_ros._core.arrays import Array, Vector
from qukf_ros._core.vehicle import Vehicle
from qukf_ros._estimation.estimate import Reading
from qukf_ros._estimation.faults import Code, Fault
from qukf_ros._estimation.inputs.rate import NEVER

_UNEQUAL = 0.65  # of the others' speed, which is 0.42 of their thrust; no frame is trimmed so far
_UNEQUAL_TIME = 0.3  # s; a manoeuvre's rotors part for less
_OUTSTANDING = 2.5  # times the usual step and those beside it; by chance that is under one in 1000 for four rotors
_USUAL_STEPS = 30.0  # in that mean
_TAIL = 0.15  # of a false wrench, below which it is gone
_ALIKE = 0.8  # the cosine from which two vectors point the same way
_PART = 0.35  # of a wrench: with less it does not show, and with its inverse it is not the cause
_RECOVERY_TIME = 0.8  # s for the torque to follow a step


class UnequalRotor:
    """One rotor that keeps reading far from all the others would flip the vehicle, were it true."""

    def __init__(self) -> None:
        self._rotor, self._since = -1, math.inf

    def update(self, t: float, speeds: Sequence[float], explained: bool) -> Fault | None:
        """``explained`` excuses a rotor that becomes unequal now."""
        ordered = sorted(map(abs, speeds))
        if ordered[0] < _UNEQUAL * ordered[1] and ordered[1] > _UNEQUAL * ordered[-1]:
            odd, way = ordered[0], "below"
        elif ordered[-2] < _UNEQUAL * ordered[-1] and ordered[0] > _UNEQUAL * ordered[-2]:
            odd, way = ordered[-1], "above"
        else:  # all alike, or all over the place in a hard manoeuvre
            self._rotor = -1
            return None
        rotor = [abs(speed) for speed in speeds].index(odd)
        if rotor != self._rotor:
            self._rotor, self._since = rotor, math.inf if explained else t
        return Code.ROTOR_UNEQUAL(rotor, way) if t - self._since >= _UNEQUAL_TIME else None


class InputStep:
    """Finds a change point in the measured input that the vehicle has not felt.

    A hand comes first, and the rotors answer over several samples. A faulty value steps at once, and only then does a
    wrench appear that cancels it. The input is the speeds where they are measured, and otherwise the voltage.
    """

    def __init__(self, vehicle: Vehicle, commanded: bool) -> None:
        self._vehicle, self._commanded = vehicle, commanded
        self._values: Sequence[float] = ()
        self._last: Reading | None = None
        self._step = self._usual = 0.0  # the last step's length, and their mean
        self._candidate: _Step | None = None
        self._fault: _Step | None = None
        self._shown = NEVER

    def update(self, values: Sequence[float], reading: Reading, limits: Vector) -> Fault | None:
        """``limits`` are the force and the torque that make a contact. The fault lasts while its wrench shows."""
        t, last, self._last = reading.t, self._last, reading
        if values != self._values if self._commanded else values is not self._values:
            self._take(values, last if reading.airborne else None, limits)
        if step := self._fault:
            shows = np.any(step.shares(reading) > np.maximum(_TAIL, 0.5 * np.divide(limits, step.sizes)))
            self._shown = t if shows else self._shown
            self._fault = step if t - self._shown < _RECOVERY_TIME else None
        elif step := self._candidate:
            if t - step.t > _RECOVERY_TIME:
                self._candidate = None
            elif step.abrupt and step.explains(reading, limits):
                self._fault, self._candidate, self._shown = step, None, t
        return self._fault.fault if self._fault else None

    def _take(self, values: Sequence[float], last: Reading | None, limits: Vector) -> None:
        before, earlier, candidate = self._values or values, self._step, self._candidate
        self._values, self._step = values, math.dist(values, before)
        if candidate and not candidate.abrupt:  # the next value tells a step from a ramp
            candidate.abrupt = candidate.length > _OUTSTANDING * self._step
            self._candidate = candidate if candidate.abrupt else None
        elif last and self._step > _OUTSTANDING * max(self._usual, earlier) and not self._fault:
            step = _Step(self._vehicle, before, values, self._commanded, last.t, self._usual)
            # A voltage has no stamp of its own, and under a hand it moves the other way, so it needs no order.
            came_first = self._commanded or step.shares(last).max() < _PART
            if step.fault and np.any(step.sizes > limits) and came_first:
                self._candidate = step
        self._usual += (self._step - self._usual) / _USUAL_STEPS


class _Step:
    """With the force and the torque, in body axes, that it would put into the estimate if it were false."""

    def __init__(
        self, vehicle: Vehicle, before: Vector, after: Vector, of_voltage: bool, t: float, usual: float
    ) -> None:
        self.t, self.length, self.abrupt = t, math.dist(before, after), of_voltage
        self.fault: Fault | None
        change = np.subtract(after, before)
        rotor = int(np.argmax(np.abs(change)))
        if of_voltage:
            hover = np.full(vehicle.rotor_count, vehicle.hover_speed)
            self.fault, before, after = Code.VOLTAGE_STEP(), hover, hover * after[0] / before[0]
        elif abs(change[rotor]) > _ALIKE * self.length:
            self.fault = Code.ROTOR_STEP(rotor, "up" if change[rotor] > 0.0 else "down")
        elif math.dist(sorted(before), sorted(after)) < math.hypot(0.5 * self.length, usual):  # less a usual step
            self.fault = Code.ROTORS_SWAPPED()
        else:  # several rotors together are an answer to a hand, however quick
            self.fault = None
        self._wrench = np.subtract(vehicle.rotor_wrench(before), vehicle.rotor_wrench(after)).reshape(2, 3)
        self.sizes = np.linalg.norm(self._wrench, axis=1) + 1e-30
        self._major = self.sizes / (1.0, vehicle.reach) > _PART * np.max(self.sizes / (1.0, vehicle.reach))

    def shares(self, reading: Reading) -> Array:
        """How much of its force and of its torque the estimate shows. A minor one of the two counts as absent."""
        return np.sum(_beyond_ambient(reading) * self._wrench, axis=1) / self.sizes**2 * self._major

    def explains(self, reading: Reading, limits: Vector) -> bool:
        """Whether the estimate's force or torque is a good part of this one, and nothing else."""
        shares, sizes = self.shares(reading), np.linalg.norm(_beyond_ambient(reading), axis=1)
        fits = (shares > _PART) & (shares < 1.0 / _PART) & (shares * self.sizes > _ALIKE * sizes)
        return bool(np.any(fits & (sizes > limits)))


def _beyond_ambient(reading: Reading) -> Array:
    """The touch's force and torque in body axes, even where the estimate was not trusted with one."""
    touch = reading.untared().less(reading.ambient)
    force = rotation.unrotate(reading.orientation, (touch.side.real, touch.side.imag, touch.up))
    return np.nan_to_num([force, touch[2:]])
