"""A flight as arrays on one even grid, smoothed alike so that equations between them still hold."""

import dataclasses
import math
from collections import Counter
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.ndimage import binary_erosion, maximum_filter1d, median_filter, uniform_filter1d
from scipy.signal import oaconvolve
from scipy.spatial.transform import Rotation

from qukf_ros._core.arrays import Array, Mask
from qukf_ros._core.errors import InputError
from qukf_ros._core.rotation import continuous
from qukf_ros._core.samples import Battery, Imu, Notice, Pose, Rotors, Sample, stream_of
from qukf_ros._estimation.fusion.intake import BadSample, Intake
from qukf_ros._estimation.fusion.screen import Screen
from qukf_ros._estimation.judgement.diagnosis import TOO_MUCH_LIFT, Diagnosis
from qukf_ros._formats.log import FlightLog

STEP = 0.005  # s
SPACING = 0.02  # s between the rows of a regression
FINE = 0.025  # s; the least smoothing
_LONGEST = 1200.0  # s of a log that are used
_LEAST_FLIGHT = 2.0
_MOSTLY = 0.3  # of the samples
_LONGEST_INTERVAL = 0.45  # s between samples; this also bounds the grid by the number of samples
_STILL_LEVEL, _MOVING_LEVEL = 0.8, 0.4  # of the usual thrust: with less, the vehicle is on the ground
_STILL_SPEED = 0.3  # m/s
_GROUND_MARGIN, _GAP_MARGIN = 1.0, 0.35  # s left out around time on the ground, and around gaps and jumps


class Series(NamedTuple):
    """One sensor's samples in time order, a row each."""

    t: Array
    values: Array

    @property
    def interval(self) -> float:
        """The usual time between samples."""
        return float(np.median(np.diff(self.t)))

    def at(self, times: Array) -> Array:
        """Interpolated values."""
        return np.column_stack([np.interp(times, self.t, column) for column in self.values.T])

    def mean_around(self, times: Array, held: bool = False) -> Array:
        """The mean over one grid step about each time, which does not alias a fast sensor's vibration."""
        middle = self.values[:-1] if held else 0.5 * (self.values[:-1] + self.values[1:])
        if not held and self.interval > STEP:
            return self.at(times)
        area = np.cumsum(np.vstack([0.0 * middle[:1], middle * np.diff(self.t)[:, None]]), axis=0)
        integral = Series(self.t, area)
        return (integral.at(times + 0.5 * STEP) - integral.at(times - 0.5 * STEP)) / STEP


def smooth(values: Array, width: float) -> Array:
    """A Gaussian low-pass of ``width`` seconds along the grid."""
    half = round(4.0 * width / STEP)
    bell = np.exp(-0.5 * (np.arange(-half, half + 1) * STEP / width) ** 2)
    padded = np.pad(values, [(half, half)] + [(0, 0)] * (values.ndim - 1), mode="symmetric")
    return oaconvolve(padded, (bell / bell.sum()).reshape(-1, *[1] * (values.ndim - 1)), mode="valid", axes=0)


def centred(values: Array) -> Array:
    """Less their mean."""
    return values - values.mean(axis=0)


def derivative(values: Array) -> Array:
    """The rate of change along the grid."""
    return np.gradient(values, STEP, axis=0)


def rotations(quaternions: Array) -> Rotation:
    """SciPy's rotations, from rows of w, x, y, z."""
    return Rotation.from_quat(np.roll(quaternions, -1, axis=1))


