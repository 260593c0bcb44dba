"""How far the IMU is from the pose, whatever force acts: a hand moves the vehicle, and both sensors feel that alike.

Two small observers are driven by the IMU and corrected by the pose. What each has to add to its sensor, a rate and an
acceleration, is that sensor's disagreement. Less its slow mean, which is a bias, it is held against its usual scatter
and against what small errors of timing and scale make of the present motion.
"""

import math

import numpy as np

from qukf_ros._core import rotation
from qukf_ros._core.arrays import Array
from qukf_ros._core.dynamics import GRAVITY
from qukf_ros._core.jit import Components, floats, jitable
from qukf_ros._estimation.filters.model import part, set_part
from qukf_ros._estimation.filters.unscented import attitude, set_attitude

# The state. Vectors first; then, from _TURN and from _MOVE, a block of the same layout for each of the two checks.
_GYRO, _ACCEL, _STEP, _POSITION, _VELOCITY = range(0, 15, 3)
_TIME, _POSED, _POSES, _SINCE, _ROUGH, _USUAL_ROUGH, _SHAKEN, _SHOOK, _JOLTED, _PRODUCTS = range(15, 25)
_APART, _MEAN, _OWN_MEAN, _QUICK, _SLOW = range(0, 15, 3)  # the own mean is in body axes
_SCATTER, _BUSY, _USUALLY_BUSY, _AGE, _WARY, _BLOCK = range(15, 21)
_TURN = _PRODUCTS + 3
_MOVE = _TURN + _BLOCK
MOVE_APART, MOVE_MEAN = _MOVE + _APART, _MOVE + _MEAN  # the pose's acceleration less the IMU's, in world axes
EMPTY = np.zeros(_MOVE + _BLOCK + 4)

_POLE, _LEAST_GAP = 8.0, 0.004  # rad/s; s
_SETTLE_TIME, _YOUTH, _MEMORY, _MEAN_TIME = 0.6, 1.5, 10.0, 3.0  # s
_SCATTERS = 3.8
_WARY_TIME = 0.4  # s after a disagreement in which little is learnt, or a lie near the limit would become usual
# For each check: the least disagreement that counts, one that always does, the error of scale, and that of timing in s.
_TURN_LIMITS, _MOVE_LIMITS = (0.08, 1.0, 0.15, 0.05), (0.1, 4.0, 0.04, 0.012)
_JOLT, _HABIT_TIME = 16.0, 5.0  # m/s² from one sample to the next, which no hand gives; s to get used to shaking
_LAG_TIME, _LAG_FITS = 0.6, 0.6  # s of memory; a squared correlation
_ROUGHER, _LEAST_ROUGH = 60.0, 4.0  # of the usual square of the vibration; (m/s²)²


@jitable
def _blend(old: Components, new: Components, share: float) -> Components:
    return rotation.add_scaled(old, rotation.add_scaled(new, old, -1.0), share)


@jitable
def _root(square: float) -> float:
    """Rounding can leave a running mean of squares just below zero."""
    return math.sqrt(abs(square))


@jitable
def _size(v: Components) -> float:
    return math.sqrt(v[0] * v[0] + v[1] * v[1] + v[2] * v[2])


@jitable
def _advance(s: Components, t: float, gyro: Components, accel: Components) -> None:
    dt, s[_TIME] = min(t - s[_TIME], 1.0), t
    rate = rotation.add_scaled(gyro, part(s, _TURN + _APART), 1.0)
    half = rotation.exp((0.5 * dt * rate[0], 0.5 * dt * rate[1], 0.5 * dt * rate[2]))
    middle = rotation.multiply(attitude(s), half)
    felt = rotation.add_scaled(rotation.apply(rotation.matrix(middle), accel), (0.0, 0.0, 1.0), -GRAVITY)
    acceleration, velocity = rotation.add_scaled(felt, part(s, MOVE_APART), 1.0), part(s, _VELOCITY)
    set_part(
        s, _POSITION, rotation.add_scaled(part(s, _POSITION), rotation.add_scaled(velocity, acceleration, 0.5 * dt), dt)
    )
    set_part(s, _VELOCITY, rotation.add_scaled(velocity, acceleration, dt))
    set_attitude(s, rotation.multiply(middle, half))
    for block, value in ((_TURN, gyro), (_MOVE, felt)):
        set_part(s, block + _QUICK, _blend(part(s, block + _QUICK), value, dt / (dt + 0.1)))
        set_part(s, block + _SLOW, _blend(part(s, block + _SLOW), part(s, block + _QUICK), dt / (dt + 0.1)))


