"""The simulated vehicle, where it differs from the one that the other nodes believe in."""

from dataclasses import dataclass, field, fields

from qukf_ros._parameters.spec import ZERO, Floats, Spec, filled, setting


def _flaw(indoors: float, outdoors: float, unit: str, description: str, most: float) -> float:
    typical = f"Typical: {indoors:g}" + (f" indoors, {outdoors:g} outdoors." if outdoors != indoors else ".")
    spec = Spec("", -1.0, unit, f"{description} {typical}", -1, most)
    return field(default=-1.0, metadata={"spec": spec, "indoors": indoors, "outdoors": outdoors})


# fmt: off
@dataclass(frozen=True)
class PlantFlawsSettings:
    """``plant.flaws.*``; docs/plant.md gives each one's model and source."""

    typical: str = setting(
        "none", "", "Turns on a real vehicle's flaws. Each one below is off at 0, and at -1 is as this says.",
        choices=("none", "indoors", "outdoors"))
    seed: int = setting(0, "", "Seed of how the vehicle is built: its unequal rotors and its tracked body.", 0)
    imu_rate: float = _flaw(250, 250, "Hz", "The IMU's own rate, if not that of the plant's steps.", 1000)
    vibration: float = _flaw(0.04, 0.04, "m/s²/√Hz", "Broadband vibration on the accelerometer.", 10)
    gyro_vibration: float = _flaw(0.006, 0.006, "rad/s/√Hz", "The same on the gyro.", 1)
    hum: float = _flaw(1.0, 1.0, "m/s²", "Amplitude of the vibration at each rotor's speed.", 200)
    imu_cutoff: float = _flaw(30, 30, "Hz", "The IMU's second-order low-pass.", 450)
    gyro_bias: float = _flaw(0.012, 0.012, "rad/s", "Each axis of the gyro's bias is drawn within ± this.", 1)
    telemetry_rate: float = _flaw(50, 50, "Hz", "Rate of the rotor values, rounded to whole steps.", 100)
    telemetry_delay: float = _flaw(0.012, 0.012, "s", "Their age when they are stamped.", 1)
    telemetry_noise: float = _flaw(0.005, 0.005, "", "Noise of a rotor's speed, as a share of it.", 1)
    pwm: bool = setting(
        False, "", "Report commands from 1000 to 2000 and the voltage, not speeds. Tell the estimator: "
        "inputs.rotors.unit pwm.")
    battery_drop: float = _flaw(0, 0, "", "Share by which the battery starts below its 16 V.", 0.5)
    battery_sag: float = _flaw(
        0.02, 0.02, "1/min", "Share of the voltage, and so of the rotors' speed, that is lost.", 1)
    unequal_rotors: float = _flaw(0.03, 0.03, "", "Each rotor's thrust is off by a share within ± this.", 0.5)
    turbulence: float = _flaw(0.01, 0.01, "", "Scatter of each rotor's thrust, as a share of it.", 0.5)
    rotor_inertia: float = _flaw(
        0.1, 0.1, "s", "Time in which a rotor's drag would take up a small change of its hover speed, unless "
        "vehicle.rotor_inertia is given.", 2)
    drag: float = _flaw(0.2, 0.2, "1/s", "Sideways drag over the mass, unless vehicle.drag is given.", 10)
    flapping: float = _flaw(
        0, 0, "s/m", "Roll and pitch torque over the sideways airspeed, as a share of the weight times the arm, unless "
        "vehicle.flapping is given.", 1)
    tilt: float = _flaw(0.035, 0.035, "rad", "The tracked body is tilted by this, and turned by as much.", 0.5)
    pose_wander: float = _flaw(0, 0.08, "m", "Slow error of the position.", 10)
    wind: float = _flaw(0, 2.2, "m/s", "Steady wind, which acts through the drag.", 30)
    wind_heading: float = setting(0.5, "rad", "Where it blows to, anticlockwise from x.", -6.3, 6.3)
    gusts: float = _flaw(0, 0.5, "m/s", "Scatter of the wind along x and y; half as much along z.", 10)
    ground_effect: float = _flaw(0.2, 0.2, "m", "Radius of the rotor whose ground effect the vehicle has.", 0.5)

    def resolved(self) -> "PlantFlawsSettings":
        """With what ``typical`` says in place of each negative value."""
        unset = [one for one in fields(self) if "indoors" in one.metadata and getattr(self, one.name) < 0.0]
        return filled(self, {one.name: float(one.metadata.get(self.typical, 0.0)) for one in unset})



@dataclass(frozen=True)
class PlantSettings:
    """``plant.*``"""

    scenario: str = setting("guidance", "", "A shipped scenario's name, or a file.")
    duration: float = setting(0.0, "s", "Stop after this much flight. 0: fly until interrupted.", 0)
    lockstep: bool = setting(
        True, "", "Wait for each step's command, so that a slow machine only slows the flight. Not with a time offset "
        "in the inputs.", live=True)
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
    flaws: PlantFlawsSettings = PlantFlawsSettings()
