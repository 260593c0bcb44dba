"""How much of a sideways force tilted rotors make by themselves, so that the vehicle need not lean."""

import numpy as np

from qukf_ros._core import rotation
from qukf_ros._core.arrays import Array
from qukf_ros._core.vehicle import THRUST, Vehicle

_USED = 0.85  # of each rotor's room; the rest is for the torques


class SideForce:
    """For a fully actuated vehicle."""

    def __init__(self, vehicle: Vehicle) -> None:
        self._gains = np.linalg.pinv(vehicle.effect)[:, :3]
        self._most = vehicle.max_rotor_thrust

    def level(self, force: Array, yaw: float) -> Array:
        """The horizontal part of ``force`` (world axes) that the rotors can give while the body is level."""
        x, y, z = rotation.unrotate(rotation.from_yaw(yaw), force)
        lift, side = self._gains[:, THRUST] * z, self._gains[:, :2].dot((x, y))
        room = np.maximum(_USED * np.where(side > 0.0, self._most - lift, lift), 1e-9)
        return np.array([force[0], force[1], 0.0]) / max(float(np.max(np.abs(side) / room)), 1.0)
