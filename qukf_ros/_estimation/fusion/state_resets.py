"""The ways in which a belief is changed other than by a measurement."""

import numpy as np

from qukf_ros._core import rotation
from qukf_ros._core.arrays import Array, Vector
from qukf_ros._core.samples import Pose
from qukf_ros._estimation.filters.model import Belief
from qukf_ros._estimation.filters.state import ATTITUDE, FORCE, POSITION, SENSOR_ERRORS, TILT, VELOCITY
from qukf_ros._estimation.filters.unscented import attitude

_UNSEEN_TIME = 0.05  # s of process noise that an earlier belief is given
_UNSURE_SPEED = 1.0  # m/s and rad/s, likewise
POSE = np.r_[POSITION : POSITION + 3, -3:0]  # in the covariance


def with_position(belief: Belief, position: Vector, variance: Array, coasted: bool) -> Belief:
    """At the measured position, and as sure of it as the measurement is. Having coasted, it is unsure of its speed."""
    x, covariance, part = belief[0].copy(), belief[1].copy(), slice(POSITION, POSITION + 3)
    covariance[part], covariance[:, part] = 0.0, 0.0
    x[part], covariance[part, part] = position, np.diag(variance)
    covariance[VELOCITY : VELOCITY + 3, VELOCITY : VELOCITY + 3] += coasted * _UNSURE_SPEED**2 * np.eye(3)
    return x, covariance


def with_yaw(belief: Belief, yaw: float, variance: float, velocity_turns: bool) -> Belief:
    """Turned about z, with its force. The velocity turns too where the whole frame has, and not the heading alone."""
    x, turn, change = belief[0].copy(), rotation.from_yaw(yaw), np.eye(len(belief[1]))
    matrix = np.array(rotation.matrix(turn))
    for start in (FORCE, VELOCITY) if velocity_turns else (FORCE,):
        x[start : start + 3] = matrix @ x[start : start + 3]
        change[start : start + 3, start : start + 3] = matrix
    x[-4:], change[-3:, -3:] = rotation.multiply(turn, attitude(x)), matrix
    covariance = change @ belief[1] @ change.T
    covariance[-1, -1] += variance
    return x, covariance


def with_tilt(belief: Belief, tilt: Vector, variance: float) -> Belief:
    """Tilted about the world's x and y."""
    x, covariance = belief[0].copy(), belief[1].copy()
    x[-4:] = rotation.multiply(rotation.exp((tilt[0], tilt[1], 0.0)), attitude(x))
    covariance[(-3, -2), (-3, -2)] += variance
    return x, covariance


def with_mounting(belief: Belief, tilt: Vector, variance: float, unsure: float) -> Belief:
    """The tracked body has tilted, and the vehicle has not.

    Either attitude may be the right one. So how the tracked body sits is ``unsure``, in rad, for the IMU to find out.
    """
    x, q = belief[0].copy(), attitude(belief[0])
    step = rotation.exp(rotation.unrotate(q, (tilt[0], tilt[1], 0.0)))
    x[TILT : TILT + 3] = rotation.log(rotation.multiply(step, rotation.exp(x[TILT : TILT + 3])))
    alone = np.zeros((len(belief[1]), 2))
    alone[TILT : TILT + 3] = np.transpose(rotation.matrix(q)[:2])
    together = alone.copy()
    together[-3:-1] = -np.eye(2)
    return x, belief[1] + variance * alone @ alone.T + unsure**2 * together @ together.T


def schmidt(before: Belief, now: Belief) -> Belief:
    """The belief with the sensors' errors as they were: a Schmidt filter's update, which only allows for them."""
    x, covariance, held = now[0].copy(), now[1].copy(), slice(SENSOR_ERRORS, ATTITUDE)
    x[held], covariance[held, held] = before[0][held], before[1][held, held]
    return x, covariance


def rolled_back(then: Belief, now: Belief, pose: Pose, variance: Array, density: Array) -> Belief:
    """An earlier belief, with the motion that there is now."""
    x, fresh = then[0].copy(), _UNSEEN_TIME * density
    x[POSITION : POSITION + 3], x[VELOCITY:FORCE] = pose.position, now[0][VELOCITY:FORCE]
    x[-4:] = rotation.multiply(pose.orientation, rotation.exp(-x[TILT : TILT + 3]))
    fresh[POSE] += variance
    fresh[VELOCITY:FORCE] += _UNSURE_SPEED**2
    return x, then[1] + np.diag(fresh)
