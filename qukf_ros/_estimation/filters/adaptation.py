"""Process noise for the force that is low at rest and rises as soon as the accelerometer shows a change.

The force that each accelerometer sample implies, F̂ + m·R·ν, goes through a bank of low-pass
filters whose time constants double. Where two neighbours differ by more than noise can explain,
the slower one is lagging a real change. The force's variance is then raised until the filter is as
quick as the faster one, and let down again over a second or so. The bank does not depend on
the filter's gain, so a steady ramp holds the gain that suits it.
"""

import math

import numpy as np

from qukf_ros._core import dynamics, rotation
from qukf_ros._core.arrays import Array
from qukf_ros._core.jit import Components
from qukf_ros._estimation.filters import model, state
from qukf_ros._estimation.filters.unscented import attitude

REST_RISE_TIME = 2.5  # s; what the force is tuned to between changes
# The filter's variance knows nothing of a change that is still too small to notice. So the reported
# deviation is this many of the filter's, with this share of one sample's noise added in quadrature.
STD_FACTOR, UNNOTICED = 1.3, 0.15
_LEVELS = 8
_QUICKEST = 0.01  # s; time constant of the first low-pass
_THRESHOLD, _EASING = 5.2, 0.22  # σ, less this much for each level: a slow one has fewer chances to err
_HEADROOM = 2.0  # the filter is made this much quicker than the low-pass that showed the change
_MOST_GAIN = 0.7
_HOLD_TIME = 1.2  # s; a gain lingers, since a force that has changed is likely to change again
_HELD_RISE_TIME = 0.1  # s; the quickest that lingers
_NOISE_MEMORY = 5.0  # s
_STATED_SAMPLES = 5.0  # what sensors.accel_std counts for at the start
_LEAST_NOISE = 0.05  # of sensors.accel_std

# Rows of the bank after the low-passes; a column for each world axis.
_LAST, _VARIANCE, _SAMPLES, _HELD, BOOST = range(_LEVELS, _LEVELS + 5)
EMPTY_BANK = np.zeros((_LEVELS + 5, 3))


def adapt(
    x: Array,
    covariance: Array,
    bank: Array,
    body: Components,
    drive: Components,
    accel: Components,
    dt: float,
    std: float,
) -> tuple[Array, Array]:
    """The covariance to fuse this sample with, and the bank after it, whose ``BOOST`` row is what was added."""
    bank, covariance = bank.copy(), covariance.copy()
    mass = body[dynamics.MASS][0]
    surprise = rotation.add_scaled(accel, model.accelerometer(x, body, drive), -1.0)
    implied = rotation.add_scaled(
        model.part(x, state.FORCE), rotation.apply(rotation.matrix(attitude(x)), surprise), mass
    )
    stated = (mass * std) ** 2
    most_held = min(1.0 - 0.1 ** (dt / _HELD_RISE_TIME), _MOST_GAIN)
    gains = [1.0 - math.exp(-dt / (_QUICKEST * 2.0**level)) for level in range(_LEVELS)]
    for axis in range(3):
        column, value = bank[:, axis], implied[axis]
        if column[_VARIANCE] == 0.0:
            for row in range(_LAST + 1):
                column[row] = value
            column[_VARIANCE], column[_SAMPLES], column[_HELD] = stated, _STATED_SAMPLES, most_held
        # The noise is measured too: one that is stated too high would hide changes, and too low invent them.
        variance, column[_SAMPLES] = column[_VARIANCE], min(column[_SAMPLES] + 1.0, 1.0 + _NOISE_MEMORY / dt)
        variance += (min(0.5 * (value - column[_LAST]) ** 2, 9.0 * variance) - variance) * (1.0 / column[_SAMPLES])
        column[_VARIANCE], column[_LAST] = max(variance, _LEAST_NOISE**2 * stated), value

        gain = 0.0
        column[0] += gains[0] * (value - column[0])
        for level in range(1, _LEVELS):
            if gain > 0.0:  # the slower ones remember a force that is gone
                column[level] = column[level - 1]
                continue
            a, b = gains[level - 1], gains[level]
            column[level] += b * (value - column[level])
            spread = a / (2.0 - a) + b / (2.0 - b) - 2.0 * a * b / (a + b - a * b)
            if (column[level - 1] - column[level]) ** 2 > (_THRESHOLD - _EASING * level) ** 2 * spread * variance:
                gain = min(1.0 - (1.0 - a) ** _HEADROOM, _MOST_GAIN)
        column[_HELD] = max(column[_HELD] * math.exp(-dt / _HOLD_TIME), min(gain, most_held))
        gain, index = max(gain, column[_HELD]), state.FORCE + axis
        column[BOOST] = max(stated * gain / (1.0 - gain) - covariance[index, index], 0.0)
        covariance[index, index] += column[BOOST]
    return covariance, bank
