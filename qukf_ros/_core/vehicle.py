"""A rigid set of identical multirotors, as the parameters describe it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qukf_ros._core.arrays import Array, Vector
from qukf_ros._core.dynamics import GRAVITY


def inertia_matrix(values: Sequence[float]) -> Array:
    """J from its diagonal or from its nine entries."""
    return np.diag(values) if len(values) == 3 else np.reshape(values, (3, 3))


def wrench_matrix(x: Array, y: Array, yaw: Array) -> Array:
    """Thrust and body torque (4 rows) for one newton at each point (x, y), with ``yaw`` N·m about z."""
    return np.array([np.ones_like(x), y, -x, yaw])


@dataclass(frozen=True)
class Vehicle:
    """Mass properties and rotor geometry. Units are those of the ``vehicle.*`` parameters."""

    mass: float
    inertia: Array
    drag: Array
    mounts: Array  # rows x, y
    rotors: Array  # rows x, y, spin; of one multirotor
    thrust_coefficient: float
    torque_coefficient: float
    max_rotor_thrust: float
    motor_lag: float
    imu_offset: Array

    @property
    def weight(self) -> float:
        """m·g, in newtons."""
        return self.mass * GRAVITY

    @property
    def rotor_count(self) -> int:
        """The rotors of all multirotors together."""
        return int(self.mounts.shape[1] * self.rotors.shape[1])

    @cached_property
    def mixer(self) -> Array:
        """One multirotor's thrust and torque about its mount, for a newton from each of its rotors."""
        x, y, spin = self.rotors
        return wrench_matrix(x, y, spin * self.torque_coefficient / self.thrust_coefficient)

    @cached_property
    def configuration(self) -> Array:
        """The paper's matrix C: the whole body's thrust and torque from those of each multirotor."""
        blocks = [np.eye(4) for _ in self.mounts.T]
        for block, (x, y) in zip(blocks, self.mounts.T, strict=True):
            block[1:3, 0] = y, -x
        return np.hstack(blocks)

    @cached_property
    def effect(self) -> Array:
        """Thrust and torque about the centre of mass, for a newton from each rotor."""
        return self.configuration @ np.kron(np.eye(self.mounts.shape[1]), self.mixer)

    @cached_property
    def _effect_of_squares(self) -> Array:
        return self.effect * self.thrust_coefficient

    @cached_property
    def body(self) -> tuple[tuple[float, ...], ...]:
        """The constants in the form that ``dynamics`` takes."""
        rows = np.array([[self.mass, 1.0 / self.mass, 0.0], self.drag, self.imu_offset])
        table = np.vstack([rows, self.inertia, np.linalg.inv(self.inertia)])
        return tuple(map(tuple, table.tolist()))

    def rotor_wrench(self, speeds: Vector) -> tuple[float, ...]:
        """Thrust and body torque at these rotor speeds (rad/s)."""
        return tuple(self._effect_of_squares.dot([speed * speed for speed in speeds]).tolist())
