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
        (0.0, 0.0), "m", "The position of each multirotor, forward of the centre of mass. A vehicle may be several "
        "multirotors that are joined rigidly.", -100, 100, lengths=_MOUNTS)
    y: Floats = setting(
        (1.0, -1.0), "m", "The position of each multirotor, left of the centre of mass.", -100, 100, lengths=_MOUNTS)


@dataclass(frozen=True)
class VehicleRotorsAxisSettings:
    """``vehicle.rotors.axis.*``"""

    x: Floats = _optional(
        "", "The forward component of each rotor's thrust direction, in body axes. Empty means 0.", 1e3)
    y: Floats = _optional("", "The leftward component of each rotor's thrust direction. Empty means 0.", 1e3)
    z: Floats = _optional(
        "", "The upward component of each rotor's thrust direction. If empty, it completes a unit vector. A direction "
        "of another length is normalized.", 1e3)

    def directions(self, count: int) -> Array:
        """A row for each of ``count`` rotors, not yet of unit length."""
        x, y = (np.array(values or [0.0] * count) for values in (self.x, self.y))
        return np.column_stack([x, y, self.z or np.sqrt(np.maximum(1.0 - x * x - y * y, 0.0))])


@dataclass(frozen=True)
class VehicleRotorsSettings:
    """``vehicle.rotors.*``"""

    x: Floats = setting(
        (0.25, 0.0, -0.25, 0.0), "m", "The position of each rotor of one multirotor, forward of that multirotor's "
        "mount.", -100, 100, lengths=_ROTORS)
    y: Floats = setting(
        (0.0, 0.25, 0.0, -0.25), "m", "The position of each rotor of one multirotor, left of that multirotor's mount.",
        -100, 100, lengths=_ROTORS)
    z: Floats = _optional(
        "m", "The height of each rotor of one multirotor above the centre of mass. Empty means 0.", 100)
    spin: tuple[int, ...] = setting(
        (1, -1, 1, -1), "", "The sign of each rotor's reaction torque on the body, about its thrust direction.",
        choices=(-1, 1), lengths=_ROTORS)
    gain: Floats = setting(
        (), "", "A factor on the thrust of each rotor of each multirotor. Empty means 1 for all.", 1e-3, 1e3,
        lengths=range(MAX_MOUNTS * MAX_ROTORS + 1), item=float)
    axis: VehicleRotorsAxisSettings = VehicleRotorsAxisSettings()


@dataclass(frozen=True)
class VehicleSettings:
    """``vehicle.*``"""

    mass: float = setting(3.49, "kg", "Mass of everything that flies.", 1e-4, 1e4)
    frame: str = setting(
        "", "", "A standard airframe, in the autopilots' motor order. Together with vehicle.arm it sets "
        "vehicle.rotors.x, .y and .spin, a single mount, and a guess of the inertia.", choices=("", *FRAMES))
    arm: float = setting(
        0.0, "m", "The distance from the centre to a rotor. It sizes vehicle.frame, or the frame that a log names.", 0,
        100)
    inertia: Floats = setting(
        (3.227, 0.061, 3.277), "kg·m²", "Inertia about the centre of mass: the diagonal, or all nine entries.",
        lengths=(3, 9))
    mounts: VehicleMountsSettings = VehicleMountsSettings()
    rotors: VehicleRotorsSettings = VehicleRotorsSettings()
    thrust_coefficient: float = setting(
        8.55e-6, "N/(rad/s)²", "The thrust of one rotor divided by its squared speed.", 1e-14, 100)
    torque_coefficient: float = setting(
        5.13e-7, "N·m/(rad/s)²", "The torque of one rotor divided by its squared speed.", 1e-18, 100)
    drag: Floats = setting(ZERO, "N·s/m", "The linear rotor drag coefficient along each body axis.", 0, 1e4)
    quadratic_drag: float = setting(0.0, "N·s²/m²", "The drag of the body divided by its squared airspeed.", 0, 1e4)
    axial_drag: float = setting(
        0.0, "N·s²/m²", "Additional quadratic drag along z only, which comes from the rotor discs.", 0, 1e4)
    inflow_drag: float = setting(
        0.0, "N·s²/m²", "How much the sideways rotor drag grows for each m/s of airspeed along z.", -1e4, 1e4)
    translational_lift: float = setting(
        0.0, "N·s/m", "The thrust that is gained for each m/s of sideways airspeed, once that is over 5 m/s.", 0, 1e4)
    flapping: Floats = setting(
        (0.0, 0.0), "N·s", "Roll and pitch torque per unit of sideways airspeed, from blade flapping and from drag "
        "above the centre of mass. A positive value lifts the leading side.", -1e4, 1e4)
    rate_damping: float = setting(
        0.0, "N·m·s", "The aerodynamic torque against roll and pitch, per unit of angular velocity.", 0, 1e4)
    yaw_drag: float = setting(0.0, "N·m·s", "The aerodynamic torque against yaw, per unit of yaw rate.", 0, 1e4)
    rotor_inertia: float = setting(0.0, "kg·m²", "Inertia of one rotor with its motor, about its axis.", 0, 10)
    hull: Floats = setting(
        (), "m", "A box around the vehicle, on whose surface touches are located. Give its three sizes, centred on the "
        "centre of mass, or its lower and upper corner. Empty means no box.", -200, 200, lengths=(0, 3, 6), item=float)
    max_thrust: float = setting(35.0, "N", "Thrust of one multirotor with all its rotors at full command.", 1e-4, 1e6)
    motor_lag: float = setting(0.02, "s", "Time constant from a rotor's command to its speed.", 0, 2)


@dataclass(frozen=True)
class SensorsSettings:
    """``sensors.*``"""

    position_std: float = setting(0.01, "m", "Standard deviation of the noise in one position sample.", 1e-9, 100)
    attitude_std: float = setting(0.01, "rad", "Standard deviation of the noise in one attitude sample.", 1e-9, 3.2)
    gyro_std: float = setting(0.0316, "rad/s", "Standard deviation of the noise in one gyro sample.", 1e-9, 100)
    accel_std: float = setting(
        0.05, "m/s²", "Standard deviation of the noise in one accelerometer sample, including vibration. If a sensor's "
        "noise is not white, give that of white noise with the same power at the low frequencies of a push.", 1e-9, 100)
