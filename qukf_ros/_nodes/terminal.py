"""The node behind `qukf push`, `qukf watch` and `qukf guide`."""

import math
import os
import time
from collections.abc import Callable
from typing import Any

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import WrenchStamped
from rclpy.node import Node
from std_msgs.msg import Bool
from std_srvs.srv import SetBool

from qukf_ros._formats.messages import xyz
from qukf_ros._nodes.convert import framed, set_wrench
from qukf_ros._nodes.inbox import Inbox, Mail
from qukf_ros._nodes.readings import Readings

_PATIENCE = 4.0  # s


class TerminalNode(Node):
    """Listens to the estimate, can push the simulated vehicle, and hands itself to ``session``."""

    def __init__(self, name: str, namespace: str, session: Callable[["TerminalNode"], None], impatient: bool) -> None:
        """An ``impatient`` node gives up if it finds no estimator."""
        super().__init__(f"{name}_{os.getpid()}", namespace=namespace.strip("/"), start_parameter_services=False)
        self.readings = Readings()
        self.running, self.gave_up = True, False
        self._deadline = time.monotonic() + _PATIENCE if impatient else math.inf
        self._session = session
        self._hand: Any = None
        self._enabler: Any = None
        self._asked: Any = None
        self._inbox = Inbox(self, self._receive)
        self._inbox.listen("wrench", WrenchStamped, "estimate/wrench")
        self._inbox.listen("contact", Bool, "estimate/contact")
        self._inbox.listen("diagnostics", DiagnosticArray, "/diagnostics")
        self.readings.topic = self._inbox.topic("wrench")

    def run(self) -> None:
        """Run the session."""
        self._session(self)

    def stop(self) -> None:
        """Ask the session to end."""
        self.running = False

    def close(self) -> None:
        """Leave the graph."""
        self._inbox.close()
        self.destroy_node()

    def refresh(self) -> Readings:
        """Take in what has arrived."""
        self._inbox.drain()
        if time.monotonic() > self._deadline and self.running and not self.count_publishers(self.readings.topic):
            self.running, self.gave_up = False, True
        return self.readings

    def push(self, wrench: list[float], frame: str) -> bool:
        """Publish on human/wrench, and say whether a plant is listening."""
        self._hand = self._hand or self.create_publisher(WrenchStamped, "human/wrench", 10)
        message = framed(WrenchStamped(), frame)
        set_wrench(message.wrench, wrench)
        self._hand.publish(message)
        return bool(self._hand.get_subscription_count())

    def enable(self, wanted: bool) -> None:
        """Ask autopilot_node to guide, or to stop."""
        self._enabler = self._enabler or self.create_client(SetBool, "autopilot_node/enable")
        self._asked = self._enabler.wait_for_service(0.5) and self._enabler.call_async(SetBool.Request(data=wanted))

    def answer(self) -> str:
        """What it said to that."""
        if not self._asked:
            return "" if self._asked is None else "autopilot_node does not answer yet"
        if not self._asked.done():
            rclpy.spin_until_future_complete(self, self._asked, timeout_sec=0.05)
        reply = self._asked.result()
        return "" if reply is None else reply.message if reply.success else f"refused: {reply.message}"

    def _receive(self, mail: Mail) -> None:
        now, readings = time.monotonic(), self.readings
        for name, message in mail:
            if name == "wrench":
                readings.add_wrench(now, (*xyz(message.wrench.force), *xyz(message.wrench.torque)))
            elif name == "contact":
                readings.contact = message.data
            else:
                for status in message.status:
                    namespace, _, node = status.name.rpartition("/")
                    if status.hardware_id == "qukf_ros" and namespace == self.get_namespace().rstrip("/"):
                        values = {pair.key: pair.value for pair in status.values}
                        readings.add_status(now, node, ord(status.level), status.message, values)
