"""How far the aerodynamic model may be off at a speed, by what its calibration saw and did not see."""

import math

from qukf_ros._core import rotation
from qukf_ros._core.arrays import Vector
from qukf_ros._parameters.declarations import Settings

WALKING_PACE = 1.0  # m/s up to which the model's error is that at rest
# The deviations of the coefficients' priors, which is all that is known of speeds that were not flown.
_DRAG, _QUADRATIC_DRAG = 0.3, 0.04  # 1/s and 1/m, over the mass
_FLAPPING = 0.03  # s/m, over the weight times the reach


class Envelope:
    """Each method gives the deviations of the force, and of the torque in roll and pitch."""

    def __init__(self, p: Settings) -> None:
        self._calibration, self._vehicle = p.calibration, p.airframe

    def within(self, velocity: Vector) -> tuple[float, float]:
        """As measured in the calibration's flights, beyond the error at rest."""
        fast = max(math.hypot(*velocity) - WALKING_PACE, 0.0)
        return self._calibration.force_slope * fast, self._calibration.torque_slope * fast

    def beyond(self, q: Vector, velocity: Vector) -> tuple[float, float]:
        """For as much of the velocity as exceeds ``calibration.speeds``."""
        if not self._calibration.speeds:
            return 0.0, 0.0
        pairs = zip(rotation.unrotate(q, velocity), self._calibration.speeds, strict=True)
        x, y, z = (max(abs(speed) - flown, 0.0) for speed, flown in pairs)
        vehicle, drag = self._vehicle, _DRAG + _QUADRATIC_DRAG * math.hypot(*velocity)
        return vehicle.mass * drag * math.hypot(x, y, z), _FLAPPING * vehicle.weight * vehicle.reach * math.hypot(x, y)
