"""What all filters have in common: how they start, and how they take pose and gyro."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

import numpy as np

from qukf_ros._core import rotation
from qukf_ros._core.jit import Array, Components, floats, kernel, wants_numba
from qukf_ros._core.vehicle import Vehicle
from qukf_ros._estimation.adaptation import adapt
from qukf_ros._estimation.model import FREEDOM, POSITION, RATE, TORQUE, Belief, part, set_part
from qukf_ros._estimation.tuning import Noise, Tuning
from qukf_ros._estimation.unscented import attitude, correct_linear

Correction = tuple[Array, Array, float]  # the new state, its covariance, and the NIS

_START_SPEED_STD = 3.0  # m/s, and rad/s where no gyro has been heard: the vehicle may be in motion
_BLOW_TIME = 0.05  # s over which a blow is taken to have acted
_START_FORCE_STD = 0.05  # of the weight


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

    def __init__(self, p: Mapping[str, Any]) -> None:
        self.vehicle = Vehicle.from_parameters(p)
        self.tuning = Tuning(p, self.vehicle)
        self.compiled = wants_numba(p["estimator.backend"])
        self.pose_variance = np.repeat([p["sensors.position_std"], p["sensors.attitude_std"]], 3) ** 2
        self.gyro_variance = np.full(3, p["sensors.gyro_std"] ** 2)
        self._parameters = p
        self._body = self.vehicle.body
        self.scaling = tuple(p[f"estimator.sigma.{name}"] for name in ("phi", "gamma", "kappa"))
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
        spread[-3:] = np.maximum(spread[-3:], self._parameters["estimator.initial_attitude_std"] ** 2)
        return x, np.diag(spread)

    def _start_variance(self, pose_variance: Array, has_gyro: bool) -> Array:
        vehicle = self.vehicle
        force_std = _START_FORCE_STD * vehicle.weight
        unknown = np.full(3, _START_SPEED_STD**2)
        parts = [
            pose_variance[:3],
            unknown,
            self.gyro_variance if has_gyro else unknown,
            np.full(3, force_std**2),
            force_std**2 * np.diag(vehicle.inertia) / vehicle.mass,  # that force at the radius of gyration
            np.full(3, self._parameters["estimator.accel_bias_std"] ** 2),
            pose_variance[3:],
        ]
        return np.concatenate(parts)

    def noise(self, pose_interval: float, gyro_interval: float, accel_interval: float) -> Noise:
        """The process noise for sensors at these intervals, which are infinite for a silent one."""
        return self.tuning.noise(pose_interval, gyro_interval, accel_interval)

    @abstractmethod
    def predict(self, belief: Belief, drive: Components, dt: float, density: Array) -> Belief:
        """The belief dt later, with the rotors' thrust and torque ``drive`` held."""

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

    def __init__(self, p: Mapping[str, Any]) -> None:
        super().__init__(p)
        self.accel_variance = np.full(3, p["sensors.accel_std"] ** 2)
        self._accel_std = p["sensors.accel_std"]
        self._adapt = kernel(adapt, self.compiled)

    def adapt(
        self, belief: Belief, bank: Array, drive: Components, accel: Components, dt: float
    ) -> tuple[Array, Array]:
        """The covariance, widened if this sample shows that the force is changing, and the bank after it."""
        return self._adapt(*belief, bank, self._body, drive, accel, dt, self._accel_std)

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
