"""Tells a hand from a load or a wind by active probing: the vehicle resists for a moment, and only a hand answers.

A hand follows a path, so its force rises while the vehicle resists and falls when it yields. A weight stays.
"""

import enum
import math

import numpy as np

from qukf_ros._control.impedance import AT_REST
from qukf_ros._control.signals import limit_norm
from qukf_ros._core.arrays import ZERO, Array, Vector
from qukf_ros._core.vehicle import Vehicle

# All are chosen on the rig, so that a load moves the vehicle under 0.5 m and a wind under 1 m, braking included.
# The triples are for x, y and z. Sideways the attitude lags, so a hand feels more of the resistance before it answers.
_ROOM = np.array([0.55, 0.55, 0.27])  # m that a force may carry the vehicle without falling
_HANDS_ROOM = np.array([1.8, 1.8, 0.4])  # m, after it has fallen as a hand's does, or if no wind is so strong
_USED, _USED_TIME = 0.9, 8.0  # of the room after a load or a wind, of which more may come; s in which it is given back
_STRONGEST_WIND, _LEAST_DRAG = 5.0, 0.2  # m/s that are planned for; 1/s, which is typical
_RAMP_TIME = np.array([0.5, 0.5, 0.25])  # s in which the resistance grows by the size of the force
_STEEPEST = np.array([0.11, 0.11, 0.12])  # of the weight in that time, however large the force
_LOOK_AHEAD = 0.5  # s of the present velocity that count toward the room
# The least change that is an answer. Of the weight: a wind of 3 m/s seldom gusts by so much within a second. And of
# the force: its estimate wavers by less while the rotors take it up, and by half of that once the vehicle holds.
_ANSWER = (0.025, 0.2)
_DEVIATIONS = 2.0  # of the estimate's noise, within which a force is no change
_SMOOTHING = 0.12  # s, of the force
_ROTOR_LAG = 1.5  # intervals of the rotor values, for which the estimate may miss a change of the thrust
_FADE_TIME = 0.25  # s in which the resistance ends; a sudden change of the tilt would jerk the hand
_MOST_RESISTED = 0.45  # of the weight
_ANSWER_TIME = 0.6  # s for which an answer is awaited, at each of the hold's two levels
_LEVELS = 1.3  # answers by which these lie below and above the force
_YIELDING = 1.3  # ramp times in which a hand's force falls again
_SLOW = np.array([0.15, 0.15, 0.4])  # of the resistance's rate; a wind or a load that is let down rises more slowly
_HEAVIEST = 0.18  # of the weight, up to which that is allowed for; a hand must not be resisted ever harder
_LONGEST_RAMP = 2.0  # s


class Stage(enum.Enum):
    """What the vehicle does about the force."""

    FOLLOWING = enum.auto()
    RESISTING = enum.auto()  # the rotors push back ever harder, until the vehicle stops
    HOLDING = enum.auto()  # it holds, and the rotors cancel the force as it was
    YIELDING = enum.auto()  # the force has risen, and has to fall again: a wind that is still rising would not


FOLLOWING, RESISTING, HOLDING, YIELDING = Stage


def _beyond(force: Array, level: Array) -> float:
    """How far a force has risen above a level, or turned away from it."""
    return math.dist(force, level * min(force.dot(level) / level.dot(level), 1.0))


