"""Splits the wrench into the ambient part and the touch, and says whether that touch is a contact."""

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from qukf_ros._core.accepted import Accepted
from qukf_ros._estimation.contact.ambient import BLOCK, Ambient
from qukf_ros._estimation.contact.detector import DOUBTFUL, FREE, TOUCHED, Detector
from qukf_ros._estimation.contact.history import NEAR, History
from qukf_ros._estimation.load import Load, mean_of
from qukf_ros._parameters.declarations import Settings

CONTACT_DEVIATIONS = 5.5  # white noise at 100 Hz exceeds this less than once an hour
_CONTACT_FORCE = 0.012  # of the weight; chosen
_DELAYED_BLOCKS = 5  # blocks wait this long to be learnt, so that the start of a touch is not
_REVIEWED_BLOCKS = 3  # in the level that a force is said to have; slow rotor values make single ones waver
_YOUNG_FLOOR = 6.0  # more contact floors while the ambient part is new; fitted to starts in the air
_YOUNG_TIME = (0.6, 4.0)  # s in which they fade; for commands without a calibration, whose error is yet to be seen
_INFANT_FLOOR, _INFANCY = 18.0, 0.25  # yet more, for so many s: one or two blocks may themselves be a false alarm
_TURN_SHARE = 0.4  # of the side force's uncertainty after a turn; fitted to a tracked body that is 1° off
_DRIFT = 0.1  # floors in a second by which the ambient part may change unseen; a fade of 10 % in five minutes is 0.03
_PATIENCE = (3.5, 7.0)  # times for which the rotors go unseen, that a force and a torque must last; from 10 Hz logs
_LEARNT_DEVIATIONS = 3.5  # a larger departure is left out of the variance; 99.9 % of white noise is within it
_LIGHT_TOUCH_TIME = 3.0  # s for which a force that is too light for a contact is not learnt, so it can be followed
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
    drag: Load = Load()  # the most that the model may lack
    unanswered: bool = False  # the vehicle has resisted the touch, and it has stayed as it was


class _Block(NamedTuple):
    loads: list[Load]
    last: Evidence
    twisted: bool
    loud: list[bool]  # by part: it may hold a touch that is too light for a contact


