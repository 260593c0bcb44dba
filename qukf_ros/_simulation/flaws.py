"""The flaws that act on the vehicle: how it is built, the air, the ground's cushion and the battery."""

import dataclasses
import math

import numpy as np

from qukf_ros._core.arrays import Array, Triple
from qukf_ros._core.vehicle import Vehicle
from qukf_ros._parameters.declarations import Settings

FULL_VOLTAGE = 16.0
_TURBULENCE_TIME, _GUST_TIME = 0.05, 2.0  # s
_ROTOR_HEIGHT = 0.15  # m above the floor, when the vehicle stands on it
_EMPTY = 0.6  # of the full voltage


class Wander:
    """A first-order Gauss-Markov process, stepped by dt."""

    def __init__(self, random: np.random.Generator, std: Array, time: float, dt: float) -> None:
        self._random, self._kept = random, math.exp(-dt / time)
        self._fresh = std * math.sqrt(1.0 - self._kept**2)
        self.value = std * random.standard_normal(len(std))

    def step(self) -> Array:
        """The next value."""
        self.value = self._kept * self.value + self._fresh * self._random.standard_normal(len(self._fresh))
        return self.value


def true_vehicle(p: Settings) -> Vehicle:
    """The vehicle of the parameters, with the ``plant.*_scale`` errors and the flaws of its build."""
    believed, thrust, flaws = p.airframe, p.plant.thrust_scale, p.plant.flaws.resolved()
    hover_torque = believed.torque_coefficient * believed.hover_speed
    unequal = flaws.unequal_rotors * np.random.default_rng([flaws.seed, 1]).uniform(-1.0, 1.0, believed.rotor_count)
    air, drag = believed.air, flaws.drag * believed.mass
    flapping = flaws.flapping * believed.weight * float(np.linalg.norm(believed.rotor_places, axis=1).max())
    return dataclasses.replace(
        believed,
        mass=believed.mass * p.plant.mass_scale,
        inertia=believed.inertia * p.plant.inertia_scale,
        thrust_coefficient=believed.thrust_coefficient * thrust,
        torque_coefficient=believed.torque_coefficient * thrust,
        max_rotor_thrust=believed.max_rotor_thrust * thrust,
        gains=believed.gains * (1.0 + unequal),
        air=air._replace(
            drag=air.drag if any(air.drag) else (drag, drag, 0.3 * drag),
            flapping=air.flapping if any(air.flapping) else (flapping, flapping),
        ),
        rotor_inertia=believed.rotor_inertia or 2.0 * flaws.rotor_inertia * hover_torque,
    )


class Surroundings:
    """Call ``wind`` and ``thrust_shares`` once a step."""

    def __init__(self, p: Settings, dt: float) -> None:
        self._flaws = flaws = p.plant.flaws.resolved()
        random = np.random.default_rng([p.plant.seed, 2])
        self._turbulence = Wander(random, np.full(p.airframe.rotor_count, flaws.turbulence), _TURBULENCE_TIME, dt)
        self._gusts = Wander(random, flaws.gusts * np.array([1.0, 1.0, 0.5]), _GUST_TIME, dt)
        self._steady = (flaws.wind * math.cos(flaws.wind_heading), flaws.wind * math.sin(flaws.wind_heading), 0.0)
        self._cushion = flaws.ground_effect if p.plant.floor else 0.0

    def wind(self) -> Triple:
        """The air's velocity."""
        x, y, z = (self._gusts.step() + self._steady).tolist() if self._flaws.gusts else self._steady
        return (x, y, z)

    def thrust_shares(self, height: float) -> Array | None:
        """Each rotor's thrust over that in still, open air; None if that is always 1."""
        if not (self._flaws.turbulence or self._cushion):
            return None
        nearness = self._cushion / (4.0 * (max(height, 0.0) + _ROTOR_HEIGHT))
        return (1.0 + self._turbulence.step()) / (1.0 - nearness * nearness)

    def charge(self, t: float) -> float:
        """The battery's voltage over the full one, and so each rotor's speed over what was commanded."""
        return max(1.0 - self._flaws.battery_drop - self._flaws.battery_sag * t / 60.0, _EMPTY)
