"""A recording holds samples as the log's first parameters converted them. These give them as other parameters would."""

import numpy as np
from scipy.spatial.transform import Rotation

from qukf_ros._calibration.signals import Recording
from qukf_ros._core.arrays import Array, Vector
from qukf_ros._estimation.inputs.conversion import thrust_share
from qukf_ros._parameters.declarations import Settings


def mounting(angles: Vector) -> Rotation:
    """The turn from the body to a sensor, from its ``inputs.*.rotation``."""
    return Rotation.from_euler("xyz", angles)


def shift(flight: Recording, p: Settings, stream: str) -> float:
    """What is to be added to a stream's stamps."""
    return p.inputs.streams[stream].time_offset - flight.p.inputs.streams[stream].time_offset


def pose_turn(flight: Recording, p: Settings) -> Rotation:
    """What the recorded attitude is to be multiplied by."""
    return mounting(flight.p.inputs.pose.rotation) * mounting(p.inputs.pose.rotation).inv()


def lever(flight: Recording, p: Settings) -> Array:
    """Where the recorded position is, from the centre of mass and in body axes."""
    return np.subtract(p.inputs.pose.offset, flight.p.inputs.pose.offset)


def _imu_turn(flight: Recording, p: Settings) -> Array:
    return (mounting(flight.p.inputs.imu.rotation) * mounting(p.inputs.imu.rotation).inv()).as_matrix()


def gyro(flight: Recording, p: Settings, recorded: Array) -> Array:
    """Rows of angular velocities."""
    return (recorded + flight.p.inputs.imu.gyro_bias) @ _imu_turn(flight, p) - p.inputs.imu.gyro_bias


def accel(flight: Recording, p: Settings, recorded: Array) -> Array:
    """Rows of specific forces."""
    return (recorded + flight.p.inputs.imu.accel_bias) @ _imu_turn(flight, p) - p.inputs.imu.accel_bias


def thrusts(flight: Recording, p: Settings) -> Array:
    """Each rotor's thrust at each of its samples, before any motor lag."""
    first, (t, speeds) = flight.p.airframe, flight.rotors
    if p.inputs.rotors.has_curve:
        commands, battery = first.thrust_coefficient * speeds**2 / first.max_rotor_thrust, p.inputs.battery
        if flight.voltage is not None and battery.reference:
            latest = np.maximum(np.searchsorted(flight.voltage.t, t, side="right") - 1, 0)
            commands = commands * (flight.voltage.values[latest] / battery.reference) ** battery.exponent
        return np.maximum(p.airframe.max_rotor_thrust * thrust_share(commands, p.inputs.rotors.curve), 0.0)
    return (first if p.inputs.rotors.unit == "newton" else p.airframe).thrust_coefficient * speeds**2