class Probe:
    """Vectors are in the autopilot's world. ``resisted`` is the force that the rotors are to cancel."""

    def __init__(self, vehicle: Vehicle) -> None:
        self._weight, self._stage, self._time = vehicle.weight, FOLLOWING, 0.0
        self._strongest_wind = max(vehicle.air.side_drag(_STRONGEST_WIND), _STRONGEST_WIND * _LEAST_DRAG * vehicle.mass)
        self.resisted = self._force = np.zeros(3)  # the second is smoothed
        self._began = self._peak = np.zeros(3)  # the force as the stage began, and at its peak
        self._way = np.zeros(3)  # since then
        self._fell = False  # and has not risen since
        self._used = 0.0  # the share of the room that a load or a wind has lately had
        self._risen_to = self._risen_at = 0.0  # the size that a slow rise has reached in this stage, and when
        self._lately: list[tuple[float, float]] = []  # the vertical resistance so many seconds ago

    @property
    def holding(self) -> bool:
        """Whether the vehicle is to hold."""
        return self._stage is HOLDING

    @property
    def unanswered(self) -> bool:
        """Whether the force has been held for long enough to be ambient."""
        return self.holding and self._time - self._risen_at > 2.0 * _ANSWER_TIME

    def restart(self, resisted: Vector = ZERO) -> None:
        """Follow whatever comes next. The autopilot's own hold may be resisting a force, which is then taken over."""
        self.resisted = self._force = np.array(resisted)
        self._enter(FOLLOWING)

    def hold(self) -> None:
        """Do not follow the present force until it has answered."""
        self._enter(HOLDING if self._force.any() else FOLLOWING)

    def step(self, force: Array, noise: float, interval: float, velocity: Array, by_thrust: bool, dt: float) -> None:
        """Take the estimated touch, its noise at rest, and the seconds between the estimator's rotor values.

        Position setpoints can resist only by holding.
        """
        latest = self._without_lag(force, _ROTOR_LAG * interval, dt)
        force = self._force = self._force + (latest - self._force) * dt / (dt + _SMOOTHING)
        self._time, self._way = self._time + dt, self._way + dt * velocity
        self._used = _USED if self.unanswered else self._used * (1.0 - dt / _USED_TIME)
        size, peak, margin = math.hypot(*force), math.hypot(*self._peak), _DEVIATIONS * noise
        least = max(_ANSWER[0] * self._weight, margin)
        answer = max(least, _ANSWER[1] * peak * (0.5 if self.holding else 1.0))
        self._peak = force if size > peak else self._peak
        if size <= margin:
            self._enter(FOLLOWING)
        elif force.dot(self._peak) < peak * (peak - answer):
            self._enter(FOLLOWING, fell=self._stage in (FOLLOWING, YIELDING))  # against resistance a lull falls too
        elif self._stage is FOLLOWING:
            self._fell = self._fell and size < math.hypot(*self._began) + answer
            if self._is_out_of_room(velocity):
                self._enter(RESISTING if by_thrust else HOLDING, latest)  # the smoothing may still lag a step
        elif self._stage is YIELDING:
            if self._time * math.hypot(*(force / _RAMP_TIME)) > _YIELDING * size:
                self._enter(RESISTING if by_thrust else HOLDING)
        elif _beyond(force, self._began) > answer:
            self._enter(YIELDING)
        elif self._stage is RESISTING and (velocity.dot(force) < AT_REST * size or self._time > _LONGEST_RAMP):
            self._enter(HOLDING)
        else:
            self._track_slow_rise(0.5 * least, dt)
        self._resist(max(least, _ANSWER[1] * peak), dt)

    def _track_slow_rise(self, least: float, dt: float) -> None:
        """A hand's force rises as quickly as the resistance. What rises much more slowly is still coming on."""
        size, was = math.hypot(*self._force), math.hypot(*self._began)
        risen = self._force * max(min(size, _HEAVIEST * self._weight), was) / size
        self._began = self._began + limit_norm(risen - self._began, math.hypot(*(_SLOW * self._ramp)) * dt)
        if was > self._risen_to + least:
            self._risen_to, self._risen_at = was, self._time

    @property
    def _ramp(self) -> Array:
        """The rate at which the resistance grows."""
        return _STEEPEST * limit_norm(self._began / _STEEPEST, self._weight) / _RAMP_TIME

    def _without_lag(self, force: Array, lag: float, dt: float) -> Array:
        """Late rotor values show a change of the thrust as a vertical force, which must not pass for an answer."""
        self._lately = [*((age + dt, was) for age, was in self._lately if age + dt <= lag), (0.0, self.resisted[2])]
        possible = [force[2] + self.resisted[2] - was for _, was in self._lately]
        return np.array([force[0], force[1], min(max(self._force[2], min(possible)), max(possible))])

    def _resist(self, answer: float, dt: float) -> None:
        """A hand that holds still bears whatever the rotors give. So the hold gives first less and then more."""
        wanted, share = np.zeros(3), dt / (dt + _FADE_TIME)
        if self._stage is RESISTING:
            wanted, share = self._ramp * self._time, 1.0
        elif self._stage is HOLDING:
            side = -1.0 if self._time < _ANSWER_TIME else 1.0 if self._time < 2.0 * _ANSWER_TIME else 0.0
            wanted = self._began * max(1.0 + side * _LEVELS * answer / math.hypot(*self._began), 0.0)
        self.resisted = self.resisted + share * (limit_norm(wanted, _MOST_RESISTED * self._weight) - self.resisted)

    def _is_out_of_room(self, velocity: Array) -> bool:
        room = _HANDS_ROOM if self._fell or math.hypot(*self._peak[:2]) > self._strongest_wind else _ROOM
        reach = (self._way + _LOOK_AHEAD * velocity) / (room * (1.0 - self._used))
        return math.hypot(*reach) > 1.0 and bool(self._force.dot(velocity) > 0.0)

    def _enter(self, stage: Stage, at_least: Array | Vector = ZERO, fell: bool = False) -> None:
        self._stage, self._time, self._fell = stage, 0.0, fell
        self._began = self._force if math.hypot(*self._force) >= math.hypot(*at_least) else np.array(at_least)
        self._peak, self._way = self._force, np.zeros(3)
        self._risen_to, self._risen_at = math.hypot(*self._began), 0.0
