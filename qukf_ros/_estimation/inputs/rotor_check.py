"""Checks measured rotor speeds: none changes at once or stands still while the others move."""

import math
from collections.abc import Sequence

from qukf_ros._core.samples import Rotors
from qukf_ros._estimation.faults import Code, Fault
from qukf_ros._estimation.inputs.rate import DROPOUT
from qukf_ros._estimation.inputs.repeats import Signal
from qukf_ros._parameters.declarations import Settings

# Speeds and steps are shares of the speed in a hover or at present. All are chosen.
_TURNING = 0.3  # below this a rotor idles, and nothing is checked
_LONGEST_BRIDGE = 0.3  # s for which most rotors can be bridged, before they are taken to have been switched off
_LONE_STEP = 0.14  # no rotor makes this step alone
_STEEPEST_RISE = 2.5  # nor do all of them make this one together
_AGREES = 0.1  # the step that ends a bridge
_RETURN_TIME = 1.0  # s in which a filtered reading creeps back; after that it has to step back
_MOVED = (0.003, 0.015)  # what all the other rotors must do while one is stuck for long, and for less
_DIGITS = 2.5  # and at least so many steps of the readings' last digit


class RotorCheck:
    """A rotor whose reading cannot be true is bridged: it is taken to do as the others do."""

    def __init__(self, p: Settings) -> None:
        vehicle = p.airframe
        self.spinning = False
        self._hover = vehicle.hover_speed
        self._lag = 0.75 * min(max(vehicle.motor_lag, 0.004), 0.03)
        self._signals = [Signal() for _ in range(vehicle.rotor_count)]
        self._speeds: Sequence[float] = ()  # the last ones, as they were passed on
        self._read: Sequence[float] = ()  # and as they came
        self._marks: list[Sequence[float]] = [()] * vehicle.rotor_count  # all speeds, when each one last changed
        self._bridged: dict[int, tuple[float, Fault]] = {}  # since when, and why
        self._looked, self._digit = -math.inf, math.inf  # the second is the least change that any rotor has shown

    def bridged(self, rotors: Rotors, gap: float) -> tuple[Rotors, Fault | None]:
        """The values to fuse, and the fault of a rotor that has been bridged for longer than a dropout."""
        t, values, before = rotors.t, rotors.values, self._speeds
        self._speeds = values
        if not before or gap > _LONGEST_BRIDGE or max(before) < _TURNING * self._hover:
            self._bridged, self.spinning = {}, False
            return rotors, None
        self.spinning = True
        if self._bridged or math.dist(values, before) > _LONE_STEP * max(before):
            self._find_jumps(t, values, before, gap)
        self._read = values
        if t - self._looked > 0.0097:
            self._find_stuck(t, values)
        if not self._bridged:
            return rotors, None
        sound = [index for index in range(len(values)) if index not in self._bridged]
        ratio = sum(values[i] for i in sound) / (sum(before[i] for i in sound) or 1.0) if sound else 1.0
        self._speeds = tuple(before[i] * ratio if i in self._bridged else value for i, value in enumerate(values))
        since, fault = self._first()
        return Rotors(t, self._speeds), fault if t - since > DROPOUT else None

    @property
    def reason(self) -> Fault | None:
        """Why a rotor is being bridged, if one is."""
        return self._first()[1] if self._bridged else None

    def _first(self) -> tuple[float, Fault]:
        return min(self._bridged.values(), key=lambda item: item[0])

    def _find_jumps(self, t: float, values: Sequence[float], before: Sequence[float], gap: float) -> None:
        steps = [abs(new - old) for new, old in zip(values, before, strict=True)]
        second = sorted(steps)[-2] if len(steps) > 2 else math.inf
        lone = max(before) * (_LONE_STEP + 2.0 * gap)
        for index, (new, old) in enumerate(zip(values, before, strict=True)):
            lowest = 0.8 * old * math.exp(-gap / self._lag) if old > _TURNING * self._hover else -math.inf
            mean = (sum(values) - new) / max(len(values) - 1, 1)
            allowed = lone + 4.0 * second
            if index in self._bridged:  # a bridge is a guess, toward which a wrong reading drifts sooner or later
                since, fault = self._bridged[index]
                stepped = abs(new - self._read[index]) > 0.5 * _AGREES * old or fault.code is Code.ROTOR_STUCK
                if not stepped and t - since > _RETURN_TIME:
                    continue
                allowed = _AGREES * max(before) * (1.0 if stepped else 0.3)
            possible = lowest <= abs(new) < abs(old) + _STEEPEST_RISE * self._hover
            if not possible or (steps[index] > allowed and abs(new - mean) > abs(old - mean)):
                self._bridged.setdefault(index, (t, Code.ROTOR_IMPOSSIBLE(index, "below" if new < old else "above")))
            elif index in self._bridged and new != self._signals[index].value:
                del self._bridged[index]
        if 2 * len(self._bridged) > len(values) and t - self._first()[0] > _LONGEST_BRIDGE:
            self._bridged.clear()  # the motors have been switched off

    def _find_stuck(self, t: float, values: Sequence[float]) -> None:
        self._looked = t
        for index, signal in enumerate(self._signals):
            value = values[index]
            if signal.is_new(t, value, value):
                if self._marks[index]:
                    self._digit = min(self._digit, abs(value - self._marks[index][index]))
                self._marks[index] = values
            elif signal.stuck(t, 3.0) and _TURNING * self._hover < value < max(1.3 * self._hover, max(values)):
                moved = sorted(abs(new - old) for new, old in zip(values, self._marks[index], strict=True))[1]
                if moved > max(_MOVED[not signal.stuck(t)] * value, _DIGITS * self._digit):
                    self._bridged.setdefault(index, (signal.changes.last, Code.ROTOR_STUCK(index)))
