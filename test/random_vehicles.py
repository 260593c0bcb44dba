"""Seeded multirotors whose owner knows only mass, frame and size, and how often a calibration's intervals hold."""

import numpy as np
from scipy.spatial.transform import Rotation

from qukf_ros._core.samples import Rotors
from qukf_ros._parameters.frames import typical_arm
from qukf_ros._simulation.flaws import FULL_VOLTAGE, true_vehicle
from qukf_ros._simulation.loop import fly
from qukf_ros._simulation.scenario import Leg
from qukf_ros._simulation.sensors import Sensors

from support import calibrated, params, scenario

IMU_DELAY = 2**0.5 / (2 * np.pi * 30)  # s, of the flawed plant's low-pass
ROTOR_RATES = (10, 25, 50, 100)  # Hz


def drawn(seed):
    """What the owner gives, and the truth."""
    random = np.random.default_rng([31, seed])
    mass, frame = round(float(np.exp(random.uniform(-2, 2.3))), 3), random.choice(["quad_x", "quad_x", "hexa_x"])
    arm, commands = typical_arm(mass), seed % 3 == 2
    coefficient = 9.81 * mass / (4 if frame == "quad_x" else 6) / (620 * mass**-0.3) ** 2
    known = params(f"vehicle.mass={mass}", f"vehicle.frame={frame}", f"vehicle.arm={arm}")
    known = known.updated({"inputs.rotors.unit": "pwm", "inputs.rotors.curve": 1} if commands else {})

    def thrust(error, yaw_ratio):
        names = ("vehicle.thrust_coefficient", "vehicle.torque_coefficient", "vehicle.max_thrust")
        return dict(
            zip(names, error * np.array([coefficient, coefficient * yaw_ratio * arm, 24.5 * mass]), strict=True)
        )

    roll, pitch = known.vehicle.inertia[0] * random.uniform(0.5, 1.5) * random.uniform(0.9, 1.1, 2)
    truth = {
        **thrust(1, random.uniform(0.04, 0.11)),
        "vehicle.inertia": [roll, pitch, (roll + pitch) * random.uniform(0.8, 1)],
        "vehicle.drag": mass * random.uniform(0.1, 0.4) * random.uniform([0.9, 0.9, 0.3], [1.1, 1.1, 1]),
        "vehicle.flapping": 9.81 * mass * arm * random.uniform(0, 0.04) * random.uniform(0.7, 1.3, 2),
        "vehicle.translational_lift": mass * max(random.uniform(-0.2, 0.3), 0),
        "vehicle.motor_lag": random.uniform(0.015, 0.04),
        "sensors.position_std": random.choice([0.0005, 0.001, 0.003, 0.01]),
        "sensors.attitude_std": 0.003,
        "plant.seed": seed,
        "plant.pose_rate": random.choice([25, 50, 100]),
        "plant.flaws.typical": "outdoors" if seed % 5 == 4 else "indoors",
        "plant.flaws.seed": seed,
        "plant.flaws.pwm": commands,
        "plant.flaws.vibration": random.uniform(0.01, 0.06),
        "plant.flaws.gyro_vibration": random.uniform(0.001, 0.006),
        "plant.flaws.telemetry_rate": 100,
        "plant.flaws.telemetry_delay": random.uniform(0, 0.025),
        "plant.flaws.tilt": random.uniform(0, 0.04),
        "admittance.enabled": False,
    }
    return known.updated(thrust(random.uniform(0.85, 1.15), 0.07)), known.updated(truth)


def flight_of(seed):
    """A weave of 30 to 60 s, with the rotors logged at one of the rates."""
    flight = fly(drawn(seed)[1], scenario(30 + 10 * (seed // 4 % 4), pilot=(Leg(0, 99, "weave"),)))
    every = 100 // ROTOR_RATES[seed % 4]
    return [
        [s for s in group if step % every == 0 or not isinstance(s, Rotors)]
        for step, group in enumerate(flight.samples)
    ]


def true_values(seed, p):
    """By the names of the findings. ``p`` is the calibration, whose reference voltage the full thrust is given for."""
    truth = drawn(seed)[1]
    vehicle, sensors = true_vehicle(truth), Sensors(truth)
    vectors = {
        "vehicle.inertia": np.diag(vehicle.inertia),
        "inputs.pose.rotation": Rotation.from_rotvec(sensors.tilt).as_euler("xyz"),
        "inputs.imu.accel_bias": sensors.bias,
        "inputs.imu.rotation": (0, 0),
        "inputs.pose.offset": (0, 0, 0),
    }
    values = {f"vehicle.{name}": value for name, value in vehicle.air._asdict().items()} | vectors
    gain = vehicle.gains.mean()
    values |= {"inputs.pose.time_offset": IMU_DELAY}
    values["vehicle.torque_coefficient"] = (
        p.vehicle.thrust_coefficient * vehicle.torque_coefficient / vehicle.thrust_coefficient
    )
    if truth.plant.flaws.pwm:
        full = gain * truth.vehicle.max_thrust * (p.inputs.battery.reference / FULL_VOLTAGE) ** 2
        values |= {"vehicle.max_thrust": full, "inputs.rotors.curve": 1, "inputs.battery.exponent": 1}
    else:
        late = truth.plant.flaws.telemetry_delay + 0.5 / ROTOR_RATES[seed % 4]
        values |= {
            "vehicle.thrust_coefficient": gain * vehicle.thrust_coefficient,
            "vehicle.rotor_inertia": vehicle.rotor_inertia,
        }
        values["inputs.rotors.time_offset"] = IMU_DELAY - late
    parts = {
        f"{key} {axis}": part
        for key, value in values.items()
        if np.ndim(value)
        for axis, part in zip("xyz", value, strict=False)
    }
    return values | parts


def errors_in_intervals(seed, groups=None):
    """For each value with a known truth: its error over its interval's half-width, or None if it is not determined."""
    calibration = calibrated(drawn(seed)[0], groups or flight_of(seed))
    true = true_values(seed, calibration.p)
    return {
        name: None if finding.why_not else (finding.fit.value - true[name]) / finding.fit.uncertainty
        for name, finding in calibration.findings.items()
        if name in true
    }
