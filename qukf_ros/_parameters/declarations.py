"""Every parameter, once. The nodes, config/default.yaml and docs/parameters.md are made from this."""

from qukf_ros._parameters.spec import Spec as P

MAX_MOUNTS = 16
MAX_ROTORS = 32  # on each mount

_MOUNTS, _ROTORS = range(1, MAX_MOUNTS + 1), range(1, MAX_ROTORS + 1)
_OPTIONAL = range(MAX_MOUNTS * MAX_ROTORS + 1)
_ZERO = (0.0, 0.0, 0.0)

# fmt: off
_VEHICLE = [
    P("vehicle.mass", 3.49, "kg", "Mass of everything that flies.", 1e-4, 1e4),
    P("vehicle.inertia", (3.227, 0.061, 3.277), "kg·m²",
      "Inertia about the centre of mass: the diagonal, or all nine entries.", lengths=(3, 9)),
    P("vehicle.mounts.x", (0.0, 0.0), "m", "Where each multirotor sits, forward of the centre of mass.",
      -100, 100, lengths=_MOUNTS),
    P("vehicle.mounts.y", (1.0, -1.0), "m", "Where each multirotor sits, left of the centre of mass.",
      -100, 100, lengths=_MOUNTS),
    P("vehicle.rotors.x", (0.25, 0.0, -0.25, 0.0), "m", "The rotors of one multirotor, forward of its mount.",
      -100, 100, lengths=_ROTORS),
    P("vehicle.rotors.y", (0.0, 0.25, 0.0, -0.25), "m", "The rotors of one multirotor, left of its mount.",
      -100, 100, lengths=_ROTORS),
    P("vehicle.rotors.spin", (1, -1, 1, -1), "", "Sign of each rotor's yaw torque on the body.",
      choices=(-1, 1), lengths=_ROTORS),
    P("vehicle.thrust_coefficient", 8.55e-6, "N/(rad/s)²", "Thrust of one rotor over its squared speed.",
      1e-14, 100),
    P("vehicle.torque_coefficient", 5.13e-7, "N·m/(rad/s)²", "Yaw torque of one rotor over its squared speed.",
      1e-18, 100),
    P("vehicle.drag", _ZERO, "N·s/m", "Rotor drag along each body axis.", 0, 1e4),
    P("vehicle.max_thrust", 35.0, "N", "Thrust of one multirotor with all its rotors at full command.",
      1e-4, 1e6),
    P("vehicle.motor_lag", 0.02, "s", "Time constant from a rotor's command to its speed.", 0, 2),
]

_SENSORS = [
    P("sensors.position_std", 0.01, "m", "Noise of one position sample.", 1e-9, 100),
    P("sensors.attitude_std", 0.01, "rad", "Noise of one attitude sample.", 1e-9, 3.2),
    P("sensors.gyro_std", 0.0316, "rad/s", "Noise of one gyro sample.", 1e-9, 100),
    P("sensors.accel_std", 0.05, "m/s²", "Noise of one accelerometer sample, vibration included.", 1e-9, 100),
]


def _mounting(sensor: str, name: str) -> list[P]:
    return [
        P(f"inputs.{sensor}.rotation", _ZERO, "rad",
          f"Roll, pitch and yaw of the {name}'s frame in base_link.", -6.3, 6.3),
        P(f"inputs.{sensor}.offset", _ZERO, "m", f"Where the {name} is, from the centre of mass, in base_link.",
          -100, 100),
    ]


def _source(sensor: str, message: str, types: str) -> list[P]:
    return [
        P(f"inputs.{sensor}.topic", f"sensors/{sensor}", "", "Topic, live or in a bag. Only the IMU's may be empty."),
        P(f"inputs.{sensor}.type", message, "", f"Message type: {types}. A bag's own type is used in replay."),
        P(f"inputs.{sensor}.time_offset", 0.0, "s", "Added to each stamp; negative if stamps are late.",
          -4e9, 4e9),
    ]


