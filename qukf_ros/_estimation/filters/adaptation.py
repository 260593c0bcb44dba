"""Process noise for the force that is low at rest and rises as soon as the accelerometer shows a change.

The force that each accelerometer sample implies, F̂ + m·R·ν, goes through a bank of low-pass
filters whose time constants double. Where two neighbours differ by more than noise can explain,
the slower one is lagging a real change. The force's variance is then raised until the filter is as
quick as the faster one, and let down again over a second or so. The bank does not depend on
the filter's gain, so a steady ramp holds the gain that suits it.

The noise is measured from third differences of means over 50 ms. That is above the band of a push, and below both
an autopilot's low-pass and the rotors' hum, either of which would mislead a comparison of neighbouring samples.
"""

import math

import numpy as np

from qukf_ros._core import dynamics, rotation
from qukf_ros._core.arrays import Array
from qukf_ros._core.jit import Components, jitable
from qukf_ros._estimation.filters import model, state
from qukf_ros._estimation.filters.unscented import attitude

_LEVELS = 8  # so the slowest low-pass has 1.28 s
_QUICKEST = 0.01  # s; time constant of the first low-pass
_THRESHOLD, _EASING = 5.2, 0.22  # σ, less this much for each level: a slow one has fewer chances to err
# The filter is made this much quicker than the low-pass that showed the change. One that a quick low-pass shows is far
# above the noise, so its lag matters more.
_HEADROOM = (3.0, 3.0, 3.0, 2.0, 2.0, 2.0, 2.0)
_MOST_GAIN = 0.7  # for one sample; a higher one would only pass on its noise
_HOLD_TIME = 1.2  # s; a gain lingers, since a force that has changed is likely to change again
_HELD_RISE_TIME = 0.1  # s; the quickest that lingers
_BLOCK_TIME = 0.05  # s
_NOISE_MEMORY, _STATED_BLOCKS = 200.0, 10.0  # in blocks; the second is what sensors.accel_std counts for at the start
_LONGEST_RUN = 7.0  # blocks in a row that are far too loud or too quiet, after which the noise has changed
_BURST_BLOCKS, _BURST_SHARE = 10.0, 0.7  # vibration comes in bursts, so the last blocks can raise the threshold
_AS_STATED = (0.6, 1.5)  # a measured variance within these shares of the stated one confirms it
_HUM_TIME, _HUM_MARGIN = 1.5, 3.0  # the quick levels also hear what lies above the band; s
# Impulses are louder at the quickest level than their noise in the band foretells, and their tails are heavy at every
# level. From this ratio of the two on, the variance in the thresholds grows so steeply, up to so many times.
_IMPULSIVE, _TAIL_SLOPE, _HEAVIEST_TAILS = 1.2, 3.0, 3.0
_LEAST_NOISE = 0.05  # of sensors.accel_std

# Rows of the bank after the low-passes; a column for each world axis. _MEANS is the first of three.
# _BIAS, along the body's axes, is the one that the rest were reckoned with; _TAKEN counts samples.
_SUM, _COUNT, _RUN, _HELD, BOOST, _BIAS, _TAKEN, _MEANS = range(_LEVELS, _LEVELS + 8)
# From _HUM on they describe the sensor, and not the force.
_HUM, _BLOCKS, _MEASURED, _LATELY, NOISE, HEARD = range(_MEANS + 3, _MEANS + 9)  # the last is a time
EMPTY_BANK = np.zeros((HEARD + 1, 3))


@jitable
def _measure_noise(column: Array, value: float, dt: float, stated: float) -> None:
    """Keep ``NOISE`` at the variance of white samples that would be as strong in the band."""
    column[_SUM] += value
    column[_COUNT] += 1.0
    if (column[_COUNT] + 0.5) * dt < _BLOCK_TIME:
        return
    mean, variance = column[_SUM] / column[_COUNT], column[_MEASURED]
    square = (mean - 3.0 * column[_MEANS] + 3.0 * column[_MEANS + 1] - column[_MEANS + 2]) ** 2 * column[_COUNT] / 20.0
    column[_MEANS], column[_MEANS + 1], column[_MEANS + 2] = mean, column[_MEANS], column[_MEANS + 1]
    column[_SUM], column[_COUNT] = 0.0, 0.0
    if square > 4.0 * variance:
        column[_RUN] = max(column[_RUN], 0.0) + 1.0
    else:
        column[_RUN] = min(column[_RUN], 0.0) - 0.5 if square < 0.1 * variance else 0.0
    column[_BLOCKS] = _STATED_BLOCKS if abs(column[_RUN]) >= _LONGEST_RUN else min(column[_BLOCKS] + 1.0, _NOISE_MEMORY)
    variance = max(variance + (min(square, 9.0 * variance) - variance) / column[_BLOCKS], _LEAST_NOISE**2 * stated)
    column[_MEASURED] = variance
    column[_LATELY] += (min(square, 9.0 * max(column[_LATELY], variance)) - column[_LATELY]) / _BURST_BLOCKS
    column[NOISE] = stated if _AS_STATED[0] * stated < variance < _AS_STATED[1] * stated else variance


@jitable
def _measure_hum(column: Array, dt: float) -> None:
    """Keep the usual square of the first level's difference. From level to level a ramp doubles; vibration halves."""
    shaking = (column[0] - 1.5 * column[1] + 0.5 * column[2]) / 0.75
    most = 9.0 * max(column[_HUM], column[NOISE] * dt / (12.0 * _QUICKEST))
    column[_HUM] += (min(shaking * shaking, most) - column[_HUM]) * min(dt / _HUM_TIME, 1.0)


