"""A wrench in the axes in which it stays the same while the vehicle hovers."""

from collections.abc import Sequence
from typing import NamedTuple


class Load(NamedTuple):
    """A force in world axes and a torque in body axes. The horizontal force is a complex number."""

    side: complex = 0j
    up: float = 0.0
    roll: float = 0.0
    pitch: float = 0.0
    yaw: float = 0.0

    def less(self, other: "Load") -> "Load":
        """The difference."""
        return Load(self[0] - other[0], self[1] - other[1], self[2] - other[2], self[3] - other[3], self[4] - other[4])

    def plus(self, other: "Load") -> "Load":
        """The sum."""
        return Load(self[0] + other[0], self[1] + other[1], self[2] + other[2], self[3] + other[3], self[4] + other[4])

    def beyond(self, most: "Load") -> "Load":
        """What is left after as much of another force is taken off as fits, from none of it to all."""
        return Load(off_segment(self[0], most[0]), off_segment(self[1], most[1]).real, self[2], self[3], self[4])

    def turned(self, turn: complex) -> "Load":
        """In a world whose axes have turned about z."""
        return self._replace(side=self.side * turn)

    def sizes(self) -> tuple[float, ...]:
        """The size of each part."""
        return (abs(self[0]), abs(self[1]), abs(self[2]), abs(self[3]), abs(self[4]))


def off_segment(point: complex, end: complex) -> complex:
    """From the nearest point between zero and ``end`` to this one."""
    return point - end * min(max((point / end).real, 0.0), 1.0) if end else point


def mean_of(loads: Sequence[Load]) -> Load:
    """The mean."""
    return Load(*(sum(column) / len(loads) for column in zip(*loads, strict=True)))
