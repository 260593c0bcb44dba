"""When the autopilot is given setpoints. The pilot is in charge: only an enable ever starts them."""

import enum
from collections.abc import Callable
from typing import NamedTuple

_READY_TIME = 60.0  # s for the pilot to switch to OFFBOARD


class Phase(enum.Enum):
    """What is being sent."""

    OFF = "off"  # nothing
    READY = "ready"  # the present pose, without which PX4 refuses OFFBOARD
    GUIDING = "guiding"  # the reference
    HOLDING = "holding"  # a stop that yields to a hand, until the pilot changes the mode


class Situation(NamedTuple):
    """Each text is empty unless that kind of thing is wrong."""

    not_ours: str  # the vehicle must be left alone at once: a failsafe, a landing, a lost link
    unfit: str  # the reference cannot be trusted
    in_mode: bool  # GUIDED or OFFBOARD
    needs_stream: bool  # PX4
    boots: int


def refusal(situation: Situation, obstacle: str = "") -> str:
    """Why guiding cannot start, or an empty string."""
    wrong_mode = "" if situation.in_mode or situation.needs_stream else "switch to GUIDED first"
    return situation.not_ours or situation.unfit or obstacle or wrong_mode


class Guidance:
    """Times are those of the steady clock. ``on_change`` is called with the phase that has just been left."""

    def __init__(self, on_change: Callable[[Phase], None] = lambda _: None) -> None:
        self.phase, self.why = Phase.OFF, "not enabled"
        self._on_change, self._since, self._boots = on_change, 0.0, 0
        self._held = False  # the autopilot depends on our setpoints

    def enable(self, now: float, situation: Situation) -> str:
        """Returns why not, or an empty string."""
        why_not = refusal(situation)
        if not why_not and self.phase is not Phase.GUIDING:
            self._boots = situation.boots
            if situation.in_mode:
                self._enter(now, Phase.GUIDING, "")
            else:
                self._enter(now, Phase.READY, "waiting for the pilot to switch to OFFBOARD")
        return why_not

    def disable(self, now: float, why: str) -> None:
        """Brake to a hold."""
        if self.phase is Phase.GUIDING:
            self._enter(now, Phase.HOLDING, why)
        elif self.phase is Phase.READY:
            self._enter(now, Phase.HOLDING if self._held else Phase.OFF, why)

    def step(self, now: float, situation: Situation) -> Phase:
        """The phase for now."""
        self._held = situation.in_mode
        if self.phase is Phase.OFF:
            return self.phase
        if situation.not_ours:
            self._enter(now, Phase.OFF, situation.not_ours)
        elif situation.boots != self._boots:
            self._enter(now, Phase.OFF, "the autopilot has restarted")
        elif self.phase is not Phase.READY and not situation.in_mode:
            self._enter(now, Phase.OFF, "the mode was changed")
        elif situation.unfit:
            self.disable(now, situation.unfit)
        elif self.phase is Phase.READY and situation.in_mode:
            self._enter(now, Phase.GUIDING, "")
        elif self.phase is Phase.READY and now - self._since > _READY_TIME:
            self.disable(now, "the mode was not switched to OFFBOARD")
        return self.phase

    def _enter(self, now: float, phase: Phase, why: str) -> None:
        left, self.phase, self.why, self._since = self.phase, phase, why, now
        self._on_change(left)
