"""Whether the vehicle flies or stands."""

import math
from collections.abc import Sequence

from qukf_ros._core.vehicle import Vehicle
from qukf_ros._estimation.fusion.snapshot import NEVER
from qukf_ros._estimation.judgement.summary import (
    POSITION,
    POSITION_STD,
    RATE,
    VELOCITY,
    VELOCITY_STD,
)


class Ground:
    """On the ground means: at rest, although the rotors carry well under the weight.

    A hand that lifts the vehicle looks the same, so it takes much less thrust to count as landed
    anywhere but near the height at which the vehicle last stood.
    """

    _LANDED_THRUST, _LANDED_THRUST_LOW_DOWN, _FLYING_THRUST = 0.5, 0.8, 0.92  # of the weight
    _LOW_DOWN, _LIFTED = 0.5, 0.2  # m
    _STILL_SPEED, _MOVING_SPEED = 0.15, 0.3  # m/s
    _STILL_RATE = 0.5  # rad/s
    _LANDING_TIME = 0.2

    def __init__(self, vehicle: Vehicle) -> None:
        self.took_off = NEVER
        self._airborne: bool | None = None
        self._weight = vehicle.weight
        self._height = -math.inf
        self._still_since = math.inf

    def update(self, t: float, thrust: float, values: Sequence[float]) -> bool:
        """Whether the vehicle is airborne."""
        height = values[POSITION + 2]
        least = self._LANDED_THRUST_LOW_DOWN if height < self._height + self._LOW_DOWN else self._LANDED_THRUST
        weak = thrust < least * self._weight
        if self._airborne and not weak:
            self._still_since = math.inf
            return True
        speed = math.hypot(*values[VELOCITY : VELOCITY + 3]) - 2.0 * max(values[VELOCITY_STD : VELOCITY_STD + 3])
        turning = math.hypot(*values[RATE : RATE + 3]) > self._STILL_RATE
        if self._airborne is None:
            self._airborne = not weak or turning
        elif self._airborne:
            self._still_since = min(self._still_since, t) if speed < self._STILL_SPEED and not turning else math.inf
            self._airborne = t - self._still_since < self._LANDING_TIME
            self._height = self._height if self._airborne else height
        elif thrust > self._FLYING_THRUST * self._weight or speed > self._MOVING_SPEED or self._lifted(values):
            self._airborne, self.took_off, self._still_since = True, t, math.inf
        if not self._airborne and thrust < self._LANDED_THRUST * self._weight:
            self._height = height  # which may drift while the vehicle idles
        return self._airborne

    def _lifted(self, values: Sequence[float]) -> bool:
        return values[POSITION + 2] > self._height + self._LIFTED + 3.0 * values[POSITION_STD + 2]
