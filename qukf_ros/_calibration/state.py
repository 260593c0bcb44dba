"""What the fits have found so far: the parameters that all flights share, and what each flight has of its own."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from qukf_ros._calibration.findings import Ledger
from qukf_ros._calibration.motion import Motion
from qukf_ros._calibration.signals import Recording
from qukf_ros._core.arrays import Array
from qukf_ros._parameters.declarations import Settings
from qukf_ros._parameters.spec import filled

_LEAST_RATE = 0.05  # rad/s; with less about an axis, the gyro shows mostly noise


@dataclass
class Own:
    """What may change from one flight to the next."""

    rotation: Array  # of the tracked body, as in the parameters
    bias: Array  # of the accelerometer
    thrust: float = 1.0  # over what the shared parameters give
    wind: Array = field(default_factory=lambda: np.zeros(2))  # m/s along the world's x and y


class FitState(Ledger):
    """``working`` holds values in place of the parameters while they are being fitted, and need not be valid."""

    def __init__(self, flights: Sequence[Recording]) -> None:
        super().__init__(flights[0].p)
        self.flights, inputs = flights, self.p.inputs
        self.own = [Own(np.array(inputs.pose.rotation), np.array(inputs.imu.accel_bias)) for _ in flights]
        self.working: dict[str, object] = {}
        self.timing_doubt = 0.0  # s between the rotors and the other sensors
        rates = np.vstack([motion.used(motion.rate) for motion in self.motions()])
        self.lively = rates.std(axis=0) > _LEAST_RATE

    @property
    def settings(self) -> Settings:
        """The shared parameters with the working values."""
        return filled(self.p.plain, self.working)

    def motions(self, late: bool = False) -> list[Motion]:
        """Of each flight. With ``late`` the rotors are shifted by as much as their timing is in doubt."""
        p = self.settings
        shared: Mapping[str, object] = {
            "inputs.rotors.time_offset": p.inputs.rotors.time_offset + late * self.timing_doubt
        }
        return [
            Motion(flight, filled(p, {**shared, **_values(own, p)}), own.wind)
            for flight, own in zip(self.flights, self.own, strict=True)
        ]


def _values(own: Own, p: Settings) -> dict[str, object]:
    return {
        "inputs.pose.rotation": tuple(own.rotation),
        "inputs.imu.accel_bias": tuple(own.bias),
        "vehicle.rotors.gain": tuple(own.thrust * p.airframe.gains),
    }
