"""estimator_node: from pose, IMU and rotor values to the state and the external wrench."""

import importlib
import math
import time
from collections import Counter
from typing import Any

from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.exceptions import InvalidTopicNameException
from std_srvs.srv import Trigger

from qukf_ros._core.errors import InputError
from qukf_ros._core.samples import STREAMS
from qukf_ros._estimation.estimate import COLUMNS, Health, Reading, estimate_row
from qukf_ros._estimation.faults import Code, Fault
from qukf_ros._estimation.inputs.clock import interleave
from qukf_ros._estimation.pipeline import Pipeline
from qukf_ros._formats.messages import PX4_VERSION, Converter, full_type
from qukf_ros._formats.writers import TraceWriter
from qukf_ros._nodes import status
from qukf_ros._nodes.base import WARN, BaseNode, Condition
from qukf_ros._nodes.convert import stamp
from qukf_ros._nodes.estimate_topics import EstimateTopics
from qukf_ros._nodes.inbox import Mail, Recent

_STATUS_PERIOD = 0.0999  # s between stamps, so that a flight in lockstep does not depend on the machine's speed
_STALE_AFTER = 0.5  # s without a new estimate
_REPEAT_AFTER = 0.1  # s; a sample that comes again this late is a plant in lockstep asking again
_TROUBLE_TIME = 2.0  # s that a dropped sample keeps the warning up


def message_class(key: str, name: str) -> Any:
    """The class of a message type that the parameter ``key`` names."""
    parts = full_type(name).split("/")
    if len(parts) != 3 or not all(part.isidentifier() for part in parts):
        raise InputError(f"{key} must look like 'package/msg/Type', not '{name}'")
    package, _, kind = parts
    try:
        module = importlib.import_module(f"{package}.msg")
    except ImportError:
        raise InputError(f"{key} needs the ROS package '{package}': install or build it, and source it") from None
    if not hasattr(module, kind):
        raise InputError(f"{key}: the package '{package}' has no message '{kind}'")
    return getattr(module, kind)


