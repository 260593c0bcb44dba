"""Slow judgements over the estimate: on the ground, touched, a rotor sensor lying."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from qukf_ros._core.vehicle import Vehicle
from qukf_ros._estimation.estimate import (
    FORCE,
    FORCE_STD,
    POSITION,
    POSITION_STD,
    RATE,
    TORQUE_BODY,
    TORQUE_BODY_STD,
    VELOCITY,
    VELOCITY_STD,
)
from qukf_ros._estimation.track import NEVER

_CONTACT_FORCE = 0.012  # of the weight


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


def contact_floors(p: Mapping[str, Any], vehicle: Vehicle) -> tuple[float, float]:
    """The least force and torque that count as contact."""
    force = p["estimator.contact_force"] or _CONTACT_FORCE * vehicle.weight
    reach = float(np.hypot(vehicle.effect[1], vehicle.effect[2]).max())
    return force, p["estimator.contact_torque"] or force * reach


class Contact:
    """A threshold with hysteresis, above both a floor and the estimate's own uncertainty."""

    _NOISES = 6.0  # at rest, ten minutes stay below about 4.5
    _RELEASE = 0.5  # of the threshold
    _RELEASE_TIME = 0.1

    def __init__(self, p: Mapping[str, Any], vehicle: Vehicle) -> None:
        self._force, self._torque = contact_floors(p, vehicle)
        self._touched = NEVER

    def update(self, t: float, values: Sequence[float], force_share: float, torque_share: float) -> bool:
        """Whether someone is touching. The shares turn a standard deviation into noise at rest."""
        scale = self._RELEASE if t - self._touched < self._RELEASE_TIME else 1.0
        limit = max(self._force, self._NOISES * force_share * max(values[FORCE_STD : FORCE_STD + 3]))
        if math.hypot(*values[FORCE : FORCE + 3]) > scale * limit:
            self._touched = t
        else:
            for axis in range(3):
                torque = abs(values[TORQUE_BODY + axis]) / scale
                if torque > self._torque and torque > self._NOISES * torque_share * values[TORQUE_BODY_STD + axis]:
                    self._touched = t
        return t - self._touched < self._RELEASE_TIME


class RotorCheck:
    """One rotor that keeps reading far from all the others would flip the vehicle, were it true."""

    _RATIO = 0.65  # of speeds; 0.42 of thrusts
    _TIME = 0.3

    def __init__(self) -> None:
        self._rotor = -1
        self._since = math.inf

    def update(self, t: float, speeds: Sequence[float]) -> str:
        """A complaint that names the rotor, or an empty string."""
        ordered = sorted(map(abs, speeds))
        if ordered[0] < self._RATIO * ordered[1] and ordered[1] > self._RATIO * ordered[-1]:
            odd, neighbour = ordered[0], ordered[1]
        elif ordered[-2] < self._RATIO * ordered[-1] and ordered[0] > self._RATIO * ordered[-2]:
            odd, neighbour = ordered[-1], ordered[-2]
        else:  # all alike, or all over the place in a hard manoeuvre
            self._rotor = -1
            return ""
        rotor = [abs(speed) for speed in speeds].index(odd)
        if rotor != self._rotor:
            self._rotor, self._since = rotor, t
        if t - self._since < self._TIME:
            return ""
        return f"rotor_{rotor} reads far {'below' if odd < neighbour else 'above'} the others; check its sensor"
