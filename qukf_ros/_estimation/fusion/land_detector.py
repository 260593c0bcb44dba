"""The land detector: whether the vehicle stands or flies."""

import math
from typing import NamedTuple

from qukf_ros._core.samples import FlightState
from qukf_ros._estimation.inputs.rate import NEVER

# Thrusts are shares of the weight. All values are chosen, with the recorded take-offs and landings in view.
_IDLE_THRUST = 0.05  # with less, the rotors idle
_CARRIED_THRUST = 0.3  # with less, a vehicle that is not falling stands, whatever its pose says
_BORNE_THRUST = 0.45  # with less, the rotors do not carry it; a guided vehicle is always given more
LANDED_THRUST = 0.5  # with less, a vehicle at rest stands
_LANDED_THRUST_LOW_DOWN = 0.8  # the same near the height at which it last stood
_FLYING_THRUST = 0.92  # with more, it flies
LOW_DOWN = 0.5  # m above where it last stood; the ground effect ends about here
LIFTED = 0.2  # m above where it last stood
STILL_SPEED = 0.15  # m/s; twice this is motion
_STILL_RATE = 0.5  # rad/s
_LANDING_TIME = 0.2  # s at rest; twice this for idle rotors alone


class Motion(NamedTuple):
    """What the detector goes by. Speed and height are less what may be noise, and the forces are in weights."""

    thrust: float
    support: float  # the upward external force
    height: float
    height_margin: float
    speed: float
    rate: float


class LandDetector(NamedTuple):
    """On the ground means: the autopilot says so, or at rest although the rotors carry well under the weight.

    A hand that lifts the vehicle looks the same, so it takes much less thrust to count as landed
    anywhere but near the height at which the vehicle last stood. A flight never ends against the autopilot's word.
    """

    airborne: bool | None = None
    floor: float = -math.inf  # the height at which it last stood
    took_off: float = NEVER
    still_since: float = math.inf
    idle_since: float = math.inf
    unborne_since: float = math.inf  # the autopilot says that it flies, and the rotors do not carry it

    def flies_on(self, thrust: float, state: FlightState) -> bool:
        """Whether nothing can change, whatever the motion."""
        calm = bool(self.airborne) and self.still_since == self.idle_since == self.unborne_since == math.inf
        return calm and thrust >= _LANDED_THRUST_LOW_DOWN and not state.landed and state.armed is not False

    def updated(self, t: float, now: Motion, state: FlightState) -> "LandDetector":
        """After this instant."""
        land = self._judged(t, now, state)
        told = state.landed is False and state.armed is not False
        unborne = told and (not land.airborne or now.thrust < _BORNE_THRUST)
        return land._replace(unborne_since=min(self.unborne_since, t) if unborne else math.inf)

    def _judged(self, t: float, now: Motion, state: FlightState) -> "LandDetector":
        thrust, flying = now.thrust, LandDetector(True, self.floor, self.took_off)
        landed = LandDetector(False, now.height, self.took_off)
        if self.airborne and state.landed is False and state.armed is not False:
            return flying
        idle = thrust < _IDLE_THRUST or (thrust < _CARRIED_THRUST and now.support > LANDED_THRUST)
        idle_since = min(self.idle_since, t) if idle else math.inf
        if state.landed or state.armed is False or t - idle_since > 2.0 * _LANDING_TIME:
            return landed._replace(idle_since=idle_since)
        weak = thrust < (_LANDED_THRUST_LOW_DOWN if now.height < self.floor + LOW_DOWN else LANDED_THRUST)
        turning = now.rate > _STILL_RATE
        if self.airborne is None:
            return flying if not weak or (turning and thrust > _IDLE_THRUST) else landed
        if self.airborne:
            still_since = min(self.still_since, t) if weak and now.speed < STILL_SPEED and not turning else math.inf
            resting = t - still_since >= _LANDING_TIME
            return landed if resting else flying._replace(still_since=still_since, idle_since=idle_since)
        moved = now.speed > 2.0 * STILL_SPEED or now.height - now.height_margin > self.floor + LIFTED
        if thrust > _FLYING_THRUST or (thrust > _CARRIED_THRUST and moved):
            return flying._replace(took_off=t)
        return landed if thrust < LANDED_THRUST else self  # the height may drift while it idles
