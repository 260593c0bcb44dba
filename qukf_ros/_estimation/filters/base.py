"""What all filters have in common: how they start, and how they take pose and gyro."""

from abc import ABC, abstractmethod

import numpy as np

from qukf_ros._core import rotation
from qukf_ros._core.arrays import Array
from qukf_ros._core.jit import Components, floats, kernel, wants_numba
from qukf_ros._estimation.filters.adaptation import adapt
from qukf_ros._estimation.filters.model import Belief, part, set_part
from qukf_ros._estimation.filters.state import (
    FORCE,
    FREEDOM,
    POSITION,
    RATE,
    TORQUE,
    Start,
    process_noise,
    start_variance,
)
from qukf_ros._estimation.filters.tuning import Noise, Tuning
from qukf_ros._estimation.filters.unscented import attitude, correct_linear
from qukf_ros._parameters.declarations import Settings

Correction = tuple[Array, Array, float]  # the new state, its covariance, and the NIS

_BLOW_TIME = 0.05  # s over which a blow is taken to have acted


def _update_direct(
    x: Array, covariance: Array, sensitivity: Array, start: int, vector: Components, q: Components, variance: Array
) -> tuple[Array, Array, float, Array]:
    """The correction, and the innovation, for the 3-vector at ``start`` and, given six variances, the attitude."""
    state, innovation = floats(x), np.empty((len(variance), 1))
    set_part(innovation[:, 0], 0, rotation.add_scaled(vector, part(state, start), -1.0))
    if len(variance) == 6:
        set_part(innovation[:, 0], 3, rotation.difference(q, attitude(state)))
    x, covariance, nis = correct_linear(x, covariance, sensitivity, innovation, variance)
    return x, covariance, nis, innovation[:, 0]


class Filter(ABC):
    """A stateless set of operations on a belief. Knows nothing of time order, gating or ROS."""

    freedom = FREEDOM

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
        self._update = kernel(_update_direct, self.compiled)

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

    def noise(self, pose_interval: float, gyro_interval: float, accel_interval: float) -> Noise:
        """The process noise for sensors at these intervals, which are infinite for a silent one."""
        tuning = Tuning(self.p, pose_interval, gyro_interval, accel_interval)
        return tuning.noise(process_noise(tuning), FORCE)

    @abstractmethod
    def predict(self, belief: Belief, drive: Components, dt: float, density: Array) -> Belief:
        """The belief dt later, with the rotors' wrench ``drive`` held."""

    def update_pose(
        self, belief: Belief, position: Components, q: Components, variance: Array
    ) -> tuple[Array, Array, float, Array]:
        """The correction for a pose, and the innovation."""
        return self._update(*belief, self._pose_sensitivity, POSITION, position, q, variance)

    def update_gyro(self, belief: Belief, gyro: Components) -> Correction:
        """The correction for an angular velocity."""
        return self._update(*belief, self._gyro_sensitivity, RATE, gyro, rotation.IDENTITY, self.gyro_variance)[:3]

    def standard(self, belief: Belief) -> Belief:
        """The belief in the layout of ``model``, for a filter that keeps another."""
        return belief


class InertialFilter(Filter):
    """A filter on the whole of ``model``, which can also fuse the accelerometer."""

    def __init__(self, p: Settings) -> None:
        super().__init__(p)
        self.accel_variance = np.full(3, p.sensors.accel_std**2)
        self._accel_std = p.sensors.accel_std
        self._adapt = kernel(adapt, self.compiled)

    def adapt(
        self, belief: Belief, bank: Array, drive: Components, accel: Components, dt: float
    ) -> tuple[Array, Array]:
        """The covariance, widened if this sample shows that the force is changing, and the bank after it."""
        return self._adapt(*belief, bank, self.body, drive, accel, dt, self._accel_std)

    def blow(self, belief: Belief, gyro: Components) -> Array:
        """Covariance to add for a torque far beyond its random walk, which the filter would lag by whole turns."""
        surprise = gyro - belief[0][RATE : RATE + 3]
        direction = np.zeros(self.freedom)
        direction[RATE : RATE + 3] = surprise
        direction[TORQUE : TORQUE + 3] = self.vehicle.inertia.dot(surprise) / _BLOW_TIME
        return np.outer(direction, direction)

    @abstractmethod
    def update_accel(self, belief: Belief, drive: Components, accel: Components) -> Correction:
        """The correction for a specific force."""
