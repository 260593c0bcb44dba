"""Splits the wrench into the ambient part and the touch, and says whether that touch is a contact."""

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from qukf_ros._estimation.contact.ambient import BLOCK, Ambient
from qukf_ros._estimation.load import Load, mean_of
from qukf_ros._parameters.declarations import Settings

CONTACT_DEVIATIONS = 5.5
_CONTACT_FORCE = 0.012  # of the weight
_RELEASE, _RELEASE_TIME = 0.5, 0.1  # of the threshold; s
_DELAYED_BLOCKS = 5  # blocks wait this long to be learnt, so that the start of a touch is not
_AFTERMATH = 0.5  # s after a contact that are not learnt
_FALSE_ALARM_TIME, _FALSE_ALARM_SIZE = (
    0.5,
    2.0,
)  # s, thresholds: a contact within both may be noise, and is learnt as noise
_YOUNG_FLOOR = 6.0  # more contact floors while the ambient part is new
_YOUNG_TIME = (0.6, 4.0)  # s in which they fade; for commands without a calibration, whose error is yet to be seen
_INFANT_FLOOR, _INFANCY = 18.0, 0.25  # yet more, for so many s: one or two blocks may themselves be a false alarm
_TURN_SHARE = 0.4  # of the side force's uncertainty after a turn
_DRIFT = 0.0006  # of the weight in a second: how fast the ambient part may change unseen
_LET_GO, _SETTLED_TIME = 0.4, 1.0  # of a touch's peak; s
_REBOUND_TIME = 10.0  # s in which what a touch left over may go again, as the drag of flying back does
_PATIENCE = (3.5, 7.0)  # times for which the rotors go unseen, that a force and a torque must last
_FAINT, _FAINT_TIME = (
    0.4,
    3.0,
)  # a clear force of this share of the floor is no contact, but is not learnt for so many s
_FAINT_AGE = 1.5  # s of learning before that
_UNVARYING = 0.3  # of a touch
_FORCES, _TORQUES = (0, 1), (2, 3, 4)


def contact_floors(p: Settings) -> tuple[float, float]:
    """The least force and torque that count as contact."""
    force = p.estimator.contact_force or _CONTACT_FORCE * p.airframe.weight
    return force, p.estimator.contact_torque or force * p.airframe.reach


class Evidence(NamedTuple):
    """What is known at one instant. The sequences have an item for each part of a ``Load``."""

    t: float
    load: Load
    heading: complex
    noise: Sequence[float]  # the filter's own
    allowance: Sequence[float]  # for the model's error in the present manoeuvre
    sound: bool  # the estimate is healthy, so it can be learnt from
    blind: float  # s for which the rotors may have changed unseen


class _Contact:
    """A threshold with hysteresis on some parts of the touch, which remembers how the contact has gone."""

    def __init__(self, parts: tuple[int, ...]) -> None:
        self.parts = parts
        self.began = self.touched = self.strong = self.varied = -math.inf
        self.firm = -math.inf  # when it was last touched by more than a false alarm
        self._peak, self._level, self._above_since = 0.0, Load(), math.inf

    def on(self, t: float) -> bool:
        return t - self.touched < _RELEASE_TIME

    def update(self, now: Evidence, touch: Load, sizes: Sequence[float], limits: Sequence[float]) -> None:
        t, allowance = now.t, now.allowance
        on, ratio = t - self.touched < _RELEASE_TIME, 0.0
        extra = 0.5 if on else 1.0  # a vehicle that follows a hand is manoeuvring because of it
        for i in self.parts:
            share = sizes[i] / math.hypot(limits[i], extra * allowance[i])
            ratio = math.hypot(ratio, share) if self.parts is _FORCES else share if share > ratio else ratio
        if not ratio > (_RELEASE if on else 1.0):
            self._above_since = math.inf
            return
        self._above_since = min(self._above_since, t)
        if not on:
            if t - self._above_since < _PATIENCE[self.parts is _TORQUES] * now.blind:
                return
            self.began, self._peak = t, 0.0
        size, change = (
            math.hypot(*(values[i] for i in self.parts)) for values in (sizes, touch.less(self._level).sizes())
        )
        self.touched, self._peak = t, max(self._peak, size)
        if self.firm >= self.began or ratio > _FALSE_ALARM_SIZE or t - self.began > _FALSE_ALARM_TIME:
            self.firm = t
        self.strong = t if size > _LET_GO * self._peak else self.strong
        if not on or change > _UNVARYING * size + max(limits[i] for i in self.parts):
            self.varied, self._level = t, touch


