"""The vehicle's motion on the recording's grid, for given parameters."""

import numpy as np
from scipy.spatial.transform import Rotation

from qukf_ros._calibration.signals import FINE, Recording, derivative, rotations, smooth
from qukf_ros._calibration.timing import rotor_thrusts, tracked_rates
from qukf_ros._core.arrays import Array
from qukf_ros._core.dynamics import GRAVITY
from qukf_ros._parameters.declarations import Settings

_COARSE = 0.08  # s of smoothing, since the position is differentiated twice


def mounting(p: Settings) -> Rotation:
    """The turn from the body to the tracked body."""
    return Rotation.from_euler("xyz", p.inputs.pose.rotation)


class Motion:
    """What each sensor says, with the time offsets and the mounting of ``p`` in place of the recording's own."""

    def __init__(self, flight: Recording, p: Settings) -> None:
        first, vehicle = flight.p, p.airframe
        self.flight, self.p = flight, p
        self.width = max(_COARSE, flight.pose.interval)
        times = flight.t - (p.inputs.pose.time_offset - first.inputs.pose.time_offset)
        pose, to_body = flight.pose.at(times), mounting(first) * mounting(p).inv()
        self.turn = (rotations(pose[:, 3:]) * to_body).as_matrix()
        self.height = pose[:, 2]
        velocity = derivative(pose[:, :3])
        self.airflow = self.in_body(smooth(velocity, 0.5 * self.width))
        self.pose_force = vehicle.mass * (derivative(velocity) + (0.0, 0.0, GRAVITY))  # world axes
        self.pose_rate = tracked_rates(flight).mean_around(times, held=True) @ to_body.as_matrix()
        self.rate = flight.gyro.mean_around(flight.t)
        self.felt_force: Array | None = None  # the mass times the accelerometer, moved to the centre of mass
        if flight.accel is not None:
            lever, rate = vehicle.imu_offset, smooth(self.rate, FINE)
            turning = np.cross(derivative(rate), lever) + np.cross(rate, np.cross(rate, lever))
            known = np.subtract(p.inputs.imu.accel_bias, first.inputs.imu.accel_bias)
            self.felt_force = vehicle.mass * (flight.accel.mean_around(flight.t) - turning - known)
        self.thrusts = self.thrusts_with(p)

    def thrusts_with(self, p: Settings) -> Array:
        """Each rotor's thrust, were the parameters these."""
        return rotor_thrusts(self.flight, p, p.inputs.rotors.time_offset - self.flight.p.inputs.rotors.time_offset)

    def in_body(self, vectors: Array) -> Array:
        """From world to body axes."""
        return np.einsum("tji,tj->ti", self.turn, vectors)

    def in_world(self, vectors: Array) -> Array:
        """From body to world axes."""
        return np.einsum("tij,tj->ti", self.turn, vectors)

    def used(self, values: Array) -> Array:
        """Smoothed, at the rows of a regression."""
        return self.flight.used(values, self.width)
