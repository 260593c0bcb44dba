"""The aerodynamic coefficients as unknowns: the effect of each, and its prior."""

from typing import NamedTuple

import numpy as np

from qukf_ros._calibration.problem import Prior
from qukf_ros._core.aerodynamics import Aerodynamics, air_force, air_torque
from qukf_ros._core.arrays import Array
from qukf_ros._core.vehicle import Vehicle
from qukf_ros._parameters.declarations import SPECS


class Term(NamedTuple):
    """One coefficient. ``typical`` and ``std`` are over the mass for a force, and see ``_scale`` for a torque."""

    field: str
    axis: int | None
    typical: float
    std: float

    @property
    def key(self) -> str:
        """Its parameter."""
        return f"vehicle.{self.field}"

    def of(self, air: Aerodynamics) -> float:
        """Its value."""
        value = getattr(air, self.field)
        return float(value if self.axis is None else value[self.axis])

    def into(self, air: Aerodynamics, value: float) -> Aerodynamics:
        """The coefficients with this one changed."""
        changed = {self.field: value if self.axis is None else _with_item(getattr(air, self.field), self.axis, value)}
        return air._replace(**changed)  # type: ignore[arg-type]

    def prior(self, given: Vehicle) -> Prior:
        """About the value that was given, or else about a typical one."""
        scale = _scale(self.field, given)
        return Prior(self.of(given.air) or self.typical * scale, self.std * scale, SPECS[self.key].low)

    def effect(self, airspeed: Array, rate: Array) -> Array:
        """The force or the torque for one unit of it."""
        force, torque = air_wrench(self.into(Aerodynamics(), 1.0), airspeed, rate)
        return torque if self in TORQUE_TERMS.values() else force


# The priors span what a 37 g and a 772 g quadrotor give in recorded flights, and zero.
FORCE_TERMS = {
    "drag x": Term("drag", 0, 0.25, 0.2),  # 1/s
    "drag y": Term("drag", 1, 0.25, 0.2),
    "drag z": Term("drag", 2, 0.2, 0.2),
    "translational_lift": Term("translational_lift", None, 0.2, 0.2),
    "quadratic_drag": Term("quadratic_drag", None, 0.01, 0.02),  # 1/m
    "axial_drag": Term("axial_drag", None, 0.04, 0.04),
    "inflow_drag": Term("inflow_drag", None, 0.0, 0.02),
}
TORQUE_TERMS = {
    "flapping x": Term("flapping", 0, 0.03, 0.03),  # s/m
    "flapping y": Term("flapping", 1, 0.03, 0.03),
    "rate_damping": Term("rate_damping", None, 0.3, 0.5),  # 1/s
}


def _scale(field: str, vehicle: Vehicle) -> float:
    scales = {"flapping": vehicle.weight * vehicle.reach, "rate_damping": vehicle.mass * vehicle.reach**2}
    return scales.get(field, vehicle.mass)


def _with_item(values: tuple[float, ...], index: int, value: float) -> tuple[float, ...]:
    return (*values[:index], value, *values[index + 1 :])


def air_wrench(air: Aerodynamics, airspeed: Array, rate: Array) -> tuple[Array, Array]:
    """The air's force and torque, for rows of airspeeds and angular velocities."""
    return np.column_stack(air_force(air.rows, airspeed.T)), np.column_stack(air_torque(air.rows, airspeed.T, rate.T))
