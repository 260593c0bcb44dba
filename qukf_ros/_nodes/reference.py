"""The reference as a trajectory message of one point."""

import math
from typing import Any

import numpy as np
from geometry_msgs.msg import Transform, Twist
from trajectory_msgs.msg import MultiDOFJointTrajectory, MultiDOFJointTrajectoryPoint

from qukf_ros._control.signals import Reference
from qukf_ros._core import rotation
from qukf_ros._core.arrays import Array, Vector
from qukf_ros._formats.messages import seconds, wxyz, xyz
from qukf_ros._nodes.convert import framed, set_wxyz, set_xyz


def blank_reference(world_frame: str, body_frame: str) -> Any:
    """A message for ``write_reference`` to fill."""
    point = MultiDOFJointTrajectoryPoint(transforms=[Transform()], velocities=[Twist()], accelerations=[Twist()])
    return framed(MultiDOFJointTrajectory(joint_names=[body_frame], points=[point]), world_frame)


def write_reference(message: Any, reference: Reference) -> None:
    """Fill the message. Velocity and acceleration are in world axes."""
    point = message.points[0]
    set_xyz(point.transforms[0].translation, reference.position[:3])
    set_wxyz(point.transforms[0].rotation, rotation.from_yaw(reference.position[3]))
    for twist, values in ((point.velocities[0], reference.velocity), (point.accelerations[0], reference.acceleration)):
        set_xyz(twist.linear, values[:3])
        twist.angular.z = float(values[3])


def write_cable(message: Any, force: Vector) -> None:
    """For a vehicle of a team, add a second joint whose acceleration holds the cable's force in newtons."""
    point = message.points[0]
    if len(message.joint_names) < 2:
        message.joint_names = [*message.joint_names, "cable_force"]
        for name, kind in (("transforms", Transform), ("velocities", Twist), ("accelerations", Twist)):
            setattr(point, name, [*getattr(point, name), kind()])
    set_xyz(point.accelerations[1].linear, force)


def read_cable(message: Any) -> Array | None:
    """That force, or None if the reference is not a team's."""
    ours = (
        list(message.joint_names[1:]) == ["cable_force"] and message.points and len(message.points[0].accelerations) > 1
    )
    return np.array(xyz(message.points[0].accelerations[1].linear)) if ours else None


def read_reference(message: Any) -> Reference | None:
    """The first point, or None if there is none or it is not finite. Missing derivatives are zero."""
    if not message.points or not message.points[0].transforms:
        return None
    point = message.points[0]
    q = wxyz(point.transforms[0].rotation)
    rows = np.zeros((3, 4))
    rows[0, :3] = xyz(point.transforms[0].translation)
    for row, twists in ((1, point.velocities), (2, point.accelerations)):
        if twists:
            rows[row] = *xyz(twists[0].linear), twists[0].angular.z
    if not np.abs(rows).max() < 1e9 or not math.isfinite(sum(q)):
        return None
    rows[0, 3] = rotation.heading(q)
    return Reference(seconds(message.header.stamp), *rows)
