"""Warnings where the data gives away that it is in degrees, g, rpm or millimetres."""

import math
import statistics
from collections import deque

from qukf_ros._core import rotation
from qukf_ros._core.dynamics import GRAVITY
from qukf_ros._core.samples import Imu, Measurement, Pose
from qukf_ros._core.vehicle import Vehicle

_BASELINE = (0.08, 0.5)  # s between two poses that are compared
_ENOUGH = 5


class UnitCheck:
    """Takes converted samples, in runs of a fraction of a second; it need not see them all."""

    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle = vehicle
        self._seen: dict[str, deque[float]] = {
            name: deque(maxlen=400) for name in ("g", "lift", "rate", "turn", "speed")
        }
        self._pose: Pose | None = None
        self._gyro_sum, self._gyro_count = (0.0, 0.0, 0.0), 0

    def add(self, sample: Measurement) -> None:
        """Look at a sample."""
        if isinstance(sample, Pose):
            self._add_pose(sample)
        elif isinstance(sample, Imu):
            if sample.accel is not None:
                self._seen["g"].append(math.hypot(*sample.accel) / GRAVITY)
            if sample.gyro is not None:
                self._gyro_sum = rotation.add_scaled(self._gyro_sum, sample.gyro, 1.0)
                self._gyro_count += 1
        else:
            vehicle = self._vehicle
            self._seen["lift"].append(vehicle.thrust_coefficient * math.hypot(*sample.values) ** 2 / vehicle.weight)

    def _add_pose(self, pose: Pose) -> None:
        earlier = self._pose
        if earlier is not None and 0.0 <= (elapsed := pose.t - earlier.t) < _BASELINE[1]:
            if elapsed < _BASELINE[0]:
                return
            self._seen["speed"].append(math.dist(pose.position, earlier.position) / elapsed)
            if self._gyro_count:
                turn = rotation.difference(pose.orientation, earlier.orientation)
                self._seen["turn"].append(math.hypot(*turn) / elapsed)
                self._seen["rate"].append(math.hypot(*self._gyro_sum) / self._gyro_count)
        self._pose, self._gyro_sum, self._gyro_count = pose, (0.0, 0.0, 0.0), 0

    def warnings(self) -> list[str]:
        """What looks wrong so far."""
        seen = {name: statistics.median(v) if len(v) >= _ENOUGH else math.nan for name, v in self._seen.items()}
        suspicions = (
            (0.08 < seen["g"] < 0.125, "the acceleration looks like g, not m/s² (csv.accel_unit)"),
            (seen["rate"] > max(4.0 * seen["turn"], 0.3), "the gyro looks like deg/s, not rad/s (csv.gyro_unit)"),
            (seen["speed"] > 40.0, "the position looks like mm or cm, not m (csv.position_unit)"),
            (
                seen["lift"] > 10.0,
                "the rotors would lift over ten times the weight: rpm, not rad/s (inputs.rotors.unit), or else "
                "the wrong mass or thrust coefficient",
            ),
        )
        return [text for suspect, text in suspicions if suspect]
