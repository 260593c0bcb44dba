"""What each vehicle feels of its cable."""

import numpy as np

from qukf_ros._core.arrays import Array, Mask
from qukf_ros._core.dynamics import GRAVITY
from qukf_ros._core.suspension import Suspension
from qukf_ros._team.load import turned

_QUICK_TIME, _USUAL_TIME = 0.08, 1.0  # s of the low-passes on the forces
# Of a vehicle's weight: a tension that the error of its thrust model cannot explain, and one that its noise cannot.
_HANGING, _TAUT = 0.08, 0.04


class Cables:
    """Each array has a row for each vehicle. Forces are those on the vehicles, in the world's axes."""

    def __init__(self, suspension: Suspension, masses: Array) -> None:
        self._directions, self.yaw = suspension.directions, 0.0  # the formation's
        self.hanging, self.taut = _HANGING * GRAVITY * masses, _TAUT * GRAVITY * masses  # the least tensions
        self.tare, self.usual, self._quick = (np.zeros((len(masses), 3)) for _ in range(3))
        self.drift = np.zeros(len(masses))  # N by which each reads too high since the weighing, as a battery fades

    @property
    def tensions(self) -> Array:
        """In newtons."""
        return self._along(self._quick)

    @property
    def usual_tensions(self) -> Array:
        """Over the last second or so."""
        return self._along(self.usual)

    @property
    def usual_weights(self) -> Array:
        """The upright parts of those."""
        return (self.tare - self.usual)[:, 2] - self.drift

    @property
    def loaded(self) -> Mask:
        """Whether something has lately hung on it."""
        return self.usual_weights > self.hanging

    def update(self, forces: Array, dt: float) -> None:
        """Take the estimators' forces."""
        self._quick += (forces - self._quick) * dt / (dt + _QUICK_TIME)
        self.usual += (forces - self.usual) * dt / (dt + _USUAL_TIME)

    def retare(self) -> None:
        """Take out the drift, and all that a vehicle with a slack cable feels: its estimator's error, or a wind."""
        drifted = self.tare - np.outer(self.drift, (0.0, 0.0, 1.0))
        self.tare, self.drift = np.where(self.loaded[:, None], drifted, self.usual), 0.0 * self.drift

    def _along(self, forces: Array) -> Array:
        return np.sum((self.tare - forces) * turned(self._directions, self.yaw), axis=1) - self.drift