class Recording:
    """The samples between ``start`` and ``end`` seconds into a log, with a grid over the time in flight."""

    def __init__(self, log: FlightLog, start: float, end: float, show: Callable[[float], None]) -> None:
        # With a straight thrust curve, a command can be had back from the speed that it was turned into.
        p = log.p.updated({"inputs.rotors.curve": 0.0, "inputs.battery.reference": 0.0})
        self.p = log.p
        self._screen, self._diagnosis = Screen(p), Diagnosis(p)
        self._complaints: Counter[str] = Counter()
        self.warnings: list[str] = []
        self.diagnosis: list[str] = []
        rows: dict[str, list[tuple[float, ...]]] = {"pose": [], "gyro": [], "accel": [], "rotors": [], "voltage": []}
        for sample in self._window(log, Intake(p, p.airframe), start, end, show):
            if isinstance(sample, Pose):
                rows["pose"].append((sample.t, *sample.position, *sample.orientation))
            elif isinstance(sample, Imu):
                for name, values in (("gyro", sample.gyro), ("accel", sample.accel)):
                    rows[name] += [(sample.t, *values)] if values else []
            elif isinstance(sample, Rotors):
                rows["rotors"].append((sample.t, *sample.values))
            elif isinstance(sample, Battery) and 0.0 < sample.voltage < 1e4:
                rows["voltage"].append((sample.t, sample.voltage))
        self.warnings += log.warnings
        self._refuse_wrong_inputs(log)
        for name in ("pose", "gyro", "rotors"):
            if len(rows[name]) < 20:
                hint = " ".join(self.warnings) or "Is the time in seconds (csv.time_unit)?"
                raise InputError(f"{log.path}: has too few usable {name} samples. {hint}")
        self.pose, self.gyro, self.rotors = (_series(rows[name]) for name in ("pose", "gyro", "rotors"))
        self.accel = _series(rows["accel"]) if len(rows["accel"]) >= 20 else None
        self.voltage = _series(rows["voltage"]) if len(rows["voltage"]) >= 2 else None
        for name, series in (("pose", self.pose), ("gyro", self.gyro), ("rotor", self.rotors)):
            if len(series.t) < 20 or series.interval > _LONGEST_INTERVAL:
                raise InputError(
                    f"{log.path}: the {name} samples share their stamps or are over {_LONGEST_INTERVAL:g} s apart, too "
                    "slow to calibrate from; is the time in seconds (csv.time_unit)?"
                )
        self.pose.values[:, 3:] = continuous(self.pose.values[:, 3:])

        streams = [series for series in (self.pose, self.gyro, self.rotors, self.accel) if series is not None]
        self.t = np.arange(max(series.t[0] for series in streams), min(series.t[-1] for series in streams), STEP)
        self.flying = self._flying(streams) if len(self.t) > _LEAST_FLIGHT / STEP else np.zeros(0, dtype=bool)
        if self.duration < _LEAST_FLIGHT:
            raise InputError(
                f"{log.path}: has under {_LEAST_FLIGHT:g} s of steady flight with every sensor on one clock"
            )

    @property
    def duration(self) -> float:
        """Seconds of flight that are used."""
        return float(self.flying.sum() * STEP)

    def used(self, values: Array, width: float, slowest: float = 0.0) -> Array:
        """Values on the grid, smoothed, at enough of the times in flight. ``slowest`` makes that a band."""
        passed = smooth(values, width) - smooth(values, slowest) if slowest else smooth(values, width)
        return passed[np.flatnonzero(self.flying)[:: round(SPACING / STEP)]]

    def in_flight(self, times: Array) -> Mask:
        """Which of the times are used."""
        return np.interp(times, self.t, self.flying, left=0.0, right=0.0) > 0.5

    def _window(
        self, log: FlightLog, intake: Intake, start: float, end: float, show: Callable[[float], None]
    ) -> Iterator[Sample]:
        origin, dropped, reason = math.nan, 0, ""
        for count, samples in enumerate(log):
            if count % 500 == 0:
                show(log.progress())
            for raw in samples:
                try:
                    t = intake.time(raw)
                    origin = t if math.isnan(origin) else origin
                    if start <= t - origin <= min(end, start + _LONGEST):
                        if isinstance(raw, Notice):
                            yield dataclasses.replace(raw, t=t - origin)
                        elif sample := self._screen.passed(stream_of(raw), intake.convert(raw, t - origin)):
                            self._diagnosis.add(sample)
                            self._complaints[self._diagnosis.complaint or self._screen.complaint] += 1
                            yield sample
                except BadSample as error:
                    dropped, reason = dropped + 1, str(error)
        if dropped:
            self.warnings.append(f"dropped {dropped} sample(s), the last because {reason}")

    def _refuse_wrong_inputs(self, log: FlightLog) -> None:
        """A fit would hide what the estimator calls suspect. What passes is a warning."""
        total = self._complaints.total()
        for complaint, count in self._complaints.most_common():
            if complaint and complaint != TOO_MUCH_LIFT and count > _MOSTLY * total:  # a wrong coefficient is fitted
                raise InputError(f"{log.path}: diagnosis: {complaint}")
            self.diagnosis += [complaint] * bool(complaint)

    def _flying(self, streams: list[Series]) -> Mask:
        level = uniform_filter1d(np.sum(self.rotors.at(self.t) ** 2, axis=1), round(0.5 / STEP))
        if not level.max() > 0.0:
            return np.zeros(len(level), dtype=bool)
        level /= np.median(level[level > 0.5 * np.percentile(level, 95)])
        speed = np.linalg.norm(derivative(smooth(self.pose.at(self.t)[:, :3], 0.15)), axis=1)
        moving = maximum_filter1d(speed, round(0.6 / STEP)) > _STILL_SPEED
        airborne = level > np.where(moving, _MOVING_LEVEL, _STILL_LEVEL)
        sound = np.ones(len(level), dtype=bool)
        for series in streams:
            bad = np.diff(series.t) > 0.05 + 2.5 * series.interval
            for index in np.flatnonzero(bad | _jumps(series) if series is self.pose else bad):
                first, last = np.searchsorted(self.t, series.t[index : index + 2])
                sound[first : last + 1] = False
        away_from_ground = binary_erosion(airborne, iterations=round(_GROUND_MARGIN / STEP), border_value=1)
        return away_from_ground & binary_erosion(sound, iterations=round(_GAP_MARGIN / STEP))


def _series(rows: list[tuple[float, ...]]) -> Series:
    table = np.array(rows)
    table = table[np.unique(table[:, 0], return_index=True)[1]]
    return Series(table[:, 0], table[:, 1:])


def _jumps(pose: Series) -> Mask:
    """Steps in the pose that stand far out from their neighbours: a marker swap or a reset."""
    steps = np.diff(pose.values, axis=0)
    odd = np.abs(steps - median_filter(steps, size=(5, 1), mode="nearest"))
    return np.any(odd > np.maximum(15.0 * np.mean(odd, axis=0), 0.04), axis=1)
