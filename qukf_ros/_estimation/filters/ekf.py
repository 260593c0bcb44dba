"""A multiplicative EKF with the model, measurements and tuning of the QUKF."""

import numpy as np

from qukf_ros._core import dynamics, rotation
from qukf_ros._core.aerodynamics import force_slopes
from qukf_ros._core.arrays import Array
from qukf_ros._core.jit import Components, jitable, kernel, span
from qukf_ros._estimation.filters import model
from qukf_ros._estimation.filters.base import Correction, InertialFilter
from qukf_ros._estimation.filters.linalg import add_diagonal
from qukf_ros._estimation.filters.model import Belief, part
from qukf_ros._estimation.filters.state import ATTITUDE, BIAS, FORCE, FREEDOM, POSITION, RATE, TORQUE, VELOCITY
from qukf_ros._estimation.filters.tuning import Noise
from qukf_ros._estimation.filters.unscented import attitude, correct_linear
from qukf_ros._parameters.declarations import Settings


@jitable
def _array(rows: Components) -> Array:
    matrix = np.empty((3, 3))
    for i in range(3):
        model.set_part(matrix[i], 0, rows[i])
    return matrix


@jitable
def _skew(v: Components) -> Array:
    return _array(((0.0, -v[2], v[1]), (v[2], 0.0, -v[0]), (-v[1], v[0], 0.0)))


@jitable
def _add(target: Array, source: Array, scale: float) -> Array:
    """target += scale·source."""
    for j in span(source.shape[0]):
        for i in span(source.shape[1]):
            target[j, i] += scale * source[j, i]
    return target


@jitable
def _rows(matrix: Array, start: int) -> Array:
    return matrix[start : start + 3]


@jitable
def _angular_change(body: Components, rate: Components, rate_change: Array, torque_change: Array) -> Array:
    """δω̇ = J⁻¹·(δM + ([J·ω]× − [ω]×·J)·δω)."""
    inertia = dynamics.inertia_rows(body)
    coupling = _add(_skew(rotation.apply(inertia, rate)), np.dot(_skew(rate), _array(inertia)), -1.0)
    total = _add(np.dot(coupling, rate_change), torque_change, 1.0)
    return np.dot(_array(dynamics.inverse_inertia_rows(body)), total)


@jitable
def _drag_change(body: Components, q: Components, velocity: Components, velocity_change: Array, turn: Array) -> Array:
    """δfₐ = fₐ′·Rᵀ·(δv + [v]×·δθ), the change of the air's force in body axes."""
    slopes = force_slopes(dynamics.air_rows(body), rotation.apply_transposed(rotation.matrix(q), velocity))
    airflow = _add(np.dot(_skew(velocity), turn), velocity_change, 1.0)
    return np.dot(np.dot(slopes, _array(rotation.matrix(rotation.conjugate(q)))), airflow)


@jitable
def transition(x: Array, body: Components, drive: Components, dt: float) -> Array:
    """The Jacobian of ``model.propagate`` in the error state, by the chain rule through its midpoint."""
    unit, jacobian = np.eye(FREEDOM), np.eye(FREEDOM)
    q, velocity, rate = attitude(x), part(x, VELOCITY), part(x, RATE)
    spin_up = dynamics.angular_acceleration(body, rate, model.total_torque(x, drive))
    mid_rate = rotation.add_scaled(rate, spin_up, 0.5 * dt)
    quarter_turn = rotation.exp(rotation.add_scaled((0.0, 0.0, 0.0), mid_rate, 0.25 * dt))
    early = rotation.multiply(q, quarter_turn)
    middle = rotation.multiply(early, quarter_turn)
    turn = rotation.matrix(middle)

    d_rate, d_torque = _rows(unit, RATE), _rows(unit, TORQUE)
    d_mid_rate = _add(d_rate.copy(), _angular_change(body, rate, d_rate, d_torque), 0.5 * dt)
    d_mid_turn = _add(_rows(unit, ATTITUDE).copy(), np.dot(_array(rotation.matrix(early)), d_mid_rate), 0.5 * dt)
    d_force = np.dot(_array(turn), _drag_change(body, middle, velocity, _rows(unit, VELOCITY), d_mid_turn))
    own_force = rotation.apply(turn, dynamics.rotor_force(body, turn, velocity, drive))
    _add(_add(d_force, np.dot(_skew(own_force), d_mid_turn), -1.0), _rows(unit, FORCE), 1.0)

    per_mass = body[dynamics.MASS][1]
    _add(_add(_rows(jacobian, POSITION), _rows(unit, VELOCITY), dt), d_force, 0.5 * dt * dt * per_mass)
    _add(_rows(jacobian, VELOCITY), d_force, dt * per_mass)
    _add(_rows(jacobian, RATE), _angular_change(body, mid_rate, d_mid_rate, d_torque), dt)
    _add(_rows(jacobian, ATTITUDE), np.dot(_array(turn), d_mid_rate), dt)
    return jacobian


