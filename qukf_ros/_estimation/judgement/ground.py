"""Whether the vehicle stands, is leaving or meeting the ground, or flies clear of it."""

import math
from collections.abc import Sequence

from qukf_ros._core.samples import FlightState
from qukf_ros._core.vehicle import Vehicle
from qukf_ros._estimation.fusion.snapshot import NEVER
from qukf_ros._estimation.judgement.summary import POSITION, POSITION_STD, RATE, VELOCITY, VELOCITY_STD

_IDLE_THRUST, _LANDED_THRUST, _LANDED_THRUST_LOW_DOWN, _FLYING_THRUST = 0.05, 0.5, 0.8, 0.92  # of the weight
_CARRIED_THRUST = 0.3  # with less, a vehicle that is not falling stands, whatever its pose says
_LOW_DOWN, _LIFTED, _CLEAR = 0.5, 0.2, 0.5  # m
_STILL_SPEED, _MOVING_SPEED, _SINKING_SPEED = 0.15, 0.3, 0.12  # m/s
_STILL_RATE = 0.5  # rad/s
_LANDING_TIME, _IDLE_TIME = 0.2, 0.4
_SHORTEST_TAKEOFF, _LONGEST_TAKEOFF, _LONGEST_TOUCHDOWN = 2.5, 6.0, 6.0  # s
_DESCENT_TIME = 0.5  # s of sinking untouched, after which a push from below is taken for the ground
_COASTING_TIME = 2.0  # s for which a vehicle may still sink after a hand has let go


class Ground:
    """On the ground means: the autopilot says so, or at rest although the rotors carry well under the weight.

    A hand that lifts the vehicle looks the same, so it takes much less thrust to count as landed
    anywhere but near the height at which the vehicle last stood. A flight never ends against the autopilot's word.
    """

    def __init__(self, vehicle: Vehicle) -> None:
        self.took_off = NEVER
        self._airborne: bool | None = None
        self._leaving = self._guided = False
        self._weight = vehicle.weight
        self._height = -math.inf
        self._still_since = self._idle_since = self._sinking_since = math.inf
        self._sank = self._touched = NEVER
        self._meeting: tuple[float, float] | None = None  # when, and the lowest height since

    def update(self, t: float, thrust: float, lift: float, values: Sequence[float], state: FlightState) -> bool:
        """Whether the vehicle is airborne. ``lift`` is the upward external force."""
        height, thrust = values[POSITION + 2], thrust / self._weight
        idle = thrust < _IDLE_THRUST or (thrust < _CARRIED_THRUST and lift > _LANDED_THRUST * self._weight)
        self._idle_since = min(self._idle_since, t) if idle else math.inf
        weak = thrust < (_LANDED_THRUST_LOW_DOWN if height < self._height + _LOW_DOWN else _LANDED_THRUST)
        self._guided = state.landed is False and state.piloted is False
        if self._airborne and state.landed is False and state.armed is not False:
            self._still_since = math.inf
        elif state.landed or state.armed is False or t - self._idle_since > _IDLE_TIME:
            self._airborne, self._height = False, height
        elif self._airborne and not weak:
            self._still_since = math.inf
        else:
            self._judge(t, thrust, weak, values)
        return bool(self._airborne)

    def _judge(self, t: float, thrust: float, weak: bool, values: Sequence[float]) -> None:
        height = values[POSITION + 2]
        speed = math.hypot(*values[VELOCITY : VELOCITY + 3]) - 2.0 * max(values[VELOCITY_STD : VELOCITY_STD + 3])
        turning = math.hypot(*values[RATE : RATE + 3]) > _STILL_RATE
        lifted = height > self._height + _LIFTED + 3.0 * values[POSITION_STD + 2]
        if self._airborne is None:
            self._airborne = not weak or (turning and thrust > _IDLE_THRUST)
            self._height = self._height if self._airborne else height
        elif self._airborne:
            self._still_since = min(self._still_since, t) if speed < _STILL_SPEED and not turning else math.inf
            self._airborne = t - self._still_since < _LANDING_TIME
            self._height = self._height if self._airborne else height
        elif thrust > _FLYING_THRUST or (thrust > _CARRIED_THRUST and (speed > _MOVING_SPEED or lifted)):
            self._airborne, self._leaving, self.took_off, self._still_since = True, True, t, math.inf
        elif thrust < _LANDED_THRUST:
            self._height = height  # which may drift while the vehicle idles

    def leaving(self, t: float, values: Sequence[float]) -> bool:
        """Whether the take-off is still going on, so that the legs or the cushion of air may carry some weight."""
        low = values[POSITION + 2] < self._height + _CLEAR
        self._leaving = (
            self._leaving and (low or t - self.took_off < _SHORTEST_TAKEOFF) and t - self.took_off < _LONGEST_TAKEOFF
        )
        return self._leaving

    def meeting(self, t: float, values: Sequence[float], contact: bool, from_below: bool) -> bool:
        """Whether a contact is the ground: it began while the vehicle was sinking by itself, or where it stood."""
        height = values[POSITION + 2]
        if self._guided:  # we never land a vehicle, so whatever touches it is a hand
            self._meeting, self._touched = None, t
        elif self._meeting is not None:
            began, lowest = self._meeting
            over = height > lowest + _LIFTED or (t - began > _LONGEST_TOUCHDOWN and height > self._height + _CLEAR)
            self._meeting = (
                None if over or (not contact and t - began > _DESCENT_TIME) else (began, min(lowest, height))
            )
            self._touched = t if over else self._touched
        elif contact and t - self._touched > _DESCENT_TIME:
            low = height < self._height + _LIFTED
            if low or (t - self._sank < _DESCENT_TIME and (from_below or height < self._height + _CLEAR)):
                self._meeting = (t, height)
        if contact and self._meeting is None:
            self._touched = t
        sinking = values[VELOCITY + 2] < -_SINKING_SPEED and t - self._touched > _COASTING_TIME
        self._sinking_since = min(self._sinking_since, t) if sinking else math.inf
        self._sank = t if t - self._sinking_since > _DESCENT_TIME else self._sank
        return self._meeting is not None
