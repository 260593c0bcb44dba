"""Slow judgements over the estimate: on the ground, touched, a rotor sensor lying."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from qukf_ros._core.vehicle import Vehicle
from qukf_ros._estimation.estimate import FORCE, FORCE_STD, RATE, TORQUE_BODY, TORQUE_BODY_STD, VELOCITY, VELOCITY_STD
from qukf_ros._estimation.track import NEVER


class Ground:
    """On the ground means: at rest, although the rotors carry well under the weight."""

    _LANDED_THRUST, _FLYING_THRUST = 0.6, 0.9  # of the weight
    _STILL_SPEED, _MOVING_SPEED = 0.15, 0.3  # m/s
    _STILL_RATE = 0.5  # rad/s
    _LANDING_TIME = 0.2

    def __init__(self, vehicle: Vehicle) -> None:
        self.airborne: bool | None = None
        self.took_off = NEVER
        self._weight = vehicle.weight
        self._still_since = math.inf

    def update(self, t: float, thrust: float, values: Sequence[float]) -> bool:
        """Whether the vehicle is airborne."""
        weak = thrust < self._LANDED_THRUST * self._weight
        if self.airborne and not weak:
            self._still_since = math.inf
            return True
        speed = math.hypot(*values[VELOCITY : VELOCITY + 3]) - 2.0 * max(values[VELOCITY_STD : VELOCITY_STD + 3])
        turning = math.hypot(*values[RATE : RATE + 3]) > self._STILL_RATE
        if self.airborne is None:
            self.airborne = not weak or turning
        elif self.airborne:
            self._still_since = min(self._still_since, t) if speed < self._STILL_SPEED and not turning else math.inf
            self.airborne = t - self._still_since < self._LANDING_TIME
        elif thrust > self._FLYING_THRUST * self._weight or speed > self._MOVING_SPEED:
            self.airborne, self.took_off, self._still_since = True, t, math.inf
        return self.airborne


class Contact:
    """A threshold with hysteresis, above both a floor and the estimate's own uncertainty."""

    _DEFAULT_FORCE = 0.012  # of the weight
    _NOISES = 6.0  # at rest, ten minutes stay below about 4.5
    _RELEASE = 0.5  # of the threshold
    _RELEASE_TIME = 0.1

    def __init__(self, p: Mapping[str, Any], vehicle: Vehicle) -> None:
        self._force = p["estimator.contact_force"] or self._DEFAULT_FORCE * vehicle.weight
        reach = float(np.hypot(vehicle.effect[1], vehicle.effect[2]).max())
        self._torque = p["estimator.contact_torque"] or self._force * reach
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
