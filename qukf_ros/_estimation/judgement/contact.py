"""Whether someone is touching."""

import math
from collections.abc import Sequence

from qukf_ros._core.vehicle import Vehicle
from qukf_ros._estimation.fusion.snapshot import NEVER
from qukf_ros._estimation.judgement.summary import (
    FORCE,
    FORCE_STD,
    TORQUE_BODY,
    TORQUE_BODY_STD,
)
from qukf_ros._parameters.declarations import Settings

CONTACT_SCATTERS = 5.0
_CONTACT_FORCE = 0.012  # of the weight


def contact_floors(p: Settings, vehicle: Vehicle) -> tuple[float, float]:
    """The least force and torque that count as contact."""
    force = p.estimator.contact_force or _CONTACT_FORCE * vehicle.weight
    return force, p.estimator.contact_torque or force * vehicle.reach


class Contact:
    """A threshold with hysteresis, above both a floor and the estimate's own uncertainty."""

    _NOISES = 6.0  # at rest, ten minutes stay below about 4.5
    _RELEASE = 0.5  # of the threshold
    _RELEASE_TIME = 0.1

    def __init__(self, p: Settings, vehicle: Vehicle) -> None:
        self._force, self._torque = contact_floors(p, vehicle)
        self._touched = NEVER

    def update(self, t: float, values: Sequence[float], force_share: float, torque_share: float) -> bool:
        """Whether someone is touching. The shares turn a standard deviation into noise at rest."""
        scale = self._RELEASE if t - self._touched < self._RELEASE_TIME else 1.0
        limit = max(self._force, self._NOISES * force_share * max(values[FORCE_STD : FORCE_STD + 3]))
        if math.hypot(*values[FORCE : FORCE + 3]) > scale * limit:
            self._touched = t
        else:
            for axis in range(3):
                torque = abs(values[TORQUE_BODY + axis]) / scale
                if torque > self._torque and torque > self._NOISES * torque_share * values[TORQUE_BODY_STD + axis]:
                    self._touched = t
        return t - self._touched < self._RELEASE_TIME
