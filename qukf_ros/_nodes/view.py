"""The node behind `qukf view`."""

import contextlib
import json
import math
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import PointStamped, PoseStamped, WrenchStamped
from rcl_interfaces.srv import GetParameters
from rclpy import spin_until_future_complete
from rclpy.parameter import parameter_value_to_python

from qukf_ros._control.admittance import ENGAGED, UNTRUSTED
from qukf_ros._core.errors import InputError
from qukf_ros._core.vehicle import Vehicle
from qukf_ros._formats.messages import wxyz, xyz
from qukf_ros._nodes import guiding_status, status
from qukf_ros._nodes.inbox import Inbox, Mail
from qukf_ros._nodes.readings import Readings, wall_at
from qukf_ros._nodes.terminal import TerminalNode
from qukf_ros._parameters.declarations import SPECS
from qukf_ros._parameters.values import Parameters
from qukf_ros._view.live import Formation, Live

_VEHICLE = [name for name in SPECS if name.startswith("vehicle.")]
_GONE = 3.0  # s without a node's diagnostic
_ON_GROUND = "ok, on the ground"
_SIMULATORS = {"rig_node", "team_rig_node", "carry_node"}
_TOLD_ABOVE = {"admittance_node", "autopilot_node", "team_node", "controller_node"}  # by the state and the health
_TOPICS = {
    "estimate/pose": PoseStamped,
    "estimate/touch": WrenchStamped,
    "estimate/touch_point": PointStamped,
    status.TOPIC: DiagnosticStatus,
    guiding_status.ADMITTANCE: DiagnosticStatus,
    "truth/wrench": WrenchStamped,
}


