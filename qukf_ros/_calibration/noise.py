"""Each sensor's noise: that of white samples which would be as strong in the band of a push."""

import math

import numpy as np

from qukf_ros._calibration.forces import ForceBalance
from qukf_ros._calibration.motion import Motion
from qukf_ros._calibration.regression import UNKNOWN, Fitted, blocks, interval
from qukf_ros._calibration.signals import STEP, Recording, Series, derivative, rotations, smooth
from qukf_ros._core.arrays import Array
from qukf_ros._core.dynamics import GRAVITY

_BLOCK_TIME = 0.05  # s
_IMU_BAND, _ATTITUDE_BAND, _POSITION_BAND = (0.02, 0.1), (0.05, 0.25), (0.15, 0.5)  # s of smoothing
_CLEARLY_MORE = 1.25  # of a deviation
# An autopilot's pose is the integral of its IMU, so the two agree far better than either is right.
_LEAST_ATTITUDE, _LEAST_POSITION = 0.002, 0.0003


def sensor_noise(motion: Motion, forces: ForceBalance) -> dict[str, Fitted]:
    """By the names in ``sensors.*_std``. The pose's is also at least what it disagrees with the IMU by."""
    flight, mass, pose = motion.flight, motion.p.vehicle.mass, motion.flight.pose
    turns = rotations(pose.values[:, 3:])
    turned = np.cumsum(np.vstack([np.zeros(3), (turns[1:] * turns[:-1].inv()).as_rotvec()]), axis=0)
    gyro = _gyro_noise(motion)
    gyro_density = gyro.value**2 * flight.gyro.interval
    attitude = _larger(
        _in_band(flight, Series(pose.t, turned)),
        _disagreement(flight, motion.pose_rate - motion.rate, _ATTITUDE_BAND, 1, pose.interval, gyro_density),
        _LEAST_ATTITUDE,
    )
    accel, apart, density = UNKNOWN, forces.pose_left / mass, 0.0
    if flight.accel is not None and forces.felt_left is not None:
        accel = _larger(
            _in_band(flight, flight.accel),
            _disagreement(flight, forces.felt_left / mass, _IMU_BAND, 0, flight.accel.interval, 0.0),
        )
        apart, density = apart - motion.in_world(forces.felt_left) / mass, accel.value**2 * flight.accel.interval
    density += (GRAVITY * attitude.value) ** 2 * pose.interval
    position = _larger(
        _in_band(flight, Series(pose.t, pose.values[:, :3])),
        _disagreement(flight, apart, _POSITION_BAND, 2, pose.interval, density),
        _LEAST_POSITION,
    )
    return {"position": position, "attitude": attitude, "gyro": gyro, "accel": accel}


def _gyro_noise(motion: Motion) -> Fitted:
    """A small vehicle really rocks in the band. That is no noise, and the pose shows it too."""
    flight, gyro = motion.flight, motion.flight.gyro
    heard = _in_band(flight, gyro)
    unconfirmed = _disagreement(flight, motion.pose_rate - motion.rate, _POSITION_BAND, 0, gyro.interval, 0.0)
    most = max(_white(flight, *gyro), unconfirmed)  # an autopilot's pose confirms the noise as well
    return most if 0.0 < _CLEARLY_MORE * (most.value + most.uncertainty) < heard.value else heard


def _larger(first: Fitted, second: Fitted, least: float = 0.0) -> Fitted:
    """The first, which is the more precise, unless the second is clearly above it."""
    chosen = second if second.value - 0.6 * second.uncertainty > _CLEARLY_MORE * first.value else first
    return Fitted(least, 0.0) if chosen.value < least else chosen


def _in_band(flight: Recording, series: Series) -> Fitted:
    """From the means of short blocks, which neither a low-pass nor the rotors' hum misleads."""
    size = max(round(_BLOCK_TIME / series.interval), 1)
    t, values = (v[: len(v) // size * size].reshape(-1, size, *v.shape[1:]).mean(axis=1) for v in series)
    single, block = _white(flight, *series), _white(flight, t, values * math.sqrt(size))
    return (
        single
        if single.value / _CLEARLY_MORE <= block.value <= _CLEARLY_MORE * single.value or not block.value
        else block
    )


def _white(flight: Recording, t: Array, values: Array) -> Fitted:
    """The noise per sample, from third divided differences, in which smooth motion cancels."""
    if len(t) < 24:
        return UNKNOWN
    times, windows = (np.lib.stride_tricks.sliding_window_view(array, 4, axis=0) for array in (t, values))
    weights = 1.0 / np.prod(times[:, :, None] - times[:, None, :] + np.eye(4), axis=2)
    weights /= np.linalg.norm(weights, axis=1, keepdims=True)
    return _root_mean(np.mean(np.einsum("tak,tk->ta", windows, weights) ** 2, axis=1)[flight.in_flight(times[:, 1])])


def _root_mean(squares: Array) -> Fitted:
    if len(squares) < 24 or not squares.mean() > 0.0:
        return UNKNOWN
    leave_outs = np.sqrt(np.maximum([squares[keep].mean() for keep in blocks(len(squares))], 0.0))
    return Fitted(math.sqrt(squares.mean()), float(interval(leave_outs)))


def _disagreement(
    flight: Recording, residual: Array, band: tuple[float, float], order: int, sample_time: float, density: float
) -> Fitted:
    """The noise per sample whose ``order``-th derivative would leave this residual in the band.

    ``density`` is what other sensors put into the residual; twice that is not counted.
    """
    width = max(band[0], 0.6 * sample_time)
    slowest = width * band[1] / band[0]
    impulse = np.zeros(2 * round(5.0 * slowest / STEP) + 1)
    impulse[len(impulse) // 2] = 1.0 / STEP
    response = smooth(impulse, width) - smooth(impulse, slowest)
    others = 2.0 * density * np.sum(response**2) * STEP
    for _ in range(order):
        response = derivative(response)
    squares = np.mean(flight.used(residual, width, slowest) ** 2, axis=1) - others
    return _root_mean(squares / (sample_time * np.sum(response**2) * STEP))
