"""Where a touch acts."""

import math

from qukf_ros._core import rotation
from qukf_ros._core.arrays import ZERO, Triple, Vector

NOWHERE = (math.nan, math.nan, math.nan)
_SMOOTHING = (0.1, 1.0)  # s, at first and later; a torque's estimate is noisier than a force's


class TouchPoint:
    """The point of the force's line of action nearest the centre of mass, F × M/|F|², or where it enters the hull."""

    def __init__(self, hull: Vector) -> None:
        self._box = (tuple(-0.5 * size for size in hull), tuple(0.5 * size for size in hull))
        if len(hull) == 6:
            self._box = (tuple(hull[:3]), tuple(hull[3:]))
        self._force: Triple = ZERO
        self._torque: Triple = ZERO
        self._t, self._age = -math.inf, 0.0

    def update(self, t: float, force: Vector, torque: Vector) -> Triple:
        """The point for a touch in body axes."""
        self._age = self._age + t - self._t if 0.0 <= t - self._t < 0.5 else 0.0
        share = (
            -math.expm1(-abs(t - self._t) / min(_SMOOTHING[0] + 0.5 * self._age, _SMOOTHING[1])) if self._age else 1.0
        )
        self._t = t
        self._force, self._torque = (
            rotation.add_scaled(old, rotation.add_scaled(new, old, -1.0), share)
            for old, new in ((self._force, force), (self._torque, torque))
        )
        force = self._force
        x, y, z = rotation.add_scaled(
            ZERO, rotation.cross(force, self._torque), 1.0 / (math.hypot(*force) ** 2 + 1e-30)
        )
        return self._on_hull((x, y, z), force) if self._box[0] else (x, y, z)

    def _on_hull(self, point: Triple, force: Triple) -> Triple:
        """A line that noise has taken past the hull gives the hull's nearest point."""
        ends = [
            sorted(((low - start) / step, (high - start) / step))
            for low, high, start, step in zip(*self._box, point, force, strict=True)
            if step
        ]
        enters, leaves = max((end[0] for end in ends), default=0.0), min((end[1] for end in ends), default=0.0)
        found = rotation.add_scaled(point, force, enters) if enters <= leaves else point
        x, y, z = (min(max(value, low), high) for low, high, value in zip(*self._box, found, strict=True))
        return (x, y, z)
