"""Decides at which stamps an estimate is due: each pose, and at least every 10 ms."""

import math

from qukf_ros._core.samples import STREAMS
from qukf_ros._estimation.filters.tuning import PERIOD
from qukf_ros._estimation.inputs.rate import NEVER

_SLACK = 2e-6  # rounding of epoch stamps
_LONGEST_FILLED_GAP = 0.1  # s; a longer one is a dropout


class Schedule:
    """Samples with one stamp come in any order, so an estimate waits for those that are sure to follow.

    A stream is sure to follow when its last two stamps extrapolate exactly to this one, which holds
    for a simulator or a common trigger and never for a sensor with a clock of its own.
    """

    def __init__(self) -> None:
        self.newest = NEVER
        self._emitted = NEVER
        self._pending: list[float] = []
        self._last = dict.fromkeys(STREAMS, NEVER)
        self._next = dict.fromkeys(STREAMS, NEVER)

    def heard(self, stream: str, t: float) -> None:
        """Note a sample's stamp, whether or not the sample is usable."""
        last = self._last[stream]
        if t > last:
            self._last[stream], self._next[stream] = t, t + (t - last if last > NEVER else PERIOD)
        pending = self._pending
        reference = pending[-1] if pending else self._emitted
        if t > self.newest:
            if t - reference > PERIOD + _SLACK and self.newest > reference:
                pending.append(reference := self.newest)
            self.newest = t
        if t > reference and (stream == "pose" or t - reference >= PERIOD - _SLACK):
            pending.append(t)

    def due(self, wait: bool = True) -> list[float]:
        """The stamps to report now, in order."""
        due, self._pending = self._pending, []
        if wait and due and due[-1] == self.newest:
            for expected in self._next.values():
                if abs(expected - self.newest) < _SLACK:
                    self._pending = [due.pop()]
                    break
        if due:
            self._emitted = due[-1]
        return due

    def retry(self) -> None:
        """The last stamp gave no estimate. If it is the newest, a sample with that stamp may yet start the filter."""
        if self._emitted == self.newest:
            self._pending = [self.newest]


def fillers(before: float, after: float) -> list[float]:
    """Evenly spaced times that keep the rows on either side of a short silence 10 ms apart."""
    gap = after - before
    if not PERIOD + _SLACK < gap <= _LONGEST_FILLED_GAP + _SLACK:
        return []
    count = math.ceil(gap / (PERIOD + _SLACK))
    return [before + gap * index / count for index in range(1, count)]
