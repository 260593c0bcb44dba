"""Notices stamps that are on another clock, and when one clock or all of them have jumped."""

import heapq
import math
from collections import deque

from qukf_ros._core.samples import NOTICES, STREAMS, Measurement, Sample, stream_of
from qukf_ros._estimation.faults import Code, Fault
from qukf_ros._estimation.inputs.rate import Rate

JUMP = 1.0  # s; a stamp further than this from the newest one is not on our clock
_POSES_ALONE = 20  # on another clock and without rotor values, after which time has jumped all the same
_LEAST_STEP = 0.04  # s; a smaller one is within what the parity check allows
_SURE_TIME = 0.045  # s for which a step has to last, besides half of itself
_LEVEL_TIME = 0.5  # s for which the streams have to be level again
_LONGEST_SHIFT = 10.0  # s after which the new stamps are believed
_KNOWN = 50  # samples, by when a stream's interval and lead are
_LEAD_DRIFT = 0.005  # s in a second: a backlog that clears is no step
_NAMES = {"pose": "pose's", "imu": "IMU's", "rotors": "rotors'"}


def interleave(samples: list[Sample]) -> list[Sample]:
    """The streams merged by stamp. Each keeps its own order, so a jump back in time stays where it is.

    Notices come first, since they are timed by their arrival and are sent ahead of the samples that they are about.
    """
    streams = ([sample for sample in samples if stream_of(sample) == stream] for stream in STREAMS)
    notices = [sample for sample in samples if stream_of(sample) in NOTICES]
    return [*notices, *heapq.merge(*streams, key=lambda sample: sample.t)]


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


class _Stamps:
    """Of one stream, held against another."""

    def __init__(self) -> None:
        self.last, self.gap, self.shift = -math.inf, math.inf, 0.0  # the first two as the stamps came
        self._rate, self._lead, self._count = Rate(), 0.0, 0  # as is usual
        self._excess = 0.0  # of the last stamp, over that lead
        self._step = self._began = self._upheld = 0.0  # a step, which becomes the shift once it is sure

    def add(self, t: float, other: "_Stamps") -> None:
        gap, now, before = t - self.last, other.last - other.shift, self._excess
        step, excess = gap - self._rate.interval, t - now - self._lead
        self.last, self.gap, self._excess = t, gap, excess
        self._rate = self._rate.heard(t) if gap > 0.0 else self._rate._replace(last=t)
        if self._step:
            self._follow(now, other.gap, abs(step) >= _LEAST_STEP)
        elif _LEAST_STEP <= abs(step) < JUMP and self._count > _KNOWN and not other.shift:
            if max(abs(before), abs(excess - step)) < 0.5 * abs(step):
                self._step, self._began, self._upheld = round(step, 6), now, now
        elif 0.0 < gap < JUMP and abs(excess) < JUMP:
            self._count += 1
            self._lead += excess / self._count if self._count <= _KNOWN else math.copysign(_LEAD_DRIFT * gap, excess)

    def _follow(self, now: float, others_gap: float, stepped: bool) -> None:
        half = 0.5 * abs(self._step)
        level = abs(self._excess) < half
        self._upheld = self._upheld if level else now
        if not self.shift:
            if not (abs(self._excess - self._step) < half and 0.0 <= others_gap < half):
                self._step = 0.0
            elif now - self._began > _SURE_TIME + half:
                self.shift = self._step
        elif level and (stepped or now - self._upheld > _LEVEL_TIME):
            self._step = self.shift = 0.0
        elif not 0.0 <= now - self._began < _LONGEST_SHIFT:
            self._step, self.shift, self._count = 0.0, 0.0, 0


class Steps:
    """Takes a step of under ``JUMP`` out of one stream's stamps, as when its clock is set.

    After a gap the stream is level with the others again, and a delay makes no step in its own stamps. A step that
    lasts may have mended the clock, so in the end the new stamps are believed.
    """

    def __init__(self) -> None:
        self.fault: Fault | None = None
        self._streams = {stream: _Stamps() for stream in STREAMS}

    def mended(self, stream: str, t: float) -> float:
        """The time of a stream's next sample."""
        own = self._streams[stream]
        shift = own.shift
        own.add(t, self._streams["imu" if stream == "pose" else "pose"])
        if own.shift != shift:
            shifted = [Code.CLOCK_STEP(_NAMES[name], one.shift) for name, one in self._streams.items() if one.shift]
            self.fault = shifted[0] if shifted else None
        return t - own.shift
