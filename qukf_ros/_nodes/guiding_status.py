"""autopilot/status and admittance/status: what the two nodes tell each other, and the screens, of the guiding."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticStatus, KeyValue

from qukf_ros._control.workspace import EVERYWHERE, Box
from qukf_ros._core.arrays import Array
from qukf_ros._nodes.base import OK, WARN, status_message
from qukf_ros._nodes.readings import Guiding

AUTOPILOT, ADMITTANCE, KEYS = "autopilot/status", "admittance/status", "autopilot/keys"
TEAM = "team/status"
_MEMBER: dict[str, Any] = {
    **dict.fromkeys(("phase", "headline", "obstacle", "origin_problem"), str),
    "delay": float,
    "origin": tuple,
}


@dataclass
class Repeater:
    """Says when a status is due: at once if it has changed, and ten times a second."""

    _facts: object = None
    _sent: float = field(default=-np.inf)
    period: float = 0.09

    def due(self, facts: object, now: float) -> bool:
        """Whether to publish now."""
        if facts == self._facts and now - self._sent < self.period:
            return False
        self._facts, self._sent = facts, now
        return True


def _words(*vectors: Array) -> str:
    return " ".join(f"{value:.3f}" for vector in vectors for value in vector)


def _box(words: str) -> Box:
    low, high = np.array(words.split(), dtype=float).reshape(2, 3)
    if np.isnan([low, high]).any():
        raise ValueError(words)
    return Box(low, high)


def write_guiding(guiding: Guiding) -> DiagnosticStatus:
    """The message for autopilot/status."""
    values = {
        "phase": guiding.phase,
        "setpoints": "attitude" if guiding.by_thrust else "position",
        "vehicle": guiding.vehicle,
        "position": "" if guiding.position is None else _words(guiding.position),
        "walls": _words(guiding.walls.low, guiding.walls.high),
        "fence": _words(guiding.fence.low, guiding.fence.high),
        "obstacle": guiding.obstacle,
        "advice": "\n".join(guiding.advice),
        "node": guiding.node,
        "uptime": f"{guiding.uptime:.2f}",
    }
    return status_message("autopilot", (OK if guiding.followed else WARN, guiding.headline, values))


def read_guiding(message: DiagnosticStatus) -> Guiding | None:
    """None if the message is not ours."""
    values = {pair.key: pair.value for pair in message.values}
    try:
        return Guiding(
            headline=message.message,
            phase=values["phase"],
            by_thrust=values["setpoints"] == "attitude",
            vehicle=values["vehicle"],
            position=np.array(values["position"].split(), dtype=float).reshape(3) if values["position"] else None,
            walls=_box(values["walls"]),
            fence=_box(values["fence"]),
            obstacle=values["obstacle"],
            advice=values["advice"].splitlines(),
            node=values["node"],
            uptime=float(values["uptime"]),
        )
    except (KeyError, ValueError):
        return None


def add_member(message: DiagnosticStatus, report: Mapping[str, object]) -> None:
    """To a vehicle's status, add what its team needs to know."""
    plain = {key: value for key, value in report.items() if key != "fence"}
    message.values = [*message.values, KeyValue(key="member", value=json.dumps(plain))]


def read_member(message: DiagnosticStatus) -> tuple[dict[str, object], list[str]] | None:
    """The fields of the team's ``Report`` that such a status holds, and its advice."""
    if (guiding := read_guiding(message)) is None:
        return None
    alone = {"phase": "off", "obstacle": "its autopilot_node was not started as a part of this team"}
    try:
        told = json.loads(next((pair.value for pair in message.values if pair.key == "member"), "{}"))
        fields = {key: kind(told[key]) for key, kind in _MEMBER.items()} if told else alone
    except (KeyError, TypeError, ValueError):
        return None
    return {**fields, "fence": guiding.fence}, guiding.advice


def write_admittance(level: bytes, state: str, workspace: Box) -> DiagnosticStatus:
    """The message for admittance/status."""
    return status_message("admittance", (level, state, {"workspace": _words(workspace.low, workspace.high)}))


def read_workspace(message: DiagnosticStatus) -> Box:
    """The workspace in such a message."""
    try:
        return _box({pair.key: pair.value for pair in message.values}["workspace"])
    except (KeyError, ValueError):
        return EVERYWHERE
