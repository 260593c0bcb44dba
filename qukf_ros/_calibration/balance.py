"""Thrust, drag and the centre of mass, from the balance of forces and torques."""

import math

import numpy as np

from qukf_ros._calibration.regression import UNKNOWN, Fitted, regress
from qukf_ros._calibration.signals import FINE, Recording, Series, centred, derivative, rotations, smooth
from qukf_ros._core.arrays import Array
from qukf_ros._core.dynamics import GRAVITY
from qukf_ros._core.vehicle import THRUST, Vehicle
from qukf_ros._evaluation.scores import rms

_COARSE = 0.08  # s of smoothing, since the position is differentiated twice


class Balance:
    """Newton's and Euler's equations over the flight, which are linear in what remains unknown."""

    def __init__(self, flight: Recording, vehicle: Vehicle, pose_shift: float) -> None:
        self._flight, self._vehicle = flight, vehicle
        self._width = max(_COARSE, flight.pose.interval)
        pose = flight.pose.at(flight.t - pose_shift)
        turn = rotations(pose[:, 3:]).as_matrix()
        self._axes = [turn[:, :, axis] for axis in range(3)]
        velocity = derivative(pose[:, :3])
        self._airflow = np.einsum("tji,tj->ti", turn, smooth(velocity, 0.5 * self._width))
        self._force = vehicle.mass * (self._smooth(derivative(velocity)) + (0.0, 0.0, GRAVITY))
        self._rate = flight.gyro.mean_around(flight.t)

    def _smooth(self, values: Array) -> Array:
        return smooth(values, self._width)[self._flight.flying]

    def speeds(self) -> Array:
        """How much the speed along each body axis varies."""
        return self._smooth(self._airflow).std(axis=0)

    def forces(self, thrusts: list[Array], drag: list[float | None]) -> tuple[list[Fitted], list[Fitted]]:
        """The gain of each thrust (a force in body axes for each time), and the drag on the axes where it is None.

        From the pose, so that the accelerometer's bias cannot pass for thrust. A constant side force
        takes up a tracked body that is slightly tilted.
        """
        drags = [self._smooth(-axis * self._airflow[:, [index]]) for index, axis in enumerate(self._axes)]
        target = self._force - sum(
            value * column for value, column in zip(drag, drags, strict=True) if value is not None
        )
        free = [index for index, value in enumerate(drag) if value is None]
        columns = [self._smooth(np.einsum("jti,tj->ti", self._axes, thrust)) for thrust in thrusts]
        columns += [*(drags[index] for index in free), *map(self._smooth, self._axes[:2])]
        fits = regress(np.stack(columns, axis=-1), target)
        found = dict(zip(free, fits[len(thrusts) :], strict=False))
        return fits[: len(thrusts)], [found.get(index, UNKNOWN) for index in range(3)]

    def _specific_force(self, accel: Series) -> Array:
        """The accelerometer, moved to the centre of mass."""
        lever, rate = self._vehicle.imu_offset, smooth(self._rate, FINE)
        return (
            accel.mean_around(self._flight.t)
            - np.cross(derivative(rate), lever)
            - np.cross(rate, np.cross(rate, lever))
        )

    def side_drag(self, accel: Series, thrust: Array) -> list[Fitted]:
        """Drag along x and y from the accelerometer, which feels only its bias and tilted rotors besides."""
        felt, airflow = (
            self._smooth(self._vehicle.mass * self._specific_force(accel) - thrust),
            self._smooth(self._airflow),
        )
        ones = np.ones(len(felt))
        return [regress(np.column_stack([-airflow[:, axis], ones])[:, None], felt[:, [axis]])[0] for axis in (0, 1)]

    def mount_shift(self, thrusts: Array) -> list[Fitted]:
        """How far the mounts lie forward and left of where they are said to be, from the mean torque."""
        wrench = self._smooth(thrusts @ self._vehicle.effect.T)
        gyroscopic = self._smooth(np.cross(self._rate, self._rate @ self._vehicle.inertia))
        spin_up = self._smooth(derivative(self._rate))
        return [
            regress(np.column_stack([sign * wrench[:, THRUST], spin_up[:, axis]])[:, None], torque[:, None])[0]
            for axis, sign in ((1, 1.0), (0, -1.0))
            for torque in [wrench[:, 3 + axis] - gyroscopic[:, axis]]
        ]

    def leftovers(self, thrusts: Array, fitted: Vehicle) -> tuple[float, float]:
        """The RMS size of the force and of the torque that the calibrated model leaves unexplained."""
        wrench, inertia = thrusts @ fitted.effect.T, fitted.inertia
        own = -fitted.drag * self._airflow + wrench[:, :3]
        force = self._force - self._smooth(np.einsum("jti,tj->ti", self._axes, own))
        if self._flight.accel is not None:  # far quieter than the pose, once its bias is taken off
            force = centred(self._smooth(self._vehicle.mass * self._specific_force(self._flight.accel) - own))
        torque = self._smooth(
            derivative(self._rate) @ inertia + np.cross(self._rate, self._rate @ inertia) - wrench[:, 3:]
        )
        # Slow parts only: the estimator's own thresholds already allow for sensor noise.
        force, torque = (np.linalg.norm(smooth(left, 0.3), axis=1) for left in (force, torque))
        return float(rms(force)), float(rms(torque))

    def accel_misfit(self, accel: Series, thrust: Array, drag: Array) -> float:
        """The white noise per sample that would leave as much unexplained, in the band of a push."""
        model = thrust - drag * self._airflow
        left = self._specific_force(accel) - model / self._vehicle.mass
        spread = smooth(left, 2.0 * FINE)[self._flight.flying].std(axis=0).max()
        return float(spread * math.sqrt(2.0 * math.sqrt(math.pi) * 2.0 * FINE / accel.interval))
