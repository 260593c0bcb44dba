"""A belief as the flat list of numbers that an estimate is made of."""

import math

import numpy as np

from qukf_ros._core import rotation
from qukf_ros._core.arrays import Array
from qukf_ros._core.jit import Components, jitable, span
from qukf_ros._estimation.filters import model, state
from qukf_ros._estimation.filters.unscented import attitude

# Where each vector starts among an estimate's values.
FORCE, TORQUE, FORCE_STD, TORQUE_STD, POSITION, ORIENTATION = range(0, 18, 3)
VELOCITY, RATE, BIAS, POSITION_STD, FORCE_BODY, TORQUE_BODY, TORQUE_BODY_STD, VELOCITY_STD = range(19, 43, 3)
TOUCH_FORCE, TOUCH_TORQUE, TOUCH_POINT = range(43, 52, 3)  # added by ``split``


@jitable
def _deviations(covariance: Array, start: int) -> Components:
    a, b, c = covariance[start, start], covariance[start + 1, start + 1], covariance[start + 2, start + 2]
    return (abs(a) ** 0.5, abs(b) ** 0.5, abs(c) ** 0.5)


def summarize(x: Array, covariance: Array, zero: Components, margin: Components, constants: Components) -> Array:
    """An estimate's values. ``zero`` is the force (world axes) and torque (body axes) to take off.

    ``margin`` is ``Noise.force_margin``. ``constants`` are the model's own error in force and in torque, and the bias
    that the intake took off.
    """
    values = np.empty(TOUCH_FORCE)
    force_error, torque_error, known_bias = constants
    q = attitude(x)
    turn = rotation.matrix(q)
    force = rotation.add_scaled(model.part(x, state.FORCE), (zero[0], zero[1], zero[2]), -1.0)
    torque = rotation.add_scaled(model.part(x, state.TORQUE), (zero[3], zero[4], zero[5]), -1.0)
    first = state.TORQUE
    spread = (
        model.part(covariance[first], first),
        model.part(covariance[first + 1], first),
        model.part(covariance[first + 2], first),
    )
    for axis in range(3):
        row = turn[axis]
        along = rotation.apply(spread, row)
        variance = abs(row[0] * along[0] + row[1] * along[1] + row[2] * along[2])
        for other in range(3):
            variance += (row[other] * torque_error[other]) ** 2
        values[TORQUE_STD + axis] = variance**0.5
    orientation = values[ORIENTATION:]
    for i in span(4):
        orientation[i] = x[-4:][i]
    for start, vector in (
        (FORCE, force),
        (TORQUE, rotation.apply(turn, torque)),
        (FORCE_STD, _deviations(covariance, state.FORCE)),
        (POSITION, model.part(x, state.POSITION)),
        (VELOCITY, model.part(x, state.VELOCITY)),
        (RATE, model.part(x, state.RATE)),
        (BIAS, rotation.add_scaled(model.part(x, state.BIAS), known_bias, 1.0)),
        (POSITION_STD, _deviations(covariance, state.POSITION)),
        (FORCE_BODY, rotation.apply_transposed(turn, force)),
        (TORQUE_BODY, torque),
        (TORQUE_BODY_STD, _deviations(covariance, state.TORQUE)),
        (VELOCITY_STD, _deviations(covariance, state.VELOCITY)),
    ):
        model.set_part(values, start, vector)
    for axis in range(3):
        own = math.hypot(margin[0] * values[FORCE_STD + axis], margin[1])
        values[FORCE_STD + axis] = math.hypot(own, force_error[axis])
        values[TORQUE_BODY_STD + axis] = math.hypot(values[TORQUE_BODY_STD + axis], torque_error[axis])
    return values
