"""Where the samples come from, and in which frames and units."""

from dataclasses import dataclass

from qukf_ros._parameters.spec import MAX_MOUNTS, MAX_ROTORS, ZERO, Floats, setting

_OPTIONAL = range(MAX_MOUNTS * MAX_ROTORS + 1)


def _topic(sensor: str) -> str:
    return setting(f"sensors/{sensor}", "", "The topic, live or in a bag. Pose and rotors must have one.")


def _type(default: str, types: str) -> str:
    return setting(default, "", f"Message type: {types}. A bag's own type is used in replay.")


def _time_offset() -> float:
    return setting(0.0, "s", "Added to each time stamp. It is negative if the stamps are late.", -4e9, 4e9)


def _rotation(name: str) -> Floats:
    return setting(ZERO, "rad", f"Roll, pitch and yaw of the {name}'s frame in base_link.", -6.3, 6.3)


def _offset(name: str) -> Floats:
    return setting(ZERO, "m", f"The {name}'s position from the centre of mass, in base_link.", -100, 100)


# fmt: off
@dataclass(frozen=True)
class InputsPoseSettings:
    """``inputs.pose.*``"""

    topic: str = _topic("pose")
    type: str = _type("geometry_msgs/msg/PoseStamped",
                      "PoseStamped, PoseWithCovarianceStamped, Odometry, px4_msgs/msg/VehicleOdometry or "
                      "motion_capture_tracking_interfaces/msg/NamedPoseArray")
    time_offset: float = _time_offset()
    name: str = setting("", "", "The body's name in a NamedPoseArray. If empty, the array must hold only one body.")
    rotation: Floats = _rotation("tracked body")
    offset: Floats = _offset("tracked body")


@dataclass(frozen=True)
class InputsImuSettings:
    """``inputs.imu.*``"""

    topic: str = _topic("imu")
    type: str = _type("sensor_msgs/msg/Imu",
                      "Imu or px4_msgs/msg/SensorCombined")
    time_offset: float = _time_offset()
    rotation: Floats = _rotation("IMU")
    offset: Floats = _offset("IMU")
    gyro_bias: Floats = setting(ZERO, "rad/s", "The known part of the gyro's bias, in base_link.", -10, 10)
    accel_bias: Floats = setting(ZERO, "m/s²", "The known part of the accelerometer's bias, in base_link.", -20, 20)
    bias_removed: bool = setting(
        False, "", "Whether the source has already subtracted its own estimate of both biases, as PX4 does over "
        "MAVLink. inputs.imu.gyro_bias and inputs.imu.accel_bias are applied only if this equals "
        "calibration.bias_removed.")
    frame: str = setting("", "", "The frame_id that the IMU's messages should have. Empty means that of the body.")
    use_accel: bool = setting(True, "", "Fuse the accelerometer when it is present.")


@dataclass(frozen=True)
class InputsRotorsSettings:
    """``inputs.rotors.*``"""

    topic: str = _topic("rotors")
    type: str = _type("sensor_msgs/msg/JointState",
                      "any")
    time_offset: float = _time_offset()
    field: str = setting(
        "velocity", "", "The path to the values in the message. A list on the way is read item by item, as in "
        "esc_status.rpm.")
    order: tuple[int, ...] = setting(
        (), "", "For each rotor, the index of its value in the message. Empty means that the values are in the rotors' "
        "order.", 0, 4096, lengths=_OPTIONAL, item=int)
    unit: str = setting(
        "rad/s", "", "The unit of the values. rad/s and rpm are speeds, and newton is a thrust. normalized (0 to 1) "
        "and pwm are commands.", choices=("rad/s", "rpm", "newton", "normalized", "pwm"))
    collective: bool = setting(
        False, "", "Whether there is only one value for all rotors: the total thrust along z in newtons, or a value "
        "that they all share. The torque is then unknown.")
    commanded: bool = setting(
        False, "", "Whether the values are commands, to which the motor lag is applied. Values in normalized and pwm "
        "always are.")
    pwm_range: Floats = setting((1000.0, 2000.0), "", "The pwm values for zero thrust and for full thrust.")
    curve: float = setting(
        0.0, "", "The coefficient f of the thrust curve f·s² + (1 − f)·s, where s is a normalized or pwm command from "
        "0 to 1.", -1, 1)
    linearized: float = setting(
        0.0, "", "Set this if normalized values are fractions of the full thrust, which the autopilot turns into "
        "commands by inverting a thrust curve. It is the f of that curve, PX4's THR_MDL_FAC.", 0, 1)

    @property
    def has_curve(self) -> bool:
        """Whether the values are shares of a full command, which pass through the thrust curve."""
        return self.unit in ("normalized", "pwm")

    @property
    def lagged(self) -> bool:
        """Whether the values are commands, which pass through the motor lag."""
        return self.commanded or self.has_curve


