"""A vehicle as bars and rotor discs, and where a force's line of action meets it."""

import math
from typing import NamedTuple

import numpy as np

from qukf_ros._core.arrays import ZERO, Array, Vector
from qukf_ros._core.vehicle import Vehicle

# Of the vehicle's reach: how far noise moves the line, how far it may miss the vehicle, and how far apart its meetings
# with the vehicle may lie and still count as one.
_NOISE, _MISS, _SPREAD = 0.06, 0.3, 0.35


class Place(NamedTuple):
    """A point on the vehicle, in body axes. Unless it is ``determined``, others on the line fit as well."""

    point: Array
    determined: bool


class Skeleton:
    """In body axes."""

    def __init__(self, vehicle: Vehicle) -> None:
        self.reach, places = vehicle.reach, vehicle.places
        hubs = np.repeat(vehicle.mounts, len(vehicle.rotor_places), axis=0)
        ends = [*zip(hubs, places, strict=True), *((np.array(ZERO), mount) for mount in vehicle.mounts)]
        self.bars = [(start, end) for start, end in ends if math.dist(start, end)]
        self.rotor_radius = 0.42 * min(math.dist(a, b) or self.reach for a in places for b in places)
        self._points = np.vstack([np.zeros((1, 3)), *(np.linspace(start, end, 41) for start, end in self.bars)])

    def place(self, point: Vector, force: Vector) -> Place:
        """For the line of action through ``point``. A wrench gives no more than that line."""
        if math.isnan(sum(point)):
            return Place(np.zeros(3), False)
        direction = np.divide(force, math.hypot(*force) or 1.0)
        offsets = self._points - point
        along = offsets @ direction
        distances = np.linalg.norm(offsets - np.outer(along, direction), axis=1)
        near = distances <= distances.min() + _NOISE * self.reach
        determined = distances.min() < _MISS * self.reach and np.ptp(along[near]) < _SPREAD * self.reach
        return Place(self._points[distances.argmin()], bool(determined))


def forward_left_up(vector: Vector, digits: int, unit: str) -> str:
    """A vector in body axes as words, without the parts that round to zero."""
    names = (("back", "forward"), ("right", "left"), ("down", "up"))
    rounded = zip(names, (round(float(value), digits) for value in vector), strict=True)
    return ", ".join(f"{abs(value):.{digits}f} {unit} {pair[value > 0]}" for pair, value in rounded if value)


def place_in_words(place: Place, reach: float) -> str:
    """With no more digits than such a point deserves."""
    if not place.determined:
        return "not determined"
    offset = forward_left_up(place.point.tolist(), 1 if reach > 0.6 else 2, "m")
    return f"about {offset} from the centre" if offset else "at the centre"
