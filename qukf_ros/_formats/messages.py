"""From ROS messages to samples. Reads attributes only, so the node and the log readers share it."""

import contextlib
import math
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from qukf_ros._core import rotation
from qukf_ros._core.arrays import Vector
from qukf_ros._core.errors import InputError, nearest
from qukf_ros._core.samples import NOTICES, Battery, FlightState, Imu, Pose, Rotors, Sample
from qukf_ros._parameters.declarations import Settings

_FRD_TO_FLU = (0.0, 1.0, 0.0, 0.0)
POSE_FRAME_NED, _POSE_FRAME_FRD = 1, 2
_PX4_WORLDS = {POSE_FRAME_NED: (0.0, math.sqrt(0.5), math.sqrt(0.5), 0.0), _POSE_FRAME_FRD: _FRD_TO_FLU}
NO_ACCEL_STAMP = 0x7FFFFFFF
FLAGS = ("armed", "landed", "piloted", "ambient")  # the keys on sensors/state
POSE_RESET = "pose_reset"  # another key there: the stamp of a pose whose source has moved its frame
_ON_GROUND = 1
_WRAP = 2**32 / 1e6  # s
_NAMED_POSES = (
    "motion_capture_tracking_interfaces/msg/NamedPoseArray",
    "motion_capture_tracking_interfaces/msg/NamedPoseArrayV2",
)
PX4_MOTOR_1 = 101  # the output function of the first motor
PX4_VERSION = re.compile(r"_v\d+$")  # ends a DDS topic whose message has changed, from PX4 1.16 on
_FRAME_REMEDIES = {
    "pose": "if its z is up, set system.world_frame to {}",
    "imu": "give inputs.imu.rotation if it is turned against the body, and set inputs.imu.frame to {}",
}
_JOINT_STATE = "sensor_msgs/msg/JointState"


def full_type(name: str) -> str:
    """``package/Type`` as ``package/msg/Type``."""
    parts = name.split("/")
    return f"{parts[0]}/msg/{parts[1]}" if len(parts) == 2 else name


def flu(vector: Vector) -> tuple[float, float, float]:
    """A forward-right-down vector in forward-left-up axes, or the other way round."""
    return (float(vector[0]), -float(vector[1]), -float(vector[2]))


def from_ned(position: Vector, q: Vector) -> tuple[Sequence[float], Sequence[float]]:
    """The pose of a forward-right-down body in a north-east-down world, in REP 103's frames; or back."""
    turned = rotation.multiply(_PX4_WORLDS[POSE_FRAME_NED], rotation.multiply(q, _FRD_TO_FLU))
    return (position[1], position[0], -position[2]), turned


def unwrapped(t: float, near: float) -> float:
    """A stamp whose microseconds have wrapped at 32 bits, as SERVO_OUTPUT_RAW's do after 71.6 minutes."""
    turns = round((near - t) / _WRAP) if math.isfinite(near - t) else 0
    return t + turns * _WRAP if abs(near - t - turns * _WRAP) < 5.0 else t


def xyz(vector: Any) -> tuple[float, float, float]:
    """A Vector3 or a Point as a tuple."""
    return (vector.x, vector.y, vector.z)


def wxyz(q: Any) -> tuple[float, float, float, float]:
    """A Quaternion as a tuple."""
    return (q.w, q.x, q.y, q.z)


def _pose(t: float, pose: Any) -> Pose:
    return Pose(t, xyz(pose.position), wxyz(pose.orientation))


def _pose_with_covariance(t: float, message: Any) -> Pose:
    pose = _pose(t, message.pose.pose)
    pose.variance = message.pose.covariance[::7]
    return pose


def _vehicle_odometry(t: float, message: Any) -> Pose:
    """NED becomes ENU, and a world of FRD axes one of FLU axes; an unknown frame gives a pose that is dropped."""
    turn = _PX4_WORLDS.get(int(message.pose_frame), (math.nan,) * 4)
    position = rotation.rotate(turn, tuple(map(float, message.position)))
    q = rotation.multiply(turn, rotation.multiply(tuple(map(float, message.q)), _FRD_TO_FLU))
    x, y, z = message.position_variance
    roll, pitch, yaw = message.orientation_variance  # in body axes, which near level differ only by the heading
    level = (y, x) if message.pose_frame == POSE_FRAME_NED else (x, y)
    return Pose(t, position, q, (*level, z, max(roll, pitch), max(roll, pitch), yaw))


