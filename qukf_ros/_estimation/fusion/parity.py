"""Parity residuals between the IMU and the pose (Chow and Willsky, 1984). No force shows in them, since both feel it.

Two fading-memory observers are driven by the IMU and corrected by the pose. What each has to add to its sensor, a rate
and an acceleration, is the residual. Less its slow mean, which is a bias, it is tested against its measured deviation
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
_GYRO, _ACCEL, _POSITION, _VELOCITY, _PRODUCTS = range(0, 15, 3)
_TIME, _POSED, _POSES, _SINCE, _HAS_ACCEL, _TURN = range(15, 21)
_RESIDUAL, _MEAN, _BODY_MEAN, _QUICK, _SLOW = range(0, 15, 3)  # the last two are low-passes of the sensor
_VARIANCE, _MOTION, _USUAL_MOTION, _AGE, _MEAN_AGE, _BLOCK = range(15, 21)
_MOVE = _TURN + _BLOCK
EMPTY = np.zeros(_MOVE + _BLOCK + 4)

_POLE = 8.0  # rad/s, of both observers; quick enough to name a fault in a few tenths of a second
_SETTLE_TIME = 0.6  # s; about five of their time constants
_SMOOTHING = 0.1  # s, of the low-passes; about one
_MEAN_TIME, _VARIANCE_TIME = 3.0, 10.0  # s of memory. The variance counts once it has had half of the first.
_DEVIATIONS = 3.8  # of the residual's length; for white noise, that is a χ² of 43 in three degrees of freedom
_MOTION_TIME = 0.4  # s in which the allowance for motion fades, and in which a mean is learnt
# For each check: the least residual that counts, one that always does, the error of scale, and that of timing in s.
# They are fitted to the sound recordings.
_TURN_LIMITS = (0.08, 1.0, 0.15, 0.05)  # rad/s
_MOVE_LIMITS = (0.1, 4.0, 0.04, 0.012)  # m/s²
_LATENCY_FITS = 0.75  # the squared correlation from which a latency explains the gyro's residual


@jitable
def _blend(old: Components, new: Components, share: float) -> Components:
    return (old[0] + share * (new[0] - old[0]), old[1] + share * (new[1] - old[1]), old[2] + share * (new[2] - old[2]))


@jitable
def _size(v: Components) -> float:
    return math.sqrt(v[0] * v[0] + v[1] * v[1] + v[2] * v[2])


@jitable
def _less(s: Components, first: int, second: int) -> Components:
    return (s[first] - s[second], s[first + 1] - s[second + 1], s[first + 2] - s[second + 2])


@jitable
def _advance(s: Components, t: float, gyro: Components, accel: Components) -> None:
    dt, s[_TIME] = min(t - s[_TIME], 1.0), t
    rate = rotation.add_scaled(gyro, part(s, _TURN + _RESIDUAL), 1.0)
    half = rotation.exp((0.5 * dt * rate[0], 0.5 * dt * rate[1], 0.5 * dt * rate[2]))
    middle = rotation.multiply(attitude(s), half)
    measured = rotation.add_scaled(rotation.apply(rotation.matrix(middle), accel), (0.0, 0.0, 1.0), -GRAVITY)
    acceleration, velocity = rotation.add_scaled(measured, part(s, _MOVE + _RESIDUAL), 1.0), part(s, _VELOCITY)
    mean_velocity = rotation.add_scaled(velocity, acceleration, 0.5 * dt)
    set_part(s, _POSITION, rotation.add_scaled(part(s, _POSITION), mean_velocity, dt))
    set_part(s, _VELOCITY, rotation.add_scaled(velocity, acceleration, dt))
    set_attitude(s, rotation.multiply(middle, half))
    for block, value in ((_TURN, gyro), (_MOVE, measured)):
        set_part(s, block + _QUICK, _blend(part(s, block + _QUICK), value, dt / (dt + _SMOOTHING)))
        set_part(s, block + _SLOW, _blend(part(s, block + _SLOW), part(s, block + _QUICK), dt / (dt + _SMOOTHING)))


def propagate(state: Array, t: float, gyro: Components, accel: Components) -> Array:
    """The state after an IMU sample."""
    s = floats(state.copy())
    _advance(s, t, _blend(part(s, _GYRO), gyro, 0.5), _blend(part(s, _ACCEL), accel, 0.5))
    set_part(s, _GYRO, gyro)
    set_part(s, _ACCEL, accel)
    return np.asarray(s)


@jitable
def _correct(s: Components, t: float, dt: float, place: Components, q: Components) -> None:
    """The gains are those of an expanding memory until they fall to those of the fading one."""
    k, kept = s[_POSES], math.exp(-_POLE * dt)
    gap = max(dt, 0.5 * (t - s[_SINCE]) / k, 0.004)  # the first gains are for even steps, and not for bursts
    lost, pair, triple = 1.0 - kept, (k + 1.0) * (k + 2.0), (k + 1.0) * (k + 2.0) * (k + 3.0)
    turn = rotation.log(rotation.multiply(rotation.conjugate(attitude(s)), q))
    share = max(1.0 - kept * kept, 2.0 * (2.0 * k + 1.0) / pair)
    nearer = rotation.exp((share * turn[0], share * turn[1], share * turn[2]))
    set_attitude(s, rotation.normalize(rotation.multiply(attitude(s), nearer)))
    gain = max(lost * lost / dt, 6.0 / pair / gap)
    set_part(s, _TURN + _RESIDUAL, rotation.add_scaled(part(s, _TURN + _RESIDUAL), turn, gain))
    miss = rotation.add_scaled(place, part(s, _POSITION), -1.0)
    for start, gain in (
        (_POSITION, max(1.0 - kept**3, 3.0 * (3.0 * k * k + 3.0 * k + 2.0) / triple)),
        (_VELOCITY, max(1.5 * lost * lost * (1.0 + kept) / dt, 18.0 * (2.0 * k + 1.0) / triple / gap)),
        (_MOVE + _RESIDUAL, max(lost**3 / (dt * dt), 60.0 / triple / (gap * gap))),
    ):
        set_part(s, start, rotation.add_scaled(part(s, start), miss, gain))
    s[_POSED], s[_POSES] = t, k + 1.0


@jitable
def _ratio(s: Components, block: int, limits: Components, dt: float, settled: bool) -> float:
    """The residual over what is allowed. It learns what is usual from those that pass."""
    least, gross, scale, timing = limits
    residual, change = part(s, block + _RESIDUAL), _size(_less(s, block + _QUICK, block + _SLOW)) / _SMOOTHING
    motion = scale * _size(part(s, block + _QUICK)) + (timing + 0.4 * dt * (block == _TURN)) * change
    motion = s[block + _MOTION] = max(motion, s[block + _MOTION] * math.exp(-dt / _MOTION_TIME))
    if not settled:
        return 0.0
    # A bias turns with the body and a sloping floor does not, so either mean may be the one that holds.
    in_body = rotation.unrotate(attitude(s), residual) if block == _MOVE else residual
    size = _size(_less(s, block + _RESIDUAL, block + _MEAN))
    nearest = min(size, _size(rotation.add_scaled(in_body, part(s, block + _BODY_MEAN), -1.0)))
    usual, age = max(least, _DEVIATIONS * math.sqrt(abs(s[block + _VARIANCE]))), s[block + _AGE]
    ratio = _size(residual) / (gross + usual + 3.0 * motion)
    if age > 0.5 * _MEAN_TIME and s[block + _MEAN_AGE] > _MOTION_TIME:
        livelier = max(motion / (math.sqrt(abs(s[block + _USUAL_MOTION])) + 1e-9) / 1.3, 1.0)
        ratio = max(ratio, nearest / min(usual + motion, usual * livelier if block == _MOVE else math.inf))
    if ratio < 1.0:
        square = size * size if s[block + _MEAN_AGE] else 0.0
        s[block + _AGE], s[block + _MEAN_AGE] = age + dt, s[block + _MEAN_AGE] + dt
        for mean, value in ((block + _MEAN, residual), (block + _BODY_MEAN, in_body)):
            set_part(s, mean, _blend(part(s, mean), value, dt / min(s[block + _MEAN_AGE], _MEAN_TIME)))
        share = dt / min(age + dt, _VARIANCE_TIME)
        s[block + _VARIANCE] += share * (square - s[block + _VARIANCE])
        s[block + _USUAL_MOTION] += share * (motion * motion - s[block + _USUAL_MOTION])
    return ratio


@jitable
def _latency(s: Components, dt: float) -> float:
    """By how many seconds the gyro is late, if that is clear. Its residual is then that times its own change."""
    change, residual = _less(s, _TURN + _QUICK, _TURN + _SLOW), _less(s, _TURN + _RESIDUAL, _TURN + _MEAN)
    both = change[0] * residual[0] + change[1] * residual[1] + change[2] * residual[2]
    products = _blend(part(s, _PRODUCTS), (_size(change) ** 2, both, _size(residual) ** 2), dt / (dt + _SETTLE_TIME))
    set_part(s, _PRODUCTS, products)
    if products[2] < (0.5 * _TURN_LIMITS[0]) ** 2 or products[1] ** 2 <= _LATENCY_FITS * products[0] * products[2]:
        return 0.0
    return _SMOOTHING * products[1] / products[0]


def compare(
    state: Array, t: float, position: Components, q: Components, lever: Components, has_accel: bool, flying: bool
) -> tuple[Array, float, float, float]:
    """The state after a pose, the test ratios of gyro and accelerometer, and the IMU's latency. 0 if unknown."""
    s = floats(state.copy())
    place = rotation.add_scaled(position, rotation.apply(rotation.matrix(q), lever), 1.0)
    dt = max(t - s[_POSED], 1e-6)
    if s[_POSES] == 0.0 or dt > _SETTLE_TIME or s[_HAS_ACCEL] != has_accel:
        for start in (_VELOCITY, _TURN + _RESIDUAL, _MOVE + _RESIDUAL, _PRODUCTS):
            set_part(s, start, (0.0, 0.0, 0.0))
        set_part(s, _POSITION, place)
        set_attitude(s, q)
        s[_TIME], s[_POSED], s[_SINCE], s[_POSES], s[_HAS_ACCEL] = t, t, t, 1.0, 1.0 * has_accel
        return np.asarray(s), 0.0, 0.0, 0.0
    _advance(s, t, part(s, _GYRO), part(s, _ACCEL))
    _correct(s, t, dt, place, q)
    if not flying:  # what is usual on the ground says nothing of the air
        s[_TURN + _AGE], s[_TURN + _MEAN_AGE], s[_MOVE + _AGE], s[_MOVE + _MEAN_AGE] = 0.0, 0.0, 0.0, 0.0
    settled = t - s[_SINCE] > _SETTLE_TIME and s[_POSES] > 6.0
    turn, move = _ratio(s, _TURN, _TURN_LIMITS, dt, settled), _ratio(s, _MOVE, _MOVE_LIMITS, dt, settled and has_accel)
    latency = _latency(s, dt) if settled and flying else 0.0
    return np.asarray(s), turn, move, latency


def restarted(state: Array, relearn: bool = False) -> Array:
    """The state whose observers begin anew at the next pose. After a reset the means are to be learnt again too."""
    state = state.copy()
    state[_POSES] = 0.0
    if relearn:
        state[[_TURN + _MEAN_AGE, _MOVE + _MEAN_AGE]] = 0.0
    return state


def acceleration_residual(state: Array) -> Array:
    """The pose's acceleration less the IMU's, beyond what is usual, in world axes."""
    return np.array(_less(state, _MOVE + _RESIDUAL, _MOVE + _MEAN))
