"""The node behind `qukf push`, `qukf watch` and `qukf guide`."""

import math
import os
import time
from collections.abc import Callable
from typing import Any

import rclpy
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import WrenchStamped
from rclpy.node import Node
from std_msgs.msg import Bool, String
from std_srvs.srv import SetBool, Trigger

from qukf_ros._formats.messages import xyz
from qukf_ros._nodes import guiding_status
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
        self._taring = False
        self._asked: Any = None
        self._inbox = Inbox(self, self._receive)
        self._inbox.listen("wrench", WrenchStamped, "estimate/wrench", also=["load/wrench"])
        self._inbox.listen("contact", Bool, "estimate/contact", also=["load/contact"])
        self._inbox.listen("guiding", DiagnosticStatus, guiding_status.AUTOPILOT, also=[guiding_status.TEAM])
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

    def connect(self, team: bool = False) -> None:
        """Make ready for ``press``, so that no key waits for discovery."""
        self._team, self._enabler = team, self.create_client(SetBool, f"{'team' if team else 'autopilot'}_node/enable")
        self._trigger = self.create_client(Trigger, "team_node/lower" if team else "estimator_node/tare")
        self._keys = self.create_publisher(String, guiding_status.KEYS, 10)

    def press(self, keys: str) -> None:
        """g asks to guide, t tares, and for a team l sets the load down. t and any other key are a stop."""
        self._keys.publish(String(data=repr(keys)))
        if self._team and set(keys) == {"l"}:
            self._asked = self._call(self._trigger, Trigger.Request())
            return
        self._asked = self._call(self._enabler, SetBool.Request(data=set(keys) == {"g"}))
        self._taring = set(keys) == {"t"} and not self._team
        if self._taring:
            self._asked = self._call(self._trigger, Trigger.Request())

    @staticmethod
    def _call(client: Any, request: Any) -> Any:
        return client.wait_for_service(0.5) and client.call_async(request)

    def answer(self) -> str:
        """What came of the last key, unless the status shows it."""
        if not self._asked:
            return "" if self._asked is None else "The node does not answer yet."
        if not self._asked.done():
            rclpy.spin_until_future_complete(self, self._asked, timeout_sec=0.05)
        if (reply := self._asked.result()) is None:
            return ""
        return f"Refused: {reply.message}" if not reply.success else f"Tared; {reply.message}" if self._taring else ""

    def _receive(self, mail: Mail) -> None:
        now, readings = time.monotonic(), self.readings
        for name, message in mail:
            if name == "wrench":
                readings.add_wrench(now, (*xyz(message.wrench.force), *xyz(message.wrench.torque)))
            elif name == "contact":
                readings.contact = message.data
            elif name == "guiding":
                guiding = guiding_status.read_guiding(message)
                readings.guiding = (now, guiding) if guiding else readings.guiding
                readings.formation = next((pair.value for pair in message.values if pair.key == "formation"), "")
            else:
                for status in message.status:
                    node = status.name.removeprefix(self.get_namespace().rstrip("/") + "/")
                    if (
                        status.hardware_id == "qukf_ros"
                        and node.count("/") <= bool(readings.formation)
                        and node[:1] != "/"
                    ):
                        values = {pair.key: pair.value for pair in status.values}
                        readings.add_status(now, node, ord(status.level), status.message, values)
