"""What the live page shows, and the events that it keeps."""

import math
import time
from collections import deque
from dataclasses import dataclass, field
from typing import NamedTuple

from qukf_ros._control.workspace import Box
from qukf_ros._core import rotation
from qukf_ros._core.arrays import ZERO, Array, Vector

_STALE = 0.7  # s


class Formation(NamedTuple):
    """A team, in its world. ``places`` are those of the cables, in the load's axes."""

    names: list[str]
    vehicles: Array
    places: Array
    reach: float
    mass: float
    hangs: bool  # or else the load's pose is not known


class Events:
    """The newest changes, each with the time of day."""

    def __init__(self) -> None:
        self.lines: deque[tuple[str, str]] = deque(maxlen=40)
        self._last: dict[str, object] = {}

    def note(self, subject: str, state: object, words: str) -> None:
        """Keep the words if the subject's state has changed, unless they are empty."""
        if self._last.get(subject) != state and words:
            self.lines.appendleft((time.strftime("%H:%M:%S"), words))
        self._last[subject] = state


@dataclass
class Live:
    """Of the vehicle, or of a team's load. Vectors are in world axes, but for the touch's point."""

    position: Vector = (0.0, 0.0, 1.5)
    orientation: Vector = rotation.IDENTITY
    touch: Vector = ZERO
    point: Vector = (math.nan,) * 3
    contact: bool = False
    applied: Vector = (math.nan,) * 6  # the true wrench, in a simulation
    health: str = ""
    remedy: str = ""
    rotor: int | None = None  # the one that is blamed
    healthy: bool = False
    heard: float = -math.inf  # on the steady clock
    simulated: bool = False
    state: str = ""  # whether a hand is followed, and why not
    followed: bool = False
    keyed: bool = False  # guiding starts with a key in the terminal
    walls: Box | None = None
    wall: str = ""  # the one at which it has stopped
    formation: Formation | None = None
    notes: list[str] = field(default_factory=list)
    events: Events = field(default_factory=Events)
    # The time, the estimated wrench and the applied one.
    wrenches: deque[tuple[float, ...]] = field(default_factory=lambda: deque(maxlen=1500))

    def fresh(self, now: float) -> bool:
        """Whether the estimator, or the team, is being heard."""
        return now - self.heard < _STALE
