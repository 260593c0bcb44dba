"""Everything that fusing in time order has to remember, as one value that is cheap to keep."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from qukf_ros._core.arrays import ZERO, Array, Vector
from qukf_ros._core.resets import Resets
from qukf_ros._core.samples import FlightState, Imu, Pose, Rotors
from qukf_ros._estimation.faults import Code, Fault
from qukf_ros._estimation.filters.adaptation import EMPTY_BANK
from qukf_ros._estimation.filters.model import Belief, Step
from qukf_ros._estimation.filters.tuning import Noise, Tuning
from qukf_ros._estimation.fusion import parity
from qukf_ros._estimation.fusion.aid_source import REJECTED, AidSource
from qukf_ros._estimation.fusion.land_detector import LandDetector
from qukf_ros._estimation.fusion.rate_noise import RateNoise
from qukf_ros._estimation.fusion.vibration import Vibration
from qukf_ros._estimation.inputs.rate import NEVER, Rate

STALE_TIME = 1.0  # s of silence after which the model alone is no longer integrated
SLOW_INTERVAL = 0.06  # s between samples; a rarer stream aliases vibration, and misses what happens in between


class Notes(NamedTuple):
    """What was known outside the filter when a sample arrived."""

    state: FlightState = FlightState(NEVER)
    frozen: frozenset[str] = frozenset()  # the sensors that give the same values again
    faults: tuple[Fault | None, ...] = ()  # of the inputs and the set-up
    command_scale: float = 1.0  # for the battery's voltage


@dataclass(slots=True)
class Epoch:
    """The samples that share one stamp."""

    t: float
    rotors: Rotors | None = None
    imu: Imu | None = None
    pose: Pose | None = None
    notes: Notes | None = None


class Checkpoint(NamedTuple):
    """A belief from when all sensors agreed."""

    t: float
    belief: Belief
    accel_force: Array  # the force by the accelerometer alone
    tilt_is_loose: bool


@dataclass
class Snapshot:
    """The state of fusion just after one epoch. Its members are replaced, never changed in place."""

    t: float = NEVER
    belief: Belief | None = None
    started: float = NEVER
    disturbed: float = NEVER  # when a gap, a reset or a rollback last upset the estimate
    lagged: float = NEVER  # when the wrench last changed faster than the filter follows
    tilt_is_loose: bool = False
    land: LandDetector = LandDetector()
    notes: Notes = Notes()
    # The rotors.
    command: Sequence[float] = ()
    speeds: Sequence[float] = ()
    drive: tuple[float, ...] = ()  # the rotors' wrench
    spun: Sequence[float] = ()  # the speeds up to which the body has felt the rotors' inertia
    unseen: tuple[float, ...] = ()  # where values are slow: the mean square of what holding them misses of the drive
    rotors_resumed: float = NEVER  # after a dropout of theirs alone
    # The streams.
    pose_rate: Rate = Rate()
    gyro_rate: Rate = Rate()
    accel_rate: Rate = Rate()
    rotor_rate: Rate = Rate()
    last_gyro: Vector = ZERO
    vibration: Vibration = Vibration()  # with the last acceleration
    liveliness: float = 0.0  # mean square of the angular velocity of late
    rate_noise: RateNoise = RateNoise()
    # The aid sources.
    position: AidSource = AidSource(innovation=ZERO, variance=ZERO)
    tilt: AidSource = AidSource(innovation=ZERO[:2], variance=ZERO[:2])
    yaw: AidSource = AidSource(innovation=ZERO[:1], variance=ZERO[:1])
    gyro: AidSource = AidSource()
    accel: AidSource = AidSource()
    last_pose: Pose | None = None
    positioned: float = NEVER  # when a position was last fused
    tilt_reset: tuple[float, float] = (0.0, 0.0)  # rad; the largest one, and the heading then in the first world
    unsure_tilt: float = 0.0  # rad of the mounting, from a reset, that may be fixed in the world instead
    # Fault isolation.
    parity: Array = field(default_factory=lambda: parity.EMPTY)
    ratios: tuple[float, float] = (0.0, 0.0)  # of the parity checks of the gyro and of the accelerometer
    gyro_checked: bool = False  # it has agreed with the pose
    latency: Fault | None = None  # of the IMU
    latency_seen: float = NEVER
    checkpoints: tuple[Checkpoint, ...] = ()
    # Process noise, and what it was made for.
    noise: Noise = Noise(np.zeros(0))
    tuning: Tuning | None = None
    tuned_at: float = NEVER
    bank: Array = field(default_factory=lambda: EMPTY_BANK)
    # This epoch alone.
    nis: dict[str, float] = field(default_factory=dict)  # of each sensor fused
    steps: tuple[Step, ...] = ()  # that led here; none after a break
    inflation: Array | None = None  # what a sudden torque added to the covariance
    # Since the estimator was made.
    resets: Resets = Resets()
    outliers: int = 0
    corrections: int = 0  # jumps of the wrench's estimate that are no change in the world
    restarts: int = 0

    def heard(self, rate: Rate) -> Rate:
        """A stream's rate after a sample in this epoch. The end of a dropout counts as a disturbance."""
        if rate.overdue(self.t) > 0.0 and rate.samples > 1:
            self.disturbed = self.t
        return rate.heard(self.t)

    @property
    def blind(self) -> bool:
        """Whether pose and gyro are both stale."""
        return self.t - self.pose_rate.last > STALE_TIME and self.t - self.gyro_rate.last > STALE_TIME

    @property
    def gyro_carries(self) -> bool:
        """Whether the gyro can stand in for the pose's attitude: in flight, and after agreeing with it."""
        heard = self.gyro_rate.overdue(self.t) < 0.0 and self.gyro_rate.interval < SLOW_INTERVAL
        return heard and self.gyro_checked and not self.gyro.fault and bool(self.land.airborne)

    @property
    def pose_rejected(self) -> bool:
        """Whether some part of the pose has failed the gate, and may yet be an outlier or a reset."""
        return REJECTED in (self.position.status, self.tilt.status, self.yaw.status)

    @property
    def troubled(self) -> bool:
        """Whether some sensor disagrees with the rest."""
        return bool(
            self.position.fault
            or self.tilt.fault
            or self.yaw.fault
            or self.gyro.fault
            or self.accel.fault
            or self.latency
        )

    @property
    def imu_fault(self) -> Fault | None:
        """That of the gyro, of the accelerometer, or of both."""
        gyro, accel = self.gyro.fault, self.accel.fault
        return Code.IMU_DISAGREES() if gyro and accel and gyro != accel else gyro or accel

    def successor(self) -> "Snapshot":
        """A copy to apply the next epoch to."""
        snapshot = object.__new__(Snapshot)
        snapshot.__dict__ = self.__dict__.copy()
        snapshot.nis, snapshot.steps, snapshot.inflation = {}, (), None
        return snapshot
