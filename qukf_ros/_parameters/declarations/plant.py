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
        "none", "", "Turns on the typical flaws of a real vehicle. A flaw that is left at -1 follows this setting, and "
        "one that is set to 0 is off.", choices=("none", "indoors", "outdoors"))
    seed: int = setting(
        0, "", "Random seed for the errors of the build: the unequal rotors and the tilt of the tracked body.", 0)
    imu_rate: float = _flaw(
        250, 250, "Hz", "The IMU's sample rate. When off, it samples once in each step of the plant.", 1000)
    vibration: float = _flaw(0.04, 0.04, "m/s²/√Hz", "Broadband vibration on the accelerometer.", 10)
    gyro_vibration: float = _flaw(0.006, 0.006, "rad/s/√Hz", "Broadband vibration on the gyro.", 1)
    hum: float = _flaw(1.0, 1.0, "m/s²", "Amplitude of the vibration at each rotor's frequency.", 200)
    imu_cutoff: float = _flaw(30, 30, "Hz", "Cutoff frequency of the IMU's second-order low-pass filter.", 450)
    gyro_bias: float = _flaw(
        0.012, 0.012, "rad/s", "The gyro's bias on each axis is drawn at random within ± this value.", 1)
    telemetry_rate: float = _flaw(50, 50, "Hz", "Rate of the rotor values, rounded to whole steps.", 100)
    telemetry_delay: float = _flaw(0.012, 0.012, "s", "How old the rotor values are when they are stamped.", 1)
    telemetry_noise: float = _flaw(
        0.005, 0.005, "", "Noise of a rotor's measured speed, as a fraction of that speed.", 1)
    pwm: bool = setting(
        False, "", "Report commands from 1000 to 2000 and the voltage, instead of rotor speeds. Set inputs.rotors.unit "
        "to pwm to match.")
    battery_drop: float = _flaw(0, 0, "", "The fraction by which the battery starts below its full 16 V.", 0.5)
    battery_sag: float = _flaw(
        0.02, 0.02, "1/min", "The fraction of the voltage that is lost each minute. The rotors' speed falls with it.",
        1)
    unequal_rotors: float = _flaw(
        0.03, 0.03, "", "Each rotor's thrust is off by a random fraction within ± this value.", 0.5)
    turbulence: float = _flaw(
        0.01, 0.01, "", "Standard deviation of each rotor's thrust, as a fraction of that thrust.", 0.5)
    rotor_inertia: float = _flaw(
        0.1, 0.1, "s", "A rotor's inertia, given as the time constant with which its drag would damp a small change of "
        "its hover speed. vehicle.rotor_inertia overrides it.", 2)
    drag: float = _flaw(
        0.2, 0.2, "1/s", "The sideways drag coefficient divided by the mass. vehicle.drag overrides it.", 10)
    flapping: float = _flaw(
        0, 0, "s/m", "Roll and pitch torque per unit of sideways airspeed, as a fraction of the weight times the arm. "
        "vehicle.flapping overrides it.", 1)
    tilt: float = _flaw(
        0.035, 0.035, "rad", "The tracked body is tilted by this angle against the IMU, and yawed by the same angle.",
        0.5)
    pose_wander: float = _flaw(0, 0.08, "m", "Standard deviation of a slowly varying error in the position.", 10)
    wind: float = _flaw(0, 2.2, "m/s", "Speed of a steady wind, which acts through the drag.", 30)
    wind_heading: float = setting(
        0.5, "rad", "The direction toward which the wind blows, anticlockwise from x.", -6.3, 6.3)
    gusts: float = _flaw(
        0, 0.5, "m/s", "Standard deviation of the wind along x and y. Along z it is half as large.", 10)
    ground_effect: float = _flaw(0.2, 0.2, "m", "The rotor radius in the model of the ground effect.", 0.5)

    def resolved(self) -> "PlantFlawsSettings":
        """With what ``typical`` says in place of each negative value."""
        unset = [one for one in fields(self) if "indoors" in one.metadata and getattr(self, one.name) < 0.0]
        return filled(self, {one.name: float(one.metadata.get(self.typical, 0.0)) for one in unset})



@dataclass(frozen=True)
class PlantSettings:
    """``plant.*``"""

    scenario: str = setting(
        "guidance", "", "The path of a scenario file, or the name of one that comes with the package.")
    duration: float = setting(0.0, "s", "Stop after this much simulated time. 0 flies until interrupted.", 0)
    lockstep: bool = setting(
        True, "", "Wait for the command in each step, so that a slow machine only slows the flight down. This does not "
        "work with a time offset in the inputs.", live=True)
    seed: int = setting(0, "", "Random seed for the sensor noise and the accelerometer's bias.", 0)
    accelerometer: bool = setting(True, "", "Whether the IMU has an accelerometer.")
    accel_bias: float = setting(
        0.1, "m/s²", "The accelerometer's bias on each axis is drawn at random within ± this value.", 0, 10)
    pose_rate: float = setting(100.0, "Hz", "Rate of the pose, rounded to a whole number of steps.", 1, 100)
    noise_scale: float = setting(1.0, "", "The true sensor noise, as a multiple of sensors.*.", 0, 100)
    mass_scale: float = setting(1.0, "", "The true mass, as a multiple of vehicle.mass.", 0.1, 10)
    inertia_scale: float = setting(1.0, "", "The true inertia, as a multiple of vehicle.inertia.", 0.1, 10)
    thrust_scale: float = setting(
        1.0, "", "The true thrust and rotor torque, as a multiple of those that the coefficients give.", 0.1, 10)
    wind_force: Floats = setting(ZERO, "N", "A steady force in world axes, which does not count as a person's push.")
    command_delay: float = setting(0.0, "s", "Extra delay before a command reaches the motors, in whole steps.", 0, 1)
    floor: bool = setting(True, "", "Whether there is a floor at z = 0.")
    substeps: int = setting(2, "", "Runge-Kutta steps in each 10 ms.", 1, 100)
    flaws: PlantFlawsSettings = PlantFlawsSettings()
