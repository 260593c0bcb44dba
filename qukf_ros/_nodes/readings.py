"""What a terminal knows of the running nodes. Imports no ROS."""

import math
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field

MESSAGE_COUNT = "messages on "  # a diagnostic value's key starts so, and ends with the topic
_RATE_WINDOW = 2.0  # s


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
    _wrenches: int = 0
    _counts: dict[str, deque[tuple[float, int]]] = field(default_factory=dict)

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
