"""What the estimator reports at one instant."""

import enum
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qukf_ros._core import rotation
from qukf_ros._core.jit import Array, Components, jitable, span
from qukf_ros._estimation import model
from qukf_ros._estimation.unscented import attitude

# Where each vector starts among an estimate's values. Those before FORCE_BODY go into estimate.csv.
FORCE, TORQUE, FORCE_STD, TORQUE_STD, POSITION, ORIENTATION = range(0, 18, 3)
VELOCITY, RATE, BIAS, POSITION_STD, FORCE_BODY, TORQUE_BODY, TORQUE_BODY_STD, VELOCITY_STD, _SIZE = range(19, 46, 3)

COLUMNS = (
    "t fx fy fz mx my mz fx_std fy_std fz_std mx_std my_std mz_std x y z qw qx qy qz vx vy vz wx wy wz "
    "bias_x bias_y bias_z x_std y_std z_std contact airborne health"
).split()


class Health(enum.IntEnum):
    """How far an estimate can be trusted. The numbers are those of the ``health`` column."""

    OK = 0
    STARTING = 1  # the filter has not settled yet
    DEGRADED = 2  # a sensor is missing or was just upset; the estimate goes on with less
    SUSPECT = 3  # an input looks wrong, so the wrench probably is
    STALE = 4  # the pose or the rotors have been silent for over a second


@jitable
def _deviations(covariance: Array, start: int) -> Components:
    a, b, c = covariance[start, start], covariance[start + 1, start + 1], covariance[start + 2, start + 2]
    return (abs(a) ** 0.5, abs(b) ** 0.5, abs(c) ** 0.5)


def summarize(x: Array, covariance: Array, zero: Components, margin: Components) -> Array:
    """An estimate's values. ``zero`` is the force (world axes) and torque (body axes) to take off.

    ``margin`` is ``Noise.force_margin``.
    """
    values = np.empty(_SIZE)
    q = attitude(x)
    turn = rotation.matrix(q)
    force = rotation.add_scaled(model.part(x, model.FORCE), (zero[0], zero[1], zero[2]), -1.0)
    torque = rotation.add_scaled(model.part(x, model.TORQUE), (zero[3], zero[4], zero[5]), -1.0)
    first = model.TORQUE
    spread = (
        model.part(covariance[first], first),
        model.part(covariance[first + 1], first),
        model.part(covariance[first + 2], first),
    )
    for axis in range(3):
        row = turn[axis]
        along = rotation.apply(spread, row)
        values[TORQUE_STD + axis] = abs(row[0] * along[0] + row[1] * along[1] + row[2] * along[2]) ** 0.5
    orientation = values[ORIENTATION:]
    for i in span(4):
        orientation[i] = x[-4:][i]
    for start, vector in (
        (FORCE, force),
        (TORQUE, rotation.apply(turn, torque)),
        (FORCE_STD, _deviations(covariance, model.FORCE)),
        (POSITION, model.part(x, model.POSITION)),
        (VELOCITY, model.part(x, model.VELOCITY)),
        (RATE, model.part(x, model.RATE)),
        (BIAS, model.part(x, model.BIAS)),
        (POSITION_STD, _deviations(covariance, model.POSITION)),
        (FORCE_BODY, rotation.apply_transposed(turn, force)),
        (TORQUE_BODY, torque),
        (TORQUE_BODY_STD, _deviations(covariance, model.TORQUE)),
        (VELOCITY_STD, _deviations(covariance, model.VELOCITY)),
    ):
        model.set_part(values, start, vector)
    for axis in range(FORCE_STD, FORCE_STD + 3):
        values[axis] = math.hypot(margin[0] * values[axis], margin[1])
    return values


class _Vector:
    """A read-only attribute that is a slice of the estimate's values."""

    def __init__(self, start: int, size: int = 3) -> None:
        self._slice = slice(start, start + size)

    def __get__(self, estimate: Any, owner: type) -> NDArray[np.float64]:
        return self if estimate is None else np.array(estimate._values[self._slice])  # type: ignore[return-value]


class Estimate:
    """The external wrench about the centre of mass, and the state. Made by ``Estimator``; SI units.

    Vectors are in world axes, except ``*_body``, ``angular_velocity`` and ``accel_bias``.
    """

    __slots__ = ("_covariance", "_noise", "_values", "_zero", "airborne", "contact", "health", "problem", "t")

    t: float
    health: Health
    problem: str  # why the health is not OK, in words
    contact: bool  # someone is touching the vehicle
    airborne: bool  # if not, the wrench is reported as zero
    _values: list[float]
    _covariance: Array
    _noise: tuple[float, float]  # RMS of the force and of the yaw torque at rest
    _zero: tuple[float, ...]

    force = _Vector(FORCE)
    torque = _Vector(TORQUE)
    force_body = _Vector(FORCE_BODY)
    torque_body = _Vector(TORQUE_BODY)
    force_std = _Vector(FORCE_STD)
    torque_std = _Vector(TORQUE_STD)
    position = _Vector(POSITION)
    orientation = _Vector(ORIENTATION, 4)
    velocity = _Vector(VELOCITY)
    angular_velocity = _Vector(RATE)
    accel_bias = _Vector(BIAS)

    def __repr__(self) -> str:
        return f"Estimate(t={self.t}, force={self.force}, torque={self.torque}, health={self.health.name})"


def estimate_row(estimate: Estimate) -> tuple[float, ...]:
    """The values under ``COLUMNS``."""
    return (estimate.t, *estimate._values[:FORCE_BODY], estimate.contact, estimate.airborne, estimate.health)
