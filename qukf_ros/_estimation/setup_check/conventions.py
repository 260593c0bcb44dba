"""Finds the convention or unit that would make pose and IMU agree, by trying each on a few seconds of samples.

A wrong guess is worse than none, so one is named only if it takes nearly all of the disagreement away.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from qukf_ros._core import rotation
from qukf_ros._core.arrays import Array
from qukf_ros._core.dynamics import GRAVITY
from qukf_ros._estimation.faults import Code, Fault

_STEP = 0.2  # s between the poses that are compared
_GROSS = (0.25, 2.5)  # rad/s and m/s², RMS: a bias or a tilt explains no more
_LEFT = 0.25  # of the disagreement, that a candidate may leave; chosen
_CLOSE = 1.4  # times the best candidate's misfit, within which a likelier one wins; chosen
_SHRUNK = 12.0  # the misfit from which the position's unit is doubted; chosen
_FLIP = np.array([1.0, -1.0, -1.0])
_ROOT = math.sqrt(0.5)


class Stretch(NamedTuple):
    """Samples as rows that begin with the time."""

    pose: Array
    gyro: Array
    accel: Array  # may be empty


def _changed(rows: Array, change: Callable[[Array], Array], first: int = 1) -> Array:
    rows = rows.copy()
    columns = slice(first, 4 if first == 1 else None)
    rows[:, columns] = change(rows[:, columns])
    return rows


def _imu(s: Stretch, change: Callable[[Array], Array]) -> Stretch:
    return Stretch(s.pose, _changed(s.gyro, change), _changed(s.accel, change))


def _turned(s: Stretch, change: Callable[[Array], Array]) -> Stretch:
    return s._replace(pose=_changed(s.pose, change, first=4))


def _in_world(s: Stretch, world: tuple[float, ...], body: tuple[float, ...]) -> Stretch:
    s = _turned(s, lambda q: np.transpose(rotation.multiply(rotation.multiply(world, q.T), rotation.conjugate(body))))
    return s._replace(pose=_changed(s.pose, lambda r: np.transpose(rotation.rotate(world, r.T))))


def _candidates(s: Stretch) -> Iterator[tuple[Fault, Stretch]]:
    """Each fault with the samples as they would be without it. The likelier come first."""
    half_turn, quarter = (0.0, 1.0, 0.0, 0.0), (_ROOT, _ROOT, 0.0, 0.0)
    frd, gyro, accel = (
        _imu(s, lambda v: v * _FLIP),
        _changed(s.gyro, np.radians),
        _changed(s.accel, lambda v: v * GRAVITY),
    )
    yield Code.IMU_AXES(), frd
    yield Code.QUATERNION_ORDER("x, y, z, w"), _turned(s, lambda q: np.roll(q, 1, axis=1))
    yield Code.ACCEL_UNIT(), s._replace(accel=accel)
    yield Code.GYRO_UNIT(), s._replace(gyro=gyro)
    yield Code.IMU_UNITS(), Stretch(s.pose, gyro, accel)
    for unit, scale in (("mm", 1e-3), ("cm", 1e-2)):
        yield Code.POSITION_UNIT(unit), s._replace(pose=s.pose * np.r_[1.0, [scale] * 3, np.ones(4)])
    yield Code.POSE_NED_IMU_FRD(), _in_world(frd, half_turn, half_turn)
    yield Code.POSE_NED(), _in_world(s, half_turn, half_turn)
    yield Code.POSE_Y_UP(), _in_world(s, quarter, quarter)
    yield Code.ACCEL_SIGN(), s._replace(accel=_changed(s.accel, np.negative))
    yield Code.QUATERNION_ORDER("y, z, w, x"), _turned(s, lambda q: np.roll(q, 2, axis=1))
    yield Code.QUATERNION_ORDER("z, w, x, y"), _turned(s, lambda q: np.roll(q, -1, axis=1))
    yield Code.QUATERNION_INVERTED(), _turned(s, lambda q: q * [1, -1, -1, -1])
    for yaw in (0.5 * math.pi, -0.5 * math.pi, math.pi):
        turn = np.array(rotation.matrix(rotation.from_yaw(yaw)))
        yield Code.IMU_TURNED(math.degrees(yaw), yaw), _imu(s, turn.T.__rmatmul__)


def _integral(t: Array, values: Array, at: Array) -> Array:
    area = np.cumsum(np.vstack([np.zeros(3), 0.5 * (values[1:] + values[:-1]) * np.diff(t)[:, None]]), axis=0)
    return _at(t, area, at)


def _at(t: Array, values: Array, at: Array) -> Array:
    return np.column_stack([np.interp(at, t, column) for column in values.T])


def _misfits(s: Stretch) -> tuple[Array, Array]:
    """Rows of the pose's rate less the gyro's, and of its acceleration less the IMU's."""
    imu = s.gyro[:, 0]
    pose = s.pose[(s.pose[:, 0] >= s.gyro[0, 0]) & (s.pose[:, 0] <= s.gyro[-1, 0])]
    pose = pose[np.unique(((pose[:, 0] - pose[:1, 0]) / (0.999 * _STEP)).astype(int), return_index=True)[1]]
    if len(pose) < 3:
        return np.zeros((1, 3)), np.zeros((1, 3))
    t, dt = pose[:, 0], np.diff(pose[:, 0])[:, None]
    turn = np.transpose(rotation.log(rotation.multiply(rotation.conjugate(pose[:-1, 4:].T), pose[1:, 4:].T)))
    rates = (turn - np.diff(_integral(imu, s.gyro[:, 1:], t), axis=0)) / dt
    if len(s.accel) < 3 or np.diff(s.accel[:, 0]).max() > _STEP:
        return rates, np.zeros((1, 3))
    imu = s.accel[:, 0]
    q = rotation.normalize(_at(s.pose[:, 0], rotation.continuous(s.pose[:, 4:]), imu).T)
    measured = np.transpose(rotation.rotate(q, s.accel[:, 1:].T)) - (0.0, 0.0, GRAVITY)
    apart = np.diff(pose[:, 1:4] - _integral(imu, _integral(imu, measured, imu), t), axis=0) / dt
    return rates, np.diff(apart, axis=0) / (0.5 * (dt[1:] + dt[:-1]))


def _rms(rows: Array) -> float:
    return math.sqrt(3.0 * np.mean(rows * rows))


def misfit(s: Stretch) -> float:
    """Below 1, no convention is wrong as far as this motion shows."""
    return math.hypot(*(_rms(rows) / gross for rows, gross in zip(_misfits(s), _GROSS, strict=True)))


def convention(s: Stretch, sudden: bool = False) -> Fault | None:
    """What clearly explains a gross disagreement, if anything does. A ``sudden`` one began in flight."""
    now, tried = misfit(s), [(fault, other, misfit(other)) for fault, other in _candidates(s)]
    best = min(left for _, _, left in tried)
    for fault, other, left in tried:
        if fault.code is Code.POSITION_UNIT and (
            sudden or now < _SHRUNK
        ):  # a position shrunk to nothing fits any hover
            continue
        if left < min(_LEFT * now, _CLOSE * best + 0.05, 2.0):
            # So does a gyro that is scaled down to nothing, which must therefore explain some of the turning.
            still = other._replace(gyro=_changed(other.gyro, np.zeros_like))
            explains = _rms(_misfits(other)[0]) < 0.8 * _rms(_misfits(still)[0])
            return fault if explains or fault.code not in (Code.GYRO_UNIT, Code.IMU_UNITS) else None
    return None
