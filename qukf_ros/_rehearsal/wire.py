"""Links in memory, which delay and lose what they carry."""

import random
from collections import deque
from collections.abc import Callable, Iterator
from typing import IO, Generic, TypeVar

from qukf_ros._autopilot.transport import Transport
from qukf_ros._parameters.declarations import Settings

_Item = TypeVar("_Item")


class Line(Generic[_Item]):
    """One direction. ``delay`` and ``jitter`` are in seconds; what comes after a later item is dropped, as by DDS."""

    def __init__(self, clock: Callable[[], float], delay: float = 0.0, seed: int = 0) -> None:
        self.delay, self.jitter, self.loss, self.cut = delay, 0.0, 0.0, False
        self._clock, self._random = clock, random.Random(seed)
        self._queue: deque[tuple[float, _Item]] = deque()

    def put(self, item: _Item) -> None:
        """Send an item."""
        if not self.cut and self._random.random() >= self.loss:
            due = self._clock() + self.delay + self.jitter * self._random.uniform(-1.0, 1.0) - 1e-9
            while self._queue and self._queue[-1][0] > due and self.jitter:
                self._queue.pop()
            self._queue.append((due, item))

    def due(self) -> Iterator[_Item]:
        """The items that have arrived."""
        while self._queue and self._queue[0][0] <= self._clock():
            yield self._queue.popleft()[1]


class Wire(Transport):
    """The companion's end of a MAVLink link."""

    def __init__(self, p: Settings, record: IO[bytes] | None, clock: Callable[[], float], delay: float) -> None:
        super().__init__(p.autopilot, record)
        self.up, self.down = Line[bytes](clock, delay, 1), Line[bytes](clock, delay, 2)

    def write(self, data: bytes) -> None:
        self._keep([data])
        self.up.put(bytes(data))

    def _open(self, now: float) -> bool:
        return True

    def _read(self, timeout: float) -> bytes:
        return b"".join(self.down.due())
