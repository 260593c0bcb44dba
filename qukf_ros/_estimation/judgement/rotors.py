"""Notices a rotor sensor that lies."""

import math
from collections.abc import Sequence


class RotorCheck:
    """One rotor that keeps reading far from all the others would flip the vehicle, were it true."""

    _RATIO = 0.65  # of speeds; 0.42 of thrusts
    _TIME = 0.3

    def __init__(self) -> None:
        self._rotor = -1
        self._since = math.inf

    def update(self, t: float, speeds: Sequence[float]) -> str:
        """A complaint that names the rotor, or an empty string."""
        ordered = sorted(map(abs, speeds))
        if ordered[0] < self._RATIO * ordered[1] and ordered[1] > self._RATIO * ordered[-1]:
            odd, neighbour = ordered[0], ordered[1]
        elif ordered[-2] < self._RATIO * ordered[-1] and ordered[0] > self._RATIO * ordered[-2]:
            odd, neighbour = ordered[-1], ordered[-2]
        else:  # all alike, or all over the place in a hard manoeuvre
            self._rotor = -1
            return ""
        rotor = [abs(speed) for speed in speeds].index(odd)
        if rotor != self._rotor:
            self._rotor, self._since = rotor, t
        if t - self._since < self._TIME:
            return ""
        return f"rotor_{rotor} reads far {'below' if odd < neighbour else 'above'} the others; check its sensor"