def carry(state: Array, t: float, gyro: Components, accel: Components) -> Array:
    """The state after an IMU sample. Vibration makes successive steps point opposite ways, which a push does not."""
    s = floats(state.copy())
    dt = min(t - s[_TIME], 0.02)
    _advance(s, t, _blend(part(s, _GYRO), gyro, 0.5), _blend(part(s, _ACCEL), accel, 0.5))
    step, last = rotation.add_scaled(accel, part(s, _ACCEL), -1.0), part(s, _STEP)
    rough = max(-(step[0] * last[0] + step[1] * last[1] + step[2] * last[2]), 0.0)
    s[_ROUGH] += (rough - s[_ROUGH]) * dt / (dt + 0.05)
    shaking = s[_ROUGH] / max(_ROUGHER * s[_USUAL_ROUGH], _LEAST_ROUGH)
    s[_SHAKEN] = _root(shaking) if s[_MOVE + _AGE] > _YOUTH else 0.0
    usual = max(s[_USUAL_ROUGH], _LEAST_ROUGH / _ROUGHER)
    if s[_SHAKEN] > 1.0:
        s[_USUAL_ROUGH] = usual * (1.0 + dt / _HABIT_TIME)
    else:  # once known, it grows only so fast, or a sudden shaking would raise its own limit
        most = 3.0 * usual if s[_MOVE + _AGE] > _YOUTH else math.inf
        s[_USUAL_ROUGH] += (min(s[_ROUGH], most) - s[_USUAL_ROUGH]) * dt / 0.5
    if s[_MOVE + _AGE] > 0.0 and _size(step) > _JOLT + 8.0 * _root(s[_USUAL_ROUGH]):
        s[_JOLTED] = 0.0 if s[_JOLTED] else 1.0  # a lone spike steps back again
    set_part(s, _STEP, step)
    set_part(s, _GYRO, gyro)
    set_part(s, _ACCEL, accel)
    return np.asarray(s)


@jitable
def _ratio(s: Components, block: int, limits: Components, dt: float, settled: bool) -> float:
    """The disagreement over what is allowed."""
    least, gross, scale, timing = limits
    quick, apart = part(s, block + _QUICK), part(s, block + _APART)
    change = _size(rotation.add_scaled(quick, part(s, block + _SLOW), -1.0)) / 0.1
    s[block + _BUSY] = max(
        scale * _size(quick) + (timing + 0.4 * dt * (block == _TURN)) * change, s[block + _BUSY] * math.exp(-dt / 0.4)
    )
    if not settled:
        return 0.0
    # A bias turns with the body and a sloping floor does not, so either mean may be the one that holds.
    own = rotation.unrotate(attitude(s), apart) if block == _MOVE else apart
    size = _size(rotation.add_scaled(apart, part(s, block + _MEAN), -1.0))
    nearest = min(size, _size(rotation.add_scaled(own, part(s, block + _OWN_MEAN), -1.0)))
    usual, age = max(least, _SCATTERS * _root(s[block + _SCATTER])), s[block + _AGE]
    ratio = _size(apart) / (gross + usual + 3.0 * s[block + _BUSY])
    if age > _YOUTH:
        busier = max(s[block + _BUSY] / (_root(s[block + _USUALLY_BUSY]) + 1e-9) / 1.3, 1.0)
        ratio = max(ratio, nearest / min(usual + s[block + _BUSY], usual * busier if block == _MOVE else math.inf))
    if s[_SHAKEN] > 1.0:
        return ratio
    s[block + _WARY] = _WARY_TIME if ratio >= 1.0 and age > _MEAN_TIME else s[block + _WARY] - dt
    if ratio < 1.0 and s[block + _WARY] <= 0.0:
        s[block + _AGE] = age = age + dt
        for mean, value in ((block + _MEAN, apart), (block + _OWN_MEAN, own)):
            set_part(s, mean, _blend(part(s, mean), value, dt / min(age, _MEAN_TIME)))
        s[block + _SCATTER] += ((size * size if age > dt else 0.0) - s[block + _SCATTER]) * dt / min(age, _MEMORY)
        s[block + _USUALLY_BUSY] += (s[block + _BUSY] ** 2 - s[block + _USUALLY_BUSY]) * dt / min(age, _MEMORY)
    elif ratio < 2.0:  # a vehicle may well shake more than it did
        s[block + _SCATTER] += (size * size - s[block + _SCATTER]) * dt / (20.0 * _MEMORY)
    return ratio


