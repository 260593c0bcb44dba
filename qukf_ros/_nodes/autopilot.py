"""autopilot_node: PX4 or ArduPilot as the estimator's sensors, and the admittance's reference as its setpoint."""

import math
import time
import uuid
from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import WrenchStamped
from nav_msgs.msg import Odometry
from rcl_interfaces.msg import ParameterEvent
from rclpy.parameter import parameter_value_to_python
from std_msgs.msg import Bool, Float64, String
from std_srvs.srv import SetBool
from trajectory_msgs.msg import MultiDOFJointTrajectory

from qukf_ros._autopilot import flight
from qukf_ros._autopilot.carrier import Carrier
from qukf_ros._autopilot.companion import Companion
from qukf_ros._autopilot.guidance import Phase
from qukf_ros._autopilot.link import Link
from qukf_ros._autopilot.record import Record
from qukf_ros._autopilot.transport import Transport
from qukf_ros._control.admittance import ENGAGED, PILOTED
from qukf_ros._core import rotation
from qukf_ros._core.errors import InputError
from qukf_ros._formats.messages import wxyz, xyz
from qukf_ros._nodes import guiding_status, status
from qukf_ros._nodes.base import ERROR, OK, WARN, BaseNode, Condition
from qukf_ros._nodes.convert import Key, key
from qukf_ros._nodes.feedback import read_touch
from qukf_ros._nodes.inbox import Mail, Recent
from qukf_ros._nodes.readings import TAKEN, Guiding
from qukf_ros._nodes.reference import read_cable, read_reference
from qukf_ros._nodes.sensor_topics import SensorTopics
from qukf_ros._nodes.team_topics import read_run

_WAIT = 0.004  # s
_LONGEST_STOP = 4.0  # s of a soft hold after a signal; ros2 launch insists after 5
_SIMULATIONS = {"plant_node", "carry_node"}
_GONE = 1.0  # s without a status, after which its node no longer counts


