"""The state, declared once: each part with its variance at the start and its process noise.

To add a part, declare it here, before the attitude, and use it in the equations of ``model``.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from qukf_ros._core.arrays import Array
from qukf_ros._estimation.filters.tuning import Tuning
from qukf_ros._parameters.declarations import Settings

_START_SPEED_STD = 3.0  # m/s, and rad/s where no gyro has been heard: the vehicle may be in motion
_START_FORCE_STD = 0.05  # of the weight
_MODEL_ERROR = 0.1  # random walk of position, attitude and rate in a second, over their sensor's noise
_BIAS_WALK = 0.01  # in a second, over the accelerometer's noise
_GYRO_BIAS_WALK = 1e-4  # rad/s/√s
SURE_TILT_STD = 1e-4  # rad; the tracked body is first taken to be as it is said to be, see ``tilt``


class Start(NamedTuple):
    """What is known at the first pose."""

    p: Settings
    pose_variance: Array  # position, then attitude
    has_gyro: bool


class Part(NamedTuple):
    """Three numbers of the state. Each function gives one variance for all three, or one for each."""

    start: Callable[[Start], float | Array]
    walk: Callable[[Tuning], float | Array]  # per second


_PARTS: list[Part] = []


def _part(start: Callable[[Start], float | Array], walk: Callable[[Tuning], float | Array]) -> int:
    """Declare the next part, and return where it begins in the state and in its covariance."""
    _PARTS.append(Part(start, walk))
    return 3 * (len(_PARTS) - 1)


POSITION = _part(  # m, world axes
    start=lambda s: s.pose_variance[:3],
    walk=lambda t: (_MODEL_ERROR * t.p.sensors.position_std) ** 2,
)
VELOCITY = _part(  # m/s, world axes
    start=lambda s: _START_SPEED_STD**2,
    walk=lambda t: t.velocity_walk(),
)
RATE = _part(  # rad/s, body axes
    start=lambda s: (s.p.sensors.gyro_std if s.has_gyro else _START_SPEED_STD) ** 2,
    walk=lambda t: (_MODEL_ERROR * t.p.sensors.gyro_std) ** 2 + t.rate_walk(),
)
FORCE = _part(  # N, world axes
    start=lambda s: (_START_FORCE_STD * s.p.airframe.weight) ** 2,
    walk=lambda t: t.p.estimator.force_noise_density**2 or t.force_walk(),
)
TORQUE = _part(  # N·m, body axes; at the start, that force at the radius of gyration
    start=lambda s: (_START_FORCE_STD * s.p.airframe.weight) ** 2 * np.diag(s.p.airframe.inertia) / s.p.vehicle.mass,
    walk=lambda t: t.p.estimator.torque_noise_density**2 or t.torque_walk(),
)
SENSOR_ERRORS = 3 * len(_PARTS)  # the parts from here to the attitude do not act on the motion
BIAS = _part(  # of the accelerometer; m/s², body axes
    start=lambda s: s.p.estimator.accel_bias_std**2,
    walk=lambda t: (t.p.estimator.accel_bias_walk or _BIAS_WALK * t.p.sensors.accel_std) ** 2,
)
GYRO_BIAS = _part(  # rad/s, body axes
    start=lambda s: s.p.estimator.gyro_bias_std**2,
    walk=lambda t: min(_GYRO_BIAS_WALK, t.p.estimator.gyro_bias_std) ** 2,
)
TILT = _part(  # rad, body axes: the turn from the body to the tracked body
    start=lambda s: SURE_TILT_STD**2,
    walk=lambda t: 0.0,
)
ATTITUDE = _part(  # last: a quaternion in the state, and a turn about the world's axes in the covariance
    start=lambda s: s.pose_variance[3:],
    walk=lambda t: (_MODEL_ERROR * t.p.sensors.attitude_std) ** 2 + t.attitude_walk(),
)
FREEDOM = 3 * len(_PARTS)


def start_variance(start: Start) -> Array:
    """The diagonal of P at the first pose."""
    return np.concatenate([np.broadcast_to(part.start(start), 3) for part in _PARTS])


def process_noise(tuning: Tuning) -> Array:
    """The diagonal of Q, per second."""
    return np.concatenate([np.broadcast_to(part.walk(tuning), 3) for part in _PARTS])
