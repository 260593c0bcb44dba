"""Notices stamps that are on another clock, and when the clock itself has jumped."""

import heapq
from collections import deque

from qukf_ros._core.samples import NOTICES, STREAMS, Measurement, Sample, stream_of

JUMP = 1.0  # s; a stamp further than this from the newest one is not on our clock
_POSES_ALONE = 20


def interleave(samples: list[Sample]) -> list[Sample]:
    """The streams merged by stamp. Each keeps its own order, so a jump back in time stays where it is."""
    streams = ([sample for sample in samples if stream_of(sample) == stream] for stream in (*NOTICES, *STREAMS))
    return list(heapq.merge(*streams, key=lambda sample: sample.t))


class Strays:
    """Recent samples with stamps far from the estimator's clock.

    One stream that strays is on a clock of its own. If pose and rotors, which the filter cannot do
    without, stray to the same place, then it is time that has jumped.
    """

    def __init__(self) -> None:
        self.offsets: dict[str, float] = {}  # of each stream that strays now
        self._samples: dict[str, deque[Measurement]] = {stream: deque(maxlen=64) for stream in STREAMS}
        self._poses_alone = 0

    def returned(self, stream: str) -> None:
        """The stream has given a sample on our clock."""
        self._poses_alone = 0
        if self.offsets.pop(stream, None) is not None:
            self._samples[stream].clear()

    def add(self, sample: Measurement, offset: float) -> list[Measurement]:
        """Keep a stray. If time has jumped, return the samples to start again from, in order."""
        self.offsets[stream_of(sample)] = offset
        self._samples[stream_of(sample)].append(sample)
        self._poses_alone += stream_of(sample) == "pose"
        near = {
            stream: [other for other in samples if abs(other.t - sample.t) <= JUMP]
            for stream, samples in self._samples.items()
        }
        if len(near["pose"]) < 2 or not (near["rotors"] or self._poses_alone >= _POSES_ALONE):
            return []
        for stream in STREAMS:
            self.returned(stream)
        return sorted((other for stream in STREAMS for other in near[stream]), key=lambda other: other.t)
