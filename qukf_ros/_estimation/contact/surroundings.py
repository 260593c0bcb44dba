"""The ambient force, read as a wind and a load."""

import math

import numpy as np

from qukf_ros._core import rotation
from qukf_ros._core.aerodynamics import air_force, force_slopes
from qukf_ros._core.dynamics import GRAVITY
from qukf_ros._core.vehicle import Vehicle
from qukf_ros._estimation.estimate import Reading

_NEWTON_STEPS, _CLOSE_ENOUGH = 10, 0.05  # at most; m/s in the last one


def wind_and_mass(reading: Reading, vehicle: Vehicle) -> tuple[float, float, float]:
    """The wind along the world's x and y, and the extra mass; NaN for what is unknown. The tare does not count."""
    if reading.steady is None:
        return math.nan, math.nan, math.nan
    force = (reading.steady.side.real, reading.steady.side.imag, reading.steady.up)
    if not (all(vehicle.air.drag[:2]) or vehicle.air.quadratic_drag):
        return math.nan, math.nan, -force[2] / GRAVITY
    turn, air = np.array(rotation.matrix(reading.orientation)), vehicle.air.rows
    unknowns = np.array([*force[:2], 0.0]) / vehicle.air.side_drag(1.0)
    for _ in range(_NEWTON_STEPS):
        airspeed = (-unknowns[:2] @ turn[:2]).tolist()
        left = force - turn @ air_force(air, airspeed) + (0.0, 0.0, GRAVITY * unknowns[2])
        effect = -turn @ force_slopes(air, airspeed) @ turn.T
        effect[:, 2] = 0.0, 0.0, -GRAVITY
        unknowns += (step := np.linalg.lstsq(effect, left, rcond=None)[0])
        if np.abs(step[:2]).max() < _CLOSE_ENOUGH:
            break
    x, y, mass = unknowns.tolist()
    return x, y, mass