_INPUTS = [
    *_source("pose", "geometry_msgs/msg/PoseStamped",
             "PoseStamped, PoseWithCovarianceStamped, Odometry or px4_msgs/msg/VehicleOdometry"),
    *_mounting("pose", "tracked body"),
    *_source("imu", "sensor_msgs/msg/Imu", "Imu or px4_msgs/msg/SensorCombined"),
    *_mounting("imu", "IMU"),
    P("inputs.imu.use_accel", True, "", "Fuse the accelerometer when it is present."),
    *_source("rotors", "sensor_msgs/msg/JointState", "any"),
    P("inputs.rotors.field", "velocity", "",
      "Path to the values in the message; a list is walked item by item, as in esc_status.rpm."),
    P("inputs.rotors.order", (), "", "For each rotor, its index among the values. Empty: they are in rotor order.",
      0, 4096, lengths=_OPTIONAL, item=int),
    P("inputs.rotors.unit", "rad/s", "", "rad/s and rpm are speeds; normalized (0 to 1) and pwm are commands.",
      choices=("rad/s", "rpm", "normalized", "pwm")),
    P("inputs.rotors.commanded", False, "",
      "The speeds are commands, so they pass through the motor lag. Always so for normalized and pwm."),
    P("inputs.rotors.pwm_range", (1000.0, 2000.0), "", "The pwm values of no thrust and of full thrust."),
    P("inputs.rotors.curve", 0.0, "",
      "f in the thrust curve f·s² + (1 − f)·s, for a normalized or pwm command s.", 0, 1),
]

_CSV = [
    P("csv.time", "t", "", "Column of the time."),
    P("csv.position", ("x", "y", "z"), "", "Columns of the position."),
    P("csv.orientation", ("qw", "qx", "qy", "qz"), "", "Columns of the quaternion, w first."),
    P("csv.gyro", ("wx", "wy", "wz"), "", "Columns of the angular velocity."),
    P("csv.accel", ("ax", "ay", "az"), "", "Columns of the specific force."),
    P("csv.rotors", (), "", "Columns of the rotor values. Empty: rotor_0, rotor_1 and so on.",
      lengths=_OPTIONAL, item=str),
    P("csv.time_unit", "s", "", "Unit of the time.", choices=("s", "ms", "us", "ns")),
    P("csv.position_unit", "m", "", "Unit of the position.", choices=("m", "cm", "mm")),
    P("csv.gyro_unit", "rad/s", "", "Unit of the angular velocity.", choices=("rad/s", "deg/s")),
    P("csv.accel_unit", "m/s2", "", "Unit of the specific force.", choices=("m/s2", "g")),
]

_ESTIMATOR = [
    P("estimator.filter", "qukf", "", "The filter.", choices=("qukf", "paper", "ekf", "momentum")),
    P("estimator.rise_time", 0.0, "s",
      "Time for the force estimate to reach 90 % of a step. 0: 0.41 s, or with an accelerometer adapting "
      "(0.12 s if it may not).", 0, 100, live=True),
    P("estimator.adaptation", "auto", "",
      "With an accelerometer, make the force quiet at rest and quick in a change. auto: unless a rise time or "
      "a force noise density is set.", choices=("auto", "always", "never"), live=True),
    P("estimator.torque_rise_time", 0.0, "s", "The same for torque. 0: estimator.rise_time, or else 0.41 s.",
      0, 100, live=True),
    P("estimator.force_noise_density", 0.0, "N/√s", "Random walk of the force. 0: set by the rise time.",
      0, 1e6, live=True),
    P("estimator.torque_noise_density", 0.0, "N·m/√s", "Random walk of the torque. 0: set by the rise time.",
      0, 1e6, live=True),
    P("estimator.accel_bias_std", 0.06, "m/s²", "Uncertainty of the accelerometer's bias at the start.",
      1e-6, 10),
    P("estimator.accel_bias_walk", 0.0, "m/s²/√s", "Random walk of that bias. 0: scaled to sensors.accel_std.",
      0, 10),
    P("estimator.initial_attitude_std", 0.0, "rad", "Uncertainty of the first attitude. 0: that of any sample.",
      0, 3.2),
    P("estimator.max_delay", 0.3, "s", "How late a sample may arrive and still be fused at its own stamp.", 0, 1),
    P("estimator.gate", 8.0, "σ", "A pose that jumps by more than this is set aside. 0: use every sample.",
      0, 1e3),
    P("estimator.sigma.phi", 1.0, "", "Spread of the sigma points, the paper's φ.", 1e-4, 1),
    P("estimator.sigma.gamma", 2.0, "", "Prior on the distribution, the paper's γ.", 1, 10),
    P("estimator.sigma.kappa", 0.0, "", "Tertiary scaling, the paper's σ.", 0, 10),
    P("estimator.paper.delta", 72.0, "", "The paper filter's observer gain δ.", 1e-6, 1e6),
    P("estimator.paper.process_noise", (1e-4, 1e-4, 0.1, 1e-3, 0.01), "1/s",
      "The paper filter's Q for attitude, position, velocity, rate and Υ; a step adds Q·T.", 0, 1e6),
    P("estimator.paper.initial_variance", (1e-4, 0.01, 0.01, 0.01, 1.0), "", "Its P₀, in the same order.", 1e-12, 1e6),
    P("estimator.contact_force", 0.0, "N", "Least force that counts as contact. 0: 1.2 % of the weight.", 0),
    P("estimator.contact_torque", 0.0, "N·m",
      "Least torque that counts as contact. 0: the contact force at the outermost rotor.", 0),
    P("estimator.detect_ground", True, "", "Report no wrench while the vehicle rests on the ground."),
    P("estimator.publish_tf", False, "", "Broadcast the transform from the world to the body; needs tf2_ros."),
    P("estimator.backend", "auto", "", "auto: compiled by Numba if that is installed, else NumPy.",
      choices=("auto", "numba", "numpy")),
]

