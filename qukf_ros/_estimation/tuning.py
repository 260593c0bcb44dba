"""From a rise time to the process noise that gives it, for any vehicle, sensor noise and rate."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from qukf_ros._core.jit import Array
from qukf_ros._core.vehicle import Vehicle
from qukf_ros._estimation.adaptation import REST_RISE_TIME, STD_FACTOR, UNNOTICED
from qukf_ros._estimation.model import FORCE

POSE_RISE_TIME = 0.41
ACCEL_RISE_TIME = 0.12

# A steady-state Kalman filter on a chain of integrators answers a step as a Butterworth filter of
# that order does. These are its 90 % rise times multiplied by its corner frequency.
_THIRD_ORDER_RISE = 3.25
_SECOND_ORDER_RISE = 2.65

# The estimate's RMS at rest over its reported standard deviation, which also covers the lag behind
# a wandering wrench: 1/√6 for the third order, 1/2 for the second, about 1/√2 for the first.
_REST_SHARE_POSE, _REST_SHARE_GYRO, _REST_SHARE_ACCEL = 0.45, 0.52, 0.75

_MODEL_ERROR = 0.1  # random walk of position, attitude and rate in a second, over their sensor's noise
# Random walk of the velocity in a second, over the accelerometer's noise. A tracked body that is
# tilted against the IMU looks like a bias; this keeps the filter from learning that too eagerly.
_VELOCITY_WALK = 0.2
_BIAS_WALK = 0.01  # in a second, over the accelerometer's noise


class Noise(NamedTuple):
    """Process noise, with what follows from it."""

    density: Array  # the diagonal of Q, per second
    force_rest_share: float = _REST_SHARE_POSE
    torque_rest_share: float = _REST_SHARE_GYRO
    quiet_density: Array | None = None  # if the force adapts: Q while the accelerometer is there to notice changes
    force_margin: tuple[float, float] = (1.0, 0.0)  # factor on the reported deviation, and newtons added in quadrature


class Tuning:
    """The ``estimator.*`` tuning parameters, applied to one vehicle and its sensors."""

    def __init__(self, p: Mapping[str, Any], vehicle: Vehicle) -> None:
        self._p = p
        self._vehicle = vehicle

    def force_rise_time(self, has_accel: bool) -> float:
        """The rise time that the force is tuned to."""
        return self._p["estimator.rise_time"] or (ACCEL_RISE_TIME if has_accel else POSE_RISE_TIME)

    def torque_rise_time(self) -> float:
        """The rise time that the torque is tuned to."""
        return self._p["estimator.torque_rise_time"] or self.force_rise_time(has_accel=False)

    def noise(self, pose_interval: float, gyro_interval: float, accel_interval: float) -> Noise:
        """The process noise for sensors at these intervals, which are infinite for a silent one."""
        p = self._p
        has_accel = math.isfinite(accel_interval)
        force = (
            self._force_by_accel(accel_interval, self.force_rise_time(True))
            if has_accel
            else self._force_by_pose(pose_interval)
        )
        parts = [
            (_MODEL_ERROR * p["sensors.position_std"]) ** 2,
            (_VELOCITY_WALK * p["sensors.accel_std"]) ** 2,
            (_MODEL_ERROR * p["sensors.gyro_std"]) ** 2,
            p["estimator.force_noise_density"] ** 2 or force,
            p["estimator.torque_noise_density"] ** 2 or self._torque(pose_interval, gyro_interval),
            (p["estimator.accel_bias_walk"] or _BIAS_WALK * p["sensors.accel_std"]) ** 2,
            (_MODEL_ERROR * p["sensors.attitude_std"]) ** 2,
        ]
        density = np.concatenate([np.broadcast_to(value, 3) for value in parts])
        if not has_accel:
            return Noise(density)
        if not self._adapts():
            return Noise(density, _REST_SHARE_ACCEL)
        quiet = density.copy()
        quiet[FORCE : FORCE + 3] = self._force_by_accel(accel_interval, REST_RISE_TIME)
        margin = (STD_FACTOR, UNNOTICED * self._vehicle.mass * p["sensors.accel_std"])
        return Noise(density, _REST_SHARE_ACCEL / STD_FACTOR, quiet_density=quiet, force_margin=margin)

    def _adapts(self) -> bool:
        p = self._p
        by_hand = p["estimator.rise_time"] or p["estimator.force_noise_density"]
        return p["estimator.adaptation"] == "always" or (p["estimator.adaptation"] == "auto" and not by_hand)

    def _force_by_accel(self, interval: float, rise_time: float) -> float:
        """A first-order filter with gain K needs q·T = K²/(1 − K)·(m·σ)²."""
        gain = min(1.0 - 0.1 ** (interval / rise_time), 0.999)
        return gain**2 / (1.0 - gain) * (self._vehicle.mass * self._p["sensors.accel_std"]) ** 2 / interval

    def _force_by_pose(self, interval: float) -> float:
        """q = m²·ω⁶·σ²·T."""
        corner = _THIRD_ORDER_RISE / self.force_rise_time(has_accel=False)
        return (self._vehicle.mass * corner**3 * self._p["sensors.position_std"]) ** 2 * interval

    def _torque(self, pose_interval: float, gyro_interval: float) -> Array:
        """q = J²·ω⁴ over the information on the rate, from gyro and attitude together, at ω."""
        rise_time = self.torque_rise_time()
        corner = _SECOND_ORDER_RISE / rise_time
        by_gyro = 1.0 / (self._p["sensors.gyro_std"] ** 2 * gyro_interval)
        by_attitude = 1.0 / (self._p["sensors.attitude_std"] ** 2 * pose_interval * corner**2)
        # Attitude alone makes the chain one longer, so it counts for less than its spectrum says.
        information = by_gyro + by_attitude * (_SECOND_ORDER_RISE / _THIRD_ORDER_RISE) ** 6
        return np.diag(self._vehicle.inertia) ** 2 * corner**4 / information
