"""The time offsets and the motor lag. Times are relative to the IMU's clock."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import cast

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.linalg import solve_toeplitz
from scipy.signal import lfilter

from qukf_ros._calibration import reconverting
from qukf_ros._calibration.regression import UNKNOWN, Fitted, fit_times
from qukf_ros._calibration.signals import FINE, STEP, Recording, Series, centred, derivative, rotations, smooth
from qukf_ros._core.arrays import Array
from qukf_ros._parameters.declarations import Settings
from qukf_ros._parameters.spec import filled
from qukf_ros._parameters.values import Parameters

_LOW, _HIGH = np.array([-0.25, 1e-3]), np.array([0.25, 0.3])  # s; of an offset and of a lag
_OFFSETS = np.linspace(-0.2, 0.2, 21)
_NEARBY = (0.0, -0.02, -0.01, 0.01, 0.02)  # s; noise in the rotor values makes local minima
_LEAST_EXPLAINED = 0.15  # share of a signal's variance; with less, a best shift is a coincidence
_AR_ORDER, _AR_LOADING = 8, 1e-4  # rows; the second keeps the filter from undoing the smoothing altogether
_BIAS_LEFT = 2.6  # times what is taken out; fitted to simulated vehicles


def pose_offset(flights: Sequence[Recording]) -> Fitted:
    """The shift that best lays the rate of the measured attitude over the gyro."""
    gyros, splines = [], []
    for flight in flights:
        width = max(2.0 * FINE, flight.pose.interval)
        gyros.append(centred(smooth(flight.grid_gyro, width)[flight.flying]))
        # Straight lines would thin the noise between grid points, and so draw the shift there.
        splines.append(CubicSpline(flight.t, smooth(tracked_rates(flight).mean_around(flight.t, held=True), width)))
    gyro = np.vstack(gyros)

    def residual(shift: Array) -> Array:
        pairs = zip(splines, flights, strict=True)
        return gyro - np.vstack([centred(spline(flight.t[flight.flying] - shift[0])) for spline, flight in pairs])

    (fit,) = fit_times(residual, list(_OFFSETS[:, None]), _LOW[:1], _HIGH[:1])
    fit = Fitted(fit.value, fit.uncertainty + 0.1 * STEP)  # for the grid
    return fit if np.var(residual(np.array([fit.value]))) < (1.0 - _LEAST_EXPLAINED) * np.var(gyro) else UNKNOWN


def tracked_rates(flight: Recording) -> Series:
    """The tracked body's angular velocity in its own axes, each held until the next pose."""
    turns = rotations(flight.pose.values[:, 3:])
    steps = (turns[:-1].inv() * turns[1:]).as_rotvec() / np.diff(flight.pose.t)[:, None]
    return Series(flight.pose.t, np.vstack([steps, steps[-1:]]))


def rotor_thrusts(flight: Recording, p: Settings, shift: float) -> Array:
    """Each rotor's thrust on the grid, as the estimator would reckon it with ``p`` and stamps later by ``shift``."""
    roots = Series(flight.rotors.t, np.sqrt(reconverting.thrusts(flight, p))).mean_around(flight.t - shift, held=True)
    if p.inputs.rotors.lagged and p.vehicle.motor_lag > 0.0:  # the bilinear transform adds no delay of its own
        ratio = 2.0 * p.vehicle.motor_lag / STEP
        roots = roots[0] + lfilter([1.0, 1.0], [1.0 + ratio, 1.0 - ratio], roots - roots[0], axis=0)
    return roots**2


def _airspeed(pose_shift: float, flight: Recording) -> Array:
    pose = flight.pose.at(flight.t - pose_shift)
    return rotations(pose[:, 3:]).inv().apply(derivative(smooth(pose[:, :3], 2.0 * FINE)))