@jitable
def _spread(a: float, b: float) -> float:
    """The variance of the difference between two low-passes with these gains, for white noise of unit variance."""
    return a / (2.0 - a) + b / (2.0 - b) - 2.0 * a * b / (a + b - a * b)


@jitable
def _felt_variance(covariance: Array, index: int, along: Components, mass: float) -> float:
    """Of the force plus the bias, which is what the accelerometer feels. Either alone may be far less sure."""
    variance = covariance[index, index]
    for i in range(3):
        variance += 2.0 * mass * along[i] * covariance[index, state.BIAS + i]
        for j in range(3):
            variance += mass * mass * along[i] * along[j] * covariance[state.BIAS + i, state.BIAS + j]
    return float(variance)


@jitable
def _shift(column: Array, force: float) -> None:
    """The force is read as this much more from now on, which is no change of the force itself."""
    for row in range(_LEVELS):
        column[row] += force
    for row in range(_MEANS, _HUM):
        column[row] += force
    column[_SUM] += column[_COUNT] * force


def adapt(
    x: Array,
    covariance: Array,
    bank: Array,
    body: Components,
    drive: Components,
    accel: Components,
    dt: float,
    std: float,
    least_gain: float,
    most_up_gain: float,
) -> tuple[Array, Array]:
    """The covariance to fuse this sample with, and the bank after it, whose ``BOOST`` row is what was added.

    A gain below ``least_gain`` is not applied, unless the sensor is quieter than stated. With an infinite one, only
    the noise is measured. The vertical force gets no more than ``most_up_gain``, unless it changes by more than the
    weight, as at a touch-down.
    """
    bank, covariance = bank.copy(), covariance.copy()
    mass = body[dynamics.MASS][0]
    innovation = rotation.add_scaled(accel, model.accelerometer(x, body, drive), -1.0)
    turn = rotation.matrix(attitude(x))
    implied = rotation.add_scaled(model.part(x, state.FORCE), rotation.apply(turn, innovation), mass)
    bias = model.part(x, state.BIAS)
    learnt = rotation.apply(turn, rotation.add_scaled(bias, model.part(bank[_BIAS], 0), -1.0))
    stated = (mass * std) ** 2
    most_held = min(1.0 - 0.1 ** (dt / _HELD_RISE_TIME), _MOST_GAIN)
    gains = [1.0 - math.exp(-dt / (_QUICKEST * 2.0**level)) for level in range(_LEVELS)]
    for axis in range(3):
        column, value = bank[:, axis], implied[axis]
        column[_BIAS] = bias[axis]
        _shift(column, -mass * learnt[axis])
        if column[_TAKEN] == 0.0:
            column[_MEANS], column[_MEANS + 1], column[_MEANS + 2] = value, value, value
            column[_HELD] = most_held if column[HEARD] else 0.0  # at the first start the filter is unsure anyway
        if column[HEARD] == 0.0:
            column[NOISE], column[_MEASURED], column[_BLOCKS] = stated, stated, _STATED_BLOCKS
        column[HEARD] += dt
        column[_TAKEN] += 1.0
        _measure_noise(column, value, dt, stated)
        _measure_hum(column, dt)

        gain, variance = 0.0, max(column[NOISE], _BURST_SHARE * column[_LATELY])
        loudness = column[_HUM] / (_spread(gains[0], gains[1]) * column[NOISE])
        tails = min(max(1.0 + _TAIL_SLOPE * (loudness - _IMPULSIVE), 1.0), _HEAVIEST_TAILS)
        even = 1.0 / column[_TAKEN]  # each low-pass begins as a plain mean, so that one sample's noise is no change
        column[0] += max(gains[0], even) * (value - column[0])
        for level in range(1, _LEVELS):
            if gain > 0.0:  # the slower ones remember a force that is gone
                column[level] = column[level - 1]
                continue
            a, b = gains[level - 1], gains[level]
            column[level] += max(b, even) * (value - column[level])
            apart, usual = column[level - 1] - column[level], _spread(a, b) * variance
            usual = max(tails * usual, _HUM_MARGIN * (column[_HUM] / 4.0 ** (level - 1) - usual))
            if apart * apart > (_THRESHOLD - _EASING * level) ** 2 * usual:
                gain = min(1.0 - (1.0 - a) ** _HEADROOM[level - 1], _MOST_GAIN)
        column[_HELD] = max(column[_HELD] * math.exp(-dt / _HOLD_TIME), min(gain, most_held))
        gain, index = max(gain, column[_HELD]), state.FORCE + axis
        if axis == 2 and abs(column[0] - x[index]) < mass * dynamics.GRAVITY:
            gain = min(gain, most_up_gain)
        least = least_gain * min(math.sqrt(column[NOISE] / stated), 1.0)
        wanted = max(stated, column[NOISE]) * gain / (1.0 - gain) if gain >= least else 0.0
        column[BOOST] = max(wanted - _felt_variance(covariance, index, turn[axis], mass), 0.0) if wanted else 0.0
        covariance[index, index] += column[BOOST]
    return covariance, bank


def without_force(bank: Array) -> Array:
    """The bank that takes up the force anew, and still knows how the sensor shakes."""
    bank = bank.copy()
    bank[:_HUM] = 0.0
    return bank


def accel_force(bank: Array) -> Array | None:
    """The force that the accelerometer alone has shown in the last third of a second, if it has been heard."""
    return bank[5] if bank[_TAKEN, 0] else None
