"""Notices the oscillation that a stiff hand sets up with a light virtual mass."""

import math
from dataclasses import dataclass, field

from qukf_ros._core.arrays import Array

_HIGH_PASS = 0.4  # s
_LONGEST_SWING = 0.9  # s for half a cycle; slower motion is the person's own
_SWINGS = 3
_DYING = 0.7  # swings that have shrunk below this share of the first are dying by themselves
_RELAX_TIME = 20.0  # s


@dataclass
class _Axis:
    mean: float = 0.0
    sign: float = 0.0
    age: float = 0.0
    peaks: list[float] = field(default_factory=list)

    def swinging(self, value: float, threshold: float, dt: float) -> bool:
        self.mean += (value - self.mean) * (dt / (dt + _HIGH_PASS))
        value -= self.mean
        self.age += dt
        if self.age > _LONGEST_SWING:
            self.sign, self.peaks = 0.0, []
        if abs(value) <= threshold:
            return False
        if value * self.sign <= 0.0:
            self.sign, self.age, self.peaks = math.copysign(1.0, value), 0.0, [*self.peaks[1 - _SWINGS :], 0.0]
        self.peaks[-1] = max(self.peaks[-1], abs(value))
        return len(self.peaks) == _SWINGS and self.peaks[-1] > _DYING * self.peaks[0]


class OscillationDetector:
    """``level`` goes to 1 when the force swings to and fro without dying away, then relaxes slowly to 0."""

    def __init__(self) -> None:
        self.level = 0.0
        self._axes = [_Axis() for _ in range(3)]

    def update(self, force: Array, threshold: float, dt: float) -> None:
        """Take the hand's force. Swings below ``threshold`` do not count."""
        swinging = [axis.swinging(value, threshold, dt) for axis, value in zip(self._axes, force.tolist(), strict=True)]
        self.level = 1.0 if any(swinging) else self.level * math.exp(-dt / _RELAX_TIME)
