"""Finds the convention, unit or delay that would make pose and IMU agree, by trying each on a few seconds of samples.

A wrong guess is worse than none, so one is named only if it takes nearly all of the disagreement away.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from qukf_ros._core import rotation
from qukf_ros._core.arrays import Array
from qukf_ros._core.dynamics import GRAVITY

_STEP = 0.2  # s between the poses that are compared
_GROSS = (0.25, 2.5)  # rad/s and m/s², RMS: a bias or a tilt explains no more
_LEFT, _CLOSE = 0.25, 1.4  # of the disagreement; the likelier candidate wins if it is within this of the best
_SHRUNK = 12.0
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


def _candidates(s: Stretch) -> Iterator[tuple[str, Stretch]]:
    """The likelier first."""
    half_turn, quarter = (0.0, 1.0, 0.0, 0.0), (_ROOT, _ROOT, 0.0, 0.0)
    frd, ned = _imu(s, lambda v: v * _FLIP), "the pose looks like north-east-down: convert it to east-north-up"
    yield "the IMU's axes look like forward-right-down (FRD): set inputs.imu.rotation to [3.14159, 0, 0]", frd
    order = "the quaternion looks like {}: give w first (csv.orientation)"
    yield order.format("x, y, z, w"), _turned(s, lambda q: np.roll(q, 1, axis=1))
    yield (
        "the acceleration looks like g, not m/s² (csv.accel_unit)",
        s._replace(accel=_changed(s.accel, lambda v: v * GRAVITY)),
    )
    yield "the gyro looks like deg/s, not rad/s (csv.gyro_unit)", s._replace(gyro=_changed(s.gyro, np.radians))
    both = Stretch(s.pose, _changed(s.gyro, np.radians), _changed(s.accel, lambda v: v * GRAVITY))
    yield "the IMU looks like deg/s and g, not rad/s and m/s² (csv.gyro_unit, csv.accel_unit)", both
    for unit, scale in (("mm", 1e-3), ("cm", 1e-2)):
        scaled = s.pose * np.r_[1.0, [scale] * 3, np.ones(4)]
        yield f"the position looks like {unit}, not m (csv.position_unit)", s._replace(pose=scaled)
    yield f"{ned}, and the IMU like FRD (inputs.imu.rotation)", _in_world(frd, half_turn, half_turn)
    yield f"{ned}, at its source", _in_world(s, half_turn, half_turn)
    yield "the pose's y looks like up: have the source stream z up", _in_world(s, quarter, quarter)
    yield (
        "the acceleration has the wrong sign: it must read +9.81 along z at rest",
        s._replace(accel=_changed(s.accel, np.negative)),
    )
    yield order.format("y, z, w, x"), _turned(s, lambda q: np.roll(q, 2, axis=1))
    yield order.format("z, w, x, y"), _turned(s, lambda q: np.roll(q, -1, axis=1))
    yield (
        "the quaternion looks inverted: it must turn body axes into the world's",
        _turned(s, lambda q: q * [1, -1, -1, -1]),
    )
    for yaw in (0.5 * math.pi, -0.5 * math.pi, math.pi):
        turn = np.array(rotation.matrix(rotation.from_yaw(yaw)))
        text = (
            f"the IMU looks turned by {math.degrees(yaw):.0f}° about z against the pose: set inputs.imu.rotation to "
            f"[0, 0, {yaw:.5f}] or, if it is the tracked body that is turned, inputs.pose.rotation to the opposite"
        )
        yield text, _imu(s, turn.T.__rmatmul__)


def _integral(t: Array, values: Array, at: Array) -> Array:
    area = np.cumsum(np.vstack([np.zeros(3), 0.5 * (values[1:] + values[:-1]) * np.diff(t)[:, None]]), axis=0)
    return _at(t, area, at)


def _at(t: Array, values: Array, at: Array) -> Array:
    return np.column_stack([np.interp(at, t, column) for column in values.T])


def _misfits(s: Stretch, delay: float = 0.0, margin: float = 0.0) -> tuple[Array, Array]:
    """Rows of the pose's rate less the gyro's, and of its acceleration less the IMU's, if that is ``delay`` late."""
    imu = s.gyro[:, 0] - delay
    pose = s.pose[(s.pose[:, 0] >= s.gyro[0, 0] + margin) & (s.pose[:, 0] <= s.gyro[-1, 0] - margin)]
    pose = pose[np.unique(((pose[:, 0] - pose[:1, 0]) / (0.999 * _STEP)).astype(int), return_index=True)[1]]
    if len(pose) < 3:
        return np.zeros((1, 3)), np.zeros((1, 3))
    t, dt = pose[:, 0], np.diff(pose[:, 0])[:, None]
    turn = np.transpose(rotation.log(rotation.multiply(rotation.conjugate(pose[:-1, 4:].T), pose[1:, 4:].T)))
    rates = (turn - np.diff(_integral(imu, s.gyro[:, 1:], t), axis=0)) / dt
    if len(s.accel) < 3 or np.diff(s.accel[:, 0]).max() > _STEP:
        return rates, np.zeros((1, 3))
    imu = s.accel[:, 0] - delay
    q = rotation.normalize(_at(s.pose[:, 0], rotation.continuous(s.pose[:, 4:]), imu).T)
    felt = np.transpose(rotation.rotate(q, s.accel[:, 1:].T)) - (0.0, 0.0, GRAVITY)
    apart = np.diff(pose[:, 1:4] - _integral(imu, _integral(imu, felt, imu), t), axis=0) / dt
    return rates, np.diff(apart, axis=0) / (0.5 * (dt[1:] + dt[:-1]))


def _rms(rows: Array) -> float:
    return math.sqrt(3.0 * np.mean(rows * rows))


def misfit(s: Stretch) -> float:
    """Below 1, no convention is wrong as far as this motion shows."""
    return math.hypot(*(_rms(rows) / gross for rows, gross in zip(_misfits(s), _GROSS, strict=True)))


def convention(s: Stretch, sudden: bool = False) -> str:
    """What mends a gross disagreement, in words; empty if nothing clearly does. A ``sudden`` one began in flight."""
    now, tried = misfit(s), [(text, other, misfit(other)) for text, other in _candidates(s)]
    best = min(left for _, _, left in tried)
    for text, other, left in tried:
        if "csv.position_unit" in text and (sudden or now < _SHRUNK):  # a position shrunk to nothing fits any hover
            continue
        if left < min(_LEFT * now, _CLOSE * best + 0.05, 2.0):
            # Scaling a gyro down to nothing fits any hover, so it must also explain some of the turning.
            still = other._replace(gyro=_changed(other.gyro, np.zeros_like))
            return text if "deg/s" not in text or _rms(_misfits(other)[0]) < 0.8 * _rms(_misfits(still)[0]) else ""
    return ""


def delay(s: Stretch) -> str:
    """By how much the IMU's stamps are off against the pose's, in words; empty if no shift clearly helps."""
    shifts = np.round(np.arange(-0.24, 0.25, 0.02), 2)
    sizes = np.array([[_rms(rows - rows.mean(axis=0)) for rows in _misfits(s, shift, 0.25)] for shift in shifts])
    shares = (sizes + (0.01, 0.03)) / (sizes[len(shifts) // 2] + (0.01, 0.03))
    best = int(np.argmin(shares.prod(axis=1)))
    if shares[best].prod() > 0.3 or shares[best].max() > 1.2 or best in (0, len(shifts) - 1):
        return ""
    way = "late" if shifts[best] > 0.0 else "early"
    return f"the IMU's stamps look {abs(shifts[best]):g} s {way} against the pose's (inputs.imu.time_offset)"
