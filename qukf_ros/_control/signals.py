"""What the controllers are given and what they pass on. None of it is ever the truth."""

from dataclasses import dataclass

import numpy as np

from qukf_ros._core.arrays import Array, Vector
from qukf_ros._core.resets import Resets

LONGEST_GAP = 0.5  # s; after a longer one, or a step back in time, a controller starts afresh
REFERENCE_COLUMNS = ("t", "x", "y", "z", "vx", "vy", "vz", "ax", "ay", "az", "yaw", "yaw_rate", "engaged")


@dataclass
class Feedback:
    """The estimate. Vectors are in world axes, except the rate; the wrench is without any tare."""

    t: float
    position: Array
    orientation: Vector
    velocity: Array
    rate: Array
    velocity_std: float
    force: Array
    torque: Array
    noise: tuple[float, float]  # RMS of the force and of the yaw torque at rest
    trusted: bool  # healthy and airborne
    zero: tuple[float, ...] = (0.0,) * 6  # the estimator's tare: force in world, torque in body axes
    touch: Array | None = None  # force and torque; None from an estimator that does not split its wrench
    piloted: bool = False  # somebody else steers
    resets: Resets = Resets()  # the estimator's last word on them, which may be ahead of this estimate
    faulty: bool = False  # in flight, with a sensor that is missing or faulty
    contact: bool = False
    doubtful: bool = False  # the force has changed, but perhaps only because a learnt one is ending

    @property
    def known_velocity(self) -> Array:
        """The velocity, faded to zero while the estimator has next to no idea of it."""
        return self.velocity / (1.0 + (self.velocity_std / 0.25) ** 4)


@dataclass
class Reference:
    """Where the vehicle should be. Each array holds x, y, z and yaw."""

    t: float
    position: Array
    velocity: Array
    acceleration: Array
    engaged: bool = False

    def row(self) -> tuple[float, ...]:
        """The values under ``REFERENCE_COLUMNS``."""
        linear = np.concatenate([self.position[:3], self.velocity[:3], self.acceleration[:3]]).tolist()
        return (self.t, *linear, self.position[3], self.velocity[3], self.engaged)


def limit_norm(vector: Array, limit: float) -> Array:
    """The vector, shortened to ``limit`` if it is longer."""
    norm = float(vector.dot(vector)) ** 0.5
    return vector if norm <= limit else vector * (limit / norm)
