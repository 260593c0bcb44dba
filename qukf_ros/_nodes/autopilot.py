"""autopilot_node: PX4 or ArduPilot as the estimator's sensors, and the admittance's reference as its setpoint."""

import dataclasses
import math
import time
from pathlib import Path
from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticStatus
from nav_msgs.msg import Odometry
from std_msgs.msg import Float64
from std_srvs.srv import SetBool
from trajectory_msgs.msg import MultiDOFJointTrajectory

from qukf_ros._autopilot import flight
from qukf_ros._autopilot.frames import Frames
from qukf_ros._autopilot.guidance import Guidance, Phase, Situation
from qukf_ros._autopilot.link import Link
from qukf_ros._autopilot.motors import Motors
from qukf_ros._autopilot.transport import Transport
from qukf_ros._control.signals import Reference
from qukf_ros._core.files import unused_name
from qukf_ros._core.samples import Battery, FlightState, Pose, Rotors, Sample
from qukf_ros._formats.messages import wxyz, xyz
from qukf_ros._nodes import status
from qukf_ros._nodes.base import ERROR, OK, WARN, BaseNode, Condition
from qukf_ros._nodes.convert import Key, key
from qukf_ros._nodes.inbox import Mail, Recent
from qukf_ros._nodes.reference import read_reference
from qukf_ros._nodes.sensor_topics import SensorTopics

_WAIT, _SEND_EVERY = 0.004, 0.018  # s
_DEAD = 0.3  # s without a reference or an estimate
_UNHEALTHY = 1.0  # s for which the admittance's own hold will do, before a new enable is needed
_LONGEST_STOP = 2.0  # s of braking after a signal
_FASTEST = 1.5  # of admittance.max_speed; a quicker reference is not the admittance's


