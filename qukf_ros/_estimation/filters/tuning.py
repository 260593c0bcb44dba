"""From a rise time to the process noise that gives it, for any vehicle, sensor noise and rate."""

import math
from typing import NamedTuple

import numpy as np

from qukf_ros._core.arrays import Array
from qukf_ros._estimation.filters.adaptation import REST_RISE_TIME, STD_FACTOR, UNNOTICED
from qukf_ros._parameters.declarations import Settings

PERIOD = 0.01  # s between estimates
POSE_RISE_TIME = 0.41
ACCEL_RISE_TIME = 0.12
_UNKNOWN_TORQUE_RISE_TIME = 0.05

# A steady-state Kalman filter on a chain of integrators answers a step as a Butterworth filter of
# that order does. These are its 90 % rise times multiplied by its corner frequency.
_THIRD_ORDER_RISE = 3.25
_SECOND_ORDER_RISE = 2.65

# The estimate's RMS at rest over its reported standard deviation, which also covers the lag behind
# a wandering wrench: 1/√6 for the third order, 1/2 for the second, about 1/√2 for the first.
_REST_SHARE_POSE, _REST_SHARE_GYRO, _REST_SHARE_ACCEL = 0.45, 0.52, 0.75


class Noise(NamedTuple):
    """Process noise, with what follows from it."""

    density: Array  # the diagonal of Q, per second
    force_rest_share: float = _REST_SHARE_POSE
    torque_rest_share: float = _REST_SHARE_GYRO
    quiet_density: Array | None = None  # if the force adapts: Q while the accelerometer is there to notice changes
    force_margin: tuple[float, float] = (1.0, 0.0)  # factor on the reported deviation, and newtons added in quadrature


class Tuning(NamedTuple):
    """The ``estimator.*`` tuning, for sensors at these intervals. That of a silent one is infinite."""

    p: Settings
    pose_interval: float = PERIOD
    gyro_interval: float = PERIOD
    accel_interval: float = math.inf

    @property
    def has_accel(self) -> bool:
        """Whether the accelerometer is heard."""
        return math.isfinite(self.accel_interval)

    @property
    def adapts(self) -> bool:
        """Whether the force's process noise follows what the accelerometer shows."""
        estimator = self.p.estimator
        by_hand = estimator.rise_time or estimator.force_noise_density
        return self.has_accel and (estimator.adaptation == "always" or (estimator.adaptation == "auto" and not by_hand))

    @property
    def force_rise_time(self) -> float:
        """The rise time that the force is tuned to."""
        return self.p.estimator.rise_time or (ACCEL_RISE_TIME if self.has_accel else POSE_RISE_TIME)

    @property
    def torque_rise_time(self) -> float:
        """The rise time that the torque is tuned to."""
        if self.p.inputs.rotors.collective:  # the estimate has to keep up with the rotors' own torque
            return _UNKNOWN_TORQUE_RISE_TIME
        return self.p.estimator.torque_rise_time or self.p.estimator.rise_time or POSE_RISE_TIME

    def noise(self, density: Array, force: int) -> Noise:
        """What follows from the diagonal of Q, in which ``force`` is where the force's begins."""
        if not self.has_accel:
            return Noise(density)
        if not self.adapts:
            return Noise(density, _REST_SHARE_ACCEL)
        quiet = density.copy()
        quiet[force : force + 3] = self._force_by_accel(REST_RISE_TIME)
        margin = (STD_FACTOR, UNNOTICED * self.p.vehicle.mass * self.p.sensors.accel_std)
        return Noise(density, _REST_SHARE_ACCEL / STD_FACTOR, quiet_density=quiet, force_margin=margin)

    def force_walk(self) -> float:
        """The force's process noise."""
        return self._force_by_accel(self.force_rise_time) if self.has_accel else self._force_by_pose()

    def _force_by_accel(self, rise_time: float) -> float:
        """A first-order filter with gain K needs q·T = K²/(1 − K)·(m·σ)²."""
        gain = min(1.0 - 0.1 ** (self.accel_interval / rise_time), 0.999)
        return gain**2 / (1.0 - gain) * (self.p.vehicle.mass * self.p.sensors.accel_std) ** 2 / self.accel_interval

    def _force_by_pose(self) -> float:
        """q = m²·ω⁶·σ²·T."""
        corner = _THIRD_ORDER_RISE / self.force_rise_time
        return (self.p.vehicle.mass * corner**3 * self.p.sensors.position_std) ** 2 * self.pose_interval

    def torque_walk(self) -> Array:
        """q = J²·ω⁴ over the information on the rate, from gyro and attitude together, at ω."""
        corner = _SECOND_ORDER_RISE / self.torque_rise_time
        by_gyro = 1.0 / (self.p.sensors.gyro_std**2 * self.gyro_interval)
        by_attitude = 1.0 / (self.p.sensors.attitude_std**2 * self.pose_interval * corner**2)
        # Attitude alone makes the chain one longer, so it counts for less than its spectrum says.
        information = by_gyro + by_attitude * (_SECOND_ORDER_RISE / _THIRD_ORDER_RISE) ** 6
        return np.diag(self.p.airframe.inertia) ** 2 * corner**4 / information
