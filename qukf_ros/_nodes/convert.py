"""Small conversions between our values and ROS messages."""

from collections.abc import Sequence
from typing import Any

from builtin_interfaces.msg import Time

from qukf_ros._core import rotation
from qukf_ros._core.arrays import Vector
from qukf_ros._formats.messages import split_seconds

Key = tuple[int, int]


def stamp(t: float) -> Time:
    """Seconds as a stamp."""
    whole, nanoseconds = split_seconds(t)
    return Time(sec=whole, nanosec=nanoseconds)


def key(time: Time) -> Key:
    """A stamp that can be compared and hashed."""
    return (time.sec, time.nanosec)


def framed(message: Any, frame: str) -> Any:
    """The message, with its frame set."""
    message.header.frame_id = frame
    return message


def set_xyz(vector: Any, values: Vector) -> None:
    """Fill a Vector3 or Point."""
    vector.x, vector.y, vector.z = map(float, values)


def set_wxyz(q: Any, values: Vector) -> None:
    """Fill a Quaternion."""
    q.w, q.x, q.y, q.z = map(float, values)


def set_wrench(wrench: Any, values: Sequence[float]) -> None:
    """Fill a Wrench from force, then torque."""
    set_xyz(wrench.force, values[:3])
    set_xyz(wrench.torque, values[3:6])


def set_pose(pose: Any, position: Vector, q: Vector) -> None:
    """Fill a Pose."""
    set_xyz(pose.position, position)
    set_wxyz(pose.orientation, q)


def set_twist(twist: Any, q: Vector, velocity: Vector, rate: Vector) -> None:
    """Fill a Twist in body axes, from a velocity in world axes."""
    set_xyz(twist.linear, rotation.unrotate(q, velocity))
    set_xyz(twist.angular, rate)


def set_odometry(odometry: Any, state: Sequence[float]) -> None:
    """Fill an Odometry from position, quaternion, world velocity and body rate."""
    set_pose(odometry.pose.pose, state[:3], state[3:7])
    set_twist(odometry.twist.twist, state[3:7], state[7:10], state[10:13])
