"""Finds the times at which something pushed or twisted the vehicle: outliers in what a fit leaves."""

import numpy as np
from scipy.ndimage import binary_opening, maximum_filter1d

from qukf_ros._calibration.error_fit import Leftover
from qukf_ros._calibration.signals import SPACING, STEP, Recording
from qukf_ros._core.arrays import Array, Mask
from qukf_ros._core.vehicle import Vehicle

_DEVIATIONS = 5.0
_MEDIAN_LENGTH = 1.54  # of a normal vector with three axes, in deviations
_LEAST = 0.02  # of the weight, and times the reach for a torque
_BY_SPEED = 0.02  # more of it for each m/s, since the model errs most in fast flight
_SHORTEST, _MARGIN = 0.5, 0.7  # s that a push lasts; s around it that are left out as well


def _outliers(left: Array, least: Array) -> Mask:
    size = np.linalg.norm(left - np.median(left, axis=0), axis=1)
    return size > np.maximum(_DEVIATIONS * np.median(size) / _MEDIAN_LENGTH, least)


def pushed(flight: Recording, left: Leftover, vehicle: Vehicle) -> Mask:
    """On the recording's grid, with a margin."""
    least = vehicle.weight * (_LEAST + _BY_SPEED * np.linalg.norm(left.velocity, axis=1))
    rows = _outliers(left.force, least) | _outliers(left.torque, least * vehicle.reach)
    found = np.zeros(len(flight.t), dtype=bool)
    found[flight.row_steps] = binary_opening(rows, np.ones(round(_SHORTEST / SPACING), dtype=bool))
    return maximum_filter1d(found, round(2.0 * _MARGIN / STEP))