class Touch:
    """Call ``update`` for each estimate in flight."""

    def __init__(self, p: Settings) -> None:
        self.ambient = Ambient(p)
        self.touch = Load()
        self.deviation = [0.0] * 5
        self._p = p
        force, torque = contact_floors(p)
        self._floors = (force, force, torque, torque, torque)
        self.limits = [math.inf] * 5  # for a contact
        self._young_time = _YOUNG_TIME[p.inputs.rotors.lagged and not any(p.estimator.model_force_std)]
        self._drift = _DRIFT * p.airframe.weight
        self._force, self._torque, self._faint = _Contact(_FORCES), _Contact(_TORQUES), _Contact(_FORCES)
        self._block: list[Load] = []
        self._block_began = math.inf
        self._waiting: deque[tuple[list[Load], Evidence, bool]] = deque()
        self._recent: deque[Load] = deque(maxlen=50)
        self._unsound = -math.inf  # when the estimate last was
        self._undoing, self._undone_by = Load(), -math.inf  # the opposite of the last contact taken for ambient
        self._untouched, self._last_contact = Load(), -math.inf  # the ambient load before a run of contacts
        self._beyond_drift = self._beside_undoing = -math.inf  # when a contact last was

    def pushed(self, t: float) -> bool:
        """Whether a force is in contact."""
        return self._force.on(t)

    def contact(self, t: float) -> bool:
        """Whether a force or a torque is."""
        return self._force.on(t) or self._torque.on(t)

    def interrupt(self) -> None:
        """The estimate cannot be trusted just now, and perhaps could not a moment ago."""
        self._force, self._torque, self._faint = _Contact(_FORCES), _Contact(_TORQUES), _Contact(_FORCES)
        self._block, self._block_began = [], math.inf
        self._waiting.clear()

    def rebase(self, load: Load, heading: complex, undone_by: float = math.inf) -> None:
        """Take this load as all ambient. If the change goes again before ``undone_by``, that is no touch either."""
        self._undoing, self._undone_by = self.ambient.at(heading).less(load), undone_by
        self.ambient.set(load, heading)
        self.ambient.age = max(self.ambient.age, BLOCK)
        self.interrupt()

    def update(self, now: Evidence) -> None:
        """Judge one estimate, and learn from it if nobody touches."""
        t, ambient = now.t, self.ambient
        noise, excess, floors = now.noise, ambient.excess, self._floors
        deviation = self.deviation = [math.sqrt(noise[i] * noise[i] + excess[i]) for i in range(5)]
        deviation[0] = math.hypot(deviation[0], _TURN_SHARE * math.sqrt(ambient.turn_variance(now.heading)))
        touch = self.touch = now.load.less(ambient.at(now.heading)) if ambient.age else Load()
        self._recent.append(now.load)
        young, sizes = 1.0 + _YOUNG_FLOOR * math.exp(-ambient.age / self._young_time), touch.sizes()
        young += _INFANT_FLOOR * (ambient.age < _INFANCY)
        limits = self.limits = [max(young * floors[i], CONTACT_DEVIATIONS * deviation[i]) for i in range(5)]
        faint = [max(_FAINT * young * floors[0], CONTACT_DEVIATIONS * one) for one in deviation[:2]]
        self._force.update(now, touch, sizes, limits)
        self._torque.update(now, touch, sizes, limits)
        self._faint.update(now, touch, sizes, faint)
        self._unsound = self._unsound if now.sound else t
        if self.contact(t):
            if t - self._last_contact > _REBOUND_TIME:
                self._untouched = ambient.at(now.heading)
            self._last_contact = t
            self._end_left_over(now, limits)
        self._learn(now)

    def _end_left_over(self, now: Evidence, limits: Sequence[float]) -> None:
        """End a contact that is no hand.

        That is what drifted during a touch that is over, what has outlasted any hand, or either of those going again.
        """
        t, floors = now.t, self._floors
        contacts = [contact for contact in (self._force, self._torque) if contact.on(t)]

        def small(load: Load, share: float = 1.0, drift: float = 0.0) -> bool:
            sizes = load.sizes()
            return all(
                sizes[i] < share * limits[i] + drift * (t - contact.began) * floors[i] / floors[0]
                for contact in contacts
                for i in contact.parts
            )

        began, strong = max(one.began for one in contacts), max(one.strong for one in contacts)
        if now.sound and not small(self.touch) and small(now.load.less(self._untouched), _RELEASE):
            self.rebase(self._untouched, now.heading, -math.inf)  # an easing hand was learnt, and has let go
            return
        if not small(self.touch, drift=self._drift):
            self._beyond_drift = t
        if began > self._undone_by or not small(self.touch.less(self._undoing), _RELEASE):
            self._beside_undoing = t
        if 0.0 <= t - self._unsound < _SETTLED_TIME:  # the recent estimates are no measure of the ambient part
            if t - strong > _SETTLED_TIME and small(self.touch):
                self.interrupt()
            return
        outlasted = t - max(one.varied for one in contacts) > self._p.estimator.longest_touch
        if outlasted or t - min(max(strong, self._beyond_drift), max(began, self._beside_undoing)) > _SETTLED_TIME:
            self.rebase(mean_of(self._recent), now.heading, math.inf if outlasted else t + _REBOUND_TIME)

    def _learn(self, now: Evidence) -> None:
        """A twist alone does not stop the force from being learnt: that is when its body-fixed part shows."""
        t = now.t
        faint = self.ambient.age > _FAINT_AGE and self._faint.on(t) and t - self._faint.began < _FAINT_TIME
        if (faint and self._faint.firm >= self._faint.began) or not now.sound or t - self._force.firm < _AFTERMATH:
            self._block, self._block_began = [], t
            self._waiting.clear()
            return
        self._block.append(now.load)
        self._block_began = min(self._block_began, t)
        if t - self._block_began < BLOCK - 1e-6:
            return
        self._waiting.append((self._block, now, t - self._torque.firm < _AFTERMATH))
        self._block, self._block_began = [], t
        undecided = faint or any(one.on(t) and one.firm < one.began for one in (self._force, self._torque))
        while not undecided and len(self._waiting) > max(min(_DELAYED_BLOCKS, self.ambient.age / BLOCK - 2.0), 0):
            twisted = any(item[2] for item in self._waiting)
            block, then, _ = self._waiting.popleft()
            self.ambient.learn(block, then.heading, then.noise, then.allowance, twisted)
