"""From the estimator's world, which may be that of motion capture, to the autopilot's."""

import bisect
import math
from collections import deque

import numpy as np

from qukf_ros._autopilot.setpoints import Target
from qukf_ros._control.signals import Reference
from qukf_ros._core import rotation
from qukf_ros._core.arrays import Array, Vector
from qukf_ros._core.samples import Pose

_TURN_TIME = 0.5  # s over which the turn between the two is smoothed
_FURTHEST = 0.25  # s between an estimate and the autopilot's nearest pose


class Frames:
    """Both know where the vehicle is: the setpoint lies from the autopilot's pose as the reference does from ours."""

    def __init__(self) -> None:
        self._poses: deque[Pose] = deque(maxlen=200)
        self._turn, self._t = 0.0, -math.inf
        self._reset_at = -math.inf  # in either world
        self._tie: tuple[Array, Array] | None = None  # where the vehicle was, in our world and in the autopilot's

    def ours(self, point: Array) -> Array | None:
        """A point of the autopilot's world in the estimator's, once an estimate has tied the two together."""
        if self._tie is None:
            return None
        ours, theirs = self._tie
        return ours + rotation.rotate(rotation.from_yaw(-self._turn), point - theirs)

    def theirs(self, vector: Array) -> Array:
        """A vector of the estimator's world in the autopilot's."""
        return np.array(rotation.rotate(rotation.from_yaw(self._turn), vector))

    def age(self, t: float) -> float:
        """By how many seconds the autopilot's newest pose is later than this stamp."""
        return min(max(self._poses[-1].t - t, 0.0), _FURTHEST) if self._poses else 0.0

    def note_reset(self, t: float) -> None:
        """One of the two worlds has moved, so the turn between them is taken anew."""
        self._reset_at = max(self._reset_at, t)

    def add(self, pose: Pose) -> None:
        """Take one of the autopilot's poses."""
        if self._poses and pose.t <= self._poses[-1].t:
            self._poses.clear()
            self._reset_at = pose.t
        if math.isfinite(sum(pose.position) + sum(pose.orientation)):
            self._poses.append(pose)

    def target(self, reference: Reference, position: Array, q: Vector, velocity: Vector) -> Target | None:
        """The reference in the autopilot's world, given our estimate with the same stamp."""
        poses, t = self._poses, reference.t
        index = min(max(bisect.bisect(poses, t, key=lambda pose: pose.t), 1), len(poses) - 1)
        if index < 1 or min(abs(poses[index - 1].t - t), abs(poses[index].t - t)) > _FURTHEST:
            return None
        before, after = poses[index - 1], poses[index]
        share = min(max((t - before.t) / (after.t - before.t), 0.0), 3.0)
        there = np.add(before.position, share * np.subtract(after.position, before.position))
        turn = rotation.heading(rotation.multiply(after.orientation, rotation.conjugate(q)))
        fresh = -math.expm1(-abs(t - self._t) / _TURN_TIME) if t > self._reset_at + _FURTHEST else 1.0
        self._turn += fresh * rotation.wrap(turn - self._turn)
        self._t, yaw = t, rotation.from_yaw(self._turn)
        self._tie = position, there
        rows = (
            reference.position - (*position, rotation.heading(q)),
            reference.velocity - (*velocity, 0.0),
            reference.velocity,
            reference.acceleration,
        )
        lead, slip, wanted, acceleration = (np.array([*rotation.rotate(yaw, row[:3]), row[3]]) for row in rows)
        lead[3] = rotation.wrap(lead[3])
        place = np.array([*(there + lead[:3]), reference.position[3] + self._turn])
        return Target(Reference(t, place, wanted, acceleration), lead, slip)
