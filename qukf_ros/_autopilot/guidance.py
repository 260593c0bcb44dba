"""When the autopilot is given setpoints, and which. The pilot is in charge: only an enable ever starts them."""

import enum
import math
from typing import NamedTuple

import numpy as np

from qukf_ros._control.signals import Reference, limit_norm
from qukf_ros._core.arrays import Array

_READY_TIME = 60.0  # s for the pilot to switch to OFFBOARD
_BRAKING = 2.0  # m/s², and rad/s² in yaw
_HOLD_TIME = 1.0  # s for which ArduPilot is told to hold; PX4 needs it for as long as it is in OFFBOARD


class Phase(enum.Enum):
    """What is being sent."""

    OFF = "off"  # nothing
    READY = "ready"  # the present pose, without which PX4 refuses OFFBOARD
    GUIDING = "guiding"
    HOLDING = "holding"  # a stop, and then that place


class Situation(NamedTuple):
    """Each text is empty unless that kind of thing is wrong."""

    not_ours: str  # the vehicle must be left alone at once: a failsafe, a landing, a lost link
    unfit: str  # the reference cannot be trusted
    in_mode: bool  # GUIDED or OFFBOARD
    needs_stream: bool  # PX4
    boots: int
    here: Array | None  # x, y, z and yaw
    setpoint: Reference | None


class Guidance:
    """Times are those of the steady clock. Positions are in the autopilot's world."""

    def __init__(self) -> None:
        self.phase, self.why = Phase.OFF, "not enabled"
        self._since, self._t, self._boots = 0.0, 0.0, 0
        self._last: Reference | None = None
        self._held = False  # the autopilot depends on our setpoints

    @property
    def moving(self) -> bool:
        """Whether the last setpoint would carry the vehicle on."""
        return self.phase is not Phase.OFF and self._last is not None and bool(self._last.velocity.any())

    def enable(self, now: float, situation: Situation, obstacle: str = "") -> str:
        """Returns why not, or an empty string."""
        wrong_mode = not (situation.in_mode or situation.needs_stream)
        refusal = situation.not_ours or situation.unfit or obstacle or "switch to GUIDED first" * wrong_mode
        if not refusal and self.phase is not Phase.GUIDING:
            self._boots = situation.boots
            self._enter(now, Phase.READY, "waiting for the pilot to switch to OFFBOARD" * (not situation.in_mode))
        return refusal

    def disable(self, now: float, why: str) -> None:
        """Brake to a hold."""
        if self.phase is Phase.GUIDING:
            self._enter(now, Phase.HOLDING, why)
        elif self.phase is Phase.READY:
            self._enter(now, Phase.HOLDING if self._held else Phase.OFF, why)

    def step(self, now: float, situation: Situation) -> Reference | None:
        """The setpoint to send now, if any."""
        dt, self._t, self._held = min(now - self._t, 0.1), now, situation.in_mode
        if self.phase is Phase.OFF:
            return None
        left_mode = self.phase is not Phase.READY and not situation.in_mode
        over = situation.not_ours or "the autopilot has restarted" * (situation.boots != self._boots)
        if over or left_mode or situation.here is None:
            self._enter(now, Phase.OFF, over or "the mode was changed")
            return None
        if self.phase is Phase.READY:
            self._last = Reference(now, situation.here, np.zeros(4), np.zeros(4))
            if situation.unfit or now - self._since > _READY_TIME:
                self.disable(now, situation.unfit or "the mode was not switched to OFFBOARD")
            elif situation.in_mode:
                self._enter(now, Phase.GUIDING, "")
        elif self.phase is Phase.GUIDING and (situation.unfit or situation.setpoint is None):
            self.disable(now, situation.unfit or "no reference")
        elif self.phase is Phase.GUIDING:
            self._last = situation.setpoint
        if self.phase is Phase.HOLDING and self._last is not None:
            self._since = now if self.moving else self._since
            self._last = _braked(self._last, dt)
            if now - self._since > _HOLD_TIME and not situation.needs_stream:
                self._enter(now, Phase.OFF, self.why)
        return None if self.phase is Phase.OFF else self._last

    def _enter(self, now: float, phase: Phase, why: str) -> None:
        self.phase, self.why, self._since = phase, why, now


def _braked(last: Reference, dt: float) -> Reference:
    """Without acceleration, which an autopilot would go on applying if this were the last setpoint that it got."""
    most = _BRAKING * dt
    change = np.array(
        [*limit_norm(last.velocity[:3], most), math.copysign(min(abs(last.velocity[3]), most), last.velocity[3])]
    )
    return Reference(
        last.t + dt, last.position + dt * (last.velocity - 0.5 * change), last.velocity - change, np.zeros(4)
    )
