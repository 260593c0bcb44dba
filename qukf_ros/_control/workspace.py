"""The box that the reference keeps to, and the speeds at which it can still stop at its walls."""

from dataclasses import dataclass

import numpy as np

from qukf_ros._core.arrays import Array

_WALL_BRAKING = 0.35  # of the acceleration limit, so that all three axes can brake at once
_WALL_APPROACH = 0.3  # s


@dataclass(frozen=True)
class Box:
    """Between two corners, along the world's axes."""

    low: Array
    high: Array

    def within(self, other: "Box") -> "Box":
        """The part of this box that lies in the other."""
        return Box(np.maximum(self.low, other.low), np.minimum(self.high, other.high))

    def contains(self, point: Array) -> bool:
        """Walls included."""
        return bool(np.all(point >= self.low) and np.all(point <= self.high))

    def speeds(self, position: Array, max_acceleration: float) -> tuple[Array, Array]:
        """The lowest and the highest velocity along each axis from which a stop at the walls is gentle."""
        room = np.maximum([position[:3] - self.low, self.high - position[:3]], 0.0)
        braking = _WALL_BRAKING * max_acceleration
        ease = braking * _WALL_APPROACH
        down, up = np.sqrt(2.0 * braking * room + ease * ease) - ease
        return -down, up

    def no_further_out(self, moved: Array, before: Array) -> Array:
        """A point that is outside may stay there, but go no further out."""
        return np.minimum(np.maximum(moved, np.minimum(self.low, before)), np.maximum(self.high, before))


EVERYWHERE = Box(np.full(3, -np.inf), np.full(3, np.inf))
