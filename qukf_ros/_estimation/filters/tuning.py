"""From a rise time to the process noise that gives it, for any vehicle, sensor noise and rate."""

import bisect
import math
from typing import NamedTuple

import numpy as np

from qukf_ros._core.arrays import Array
from qukf_ros._core.dynamics import GRAVITY
from qukf_ros._parameters.declarations import Settings

PERIOD = 0.01  # s between estimates
POSE_RISE_TIME = 0.41  # s; the default without an accelerometer
ACCEL_RISE_TIME = 0.12  # s; the default with one, where the force may not adapt
_UNKNOWN_TORQUE_RISE_TIME = 0.05  # s; as quick as an attitude loop
QUICK_ROTORS = 0.025  # s between values, within which a rotor hardly changes
# Between rarer values a change of thrust goes unseen, so the vertical force takes this many times longer to rise.
_UNSEEN_RISE = 5.0
_SLENDER = 2.0  # the ratio of the inertias in roll and pitch, from which the lighter axis is tuned to be quicker
REST_RISE_TIME = 2.5  # s; what an adaptive force is tuned to between changes, by the accelerometer alone
# The filter's variance knows nothing of a change that is still too small to notice. So the reported
# deviation is this many of the filter's, with up to this many times the noise added in quadrature.
STD_FACTOR, UNNOTICED = 1.3, 2.2

# A steady-state Kalman filter on a chain of integrators answers a step as a Butterworth filter of
# that order does. These are its 90 % rise times multiplied by its corner frequency.
_THIRD_ORDER_RISE = 3.25
_SECOND_ORDER_RISE = 2.65
_FIRST_ORDER_RISE = 2.3

# The estimate's RMS at rest over its reported standard deviation, which also covers the lag behind
# a wandering wrench: 1/√6 for the third order, 1/2 for the second, about 1/√2 for the first.
_REST_SHARE_POSE, _REST_SHARE_GYRO, _REST_SHARE_ACCEL = 0.45, 0.52, 0.75


_VELOCITY_WALK = 0.025  # of the pose's own noise, as an acceleration at the filter's corner
_QUIET_RISE_TIMES = np.geomspace(0.29, REST_RISE_TIME, 60).tolist()
_MANOEUVRE_ERROR = 0.07  # m/s/√s for each (rad/s)²
_TURN_ERROR = 0.1  # rad² for each (m/s)² of that
# A boost must cut the quiet rise time to this share, or it would only add noise: if that is short, and if it is long.
_LEAST_BOOST = (0.3, 0.6)


class Noise(NamedTuple):
    """Process noise, with what follows from it."""

    density: Array  # the diagonal of Q, per second
    accel_variance: Array = np.ones(3)
    force_rest_share: float = _REST_SHARE_POSE
    torque_rest_share: float = _REST_SHARE_GYRO
    quiet_density: Array | None = None  # if the force adapts: Q while the accelerometer is there to notice changes
    least_gain: float = math.inf  # of the adaptation; for ``lowpass``, its one gain
    most_up_gain: float = 1.0  # of the adaptation, for the vertical force
    force_at_rest: float = 0.0  # RMS, where the deviation also holds errors that stay the same
    force_margin: tuple[float, float] = (1.0, 0.0)  # factor on the reported deviation, and newtons added in quadrature


