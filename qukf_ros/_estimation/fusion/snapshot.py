"""Everything that fusing in time order has to remember, as one value that is cheap to keep."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from qukf_ros._core.arrays import ZERO, Array, Vector
from qukf_ros._core.samples import FlightState, Imu, Pose, Rotors
from qukf_ros._estimation.filters import agreement
from qukf_ros._estimation.filters.adaptation import EMPTY_BANK
from qukf_ros._estimation.filters.model import Belief, Step
from qukf_ros._estimation.filters.tuning import Noise, Tuning

NEVER = -math.inf
LAG_TIME = 1.0  # s for which a lag is held against the IMU: it shows only while the vehicle turns
_BLIND_TIME = 1.0  # s
_SPIKE_MEMORY = 0.1  # s within which a second one is believed
_SLOWEST_ACCEL = 0.06  # s between samples
_MOST_SHAKING, _SHAKING_MEMORY = 1.0, 30  # (m/s²)² on an axis; samples


class Notes(NamedTuple):
    """What was known outside the filter when a sample arrived."""

    state: FlightState = FlightState(NEVER)
    repeating: frozenset[str] = frozenset()  # the sensors that give the same values again
    complaint: str = ""  # why an input looks wrong
    hint: str = ""  # what may be behind a sensor's disagreement
    retimed: str = ""  # whose stamps have jumped, and are put back


@dataclass(slots=True)
class Frame:
    """The samples that share one stamp."""

    t: float
    rotors: Rotors | None = None
    imu: Imu | None = None
    pose: Pose | None = None
    notes: Notes | None = None


class Pulse(NamedTuple):
    """When a sensor was last heard, and how often it speaks."""

    last: float = NEVER
    interval: float = 0.01
    beats: int = 0

    def beat(self, t: float) -> "Pulse":
        """After another sample. A dropout barely moves the interval."""
        gap, interval, beats = t - self.last, self.interval, self.beats
        if beats == 1:
            interval = min(max(gap, 1e-4), 1.0)
        elif beats:
            interval += (min(max(gap, 1e-4), 3.0 * interval) - interval) / (beats if beats < 50 else 50)
        return _new_tuple(Pulse, (t, interval, beats + 1))

    def overdue(self, t: float) -> float:
        """How long past its allowance the sensor has been silent; negative while all is well."""
        return t - self.last - 0.1 - 2.5 * self.interval


_new_tuple = tuple.__new__  # several times quicker than a NamedTuple's own constructor


class Shaking(NamedTuple):
    """Of a slow accelerometer. Vibration makes successive steps point opposite ways, which a push does not."""

    samples: tuple[Vector, ...] = ()  # the last two
    heard: int = 0
    variance: float = 0.0

    def after(self, accel: Vector) -> "Shaking":
        """With another sample."""
        samples = (*self.samples, accel)
        if len(samples) < 3:
            return Shaking(samples)
        first, second = np.diff(np.array(samples), axis=0)
        heard = min(self.heard + 1, _SHAKING_MEMORY)
        return Shaking(samples[1:], heard, self.variance + (-float(first @ second) / 3.0 - self.variance) / heard)


class Rival(NamedTuple):
    """A second belief, which takes a pose that jumped for a change of frame."""

    belief: Belief
    since: float
    poses: int


class Misreading(NamedTuple):
    """Of a pose whose attitude alone is set aside."""

    pose: Pose  # the last, as it came
    since: float
    upright: bool  # only its heading has jumped
    shift: Vector = ZERO  # m; a mistaken marker also moves the centre of the tracked body


class Record(NamedTuple):
    """Of a sensor that disagrees with the rest."""

    why: str
    aside: bool  # else the filter cannot do without it
    doubted: float  # when it last disagreed


class Checkpoint(NamedTuple):
    """A belief from when all sensors agreed."""

    t: float
    belief: Belief
    felt: Array  # the force by the accelerometer alone
    tilt_is_loose: bool


@dataclass
class Snapshot:
    """The state of fusion just after one frame. Its members are replaced, never changed in place."""

    t: float = NEVER
    belief: Belief | None = None
    rival: Rival | None = None
    started: float = NEVER
    disturbed: float = NEVER  # when a gap or a change of frame last upset the estimate
    anchored: float = NEVER  # when the pose last jumped for good
    doubted_since: float = math.inf  # since when every pose has been set aside
    tilt_is_loose: bool = False
    # The rotors.
    command: Sequence[float] = ()
    speeds: Sequence[float] = ()
    drive: tuple[float, ...] = ()
    spun: Sequence[float] = ()  # the speeds up to which the body has felt the rotors' inertia
    unseen: tuple[float, ...] = ()  # where values are slow: the mean square of what holding them misses of the drive
    rotors_resumed: float = NEVER  # after a dropout of theirs alone
    # The sensors.
    pose: Pulse = Pulse()
    gyro: Pulse = Pulse()
    accel: Pulse = Pulse()
    rotors: Pulse = Pulse()
    last_pose: Pose | None = None
    last_gyro: Vector | None = None
    shaking: Shaking = Shaking()
    liveliness: float = 0.0  # mean square of the angular velocity of late
    pose_innovation: Vector = (0.0,) * 6
    pose_misfit: float = 1.0  # the usual NIS of a pose for each of its numbers: 1 if its noise is as stated
    spikes: dict[str, float] = field(default_factory=dict)  # when each sensor last surprised us
    # How they agree.
    notes: Notes = Notes()
    agreement: Array = field(default_factory=lambda: agreement.EMPTY)
    last_imu: tuple[Vector | None, Vector | None] = (None, None)
    compared_accel: bool = False
    ratios: tuple[float, float] = (0.0, 0.0)  # of the gyro and the accelerometer against the pose; above 1 is too much
    lag: float = 0.0  # s by which the IMU was late against the pose, when that was last clear
    lagged: float = NEVER
    misreading: Misreading | None = None
    records: dict[str, Record] = field(default_factory=dict)  # of those that disagree
    checkpoints: tuple[Checkpoint, ...] = ()
    complained: float = NEVER  # when an input last looked wrong
    # Process noise, and what it was made for.
    noise: Noise = Noise(np.zeros(0))
    tuning: Tuning | None = None
    tuned_at: float = NEVER
    bank: Array = field(default_factory=lambda: EMPTY_BANK)
    # This frame alone.
    nis: dict[str, float] = field(default_factory=dict)  # of each sensor fused
    steps: tuple[Step, ...] = ()  # that led here; none after a break
    blow: Array | None = None  # what a blow added to the covariance
    # Counts since the estimator was made.
    outliers: int = 0
    anchorings: int = 0
    corrections: int = 0  # jumps of the estimate that are no change in the world
    restarts: int = 0

    def heard(self, pulse: Pulse) -> Pulse:
        """A sensor's pulse after a sample in this frame. The end of a dropout counts as a disturbance."""
        if self.t - pulse.last > 0.1 and pulse.beats > 1 and pulse.overdue(self.t) > 0.0:
            self.disturbed = self.t
        return pulse.beat(self.t)

    def is_spike(self, sensor: str, pulse: Pulse) -> bool:
        """Note a wild sample, and say whether it is the first. A real change is still there a sample later."""
        lone = self.t - self.spikes.get(sensor, NEVER) > max(_SPIKE_MEMORY, 2.5 * pulse.interval)
        self.spikes = {**self.spikes, sensor: self.t}
        self.outliers += lone
        return lone

    @property
    def blind(self) -> bool:
        """Whether pose and gyro have both been silent for so long that the model is no longer integrated."""
        return self.t - self.pose.last > _BLIND_TIME and self.t - self.gyro.last > _BLIND_TIME

    @property
    def troubled(self) -> bool:
        """Whether some sensor disagrees with the rest."""
        return bool(self.records) or self.misreading is not None or self.t - self.lagged < LAG_TIME

    @property
    def accel_is_slow(self) -> bool:
        """Rare samples catch the vibration and not its mean, so they cannot be held against the pose."""
        return self.accel.interval >= _SLOWEST_ACCEL

    @property
    def accel_is_useless(self) -> bool:
        """Whether it is slow, and not known to be calm. Its wild samples would be believed."""
        return self.accel_is_slow and (self.shaking.heard < 5 or self.shaking.variance > _MOST_SHAKING)

    def uses(self, sensor: str) -> bool:
        """Whether a sensor is fused."""
        return sensor not in self.records or not self.records[sensor].aside

    def successor(self) -> "Snapshot":
        """A copy to apply the next frame to."""
        snapshot = object.__new__(Snapshot)
        snapshot.__dict__ = self.__dict__.copy()
        snapshot.nis, snapshot.steps, snapshot.blow = {}, (), None
        return snapshot
