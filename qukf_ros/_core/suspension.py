"""The geometry of a load on cables: where the vehicles fly, how they share a wrench, and how the load swings."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from qukf_ros._core.arrays import Array
from qukf_ros._core.dynamics import GRAVITY
from qukf_ros._core.errors import InputError

_MOST_LEAN = math.radians(45.0)
_LEAST_SHARE = 0.2  # of an equal one
_THICKNESS = 0.03  # m; the radius of gyration of a point, and of a bar about its axis
_AXIAL = 1e4  # how much stiffer a cable is along itself than across
_UNBALANCED = (
    "these places cannot hold the load level with every cable taut; measure each place from the load's centre of mass, "
    "which must lie well between them"
)
SWAYS = [0, 1, 5]  # the parts of a wrench along which the load swings: x, y and yaw


def gyration(places: Array) -> Array:
    """The inertia tensor over the mass, of a uniform bar or disc that reaches to these places."""
    level = places[:, :2]
    spreads, axes = np.linalg.eigh(level.T @ level)
    reach = np.abs(level @ axes).max(axis=0)
    moments = np.zeros((3, 3))
    moments[:2, :2] = axes @ np.diag(reach**2 / (3.0 if spreads[0] < 0.01 * spreads[1] else 4.0)) @ axes.T
    return (np.trace(moments) + _THICKNESS**2) * np.eye(3) - moments


class Suspension:
    """In the load's axes, from its centre of mass. Cables are upright unless the vehicles would come too close."""

    def __init__(self, places: Sequence[Sequence[float]], lengths: Array, hooks: Array, spacing: float) -> None:
        self.places, self.lengths, count = np.array(places, dtype=float), lengths, len(lengths)
        self.directions = self._leaning(spacing)  # along each cable, upward
        self.spots = self.places + self.directions * lengths[:, None] + np.outer(hooks, (0.0, 0.0, 1.0))
        grasp = np.hstack([self.directions, np.cross(self.places, self.directions)]).T
        tensions = np.linalg.pinv(grasp, rcond=1e-3)  # the least that give a wrench
        self.shares = tensions[:, 2]  # of the weight
        balanced = np.abs(grasp @ self.shares - np.eye(6)[2]).max() < 0.03
        if not balanced or self.shares.min() < _LEAST_SHARE / count:
            raise InputError(_UNBALANCED)
        level = (self.spots - self.spots.mean(axis=0)) * (1.0, 1.0, 0.0)
        tangents = np.cross((0.0, 0.0, 1.0), level)
        # For a wrench that the load puts on the team, the force on each vehicle: vehicle, axis, part of the wrench.
        self.distribution = self.directions[:, :, None] * tensions[:, None, :]
        self.distribution[:, :, :2] = np.eye(3)[:, :2] / count
        self.distribution[:, :, 5] = tangents / np.sum(tangents**2)
        self.gyration = gyration(self.places)

    def _leaning(self, spacing: float) -> Array:
        level, count = self.places[:, :2], len(self.places)
        sizes = np.linalg.norm(level, axis=1, keepdims=True)
        outward = level / np.maximum(sizes, 1e-9)
        if sizes.max() < _THICKNESS:  # a point: in the file's order, counter-clockwise from x
            angles = math.tau * np.arange(count) / count
            outward = np.column_stack([np.cos(angles), np.sin(angles)])
        for lean in np.linspace(0.0, math.sin(_MOST_LEAN), 72):
            spots = level + lean * outward * self.lengths[:, None]
            if min(itertools.starmap(math.dist, itertools.combinations(spots, 2))) >= spacing - 1e-9:
                return np.column_stack([lean * outward, np.sqrt(1.0 - np.sum((lean * outward) ** 2, axis=1))])
        if np.min(outward @ outward.T) >= 0.0:  # all lean the same way, so longer cables would not help
            raise InputError(_UNBALANCED)
        raise InputError(f"the cables are too short to keep the vehicles {spacing:.2f} m apart (team.spacing)")

    def stiffness(self) -> Array:
        """The force over the load's displacement along x and y, and the torque over its turn, for each kilogram."""
        total = 1e-6 * np.eye(6)
        for place, up, length, share in zip(self.places, self.directions, self.lengths, self.shares, strict=True):
            tension, along = GRAVITY * share, np.outer(up, up)
            moves = np.hstack([np.eye(3), np.cross(np.eye(3), place).T])  # the place's motion, for the load's
            total += tension / length * moves.T @ (np.eye(3) + _AXIAL * along) @ moves
            total[3:, 3:] += tension * (place.dot(up) * np.eye(3) - 0.5 * (np.outer(place, up) + np.outer(up, place)))
        return 1.0 / np.abs(np.diag(np.linalg.inv(total))[SWAYS])