def _imu(t: float, message: Any) -> Imu:
    gyro = None if message.angular_velocity_covariance[0] == -1.0 else xyz(message.angular_velocity)
    accel = None if message.linear_acceleration_covariance[0] == -1.0 else xyz(message.linear_acceleration)
    return Imu(t, gyro, accel)


def _sensor_combined(t: float, message: Any) -> Imu:
    valid = message.accelerometer_timestamp_relative != NO_ACCEL_STAMP
    return Imu(t, flu(message.gyro_rad), flu(message.accelerometer_m_s2) if valid else None)


def _flags(t: float, message: Any) -> FlightState:
    words = {pair.key: pair.value for pair in message.values}
    return FlightState(t, *({"true": True, "false": False}.get(words.get(key, "")) for key in FLAGS))


def landed_flag(state: int) -> bool | None:
    """MAVLink's MAV_LANDED_STATE as a flag."""
    return state == _ON_GROUND if state else None


_READERS: dict[str, dict[str, Callable[[float, Any], Sample]]] = {
    "pose": {
        "geometry_msgs/msg/PoseStamped": lambda t, message: _pose(t, message.pose),
        "geometry_msgs/msg/PoseWithCovarianceStamped": _pose_with_covariance,
        "nav_msgs/msg/Odometry": _pose_with_covariance,
        "px4_msgs/msg/VehicleOdometry": _vehicle_odometry,
    },
    "imu": {"sensor_msgs/msg/Imu": _imu, "px4_msgs/msg/SensorCombined": _sensor_combined},
    "state": {
        "diagnostic_msgs/msg/DiagnosticStatus": _flags,
        "mavros_msgs/msg/ExtendedState": lambda t, message: FlightState(t, landed=landed_flag(message.landed_state)),
        "px4_msgs/msg/VehicleLandDetected": lambda t, m: FlightState(
            t, landed=bool(m.landed or getattr(m, "maybe_landed", False))
        ),
    },
}


def seconds(stamp: Any) -> float:
    """A builtin_interfaces/Time as a float."""
    return float(stamp.sec + stamp.nanosec / 1e9)


