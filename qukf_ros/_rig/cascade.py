"""The position, velocity, attitude and rate loops that ArduCopter and PX4 have in common, with the gains of each."""

import math
from dataclasses import dataclass

import numpy as np

from qukf_ros._control.attitude import attitude_error
from qukf_ros._control.signals import Reference, limit_norm
from qukf_ros._core import rotation
from qukf_ros._core.arrays import Array, Vector
from qukf_ros._core.dynamics import GRAVITY
from qukf_ros._rig.navigation import Navigation

# The rate loop is in units of angular acceleration. Both autopilots' defaults give about this on a 450 mm quadrotor,
# and more on a smaller one.
_USUAL_REACH, _MOST_QUICKER = 0.225, 1.3  # m; and as far as a loop at 100 Hz can follow that
_RATE_P, _RATE_D = np.array([28.0, 28.0, 4.0]), np.array([0.5, 0.5, 0.0])
_MOST_RATE_INTEGRAL = np.array([90.0, 90.0, 5.0])  # rad/s²
_DERIVATIVE_TIME = 0.03  # s


@dataclass(frozen=True)
class Gains:
    """The defaults of one firmware. Each triple is for x, y and z, or for roll, pitch and yaw."""

    position: Vector  # 1/s
    velocity: Vector  # 1/s
    velocity_integral: Vector  # 1/s²
    velocity_derivative: Vector
    climb: tuple[float, float]  # P and I from the error of the vertical acceleration to the throttle
    throttle_time: float  # s of the low-pass on the throttle
    least_throttle: float
    max_tilt: float  # rad
    max_acceleration: float  # m/s² of the jerk-limited shaping; 0 if there is none
    max_jerk: float  # m/s³
    attitude: Vector  # 1/s
    rate_integral: Vector  # 1/s; the rate loop's I over its P
    attitude_time: float  # s in which the shaped attitude follows the command; 0 if it is not shaped


# fmt: off
ARDUCOPTER = Gains(
    position=(1.0, 1.0, 1.0), velocity=(2.0, 2.0, 5.0), velocity_integral=(1.0, 1.0, 0.0),
    velocity_derivative=(0.25, 0.25, 0.0), climb=(0.05, 0.1), throttle_time=0.08, least_throttle=0.0,
    max_tilt=math.radians(30.0), max_acceleration=2.5, max_jerk=5.0, attitude=(4.5, 4.5, 4.5), attitude_time=0.15,
    rate_integral=(1.0, 1.0, 0.1))
PX4 = Gains(
    position=(0.95, 0.95, 1.0), velocity=(1.8, 1.8, 4.0), velocity_integral=(0.4, 0.4, 2.0),
    velocity_derivative=(0.2, 0.2, 0.0), climb=(0.0, 0.0), throttle_time=0.0, least_throttle=0.12,
    max_tilt=math.radians(45.0), max_acceleration=0.0, max_jerk=0.0, attitude=(6.5, 6.5, 2.8), attitude_time=0.0,
    rate_integral=(1.33, 1.33, 0.5))
# fmt: on


class PositionLoop:
    """From a target to the direction and the throttle of the thrust. It starts from the present motion and throttle."""

    def __init__(self, gains: Gains, state: Navigation, hover: float, throttle: float) -> None:
        self._gains, self._hover, self.throttle = gains, hover, throttle
        self.position, self.velocity, self._acceleration = state.position.copy(), state.velocity.copy(), np.zeros(3)
        self._integral, self._error = np.zeros(3), np.zeros(3)
        self._climb_integral = throttle - hover

    def update(self, state: Navigation, target: Reference, dt: float) -> Array:
        """The direction. Where the target's position is NaN, only its velocity is followed."""
        gains = self._gains
        self._shape(target, dt)
        error = self.velocity + np.multiply(gains.position, self.position - state.position) - state.velocity
        slope = (error - self._error) / (dt + _DERIVATIVE_TIME)
        self._error += dt * slope
        wanted = self._acceleration + error * gains.velocity + self._integral + slope * gains.velocity_derivative
        sideways = limit_norm(wanted[:2], GRAVITY * math.tan(gains.max_tilt))
        if any(gains.climb):
            lacking = wanted[2] - state.acceleration[2]
            throttle = self._hover + gains.climb[0] * lacking + self._climb_integral
        else:
            lacking, throttle = error[2], self._hover * (1.0 + wanted[2] / GRAVITY) + self._climb_integral
        within = min(max(throttle, gains.least_throttle), 1.0)
        free = (np.array_equal(sideways, wanted[:2]),) * 2 + ((throttle - within) * lacking <= 0.0,)  # anti-windup
        self._integral += dt * error * gains.velocity_integral * free
        self._climb_integral += dt * gains.climb[1] * lacking * free[2]
        self.throttle += (throttle - self.throttle) * dt / (dt + gains.throttle_time)
        return np.array([*sideways, GRAVITY])

    def _shape(self, target: Reference, dt: float) -> None:
        gains, position, velocity = self._gains, target.position[:3], target.velocity[:3]
        behind = np.nan_to_num(position - self.position)
        if not gains.max_jerk and np.isfinite(position).all():
            self.position, self.velocity, self._acceleration = position, velocity, target.acceleration[:3]
            return
        most, jerk = gains.max_acceleration or ARDUCOPTER.max_acceleration, gains.max_jerk or ARDUCOPTER.max_jerk
        rate = jerk / most
        wanted = target.acceleration[:3] + limit_norm(rate * (velocity + 0.5 * rate * behind - self.velocity), most)
        self._acceleration = self._acceleration + limit_norm(wanted - self._acceleration, jerk * dt)
        self.velocity = self.velocity + dt * self._acceleration
        self.position = self.position + dt * self.velocity


class AttitudeLoop:
    """From a commanded attitude to an angular acceleration."""

    def __init__(self, gains: Gains, orientation: Vector, reach: float) -> None:
        self._gains, self.target, self._scale = gains, orientation, min(_USUAL_REACH / reach, _MOST_QUICKER)
        self._integral, self._rate = np.zeros(3), np.zeros(3)

    def update(self, state: Navigation, command: Vector, yaw_rate: float, dt: float) -> Array:
        """``yaw_rate`` is fed forward."""
        gains, feed = self._gains, np.array([0.0, 0.0, yaw_rate])
        if gains.attitude_time:
            feed += np.array(rotation.difference(command, self.target)) / gains.attitude_time
            self.target = rotation.normalize(rotation.multiply(rotation.exp((dt * feed).tolist()), self.target))
        else:
            self.target = command
        up = np.array(rotation.rotate(self.target, (0.0, 0.0, 1.0)))
        astray = attitude_error(state.orientation, up, rotation.heading(self.target))
        error = rotation.unrotate(state.orientation, feed.tolist()) - np.multiply(gains.attitude, astray) - state.rate
        self._integral = np.clip(
            self._integral + dt * _RATE_P * gains.rate_integral * error, -_MOST_RATE_INTEGRAL, _MOST_RATE_INTEGRAL
        )
        slope = (state.rate - self._rate) / (dt + 0.3 * _DERIVATIVE_TIME)
        self._rate += dt * slope
        return self._scale * (_RATE_P * error + self._integral - _RATE_D * slope)
