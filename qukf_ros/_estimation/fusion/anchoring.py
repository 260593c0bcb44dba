"""Telling a pose that jumped from one that was pushed, and following a frame that moved."""

import math

import numpy as np
from scipy.linalg import block_diag

from qukf_ros._core import rotation
from qukf_ros._core.arrays import Array, Vector
from qukf_ros._estimation.filters.model import Belief
from qukf_ros._estimation.filters.state import FORCE, FREEDOM, POSITION, TILT, VELOCITY
from qukf_ros._estimation.filters.unscented import attitude

# A smaller step is never an outlier, however precise the pose claims to be: m, then rad.
_LEAST_JUMP = np.repeat([0.05, 0.1], 3)
_POSE = np.r_[POSITION : POSITION + 3, -3:0]


def jumped(belief: Belief, innovation: Array, previous: Vector, variance: Array, gate: float) -> bool:
    """Whether the innovation is both large and sudden. Under a real shove it grows step by step."""
    allowed = np.maximum(gate * np.sqrt(np.abs(belief[1][_POSE, _POSE]) + variance), _LEAST_JUMP)
    return bool(np.any(np.minimum(np.abs(innovation), np.abs(innovation - previous)) > allowed))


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