_ADMITTANCE = [
    P("admittance.enabled", True, "", "Follow the hand once airborne, healthy and tared; ~/enable sets it.",
      live=True),
    P("admittance.mass", (1.0, 1.0, 1.0), "kg", "Virtual mass along the world's x, y and z.", 1e-4, 1e4, live=True),
    P("admittance.damping", (1.59, 1.59, 1.59), "N·s/m", "Virtual damping along the world's axes.", 1e-4, 1e5,
      live=True),
    P("admittance.stiffness", _ZERO, "N/m", "Pull back to where admittance engaged, along the world's axes.",
      0, 1e5, live=True),
    P("admittance.yaw.inertia", 1.0, "kg·m²", "Virtual inertia in yaw.", 1e-8, 1e4, live=True),
    P("admittance.yaw.damping", 1.59, "N·m·s", "Virtual damping in yaw.", 1e-8, 1e5, live=True),
    P("admittance.yaw.stiffness", 0.0, "N·m/rad", "Virtual stiffness in yaw.", 0, 1e5, live=True),
    P("admittance.oscillation_damping", 1.2, "",
      "While the hand's force oscillates, add this many vehicle masses, and damping to match. 0: never.", 0, 20,
      live=True),
    P("admittance.deadband", 3.7, "", "Deadband, in multiples of the estimate's noise at rest.", 0, 100, live=True),
    P("admittance.min_deadband", 0.004, "", "Least force deadband, as a share of the weight.", 0, 1, live=True),
    P("admittance.max_speed", 1.5, "m/s", "Limit on the reference's speed.", 1e-3, 50, live=True),
    P("admittance.max_acceleration", 2.0, "m/s²", "Limit on the reference's acceleration.", 1e-2, 50, live=True),
    P("admittance.max_yaw_rate", 0.5, "rad/s", "Limit on the reference's yaw rate.", 1e-3, 20, live=True),
    P("admittance.max_yaw_acceleration", 0.3, "rad/s²", "Limit on its yaw acceleration.", 1e-3, 100, live=True),
    P("admittance.max_lead", 0.5, "m", "How far the reference may be from the vehicle; the same in rad for yaw.",
      1e-2, 100, live=True),
    P("admittance.workspace.min", (-10.0, -10.0, 0.5), "m", "Lower corner of the box that the reference keeps to.",
      live=True),
    P("admittance.workspace.max", (10.0, 10.0, 5.0), "m", "Upper corner of that box.", live=True),
    P("admittance.tare_time", 1.5, "s", "How long the wrench must be steady to be taken as zero. 0: do not tare.",
      0, 60),
    P("admittance.max_tare", 0.15, "", "Largest force that may be taken as zero, as a share of the weight.", 0, 1),
]