class EstimatorNode(BaseNode):
    """Subscribes last, so that it never starts with a backlog."""

    def __init__(self) -> None:
        super().__init__("estimator_node")
        types = {stream: source.type for stream, source in self.p.inputs.sources.items()}
        classes = {}
        for stream, name in list(types.items()):
            try:
                classes[stream] = message_class(f"inputs.{stream}.type", name)
            except InputError as error:
                if stream in STREAMS:
                    raise
                self.get_logger().warning(f"{error}; going on without that input")
                del types[stream]
        for stream in classes.keys() & {"rotors", "battery"}:  # a wrong field fails now, if it can
            Converter(self.p, types).convert(stream, classes[stream](), 0.0)
        self._converter = Converter(self.p, types)
        self._pipeline = Pipeline(self.p, at_once=True)
        self._topics = EstimateTopics(self)
        self._status = self.advertise(DiagnosticStatus, status.TOPIC)
        self._record = self.recorder("estimate.csv", lambda path: TraceWriter(path, COLUMNS))
        self._stamps: Recent[float, Any] = Recent()  # as they came, since a float cannot hold every nanosecond
        self._estimated = self._sent = 0.0
        self._status_stamp = -math.inf
        self._status_facts: tuple[Any, ...] = ()
        self._dropped: Counter[tuple[str, Fault]] = Counter()
        self._troubles: dict[tuple[str, Fault], float] = {}
        self.create_service(Trigger, "~/tare", self._tare)
        self.create_service(Trigger, "~/reset", self._reset)
        for stream in reversed(types):  # the pose is taken first, so all that was sent before it comes with it
            try:
                topic, version = self.p.inputs.sources[stream].topic, getattr(classes[stream], "MESSAGE_VERSION", 0)
                versioned = [f"{topic}_v{version}"] * bool(version and not PX4_VERSION.search(topic))
                self.inbox.listen(stream, classes[stream], topic, stream in STREAMS, versioned)
            except (InvalidTopicNameException, ValueError):
                raise InputError(f"inputs.{stream}.topic is not a valid topic name") from None

    def configure(self) -> None:
        self._pipeline.retune(self.p)

    def receive(self, mail: Mail) -> None:
        arrival = self.get_clock().now().nanoseconds / 1e9
        samples = []
        for stream, message in sorted(mail, key=lambda item: item[0] != "state"):  # it may tell of a pose's reset
            samples.append(sample := self._converter.convert(stream, message, arrival))
            if hasattr(message, "header") and stream not in self._converter.unstamped:
                self._stamps.keep(sample.t, message.header.stamp)
        if len(samples) > 1:  # they come topic by topic
            samples = interleave(samples)
        repeats = self._repeats()
        estimates = self._pipeline.add(samples)
        now = time.monotonic()
        if estimates:
            self._estimated = now
        elif self._pipeline.latest and self._repeats() > repeats and now - self._sent > _REPEAT_AFTER:
            self._publish(self._pipeline.latest, now)
        for estimate in estimates:
            self._publish(estimate, now)
            if self._record:
                self._record.write(estimate_row(estimate))

    def tick(self) -> None:
        now = time.monotonic()
        for trouble in self._pipeline.dropped - self._dropped:
            self._troubles[trouble] = now
        self._dropped = self._pipeline.dropped.copy()
        if self._pipeline.latest and now - self._estimated > _STALE_AFTER:
            self._publish_status(self._pipeline.latest, *self._health())
            self._topics.publish_contact(False)

    def condition(self) -> Condition:
        health, problem = self._health()
        level, notes, now = status.LEVELS[health], [problem] if problem else [], time.monotonic()
        for (stream, reason), when in self._troubles.items():
            if now - when < _TROUBLE_TIME and reason.code not in (Code.REPEATED, Code.UNCHANGED):
                level = max(level, WARN)
                notes.append(f"dropping samples on {self.inbox.topic(stream)}: {reason}")
        notes += [f"{self.inbox.topic(stream)} has no stamps" for stream in sorted(self._converter.unstamped)]
        snapshot, latest = self._pipeline.reported, self._pipeline.latest
        notes += [f"{self.inbox.topic(stream)} {words}" for stream, words in self._converter.misframed.items()]
        if self._converter.misframed or (latest and latest.oddity and latest.oddity.code is Code.NO_VOLTAGE):
            level = max(level, WARN)
        notes += [latest.hint] if latest and latest.hint else []
        values = {
            "health": health.name.lower(),
            "compiled": str(self._pipeline.fuser.filter.compiled).lower(),
            "outliers": snapshot.outliers,
            "frame changes": snapshot.resets.counter,
            "restarts": snapshot.restarts,
            "gyro against pose": f"{snapshot.ratios[0]:.2f}",
            "accelerometer against pose": f"{snapshot.ratios[1]:.2f}",
            **{f"dropped on {self.inbox.topic(s)}: {reason}": n for (s, reason), n in self._pipeline.dropped.items()},
            **{f"clock of {self.inbox.topic(s)}": f"{by:+.3f} s" for s, by in self._pipeline.strays.offsets.items()},
        }
        return level, "; ".join(notes) or "ok", values

    def _repeats(self) -> int:
        return sum(self._pipeline.dropped[stream, Code.REPEATED()] for stream in STREAMS)

    def _health(self) -> tuple[Health, str]:
        estimate = self._pipeline.latest
        if estimate is None:
            return Health.STARTING, "waiting for a pose and rotor values"
        if time.monotonic() - self._estimated > _STALE_AFTER:
            return Health.STALE, "stale: no new samples"
        return estimate.health, estimate.problem and f"{estimate.health.name.lower()}: {estimate.problem}"

    def _publish(self, estimate: Reading, now: float) -> None:
        self._sent = now
        self._publish_status(estimate, estimate.health, estimate.problem)
        self._topics.publish(estimate, self._stamps.get(estimate.t) or stamp(estimate.t))

    def _publish_status(self, estimate: Reading, health: Health, problem: str) -> None:
        flags = (estimate.airborne, estimate.piloted, estimate.doubtful)
        facts = (health, *flags, estimate.zero, estimate.resets, estimate.accepted)
        # The same stamp again is a stale estimate, or a plant that is still waiting for a subscriber to come.
        due = facts != self._status_facts or not 0.0 < estimate.t - self._status_stamp < _STATUS_PERIOD
        if due and self._status.get_subscription_count():
            self._status_facts, self._status_stamp = facts, estimate.t
            self._status.publish(status.write_status(estimate, health, problem, self.p.airframe))

    def _tare(self, _request: Any, response: Any) -> Any:
        try:
            if self._health()[0] is Health.STALE:
                raise InputError("cannot tare: the estimate is stale")
            self._pipeline.output.tare()
        except InputError as error:
            response.success, response.message = False, str(error)
        else:
            zero = ", ".join(f"{value:.3g}" for value in self._pipeline.output.zero)
            response.success, response.message = True, f"now zero: force and body torque {zero}"
        return response

    def _reset(self, _request: Any, response: Any) -> Any:
        self._pipeline.reset()
        response.success, response.message = True, "restarting from the next samples, without the tare"
        return response
