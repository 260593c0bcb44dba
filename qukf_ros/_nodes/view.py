"""The node behind `qukf view`."""

import contextlib
import math
import time
from collections.abc import Callable
from typing import Any

from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import PointStamped, PoseStamped, WrenchStamped
from rcl_interfaces.srv import GetParameters
from rclpy import spin_until_future_complete
from rclpy.parameter import parameter_value_to_python

from qukf_ros._core.errors import InputError
from qukf_ros._core.vehicle import Vehicle
from qukf_ros._formats.messages import wxyz, xyz
from qukf_ros._nodes import status
from qukf_ros._nodes.inbox import Inbox, Mail
from qukf_ros._nodes.terminal import TerminalNode
from qukf_ros._parameters.declarations import SPECS
from qukf_ros._parameters.values import Parameters
from qukf_ros._view.scene import Live

_VEHICLE = [name for name in SPECS if name.startswith("vehicle.")]
_GONE = 3.0  # s without a node's diagnostic


class Watcher:
    """Gathers on a terminal's node what the page shows."""

    def __init__(self, node: TerminalNode, on_vehicle: Callable[[Vehicle], None]) -> None:
        self._node, self._on_vehicle, self._live = node, on_vehicle, Live()
        self.inbox = Inbox(node, self._receive)
        for name, kind in (
            ("pose", PoseStamped),
            ("wrench", WrenchStamped),
            ("touch", WrenchStamped),
            ("touch_point", PointStamped),
        ):
            self.inbox.listen(name, kind, f"estimate/{name}")
        self.inbox.listen("status", DiagnosticStatus, status.TOPIC)
        self._client = node.create_client(GetParameters, "estimator_node/get_parameters")
        self._asked: Any = None
        self._looked = self._asked_at = 0.0

    def refresh(self) -> Live:
        """Take in what has arrived."""
        now, live, readings = time.monotonic(), self._live, self._node.refresh()
        self.inbox.drain()
        guiding = readings.guiding_now(now)
        told = {"autopilot_node"} if readings.guiding else set()
        live.notes = [
            f"{name}: {node.message}"
            for name, node in readings.nodes.items()
            if node.level and now - node.at < _GONE and name not in told
        ]
        live.guiding, live.followed = "no word from autopilot_node" if readings.guiding else "", False
        if guiding is not None:
            live.guiding, live.followed, live.walls = guiding.headline, guiding.followed, guiding.walls
            obstacle = guiding.obstacle and f"cannot engage: {guiding.obstacle}"
            live.notes[:0] = filter(None, (*guiding.places().split("   "), guiding.wall(), obstacle, *guiding.advice))
        if now - self._looked > 1.0:
            self._looked, names = now, self._node.get_node_names_and_namespaces()
            here = {name for name, namespace in names if namespace == self._node.get_namespace()}
            live.simulated = "rig_node" in here or ("plant_node" in here and "autopilot_node" not in here)
            self._learn_vehicle(now)
        return live

    def _learn_vehicle(self, now: float) -> None:
        """From the estimator itself, so that the page needs no parameters."""
        if not self._client.service_is_ready():
            self._asked, self._asked_at = None, 0.0
        elif now - self._asked_at > _GONE:
            self._asked, self._asked_at = self._client.call_async(GetParameters.Request(names=_VEHICLE)), now
        elif self._asked is not None:
            spin_until_future_complete(self._node, self._asked, timeout_sec=0.05)
            if (reply := self._asked.result()) is not None:
                self._asked, self._asked_at = None, math.inf
                pairs = zip(_VEHICLE, map(parameter_value_to_python, reply.values), strict=False)
                with contextlib.suppress(InputError):
                    self._on_vehicle(Parameters().updated({k: v for k, v in pairs if v is not None}).airframe)

    def _receive(self, mail: Mail) -> None:
        now, live = time.monotonic(), self._live
        for name, message in dict(mail).items():
            if name == "pose" and math.isfinite(sum(xyz(message.pose.position) + wxyz(message.pose.orientation))):
                live.position, live.orientation = xyz(message.pose.position), wxyz(message.pose.orientation)
            elif name == "wrench":
                live.heard = now
                live.wrenches.append((now, *xyz(message.wrench.force), *xyz(message.wrench.torque)))
            elif name == "touch":
                live.touch = xyz(message.wrench.force)
            elif name == "touch_point":
                live.point = xyz(message.point)
            elif name == "status":
                values = {pair.key: pair.value for pair in message.values}
                live.healthy = values.get("health") == "ok"
                ground = ", on the ground" * (values.get("airborne") == "false")
                live.health = f"ok{ground}" if live.healthy else f"{values.get('health')}: {message.message}"