class AutopilotNode(BaseNode):
    """The ROS side of ``Companion``."""

    def __init__(self) -> None:
        super().__init__("autopilot_node")
        self._record = Record(self.p.system.record_folder, lambda: self.get_clock().now().nanoseconds / 1e9)
        self._link = Link(self.p, Transport(self.p.autopilot, self._record.packets))
        self._carrier = Carrier(self.p, self._link, self._record) if self.p.team.namespace else None
        self._companion = self._carrier or Companion(self.p, self._link, self._record)
        self._sensors = SensorTopics(self, self.p.airframe.rotor_count)
        self._delay = self.advertise(Float64, "autopilot/delay")
        self._status, self._repeater = (
            self.advertise(DiagnosticStatus, guiding_status.AUTOPILOT),
            guiding_status.Repeater(period=0.04) if self._carrier else guiding_status.Repeater(),
        )
        self._halves: Recent[Key, dict[str, Any]] = Recent()
        self._id, self._began = uuid.uuid4().hex, time.monotonic()
        self._looked = self._twin_heard = -math.inf
        self._simulated, self._headline = False, ""
        self.create_service(SetBool, "~/enable", self._enable)
        guides: list[tuple[str, Any, str]] = [
            ("contact", Bool, "estimate/contact"),
            ("touch", WrenchStamped, "estimate/touch"),
            ("admittance", DiagnosticStatus, guiding_status.ADMITTANCE),
        ]
        if self._carrier:
            team = f"{self.p.team.namespace.rstrip('/')}/{guiding_status.TEAM}"
            guides = [("force", WrenchStamped, "estimate/wrench"), ("team", DiagnosticStatus, team)]
        for name, kind, topic in (
            ("status", DiagnosticStatus, status.TOPIC),
            *guides,
            ("odometry", Odometry, "estimate/odometry"),
            ("reference", MultiDOFJointTrajectory, "reference"),
            ("twin", DiagnosticStatus, guiding_status.AUTOPILOT),
            ("key", String, guiding_status.KEYS),
            ("parameter", ParameterEvent, "/parameter_events"),
        ):
            self.inbox.listen(name, kind, topic, required=False)

    def poll(self) -> float:
        clock = self.get_clock().now().nanoseconds / 1e9 - time.monotonic()
        for sample in self._companion.poll(_WAIT, clock):
            self._sensors.publish(sample)
        return 0.0

    def run(self) -> None:
        try:
            super().run()
        finally:
            began = time.monotonic()
            while not self._companion.leave(at_once=time.monotonic() - began > _LONGEST_STOP):
                self.poll()
                self.inbox.drain()
                self._tell(time.monotonic())

    def close(self) -> None:
        self._link.transport.close()
        self._record.close()
        super().close()

    def receive(self, mail: Mail) -> None:
        peers = self._companion.peers
        for name, message in mail:
            if name in ("odometry", "reference"):
                self._pair(name, message)
            elif name == "status":
                told = status.read_status(message)
                self._companion.take_health(told.trusted, message.level >= ERROR, message.message, told.zero)
                self._companion.take_resets(told.resets)
                self._companion.take_accepted(told.accepted)
                peers.noise, peers.rotor_interval = told.noise[0], told.rotor_interval
            elif name == "touch":
                peers.touch = read_touch(message)[:3]
            elif name == "force" and self._carrier:
                self._carrier.force = read_touch(message)[:3]
            elif name == "team" and self._carrier:
                self._carrier.take_team(*read_run(message))
            elif name == "contact":
                peers.contact = message.data
            elif name == "admittance":
                peers.admittance, peers.workspace = message.message, guiding_status.read_workspace(message)
            elif name == "twin":
                self._meet(guiding_status.read_guiding(message))
            elif name == "key":
                self._record.event("key", message.data)
            elif message.node.rpartition("/")[0] == self.get_namespace().rstrip("/"):
                for changed in message.changed_parameters:
                    value = parameter_value_to_python(changed.value)
                    self._record.event("parameter", f"{message.node}: {changed.name} = {value}")

    def tick(self) -> None:
        now, peers = time.monotonic(), self._companion.peers
        if now - self._looked > 0.5:
            self._looked, self._simulated = now, bool(_SIMULATIONS & {*self.get_node_names()})
            if math.isfinite(self._link.delay):
                self._delay.publish(Float64(data=self._link.delay))
            self._record.flush()
        if (
            not self._carrier and self.inbox.age("admittance") > _GONE
        ):  # the reference, if there is one, is somebody else's
            peers.admittance, peers.workspace = ENGAGED, None
        self._note_conflict(now)
        self._tell(now)

    def condition(self) -> Condition:
        link, companion = self._link, self._companion
        guidance, obstacle = companion.guidance, self._obstacle()
        notes = [companion.headline(), *([f"cannot engage: {obstacle}"] if obstacle else []), *companion.advice()]
        values = {
            "phase": guidance.phase.value,
            "system": link.telemetry.system,
            "round trip": f"{link.delay:.3f} s",
            "packets refused": link.transport.refused,
            **{f"{name} rate": f"{rate:.0f} Hz" for name, rate in link.rates.items()},
        }
        calm = guidance.why in ("", "not enabled", "disabled") and not flight.warnings(link, companion.p.calibration)
        return ERROR if not link.connected else OK if calm else WARN, "; ".join(notes), values

    def _pair(self, name: str, message: Any) -> None:
        companion, stamp = self._companion, key(message.header.stamp)
        if name == "odometry":
            companion.peers.estimated = time.monotonic()
            companion.peers.position = np.array(xyz(message.pose.pose.position))
        if len(pair := {**self._halves.pop(stamp, {}), name: message}) < 2:
            self._halves.keep(stamp, pair)
        elif (reference := read_reference(pair["reference"])) is not None:
            if self._carrier:
                if (cable := read_cable(pair["reference"])) is None:
                    return
                self._carrier.take_cable(cable)
            pose = pair["odometry"].pose.pose
            q = wxyz(pose.orientation)
            velocity = rotation.rotate(q, xyz(pair["odometry"].twist.twist.linear))
            companion.take_reference(reference, np.array(xyz(pose.position)), q, velocity)

    def _meet(self, other: Guiding | None) -> None:
        """Two in one namespace would each steer by the other's estimate. The younger leaves."""
        if other is None or other.node == self._id:
            return
        now = time.monotonic()
        if other.uptime > now - self._began and self._companion.guidance.phase is Phase.OFF and self.running:
            raise InputError(TAKEN.format(self.get_namespace()))
        if other.uptime > _GONE:  # it has had time to leave
            self._twin_heard = now

    def _note_conflict(self, now: float) -> None:
        peers = self._companion.peers
        if self._simulated:
            peers.conflict = "a simulated plant is in the graph"
        else:
            peers.conflict = "another autopilot_node runs in this namespace" if now - self._twin_heard < _GONE else ""

    def _obstacle(self) -> str:
        """Why an enable would be refused now, unless the headline says that already."""
        companion = self._companion
        if companion.guidance.phase in (Phase.GUIDING, Phase.READY):
            return ""
        obstacle = companion.refusal()
        return "" if obstacle == companion.guidance.why else obstacle

    def _tell(self, now: float) -> None:
        companion, telemetry = self._companion, self._link.telemetry
        if (headline := companion.headline()) != self._headline:
            if companion.guidance.phase is Phase.GUIDING and headline != PILOTED:
                self._record.event("state", headline)
            self._headline = headline
        if self._repeater.due((headline, companion.by_thrust), now):
            kind = "" if telemetry.heartbeat is None else "ArduPilot" if telemetry.is_ardupilot else "PX4"
            guiding = Guiding(
                headline,
                companion.guidance.phase.value,
                companion.by_thrust,
                kind and f"{kind}, system {telemetry.system}",
                companion.peers.position if self.inbox.age("odometry") < _GONE else None,
                companion.walls(),
                companion.fence(),
                self._obstacle(),
                companion.advice(),
                self._id,
                now - self._began,
            )
            message = guiding_status.write_guiding(guiding)
            if self._carrier:
                guiding_status.add_member(message, self._carrier.report())
            self._status.publish(message)

    def _enable(self, request: Any, response: Any) -> Any:
        if not request.data:
            self._record.event("disable", "asked")
            self._companion.disable("disabled")
            response.success, response.message = True, "braking to a hold"
            return response
        if self._carrier:
            response.success, response.message = False, "this vehicle is a part of a team; call team_node/enable"
            return response
        self._simulated = bool(_SIMULATIONS & {*self.get_node_names()})
        self._note_conflict(time.monotonic())
        refusal = self._companion.enable()
        done = "guiding" if flight.in_mode(self._link) else "now switch to OFFBOARD"
        response.success, response.message = not refusal, refusal or "; ".join([done, *self._companion.advice()])
        return response