class Touch:
    """Call ``update`` for each estimate in flight. Without ``estimator.learn_ambient`` only a tare is ambient."""

    def __init__(self, p: Settings, accepted: Accepted | None = None) -> None:
        self.ambient, self.touch = Ambient(p), Load()
        self.accepted = accepted or Accepted()
        self.deviation, self.limits = [0.0] * 5, [math.inf] * 5
        self._learns = p.estimator.learn_ambient
        force, torque = contact_floors(p)
        self._floors = (force, force, torque, torque, torque)
        self._young_time = _YOUNG_TIME[p.inputs.rotors.lagged and not any(p.estimator.model_force_std)]
        self._histories = [History(floor, _DRIFT * floor) for floor in self._floors]
        self._force = Detector(_FORCES, lambda ratios: math.hypot(*ratios), self._histories, p.estimator.longest_touch)
        self._torque = Detector(_TORQUES, max, self._histories, p.estimator.longest_touch)
        self._block: list[Load] = []
        self._block_began, self._sound = math.inf, True
        self._calm = -math.inf  # when the force last was within its noise
        self._waiting: deque[_Block] = deque()
        self._recent: deque[Load] = deque(maxlen=_REVIEWED_BLOCKS)  # the blocks' means
        if not self._learns:
            self.ambient.age = math.inf

    @property
    def pushed(self) -> bool:
        """Whether a force is in contact."""
        return self._force.mode is TOUCHED

    @property
    def contact(self) -> bool:
        """Whether a force or a torque is."""
        return TOUCHED in (self._force.mode, self._torque.mode)

    @property
    def doubtful(self) -> bool:
        """Whether the force has changed as it would if a learnt one were ending."""
        return self._force.mode is DOUBTFUL

    def interrupt(self) -> None:
        """The estimate cannot be trusted just now, and perhaps could not a moment ago."""
        for detector in (self._force, self._torque):
            detector.stop(-math.inf)
        self._block, self._block_began = [], math.inf
        self._waiting.clear()
        self._recent.clear()

    def correct(self, ambient: Load, heading: complex, turn: complex) -> None:
        """The same ambient load is read as this from now on, in a world that has turned by ``turn``."""
        if self._learns:
            self.ambient.set(ambient, heading)
            self._histories[0].turn(turn)
        self.interrupt()

    def accept(self, load: Load, heading: complex, parts: Sequence[int] = range(5)) -> None:
        """Take these parts of a load as ambient at once."""
        whole = load.less(self.ambient.at(heading))
        change = Load._make(whole[i] if i in parts else zero for i, zero in enumerate(Load()))
        if self._learns:
            for i in parts:
                self._histories[i].step(change[i], self.limits[i])
        if self.ambient.age:
            self.accepted = self.accepted.after((change.side.real, change.side.imag, change.up))
        self.ambient.step(change, heading)
        self.ambient.age = max(self.ambient.age, BLOCK)
        self._waiting.clear()
        self._recent.clear()
        for detector in (self._force, self._torque):
            if detector.parts[0] in parts:
                detector.stop(self._block_began)

    def update(self, now: Evidence) -> None:
        """Judge one estimate, and learn from it if nobody touches."""
        t, ambient, noise, floors = now.t, self.ambient, now.noise, self._floors
        deviation = self.deviation = [
            math.sqrt(std * std + more) for std, more in zip(noise, ambient.excess, strict=True)
        ]
        deviation[0] = math.hypot(deviation[0], _TURN_SHARE * math.sqrt(ambient.turn_variance(now.heading)))
        young = 1.0 + self._more_floors()
        limits = self.limits = [max(young * floors[i], CONTACT_DEVIATIONS * deviation[i]) for i in range(5)]
        touch = now.load.less(ambient.at(now.heading)) if ambient.age else Load()
        beyond_drag = touch.beyond(now.drag)
        for detector, patience in zip((self._force, self._torque), _PATIENCE, strict=True):
            felt = touch if detector.mode is TOUCHED else beyond_drag
            detector.update(t, felt, limits, now.allowance, patience * now.blind)
        self.touch = Load(*touch[:2]) if self._torque.mode is DOUBTFUL and not self.pushed else touch
        self.touch = Load() if self.doubtful else self.touch
        if self._learns:
            undragged = self._force.mode is not TOUCHED and any(now.drag)
            self._collect(now._replace(load=now.load.less(touch).plus(beyond_drag)) if undragged else now)

    def _more_floors(self) -> float:
        age = self.ambient.age
        return _YOUNG_FLOOR * math.exp(-age / self._young_time) + _INFANT_FLOOR * (age < _INFANCY)

    def _gates(self, deviations: float) -> list[float]:
        """The sizes from which a departure stands clear of the noise, though it may be too small for a contact."""
        floors = NEAR + self._more_floors()
        return [max(floors * self._floors[i], deviations * self.deviation[i]) for i in range(5)]

    def _collect(self, now: Evidence) -> None:
        self._block.append(now.load)
        self._block_began, self._sound = min(self._block_began, now.t), self._sound and now.sound
        if now.t - self._block_began < BLOCK - 1e-6:
            return
        mean, sound = mean_of(self._block), self._sound
        sizes = mean.less(self.ambient.at(now.heading)).sizes() if self.ambient.age else (0.0,) * 5
        loud = [size > gate for size, gate in zip(sizes, self._gates(_LEARNT_DEVIATIONS), strict=True)]
        block = _Block(self._block, now, self._torque.mode is not FREE, loud)
        self._block, self._block_began, self._sound = [], now.t, True
        gates = self._gates(CONTACT_DEVIATIONS) if sound else self.limits
        for detector in (self._force, self._torque):
            detector.fade(now.t, math.hypot(*(sizes[i] / gates[i] for i in detector.parts)) > 1.0)
        if not sound:
            self._recent.clear()
        elif self.ambient.age:
            self._review(now, mean)
        self._calm = self._calm if loud[0] or loud[1] else now.t
        free, stood_out = self._force.mode is FREE, now.t - self._calm
        if self.ambient.young:  # hands are to be off, so what is brief is noise; a rough vehicle has to learn that
            touched = not free and stood_out > _DELAYED_BLOCKS * BLOCK
        else:
            touched = not free or 0.0 < stood_out < _LIGHT_TOUCH_TIME
        if touched or not sound:
            self._waiting.clear()
            return
        self._waiting.append(block)
        while free and len(self._waiting) > max(min(_DELAYED_BLOCKS, self.ambient.age / BLOCK - 2.0), 0):
            self._learn()

    def _review(self, now: Evidence, mean: Load) -> None:
        """Take as ambient what is no hand: the end of a learnt force, or one that never varies or does not answer."""
        self._recent.append(mean)
        level, limits = mean_of(self._recent), self.limits
        touch = level.less(self.ambient.at(now.heading))
        if self._force.mode is not FREE or self._torque.mode is not FREE:
            for i in range(5) if self._force.mode is not FREE else _TORQUES:
                self._histories[i].watch(touch[i], limits[i])
        if now.unanswered and abs(touch.side) / limits[0] + abs(touch.up) / limits[1] > NEAR:
            self.ambient.expect_gusts(abs(touch.side))
            self.accept(level, now.heading)
        elif self._force.review(now.t, touch, limits):
            if abs(touch.side) > limits[0]:
                self.ambient.expect_gusts(0.0)
            self.accept(level, now.heading, range(5) if self.pushed else _FORCES)
        elif self._torque.review(now.t, touch, limits) and not self.pushed:
            self.accept(level, now.heading, _TORQUES)

    def _learn(self) -> None:
        """Learn the oldest block. What the later ones show may have begun in it.

        A twist alone does not stop the force from being learnt: that is when its body-fixed part shows.
        """
        twisted = any(one.twisted for one in self._waiting)
        parts = _FORCES if twisted else range(5)
        calm = [i for i in parts if self.ambient.young or not any(one.loud[i] for one in self._waiting)]
        ambient, (loads, last, _, _) = self.ambient, self._waiting.popleft()
        before = ambient.at(last.heading)
        lag = ambient.learn(loads, last.heading, last.noise, last.allowance, twisted, calm)
        change = ambient.at(last.heading).less(before)
        for i in parts:
            self._histories[i].follow(change[i], lag[i], self.limits[i], ambient.young)
