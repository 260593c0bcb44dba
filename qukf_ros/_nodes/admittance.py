"""admittance_node: from the estimate to a reference that follows the hand."""

import time
from typing import Any

from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.parameter import Parameter
from std_msgs.msg import Float64
from std_srvs.srv import SetBool
from trajectory_msgs.msg import MultiDOFJointTrajectory

from qukf_ros._control.admittance import ENGAGED, PILOTED, Admittance
from qukf_ros._control.signals import REFERENCE_COLUMNS, Reference
from qukf_ros._formats.writers import TraceWriter
from qukf_ros._nodes import guiding_status
from qukf_ros._nodes.base import OK, TIMEOUT, WARN, BaseNode, Condition
from qukf_ros._nodes.convert import stamp
from qukf_ros._nodes.feedback import FeedbackReader
from qukf_ros._nodes.inbox import Mail
from qukf_ros._nodes.reference import blank_reference, write_reference


class AdmittanceNode(BaseNode):
    """Answers each estimate with a reference of the same stamp, and brakes by itself when none comes."""

    def __init__(self) -> None:
        super().__init__("admittance_node")
        self._admittance = Admittance(self.p)
        self._publisher = self.advertise(MultiDOFJointTrajectory, "reference")
        self._message = blank_reference(self.p.system.world_frame, self.p.system.body)
        self._record = self.recorder("reference.csv", lambda path: TraceWriter(path, REFERENCE_COLUMNS))
        self._recorded = -1.0
        self._answered = self._ticked = time.monotonic()
        self.create_service(SetBool, "~/enable", self._enable)
        self._feedback = FeedbackReader(self.inbox, touch=True)
        self.inbox.listen("delay", Float64, "autopilot/delay", required=False)
        self.inbox.listen("autopilot", DiagnosticStatus, guiding_status.AUTOPILOT, required=False)
        self._status, self._repeater = (
            self.advertise(DiagnosticStatus, guiding_status.ADMITTANCE),
            guiding_status.Repeater(),
        )

    def configure(self) -> None:
        self._admittance.configure(self.p)

    def receive(self, mail: Mail) -> None:
        for name, message in mail:
            if name == "delay" and 0.0 <= message.data < 10.0:
                self._admittance.delay = min(message.data, 0.5)
            elif name == "autopilot" and (guiding := guiding_status.read_guiding(message)):
                self._admittance.serve(guiding.by_thrust, guiding.fence)
        complete = self._feedback.read(mail)
        for _, feedback in complete:
            reference = self._admittance.update(feedback)
            if self._record and reference.t != self._recorded:
                self._record.write(reference.row())
                self._recorded = reference.t
        if complete:
            self._answered = time.monotonic()
            self._publish(complete[-1][0], reference)

    def tick(self) -> None:
        now = time.monotonic()
        elapsed, self._ticked = now - self._ticked, now
        if now - self._answered > TIMEOUT and (reference := self._admittance.coast(min(elapsed, TIMEOUT))):
            self._publish(stamp(reference.t), reference)
        state = self._admittance.state
        if self._status.get_subscription_count() and self._repeater.due(state, now):
            self._status.publish(
                guiding_status.write_admittance(self.condition()[0], state, self._admittance.workspace)
            )

    def condition(self) -> Condition:
        state = self._admittance.state
        level = OK if state in (ENGAGED, PILOTED) or not self.p.admittance.enabled else WARN
        oscillation = self._admittance.oscillation.level
        if oscillation > 0.9:
            level, state = WARN, f"{state}; damping an oscillation"
        return level, state, {"added damping": f"{oscillation:.2f}", "estimates refused": self._feedback.refused}

    def _publish(self, when: Any, reference: Reference) -> None:
        self._message.header.stamp = when
        write_reference(self._message, reference)
        self._publisher.publish(self._message)

    def _enable(self, request: Any, response: Any) -> Any:
        self.set_parameters([Parameter("admittance.enabled", value=request.data)])
        response.success = True
        response.message = "engages once airborne, healthy and tared" if request.data else "braking to a hold"
        return response
