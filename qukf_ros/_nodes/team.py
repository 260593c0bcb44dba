"""team_node: from each vehicle's estimate to the load's pose, its mass and the hand's wrench, and a reference each."""

import math
import time
import uuid
from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import WrenchStamped
from nav_msgs.msg import Odometry
from std_srvs.srv import SetBool, Trigger
from trajectory_msgs.msg import MultiDOFJointTrajectory

from qukf_ros._core import rotation
from qukf_ros._core.errors import InputError
from qukf_ros._formats.messages import seconds, wxyz, xyz
from qukf_ros._nodes import guiding_status, status
from qukf_ros._nodes.base import OK, WARN, BaseNode, Condition
from qukf_ros._nodes.inbox import Mail
from qukf_ros._nodes.reference import blank_reference, write_cable, write_reference
from qukf_ros._nodes.team_topics import TeamTopics
from qukf_ros._parameters.team_file import load_team
from qukf_ros._team.members import Report
from qukf_ros._team.team import PERIOD, Stage, Team

_INPUTS = {
    "estimate/odometry": Odometry,
    "estimate/wrench": WrenchStamped,
    status.TOPIC: DiagnosticStatus,
    guiding_status.AUTOPILOT: DiagnosticStatus,
}


class TeamNode(BaseNode):
    """Goes by the arrival of messages and hands each vehicle its own stamps back, so the clocks need not agree."""

    def __init__(self) -> None:
        super().__init__("team_node")
        if not self.p.team.file:
            raise InputError("give team.file, which names the vehicles and their cables")
        self._team = team = Team(self.p, load_team(self.p.team.file))
        self._topics = TeamTopics(self, team, uuid.uuid4().hex[:8])
        self._names = [member.name for member in team.members]
        self._references = [self.advertise(MultiDOFJointTrajectory, f"{name}/reference") for name in self._names]
        self._message = blank_reference(self.p.system.world_frame, self.p.system.body)
        self._stamps: list[Any] = [None] * len(self._names)
        self._felt = [-math.inf] * len(self._names)  # when each one's wrench last came
        self._advice: dict[str, list[str]] = {}
        self._due = 0.0
        self.create_service(SetBool, "~/enable", self._enable)
        self.create_service(Trigger, "~/lower", self._lower)
        for name in self._names:
            for topic, kind in _INPUTS.items():
                self.inbox.listen(f"{name}/{topic}", kind, f"{name}/{topic}", required=False)

    def configure(self) -> None:
        self._team.p = self.p

    def receive(self, mail: Mail) -> None:
        now = time.monotonic()
        for key, message in dict(mail).items():
            name, _, topic = key.partition("/")
            report = self._team.reports[index := self._names.index(name)]
            if topic == "estimate/odometry":
                if self._take_odometry(report, message):
                    report.estimated = now if now - self._felt[index] < 0.1 else report.estimated
                    self._stamps[index] = message.header.stamp
            elif topic == "estimate/wrench" and math.hypot(*xyz(message.wrench.force)) < 1e6:
                report.force, self._felt[index] = np.array(xyz(message.wrench.force)), now
            elif topic == status.TOPIC:
                trouble = "it is on the ground" if message.level == OK else message.message
                report.problem = "" if status.read_status(message).trusted else trouble
            elif topic == guiding_status.AUTOPILOT and (told := guiding_status.read_member(message)):
                vars(report).update(told[0], told=now)
                self._advice[name] = told[1]

    @staticmethod
    def _take_odometry(report: Report, message: Any) -> bool:
        pose, velocity = message.pose.pose, xyz(message.twist.twist.linear)
        position, q = xyz(pose.position), wxyz(pose.orientation)
        if not math.hypot(*position, *q, *velocity) < 1e9:
            return False
        report.t, report.heading = seconds(message.header.stamp), rotation.heading(q)
        report.position, report.velocity = np.array(position), np.array(rotation.rotate(q, velocity))
        return True

    def poll(self) -> float:
        now = time.monotonic()
        if now >= self._due:
            self._due = max(self._due + PERIOD, now)
            self.inbox.drain()  # so that a stall of our own is not taken for a vehicle's silence
            now, message = time.monotonic(), self._message
            for order, publisher, stamp in zip(self._team.step(now), self._references, self._stamps, strict=True):
                if stamp is not None:
                    message.header.stamp = stamp
                    write_reference(message, order.reference)
                    write_cable(message, order.cable)
                    publisher.publish(message)
            clock = self.get_clock().now()
            self._topics.publish(clock.to_msg(), self._team.row(clock.nanoseconds / 1e9))
            if self._topics.changed:
                self.tick()
        return self._due - time.monotonic()

    def tick(self) -> None:
        self._topics.tell(time.monotonic(), self._advice)

    def condition(self) -> Condition:
        team = self._team
        calm = team.stage is not Stage.OFF or team.why in ("not enabled", "disabled", "the load is down")
        return OK if calm else WARN, team.headline, {}

    def close(self) -> None:
        self._team.stop(time.monotonic(), "team_node has ended")
        self.tick()
        super().close()

    def _enable(self, request: Any, response: Any) -> Any:
        now = time.monotonic()
        if not request.data:
            self._team.stop(now, "disabled")
            response.success, response.message = True, "every vehicle brakes to a hold"
        elif self.count_publishers(guiding_status.TEAM) > 1:
            response.success, response.message = False, "another team runs in this namespace"
        else:
            refusal = self._team.enable(now)
            response.success, response.message = not refusal, refusal or self._team.headline
        self.tick()
        return response

    def _lower(self, _request: Any, response: Any) -> Any:
        refusal = self._team.lower(time.monotonic())
        response.success, response.message = not refusal, refusal or self._team.headline
        return response
