"""What all filters have in common: how they start, and how they take pose and gyro."""

from abc import ABC, abstractmethod

import numpy as np

from qukf_ros._core import rotation
from qukf_ros._core.arrays import Array
from qukf_ros._core.jit import Components, floats, kernel, wants_numba
from qukf_ros._estimation.filters import model
from qukf_ros._estimation.filters.adaptation import adapt
from qukf_ros._estimation.filters.model import Belief, part, set_part, tracked_attitude
from qukf_ros._estimation.filters.state import (
    ATTITUDE,
    FORCE,
    FREEDOM,
    GYRO_BIAS,
    POSITION,
    RATE,
    TILT,
    TORQUE,
    Start,
    process_noise,
    start_variance,
)
from qukf_ros._estimation.filters.tuning import Noise, Tuning
from qukf_ros._estimation.filters.unscented import attitude, correct_linear
from qukf_ros._parameters.declarations import Settings

Correction = tuple[Array, Array, float]  # the new state, its covariance, and the NIS

_IMPULSE_TIME = 0.05  # s, at least, over which a sudden torque is taken to have acted


def _update_pose(
    x: Array, covariance: Array, sensitivity: Array, position: Components, q: Components, variance: Array
) -> tuple[Array, Array, float, Array]:
    """The correction, and the innovation."""
    now, innovation = floats(x), np.empty((6, 1))
    expected = attitude(now)
    if len(covariance) == FREEDOM:  # the observers know no sensor errors
        expected, sensitivity, turn = tracked_attitude(now), sensitivity.copy(), rotation.matrix(attitude(now))
        for axis in range(3):
            set_part(sensitivity[:, 3 + axis], TILT, turn[axis])
    set_part(innovation[:, 0], 0, rotation.add_scaled(position, part(now, POSITION), -1.0))
    set_part(innovation[:, 0], 3, rotation.difference(q, expected))
    x, covariance, nis = correct_linear(x, covariance, sensitivity, innovation, variance)
    return x, covariance, nis, innovation[:, 0]


def _update_gyro(x: Array, covariance: Array, sensitivity: Array, rate: Components, variance: Array) -> Correction:
    now, innovation = floats(x), np.empty((3, 1))
    expected = model.gyro(now) if len(covariance) == FREEDOM else part(now, RATE)
    set_part(innovation[:, 0], 0, rotation.add_scaled(rate, expected, -1.0))
    return correct_linear(x, covariance, sensitivity, innovation, variance)


