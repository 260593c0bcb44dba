"""What the nodes share: parameters, inbox, diagnostics, recording and the main loop."""

import gc
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node
from rclpy.qos import QoSProfile

from qukf_ros._core.files import unused_name
from qukf_ros._formats.writers import TraceWriter
from qukf_ros._nodes.inbox import Inbox, Mail
from qukf_ros._nodes.qos import overridden
from qukf_ros._nodes.readings import MESSAGE_COUNT
from qukf_ros._nodes.ros_parameters import declare
from qukf_ros._parameters.declarations import NODE_GROUPS, SPECS
from qukf_ros._parameters.render import parameter_file
from qukf_ros._parameters.values import Parameters

OK, WARN, ERROR, STALE = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR, DiagnosticStatus.STALE
Condition = tuple[Any, str, Mapping[str, object]]  # level, message, values
TIMEOUT = 0.15  # s of silence after which a node falls back
_TICK = 0.05
_LOG_PERIOD = 1.0
Writer = TypeVar("Writer", bound=TraceWriter)


def status_message(name: str, condition: Condition) -> DiagnosticStatus:
    """A condition as a message."""
    level, message, values = condition
    pairs = [KeyValue(key=key, value=str(value)) for key, value in values.items()]
    return DiagnosticStatus(level=level, name=name, message=message, hardware_id="qukf_ros", values=pairs)


class BaseNode(Node):
    """Driven by its messages. Watchdogs use the steady clock, so they work with ``use_sim_time`` too."""

    def __init__(self, role: str) -> None:
        super().__init__(role, automatically_declare_parameters_from_overrides=True)
        self.p = declare(self, role, self._changed)
        self.inbox = Inbox(self, self.receive, self.p.given)
        self.running = True
        self._diagnostics = self.advertise(DiagnosticArray, "/diagnostics")
        self._writers: list[TraceWriter] = []
        self._gist, self._published, self._logged, self._logged_at = (OK, ""), 0.0, "", 0.0
        if self.p.system.record_folder:
            own = {name: self.p.value(name) for name in SPECS if name.split(".")[0] in NODE_GROUPS[role]}
            self.recording(f"{role}.yaml").write_text(parameter_file(own), encoding="utf-8")

    def receive(self, mail: Mail) -> None:
        """Handle a batch of messages."""
        raise NotImplementedError

    def condition(self) -> Condition:
        """How the node is doing, apart from silent topics."""
        return OK, "running", {}

    def configure(self) -> None:
        """Apply ``self.p``, in which a live parameter has changed."""

    def tick(self) -> None:
        """Called twenty times a second."""

    def poll(self) -> float:
        """Do any work that is due by the clock, and say how many seconds may pass until the next call."""
        return _TICK

    def advertise(self, kind: Any, topic: str) -> Any:
        """A reliable publisher, which matches any subscriber."""
        qos = overridden(QoSProfile(depth=100), self.p.given, self.resolve_topic_name(topic), "publisher")
        return self.create_publisher(kind, topic, qos)

    def recorder(self, name: str, make: Callable[[Path], Writer]) -> Writer | None:
        """A writer in ``system.record_folder``, if that is set."""
        if not self.p.system.record_folder:
            return None
        self._writers.append(writer := make(self.recording(name)))
        return writer

    def recording(self, name: str) -> Path:
        """A path in ``system.record_folder`` that no file has yet."""
        folder = Path(self.p.system.record_folder).expanduser()
        folder.mkdir(parents=True, exist_ok=True)
        return unused_name(folder / name)

    def run(self) -> None:
        """Spin until ``stop``."""
        gc.freeze()  # so that no collection in the loop has to walk all that start-up left behind
        ticked = 0.0
        sim_time = self.get_parameter("use_sim_time").value
        while self.running:
            self.inbox.wait(min(max(self.poll(), 0.0), _TICK))
            now = time.monotonic()
            if sim_time or now - ticked >= _TICK:
                self.inbox.serve()
            if now - ticked >= _TICK:
                ticked = now
                self.inbox.drain()  # so that a stall of our own is not taken for another node's silence
                self.tick()
                self._diagnose(now)

    def stop(self) -> None:
        """End ``run``. Safe in a signal handler."""
        self.running = False

    def close(self) -> None:
        """Finish the recordings and leave the graph."""
        for writer in self._writers:
            writer.close()
        self.inbox.close()
        self.destroy_node()

    def _changed(self, p: Parameters) -> None:
        self.p = p
        self.configure()

    def _diagnose(self, now: float) -> None:
        level, message, values = self.condition()
        if complaints := self.inbox.complaints():
            level, message = max(level, WARN), "; ".join([*complaints, message])
        gist = (level, message.split(maxsplit=1)[0] if message else "")  # as "guiding" or "holding:"
        if gist != self._gist or now - self._published >= 1.0 - 0.5 * _TICK:
            self._gist, self._published = gist, now
            counts = {MESSAGE_COUNT + topic: count for topic, count in self.inbox.counts().items()}
            status = status_message(self.get_fully_qualified_name(), (level, message, {**values, **counts}))
            array = DiagnosticArray(status=[status])
            array.header.stamp = self.get_clock().now().to_msg()
            self._diagnostics.publish(array)
            for writer in self._writers:
                writer.flush()
        self._announce(message if level != OK else "", now)

    def _announce(self, trouble: str, now: float) -> None:
        if trouble != self._logged and now - self._logged_at >= _LOG_PERIOD:
            self._logged, self._logged_at = trouble, now
            if trouble:
                self.get_logger().warning(trouble)
            else:
                self.get_logger().info("all is well")
