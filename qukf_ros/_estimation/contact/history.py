"""How one part of the ambient wrench came to be what it is, so that the end of a learnt force is known as such."""

from collections.abc import Iterator

from qukf_ros._estimation.contact.ambient import BLOCK
from qukf_ros._estimation.load import off_segment

# Sizes are in thresholds of contact. All are chosen.
NEAR = 0.5  # a smaller change is none; this is also where a contact is released
_ALIKE = 0.35  # within this two levels are the same; about twice the deviation
SCALE_ERROR = 0.15  # of a force, by which its end may be read as larger or smaller than its start
_AT_REST = 0.3  # the ambient part's lag, below which it follows a drift and not a force that is coming on
_SMOOTHING = 2.0  # s, of that lag and of the drift under a hand
_MOST_FORCES = 6  # that are remembered; the smallest is forgotten first


class History:
    """Values are in the part's own unit, and complex for the side force. A ``touch`` is the load less the ambient."""

    def __init__(self, floor: float, drift_rate: float) -> None:
        self._least, self._drift_rate = NEAR * floor, drift_rate
        self._learnt: list[complex] = []  # oldest first
        self._gone: list[complex] = []  # those that have ended, unless a hand only carries them for a while
        self._coming: complex = 0.0  # the change that is being learnt
        self._slow: complex = 0.0  # the sum of those that were too small to be kept
        self._lag: complex = 0.0
        self._drift: complex = 0.0  # under a hand: the sum of the slow changes,
        self._level: complex = 0.0  # the touch that they are measured on,
        self._most_drift = 0.0  # and their bound

    def follow(self, change: complex, lag: complex, limit: float, young: bool) -> None:
        """The ambient part has learnt this change from a block, which lay ``lag`` from it."""
        self._coming += change
        self._lag += (lag - self._lag) * BLOCK / _SMOOTHING
        if not young and abs(self._lag) < _AT_REST * limit:
            self._slow += self._coming if abs(self._coming) <= self._least else 0.0
            self._learnt, self._coming = self._kept([*self._learnt, self._coming]), 0.0
        self._forget_drift()

    def watch(self, touch: complex, limit: float) -> None:
        """Take a block under a hand. What changes slowly may be the ambient part, which is not being learnt."""
        self._most_drift += self._drift_rate * BLOCK
        if abs(touch - self._level) > NEAR * limit:
            self._level = touch
            return
        change = (touch - self._level) * BLOCK / _SMOOTHING
        self._level, drift = self._level + change, self._drift + change
        self._drift = drift * min(self._most_drift / (abs(drift) + 1e-30), 1.0)

    def step(self, change: complex, limit: float) -> None:
        """The ambient part has taken this change at once."""
        learnt = [self._slow, *self._learnt, self._coming]
        ends = [(abs(change - end), run) for run, end in self._ends(limit) if _near(change, end, limit)]
        if ends:
            run = min(ends, key=lambda item: item[0])[1]
            left = change + sum(learnt[index] for index in run)  # a force that fades has yet to lose this
            learnt = [*(0.0 if index in run else force for index, force in enumerate(learnt)), left]
            self._gone = self._kept([*self._gone, -change])
        else:
            learnt.append(change)
            self._gone = [force for force in self._gone if not _near(change, force, limit)]
        self._slow, self._learnt, self._coming = learnt[0], self._kept(learnt[1:]), 0.0
        self._forget_drift()

    def turn(self, turn: complex) -> None:
        """The world's axes have turned."""
        self._learnt, self._gone = ([force * turn for force in forces] for forces in (self._learnt, self._gone))
        self._coming, self._slow = self._coming * turn, self._slow * turn

    def has_ended(self, touch: complex, limit: float) -> bool:
        """Whether this is the end or the return of a learnt force, or what has drifted under a hand, or both."""
        levels = (0.0, *self._gone, *(end for _, end in self._ends(limit)))
        return any(_near(touch, level, limit) or _near(touch - self._drift, level, limit) for level in levels)

    def is_ending(self, touch: complex, limit: float, within: float = _ALIKE) -> bool:
        """Whether this lies on the way to the end of a learnt force."""
        return any(_near(touch, touch - off_segment(touch, end), limit, within) for _, end in self._ends(limit))

    def may_be_ending(self, touch: complex, limit: float) -> bool:
        """Whether this lies within a whole threshold of that way."""
        return self.is_ending(touch, limit, 1.0)

    def _ends(self, limit: float) -> Iterator[tuple[range, complex]]:
        """Each force may end by itself, or with all that came after it."""
        forces = (self._slow, *self._learnt, self._coming)
        for first in range(len(forces)):
            for run in (range(first, first + 1), range(first, len(forces))):
                if abs(end := -sum(forces[index] for index in run)) > NEAR * limit:
                    yield run, end

    def _forget_drift(self) -> None:
        self._drift = self._level = self._most_drift = 0.0

    def _kept(self, forces: list[complex]) -> list[complex]:
        forces = [force for force in forces if abs(force) > self._least]
        while len(forces) > _MOST_FORCES:
            forces.remove(min(forces, key=abs))
        return forces


def _near(touch: complex, level: complex, limit: float, within: float = _ALIKE) -> bool:
    return abs(touch - level) < within * limit + SCALE_ERROR * abs(level)
