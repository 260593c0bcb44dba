"""The simulated vehicle, where it differs from the one that the other nodes believe in."""

from dataclasses import dataclass

from qukf_ros._parameters.spec import ZERO, Floats, setting

# fmt: off

@dataclass(frozen=True)
class PlantSettings:
    """``plant.*``"""

    scenario: str = setting("guidance", "", "A shipped scenario's name, or a file.")
    duration: float = setting(0.0, "s", "Stop after this much flight. 0: fly until interrupted.", 0)
    lockstep: bool = setting(
        True, "", "Wait for each step's command, so that a slow machine only slows the flight.", live=True)
    seed: int = setting(0, "", "Seed of the sensor noise and the accelerometer's bias.", 0)
    accelerometer: bool = setting(True, "", "The IMU has an accelerometer.")
    accel_bias: float = setting(0.1, "m/s²", "Each axis of the bias is drawn within ± this.", 0, 10)
    pose_rate: float = setting(100.0, "Hz", "Rate of the pose, rounded to a whole number of steps.", 1, 100)
    noise_scale: float = setting(1.0, "", "True sensor noise over sensors.*.", 0, 100)
    mass_scale: float = setting(1.0, "", "True mass over vehicle.mass.", 0.1, 10)
    inertia_scale: float = setting(1.0, "", "True inertia over vehicle.inertia.", 0.1, 10)
    thrust_scale: float = setting(
        1.0, "", "True thrust and rotor torque over those that the coefficients give.", 0.1, 10)
    wind_force: Floats = setting(ZERO, "N", "A steady force in world axes that is nobody's push.")
    command_delay: float = setting(0.0, "s", "Extra delay before a command reaches the motors, in whole steps.", 0, 1)
    floor: bool = setting(True, "", "There is a floor at z = 0.")
    substeps: int = setting(2, "", "Runge-Kutta steps in each 10 ms.", 1, 100)