class Watcher:
    """Gathers on a terminal's node what the page shows. ``on_vehicle`` is also told whether that has a hull."""

    def __init__(self, node: TerminalNode, on_vehicle: Callable[[Vehicle, bool], None]) -> None:
        self._node, self._on_vehicle, self._live = node, on_vehicle, Live()
        self.inbox = Inbox(node, self._receive)
        for topic, kind in _TOPICS.items():
            self.inbox.listen(topic, kind, topic)
        self._client = node.create_client(GetParameters, "estimator_node/get_parameters")
        self._asked: Any = None
        self._looked = self._asked_at = self._plotted = self._peak = 0.0
        self._admittance, self._fault, self._problem = (-math.inf, ""), "", ""
        self._operated = True  # by somebody at a terminal

    def refresh(self) -> Live:
        """Take in what has arrived."""
        now, live, readings = time.monotonic(), self._live, self._node.refresh()
        self.inbox.drain()
        live.contact = readings.touched(now)
        if readings.wrench_at > self._plotted:
            live.heard = self._plotted = readings.wrench_at
            live.wrenches.append((now, *readings.wrench, *live.applied))
        live.notes = self._notes(readings, now)
        self._take_state(readings, now)
        self._keep_events(now)
        if now - self._looked > 1.0:
            self._looked, names = now, self._node.get_node_names_and_namespaces()
            here = {name for name, namespace in names if namespace == self._node.get_namespace()}
            live.simulated = bool(_SIMULATORS & here) or ("plant_node" in here and "autopilot_node" not in here)
            live.applied = live.applied if live.simulated else Live().applied
            self._operated = "carry_node" not in here
            self._learn_vehicle(now)
        return live

    def _notes(self, readings: Readings, now: float) -> list[str]:
        """What the nodes complain of, less what the page tells anyway."""
        notes = []
        for name, node in readings.nodes.items():
            if node.level and now - node.at < _GONE and name.rpartition("/")[2] not in _TOLD_ABOVE:
                repeated = name == "estimator_node" and (not self._live.healthy or node.level > 1)
                notes += [] if repeated or node.message == self._problem else [f"{name}: {node.message}"]
        return notes

    def _take_state(self, readings: Readings, now: float) -> None:
        live, guiding = self._live, readings.guiding_now(now)
        live.formation, live.keyed, live.wall = None, False, ""
        if guiding is not None:
            live.state, live.followed, live.walls = guiding.headline, guiding.followed, guiding.walls
            live.keyed, live.wall = self._operated and guiding.phase in ("off", "holding"), guiding.wall()
            if readings.formation:
                self._take_formation(readings, now)
                live.notes.insert(0, guiding.vehicle)
            obstacle = guiding.obstacle and (live.healthy or live.formation) and f"cannot start: {guiding.obstacle}"
            live.notes += filter(None, (obstacle or "", *guiding.advice))
        elif now - self._admittance[0] < _GONE:
            live.followed = self._admittance[1] == ENGAGED
            untrusted = (
                "holding: it is on the ground" if live.health == _ON_GROUND else "holding until the health is ok"
            )
            words = {ENGAGED: "ready to follow a hand", UNTRUSTED: untrusted}
            live.state = words.get(self._admittance[1], self._admittance[1])
            live.wall = wall_at(np.array(live.position), live.walls) if live.walls and live.followed else ""
        else:
            live.state, live.followed = "no word from the guiding nodes" if readings.guiding else "", False
        if self._problem and self._problem in live.state:  # it stands in the next line, with its remedy
            live.state = live.state.replace(self._problem, "see its health")

    def _take_formation(self, readings: Readings, now: float) -> None:
        live = self._live
        with contextlib.suppress(KeyError, TypeError, ValueError):
            told = json.loads(readings.formation)
            vehicles, places = (np.reshape(told[key], (len(told["names"]), 3)) for key in ("vehicles", "places"))
            hangs = told["position"] is not None
            live.formation = Formation(told["names"], vehicles, places, told["reach"], told["mass"], hangs)
            live.position = told["position"] if hangs else vehicles.mean(axis=0).tolist()
            live.orientation = told["orientation"] if hangs else Live().orientation
            live.heard, live.touch, live.health, live.healthy = now, readings.wrench[:3], "", live.followed

    def _keep_events(self, now: float) -> None:
        live, events, fresh = self._live, self._live.events, self._live.fresh(now)
        if not math.isfinite(live.heard):
            return
        events.note("heard", fresh, "" if fresh else "the estimate stopped coming")
        if fresh:
            events.note("health", self._fault, live.health and f"health: {live.health}")
            events.note("state", live.state, live.state)
            events.note("wall", live.wall, live.wall)
        ended = "" if live.contact or not self._peak else f"a touch of about {self._peak:.2g} N has ended"
        events.note("touch", live.contact, ended)
        self._peak = max(self._peak, math.hypot(*live.touch)) if live.contact else 0.0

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
                    p = Parameters().updated({k: v for k, v in pairs if v is not None})
                    self._on_vehicle(p.airframe, bool(p.vehicle.hull))

    def _receive(self, mail: Mail) -> None:
        live = self._live
        for topic, message in dict(mail).items():
            if topic == "estimate/pose":
                if math.isfinite(sum(xyz(message.pose.position) + wxyz(message.pose.orientation))):
                    live.position, live.orientation = xyz(message.pose.position), wxyz(message.pose.orientation)
            elif topic == "truth/wrench":
                live.applied = (*xyz(message.wrench.force), *xyz(message.wrench.torque))
            elif topic == "estimate/touch":
                live.touch = xyz(message.wrench.force)
            elif topic == "estimate/touch_point":
                live.point = xyz(message.point)
            elif topic == guiding_status.ADMITTANCE:
                self._admittance = (time.monotonic(), message.message)
                live.walls = guiding_status.read_workspace(message)
            else:
                self._take_health(message)

    def _take_health(self, message: Any) -> None:
        live, values = self._live, {pair.key: pair.value for pair in message.values}
        live.healthy, live.remedy = values.get("health") == "ok", values.get("remedy", "")
        live.rotor = int(values["rotor"]) if values.get("rotor", "").isdecimal() else None
        self._problem = "" if live.healthy else message.message
        self._fault = f"{values.get('health')} {live.rotor}"  # one fault may go by several codes in turn
        if live.healthy:
            live.health = _ON_GROUND if values.get("airborne") == "false" else "ok"
        else:
            level = f"{values.get('health')}: "
            live.health = level + message.message.removesuffix(f"; {live.remedy}").removeprefix(level)