@jitable
def _lag(s: Components, dt: float) -> float:
    """By how many seconds the gyro is late, if that is clear. Its disagreement is then that times its own change."""
    change = rotation.add_scaled(part(s, _TURN + _QUICK), part(s, _TURN + _SLOW), -1.0)  # in 0.1 s
    apart = rotation.add_scaled(part(s, _TURN + _APART), part(s, _TURN + _MEAN), -1.0)
    both = change[0] * apart[0] + change[1] * apart[1] + change[2] * apart[2]
    products = _blend(part(s, _PRODUCTS), (_size(change) ** 2, both, _size(apart) ** 2), dt / (dt + _LAG_TIME))
    set_part(s, _PRODUCTS, products)
    if products[2] < (0.5 * _TURN_LIMITS[0]) ** 2 or products[1] ** 2 <= _LAG_FITS * products[0] * products[2]:
        return 0.0
    return 0.1 * products[1] / products[0]


def compare(
    state: Array, t: float, position: Components, q: Components, lever: Components, afresh: bool, flying: bool
) -> tuple[Array, float, float, float, float]:
    """The state after a pose; the test ratios of the turn, the move and the vibration; the IMU's lag. 0 while unknown.

    The gains are those of a least-squares fit until they fall to those of a fading one, so that a start is quick.
    """
    s = floats(state.copy())
    place = rotation.add_scaled(position, rotation.apply(rotation.matrix(q), lever), 1.0)
    dt = max(t - s[_POSED], 1e-6)
    if afresh or s[_POSES] == 0.0 or dt > 0.5:
        for start in (_VELOCITY, _TURN + _APART, MOVE_APART, _PRODUCTS):
            set_part(s, start, (0.0, 0.0, 0.0))
        set_part(s, _POSITION, place)
        set_attitude(s, q)
        s[_TIME], s[_POSED], s[_SINCE], s[_POSES] = t, t, t, 1.0
        return np.asarray(s), 0.0, 0.0, 0.0, 0.0
    _advance(s, t, part(s, _GYRO), part(s, _ACCEL))
    k, kept = s[_POSES], math.exp(-_POLE * dt)
    gap = max(dt, 0.5 * (t - s[_SINCE]) / k, _LEAST_GAP)  # the fit's gains are for even steps, not for bursts
    lost, pair, triple = 1.0 - kept, (k + 1.0) * (k + 2.0), (k + 1.0) * (k + 2.0) * (k + 3.0)
    turn = rotation.log(rotation.multiply(rotation.conjugate(attitude(s)), q))
    share = max(1.0 - kept * kept, 2.0 * (2.0 * k + 1.0) / pair)
    nearer = rotation.exp((share * turn[0], share * turn[1], share * turn[2]))
    set_attitude(s, rotation.normalize(rotation.multiply(attitude(s), nearer)))
    set_part(
        s, _TURN + _APART, rotation.add_scaled(part(s, _TURN + _APART), turn, max(lost * lost / dt, 6.0 / pair / gap))
    )
    miss = rotation.add_scaled(place, part(s, _POSITION), -1.0)
    for start, gain in (
        (_POSITION, max(1.0 - kept**3, 3.0 * (3.0 * k * k + 3.0 * k + 2.0) / triple)),
        (_VELOCITY, max(1.5 * lost * lost * (1.0 + kept) / dt, 18.0 * (2.0 * k + 1.0) / triple / gap)),
        (MOVE_APART, max(lost**3 / (dt * dt), 60.0 / triple / (gap * gap))),
    ):
        set_part(s, start, rotation.add_scaled(part(s, start), miss, gain))
    s[_POSED], s[_POSES] = t, k + 1.0
    if not flying:  # what is usual on the ground says nothing of the air
        s[_TURN + _AGE], s[_MOVE + _AGE], s[_SHAKEN], s[_JOLTED] = 0.0, 0.0, 0.0, 0.0
    settled = t - s[_SINCE] > _SETTLE_TIME and k > 5.0
    turned, moved = _ratio(s, _TURN, _TURN_LIMITS, dt, settled), _ratio(s, _MOVE, _MOVE_LIMITS, dt, settled)
    if s[_SHAKEN] > 1.0 or t - s[_SHOOK] < 0.3:
        s[_JOLTED], s[_SHOOK] = 0.0, t if s[_SHAKEN] > 1.0 else s[_SHOOK]
    elif s[_JOLTED] == 1.0:  # it has to outlast one pose
        s[_JOLTED] = 2.0
    elif s[_JOLTED]:
        turned, moved, s[_JOLTED] = max(turned, 2.0), max(moved, 2.0), 0.0
    lag = _lag(s, dt) if settled and flying else 0.0
    return np.asarray(s), turned, moved, s[_SHAKEN], lag


def without_move(state: Array) -> Array:
    """The state for a vehicle whose accelerometer is silent, so that nothing is learnt of it."""
    state[_MOVE : _MOVE + _BLOCK] = 0.0
    return state