_CONTROLLER = [
    P("controller.position.k1", (1.0, 1.0, 2.0), "1/s", "Backstepping gain on the position error.", 0, 100,
      live=True),
    P("controller.position.k2", (1.6, 1.6, 2.5), "1/s", "Backstepping gain on the velocity error.", 0, 100,
      live=True),
    P("controller.position.adaptation", 0.3, "1/s²", "Rate at which a steady error is learnt.", 0, 100, live=True),
    P("controller.position.max_adaptation", 1.5, "m/s²", "Bound on what is learnt.", 0, 20, live=True),
    P("controller.position.smoothing", 0.03, "s", "Low-pass on the demanded force, against rotor chatter.", 0, 1,
      live=True),
    P("controller.max_tilt", 0.5, "rad", "Limit on the commanded tilt.", 0.01, 1.4, live=True),
    P("controller.attitude.bandwidth", (7.0, 7.0, 1.5), "rad/s",
      "Bandwidth in roll, pitch and yaw for small errors; it sets β₂ and the reaching gains.", 0.01, 100, live=True),
    P("controller.attitude.beta1", 0.5, "", "Weight β₁ of the fast term in the sliding surface.", 0, 100, live=True),
    P("controller.attitude.gamma1", 1.5, "", "Exponent γ₁ of the error; above γ₂.", 1.01, 5, live=True),
    P("controller.attitude.gamma2", 1.3, "", "Exponent γ₂ of the error's rate.", 1.01, 1.99, live=True),
    P("controller.attitude.boundary_layer", 0.1, "rad", "Error below which the law is linear.", 1e-4, 3, live=True),
    P("controller.attitude.yaw_smoothing", 0.08, "s", "Low-pass on the yaw torque, which costs most rotor speed.",
      0, 2, live=True),
]

_ALLOCATOR = [
    P("allocator.weights", (1.0, 8.0, 8.0, 1.0), "",
      "Cost κ of thrust, roll, pitch and yaw: four for all multirotors, or four for each.", 1e-6, 1e6,
      lengths=range(4, 4 * MAX_MOUNTS + 1)),
]

_PLANT = [
    P("plant.scenario", "guidance", "", "A shipped scenario's name, or a file."),
    P("plant.duration", 0.0, "s", "Stop after this much flight. 0: fly until interrupted.", 0),
    P("plant.lockstep", True, "", "Wait for each step's command, so that a slow machine only slows the flight.",
      live=True),
    P("plant.seed", 0, "", "Seed of the sensor noise and the accelerometer's bias.", 0),
    P("plant.accelerometer", True, "", "The IMU has an accelerometer."),
    P("plant.accel_bias", 0.1, "m/s²", "Each axis of the bias is drawn within ± this.", 0, 10),
    P("plant.pose_rate", 100.0, "Hz", "Rate of the pose, rounded to a whole number of steps.", 1, 100),
    P("plant.noise_scale", 1.0, "", "True sensor noise over sensors.*.", 0, 100),
    P("plant.mass_scale", 1.0, "", "True mass over vehicle.mass.", 0.1, 10),
    P("plant.inertia_scale", 1.0, "", "True inertia over vehicle.inertia.", 0.1, 10),
    P("plant.thrust_scale", 1.0, "", "True thrust and rotor torque over those that the coefficients give.", 0.1, 10),
    P("plant.wind_force", _ZERO, "N", "A steady force in world axes that is nobody's push."),
    P("plant.command_delay", 0.0, "s", "Extra delay before a command reaches the motors, in whole steps.", 0, 1),
    P("plant.floor", True, "", "There is a floor at z = 0."),
    P("plant.substeps", 2, "", "Runge-Kutta steps in each 10 ms.", 1, 100),
]

_SYSTEM = [
    P("system.world_frame", "map", "", "frame_id of the world."),
    P("system.body_frame", "base_link", "", "frame_id of the body."),
    P("system.record_folder", "", "", "Each node writes its CSV files here, never over older ones. Empty: none."),
]
# fmt: on

_ALL = (_VEHICLE, _SENSORS, _ESTIMATOR, _INPUTS, _CSV, _ADMITTANCE, _CONTROLLER, _ALLOCATOR, _PLANT, _SYSTEM)
SPECS = {spec.name: spec for group in _ALL for spec in group}

# The groups that each node declares. It accepts and ignores the rest, so one file serves all five.
NODE_GROUPS = {
    "estimator_node": ("vehicle", "sensors", "estimator", "inputs", "system"),
    "admittance_node": ("vehicle", "admittance", "system"),
    "controller_node": ("vehicle", "controller", "system"),
    "allocator_node": ("vehicle", "allocator", "system"),
    "plant_node": ("vehicle", "sensors", "plant", "system"),
}
