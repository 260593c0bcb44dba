"""The one estimator that the node, replay, the simulation and the Python API all drive."""

import dataclasses
import math
from collections import Counter
from collections.abc import Callable, Iterable

from qukf_ros._core.samples import Battery, FlightState, Measurement, Notice, Sample, stream_of
from qukf_ros._estimation.compiling import warm_up
from qukf_ros._estimation.estimate import Reading
from qukf_ros._estimation.faults import BadSample, Code, Fault
from qukf_ros._estimation.filters.choices import make_filter
from qukf_ros._estimation.fusion.fuser import Fuser
from qukf_ros._estimation.fusion.rewind import RewindBuffer
from qukf_ros._estimation.fusion.snapshot import Notes, Snapshot
from qukf_ros._estimation.inputs.clock import JUMP, Steps, Strays
from qukf_ros._estimation.inputs.conversion import Conversion
from qukf_ros._estimation.inputs.downsampling import Downsampler
from qukf_ros._estimation.inputs.plausibility import Plausibility
from qukf_ros._estimation.inputs.rate import NEVER
from qukf_ros._estimation.inputs.schedule import Schedule, fillers
from qukf_ros._estimation.inputs.upsets import Upsets
from qukf_ros._estimation.output import OutputStage
from qukf_ros._estimation.setup_check.check import SetupCheck
from qukf_ros._parameters.declarations import Settings

_REPEATED = Code.REPEATED()
_FLAG_TIME = 3.0  # s for which an autopilot's flags hold, and after which a voltage is missed


