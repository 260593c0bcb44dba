"""The estimator's parity check without its filter, to find the times at which a sensor was faulty."""

import math
from collections import defaultdict

from qukf_ros._core import rotation
from qukf_ros._core.samples import FlightState, Imu, Measurement, Pose
from qukf_ros._core.vehicle import THRUST
from qukf_ros._estimation.faults import Fault
from qukf_ros._estimation.filters.choices import make_filter
from qukf_ros._estimation.fusion import parity
from qukf_ros._estimation.fusion.isolation import Isolation
from qukf_ros._estimation.fusion.land_detector import Motion
from qukf_ros._estimation.fusion.snapshot import Snapshot
from qukf_ros._parameters.declarations import Settings

_FASTEST = 10.0  # m/s and rad/s; with a step of the pose beyond that, and a little more, it has jumped
_LASTING = 2.0  # s of disagreement that are worth a diagnosis


class Agreeing:
    """Takes converted samples."""

    def __init__(self, p: Settings) -> None:
        self.faulty: list[float] = []  # the stamps of the poses at which a sensor disagreed
        self.snapshot = Snapshot()
        self._vehicle, self._isolation = p.airframe, Isolation(make_filter(p, on_numpy=True))
        self._seconds: dict[Fault, float] = defaultdict(float)

    @property
    def diagnosis(self) -> list[str]:
        """What went on for long, in the estimator's words."""
        return [f"{fault} ({time:.0f} s are left out)" for fault, time in self._seconds.items() if time > _LASTING]

    def add(self, sample: Measurement) -> None:
        """Look at a sample."""
        snapshot = self.snapshot
        snapshot.t = max(snapshot.t, sample.t)
        if isinstance(sample, Imu):
            self._isolation.take_imu(snapshot, sample)
        elif isinstance(sample, Pose):
            self._take_pose(sample)
        else:
            snapshot.drive = self._vehicle.rotor_wrench(sample.values)

    def _take_pose(self, pose: Pose) -> None:
        snapshot = self.snapshot
        last, snapshot.last_pose = snapshot.last_pose or pose, pose
        turn = math.hypot(*rotation.difference(pose.orientation, last.orientation))
        way, dt = math.dist(pose.position, last.position), min(abs(pose.t - last.t), 0.5)
        if pose.reset or max(way - 0.05, turn - 0.1) > _FASTEST * dt:
            snapshot.parity = parity.restarted(snapshot.parity, relearn=True)
        elif snapshot.drive and dt:
            thrust, rate = snapshot.drive[THRUST] / self._vehicle.weight, math.hypot(*snapshot.last_gyro)
            motion = Motion(thrust, 0.0, pose.position[2], 0.0, way / dt, rate)
            snapshot.land = snapshot.land.updated(pose.t, motion, FlightState(pose.t))
        self._isolation.take_pose(snapshot, pose)
        if fault := snapshot.imu_fault:
            self.faulty.append(pose.t)
            self._seconds[fault] += dt
