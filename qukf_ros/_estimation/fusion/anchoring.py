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
from qukf_ros._estimation.fusion.snapshot import Misreading, Snapshot

# A smaller step is never a jump, however precise the pose claims to be: m, then rad.
_LEAST_JUMP = np.repeat([0.05, 0.1], 3)
_UNSEEN_TIME, _UNSURE_SPEED = 0.05, 1.0  # s of process noise, and m/s and rad/s, that an earlier belief is given
_STRAIGHT = 0.4  # of the bend in its course that a turned frame would make
_ERRORS = slice(SENSOR_ERRORS, ATTITUDE)
_POSE = np.r_[POSITION : POSITION + 3, -3:0]


def jumped(
    belief: Belief,
    innovation: Array,
    previous: Vector,
    variance: Array,
    gate: float,
    least: Array | float = _LEAST_JUMP,
) -> bool:
    """Whether the innovation is both large and sudden. Under a real shove it grows step by step."""
    allowed = np.maximum(gate * np.sqrt(np.abs(belief[1][_POSE, _POSE]) + variance), least)
    return bool(np.any(np.minimum(np.abs(innovation), np.abs(innovation - previous)) > allowed))


def _least_turn(belief: Belief, variance: Array, gate: float) -> float:
    """That is a jump of the attitude, and not noise."""
    return float(max(gate * math.sqrt(np.max(np.abs(np.diag(belief[1])[-3:]) + variance[3:])), _LEAST_JUMP[3]))


def _expected_attitude(belief: Belief) -> tuple[float, ...]:
    return tuple(map(float, tracked_attitude(belief[0]) if len(belief[1]) == FREEDOM else attitude(belief[0])))


def _angle(a: Vector, b: Vector) -> float:
    return math.hypot(*rotation.difference(a, b))


def without_attitude(belief: Belief, wrong: Misreading) -> Pose:
    """The misread pose, with the attitude that was expected of it."""
    return Pose(wrong.pose.t, rotation.add_scaled(wrong.pose.position, wrong.shift, -1.0), _expected_attitude(belief))


def _fits(belief: Belief, position: Vector, q: Vector, variance: Array, gate: float) -> bool:
    step = np.subtract(position, belief[0][POSITION : POSITION + 3])
    innovation = np.r_[step, rotation.difference(q, _expected_attitude(belief))]
    return not jumped(belief, innovation, (0.0,) * 6, variance, gate)


def _surprise(belief: Belief, pose: Pose) -> Vector:
    """The turn, in world axes, from the attitude that was expected to the pose's."""
    return rotation.multiply(pose.orientation, rotation.conjugate(_expected_attitude(belief)))


def _is_no_frame(belief: Belief, pose: Pose, lean: float, variance: Array, gate: float) -> bool:
    """Whether the position fits, and the attitude is off as it is in no change of frame.

    Frames share their vertical. Near zero heading, a quaternion in the wrong order also looks like a turn about it.
    """
    leans = rotation.rotate(_surprise(belief, pose), (0.0, 0.0, 1.0))[2] < math.cos(lean)
    wrong = leans or _fits(belief, pose.position, np.roll(pose.orientation, 1), variance, gate)
    return wrong and _fits(belief, pose.position, _expected_attitude(belief), variance, gate)


def keeps_course(belief: Belief, pose: Pose, since: float, variance: Array, gate: float) -> bool:
    """Whether the position has gone straight on ``since`` the heading jumped. A frame that turned would have bent it.

    The belief has had no pose in that time.
    """
    x, turn = belief[0], abs(rotation.heading(_surprise(belief, pose)))
    bend = 2.0 * math.sin(0.5 * turn) * math.hypot(*x[VELOCITY : VELOCITY + 2]) * (pose.t - since)
    clear = bend > gate * math.sqrt(variance[:2].max()) and turn > _least_turn(belief, variance, gate)
    return clear and math.dist(pose.position, x[POSITION : POSITION + 3]) < _STRAIGHT * bend


def misread(snapshot: Snapshot, belief: Belief, pose: Pose, variance: Array, gate: float) -> bool:
    """Whether the pose's attitude alone has jumped, and not as it does in a change of frame."""
    last, gyro, least = snapshot.last_pose or pose, snapshot.last_gyro or ZERO, _least_turn(belief, variance, gate)
    if _angle(pose.orientation, last.orientation) < least + (pose.t - last.t) * math.hypot(*gyro):
        return False  # it is the belief that is off
    return _is_no_frame(belief, pose, least, variance, gate)


def still_misread(belief: Belief, wrong: Misreading, pose: Pose, variance: Array, gate: float) -> bool:
    """Whether the attitude has neither leapt nor crept back since the last, misread pose.

    Without it the belief grows unsure, until any attitude would pass the gate.
    """
    rate, expected, least = math.hypot(*belief[0][RATE : RATE + 3]), _expected_attitude(belief), 0.5 * _LEAST_JUMP[3]
    leap = max(gate * math.sqrt(variance[3:].max()), _LEAST_JUMP[3]) + (pose.t - wrong.pose.t) * rate
    if _angle(pose.orientation, wrong.pose.orientation) > leap:
        return False
    if wrong.upright:
        return _angle(pose.orientation, expected) > least and _fits(belief, pose.position, expected, variance, gate)
    return _is_no_frame(belief, pose, least, variance, gate)


def redirected(belief: Belief, pose: Pose, variance: Array) -> Belief:
    """The belief with the pose's heading, in a frame that has not turned."""
    x, covariance = reanchor(belief, pose.position, pose.orientation, variance, 0.0)
    x[VELOCITY : VELOCITY + 3] = belief[0][VELOCITY : VELOCITY + 3]
    return x, covariance


def reanchor(belief: Belief, position: Vector, q: Vector, variance: Array, gate: float) -> Belief:
    """The belief in a frame where this pose is right. Velocity and force turn with the heading."""
    x, covariance = belief[0].copy(), belief[1]
    if len(covariance) == FREEDOM:
        q = rotation.multiply(q, rotation.exp(-x[TILT : TILT + 3]))
    step = rotation.multiply(q, rotation.conjugate(attitude(x)))
    turned = math.hypot(*rotation.log(step)) > _least_turn(belief, variance, gate)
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


def continues(belief: Belief, last: Pose, pose: Pose) -> bool:
    """Whether motion explains the way from the last pose to this one."""
    dt, x = pose.t - last.t, belief[0]
    speed, rate = (math.hypot(*x[start : start + 3]) for start in (VELOCITY, RATE))
    way, turn = math.dist(pose.position, last.position), _angle(pose.orientation, last.orientation)
    return bool(way <= _LEAST_JUMP[0] + dt * speed and turn <= _LEAST_JUMP[3] + dt * rate)


def leapt(snapshot: Snapshot, pose: Pose) -> bool:
    """Whether the pose is further from the last one than any motion explains, so that the IMU is not to blame."""
    if snapshot.last_pose is None or snapshot.belief is None:
        return True
    if snapshot.rival is None and "pose" in snapshot.nis:
        return False
    return not continues(snapshot.belief, snapshot.last_pose, pose)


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
