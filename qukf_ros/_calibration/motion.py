"""The vehicle's motion on a recording's grid, for given parameters."""

from functools import cached_property

import numpy as np

from qukf_ros._calibration import reconverting
from qukf_ros._calibration.air import air_wrench
from qukf_ros._calibration.signals import FINE, Recording, derivative, rotations, smooth
from qukf_ros._calibration.timing import rotor_thrusts, tracked_rates
from qukf_ros._core.arrays import Array, Vector
from qukf_ros._core.dynamics import GRAVITY
from qukf_ros._parameters.declarations import Settings

_COARSE = 0.08  # s of smoothing, since the position is differentiated twice


class Motion:
    """What each sensor says with the time offsets and mountings of ``p``, in a ``wind`` along the world's x and y."""

    def __init__(self, flight: Recording, p: Settings, wind: Vector = (0.0, 0.0)) -> None:
        self.flight, self.p, self.wind = flight, p, wind
        self.width = max(_COARSE, flight.pose.interval)
        self._times = flight.t - reconverting.shift(flight, p, "pose")
        pose, self._to_body = flight.pose.at(self._times), reconverting.pose_turn(flight, p)
        self.turn = (rotations(pose[:, 3:]) * self._to_body).as_matrix()
        velocity = derivative(pose[:, :3] - self.turn @ reconverting.lever(flight, p))
        self.pose_force = p.vehicle.mass * (derivative(velocity) + (0.0, 0.0, GRAVITY))  # world axes
        self.velocity = self.in_body(smooth(velocity, 0.5 * self.width))
        self.airspeed = self.velocity - np.dot(wind, self.turn[:, :2])
        self.rate = reconverting.gyro(flight, p, flight.grid_gyro)
        self.thrusts = self.thrusts_with(p)
        self.air_force, self.air_torque = air_wrench(p.airframe.air, self.airspeed, self.rate)

    @cached_property
    def pose_rate(self) -> Array:
        """The angular velocity that the pose shows."""
        return tracked_rates(self.flight).mean_around(self._times, held=True) @ self._to_body.as_matrix()

    @cached_property
    def felt_force(self) -> Array | None:
        """The mass times the accelerometer, moved to the centre of mass."""
        if self.flight.grid_accel is None:
            return None
        accel, lever = reconverting.accel(self.flight, self.p, self.flight.grid_accel), self.p.airframe.imu_offset
        return self.p.vehicle.mass * (accel - self.acceleration_at(lever) if lever.any() else accel)

    def acceleration_at(self, lever: Array) -> Array:
        """What turning adds to the acceleration of a point of the body, by the gyro and in body axes."""
        rate = smooth(self.rate, FINE)
        return np.cross(derivative(rate), lever) + np.cross(rate, np.cross(rate, lever))

    def thrusts_with(self, p: Settings) -> Array:
        """Each rotor's thrust, were the parameters these."""
        return rotor_thrusts(self.flight, p, reconverting.shift(self.flight, p, "rotors"))

    def in_body(self, vectors: Array) -> Array:
        """From world to body axes."""
        return np.einsum("tji,tj->ti", self.turn, vectors)

    def in_world(self, vectors: Array) -> Array:
        """From body to world axes."""
        return np.einsum("tij,tj->ti", self.turn, vectors)

    def used(self, values: Array) -> Array:
        """Smoothed, at the rows of a regression."""
        return self.flight.used(values, self.width)
