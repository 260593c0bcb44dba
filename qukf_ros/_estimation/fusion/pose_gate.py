"""The innovation gate for a pose's position, tilt and yaw, and the noise that their innovations show.

A push that the filter lags makes the innovation grow step by step. So only one that is both large and sudden fails.
"""

import math

import numpy as np

from qukf_ros._core import rotation
from qukf_ros._core.arrays import Array, Vector
from qukf_ros._core.jit import Components, floats, jitable, kernel
from qukf_ros._core.samples import Pose
from qukf_ros._estimation.filters.base import Filter
from qukf_ros._estimation.filters.model import Belief, part, tracked_attitude
from qukf_ros._estimation.filters.state import FREEDOM, POSITION, RATE, VELOCITY
from qukf_ros._estimation.filters.unscented import attitude
from qukf_ros._estimation.fusion.aid_source import FUSED, ISOLATED, AidSource
from qukf_ros._estimation.fusion.snapshot import SLOW_INTERVAL, STALE_TIME, Snapshot

# A smaller step does little harm if it is believed at once. Chosen.
SMALL_STEP, SMALL_TURN = 0.05, 0.1  # m and rad
RESET_TIME = 0.25  # s for which a larger one has to last; motion capture loses a body for less
_YAW_RESET_TIME = 1.4  # s for which the gyro carries the heading; the recorded marker swaps last about a second
_STEADY = 0.45  # an offset persists while it changes by less than this share of itself from pose to pose
_TILT_GATE = 0.5  # of the gate, where the gyro vouches for the tilt: a step of 1° is a force of 1.7 % of the weight
_QUICK_GYRO = 0.015  # s between samples; at 25 and 50 Hz, real logs show steps that are none
_AXES = (slice(0, 3), slice(3, 5), slice(5, 6))  # of position, tilt and yaw
_MEMORY = 50.0  # samples in the measured noise
_MOST_SQUARE = 9.0  # variances that one sample can add to it, so that an outlier is not taken for noise
_LEEWAY = 2.0  # a measured variance replaces the stated one beyond this factor, which chance never reaches


@jitable
def expected_attitude(x: Components, freedom: int) -> Components:
    """That of the tracked body, which for the observers is the body's own."""
    return tracked_attitude(x) if freedom == FREEDOM else attitude(x)


def _innovations(
    x: Array, covariance: Array, position: Components, q: Components, stated: Array, last: Components, noise: Components
) -> Array:
    """Rows of the innovation, its size in deviations, that of its step, the measured noise, and the variance to use.

    The noise is found by covariance matching (Mehra, 1972), on the steps, to which a lag adds nothing. It widens
    every gate, but weighs only the position: a rough attitude is mostly the gyro's doing.
    """
    now, rows = floats(x), np.empty((5, 6))
    error = rotation.multiply(q, rotation.conjugate(expected_attitude(now, len(covariance))))
    yaw = 2.0 * math.atan2(error[3] if error[0] >= 0.0 else -error[3], abs(error[0]))
    if abs(yaw - last[5]) > 1.5 * math.pi:  # an offset of half a turn stays on its side
        yaw -= math.copysign(math.tau, yaw)
    tilt = rotation.log(rotation.multiply(rotation.exp((0.0, 0.0, -yaw)), error))
    step = rotation.add_scaled(position, part(now, POSITION), -1.0)
    innovation = (step[0], step[1], step[2], tilt[0], tilt[1], yaw)
    for axis in range(6):
        index = POSITION + axis if axis < 3 else len(covariance) - 6 + axis
        own = abs(covariance[index, index])
        variance = max(stated[axis], noise[axis] / _LEEWAY - own)
        change, std = innovation[axis] - last[axis], math.sqrt(own + variance)
        square = min(0.5 * change * change, _MOST_SQUARE * max(noise[axis], std * std))
        rows[0, axis], rows[1, axis], rows[2, axis] = innovation[axis], abs(innovation[axis]) / std, abs(change) / std
        rows[3, axis], rows[4, axis] = (
            noise[axis] + (square - noise[axis]) / _MEMORY,
            variance if axis < 3 else stated[axis],
        )
    return rows


