"""The measure of vibration: successive steps of the acceleration point opposite ways, which those of a push do not."""

import math
from typing import NamedTuple

from qukf_ros._core.arrays import ZERO, Vector
from qukf_ros._core.rotation import add_scaled

_QUICK = 5.0  # samples in the present level, so that a rise shows before it makes a contact
_USUAL = 50.0  # samples in the usual one
_KNOWN = 150  # samples in the air, by when the usual level is
_HABIT = 1000.0  # samples in the usual level during a sudden rise, which so becomes usual in the end
_MOST_RISE = 3.0  # of the usual level, that it learns from once it is known; or else it would follow a sudden rise
_SUDDEN = 60.0  # times the usual level, beyond which the sensor may clip; above the recorded flights' bursts
_LEAST = 4.0  # (m/s²)²; less never counts
_JOLT = 16.0  # m/s² from one sample to the next, which no hand gives; an IMU that turns over gives 2 g


class Vibration(NamedTuple):
    """A level is the steps' negative autocovariance at a lag of one sample: for white noise, its variance."""

    accel: Vector = ZERO
    step: Vector = ZERO
    samples: int = 0
    level: float = 0.0
    usual: float = 0.0
    mean: Vector = ZERO  # of the last few samples that were no jolt
    jolts: int = 0  # samples in a row that are far from that mean

    def after(self, accel: Vector, airborne: bool) -> "Vibration":
        """With another sample. What is usual on the ground says nothing of the air."""
        (x, y, z), (a, b, c), samples, level, usual, mean, jolts = self
        step = (accel[0] - x, accel[1] - y, accel[2] - z) if samples else ZERO
        product, samples = -(a * step[0] + b * step[1] + c * step[2]), samples + 1 if airborne else 1
        level += (product - level) / _QUICK
        if samples <= _KNOWN:
            return Vibration(accel, step, samples, level, usual + (product - usual) / min(samples, _USUAL), accel)
        learnt = min(level, _MOST_RISE * max(usual, _LEAST / _SUDDEN))
        usual += (learnt - usual) / (_HABIT if level > max(_SUDDEN * usual, _LEAST) else _USUAL)
        if jolts < _QUICK and math.dist(accel, mean) > max(_JOLT, math.sqrt(_SUDDEN * abs(usual))):
            return Vibration(accel, step, samples, level, usual, mean, jolts + 1)
        mean = accel if jolts else add_scaled(mean, add_scaled(accel, mean, -1.0), 1.0 / _QUICK)
        return Vibration(accel, step, samples, level, usual, mean)

    @property
    def ratio(self) -> float:
        """The test ratio of a sudden rise."""
        return math.sqrt(max(self.level, 0.0) / max(_SUDDEN * self.usual, _LEAST)) if self.samples > _KNOWN else 0.0