class AutopilotNode(BaseNode):
    """It never arms, takes off, changes mode or sets a parameter, and sends no setpoint until it is enabled."""

    def __init__(self) -> None:
        super().__init__("autopilot_node")
        self._log = None
        if self.p.system.record_folder:
            (folder := Path(self.p.system.record_folder).expanduser()).mkdir(parents=True, exist_ok=True)
            self._log = unused_name(folder / "flight.tlog").open("wb")
        self._link = Link(self.p, Transport(self.p.autopilot, self._log))
        self._guidance, self._frames = Guidance(), Frames()
        self._motors: Motors | None = None
        self._sensors = SensorTopics(self, self.p.airframe.rotor_count)
        self._delay = self.advertise(Float64, "autopilot/delay")
        self._halves: Recent[Key, dict[str, Any]] = Recent()
        self._setpoint: Reference | None = None
        self._position, self._problem, self._simulated = np.zeros(3), "", False
        self._paired = self._trusted = self._sent = self._looked = -math.inf
        self._healthy, self._state = False, FlightState(0.0)
        self.create_service(SetBool, "~/enable", self._enable)
        self.inbox.listen("status", DiagnosticStatus, status.TOPIC, required=False)
        self.inbox.listen("odometry", Odometry, "estimate/odometry", required=False)
        self.inbox.listen("reference", MultiDOFJointTrajectory, "reference", required=False)

    def poll(self) -> float:
        clock = self.get_clock().now().nanoseconds / 1e9 - time.monotonic()
        for sample in self._link.poll(_WAIT, clock):
            self._publish(sample)
        now = time.monotonic()
        if now - self._sent > _SEND_EVERY:
            self._sent = now
            if (setpoint := self._guidance.step(now, self._situation(now))) is not None:
                flight.send_setpoint(self._link, setpoint)
            if self._state.piloted == (self._guidance.phase is Phase.GUIDING):
                self._publish(self._state)
        return 0.0

    def run(self) -> None:
        try:
            super().run()
        finally:
            self._guidance.disable(began := time.monotonic(), "the node is ending")
            stopped = began
            while self._guidance.phase is not Phase.OFF and (now := time.monotonic()) < min(
                began + _LONGEST_STOP, stopped + 0.2
            ):
                stopped = now if self._guidance.moving else stopped
                self.poll()

    def close(self) -> None:
        self._link.transport.close()
        if self._log:
            self._log.close()
        super().close()

    def receive(self, mail: Mail) -> None:
        now = time.monotonic()
        for name, message in mail:
            if name == "status":
                self._healthy, self._problem = status.read_status(message).trusted, message.message
                self._trusted = now if self._healthy else -math.inf if message.level >= ERROR else self._trusted
                continue
            stamp = key(message.header.stamp)
            if len(pair := {**self._halves.pop(stamp, {}), name: message}) < 2:
                self._halves.keep(stamp, pair)
            elif (reference := read_reference(pair["reference"])) is not None:
                pose = pair["odometry"].pose.pose
                self._position, law = np.array(xyz(pose.position)), self.p.admittance
                near = math.dist(reference.position[:3], self._position) < 2.0 * law.max_lead + 0.5
                sane = near and math.hypot(*reference.velocity[:3]) < _FASTEST * law.max_speed + 0.5
                if sane and (setpoint := self._frames.setpoint(reference, self._position, wxyz(pose.orientation))):
                    self._setpoint, self._paired = setpoint, now

    def tick(self) -> None:
        now = time.monotonic()
        if now - self._looked > 0.5:
            self._looked, self._simulated = now, "plant_node" in self.get_node_names()
            if math.isfinite(self._link.delay):
                self._delay.publish(Float64(data=self._link.delay))
            if self._log:
                self._log.flush()

    def condition(self) -> Condition:
        link, guidance, situation = self._link, self._guidance, self._situation(time.monotonic())
        notes = [f"{guidance.phase.value}: {guidance.why}".rstrip(": ")]
        if guidance.phase is Phase.OFF and (obstacle := situation.not_ours or situation.unfit or self._outside()):
            notes += [f"cannot engage: {obstacle}"] * (obstacle != guidance.why)
        notes += filter(None, [warning := flight.timeout_warning(link)])
        values = {
            "phase": guidance.phase.value,
            "round trip": f"{link.delay:.3f} s",
            "packets refused": link.transport.refused,
            **{f"{name} rate": f"{rate:.0f} Hz" for name, rate in link.rates.items()},
        }
        calm = guidance.why in ("", "not enabled", "disabled")
        return ERROR if not link.connected else OK if calm and not warning else WARN, "; ".join(notes), values

    def _publish(self, sample: Sample) -> None:
        self._motors = self._motors or Motors(self.p, self._link.telemetry.airframe())
        if isinstance(sample, FlightState):  # while the pilot has it, the admittance keeps its reference at the vehicle
            sample = self._state = dataclasses.replace(sample, piloted=self._guidance.phase is not Phase.GUIDING)
        elif isinstance(sample, Rotors):
            sample = self._motors.converted(sample)
        elif isinstance(sample, Battery):
            self._motors.take_voltage(sample)
        elif isinstance(sample, Pose):
            self._frames.add(sample)
        self._sensors.publish(sample)

    def _situation(self, now: float) -> Situation:
        link, guiding = self._link, self._guidance.phase is Phase.GUIDING
        healthy = now - self._trusted < _UNHEALTHY and (self._healthy or guiding)
        unfit = (
            "a simulated plant is in the graph" * self._simulated
            or flight.too_slow(link, self.p, 2.0 if guiding else 1.0)
            or "estimator_node is silent" * (self.inbox.age("odometry") > _DEAD)
            or f"the estimate is not healthy and airborne: {self._problem}" * (not healthy)
            or "admittance_node gives no reference that fits the estimate" * (now - self._paired > _DEAD)
        )
        px4 = link.telemetry.heartbeat is not None and not link.telemetry.is_ardupilot
        not_ours = flight.not_ours(link, self.p.autopilot.url)
        return Situation(not_ours, unfit, flight.in_mode(link), px4, link.boots, self._frames.here, self._setpoint)

    def _outside(self) -> str:
        box = self.p.admittance.workspace
        inside = np.all(self._position >= box.min) and np.all(self._position <= box.max)
        return f"the vehicle, at {self._position.round(1).tolist()}, is outside admittance.workspace" * (not inside)

    def _enable(self, request: Any, response: Any) -> Any:
        now, refusal = time.monotonic(), ""
        if request.data:
            self._simulated = "plant_node" in self.get_node_names()
            refusal = self._guidance.enable(now, self._situation(now), self._outside())
        else:
            self._guidance.disable(now, "disabled")
        done = (
            "braking to a hold"
            if not request.data
            else "guiding"
            if flight.in_mode(self._link)
            else "now switch to OFFBOARD"
        )
        response.success = not refusal
        response.message = refusal or "; ".join(filter(None, [done, flight.timeout_warning(self._link) * request.data]))
        return response
