"""The paper's observer alone, fed with velocities from a plain kinematic Kalman filter."""

import math

import numpy as np

from qukf_ros._core import rotation
from qukf_ros._core.arrays import Array
from qukf_ros._core.jit import Components, kernel
from qukf_ros._estimation.filters.ekf import carried
from qukf_ros._estimation.filters.model import Belief, set_part
from qukf_ros._estimation.filters.observer import ObserverFilter, propagate
from qukf_ros._estimation.filters.state import ATTITUDE, FORCE, POSITION, RATE, SENSOR_ERRORS, VELOCITY, process_noise
from qukf_ros._estimation.filters.tuning import PERIOD, Noise, Tuning
from qukf_ros._estimation.filters.unscented import attitude
from qukf_ros._parameters.declarations import Settings

# The observer's pole, and the velocity filter's corner with it, times the 90 % rise time of the two together.
_FORCE_RISE, _TORQUE_RISE = 4.1, 3.77


def _predict(
    x: Array,
    covariance: Array,
    body: Components,
    drive: Components,
    dt: float,
    density: Array,
    gain: Components,
    decay: Components,
) -> Belief:
    moved, jacobian = x.copy(), np.eye(len(covariance))
    propagate(moved, body, drive, dt, gain, decay)
    turn = rotation.matrix(attitude(x))
    for axis in range(3):
        jacobian[POSITION + axis, VELOCITY + axis] = dt
        set_part(jacobian[axis - 3], RATE, rotation.add_scaled((0.0, 0.0, 0.0), turn[axis], dt))
    return moved, carried(jacobian, covariance, density, dt)


class MomentumObserver(ObserverFilter):
    """``estimator.filter: momentum``, with K = a·M so that every axis has the same rise time.

    The velocity filter knows the rotors' wrench, so that its own lag is not mistaken for a push.
    Υ has no variance, so no measurement corrects it.
    """

    def __init__(self, p: Settings) -> None:
        super().__init__(p)
        self._corners = np.array([_FORCE_RISE / Tuning(p).force_rise_time, _TORQUE_RISE / Tuning(p).torque_rise_time])
        self._set_poles(*self._corners)
        self._predict = kernel(_predict, self.compiled)

    def _set_poles(self, force: float, torque: float) -> None:
        poles = np.reshape([force, torque], (2, 1, 1))
        self.set_gain(-np.expm1(-poles * PERIOD) / PERIOD * self._masses, poles * np.eye(3))  # unit gain when sampled

    def _start_variance(self, pose_variance: Array, has_gyro: bool) -> Array:
        variance = np.delete(super()._start_variance(pose_variance, has_gyro), slice(SENSOR_ERRORS, ATTITUDE))
        variance[FORCE:SENSOR_ERRORS] = 0.0
        return variance

    def noise(self, tuning: Tuning) -> Noise:
        pose_interval, gyro_interval = tuning.pose_interval, tuning.gyro_interval
        linear, angular = self._corners
        density = np.zeros(self.freedom)
        density[VELOCITY : VELOCITY + 3] = linear**4 * self.pose_variance[0] * pose_interval
        if math.isfinite(gyro_interval):
            density[RATE : RATE + 3] = angular**2 * self.gyro_variance[0] * gyro_interval
        else:
            density[RATE : RATE + 3] = angular**4 * self.pose_variance[3] * pose_interval
        density[-3:] = process_noise(tuning)[-3:]
        return Noise(density)

    def predict(self, belief: Belief, drive: Components, dt: float, density: Array) -> Belief:
        return self._predict(*belief, self.body, drive, dt, density, self.gain, self.decay(dt))