@jitable
def accelerometer_jacobian(x: Array, body: Components) -> Array:
    """The Jacobian of ``model.accelerometer`` in the error state."""
    unit = np.eye(FREEDOM)
    q, rate, lever = attitude(x), part(x, RATE), body[dynamics.IMU_OFFSET]
    d_turn, d_rate = _rows(unit, ATTITUDE), _rows(unit, RATE)
    d_outer = _add(np.dot(_skew(part(x, FORCE)), d_turn), _rows(unit, FORCE), 1.0)
    d_force = _drag_change(body, q, part(x, VELOCITY), _rows(unit, VELOCITY), d_turn)
    _add(d_force, np.dot(_array(rotation.matrix(rotation.conjugate(q))), d_outer), 1.0)
    jacobian = _add(_rows(unit, BIAS).copy(), d_force, body[dynamics.MASS][1])
    _add(jacobian, np.dot(_skew(lever), _angular_change(body, rate, d_rate, _rows(unit, TORQUE))), -1.0)
    radial = _add(_skew(rotation.cross(rate, lever)), np.dot(_skew(rate), _skew(lever)), 1.0)
    return _add(jacobian, np.dot(radial, d_rate), -1.0)


@jitable
def carried(jacobian: Array, covariance: Array, density: Array, dt: float) -> Array:
    """F·P·Fᵀ + Q·dt."""
    result = np.dot(np.dot(jacobian, covariance), jacobian.T)
    for j in span(len(result)):  # rounding must not make it lopsided
        for i in span(len(result)):
            result[j, i] = result[i, j] = 0.5 * (result[j, i] + result.T[j, i])
    add_diagonal(result, density, dt)
    return result


def _predict(x: Array, covariance: Array, body: Components, drive: Components, dt: float, density: Array) -> Belief:
    moved = x.copy()
    model.propagate(moved, body, drive, dt)
    return moved, carried(transition(x, body, drive, dt), covariance, density, dt)


def _update_accel(
    x: Array, covariance: Array, body: Components, drive: Components, accel: Components, variance: Array
) -> Correction:
    innovation = np.empty((3, 1))
    model.set_part(innovation[:, 0], 0, rotation.add_scaled(accel, model.accelerometer(x, body, drive), -1.0))
    return correct_linear(x, covariance, accelerometer_jacobian(x, body).T, innovation, variance)


class Ekf(InertialFilter):
    """``estimator.filter: ekf``."""

    def __init__(self, p: Settings) -> None:
        super().__init__(p)
        self._predict = kernel(_predict, self.compiled)
        self._update_accel = kernel(_update_accel, self.compiled)

    def predict(self, belief: Belief, drive: Components, dt: float, density: Array) -> Belief:
        return self._predict(*belief, self.body, drive, dt, density)

    def update_accel(self, belief: Belief, drive: Components, accel: Components, noise: Noise) -> Correction:
        return self._update_accel(*belief, self.body, drive, accel, noise.accel_variance)
