"""Adaptive backstepping for the position."""

import math

import numpy as np

from qukf_ros._control.signals import Feedback, Reference, limit_norm
from qukf_ros._core import rotation
from qukf_ros._core.aerodynamics import air_force
from qukf_ros._core.arrays import Array
from qukf_ros._core.dynamics import GRAVITY
from qukf_ros._parameters.declarations import Settings

_LARGEST_ERROR = 1.0  # m; from further away the vehicle comes back at a steady pace
_LEAST_LIFT = 0.1  # of the weight


class PositionControl:
    """e₁ = r − r_d,  e₂ = ė₁ + k₁·e₁,  F_d = m·(r̈_d + g·e₃ − e₁ − k₁·ė₁ − k₂·e₂ − d̂) − F̂ − R·fₐ."""

    def __init__(self) -> None:
        self._learnt = np.zeros(3)  # d̂, as an acceleration
        self._force: Array | None = None

    def force(self, p: Settings, feedback: Feedback, reference: Reference, dt: float) -> Array:
        """The force that the rotors should give, in world axes and within the tilt limit."""
        mass, k1, k2 = p.vehicle.mass, p.controller.position.k1, p.controller.position.k2
        error = limit_norm(feedback.position - reference.position[:3], _LARGEST_ERROR)
        error_rate = feedback.known_velocity - reference.velocity[:3]
        second = error_rate + k1 * error
        wanted = reference.acceleration[:3] - error - k1 * error_rate - k2 * second - self._learnt
        wanted[2] += GRAVITY
        airspeed = rotation.unrotate(feedback.orientation, reference.velocity[:3].tolist())
        drag = rotation.rotate(feedback.orientation, air_force(p.airframe.air.rows, airspeed))
        force = mass * wanted - feedback.force - drag

        most = p.vehicle.max_thrust * len(p.vehicle.mounts.x)
        lift = min(max(force[2], _LEAST_LIFT * mass * GRAVITY), most)
        sideways = force[:2]
        allowed = limit_norm(sideways, lift * math.tan(p.controller.max_tilt))
        if (
            allowed is sideways and lift == force[2] and feedback.trusted and not feedback.piloted
        ):  # else d̂ would wind up
            step = p.controller.position.adaptation * dt * second
            self._learnt = limit_norm(self._learnt + step, p.controller.position.max_adaptation)
        force, smoothing = np.array([*allowed, lift]), p.controller.position.smoothing
        if self._force is not None and smoothing:
            force = self._force + (force - self._force) * (dt / (dt + smoothing))
        self._force = force
        return force