class Tuning(NamedTuple):
    """The ``estimator.*`` tuning, for sensors at these intervals. That of a silent one is infinite."""

    p: Settings
    pose_interval: float = PERIOD
    gyro_interval: float = PERIOD
    accel_interval: float = math.inf
    side_accel_std: float = 0.0  # as measured in flight, where that is above sensors.accel_std
    up_accel_std: float = 0.0
    liveliness: float = 0.0  # mean square of the angular velocity of late
    rotor_interval: float = PERIOD
    roll_noise: float = 0.0  # what shakes the angular velocity in a step, as a variance over the gyro's
    pitch_noise: float = 0.0
    yaw_noise: float = 0.0

    @property
    def has_accel(self) -> bool:
        """Whether the accelerometer is heard."""
        return math.isfinite(self.accel_interval)

    @property
    def accel_variance(self) -> Array:
        """Of one sample."""
        return np.maximum([self.side_accel_std, self.side_accel_std, self.up_accel_std], self.p.sensors.accel_std) ** 2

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
            return Noise(density, self.accel_variance)
        if not self.adapts:
            return Noise(density, self.accel_variance, _REST_SHARE_ACCEL, force_at_rest=self.rest_noise())
        rise_time = self._quiet_rise_time()
        at_rest = self._rest_noise(rise_time)
        boost = float(np.interp(rise_time, (POSE_RISE_TIME, REST_RISE_TIME), _LEAST_BOOST))
        quiet = density.copy()
        quiet[force : force + 3] = self._force(rise_time)
        return Noise(
            density,
            self.accel_variance,
            _REST_SHARE_ACCEL / STD_FACTOR,
            quiet_density=quiet,
            force_at_rest=at_rest,
            least_gain=1.0 - 0.1 ** (self.accel_interval / (boost * rise_time)),
            most_up_gain=1.0
            - 0.1 ** (self.accel_interval / max(_UNSEEN_RISE * (self.rotor_interval - QUICK_ROTORS), 1e-6)),
            force_margin=(STD_FACTOR, UNNOTICED * at_rest * rise_time / REST_RISE_TIME),
        )

    def _quiet_rise_time(self) -> float:
        """Keep the noise of the accelerometer alone, and spend what the pose adds on speed."""
        allowed = self._force_by_accel(REST_RISE_TIME)[0] * REST_RISE_TIME
        index = bisect.bisect(_QUIET_RISE_TIMES, -allowed, key=lambda t: -self._force(t)[0] * t)
        return _QUIET_RISE_TIMES[min(index, len(_QUIET_RISE_TIMES) - 1)]

    def rest_noise(self) -> float:
        """The force's RMS at rest."""
        return self._rest_noise(self._quiet_rise_time() if self.adapts else self.force_rise_time)

    def _rest_noise(self, rise_time: float) -> float:
        """√(q·rise time/4.6) for a first-order filter, and somewhat less with the pose."""
        return math.sqrt(self._force(rise_time)[0] * rise_time / (4.6 if self.has_accel else 9.75))

    def force_walk(self) -> Array:
        """The force's process noise."""
        return self._force(self.force_rise_time)

    def velocity_walk(self) -> float:
        """The velocity's process noise: too little to hide from the force what the pose shows."""
        corner = _THIRD_ORDER_RISE / (self.p.estimator.rise_time or POSE_RISE_TIME)
        return max(
            _VELOCITY_WALK * self.p.sensors.position_std**2 * self.pose_interval * corner**4, self._manoeuvre_error
        )

    def rate_walk(self) -> Array:
        """What turbulence adds to the angular velocity's process noise."""
        levels = np.array([self.roll_noise, self.pitch_noise, self.yaw_noise])
        return levels * self.p.sensors.gyro_std**2 / max(self.gyro_interval, PERIOD)

    def attitude_walk(self) -> float:
        """What a manoeuvre adds to the attitude's process noise."""
        return _TURN_ERROR * self._manoeuvre_error

    @property
    def _manoeuvre_error(self) -> float:
        """In a lively flight, small errors of timing and scale part the pose from the IMU. They are no bias or tilt."""
        return (_MANOEUVRE_ERROR * min(self.liveliness, 1.5)) ** 2 if self.has_accel else 0.0

    def _force(self, rise_time: float) -> Array:
        """Information adds up, so 1/q is the sum of 1/q for each sensor alone."""
        by_pose = self._force_by_pose(rise_time)
        return 1.0 / (1.0 / by_pose + 1.0 / self._force_by_accel(rise_time)) if self.has_accel else by_pose

    def _force_by_accel(self, rise_time: float) -> Array:
        """A first-order filter with gain K needs q·T = K²/(1 − K)·(m·σ)²."""
        gain = min(1.0 - 0.1 ** (self.accel_interval / rise_time), 0.999)
        return gain**2 / (1.0 - gain) * self.p.vehicle.mass**2 * self.accel_variance / self.accel_interval

    def _force_by_pose(self, rise_time: float) -> Array:
        """q = m²·ω⁶·σ²·T. Sideways the attitude's error, times g, is noise on the acceleration as well."""
        corner, sensors = _THIRD_ORDER_RISE / rise_time, self.p.sensors
        attitude = 1.0 / (1.0 / (sensors.attitude_std**2 * self.pose_interval) + corner**2 * self._gyro_information)
        sideways = (GRAVITY * _FIRST_ORDER_RISE / rise_time) ** 2 * attitude * np.array([1.0, 1.0, 0.0])
        return self.p.vehicle.mass**2 * (corner**6 * sensors.position_std**2 * self.pose_interval + sideways)

    @property
    def _gyro_information(self) -> float:
        return 1.0 / (self.p.sensors.gyro_std**2 * self.gyro_interval)

    def torque_walk(self) -> Array:
        """q = J²·ω⁴ over the information on the rate, from gyro and attitude together, at ω; and more to outweigh
        the rate's own process noise."""
        inertia = np.diag(self.p.airframe.inertia)
        corner = _SECOND_ORDER_RISE / (self.torque_rise_time * self._slenderness(inertia))
        by_attitude = 1.0 / (self.p.sensors.attitude_std**2 * self.pose_interval * corner**2)
        # Attitude alone makes the chain one longer, so it counts for less than its spectrum says.
        information = self._gyro_information + by_attitude * (_SECOND_ORDER_RISE / _THIRD_ORDER_RISE) ** 6
        by_turbulence = (corner * _FIRST_ORDER_RISE / _SECOND_ORDER_RISE) ** 2 * self.rate_walk()
        return inertia**2 * (corner**4 / information + by_turbulence)

    def _slenderness(self, inertia: Array) -> Array:
        """Of the default rise time, by axis. A grip rocks a slender body about its long axis if that torque is late."""
        estimator = self.p.estimator
        if estimator.torque_rise_time or estimator.rise_time or self.p.inputs.rotors.collective:
            return np.ones(3)
        return np.minimum(_SLENDER * inertia / inertia[:2].max(), 1.0) ** (1.0 / 3.0)
