"""The impedance of the team as a whole: the law of one guided vehicle, along x, y, z and the arc of its yaw."""

import math

import numpy as np

from qukf_ros._control.impedance import DAMPING, RELEASE_TIME, STIFFNESS, Anchor
from qukf_ros._control.signals import Reference, limit_norm
from qukf_ros._control.workspace import EVERYWHERE, Box
from qukf_ros._core.arrays import Array
from qukf_ros._parameters.declarations import Settings

_UPWARD_DRAG = 3.5  # of team.damping; a taut cable has no give, so a firm hand needs more of it
_FULL_TOUCH = 0.25  # deadbands beyond the first, at which the hold has let go wholly
_LASTING_TIME, _SUDDEN = 0.4, 1.5  # s for which a light touch must last; deadbands from which one counts at once
_FREEING_TIME = 0.05  # s
# s of a washout filter. A hand that is resisted pushes harder, and so stays free. A wind or a drifting thrust does not.
_WASHOUT_TIMES = np.array([6.0, 6.0, 1.5, 20.0])
_UPWARD_TRAVEL = 0.2  # of team.max_travel; a person's arm reaches little further up or down
_BRAKING = 1.5  # m/s² that are planned for at a wall
_GROUPS = ([0, 1], [2], [3])  # the coordinates that are freed together


class TeamLaw:
    """Arrays hold x, y, z and the arc. ``anchor`` is where the hold's spring pulls to."""

    def __init__(self, p: Settings, mass: float, weight: float, anchor: Array) -> None:
        """``mass`` is the vehicles', and ``weight`` includes the load's."""
        self.p, self._mass, self._weight = p, mass, weight
        self.anchor, self.freedom = anchor.copy(), np.zeros(4)
        self._travel = np.zeros(2)  # under one pull: the way, and the change of height
        self._lasting, self._steady, self._anchors = np.zeros(4), np.zeros(4), [Anchor() for _ in _GROUPS]

    def take_up(self, force: Array) -> None:
        """The rotors now cancel this much more, which the spring has held so far. So its far end gives way."""
        self.anchor += force / (self._mass * STIFFNESS[[0, 1, 2, 0]])

    def too_far(self) -> str:
        """Why the present pull is not to be followed any further, if it is not."""
        (way, rise), most = self._travel, self.p.team.max_travel
        if abs(rise) > _UPWARD_TRAVEL * most:
            return f"one unbroken pull has moved the team {abs(rise):.1f} m up or down; has the load's weight changed?"
        return "one unbroken pull has carried the team beyond team.max_travel; is it a wind?" * bool(way > most)

    def step(self, here: Array, velocity: Array, hand: Array, walls: Box, dt: float) -> Reference:
        """The next reference."""
        team = self.p.team
        self._steady += (hand - self._steady) * dt / (dt + _WASHOUT_TIMES)
        hand = hand - np.clip(self._steady, np.minimum(hand, 0.0), np.maximum(hand, 0.0))
        self._lasting += (hand - self._lasting) * dt / (dt + _LASTING_TIME)
        clear = (max(math.hypot(*self._lasting[group]), math.hypot(*hand[group]) / _SUDDEN) for group in _GROUPS)
        level, up, turn = (size / (team.deadband * self._weight) for size in clear)
        sizes = np.array([level, level, max(level, up, turn), turn])  # a cable that leans lifts the load
        change = np.clip((sizes - 1.0) / _FULL_TOUCH, 0.0, 1.0) - self.freedom
        self.freedom += change * dt / (dt + np.where(change > 0.0, _FREEING_TIME, RELEASE_TIME))
        free = self.freedom
        self._travel = (self._travel + dt * np.array([math.hypot(*velocity), velocity[2]])) * (free.max() > 0.5)

        least, most = (
            np.append(side, sign * team.max_speed)
            for side, sign in zip(walls.speeds(here, _BRAKING), (-1, 1), strict=True)
        )
        allowed = free**2 * np.clip(limit_norm(velocity, team.max_speed), least, most)
        self._slide(here, velocity, walls, dt)
        # Each vehicle's own damper renders the drag, so that no delay of the network is in its loop.
        drag = team.damping * np.array([1.0, 1.0, _UPWARD_DRAG, 1.0]) / DAMPING[[0, 1, 2, 0]]
        return Reference(0.0, self.anchor.copy(), np.maximum(1.0 - drag, 0.0) * allowed, np.zeros(4))

    def _slide(self, here: Array, velocity: Array, walls: Box, dt: float) -> None:
        for anchor, group in zip(self._anchors, _GROUPS, strict=True):
            axes, box = ([0], EVERYWHERE) if group == [3] else (group, walls)
            far, near = np.array(here), np.array(here)
            far[axes], near[axes] = self.anchor[group], here[group]
            freedom = np.full(2, self.freedom[group[0]])
            self.anchor[group] = anchor.step(far, near, math.hypot(*velocity[group]), freedom, dt, box)[axes]