class PoseGate:
    """``gate`` is in deviations."""

    def __init__(self, filter_: Filter, gate: float) -> None:
        self._gate, self._innovations = gate, kernel(_innovations, filter_.compiled)

    def test(self, snapshot: Snapshot, belief: Belief, pose: Pose, stated: Array) -> Array:
        """Replace the snapshot's three sources, and return the variances to fuse with."""
        t, (position, tilt, yaw) = snapshot.t, (snapshot.position, snapshot.tilt, snapshot.yaw)
        last = (*position.innovation, *tilt.innovation, *yaw.innovation)
        noise = (*position.variance, *tilt.variance, *yaw.variance)
        rows = self._innovations(*belief, pose.position, pose.orientation, stated, last, noise)
        innovations, sizes, steps, noises, _ = rows.tolist()
        close = _vouched(snapshot) and snapshot.pose_rate.interval < SLOW_INTERVAL
        gated, gates = [], (self._gate, self._gate * (_TILT_GATE if close else 1.0), self._gate)
        for source, axes, gate in zip((position, tilt, yaw), _AXES, gates, strict=True):
            ratio = max(map(min, sizes[axes], steps[axes]) if source.status is FUSED else sizes[axes]) / gate
            if ratio <= 1.0 and source.status is FUSED:
                gated.append(source.gated(t, ratio, False, 0.0, innovations[axes], noises[axes]))
            else:
                motion = _motion(snapshot, belief, pose, turning=source is not position)
                gated.append(_failing(t, source, ratio, innovations[axes], noises[axes], *motion))
        snapshot.position, snapshot.tilt, snapshot.yaw = gated
        return rows[-1]


def _vouched(snapshot: Snapshot) -> bool:
    """Whether the gyro follows the attitude so closely that even a small step must be the pose's."""
    return snapshot.gyro_rate.interval < _QUICK_GYRO and snapshot.gyro_carries and snapshot.yaw.status is not ISOLATED


def _motion(snapshot: Snapshot, belief: Belief, pose: Pose, turning: bool) -> tuple[float, bool]:
    """The largest step that is small, and whether a rare pose has gone on from the last one by no more than that."""
    last = snapshot.last_pose or pose
    gap = min(pose.t - last.t, STALE_TIME)
    if turning:
        small = SMALL_TURN + gap * max(math.hypot(*part(belief[0], RATE)), math.hypot(*snapshot.last_gyro))
        way = math.hypot(*rotation.difference(pose.orientation, last.orientation))
    else:
        small, way = SMALL_STEP + gap * math.hypot(*part(belief[0], VELOCITY)), math.dist(pose.position, last.position)
    return small, SLOW_INTERVAL < gap < STALE_TIME and way < small and not (turning and _vouched(snapshot))


def _failing(
    t: float, source: AidSource, ratio: float, innovation: Vector, noise: Vector, small: float, continues: bool
) -> AidSource:
    """A source after a sample, where that sample or the last one has failed the gate."""
    size, held = math.hypot(*innovation), source.status is not FUSED
    persists = held and math.dist(innovation, source.innovation) < _STEADY * size
    astray = size <= small if held else continues  # it is the filter that is off, so it needs this sample
    if persists:  # the gate widens while the filter coasts, which must not let the same offset in
        ratio = max(ratio, source.ratio)
    elif astray:
        ratio = min(ratio, 1.0)
    if source.status is ISOLATED:
        timeout = math.inf if source.fault else _YAW_RESET_TIME
    else:
        timeout = RESET_TIME if size > small else 0.0
    return source.gated(t, ratio, persists, timeout, innovation, source.variance if held and size > small else noise)
