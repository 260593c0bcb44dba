"""Telling a pose that jumped from one that was pushed, and following a frame that moved."""

import math

import numpy as np
from scipy.linalg import block_diag

from qukf_ros._core import rotation
from qukf_ros._core.arrays import ZERO, Array, Vector
from qukf_ros._core.samples import Pose
from qukf_ros._estimation.filters.model import Belief, tracked_attitude
from qukf_ros._estimation.filters.state import ATTITUDE, FORCE, FREEDOM, POSITION, RATE, SENSOR_ERRORS, TILT, VELOCITY
from qukf_ros._estimation.filters.unscented import attitude
from qukf_ros._estimation.fusion.snapshot import Snapshot

# A smaller step is never an outlier, however precise the pose claims to be: m, then rad.
_LEAST_JUMP = np.repeat([0.05, 0.1], 3)
_UNSEEN_TIME, _UNSURE_SPEED = 0.05, 1.0  # s of process noise, and m/s and rad/s, that an earlier belief is given
_MOST_LEAN = 0.35  # rad; no change of frame moves the vertical further
_ERRORS = slice(SENSOR_ERRORS, ATTITUDE)
_POSE = np.r_[POSITION : POSITION + 3, -3:0]


def jumped(belief: Belief, innovation: Array, previous: Vector, variance: Array, gate: float) -> bool:
    """Whether the innovation is both large and sudden. Under a real shove it grows step by step."""
    allowed = np.maximum(gate * np.sqrt(np.abs(belief[1][_POSE, _POSE]) + variance), _LEAST_JUMP)
    return bool(np.any(np.minimum(np.abs(innovation), np.abs(innovation - previous)) > allowed))


def misread(snapshot: Snapshot, belief: Belief, pose: Pose, variance: Array, gate: float) -> Pose | None:
    """The pose without its attitude, if that alone has jumped, and not as it does in a change of frame.

    Frames share their vertical. Near zero heading, a quaternion in the wrong order also looks like a turn about it.
    """
    x, last, gyro = belief[0], snapshot.last_pose or pose, snapshot.last_gyro or ZERO
    turn = math.hypot(*rotation.difference(pose.orientation, last.orientation))
    if turn < _MOST_LEAN + (pose.t - last.t) * math.hypot(*gyro):  # then it is the belief that is off
        return None
    expected = tracked_attitude(x) if len(belief[1]) == FREEDOM else attitude(x)

    def fits(q: Vector) -> bool:
        innovation = np.r_[np.subtract(pose.position, x[POSITION : POSITION + 3]), rotation.difference(q, expected)]
        return not jumped(belief, innovation, (0.0,) * 6, variance, gate)

    up = rotation.rotate(rotation.multiply(pose.orientation, rotation.conjugate(expected)), (0.0, 0.0, 1.0))
    wrong = up[2] < math.cos(_MOST_LEAN) or fits(np.roll(pose.orientation, 1))
    return Pose(pose.t, pose.position, tuple(map(float, expected))) if wrong and fits(expected) else None


def reanchor(belief: Belief, position: Vector, q: Vector, variance: Array, gate: float) -> Belief:
    """The belief in a frame where this pose is right. Velocity and force turn with the heading."""
    x, covariance = belief[0].copy(), belief[1]
    if len(covariance) == FREEDOM:
        q = rotation.multiply(q, rotation.exp(-x[TILT : TILT + 3]))
    step = rotation.multiply(q, rotation.conjugate(attitude(x)))
    allowed = max(gate * math.sqrt(np.max(np.abs(np.diag(covariance)[-3:]) + variance[3:])), _LEAST_JUMP[3])
    turned = math.hypot(*rotation.log(step)) > allowed
    blocks = [np.eye(3) for _ in range(len(covariance) // 3)]
    blocks[POSITION // 3] = np.zeros((3, 3))
    fresh = np.zeros(len(covariance))
    x[POSITION : POSITION + 3], fresh[POSITION : POSITION + 3] = position, variance[:3]
    if turned:
        turn = np.array(rotation.matrix(rotation.from_yaw(rotation.heading(step))))
        for start in (VELOCITY, FORCE):
            x[start : start + 3] = turn @ x[start : start + 3]
            blocks[start // 3] = turn
        x[-4:], fresh[-3:], blocks[-1] = q, variance[3:], np.zeros((3, 3))
    change = block_diag(*blocks)
    if turned and len(covariance) == FREEDOM:
        change[-3:, TILT : TILT + 3] = np.negative(rotation.matrix(q))
    return x, change @ covariance @ change.T + np.diag(fresh)


def leapt(snapshot: Snapshot, pose: Pose) -> bool:
    """Whether the pose is further from the last one than any motion explains, so that the IMU is not to blame."""
    last = snapshot.last_pose
    if last is None or snapshot.belief is None:
        return True
    if snapshot.rival is None and "pose" in snapshot.nis:
        return False
    dt, x = pose.t - last.t, snapshot.belief[0]
    speed, rate = (math.hypot(*x[start : start + 3]) for start in (VELOCITY, RATE))
    turn = math.hypot(*rotation.difference(pose.orientation, last.orientation))
    return bool(
        math.dist(pose.position, last.position) > _LEAST_JUMP[0] + dt * speed or turn > _LEAST_JUMP[3] + dt * rate
    )


def unlearnt(before: Belief, now: Belief) -> Belief:
    """The belief with the sensors' errors as they were: a Schmidt filter's update, which only allows for them."""
    x, covariance = now[0].copy(), now[1].copy()
    x[_ERRORS], covariance[_ERRORS, _ERRORS] = before[0][_ERRORS], before[1][_ERRORS, _ERRORS]
    return x, covariance


def rewound(then: Belief, now: Belief, pose: Pose, variance: Array, density: Array) -> Belief:
    """An earlier belief, with the motion that there is now."""
    x, fresh = then[0].copy(), _UNSEEN_TIME * density
    x[POSITION : POSITION + 3], x[VELOCITY:FORCE] = pose.position, now[0][VELOCITY:FORCE]
    x[-4:] = rotation.multiply(pose.orientation, rotation.exp(-x[TILT : TILT + 3]))
    fresh[_POSE] += variance
    fresh[VELOCITY:FORCE] += _UNSURE_SPEED**2
    return x, then[1] + np.diag(fresh)
