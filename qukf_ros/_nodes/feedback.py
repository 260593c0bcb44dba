"""Gathers the estimator's topics, stamp by stamp, into the controllers' feedback."""

import math
from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import WrenchStamped
from nav_msgs.msg import Odometry
from std_msgs.msg import Bool

from qukf_ros._control.signals import Feedback
from qukf_ros._core import rotation
from qukf_ros._core.arrays import Array
from qukf_ros._formats.messages import seconds, wxyz, xyz
from qukf_ros._nodes import status
from qukf_ros._nodes.base import STALE
from qukf_ros._nodes.convert import Key, key
from qukf_ros._nodes.inbox import Inbox, Mail, Recent


def read_touch(message: WrenchStamped) -> Array:
    """Force and torque, with zero for what is unknown."""
    return np.nan_to_num([*xyz(message.wrench.force), *xyz(message.wrench.torque)], posinf=0.0, neginf=0.0)


class FeedbackReader:
    """Subscribes to the estimate's odometry, wrench and status, and if asked to its touch and contact."""

    def __init__(self, inbox: Inbox, touch: bool = False) -> None:
        self._wants_touch = touch
        # Status and contact have no stamp. They are sent first and taken last, so an estimate never meets older ones.
        inbox.listen("odometry", Odometry, "estimate/odometry")
        inbox.listen("wrench", WrenchStamped, "estimate/wrench")
        if touch:
            inbox.listen("touch", WrenchStamped, "estimate/touch", required=False)
            inbox.listen("contact", Bool, "estimate/contact", required=False)
        inbox.listen("status", DiagnosticStatus, status.TOPIC, required=False)
        self.refused, self._contact = 0, False
        self._status = status.Status()
        self._halves: Recent[Key, dict[str, Any]] = Recent()

    def read(self, mail: Mail) -> list[tuple[Any, Feedback]]:
        """The stamp and feedback of each estimate that this mail completes."""
        for name, message in mail:
            if name == "status" and message.level != STALE:  # that tells of a lack of estimates, and not of any one
                self._status = status.read_status(message)
            elif name == "contact":
                self._contact = message.data
        complete, needed = [], {"wrench", "odometry", *["touch"] * (self._wants_touch and self._status.splits)}
        for name, message in mail:
            if name in ("wrench", "odometry", "touch"):
                stamp = key(message.header.stamp)
                pair = {**self._halves.pop(stamp, {}), name: message}
                if not pair.keys() >= needed:
                    self._halves.keep(stamp, pair)
                elif (feedback := self._feedback(**pair)) is not None:
                    complete.append((message.header.stamp, feedback))
        return complete

    def _feedback(
        self, odometry: Odometry, wrench: WrenchStamped, touch: WrenchStamped | None = None
    ) -> Feedback | None:
        pose, twist, zero = odometry.pose.pose, odometry.twist.twist, self._status.zero
        q = wxyz(pose.orientation)
        parts = (pose.position, twist.linear, twist.angular, wrench.wrench.force, wrench.wrench.torque)
        vectors = np.array([xyz(part) for part in parts])
        vectors[-1, np.isnan(vectors[-1])] = 0.0  # the torque is unknown where only the total thrust is
        variances = np.array([part.covariance[0:15:7].max() for part in (odometry.pose, odometry.twist)])
        known = np.all((variances >= 0.0) & (variances < 1e30))
        if not (np.abs(vectors).max() < 1e9 and known and 0.5 < math.hypot(*q) < 2.0):
            self.refused += 1
            return None
        q = rotation.normalize(q)
        position, velocity, rate, force, torque = vectors
        return Feedback(
            t=seconds(odometry.header.stamp),
            position=position,
            orientation=q,
            velocity=np.array(rotation.rotate(q, velocity.tolist())),
            rate=rate,
            velocity_std=math.sqrt(variances[1]),
            force=force + zero[:3],
            torque=torque + rotation.rotate(q, zero[3:]),
            noise=self._status.noise,
            trusted=self._status.trusted,
            zero=zero,
            touch=read_touch(touch) if touch and self._status.splits else None,
            piloted=self._status.piloted,
            contact=self._contact,
            doubtful=self._status.doubtful,
            faulty=self._status.faulty,
            resets=self._status.resets,
        )