def split_seconds(t: float) -> tuple[int, int]:
    """A stamp's seconds, clamped to what it can hold, and its nanoseconds."""
    whole, nanoseconds = divmod(round(t % 1.0 * 1e9) + int(t // 1.0) * 10**9, 10**9)
    return min(max(whole, -(2**31)), 2**31 - 1), nanoseconds


def _stamp(stream: str, message: Any) -> float | None:
    if hasattr(message, "header"):
        return seconds(message.header.stamp)
    if hasattr(message, "timestamp"):  # PX4's microseconds; for a command, the sample stamp is the gyro's
        return ((stream == "pose" and int(message.timestamp_sample)) or int(message.timestamp)) / 1e6
    return None


class Converter:
    """Converts one vehicle's inputs. It remembers reset counters and the sensors' clock."""

    def __init__(self, p: Settings, types: Mapping[str, str]) -> None:
        """``types`` gives each stream's message type."""
        self.unstamped: set[str] = set()  # streams that are stamped on arrival
        self._fields = {"rotors": p.inputs.rotors.field, "battery": p.inputs.battery.field}
        self._types = {stream: full_type(name) for stream, name in types.items()}
        # Autopilots send a fixed number of slots, of which the motors are the first unless an order says so.
        whole = p.inputs.rotors.order or self._types["rotors"] == _JOINT_STATE
        self._slots = slice(None if whole else p.rotor_value_count)
        self._readers: dict[str, Callable[[float, Any], Sample]] = {"rotors": self._rotors, "battery": self._battery}
        for stream in types.keys() & _READERS.keys():
            name, known = full_type(types[stream]), _READERS[stream]
            if stream == "pose":
                known = {**known, **dict.fromkeys(_NAMED_POSES, self._named_pose)}
            if name not in known:
                raise InputError(f"inputs.{stream}.type cannot be '{name}'; it may be {', '.join(known)}")
            self._readers[stream] = known[name]
        self._name, self._newest = p.inputs.pose.name, math.nan
        self._resets: int | None = None
        self._reset_at, self._own_pose = math.inf, p.inputs.pose.topic == "sensors/pose"
        self._had_zero: set[str] = set()
        self._clock_offset = 0.0
        self.misframed: dict[str, str] = {}  # for a stream, what is wrong with its frame_id
        self._frames = {
            "pose": {p.system.world_frame},
            "imu": {p.inputs.imu.frame} if p.inputs.imu.frame else {p.system.body, p.system.body_frame},
        }

    def convert(self, stream: str, message: Any, arrival: float) -> Sample:
        """The sample in a message that arrived at the time ``arrival``."""
        sample = self._readers[stream](self._time(stream, message, arrival), message)
        if stream in self._frames and hasattr(message, "header"):
            self._check_frame(stream, getattr(message.header, "frame_id", "").lstrip("/"))
        if isinstance(sample, Pose) and hasattr(message, "reset_counter"):
            sample.reset = self._resets not in (None, message.reset_counter)
            if math.isfinite(sum(sample.position) + sum(sample.orientation)):  # else it is dropped, and the news too
                self._resets = message.reset_counter
        elif isinstance(sample, Pose) and sample.t > self._reset_at - 1e-4:
            sample.reset, self._reset_at = sample.t < self._reset_at + 0.1, math.inf
        elif stream == "state" and self._own_pose:
            for pair in getattr(message, "values", ()):
                if pair.key == POSE_RESET:
                    with contextlib.suppress(ValueError):
                        self._reset_at = float(pair.value)
        return sample

    def _check_frame(self, stream: str, frame: str) -> None:
        wanted = self._frames[stream]
        if frame and frame not in wanted and f"/{frame}" not in wanted:
            remedy = _FRAME_REMEDIES[stream].format(frame)
            self.misframed[stream] = f"has the frame_id '{frame}', not '{max(wanted, key=len)}'; {remedy}"
        else:
            self.misframed.pop(stream, None)

    def _time(self, stream: str, message: Any, arrival: float) -> float:
        t = _stamp(stream, message)
        if t and stream not in NOTICES:
            if stream == "rotors":
                t = unwrapped(t, self._newest)
            else:
                self._newest = t
            self._clock_offset = t - arrival
            self.unstamped.discard(stream)
            return t
        if stream in NOTICES:
            return arrival + self._clock_offset
        if t is not None and stream not in self._had_zero:  # a clock that starts at zero says so once
            self._had_zero.add(stream)
            return t
        self.unstamped.add(stream)
        return arrival + self._clock_offset

    def _rotors(self, t: float, message: Any) -> Rotors:
        values = self._walk("rotors", message, self._fields["rotors"].split("."))
        roles = [getattr(esc, "actuator_function", 0) for esc in getattr(message, "esc", ())]
        if PX4_MOTOR_1 in roles and len(roles) == len(values) and self._slots.stop:  # ESCs come in the outputs' order
            values = [value for role, value in sorted(zip(roles, values, strict=True)) if role >= PX4_MOTOR_1]
        return Rotors(t, values[self._slots])

    def _named_pose(self, t: float, message: Any) -> Pose:
        """A body that is out of sight gives a pose that is dropped."""
        found = [named for named in message.poses if named.name == self._name or not self._name]
        if len(found) > 1:
            raise InputError(f"give inputs.pose.name, one of {', '.join(named.name for named in found)}")
        return _pose(t, found[0].pose) if found else Pose(t, (math.nan,) * 3, rotation.IDENTITY)

    def _battery(self, t: float, message: Any) -> Battery:
        return Battery(t, sum(self._walk("battery", message, self._fields["battery"].split("."))))

    def _walk(self, stream: str, value: Any, path: Sequence[str]) -> list[float]:
        if hasattr(value, "__len__") and not isinstance(value, str):
            if not path and hasattr(value, "tolist"):
                return list(value.tolist())
            return [number for item in value for number in self._walk(stream, item, path)]
        if path and hasattr(value, path[0]):
            return self._walk(stream, getattr(value, path[0]), path[1:])
        if not path and hasattr(value, "__float__"):
            return [float(value)]
        names = [name for name in dir(value) if name[0].islower() and not callable(getattr(value, name))]
        raise InputError(
            f"inputs.{stream}.field '{self._fields[stream]}' leads to no numbers in {self._types[stream]}; "
            f"the fields there are {', '.join(names) or 'none'}{nearest(path[0], names) if path else ''}"
        )
