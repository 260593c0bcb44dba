"""Process noise for the angular velocity, by covariance matching (Mehra, IEEE Trans. Automatic Control 17, 1972).

Turbulence and the errors of the rotor values shake a real vehicle by far more than a slowly changing torque explains,
and by more in fast flight. So the noise about each axis is raised until the gyro's innovations are as expected.
That needs a calibration: a gyro that is noisier than stated would pass for turbulence, and be trusted all the more.
"""

from typing import NamedTuple

from qukf_ros._core.arrays import ZERO, Vector

_LEAST, _NOTABLE, _MOST = 0.002, 0.01, 1e3  # a level below the second is within what the filter expects anyway
_TARGET = 1.5  # mean NIS; above 1, so that a gyro which is as stated leaves the noise alone
# The factors by which a level may change in an update. A twist also makes large innovations, but for only a few
# updates, so the level must rise too slowly to hide it. At the start no touch is reported anyway.
_FALL, _RISE, _FIRST_RISE = 0.93, 1.35, 5.0


class RateNoise(NamedTuple):
    """``levels`` are the variances that one step adds, over the gyro's."""

    levels: Vector = (_LEAST,) * 3
    sums: Vector = ZERO  # of the NIS since the last update
    samples: int = 0

    @property
    def excess(self) -> list[float]:
        """The levels, or zero where there is no more noise than the filter expects anyway."""
        return [level if level > _NOTABLE else 0.0 for level in self.levels]

    def after(self, nis: Vector) -> "RateNoise":
        """With a sample that has this NIS about each axis."""
        sums = [total + abs(one) for total, one in zip(self.sums, nis, strict=True)]
        return RateNoise(self.levels, sums, self.samples + 1)

    def updated(self, starting: bool) -> "RateNoise":
        """With levels that suit the samples since the last update."""
        if not self.samples:
            return self
        most, ratios = _FIRST_RISE if starting else _RISE, (total / self.samples / _TARGET for total in self.sums)
        levels = [level * min(max(ratio, _FALL), most) for level, ratio in zip(self.levels, ratios, strict=True)]
        return RateNoise([min(max(level, _LEAST), _MOST) for level in levels])
