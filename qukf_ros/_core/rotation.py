"""Quaternion algebra: Hamilton convention, (w, x, y, z), body to world.

Branch-free and component by component, so each function serves floats, batches and Numba.
"""

import math

import numpy as np

from qukf_ros._core.arrays import Array
from qukf_ros._core.jit import Components, jitable

IDENTITY = (1.0, 0.0, 0.0, 0.0)
_TINY = 1e-60  # keeps 0/0 out of exp and log without changing any representable result


@jitable
def cross(a: Components, b: Components) -> Components:
    """a × b."""
    return (a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0])


@jitable
def add_scaled(a: Components, b: Components, scale: float) -> Components:
    """a + scale·b, for 3-vectors."""
    return (a[0] + scale * b[0], a[1] + scale * b[1], a[2] + scale * b[2])


@jitable
def multiply(a: Components, b: Components) -> Components:
    """a ⊗ b."""
    aw, ax, ay, az = a
    bw, bx, by, bz = b
    return (
        aw * bw - ax * bx - ay * by - az * bz,
        aw * bx + ax * bw + ay * bz - az * by,
        aw * by - ax * bz + ay * bw + az * bx,
        aw * bz + ax * by - ay * bx + az * bw,
    )


@jitable
def conjugate(q: Components) -> Components:
    """The inverse of a unit quaternion."""
    return (q[0], -q[1], -q[2], -q[3])


@jitable
def normalize(q: Components) -> Components:
    """q / |q|."""
    w, x, y, z = q
    scale = (w * w + x * x + y * y + z * z) ** -0.5
    return (w * scale, x * scale, y * scale, z * scale)


@jitable
def exp(vector: Components) -> Components:
    """The quaternion of a rotation vector."""
    x, y, z = vector
    angle = (x * x + y * y + z * z + _TINY) ** 0.5
    half = 0.5 * angle
    scale = np.sin(half) / angle
    return (np.cos(half), x * scale, y * scale, z * scale)


@jitable
def log(q: Components) -> Components:
    """The rotation vector of a quaternion, along the shortest arc, so that q and −q agree."""
    w, x, y, z = q
    sine = (x * x + y * y + z * z + _TINY) ** 0.5
    scale = np.copysign(2.0 * np.arctan2(sine, abs(w)) / sine, w)
    return (x * scale, y * scale, z * scale)


@jitable
def difference(a: Components, b: Components) -> Components:
    """a ⊖ b = log(a ⊗ b⁻¹): the turn from b to a, in world axes."""
    return log(multiply(a, conjugate(b)))


@jitable
def matrix(q: Components) -> Components:
    """The rows of R(q)."""
    w, x, y, z = q
    x2, y2, z2 = x + x, y + y, z + z
    xx, yy, zz, xy, xz, yz = x * x2, y * y2, z * z2, x * y2, x * z2, y * z2
    wx, wy, wz = w * x2, w * y2, w * z2
    return (
        (1.0 - yy - zz, xy - wz, xz + wy),
        (xy + wz, 1.0 - xx - zz, yz - wx),
        (xz - wy, yz + wx, 1.0 - xx - yy),
    )


@jitable
def apply(rows: Components, v: Components) -> Components:
    """A·v, for a 3×3 matrix given by its rows."""
    a, b, c = rows
    x, y, z = v
    return (a[0] * x + a[1] * y + a[2] * z, b[0] * x + b[1] * y + b[2] * z, c[0] * x + c[1] * y + c[2] * z)


@jitable
def apply_transposed(rows: Components, v: Components) -> Components:
    """Aᵀ·v, for a 3×3 matrix given by its rows."""
    a, b, c = rows
    return apply(((a[0], b[0], c[0]), (a[1], b[1], c[1]), (a[2], b[2], c[2])), v)


def rotate(q: Components, v: Components) -> Components:
    """R(q)·v: from body to world axes."""
    return apply(matrix(q), v)


@jitable
def unrotate(q: Components, v: Components) -> Components:
    """R(q)ᵀ·v: from world to body axes."""
    return apply_transposed(matrix(q), v)


def continuous(quaternions: Array) -> Array:
    """Rows of quaternions with their signs chosen so that they can be interpolated."""
    flips = np.where(np.sum(quaternions[1:] * quaternions[:-1], axis=1) < 0.0, -1.0, 1.0)
    return quaternions * np.cumprod([1.0, *flips])[:, None]


def from_yaw(yaw: float) -> tuple[float, float, float, float]:
    """A turn about z."""
    return (math.cos(0.5 * yaw), 0.0, 0.0, math.sin(0.5 * yaw))


def from_axis_and_heading(up: Components, yaw: float = 0.0) -> Components:
    """The attitude with its z axis along ``up`` and this ``heading``: the turn about z, then the shortest tilt."""
    x, y, z = (part / math.hypot(*up) for part in up)
    return multiply(normalize((1.0 + z, -y, x + 1e-12, 0.0)), from_yaw(yaw))


def heading(q: Components) -> float:
    """The twist of q about z. Unlike an Euler yaw it is singular only upside down."""
    return wrap(2.0 * math.atan2(q[3], q[0]))


def wrap(angle: float) -> float:
    """The same angle in [−π, π]."""
    return math.remainder(angle, math.tau)
