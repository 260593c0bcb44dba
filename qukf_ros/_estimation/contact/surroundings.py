"""The ambient force, read as a wind and a load."""

import math

import numpy as np

from qukf_ros._core import rotation
from qukf_ros._core.dynamics import GRAVITY
from qukf_ros._core.vehicle import Vehicle
from qukf_ros._estimation.estimate import Reading


def wind_and_mass(reading: Reading, vehicle: Vehicle) -> tuple[float, float, float]:
    """The wind along the world's x and y, and the extra mass; NaN for what is unknown. The tare does not count."""
    if reading.steady is None:
        return math.nan, math.nan, math.nan
    force = (reading.steady.side.real, reading.steady.side.imag, reading.steady.up)
    if not (vehicle.drag[:2].all() or vehicle.quadratic_drag):
        return math.nan, math.nan, -force[2] / GRAVITY
    turn, side = np.array(rotation.matrix(reading.orientation)), abs(reading.steady.side)
    linear = vehicle.drag[:2].mean()
    quadratic = 0.5 * (math.sqrt(linear * linear + 4.0 * vehicle.quadratic_drag * side) - linear)  # at that wind
    effect = (turn * (vehicle.drag + quadratic)) @ turn.T
    effect[:, 2] = 0.0, 0.0, -GRAVITY
    x, y, mass = np.linalg.lstsq(effect, force, rcond=None)[0].tolist()
    return x, y, mass
