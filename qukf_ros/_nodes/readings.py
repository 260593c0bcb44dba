"""What a terminal knows of the running nodes. Imports no ROS."""

import math
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from qukf_ros._control.workspace import Box
from qukf_ros._core.arrays import Array

MESSAGE_COUNT = "messages on "  # a diagnostic value's key starts so, and ends with the topic
TAKEN = "an autopilot_node already runs in the namespace {}; end it, or give each vehicle a namespace of its own"
_RATE_WINDOW = 2.0  # s
_FRESH = 0.5  # s for which an estimate or a status of autopilot_node holds


def wall_at(position: Array, walls: Box) -> str:
    """The wall at which this position is, if any."""
    room = np.concatenate([position - walls.low, walls.high - position])
    names = ("the wall at -x", "the wall at -y", "the floor", "the wall at +x", "the wall at +y", "the ceiling")
    return f"at {names[room.argmin()]} of the workspace" if room.min() < 0.1 else ""


@dataclass
class Guiding:
    """What autopilot_node says of itself. Places are in the estimator's world."""

    headline: str
    phase: str
    by_thrust: bool
    vehicle: str  # the autopilot that is heeded
    position: Array | None
    walls: Box  # the workspace within the fence
    fence: Box  # the autopilot's, as far as it cuts the workspace
    obstacle: str  # why an enable would be refused
    advice: list[str]
    node: str  # tells two of them apart
    uptime: float

    @property
    def followed(self) -> bool:
        """Whether a hand would be followed now."""
        return self.headline == "guiding"

    def places(self) -> str:
        """The position between its walls, along each axis."""
        if self.position is None:
            return ""
        axes = zip("xyz", self.position, self.walls.low, self.walls.high, strict=True)
        return "   ".join(f"{name} {at:+.2f} m ({low:.1f} to {high:.1f})" for name, at, low, high in axes)

    def wall(self) -> str:
        """The wall at which the vehicle is, if any."""
        return "" if self.position is None else wall_at(self.position, self.walls)


@dataclass
class NodeHealth:
    """A node's last diagnostic."""

    at: float
    level: int
    message: str


@dataclass
class Readings:
    """Times are those of the steady clock."""

    topic: str = ""
    wrench: tuple[float, ...] = (0.0,) * 6
    wrench_at: float = -math.inf
    contact: bool = False
    nodes: dict[str, NodeHealth] = field(default_factory=dict)
    guiding: tuple[float, Guiding] | None = None  # when it was heard, and what
    formation: str = ""  # a team's vehicles and load, as JSON
    _wrenches: int = 0
    _counts: dict[str, deque[tuple[float, int]]] = field(default_factory=dict)

    def guiding_now(self, now: float) -> Guiding | None:
        """What autopilot_node says, unless that is old news."""
        return self.guiding[1] if self.guiding and now - self.guiding[0] < _FRESH else None

    def touched(self, now: float) -> bool:
        """Whether a fresh estimate shows a contact."""
        return self.contact and now - self.wrench_at < _FRESH

    def add_wrench(self, now: float, wrench: tuple[float, ...]) -> None:
        """Note an estimate."""
        self.wrench, self.wrench_at, self._wrenches = wrench, now, self._wrenches + 1
        self._count(now, self.topic, self._wrenches)

    def add_status(self, now: float, node: str, level: int, message: str, values: Mapping[str, str]) -> None:
        """Note a diagnostic. The estimator's also tells how many samples it has heard."""
        self.nodes[node] = NodeHealth(now, level, message)
        for key, value in values.items():
            if "health" in values and key.startswith(MESSAGE_COUNT) and value.isdecimal():
                self._count(now, key.removeprefix(MESSAGE_COUNT), int(value))

    def rates(self, now: float) -> dict[str, float]:
        """Messages a second on each topic."""
        rates = {}
        for topic, counts in sorted(self._counts.items()):
            (first, before), (last, after) = counts[0], counts[-1]
            fresh = now - last < _RATE_WINDOW and last > first
            rates[topic] = max(after - before, 0) / (last - first) if fresh else 0.0
        return rates

    def _count(self, now: float, topic: str, count: int) -> None:
        counts = self._counts.setdefault(topic, deque())
        counts.append((now, count))
        while len(counts) > 2 and now - counts[1][0] > _RATE_WINDOW:
            counts.popleft()