@dataclass(frozen=True)
class InputsBatterySettings:
    """``inputs.battery.*``"""

    topic: str = _topic("battery")
    type: str = _type("sensor_msgs/msg/BatteryState", "any")
    field: str = setting("voltage", "", "The path to the voltage in the message.")
    reference: float = setting(
        0.0, "V", "The voltage at which the rotors give vehicle.max_thrust. With 0, commands are not scaled by the "
        "voltage.", 0, 1e4)
    exponent: float = setting(
        1.0, "", "A normalized or pwm command is multiplied by (voltage / reference) raised to this power.", 0, 4)


@dataclass(frozen=True)
class InputsStateSettings:
    """``inputs.state.*``"""

    topic: str = _topic("state")
    type: str = _type("diagnostic_msgs/msg/DiagnosticStatus",
                      "DiagnosticStatus, mavros_msgs/msg/ExtendedState or px4_msgs/msg/VehicleLandDetected")


@dataclass(frozen=True)
class InputsSettings:
    """``inputs.*``"""

    pose: InputsPoseSettings = InputsPoseSettings()
    imu: InputsImuSettings = InputsImuSettings()
    rotors: InputsRotorsSettings = InputsRotorsSettings()
    battery: InputsBatterySettings = InputsBatterySettings()
    state: InputsStateSettings = InputsStateSettings()

    @property
    def streams(self) -> dict[str, InputsPoseSettings | InputsImuSettings | InputsRotorsSettings]:
        """Each stream's group, in the order of ``samples.STREAMS``."""
        return {"rotors": self.rotors, "imu": self.imu, "pose": self.pose}

    @property
    def sources(self) -> dict[str, "Source"]:
        """The group of each input that has a topic, the optional notices first."""
        groups: dict[str, Source] = {"battery": self.battery, "state": self.state, **self.streams}
        return {name: group for name, group in groups.items() if group.topic}


# How the samples travel, as against what the vehicle and its sensors are like.
LINK_KEYS = (
    *(f"inputs.{stream}.{key}" for stream in ("pose", "imu", "rotors", "battery", "state") for key in ("topic",
        "type")),
    *(f"inputs.rotors.{key}" for key in ("field", "unit", "commanded")),
    "inputs.battery.field",
    "inputs.pose.name",
    "inputs.imu.bias_removed",
    "inputs.imu.frame",
)
Source = InputsPoseSettings | InputsImuSettings | InputsRotorsSettings | InputsBatterySettings | InputsStateSettings


@dataclass(frozen=True)
class CsvSettings:
    """``csv.*``"""

    time: str = setting("t", "", "Column of the time.")
    position: tuple[str, ...] = setting(("x", "y", "z"), "", "Columns of the position.")
    orientation: tuple[str, ...] = setting(("qw", "qx", "qy", "qz"), "", "Columns of the quaternion, w first.")
    gyro: tuple[str, ...] = setting(("wx", "wy", "wz"), "", "Columns of the angular velocity.")
    accel: tuple[str, ...] = setting(("ax", "ay", "az"), "", "Columns of the specific force.")
    rotors: tuple[str, ...] = setting(
        (), "", "Columns of the rotor values. Empty means rotor_0, rotor_1 and so on.", lengths=_OPTIONAL, item=str)
    voltage: str = setting(
        "voltage", "", "Column of the battery's voltage. The column may be missing unless you change this name.")
    time_unit: str = setting("s", "", "Unit of the time.", choices=("s", "ms", "us", "ns"))
    position_unit: str = setting("m", "", "Unit of the position.", choices=("m", "cm", "mm"))
    gyro_unit: str = setting("rad/s", "", "Unit of the angular velocity.", choices=("rad/s", "deg/s"))
    accel_unit: str = setting("m/s2", "", "Unit of the specific force.", choices=("m/s2", "g"))
