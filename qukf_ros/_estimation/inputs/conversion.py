"""Checks each sample, and brings it to the estimator's clock, frames and units."""

import math
from collections.abc import Sequence
from typing import TypeVar

import numpy as np
from transforms3d.euler import euler2quat

from qukf_ros._core import rotation
from qukf_ros._core.arrays import Array
from qukf_ros._core.samples import STREAMS, Battery, Imu, Measurement, Pose, Rotors, Sample, stream_of
from qukf_ros._core.vehicle import Vehicle
from qukf_ros._estimation.faults import BadSample, Code
from qukf_ros._parameters.declarations import Settings

# Beyond anything that flies: a larger value is a corrupt one.
_MAX_TIME, _MAX_POSITION, _MAX_RATE, _MAX_ACCEL = 1e11, 1e8, 200.0, 2000.0  # s, m, rad/s and m/s²
_MAX_THRUST = 1000.0  # in weights
_VOLTAGE_RANGE = (0.5, 1.75)  # of the reference
_QUATERNION_NORM = (0.5, 2.0)  # within these it is normalized
_Share = TypeVar("_Share", float, Array)


def _vector(values: Sequence[float], size: int, limit: float, name: str) -> tuple[float, ...]:
    if len(values) != size:
        raise BadSample(Code.WRONG_SIZE(name, size))
    if not (length := math.hypot(*values)) <= limit:
        raise BadSample(Code.TOO_LARGE(name) if math.isfinite(length) else Code.NOT_FINITE(name))
    return tuple(map(float, values))


