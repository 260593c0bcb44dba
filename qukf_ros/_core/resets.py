"""State resets: the estimator's world has moved, and whoever keeps a place in it has to move that along."""

import math
from typing import NamedTuple

import numpy as np

from qukf_ros._core import rotation
from qukf_ros._core.arrays import ZERO, Array, Vector


class Resets(NamedTuple):
    """All resets so far, as one turn about z and one shift. So a reader that has missed some still gets their sum."""

    counter: int = 0
    t: float = -math.inf  # of the last one
    yaw: float = 0.0
    shift: Vector = ZERO

    def after(self, t: float, before: Vector, now: Vector, yaw: float) -> "Resets":
        """With one more, which has moved the vehicle from ``before`` to ``now`` and turned it by ``yaw``."""
        lever = rotation.rotate(rotation.from_yaw(yaw), rotation.add_scaled(self.shift, before, -1.0))
        return Resets(self.counter + 1, t, self.yaw + yaw, tuple(map(float, rotation.add_scaled(now, lever, 1.0))))

    def turned(self, since: "Resets", vector: Vector) -> Vector:
        """A vector of the world as it was ``since``, in the present one."""
        return rotation.rotate(rotation.from_yaw(self.yaw - since.yaw), vector)

    def moved(self, since: "Resets", place: Array) -> Array:
        """The same for a place, which is x, y, z and yaw."""
        position = np.add(self.turned(since, place[:3] - since.shift), self.shift)
        return np.array([*position, place[3] + self.yaw - since.yaw])
