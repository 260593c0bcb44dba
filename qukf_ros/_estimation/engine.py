"""The one estimator that the node, replay, the simulation and the Python API all drive."""

import dataclasses
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from qukf_ros._core.rotation import IDENTITY
from qukf_ros._core.samples import Imu, Pose, Rotors, Sample
from qukf_ros._estimation.clock import JUMP, Strays
from qukf_ros._estimation.estimate import Estimate
from qukf_ros._estimation.filters import make_filter
from qukf_ros._estimation.intake import BadSample, Intake
from qukf_ros._estimation.reporter import Reporter
from qukf_ros._estimation.schedule import Schedule, fillers
from qukf_ros._estimation.timeline import Timeline
from qukf_ros._estimation.track import NEVER, Frame, Track
from qukf_ros._estimation.tracker import Tracker
from qukf_ros._estimation.units import UnitCheck

REPEATED = "repeated stamp"
OFF_CLOCK = "stamps on another clock than the other inputs"
_UNIT_CHECK_EVERY, _UNIT_CHECK_RUN = 2048, 384  # samples


class Engine:
    """Takes samples in any order and gives estimates. No sample can make it raise.

    With ``fill`` it also gives predicted estimates across short silences, for a file's even rows.
    ``on_settled`` gets each track, in order, once no late sample can change it.
    """

    def __init__(
        self, p: Mapping[str, Any], fill: bool = False, on_settled: Callable[[Track], None] | None = None
    ) -> None:
        self.tracker = Tracker(p, make_filter(p))
        self.reporter = Reporter(p, self.tracker.filter)
        self.dropped: Counter[tuple[str, str]] = Counter()  # by stream and reason
        self.strays = Strays()
        self.latest: Estimate | None = None
        self.reported = Track()  # the track behind the latest estimate
        self._intake = Intake(p, self.tracker.filter.vehicle)
        self.units = UnitCheck(self.tracker.filter.vehicle)
        self._placed = 0
        self._window = p["estimator.max_delay"]
        self._fill = fill
        self._on_settled = on_settled
        self._warm_up(p)
        self._begin(Track())

    def _warm_up(self, p: Mapping[str, Any]) -> None:
        """Compile, or load from the cache, before the first real sample."""
        track, still = Track(), (0.0, 0.0, 0.0)
        for t in (0.0, 0.01):
            rotors = Rotors(t, (0.0,) * self.tracker.filter.vehicle.rotor_count)
            track = self.tracker.fuse(track, Frame(t, rotors, Imu(t, still, still), Pose(t, still, IDENTITY)))
        Reporter(p, self.tracker.filter).report(track)

    def _begin(self, start: Track) -> None:
        self._timeline = Timeline(self.tracker, self._window, start)
        self._timeline.on_settled = self._on_settled
        self._schedule = Schedule()
        self._reported_at = NEVER
        self.reporter.restart()
        self.reporter.lateness.clear()

    def add(self, samples: Iterable[Sample], latest_only: bool = False, wait: bool = True) -> list[Estimate]:
        """Take samples, and return the estimates that have become due, oldest first.

        With ``wait`` the newest is held back while another sample with its stamp is sure to follow.
        """
        estimates: list[Estimate] = []
        for sample in samples:
            if self._take(sample, estimates) == REPEATED:
                wait = False  # the sender is waiting for us, so what we wait for will not come
        due = self._schedule.due(wait)
        self._report(due[-1:] if latest_only else due, estimates)
        if due and not estimates:
            self._schedule.retry()
        self._timeline.prune(self._reported_at)
        return estimates

    def finish(self) -> list[Estimate]:
        """The estimates that were still waiting for a sample, at the end of a log."""
        estimates: list[Estimate] = []
        self._report(self._schedule.due(wait=False), estimates)
        self._timeline.settle()
        return estimates

    def reset(self) -> None:
        """Start again from the next samples, without the tare."""
        self._restart()
        self.reporter.zero = (0.0,) * 6
        self.latest = None

    def retune(self, p: Mapping[str, Any]) -> None:
        """Apply new tuning parameters to the running filter."""
        self.tracker = self._timeline.tracker = Tracker(p, make_filter(p))

    def _restart(self) -> None:
        last = self._timeline.settle()
        kept = {name: getattr(last, name) for name in ("command", "speeds", "drive", "outliers", "anchorings")}
        self._begin(dataclasses.replace(Track(), restarts=last.restarts + (last.started > NEVER), **kept))

    def _take(self, sample: Sample, estimates: list[Estimate]) -> str:
        """Returns why the sample was dropped, if it was."""
        stream, t = sample._stream, None
        try:
            t = self._intake.time(sample)
            reason = self._place(self._intake.convert(sample, t), estimates)
        except BadSample as error:
            reason = str(error)
            if t is not None and abs(t - self._schedule.newest) <= JUMP:
                self._schedule.heard(stream, t)
        if reason:
            self.dropped[stream, reason] += 1
        return reason

    def _place(self, sample: Sample, estimates: list[Estimate]) -> str:
        stream, newest = sample._stream, self._schedule.newest
        ahead = sample.t - newest
        if abs(ahead) > JUMP and newest > NEVER:
            fresh = self.strays.add(sample, ahead)
            if not fresh:
                return OFF_CLOCK
            self._report(self._schedule.due(wait=False), estimates)
            self._restart()
            self.dropped -= Counter((other._stream, OFF_CLOCK) for other in fresh if other is not sample)
            for other in fresh:
                self._place(other, estimates)
            return ""
        if self.strays.offsets:
            self.strays.returned(stream)
        if ahead < -self._window - 1e-6 or sample.t <= self._timeline.oldest:
            return "arrived later than estimator.max_delay"
        if not self._timeline.insert(sample):
            return REPEATED
        self._placed += 1
        if self._placed % _UNIT_CHECK_EVERY < _UNIT_CHECK_RUN:
            self.units.add(sample)
        self.reporter.lateness[stream] = -ahead if ahead < 0.0 else 0.0
        self._schedule.heard(stream, sample.t)
        return ""

    def _report(self, stamps: list[float], estimates: list[Estimate]) -> None:
        for t in stamps:
            if self._fill and t - self._reported_at > 0.01:
                for between in fillers(self._reported_at, t):
                    self._emit(self._timeline.predicted(between), estimates)
            track = self._timeline.track(t)
            self._emit(track if track.t == t else self._timeline.predicted(t), estimates)
            self._reported_at = t

    def _emit(self, track: Track, estimates: list[Estimate]) -> None:
        estimate = self.reporter.report(track)
        if estimate is not None:
            estimates.append(estimate)
            self.latest, self.reported = estimate, track
