"""The vehicle and the noise of its sensors."""

from dataclasses import dataclass

import numpy as np

from qukf_ros._core.arrays import Array
from qukf_ros._parameters.frames import FRAMES
from qukf_ros._parameters.spec import MAX_MOUNTS, MAX_ROTORS, ZERO, Floats, setting

_MOUNTS, _ROTORS = range(1, MAX_MOUNTS + 1), range(1, MAX_ROTORS + 1)


def _optional(unit: str, description: str, most: float) -> Floats:
    return setting((), unit, description, -most, most, lengths=range(MAX_ROTORS + 1), item=float)


# fmt: off

@dataclass(frozen=True)
class VehicleMountsSettings:
    """``vehicle.mounts.*``"""

    x: Floats = setting(
        (0.0, 0.0), "m", "Where each multirotor sits, forward of the centre of mass.", -100, 100, lengths=_MOUNTS)
    y: Floats = setting(
        (1.0, -1.0), "m", "Where each multirotor sits, left of the centre of mass.", -100, 100, lengths=_MOUNTS)


@dataclass(frozen=True)
class VehicleRotorsAxisSettings:
    """``vehicle.rotors.axis.*``"""

    x: Floats = _optional("", "The direction of each rotor's thrust in body axes: forward. Empty: 0.", 1e3)
    y: Floats = _optional("", "To the left. Empty: 0.", 1e3)
    z: Floats = _optional("", "Upward. Empty: what makes the length 1. Any other length is scaled to 1.", 1e3)

    def directions(self, count: int) -> Array:
        """A row for each of ``count`` rotors, not yet of unit length."""
        x, y = (np.array(values or [0.0] * count) for values in (self.x, self.y))
        return np.column_stack([x, y, self.z or np.sqrt(np.maximum(1.0 - x * x - y * y, 0.0))])


@dataclass(frozen=True)
class VehicleRotorsSettings:
    """``vehicle.rotors.*``"""

    x: Floats = setting(
        (0.25, 0.0, -0.25, 0.0), "m", "The rotors of one multirotor, forward of its mount.", -100, 100, lengths=_ROTORS)
    y: Floats = setting(
        (0.0, 0.25, 0.0, -0.25), "m", "The rotors of one multirotor, left of its mount.", -100, 100, lengths=_ROTORS)
    z: Floats = _optional("m", "The rotors of one multirotor, above the centre of mass. Empty: level with it.", 100)
    spin: tuple[int, ...] = setting(
        (1, -1, 1, -1), "", "Sign of each rotor's torque on the body, along its thrust.",
        choices=(-1, 1), lengths=_ROTORS)
    gain: Floats = setting(
        (), "", "For every rotor of every multirotor, its thrust over what the coefficient gives. Empty: 1.", 1e-3, 1e3,
        lengths=range(MAX_MOUNTS * MAX_ROTORS + 1), item=float)
    axis: VehicleRotorsAxisSettings = VehicleRotorsAxisSettings()


@dataclass(frozen=True)
class VehicleSettings:
    """``vehicle.*``"""

    mass: float = setting(3.49, "kg", "Mass of everything that flies.", 1e-4, 1e4)
    frame: str = setting(
        "", "", "A usual frame, in the autopilots' motor order. With vehicle.arm it stands for vehicle.rotors.x, .y "
        "and "
        ".spin, one mount, and a guess of the inertia.", choices=("", *FRAMES))
    arm: float = setting(
        0.0, "m", "From the centre to a rotor, for vehicle.frame or the frame that a log names.", 0, 100)
    inertia: Floats = setting(
        (3.227, 0.061, 3.277), "kg·m²", "Inertia about the centre of mass: the diagonal, or all nine entries.",
        lengths=(3, 9))
    mounts: VehicleMountsSettings = VehicleMountsSettings()
    rotors: VehicleRotorsSettings = VehicleRotorsSettings()
    thrust_coefficient: float = setting(
        8.55e-6, "N/(rad/s)²", "Thrust of one rotor over its squared speed.", 1e-14, 100)
    torque_coefficient: float = setting(
        5.13e-7, "N·m/(rad/s)²", "Torque of one rotor over its squared speed.", 1e-18, 100)
    drag: Floats = setting(ZERO, "N·s/m", "Rotor drag along each body axis.", 0, 1e4)
    quadratic_drag: float = setting(0.0, "N·s²/m²", "Drag of the body over its squared speed.", 0, 1e4)
    axial_drag: float = setting(0.0, "N·s²/m²", "More of that drag, along z alone: the rotors' discs.", 0, 1e4)
    inflow_drag: float = setting(
        0.0, "N·s²/m²", "How much the sideways rotor drag grows for each m/s of airspeed along z.", -1e4, 1e4)
    translational_lift: float = setting(
        0.0, "N·s/m", "The thrust that is gained for each m/s of sideways airspeed, once that is over 5 m/s.", 0, 1e4)
    flapping: Floats = setting(
        (0.0, 0.0), "N·s", "Roll and pitch torque over the sideways airspeed, from blade flapping and from drag above "
        "the centre of mass. A positive one lifts the side that leads.", -1e4, 1e4)
    rate_damping: float = setting(0.0, "N·m·s", "The air's torque against roll and pitch, over their rate.", 0, 1e4)
    yaw_drag: float = setting(0.0, "N·m·s", "The air's torque against a turn about z, over its rate.", 0, 1e4)
    rotor_inertia: float = setting(0.0, "kg·m²", "Inertia of one rotor with its motor, about its axis.", 0, 10)
    hull: Floats = setting(
        (), "m", "A box on which touches are located: its three sizes about the centre of mass, or its lower and "
        "upper corner. Empty: none.", -200, 200, lengths=(0, 3, 6), item=float)
    max_thrust: float = setting(35.0, "N", "Thrust of one multirotor with all its rotors at full command.", 1e-4, 1e6)
    motor_lag: float = setting(0.02, "s", "Time constant from a rotor's command to its speed.", 0, 2)


@dataclass(frozen=True)
class SensorsSettings:
    """``sensors.*``"""

    position_std: float = setting(0.01, "m", "Noise of one position sample.", 1e-9, 100)
    attitude_std: float = setting(0.01, "rad", "Noise of one attitude sample.", 1e-9, 3.2)
    gyro_std: float = setting(0.0316, "rad/s", "Noise of one gyro sample.", 1e-9, 100)
    accel_std: float = setting(0.05, "m/s²",
        "Noise of one accelerometer sample, vibration included. Each is that of white noise which is as strong in the "
        "band of a push.", 1e-9, 100)
