"""The touches of a flight, each with when, how long, how hard and where."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from qukf_ros._core import rotation
from qukf_ros._core.arrays import Array
from qukf_ros._estimation.estimate import COLUMNS

_CONTACT, _FORCE, _TORQUE, _POINT = map(COLUMNS.index, ("contact", "touch_fx", "touch_mx", "touch_x"))
_ATTITUDE = slice(COLUMNS.index("qw"), COLUMNS.index("qz") + 1)
_SAME_TOUCH, _MOST = 0.3, 2000  # s of a pause within one touch; touches that are kept


@dataclass
class Touch:
    """Its ``mean`` is in world axes. Its ``point``, the ``force`` at that time and ``own`` are in the body's."""

    start: float
    end: float
    peak: float = 0.0
    rows: int = 0
    sums: Array = field(default_factory=lambda: np.zeros(6))
    point: Sequence[float] = (math.nan,) * 3  # the last one at which the force was at least half of its peak
    force: Sequence[float] = (0.0,) * 3
    own: Array = field(default_factory=lambda: np.zeros(3))  # the sum of the force

    @property
    def mean(self) -> Array:
        """Force and torque."""
        return self.sums / self.rows


class Touches(list[Touch]):
    """Give it every row of the estimate."""

    def add(self, row: Sequence[float]) -> None:
        """Note a row under ``COLUMNS``."""
        if not row[_CONTACT]:
            return
        if not self or not 0.0 <= row[0] - self[-1].end < _SAME_TOUCH:
            if len(self) >= _MOST:
                return
            self.append(Touch(row[0], row[0]))
        touch, size = self[-1], math.hypot(*row[_FORCE:_TORQUE])
        touch.end, touch.peak, touch.rows = row[0], max(touch.peak, size), touch.rows + 1
        touch.sums += row[_FORCE:_POINT]
        touch.own += (force := rotation.unrotate(row[_ATTITUDE], row[_FORCE:_TORQUE]))
        if size > 0.5 * touch.peak and not math.isnan(row[_POINT]):
            touch.point, touch.force = row[_POINT:], force