class Pipeline:
    """Takes samples in any order and gives estimates. No sample can make it raise.

    With ``fill`` it also gives predicted estimates across short silences, for a file's even rows.
    ``on_settled`` gets each snapshot, in order, once no late sample can change it.
    With ``at_once`` it starts on NumPy if the compiled code has yet to be made, and changes over when that is ready.
    """

    def __init__(
        self,
        p: Settings,
        fill: bool = False,
        on_settled: Callable[[Snapshot], None] | None = None,
        at_once: bool = False,
    ) -> None:
        self._p, self._averaged = p, 1.0
        self._compiler = warm_up(p, at_once)
        self.fuser = self._new_fuser()
        self.output = OutputStage(p, self.fuser.filter)
        self.dropped: Counter[tuple[str, Fault]] = Counter()  # by stream and reason
        self.upsets = Upsets()  # when samples were dropped, or a rotor's value was replaced
        self.strays = Strays()
        self.latest: Reading | None = None
        self.reported = Snapshot()  # the snapshot behind the latest estimate
        self.conversion = Conversion(p, self.fuser.filter.vehicle)
        self._state = FlightState(NEVER)
        self._window = p.estimator.max_delay
        self._fill = fill
        self._on_settled = on_settled
        self._begin(Snapshot())

    def _new_fuser(self) -> Fuser:
        return Fuser(self._p, make_filter(self._p, self._averaged, on_numpy=self._compiler is not None))

    def _begin(self, start: Snapshot) -> None:
        self._buffer = RewindBuffer(self.fuser, self._window, start)
        self._buffer.on_settled = self._on_settled
        self._schedule, self._steps = Schedule(), Steps()
        self._plausibility, self._downsampler = Plausibility(self._p), Downsampler()
        self._setup, self._notes = SetupCheck(self._p), Notes()
        self._state = dataclasses.replace(self._state, t=NEVER)
        self._reported_at = self._voltage_at = NEVER
        self.output.restart()
        self.output.lateness.clear()

    def add(self, samples: Iterable[Sample], latest_only: bool = False, wait: bool = True) -> list[Reading]:
        """Take samples, and return the estimates that have become due, oldest first.

        With ``wait`` the newest is held back while another sample with its stamp is sure to follow.
        """
        if self._compiler is not None and self._compiler.ready:
            self._compiler = None
            self.retune(self._p)
        estimates: list[Reading] = []
        for sample in samples:
            if self._take(sample, estimates) == _REPEATED:
                wait = False  # the sender is waiting for us, so what we wait for will not come
        due = self._schedule.due(wait)
        self._report(due[-1:] if latest_only else due, estimates)
        if due and not estimates:
            self._schedule.retry()
        self._buffer.prune(self._reported_at)
        return estimates

    def finish(self) -> list[Reading]:
        """The estimates that were still waiting for a sample, at the end of a log."""
        estimates: list[Reading] = []
        for mean in self._downsampler.flush():
            self._insert(mean)
        self._report(self._schedule.due(wait=False), estimates)
        self._buffer.settle()
        return estimates

    def reset(self) -> None:
        """Start again from the next samples, without the tare."""
        self._restart()
        self.output.reset()
        self.latest = None

    def retune(self, p: Settings) -> None:
        """Apply new tuning parameters to the running filter."""
        self._p = p
        self.fuser = self._buffer.fuser = self._new_fuser()
        self.output.use(self.fuser.filter)

    def _restart(self) -> None:
        last = self._buffer.settle()
        kept = {
            name: getattr(last, name)
            for name in ("command", "speeds", "drive", "bank", "outliers", "resets", "corrections")
        }
        self._begin(dataclasses.replace(Snapshot(), restarts=last.restarts + (last.started > NEVER), **kept))

    def _take(self, sample: Sample, estimates: list[Reading]) -> Fault | None:
        """Returns why the sample was dropped, if it was."""
        stream, t = stream_of(sample), None
        try:
            if isinstance(sample, Notice):
                self._note(sample)
                return None
            t = self._steps.mended(stream, self.conversion.time(sample))
            reason = self._place(self.conversion.convert(sample, t), estimates)
        except BadSample as error:
            reason = error.fault
            if t is not None and abs(t - self._schedule.newest) <= JUMP:
                self._schedule.heard(stream, t)
        if reason:
            self._drop(stream, reason)
        return reason

    def _drop(self, stream: str, reason: Fault) -> None:
        self.dropped[stream, reason] += 1
        self.upsets.note(stream, reason, self._schedule.newest)

    def _note(self, notice: Notice) -> None:
        if isinstance(notice, Battery):
            self.conversion.take_voltage(notice)
            self._voltage_at = self._schedule.newest
        else:
            self._state = dataclasses.replace(notice, t=self._schedule.newest)

    def _place(self, sample: Measurement, estimates: list[Reading]) -> Fault | None:
        stream, newest = stream_of(sample), self._schedule.newest
        ahead = sample.t - newest
        if abs(ahead) > JUMP and newest > NEVER:
            strays = self.strays.add(sample, ahead)
            if not strays:
                return Code.OFF_CLOCK()
            self._report(self._schedule.due(wait=False), estimates)
            self._restart()
            self.dropped -= Counter((stream_of(other), Code.OFF_CLOCK()) for other in strays if other is not sample)
            for other in strays:
                self._place(other, estimates)
            return None
        if self.strays.offsets:
            self.strays.returned(stream)
        if ahead < -self._window - 1e-6 or sample.t <= self._buffer.oldest:
            return Code.LATE()
        fresh = self._plausibility.passed(stream, sample)
        if fresh is None:
            self._buffer.annotate(self._noted(sample.t))
            self._schedule.heard(stream, sample.t)
            return Code.UNCHANGED()
        if fresh is not sample and stream == "imu":
            self._drop(stream, Code.UNCHANGED())
        elif fresh is not sample and (replaced := self._plausibility.replaced):
            self.upsets.note(stream, replaced, sample.t)
        if self._downsampler.has(fresh):
            return _REPEATED
        for ready in self._downsampler.add(fresh):
            if not self._insert(ready) and ready is fresh:
                return _REPEATED
        self.output.lateness[stream] = -ahead if ahead < 0.0 else 0.0
        self._schedule.heard(stream, sample.t)
        return None

    def _insert(self, sample: Measurement) -> bool:
        if sample.t <= self._buffer.oldest or not self._buffer.insert(sample, self._noted(sample.t)):
            return False
        self._setup.add(sample)
        if not 0.85 < self._downsampler.count / self._averaged < 1.18:
            self._averaged = self._downsampler.count
            self.retune(self._p)
        return True

    def _noted(self, t: float) -> Notes:
        if self._state.t == NEVER:
            self._state = dataclasses.replace(self._state, t=t)
        elif t - self._state.t > _FLAG_TIME:
            self._state = FlightState(math.inf)
        faults = (self._setup.fault, self._plausibility.fault, self._steps.fault)
        facts = (self._state, self._plausibility.repeats.frozen, faults, self.conversion.command_scale)
        if tuple(self._notes) != facts:
            self._notes = Notes(*facts)
        return self._notes

    def _report(self, stamps: list[float], estimates: list[Reading]) -> None:
        for t in stamps:
            if self._fill and t - self._reported_at > 0.01:
                for between in fillers(self._reported_at, t):
                    self._emit(self._buffer.predicted(between), estimates)
            snapshot = self._buffer.snapshot(t)
            self._emit(snapshot if snapshot.t == t else self._buffer.predicted(t), estimates)
            self._reported_at = t

    def _emit(self, snapshot: Snapshot, estimates: list[Reading]) -> None:
        estimate = self.output.report(snapshot)
        if estimate is not None:
            if self.conversion.needs_voltage and snapshot.t - max(self._voltage_at, snapshot.started) > _FLAG_TIME:
                estimate.oddity = Code.NO_VOLTAGE()
                estimate.hint = str(estimate.oddity)
            estimates.append(estimate)
            self.latest, self.reported = estimate, snapshot
            self._setup.follow(snapshot, made_up=self._plausibility.fault is not None)
