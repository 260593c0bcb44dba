"""Between a place on the globe and the local tangent plane, on a sphere as the autopilots have it."""

import math
from collections.abc import Sequence

from qukf_ros._core.arrays import Triple, Vector

HOME = (47.397742, 8.545594, 488.0)  # where simulated vehicles fly: degrees north and east, and metres above the sea
_METRES = math.radians(6_371_000.0)  # in a degree, with PX4's radius; ArduPilot's is 0.1 % larger


def east_north_up(place: Sequence[float], origin: Sequence[float]) -> Triple:
    """Metres from the origin."""
    east = (place[1] - origin[1] + 180.0) % 360.0 - 180.0
    return (_METRES * east * math.cos(math.radians(origin[0])), _METRES * (place[0] - origin[0]), place[2] - origin[2])


def on_globe(offset: Vector, origin: Sequence[float] = HOME) -> Triple:
    """The inverse of ``east_north_up``."""
    east = offset[0] / _METRES / math.cos(math.radians(origin[0]))
    return (origin[0] + offset[1] / _METRES, origin[1] + east, origin[2] + offset[2])
