"""The rate monitor: when a stream was last heard, and how often it comes."""

import math
from typing import NamedTuple

NEVER = -math.inf
DROPOUT = 0.1  # s; a shorter silence is never a dropout
LONG_GAP = 2.5  # intervals, so that one lost sample is no dropout
_MEMORY = 50  # samples in the mean interval
_SLOWED = 3  # long gaps in a row, which are a lower rate and no dropouts

_new = tuple.__new__  # several times quicker than a NamedTuple's own constructor


class Rate(NamedTuple):
    """A value that is replaced at each sample, so that a snapshot can keep it."""

    last: float = NEVER
    interval: float = 0.01
    samples: int = 0  # since the mean began
    long_gaps: int = 0  # in a row

    def heard(self, t: float) -> "Rate":
        """After another sample. A dropout barely moves the interval."""
        last, interval, samples, long_gaps = self
        gap = t - last
        long_gaps = long_gaps + 1 if gap > LONG_GAP * interval else 0
        if samples == 1 or long_gaps == _SLOWED:
            return _new(Rate, (t, min(max(gap, 1e-4), 1.0), 2, 0))
        if samples:
            interval += ((LONG_GAP * interval if long_gaps else gap) - interval) / min(samples, _MEMORY)
        return _new(Rate, (t, interval, samples + 1, long_gaps))

    def overdue(self, t: float) -> float:
        """For how long the stream has been in a dropout; negative while all is well."""
        return t - self.last - DROPOUT - LONG_GAP * self.interval
