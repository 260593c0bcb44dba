"""The estimator's comparison of pose and IMU without its filter, to find the times at which a sensor lied."""

import math
from collections import defaultdict

from qukf_ros._core import rotation
from qukf_ros._core.samples import Imu, Measurement, Pose
from qukf_ros._estimation.filters.choices import make_filter
from qukf_ros._estimation.fusion.referee import Referee
from qukf_ros._estimation.fusion.snapshot import Snapshot
from qukf_ros._parameters.declarations import Settings

_FASTEST = 10.0  # m/s and rad/s; with a step of the pose beyond that, and a little more, it has jumped
_LASTING = 2.0  # s of disagreement that are worth a diagnosis


class Agreeing:
    """Takes converted samples."""

    def __init__(self, p: Settings) -> None:
        self.lies: list[float] = []  # the stamps of the poses at which a sensor disagreed
        self._vehicle, self._snapshot = p.airframe, Snapshot()
        self._referee = Referee(make_filter(p, on_numpy=True), enabled=bool(p.estimator.gate))
        self._seconds: dict[str, float] = defaultdict(float)

    @property
    def diagnosis(self) -> list[str]:
        """What went on for long, in the estimator's words."""
        return [f"{why}, so {time:.0f} s are left out" for why, time in self._seconds.items() if time > _LASTING]

    def add(self, sample: Measurement) -> None:
        """Look at a sample."""
        snapshot, t = self._snapshot, sample.t
        snapshot.t = max(snapshot.t, t)
        if isinstance(sample, Imu):
            snapshot.gyro = snapshot.gyro.beat(t) if sample.gyro else snapshot.gyro
            snapshot.accel = snapshot.accel.beat(t) if sample.accel else snapshot.accel
            self._referee.hear(snapshot, sample)
        elif isinstance(sample, Pose):
            last, snapshot.last_pose = snapshot.last_pose or sample, sample
            turn, dt = rotation.difference(sample.orientation, last.orientation), min(abs(t - last.t), 0.5)
            steps = (math.dist(sample.position, last.position) - 0.05, math.hypot(*turn) - 0.1)
            self._referee.judge(snapshot, sample, sample.reset or max(steps) > _FASTEST * dt)
            if snapshot.records:
                self.lies.append(t)
                self._seconds[next(iter(snapshot.records.values())).why] += dt
        else:
            snapshot.drive = self._vehicle.rotor_wrench(sample.values)
