"""plant_node: the simulated vehicle, its sensors and the person."""

import math
import time

from sensor_msgs.msg import JointState

from qukf_ros._core.samples import Sample
from qukf_ros._formats.messages import seconds
from qukf_ros._formats.writers import LogWriter
from qukf_ros._nodes.base import OK, TIMEOUT, WARN, BaseNode, Condition
from qukf_ros._nodes.inbox import Mail
from qukf_ros._nodes.sensor_topics import SensorTopics
from qukf_ros._nodes.world_topics import WorldTopics
from qukf_ros._simulation.scenario import load_scenario
from qukf_ros._simulation.world import STEP, World

_RESEND = 0.25  # s; a step's samples go out again until they are answered, so any start order works
_MOST_BEHIND = 0.03  # s that the flight tries to catch up on


class PlantNode(BaseNode):
    """Keeps wall-clock pace. It waits for the first command and, in lockstep, for every one."""

    def __init__(self) -> None:
        super().__init__("plant_node")
        scenario = load_scenario(self.p.plant.scenario)
        self._world = world = World(self.p, scenario)
        self._faults = scenario.faults
        self._rotor_count = world.plant.vehicle.rotor_count
        self._sensors = SensorTopics(self, self._rotor_count)
        self._topics = WorldTopics(self, world)
        self._log = self.recorder("log.csv", lambda path: LogWriter(path, self._rotor_count, world.reports_voltage))
        self._command: list[float] | None = None
        self._commanded = -math.inf
        self._refused = 0
        # A time offset moves the estimates' stamps, so that a command no longer tells which step it answers.
        self._shifted = any(stream.time_offset for stream in self.p.inputs.streams.values())
        self._waiting = True
        self._samples: list[Sample] = []
        self._deadline = self._sent = self._stepped = time.monotonic()
        self.inbox.listen("rotors", JointState, "command/rotors")
        self._sense()

    def configure(self) -> None:
        self._waiting = self._waiting and self._needs_answer()  # the awaited command may never come

    def receive(self, mail: Mail) -> None:
        for name, message in mail:
            if name == "hand":
                self._refused += not self._topics.take_hand(message)
            elif len(message.velocity) != self._rotor_count or not math.isfinite(sum(message.velocity)):
                self._refused += 1
            elif not self._waiting or self._answers(seconds(message.header.stamp)):
                self._command, self._commanded, self._waiting = list(message.velocity), time.monotonic(), False

    def poll(self) -> float:
        now = time.monotonic()
        if self._waiting:
            if now - self._sent > _RESEND:
                self._send()
            return _RESEND
        if now < self._deadline:
            return self._deadline - now
        if 0.0 < self.p.plant.duration <= self._world.t + 1e-9:
            self.stop()
            return 0.0
        self._deadline = max(self._deadline, now - _MOST_BEHIND) + STEP
        self._stepped = now
        self._topics.expire_hand()
        # An autopilot's failsafe would do better than hold the last torque; level thrust stands in for it.
        silent = now - self._commanded > TIMEOUT and not self._lockstep
        self._world.step(self._world.hover if silent else self._command)
        self._sense()
        return self._deadline - time.monotonic()

    def condition(self) -> Condition:
        values = {"time": self._world.t, "commands refused": self._refused}
        now = time.monotonic()
        if self._waiting and now - self._stepped > 4.0 * _RESEND:
            return WARN, "paused until this step's command comes", values
        if not self._waiting and now - self._commanded > 2.0 * TIMEOUT:
            return WARN, "no command: flying open loop", values
        if self._topics.shared:
            return WARN, "another simulation runs in this namespace; give each a namespace of its own", values
        return OK, "flying", values

    @property
    def _lockstep(self) -> bool:
        return self.p.plant.lockstep and not self._shifted

    def _needs_answer(self) -> bool:
        """Whether the flight must not go on without this step's command."""
        # A faulty step may rightly go unanswered, so it is not waited for beyond the wall clock.
        faulty = any(fault.may_silence(self._world.t) for fault in self._faults)
        return (self._lockstep or self._command is None) and not faulty

    def _answers(self, t: float) -> bool:
        """Whether a command with this stamp is the one that this step is waiting for."""
        return self._shifted or any(abs(t - sample.t) < 0.5 * STEP for sample in self._samples)

    def _sense(self) -> None:
        self._samples = self._world.sense()
        self._waiting = self._needs_answer()
        self._send()
        self._topics.publish()
        if self._log:
            self._log.write_samples(self._samples)

    def _send(self) -> None:
        self._sent = time.monotonic()
        for sample in self._samples:
            self._sensors.publish(sample)