class Filter(ABC):
    """A stateless set of operations on a belief. Knows nothing of time order, gating or ROS."""

    freedom = FREEDOM
    uses_accel = False

    def __init__(self, p: Settings) -> None:
        self.vehicle = p.airframe
        self.compiled = wants_numba(p.estimator.backend)
        self.pose_variance = np.repeat([p.sensors.position_std, p.sensors.attitude_std], 3) ** 2
        self.gyro_variance = np.full(3, p.sensors.gyro_std**2)
        self.p = p
        self.body = self.vehicle.body
        self.scaling = (p.estimator.sigma.phi, p.estimator.sigma.gamma, p.estimator.sigma.kappa)
        identity = np.eye(self.freedom)
        self._pose_sensitivity = np.hstack([identity[:, POSITION : POSITION + 3], identity[:, -3:]])
        self._gyro_sensitivity = identity[:, RATE : RATE + 3].copy()
        self._update_pose = kernel(_update_pose, self.compiled)
        self._update_gyro = kernel(_update_gyro, self.compiled)

    def start(self, position: Components, q: Components, variance: Array, gyro: Components | None) -> Belief:
        """The belief at the first pose, whatever the attitude and the motion."""
        x = np.zeros(self.freedom + 1)
        x[POSITION : POSITION + 3], x[-4:] = position, q
        if gyro is not None:
            x[RATE : RATE + 3] = gyro
        spread = self._start_variance(variance, gyro is not None)
        spread[-3:] = np.maximum(spread[-3:], self.p.estimator.initial_attitude_std**2)
        return x, np.diag(spread)

    def _start_variance(self, pose_variance: Array, has_gyro: bool) -> Array:
        return start_variance(Start(self.p, pose_variance, has_gyro))

    def noise(self, tuning: Tuning) -> Noise:
        """The process noise for the sensors as they are now."""
        return tuning.noise(process_noise(tuning), FORCE)

    @abstractmethod
    def predict(self, belief: Belief, drive: Components, dt: float, density: Array) -> Belief:
        """The belief dt later, with the rotors' wrench ``drive`` held."""

    def update_pose(
        self, belief: Belief, position: Components, q: Components, variance: Array
    ) -> tuple[Array, Array, float, Array]:
        """The correction for a pose, and the innovation."""
        return self._update_pose(*belief, self._pose_sensitivity, position, q, variance)

    def update_gyro(self, belief: Belief, gyro: Components) -> Correction:
        """The correction for an angular velocity."""
        return self._update_gyro(*belief, self._gyro_sensitivity, gyro, self.gyro_variance)

    def update_accel(self, belief: Belief, drive: Components, accel: Components, noise: Noise) -> Correction:
        """The correction for a specific force, where ``uses_accel``."""
        raise NotImplementedError

    def standard(self, belief: Belief) -> Belief:
        """The belief in the layout of ``model``, for a filter that keeps another."""
        return belief


class InertialFilter(Filter):
    """A filter on the whole of ``model``, which can also fuse the accelerometer."""

    uses_accel = True

    def __init__(self, p: Settings) -> None:
        super().__init__(p)
        self._gyro_sensitivity[GYRO_BIAS : GYRO_BIAS + 3] = np.eye(3)
        self._accel_std = p.sensors.accel_std
        self._adapt = kernel(adapt, self.compiled)

    def start(self, position: Components, q: Components, variance: Array, gyro: Components | None) -> Belief:
        x, covariance = super().start(position, q, variance, gyro)
        tie = np.eye(FREEDOM)  # what was read off a sensor shares that sensor's error
        tie[ATTITUDE:, TILT : TILT + 3] = np.negative(rotation.matrix(q))
        tie[RATE : RATE + 3, GYRO_BIAS : GYRO_BIAS + 3] = -np.eye(3) * (gyro is not None)
        return x, tie @ covariance @ tie.T

    def adapt(
        self, belief: Belief, bank: Array, drive: Components, accel: Components, dt: float, noise: Noise
    ) -> tuple[Array, Array]:
        """The covariance, widened if this sample shows that the force is changing, and the bank after it."""
        return self._adapt(
            *belief, bank, self.body, drive, accel, dt, self._accel_std, noise.least_gain, noise.most_up_gain
        )

    def gyro_nis(self, before: Array, after: Array, gyro: Components) -> list[float]:
        """An update's NIS by axis: the innovation ν times what the update leaves of it, R·S⁻¹·ν, over R."""
        variance, parts = self.p.sensors.gyro_std**2, (gyro, model.gyro(before.tolist()), model.gyro(after.tolist()))
        return [(read - old) * (read - new) / variance for read, old, new in zip(*parts, strict=True)]

    def inflation(self, belief: Belief, gyro: Components, interval: float) -> Array:
        """Covariance to add for a torque far beyond its random walk, which the filter would lag by whole turns.

        It may have acted for the whole ``interval`` since the gyro was last heard. Less would overshoot, and diverge.
        """
        innovation = np.subtract(gyro, model.gyro(belief[0]))
        direction = np.zeros(self.freedom)
        direction[RATE : RATE + 3] = innovation
        direction[TORQUE : TORQUE + 3] = self.vehicle.inertia.dot(innovation) / max(interval, _IMPULSE_TIME)
        return np.outer(direction, direction)
