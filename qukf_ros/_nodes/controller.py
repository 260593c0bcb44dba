"""controller_node: from the estimate and the reference to thrust and torque."""

import time
from typing import Any

from geometry_msgs.msg import WrenchStamped
from trajectory_msgs.msg import MultiDOFJointTrajectory

from qukf_ros._control.admittance import Admittance
from qukf_ros._control.controller import Controller
from qukf_ros._control.signals import Feedback, Reference
from qukf_ros._nodes.base import OK, TIMEOUT, WARN, BaseNode, Condition
from qukf_ros._nodes.convert import Key, framed, key, set_wrench
from qukf_ros._nodes.feedback import FeedbackReader
from qukf_ros._nodes.inbox import Mail, Recent
from qukf_ros._nodes.reference import read_reference

_PATIENCE = 4  # estimates in a row without a reference of their stamp


class ControllerNode(BaseNode):
    """Acts on an estimate when the reference with its stamp has come, or else on the last reference.

    If references stop, it brakes to a hold of its own.
    """

    def __init__(self) -> None:
        super().__init__("controller_node")
        self._controller = Controller(self.p)
        self._publisher = self.advertise(WrenchStamped, "command/wrench")
        self._message = framed(WrenchStamped(), self.p.system.body)
        self._estimates: Recent[Key, tuple[Any, Feedback]] = Recent()
        self._references: Recent[Key, Reference] = Recent()
        self._reference: Reference | None = None
        self._reference_at = 0.0
        self._unanswered = 0
        self._hold: Admittance | None = None
        self._feedback = FeedbackReader(self.inbox)
        self.inbox.listen("reference", MultiDOFJointTrajectory, "reference")

    def configure(self) -> None:
        self._controller.configure(self.p)

    def receive(self, mail: Mail) -> None:
        complete = self._feedback.read(mail)
        for when, feedback in complete:
            self._unanswered += key(when) not in self._estimates
            self._estimates.keep(key(when), (when, feedback))
        for name, message in mail:
            if name == "reference" and (reference := read_reference(message)):
                self._references.keep(key(message.header.stamp), reference)
                self._reference, self._reference_at = reference, time.monotonic()
        match = next((stamp for stamp in reversed(self._estimates) if stamp in self._references), None)
        if match is not None:
            self._unanswered, self._hold = 0, None
            self._command(*self._estimates[match], self._references[match])
            for stamp in list(self._estimates):
                del self._estimates[stamp]
                self._references.pop(stamp, None)
                if stamp == match:
                    break
        elif complete and self._unanswered > _PATIENCE:
            self._command(*complete[-1], self._fallback(complete[-1][1]))

    def condition(self) -> Condition:
        values = {"estimates refused": self._feedback.refused}
        if self.inbox.age("odometry") > 2.0 * TIMEOUT:
            return WARN, "no estimate: sending no commands", values
        return (WARN, "no reference: holding position", values) if self._hold else (OK, "running", values)

    def _fallback(self, feedback: Feedback) -> Reference:
        if self._reference is not None and time.monotonic() - self._reference_at < TIMEOUT:
            self._hold = None
            return self._reference
        self._hold = self._hold or Admittance(self.p.updated({"admittance.enabled": False}))
        return self._hold.update(feedback)

    def _command(self, when: Any, feedback: Feedback, reference: Reference) -> None:
        self._message.header.stamp = when
        set_wrench(self._message.wrench, self._controller.update(feedback, reference).tolist())
        self._publisher.publish(self._message)