class Conversion:
    """The ``inputs.*`` parameters, applied."""

    def __init__(self, p: Settings, vehicle: Vehicle) -> None:
        self._vehicle = vehicle
        self._count = p.rotor_value_count
        self._collective = p.inputs.rotors.collective
        self._share = 1.0 / np.sum(vehicle.rotor_axes[:, 2]) / len(vehicle.mounts) if self._collective else 1.0
        self._shift = {stream: p.inputs.streams[stream].time_offset for stream in STREAMS}
        self._pose_turn, self._imu_turn = (
            tuple(euler2quat(*angles).tolist()) if any(angles) else None
            for angles in (p.inputs.pose.rotation, p.inputs.imu.rotation)
        )
        self._pose_offset = p.inputs.pose.offset if any(p.inputs.pose.offset) else None
        self._use_accel = p.inputs.imu.use_accel
        self._gyro_bias, self._accel_bias = (v if any(v) else None for v in p.imu_biases(p.inputs.imu.bias_removed))
        self.needs_voltage = bool(
            p.inputs.rotors.has_curve and p.inputs.battery.reference and p.inputs.battery.exponent
        )
        self._battery, self.command_scale = p.inputs.battery, 1.0
        self.voltage = math.nan  # the last good one
        self._order = p.inputs.rotors.order
        self._unit = p.inputs.rotors.unit
        self._pwm_range = p.inputs.rotors.pwm_range if self._unit == "pwm" else (0.0, 1.0)
        self._curve = p.inputs.rotors.curve
        self._linearized = p.inputs.rotors.linearized * (self._unit == "normalized")
        self._full_speed = math.sqrt(vehicle.max_rotor_thrust / vehicle.thrust_coefficient)
        self._max_speed = math.sqrt(_MAX_THRUST * vehicle.weight / vehicle.thrust_coefficient)

    def time(self, sample: Sample) -> float:
        """The sample's time on the estimator's clock."""
        t = float(sample.t) + self._shift.get(stream_of(sample), 0.0)
        if not abs(t) < _MAX_TIME:
            raise BadSample(Code.BAD_STAMP())
        return t

    def convert(self, sample: Measurement, t: float) -> Measurement:
        """A pose of the centre of mass, an IMU sample in body axes, or rotor speeds in rad/s."""
        if isinstance(sample, Rotors):
            return Rotors(t, self._speeds(sample.values))
        if isinstance(sample, Pose):
            return self._pose(sample, t)
        gyro = None if sample.gyro is None else _vector(sample.gyro, 3, _MAX_RATE, "the angular velocity")
        accel = None
        if sample.accel is not None and self._use_accel:
            accel = _vector(sample.accel, 3, _MAX_ACCEL, "the acceleration")
            accel = accel if any(accel) else None  # exact zeros: a driver that left the field unset
        if self._imu_turn:
            gyro, accel = (v and rotation.rotate(self._imu_turn, v) for v in (gyro, accel))
        if gyro and self._gyro_bias:
            gyro = rotation.add_scaled(gyro, self._gyro_bias, -1.0)
        if accel and self._accel_bias:
            accel = rotation.add_scaled(accel, self._accel_bias, -1.0)
        return Imu(t, gyro, accel)

    def take_voltage(self, sample: Battery) -> None:
        """Scale the commands that follow. A voltage that no battery of this vehicle has leaves the last good one."""
        reference, voltage = self._battery.reference, float(sample.voltage)
        if reference and not _VOLTAGE_RANGE[0] < voltage / reference < _VOLTAGE_RANGE[1]:
            raise BadSample(Code.BAD_VOLTAGE())
        self.voltage = voltage
        self.command_scale = (voltage / reference) ** self._battery.exponent if reference else 1.0

    def _pose(self, pose: Pose, t: float) -> Pose:
        position = _vector(pose.position, 3, _MAX_POSITION, "the position")
        q = _vector(pose.orientation, 4, 1e30, "the quaternion")
        if not _QUATERNION_NORM[0] < math.hypot(*q) < _QUATERNION_NORM[1]:
            raise BadSample(Code.BAD_QUATERNION())
        q = rotation.normalize(q)
        if self._pose_turn:
            q = rotation.multiply(q, rotation.conjugate(self._pose_turn))
        if self._pose_offset:
            position = rotation.add_scaled(position, rotation.rotate(q, self._pose_offset), -1.0)
        variance = None
        if pose.variance is not None:
            if len(pose.variance) != 6:
                raise BadSample(Code.WRONG_SIZE("the variance", 6))
            variance = tuple(min(float(v), 1e6) if v > 0.0 else 0.0 for v in pose.variance)
        return Pose(t, position, q, variance, pose.reset)

    def _speeds(self, values: Sequence[float]) -> Sequence[float]:
        if self._order and len(values) > max(self._order):
            values = [values[index] for index in self._order]
        elif self._order or len(values) != self._count:
            wanted = f"{max(self._order) + 1} or more" if self._order else self._count
            raise BadSample(Code.ROTOR_COUNT(len(values), wanted))
        if self._unit == "rpm":
            values = [value * (math.tau / 60.0) for value in values]
        elif self._unit == "newton":
            values = [math.sqrt(max(value, 0.0) * self._share / self._vehicle.thrust_coefficient) for value in values]
        elif self._unit != "rad/s":
            values = self._speeds_of_commands(values)
        speeds = _vector(values, self._count, self._max_speed, "a rotor speed")
        return speeds * self._vehicle.rotor_count if self._collective else speeds

    def _speeds_of_commands(self, values: Sequence[float]) -> Sequence[float]:
        low, high = self._pwm_range
        speeds = []
        for value in values:
            if not math.isfinite(value) and (self._unit == "pwm" or math.isinf(value)):
                raise BadSample(Code.BAD_COMMAND())
            command = min((value - low) / (high - low), 1.0) if value > low else 0.0  # NaN: PX4's stopped motor
            command = command_for(command, self._linearized) * self.command_scale
            speeds.append(math.sqrt(max(thrust_share(command, self._curve), 0.0)) * self._full_speed)
        return speeds


def thrust_share(command: _Share, curve: float) -> _Share:
    """The share of full thrust that a command from 0 to 1 gives."""
    return curve * command * command + (1.0 - curve) * command


def command_for(share: _Share, curve: float) -> _Share:
    """The inverse of ``thrust_share``."""
    return (abs((1.0 - curve) ** 2 + 4.0 * curve * share) ** 0.5 - (1.0 - curve)) / (2.0 * curve) if curve else share