class RotorTiming:
    """How well the rotors explain the roll, pitch and heave accelerations, each up to a gain.

    Whatever else moves those (a centre of mass off its place, the gyroscopic torque, the air) is fitted
    alongside, or it would pass for a delay.
    """

    def __init__(self, flights: Sequence[Recording], p: Parameters, pose_shift: float) -> None:
        self._flights, self._p = flights, p.plain
        self._felt = self._band(lambda flight: derivative(flight.grid_gyro)[:, :2])
        coupling = self._band(lambda flight: flight.grid_gyro[:, [1, 0]] * flight.grid_gyro[:, [2]])
        airspeed = self._band(partial(_airspeed, pose_shift))
        self._others = [np.column_stack([coupling[:, axis], airspeed[:, 1 - axis]]) for axis in (0, 1)]
        if all(flight.accel for flight in flights):
            heave = self._band(lambda flight: cast(Array, flight.grid_accel)[:, [2]])
            self._felt = np.hstack([self._felt, heave])
            self._others.append(airspeed[:, [2]])

    def _band(self, values: Callable[[Recording], Array]) -> Array:
        return np.vstack([flight.used(values(flight), FINE, 0.4) for flight in self._flights])

    def _unexplained(self, times: Array, filters: Sequence[Array] = ()) -> Array:
        """``filters`` whiten each equation."""
        p = filled(self._p, {"vehicle.motor_lag": float(times[1])})
        made = self._band(lambda flight: rotor_thrusts(flight, p, times[0]) @ p.airframe.effect[2:5].T)
        left = np.empty_like(self._felt)
        for index, others in enumerate(self._others):
            table = np.column_stack([self._felt[:, index], made[:, [[1, 0], [2, 0], [0]][index]], others])
            table = lfilter(filters[index], 1.0, table, axis=0) if filters else table
            gains = np.linalg.lstsq(table[:, 1:], table[:, 0], rcond=None)[0]
            left[:, index] = table[:, 0] - table[:, 1:] @ gains * (gains[0] > 0.0)
        return left

    def fit(self, lag: float, free: list[int]) -> list[Fitted]:
        """The offset (0) and the lag (1). One that is not ``free`` stays at zero or at ``lag``.

        The autopilot answers a gust after the vehicle has felt it, so plain least squares finds the rotors too late.
        The prediction-error method, with an autoregressive model of the gusts, takes most of that bias out.
        """

        def unexplained(values: Array, filters: Sequence[Array] = ()) -> Array:
            times = np.array([0.0, lag])
            times[free] = values
            return self._unexplained(times, filters)

        def best(start: Array, filters: Sequence[Array] = ()) -> list[Fitted]:
            scale = unexplained(start, filters).std(axis=0) + 1e-12  # so that the clearest signal counts most
            nearby = [np.clip(start + step * np.eye(len(free))[0], _LOW[free], _HIGH[free]) for step in _NEARBY]
            return fit_times(lambda values: unexplained(values, filters) / scale, nearby, _LOW[free], _HIGH[free])

        starts = [np.array([offset, 0.03])[free] for offset in (_OFFSETS if 0 in free else [0.0])]
        shares = [np.var(unexplained(start), axis=0) / (np.var(self._felt, axis=0) + 1e-24) for start in starts]
        nearest = int(np.argmin(np.sum(shares, axis=1)))
        if shares[nearest].min() > 1.0 - _LEAST_EXPLAINED:
            return [UNKNOWN, UNKNOWN]
        plain = fits = best(starts[nearest])
        for _ in range(2):
            values = np.array([fit.value for fit in fits])
            fits = best(values, [_whitening(column) for column in unexplained(values).T])
        found = dict(zip(free, map(_combined, plain, fits), strict=True))
        return [found.get(index, UNKNOWN) for index in (0, 1)]


def _combined(plain: Fitted, whitened: Fitted) -> Fitted:
    """Weighted by their variances. Some of the plain one's bias stays, in proportion to what has been taken out."""
    if not np.isfinite(plain.uncertainty + whitened.uncertainty):
        return plain
    step = (whitened.value - plain.value) * plain.uncertainty**2 / (plain.uncertainty**2 + whitened.uncertainty**2)
    return Fitted(plain.value + step, math.hypot(plain.uncertainty, _BIAS_LEFT * step))


def _whitening(errors: Array) -> Array:
    """The prediction-error filter of an autoregressive model, by the Yule-Walker equations."""
    moments = np.array([errors[lag:].dot(errors[: len(errors) - lag]) for lag in range(_AR_ORDER + 1)])
    moments[0] = moments[0] * (1.0 + _AR_LOADING) + 1e-300
    return np.append(1.0, -solve_toeplitz(moments[:-1], moments[1:]))
