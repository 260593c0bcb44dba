"""Tells the ground from a hand while a vehicle takes off or touches down."""

import math
from collections.abc import Sequence

from qukf_ros._estimation.fusion.land_detector import LIFTED, LOW_DOWN
from qukf_ros._estimation.fusion.snapshot import Snapshot
from qukf_ros._estimation.inputs.rate import NEVER
from qukf_ros._estimation.summary import POSITION, VELOCITY

_SHORTEST_TAKEOFF = 2.5  # s
_LONGEST_TRANSITION = 6.0  # s of a take-off or a touch-down
_SINKING_SPEED = 0.12  # m/s
_DESCENT_TIME = 0.5  # s of sinking untouched, after which a push from below is taken for the ground
_COASTING_TIME = 2.0  # s for which a vehicle may still sink after a hand has let go


class GroundContact:
    """``values`` are those of an estimate."""

    def __init__(self) -> None:
        self._cleared = self._sank = self._touched = NEVER
        self._sinking_since = math.inf
        self._touchdown: tuple[float, float] | None = None  # when, and the lowest height since

    def taking_off(self, snapshot: Snapshot, values: Sequence[float]) -> bool:
        """Whether the legs or the cushion of air may still carry some weight."""
        land = snapshot.land
        if self._cleared != land.took_off:
            low = values[POSITION + 2] < land.floor + LOW_DOWN
            if snapshot.t - land.took_off >= (_LONGEST_TRANSITION if low else _SHORTEST_TAKEOFF):
                self._cleared = land.took_off
        return self._cleared != land.took_off

    def touching_down(self, snapshot: Snapshot, values: Sequence[float], contact: bool, from_below: bool) -> bool:
        """Whether a contact is the ground: it began while the vehicle was sinking by itself, or where it stood."""
        t, state, height = snapshot.t, snapshot.notes.state, values[POSITION + 2]
        low_down = height < snapshot.land.floor + LOW_DOWN
        if state.landed is False and state.piloted is False:  # we never land a vehicle, so what touches it is a hand
            self._touchdown, self._touched = None, t
        elif self._touchdown is not None:
            began, lowest = self._touchdown
            over = height > lowest + LIFTED or (t - began > _LONGEST_TRANSITION and not low_down)
            ended = over or (not contact and t - began > _DESCENT_TIME)
            self._touchdown = None if ended else (began, min(lowest, height))
            self._touched = t if over else self._touched
        elif contact and t - self._touched > _DESCENT_TIME:
            descending = t - self._sank < _DESCENT_TIME and (from_below or low_down)
            self._touchdown = (t, height) if descending or height < snapshot.land.floor + LIFTED else None
        if contact and self._touchdown is None:
            self._touched = t
        sinking = values[VELOCITY + 2] < -_SINKING_SPEED and t - self._touched > _COASTING_TIME
        self._sinking_since = min(self._sinking_since, t) if sinking else math.inf
        self._sank = t if t - self._sinking_since > _DESCENT_TIME else self._sank
        return self._touchdown is not None
