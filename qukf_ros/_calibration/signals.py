"""A flight as arrays on one even grid, smoothed alike so that equations between them still hold."""

import copy
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import binary_erosion, label, maximum_filter1d, median_filter, uniform_filter1d
from scipy.signal import oaconvolve
from scipy.spatial.transform import Rotation

from qukf_ros._calibration.collecting import Collected
from qukf_ros._core.arrays import ZERO, Array, Mask
from qukf_ros._core.dynamics import GRAVITY
from qukf_ros._core.errors import InputError
from qukf_ros._core.rotation import continuous
from qukf_ros._estimation.faults import Code
from qukf_ros._formats.horizontal import NO_POSITION
from qukf_ros._formats.log import FlightLog

STEP = 0.005  # s
SPACING = 0.02  # s between the rows of a regression
FINE = 0.025  # s; the least smoothing
_FAULT_MARGIN = 0.5  # s
_CRASH_MARGIN, _SAME_FLIGHT = 1.0, 4.0  # s left out around a crash; s of a dip that does not end a flight
_LEAST_FLIGHT = 2.0
_BRIEFLY, _MOSTLY = 0.05, 0.3  # of the samples
_LONGEST_INTERVAL = 0.45  # s between samples; this also bounds the grid by the number of samples
_STILL_LEVEL, _MOVING_LEVEL = 0.8, 0.4  # of the thrust in a hover: with less, the vehicle is on the ground
_STILL_SPEED = 0.3  # m/s
_FELT_WIDTH = 0.2  # s of smoothing, to compare the thrust with the acceleration
_GROUND_MARGIN, _GAP_MARGIN = 1.5, 0.35  # s left out around time on the ground, and around gaps and jumps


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
        if (removed := log.p.inputs.imu.bias_removed) != log.p.calibration.bias_removed:
            biases = {f"inputs.imu.{name}_bias": ZERO for name in ("gyro", "accel")}
            log.p = log.p.updated({**biases, "calibration.bias_removed": removed})
        self.p, self.name = log.p, str(log.path)
        self.link, self.notes = log.link, log.notes
        found = Collected(log, start, end, show)
        if 0.0 < found.length < start:
            raise InputError(f"{log.path}: lasts {found.length:.0f} s, so there is nothing after --start {start:g}")
        self.diagnosis: list[str] = []
        self.located = not found.horizontal.diagnosis
        try:
            self._take(log, found)
        except InputError:
            if self.located:
                raise
            raise InputError(f"{log.path}: {NO_POSITION}") from None
        self.diagnosis = found.horizontal.diagnosis or self.diagnosis

    def _take(self, log: FlightLog, found: Collected) -> None:
        self.warnings = [*log.warnings, *(f"dropped {n} sample(s): {why}" for why, n in found.dropped.items())]
        shares = {fault: n / found.faults.total() for fault, n in found.faults.most_common() if fault}
        self.diagnosis = [str(fault) for fault, share in shares.items() if share > _BRIEFLY]
        for (
            fault,
            share,
        ) in shares.items():  # a fit would hide what the estimator calls suspect, but mends a coefficient
            if fault.code is not Code.ROTOR_UNIT and share > _MOSTLY:
                raise InputError(f"{log.path}: diagnosis: {fault}")
        tables = {name: found.table(name) for name in ("pose", "gyro", "rotors", "accel", "voltage")}
        for name in ("pose", "gyro", "rotors"):
            if len(tables[name]) < 20:
                hint = " ".join(self.warnings) or f"Did it fly{log.time_hint or '?'}"
                raise InputError(f"{log.path}: has too few usable {name} samples. {hint}")
        self.pose, self.gyro, self.rotors, accel, voltage = (
            Series(rows[:, 0], rows[:, 1:]) for rows in tables.values()
        )
        self.accel = accel if len(accel.t) >= 20 else None
        self.voltage = voltage if len(voltage.t) >= 2 else None
        second = np.array([(found.own_time(one.t), *one.values) for one in log.second_rotors]).reshape(
            len(log.second_rotors), -1 if log.second_rotors else 1
        )
        self.second_rotors = Series(second[:, 0], second[:, 1:])
        for name, series in (("pose", self.pose), ("gyro", self.gyro), ("rotor", self.rotors)):
            if len(series.t) < 20 or series.interval > _LONGEST_INTERVAL:
                raise InputError(
                    f"{log.path}: the {name} samples share their stamps or are over {_LONGEST_INTERVAL:g} s apart, too "
                    f"slow to calibrate from{log.time_hint}"
                )
        self.pose.values[:, 3:] = continuous(self.pose.values[:, 3:])

        streams = [series for series in (self.pose, self.gyro, self.rotors, self.accel) if series is not None]
        self.t = np.arange(max(series.t[0] for series in streams), min(series.t[-1] for series in streams), STEP)
        self.flying = (
            self._flying(streams, found.waited) if len(self.t) > _LEAST_FLIGHT / STEP else np.zeros(0, dtype=bool)
        )
        self.log_times = found.log_times(self.t)
        self._leave_out(found.agreeing.faulty)
        self.diagnosis += found.agreeing.diagnosis
        if self.duration < _LEAST_FLIGHT:
            raise InputError(
                f"{log.path}: has under {_LEAST_FLIGHT:g} s of steady flight with every sensor on one clock"
            )
        self.grid_gyro = self.gyro.mean_around(self.t)
        self.grid_accel = None if self.accel is None else self.accel.mean_around(self.t)

    def without(self, times: Mask) -> "Recording":
        """The same with these times of the grid left out, unless too little would be left."""
        kept, other = self.flying & ~times, copy.copy(self)
        other.flying = kept if kept.sum() > max(0.2 * self.flying.sum(), _LEAST_FLIGHT / STEP) else self.flying
        return other

    @property
    def row_steps(self) -> NDArray[np.intp]:
        """The steps of the grid that are the rows of a regression."""
        return np.flatnonzero(self.flying)[:: round(SPACING / STEP)]

    @property
    def duration(self) -> float:
        """Seconds of flight that are used."""
        return float(self.flying.sum() * STEP)

    def used(self, values: Array, width: float, slowest: float = 0.0) -> Array:
        """Values on the grid, smoothed, at enough of the times in flight. ``slowest`` makes that a band."""
        passed = smooth(values, width) - smooth(values, slowest) if slowest else smooth(values, width)
        return passed[self.row_steps]

    def in_flight(self, times: Array) -> Mask:
        """Which of the times are used."""
        return np.interp(times, self.t, self.flying, left=0.0, right=0.0) > 0.5

    def _flying(self, streams: list[Series], waited: bool) -> Mask:
        pose, squares = self.pose.at(self.t), np.sum(self.rotors.at(self.t) ** 2, axis=1)
        level = uniform_filter1d(squares, round(0.5 / STEP))
        if not level.max() > 0.0:
            return np.zeros(len(level), dtype=bool)
        up = rotations(pose[:, 3:] + (1e-9, 0, 0, 0)).apply((0.0, 0.0, 1.0))
        felt = derivative(derivative(smooth(pose[:, :3], _FELT_WIDTH))) / GRAVITY + (0.0, 0.0, 1.0)
        thrust, running = smooth(up * squares[:, None], _FELT_WIDTH), level > 0.5 * np.percentile(level, 95)
        hover = np.median((np.linalg.norm(thrust, axis=1) / np.maximum(np.linalg.norm(felt, axis=1), 0.1))[running])
        level, misfit = level / hover, np.sum(up * (felt - thrust / hover), axis=1)  # in weights
        speed = np.linalg.norm(derivative(smooth(pose[:, :3], 0.15)), axis=1)
        moving = maximum_filter1d(speed, round(0.6 / STEP)) > _STILL_SPEED
        airborne = level > np.where(moving, _MOVING_LEVEL, _STILL_LEVEL)
        sound = np.ones(len(level), dtype=bool)
        for series in streams:
            bad = np.diff(series.t) > 0.05 + 2.5 * series.interval
            for index in np.flatnonzero(bad | _jumps(series) if series is self.pose else bad):
                first, last = np.searchsorted(self.t, series.t[index : index + 2])
                sound[first : last + 1] = False
        airborne &= self._unbroken()
        # In a crash the vehicle moves with no regard to its thrust, or lies on its side.
        crashing = (np.abs(misfit) > 0.55 * np.maximum(level, 1.0)) & self._clear()
        crashing |= (uniform_filter1d(up[:, 2], round(1.0 / STEP)) < 0.3) & ~moving
        airborne &= ~maximum_filter1d(crashing & airborne & sound, round(2.0 * _CRASH_MARGIN / STEP))
        away_from_ground = binary_erosion(airborne, iterations=round(_GROUND_MARGIN / STEP), border_value=not waited)
        usable = away_from_ground & binary_erosion(sound, iterations=round(_GAP_MARGIN / STEP))
        # Another flight may have had another battery or load, so only the longest is used.
        flights = label(maximum_filter1d(away_from_ground, round(_SAME_FLIGHT / STEP)) & self._unbroken())[0]
        return usable & (flights == np.argmax(np.bincount(flights[usable], minlength=1)))

    def _leave_out(self, faulty_at: list[float]) -> None:
        """Unless little would be left: then it is the timing or the mounting that is off, which the fits mend."""
        faulty = np.zeros(len(self.flying), dtype=bool)
        if faulty_at and len(faulty):
            faulty[np.minimum(np.searchsorted(self.t, faulty_at), len(faulty) - 1)] = True
            self.flying = self.without(maximum_filter1d(faulty, round(2.0 * _FAULT_MARGIN / STEP))).flying

    def _unbroken(self) -> Mask:
        gaps = np.diff(self.rotors.t, append=self.rotors.t[-1])
        return gaps[np.maximum(np.searchsorted(self.rotors.t, self.t, side="right") - 1, 0)] < 2.5

    def _clear(self) -> Mask:
        """Where the pose's acceleration can be trusted: away from its jumps and from the log's ends."""
        near_jump = maximum_filter1d(np.interp(self.t, self.pose.t[1:], _jumps(self.pose)) > 0.0, round(1.2 / STEP))
        return ~near_jump & (self.t >= self.t[0] + 0.8) & (self.t <= self.t[-1] - 0.8)


def _jumps(pose: Series) -> Mask:
    """Steps in the pose that stand far out from their neighbours: a marker swap or a reset."""
    steps = np.diff(pose.values, axis=0)
    odd = np.abs(steps - median_filter(steps, size=(5, 1), mode="nearest"))
    return np.any(odd > np.maximum(15.0 * np.mean(odd, axis=0), 0.04), axis=1)
