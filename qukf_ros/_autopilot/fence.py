"""The autopilot's fence, as far as its parameters give it: a cylinder about its home."""

import math
from collections.abc import Mapping

import numpy as np

from qukf_ros._control.workspace import Box
from qukf_ros._core.arrays import Array

_ALT_MAX, _CIRCLE, _POLYGON, _ALT_MIN = 1, 2, 4, 8  # in ArduPilot's FENCE_TYPE
_LEAST_MARGIN = 1.0  # m, since a hand can press through our walls and a breach starts a return to home


class Fence:
    """Its radius, floor and ceiling are measured from home, with the margin already taken off."""

    def __init__(self, values: Mapping[str, float]) -> None:
        kinds = int(values.get("FENCE_TYPE", 0)) if values.get("FENCE_ENABLE") else 0
        radius, top, bottom = (
            values.get(name, none) if kinds & kind else none
            for kind, name, none in (
                (_CIRCLE, "FENCE_RADIUS", math.inf),
                (_ALT_MAX, "FENCE_ALT_MAX", math.inf),
                (_ALT_MIN, "FENCE_ALT_MIN", -math.inf),
            )
        )
        if values.get("GF_ACTION"):
            radius, top = (values.get(f"GF_MAX_{way}_DIST") or math.inf for way in ("HOR", "VER"))
        margin = max(values.get("FENCE_MARGIN", 0.0), _LEAST_MARGIN)
        self._radius, self._top, self._bottom = max(radius - margin, 0.0), top - margin, bottom + margin
        self.exists = any(map(math.isfinite, (radius, top, bottom)))
        self.has_polygon = bool(kinds & _POLYGON and values.get("FENCE_TOTAL"))

    def box(self, workspace: Box, home: Array) -> Box:
        """What cuts the workspace to the fence: if a corner of that sticks out, the square that fits in the circle."""
        corner = np.maximum(home - workspace.low, workspace.high - home)[:2]
        half = math.inf if math.hypot(*corner) <= self._radius else self._radius / math.sqrt(2.0)
        return Box(home + (-half, -half, self._bottom), home + (half, half, self._top))
