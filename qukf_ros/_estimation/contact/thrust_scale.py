"""The thrust of this flight over the calibrated one. It changes with the air, the battery's mass and the rotors.

Nothing in a flight tells it from a load that is there from take-off, so only its size decides.
"""

import math

from qukf_ros._core import rotation
from qukf_ros._core.arrays import Vector
from qukf_ros._core.vehicle import THRUST
from qukf_ros._estimation import summary as layout
from qukf_ros._estimation.contact.ambient import Ambient

_FADE = 0.25  # of the spread; so far beyond it, all of the force is a load


class ThrustScale:
    """Learnt along with the first ambient wrench of each flight, by a redescending mean."""

    def __init__(self, spread: float) -> None:
        self._spread = spread
        self._force = self._thrust = self._share = 0.0

    def correct(self, values: list[float], drive: Vector, ambient: Ambient, untouched: bool) -> None:
        """Take this flight's difference in thrust out of an estimate's force."""
        if not self._spread:
            return
        if not ambient.age:
            self._force = self._thrust = 0.0
        if not ambient.age or (ambient.young and untouched):
            self._force, self._thrust = self._force + values[layout.FORCE_BODY + 2], self._thrust + drive[THRUST]
            mean = self._force / self._thrust if self._thrust > 0.0 else 0.0
            size = min(abs(mean), ((1.0 + _FADE) * self._spread - abs(mean)) / _FADE)
            self._share = math.copysign(max(size, 0.0), mean)
        q = values[layout.ORIENTATION : layout.ORIENTATION + 4]
        for start, thrust in ((layout.FORCE_BODY, drive[:3]), (layout.FORCE, rotation.rotate(q, drive[:3]))):
            values[start : start + 3] = rotation.add_scaled(values[start : start + 3], thrust, -self._share)
