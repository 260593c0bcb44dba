"""A rigid set of identical multirotors, as the parameters describe it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qukf_ros._core.aerodynamics import Aerodynamics
from qukf_ros._core.arrays import Array, Vector
from qukf_ros._core.dynamics import GRAVITY

THRUST = 2  # where a wrench has the force along the body's z
_WORST_CONDITION = 40.0  # rotors that are tilted by only a few degrees have no side force to speak of


def inertia_matrix(values: Sequence[float]) -> Array:
    """J from its diagonal or from its nine entries."""
    return np.diag(values) if len(values) == 3 else np.reshape(values, (3, 3))


def _lever(point: Array) -> Array:
    """The wrench about the origin from a wrench at ``point``."""
    matrix = np.eye(6)
    matrix[3:, :3] = np.cross(point, np.eye(3)).T
    return matrix


@dataclass(frozen=True)
class Vehicle:
    """Mass properties and rotor geometry. Units are those of the ``vehicle.*`` parameters.

    A wrench is six numbers in body axes: force, then torque about the centre of mass.
    """

    mass: float
    inertia: Array
    air: Aerodynamics
    mounts: Array  # a row of x, y, z for each multirotor
    rotor_places: Array  # a row for each rotor of one multirotor, from its mount
    rotor_axes: Array  # the unit vector of each one's thrust
    rotor_spins: Array
    gains: Array  # of every rotor of every multirotor: its thrust over what the coefficient gives
    thrust_coefficient: float
    torque_coefficient: float
    max_rotor_thrust: float
    rotor_inertia: float
    motor_lag: float
    imu_offset: Array

    @property
    def weight(self) -> float:
        """m·g, in newtons."""
        return self.mass * GRAVITY

    @property
    def hover_speed(self) -> float:
        """Of equal, upright rotors that carry the weight, in rad/s."""
        return (self.weight / self.rotor_count / self.thrust_coefficient) ** 0.5

    @property
    def rotor_count(self) -> int:
        """The rotors of all multirotors together."""
        return len(self.mounts) * len(self.rotor_places)

    @cached_property
    def places(self) -> Array:
        """Every rotor's place, from the centre of mass."""
        return (self.mounts[:, None] + self.rotor_places).reshape(-1, 3)

    @cached_property
    def reach(self) -> float:
        """How far out the outermost rotor is."""
        return float(np.linalg.norm(self.places, axis=1).max())

    @cached_property
    def mixer(self) -> Array:
        """One multirotor's wrench about its mount, for a newton from each of its rotors (columns)."""
        reaction = self.rotor_spins[:, None] * (self.torque_coefficient / self.thrust_coefficient) * self.rotor_axes
        return np.hstack([self.rotor_axes, np.cross(self.rotor_places, self.rotor_axes) + reaction]).T

    @cached_property
    def configuration(self) -> Array:
        """The paper's matrix C: the whole body's wrench from that of each multirotor."""
        return np.hstack([_lever(mount) for mount in self.mounts])

    @cached_property
    def effect(self) -> Array:
        """The wrench for each rotor (columns) when the thrust coefficient gives it one newton."""
        return self.configuration @ np.kron(np.eye(len(self.mounts)), self.mixer) * self.gains

    @cached_property
    def fully_actuated(self) -> bool:
        """Whether the rotors can make any wrench, and so push sideways without leaning."""
        rows = self.effect / np.repeat([1.0, self.reach or 1.0], 3)[:, None]
        return self.rotor_count >= 6 and bool(np.linalg.cond(rows) < _WORST_CONDITION)

    @cached_property
    def steered(self) -> list[int]:
        """The parts of a wrench that the rotors can set."""
        return list(range(0 if self.fully_actuated else THRUST, 6))

    @cached_property
    def spin_axes(self) -> Array:
        """The direction of each rotor's (columns) torque on the body."""
        return np.tile(self.rotor_spins[:, None] * self.rotor_axes, (len(self.mounts), 1)).T

    @cached_property
    def _effect_of_squares(self) -> Array:
        return self.effect * self.thrust_coefficient

    @cached_property
    def body(self) -> tuple[tuple[float, ...], ...]:
        """The constants in the form that ``dynamics`` takes."""
        rows = np.array([[self.mass, 1.0 / self.mass, 0.0], self.imu_offset])
        table = np.vstack([rows, self.inertia, np.linalg.inv(self.inertia), self.air.rows])
        return tuple(map(tuple, table.tolist()))

    def rotor_wrench(self, speeds: Vector) -> tuple[float, ...]:
        """The rotors' wrench, the drive, at these speeds (rad/s)."""
        return tuple(self._effect_of_squares.dot([speed * speed for speed in speeds]).tolist())

    def with_spin_up(self, drive: Vector, change: Vector, dt: float) -> tuple[float, ...]:
        """The drive with the reaction to rotor speeds that change by this much in dt."""
        x, y, z = self.spin_axes.dot(change).tolist()
        scale = self.rotor_inertia / dt
        return (*drive[:3], drive[3] + scale * x, drive[4] + scale * y, drive[5] + scale * z)
