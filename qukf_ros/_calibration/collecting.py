"""Gathers the samples of a log's flights, without the waits and the jumps in time between them."""

import math
from array import array
from collections import Counter, deque
from collections.abc import Callable, Iterator

import numpy as np

from qukf_ros._calibration.agreeing import Agreeing
from qukf_ros._core.arrays import Array
from qukf_ros._core.samples import Battery, FlightState, Imu, Pose, Rotors, Sample, stream_of
from qukf_ros._estimation.faults import BadSample, Fault
from qukf_ros._estimation.inputs.conversion import Conversion
from qukf_ros._estimation.inputs.plausibility import Plausibility
from qukf_ros._estimation.setup_check.check import SetupCheck
from qukf_ros._formats.horizontal import HorizontalPosition
from qukf_ros._formats.log import FlightLog

_LONGEST = 1200.0  # s with the rotors running that are kept
_JUMP, _STRAYS = 3.0, 25  # s, and the samples in a row that must be that far off for time to have jumped
_IDLE = 0.01  # of the weight, in thrust by the first guess


class Collected:
    """Rows that begin with the time, on a clock of our own that runs only while the rotors do."""

    def __init__(self, log: FlightLog, start: float, end: float, show: Callable[[float], None]) -> None:
        # With a straight thrust curve, a command can be had back from the speed that it was turned into.
        p = log.p.updated({"inputs.rotors.curve": 0.0, "inputs.battery.reference": 0.0})
        self.faults: Counter[Fault | None] = Counter()  # for how many samples each held
        self.waited = False  # on the ground, so the samples may start and end with a take-off and a landing
        self.dropped: Counter[str] = Counter()
        self.horizontal = HorizontalPosition()
        self.length = 0.0  # s from the log's first stamp to its last
        self._conversion, self._plausibility, self._setup = Conversion(p, p.airframe), Plausibility(p), SetupCheck(p)
        self.agreeing = Agreeing(p)
        self._idle = math.sqrt(_IDLE * p.airframe.weight / p.vehicle.thrust_coefficient)
        self._rows = {name: array("d") for name in ("pose", "gyro", "accel", "rotors", "voltage")}
        self._widths = {"pose": 8, "gyro": 4, "accel": 4, "rotors": p.airframe.rotor_count + 1, "voltage": 2}
        self._shifts: list[tuple[float, float]] = []  # from which time of the log on, what is added to it
        self._origin = math.nan  # the log's first stamp
        self._running, self._landed, self._fastest = True, False, 0.0
        for t, sample in self._on_own_clock(log, start, end, show):
            try:
                self._take(t, sample)
            except BadSample as error:
                self.dropped[str(error)] += 1

    def table(self, name: str) -> Array:
        """One sensor's rows in time order."""
        table = np.reshape(self._rows[name], (-1, self._widths[name]))
        return table[np.unique(table[:, 0], return_index=True)[1]]

    def own_time(self, t: float) -> float:
        """A time of the log on our clock."""
        return t + next((shift for since, shift in reversed(self._shifts) if t >= since), math.nan)

    def log_times(self, own: Array) -> Array:
        """Times on our clock as seconds into the log."""
        since, shift = np.reshape(self._shifts, (-1, 2)).T
        return own - shift[np.maximum(np.searchsorted(since + shift, own, side="right") - 1, 0)] - self._origin

    def _on_own_clock(
        self, log: FlightLog, start: float, end: float, show: Callable[[float], None]
    ) -> Iterator[tuple[float, Sample]]:
        last, newest, stopped = math.nan, -_JUMP, math.inf
        strays: deque[float] = deque(maxlen=_STRAYS)
        for count, samples in enumerate(self.horizontal.watching(log)):
            if count % 500 == 0:
                show(log.progress())
            for sample in samples:
                try:
                    t = self._conversion.time(sample)
                    origin = self._origin = t if math.isnan(self._origin) else self._origin
                    self._follow(sample)
                except BadSample as error:
                    self.dropped[str(error)] += 1
                    continue
                self.length = t - origin
                stopped = math.inf if self._running and not self._landed else min(stopped, t)
                self.waited = self.waited or t - stopped > 0.5
                if (
                    not (start <= t - origin or not start)
                    or t - origin > end
                    or t - stopped > _JUMP
                    or newest > _LONGEST
                ):
                    continue
                if not abs(t - last) <= _JUMP:
                    strays.append(t)
                    if not math.isnan(last) and (len(strays) < _STRAYS or max(strays) - min(strays) > 2.0 * _JUMP):
                        self.dropped[f"its stamp is far from the others'{log.time_hint}"] += 1
                        continue
                    self._shifts.append((t, newest + _JUMP - t))
                strays.clear()
                last, newest = t, max(newest, own := t + self._shifts[-1][1])
                yield own, sample

    def _follow(self, sample: Sample) -> None:
        if isinstance(sample, FlightState):
            self._landed = bool(sample.landed) or sample.armed is False
        elif isinstance(sample, Rotors) and isinstance(speeds := self._conversion.convert(sample, 0.0), Rotors):
            size = math.hypot(*speeds.values)
            self._fastest = max(self._fastest, min(size, 1e5))
            self._running = size > min(self._idle, 0.1 * self._fastest)

    def _take(self, t: float, raw: Sample) -> None:
        rows = self._rows
        if isinstance(raw, Battery | FlightState):
            rows["voltage"].extend((t, raw.voltage) if isinstance(raw, Battery) and 0.0 < raw.voltage < 1e4 else ())
        elif sample := self._plausibility.passed(stream_of(raw), self._conversion.convert(raw, t)):
            self._setup.add(sample)
            self.agreeing.add(sample)
            self.faults[self._setup.fault or self._plausibility.fault] += 1
            if isinstance(sample, Pose):
                self._setup.follow(self.agreeing.snapshot, made_up=self._plausibility.fault is not None)
                rows["pose"].extend((t, *sample.position, *sample.orientation))
            elif isinstance(sample, Imu):
                for name, values in (("gyro", sample.gyro), ("accel", sample.accel)):
                    rows[name].extend((t, *values) if values else ())
            else:
                rows["rotors"].extend((t, *sample.values))
