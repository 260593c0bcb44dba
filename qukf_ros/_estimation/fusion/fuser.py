"""Fuses one frame into a snapshot: predict, gate, update."""

import math

import numpy as np

from qukf_ros._core.arrays import Array, Vector
from qukf_ros._core.dynamics import GRAVITY
from qukf_ros._core.samples import Imu, Pose
from qukf_ros._core.vehicle import THRUST
from qukf_ros._estimation.filters.adaptation import BOOST, HEARD, NOISE, without_force
from qukf_ros._estimation.filters.base import Filter, InertialFilter
from qukf_ros._estimation.filters.model import Belief
from qukf_ros._estimation.filters.state import FORCE, RATE
from qukf_ros._estimation.filters.tilt import loosened
from qukf_ros._estimation.filters.tuning import Tuning
from qukf_ros._estimation.fusion.anchoring import (
    continues,
    jumped,
    leapt,
    misread,
    reanchor,
    rewound,
    still_misread,
    unlearnt,
    without_attitude,
)
from qukf_ros._estimation.fusion.referee import Referee
from qukf_ros._estimation.fusion.snapshot import NEVER, Frame, Pulse, Rival, Snapshot
from qukf_ros._parameters.declarations import Settings

LONGEST_STEP = 0.0125  # s; a longer prediction is split
_BLIND_LIMIT = 1.0  # s without pose or gyro, after which the model is no longer integrated
_POSE_LIMIT = 3.0  # s without a pose, after which the next one restarts the filter
_RIVAL_TIME, _RIVAL_POSES = 0.25, 4  # what a jumped frame must last to be believed
_COURSE_TIME = 0.5  # s for which a pose says where the next can be
_SPIKE = 2.5  # an IMU sample is a spike beyond this many gates
_WIDENED = 0.25  # adaptation leaves at least this share of a NIS
_SPIKE_MEMORY = 0.1  # s within which a second one is believed
_UPSET_TIME = 0.9871  # s after a blow in which the filter's lag would pass for a bias or a tilt
_RETUNE_PERIOD, _RETUNE_CHANGE = 0.1037, 0.05  # s, on no sensor's grid so that rounding never decides; a share
_NOISE_KNOWN = 0.5873  # s of the accelerometer, by when its noise has been measured
_SHAKING = 0.04  # m/s²/√Hz
_SLOW_ROTORS, _UNSEEN_TIME = 0.04, 0.7  # s between values; s
_LIVELY_TIME = 2.0  # s
_NO_ATTITUDE = np.repeat([0.0, 1e6], 3)  # variance
_WORRYING_NIS = 1e3
_DOUBT_LIMIT = 1.0  # s of poses that neither the belief nor a rival explains, after which the filter restarts


def _sane(belief: Belief | None) -> bool:
    if belief is None:
        return False
    x, covariance = belief
    return bool(np.abs(x[RATE : RATE + 3]).max() < 300.0 and np.abs(x).max() < 1e9 and np.isfinite(covariance).all())


def _close(new: float, old: float) -> bool:
    return math.isclose(new, old, rel_tol=_RETUNE_CHANGE)


def _blind(snapshot: Snapshot) -> bool:
    return snapshot.t - max(snapshot.pose.last, snapshot.gyro.last) > _BLIND_LIMIT


class Fuser:
    """A pure function from a snapshot and the next frame to the next snapshot."""

    def __init__(self, p: Settings, filter_: Filter) -> None:
        self.filter = filter_
        self._inertial = filter_ if isinstance(filter_, InertialFilter) else None
        self._vehicle = filter_.vehicle
        self._lag = self._vehicle.motor_lag if p.inputs.rotors.lagged else 0.0
        self._gate = p.estimator.gate or math.inf
        self._referee = Referee(filter_, enabled=bool(p.estimator.gate))
        self._pose_nis_limit = self._gate**2
        self._imu_nis_limit = (_SPIKE * self._gate) ** 2

    def fuse(self, before: Snapshot, frame: Frame) -> Snapshot:
        """The snapshot after ``frame``, which is no earlier than ``before``."""
        snapshot = before.successor()
        self._advance(snapshot, frame.t)
        if frame.notes is not None:
            snapshot.notes = frame.notes
            snapshot.complained = frame.t if frame.notes.complaint else snapshot.complained
        if frame.rotors is not None:
            if snapshot.rotors.beats > 1 and snapshot.rotors.overdue(before.t) > 0.0:
                snapshot.rotors_resumed = frame.t
            snapshot.rotors = snapshot.heard(snapshot.rotors)
            if snapshot.rotors.interval > _SLOW_ROTORS and snapshot.command:
                self._count_unseen(snapshot, frame.rotors.values)
            snapshot.command = frame.rotors.values
            if not self._lag or not snapshot.speeds:
                snapshot.speeds = snapshot.command
                snapshot.drive = self._vehicle.rotor_wrench(snapshot.speeds)
        if frame.imu is not None:
            self._fuse_imu(snapshot, frame.imu)
        if frame.pose is not None:
            self._fuse_pose(snapshot, frame.pose)
        upset = before.troubled or frame.t - snapshot.spikes.get("gyro", NEVER) < _UPSET_TIME
        if upset and self._inertial and snapshot.steps and before.belief and snapshot.belief:
            snapshot.belief = unlearnt(before.belief, snapshot.belief)
        if not sum(snapshot.nis.values()) < _WORRYING_NIS and not _sane(snapshot.belief):
            snapshot.belief, snapshot.rival, snapshot.steps = None, None, ()
        if snapshot.belief is not None and frame.t - snapshot.tuned_at > _RETUNE_PERIOD:
            self._retune(snapshot)
        return snapshot

    def _advance(self, snapshot: Snapshot, t: float) -> None:
        elapsed, snapshot.t = t - snapshot.t, t
        if snapshot.belief is None or elapsed <= 0.0:
            snapshot.speeds = snapshot.command
            snapshot.drive = snapshot.drive and self._vehicle.rotor_wrench(snapshot.speeds)
            return
        density = snapshot.noise.density
        if snapshot.noise.quiet_density is not None and t - snapshot.accel.last < 0.02 + 2.5 * snapshot.accel.interval:
            density = snapshot.noise.quiet_density
        if _blind(snapshot):
            snapshot.belief = (snapshot.belief[0], snapshot.belief[1] + np.diag(density * elapsed))
            return
        steps = math.ceil(elapsed / LONGEST_STEP)
        dt = elapsed / steps
        for _ in range(steps):
            drive = self._spin_up(snapshot, dt) if self._lag else snapshot.drive
            if self._vehicle.rotor_inertia and snapshot.speeds is not snapshot.spun:
                drive = self._vehicle.with_spin_up(drive, np.subtract(snapshot.speeds, snapshot.spun), dt)
                snapshot.spun = snapshot.speeds
            if self._vehicle.yaw_drag:
                drive = (*drive[:5], drive[5] - self._vehicle.yaw_drag * float(snapshot.belief[0][RATE + 2]))
            snapshot.belief = self.filter.predict(snapshot.belief, drive, dt, density)
            snapshot.steps += ((drive, dt, density),)
            if snapshot.rival is not None:
                belief = self.filter.predict(snapshot.rival.belief, drive, dt, density)
                snapshot.rival = snapshot.rival._replace(belief=belief)

    def _count_unseen(self, snapshot: Snapshot, speeds: Vector) -> None:
        steps = np.subtract(self._vehicle.rotor_wrench(speeds), self._vehicle.rotor_wrench(snapshot.command))
        unseen = np.array(snapshot.unseen or (0.0,) * 6)
        share = min(snapshot.rotors.interval / _UNSEEN_TIME, 1.0)
        snapshot.unseen = tuple((unseen + share * (steps * steps / 3.0 - unseen)).tolist())

    def _spin_up(self, snapshot: Snapshot, dt: float) -> Vector:
        """Move the speeds toward their commands, and return the mean drive over the step."""
        left = math.exp(-dt / self._lag)
        mean_left = -math.expm1(-dt / self._lag) * self._lag / dt
        pairs = list(zip(snapshot.command, snapshot.speeds, strict=True))
        snapshot.speeds = [goal + (speed - goal) * left for goal, speed in pairs]
        snapshot.drive = self._vehicle.rotor_wrench(snapshot.speeds)
        return self._vehicle.rotor_wrench([goal + (speed - goal) * mean_left for goal, speed in pairs])

    def _retune(self, snapshot: Snapshot) -> None:
        t = snapshot.t
        if snapshot.belief is not None:
            rate, kept = snapshot.belief[0][RATE : RATE + 3], math.exp((snapshot.tuned_at - t) / _LIVELY_TIME)
            square = float(rate.dot(rate))
            snapshot.liveliness = max(square, square + (snapshot.liveliness - square) * kept)
        snapshot.tuned_at, lively = t, round(snapshot.liveliness, 1)
        gyro, accel = (
            pulse.interval if pulse.overdue(t) < 0.0 and snapshot.uses(name) else math.inf
            for name, pulse in (("gyro", snapshot.gyro), ("accel", snapshot.accel))
        )
        accel = accel if self._takes_accel(snapshot) else math.inf
        x, y, z = (snapshot.bank[NOISE] / self._vehicle.mass**2).tolist()
        known = not self._inertial or snapshot.bank[HEARD, 0] > _NOISE_KNOWN  # until then, assume that it shakes
        least = max(self.filter.p.sensors.accel_std, 0.0 if known else _SHAKING / math.sqrt(accel))
        side, up = (max(math.sqrt(variance), least) for variance in (0.5 * (x + y), z))
        tuning, old = Tuning(self.filter.p, snapshot.pose.interval, gyro, accel, side, up, lively), snapshot.tuning
        if old is None or old.p is not tuning.p or not all(map(_close, tuning[1:], old[1:])):
            snapshot.noise, snapshot.tuning = self.filter.noise(tuning), tuning
        if (
            known
            and tuning.has_accel
            and self._inertial
            and snapshot.belief
            and not (snapshot.tilt_is_loose or snapshot.troubled)
        ):
            self._test_tilt(snapshot, snapshot.belief)

    def _test_tilt(self, snapshot: Snapshot, belief: Belief) -> None:
        if (loose := loosened(belief, self.filter.p.estimator.tilt_std)) is not None:
            snapshot.belief, snapshot.tilt_is_loose, snapshot.steps, snapshot.rival = loose, True, (), None
            snapshot.corrections += 1

    def _fuse_imu(self, snapshot: Snapshot, imu: Imu) -> None:
        self._referee.hear(snapshot, imu)
        if imu.gyro is not None:
            snapshot.gyro, snapshot.last_gyro = snapshot.heard(snapshot.gyro), imu.gyro
            if snapshot.belief is not None and snapshot.uses("gyro"):
                self._fuse_gyro(snapshot, snapshot.belief, imu.gyro)
        if imu.accel is not None:
            snapshot.accel = snapshot.accel.beat(snapshot.t)
            if snapshot.accel_is_slow:
                snapshot.shaking = snapshot.shaking.after(imu.accel)
            if snapshot.belief is not None and self._takes_accel(snapshot):
                self._fuse_accel(snapshot, snapshot.belief, imu.accel)

    def spurns_accel(self, snapshot: Snapshot) -> bool:
        """Whether the accelerometer is left out as useless. An observer has nothing else to go on."""
        return self._inertial is not None and snapshot.accel_is_useless

    def _takes_accel(self, snapshot: Snapshot) -> bool:
        return self.filter.uses_accel and snapshot.uses("accel") and not self.spurns_accel(snapshot)

    def _fuse_gyro(self, snapshot: Snapshot, belief: Belief, gyro: Vector) -> None:
        x, covariance, nis = self.filter.update_gyro(belief, gyro)
        if nis > self._imu_nis_limit:
            if self._is_spike(snapshot, "gyro", snapshot.gyro):
                return
            if self._inertial is not None:
                snapshot.blow = self._inertial.blow(belief, gyro)
                x, covariance, _ = self.filter.update_gyro((belief[0], belief[1] + snapshot.blow), gyro)
        snapshot.belief, snapshot.nis["gyro"] = (x, covariance), nis
        if snapshot.rival is not None:
            x, covariance = snapshot.rival.belief
            covariance = covariance if snapshot.blow is None else covariance + snapshot.blow
            snapshot.rival = self._follow(snapshot.rival, self.filter.update_gyro((x, covariance), gyro)[:2])

    def _fuse_accel(self, snapshot: Snapshot, belief: Belief, accel: Vector) -> None:
        covariance, bank, filter_, noise = belief[1], snapshot.bank, self.filter, snapshot.noise
        if self._inertial is not None:
            covariance, bank = self._inertial.adapt(belief, bank, snapshot.drive, accel, snapshot.accel.interval, noise)
        x, updated, nis = filter_.update_accel((belief[0], covariance), snapshot.drive, accel, noise)
        if nis > _WIDENED * self._imu_nis_limit and bank[BOOST].any():  # widening must not hide a spike
            nis = filter_.update_accel(belief, snapshot.drive, accel, noise)[2]
        if nis > self._imu_nis_limit and self._is_spike(snapshot, "accel", snapshot.accel):
            return
        snapshot.belief, snapshot.nis["accel"], snapshot.bank = (x, updated), nis, bank
        if snapshot.rival is not None:
            rival = (snapshot.rival.belief[0], snapshot.rival.belief[1] + (covariance - belief[1]))
            snapshot.rival = self._follow(snapshot.rival, filter_.update_accel(rival, snapshot.drive, accel, noise)[:2])

    def _follow(self, rival: Rival, updated: Belief) -> Rival:
        """The rival after an update. It rests on a doubtful pose, so it learns none of the sensors' errors."""
        return rival._replace(belief=unlearnt(rival.belief, updated) if self._inertial else updated)

    def _is_spike(self, snapshot: Snapshot, sensor: str, pulse: Pulse) -> bool:
        """Whether a wild IMU sample is the first. A real change is still there a sample later."""
        lone = snapshot.t - snapshot.spikes.get(sensor, NEVER) > max(_SPIKE_MEMORY, 2.5 * pulse.interval)
        snapshot.spikes = {**snapshot.spikes, sensor: snapshot.t}
        snapshot.outliers += lone
        return lone

    def _fuse_pose(self, snapshot: Snapshot, pose: Pose) -> None:
        t, belief, variance = snapshot.t, snapshot.belief, self.filter.pose_variance
        if pose.variance is not None:
            variance = np.maximum(variance, pose.variance)
        lost = t - snapshot.pose.last > _POSE_LIMIT or t - snapshot.doubted_since > _DOUBT_LIMIT
        blind = _blind(snapshot)
        snapshot.pose = snapshot.heard(snapshot.pose)
        misread_since, snapshot.misread_since = min(snapshot.misread_since, t), math.inf
        wrong, snapshot.misread_pose = snapshot.misread_pose, None
        taken = None if wrong or snapshot.doubted_since < t else snapshot.last_pose
        if belief is None or lost or blind:
            self._start(snapshot, pose, variance)
        elif pose.reset:
            self._adopt(snapshot, reanchor(belief, pose.position, pose.orientation, variance, 0.0))
        elif wrong and self._referee.vouches(snapshot) and still_misread(belief, wrong, pose, variance, self._gate):
            pose = self._fuse_position(snapshot, belief, pose, variance, misread_since)
        elif (fused := self._try_pose(belief, pose, variance, snapshot.pose_innovation, taken)) is not None:
            x, covariance, snapshot.nis["pose"], snapshot.pose_innovation = fused
            snapshot.belief, snapshot.rival, snapshot.doubted_since = (x, covariance), None, math.inf
        elif self._referee.vouches(snapshot) and misread(snapshot, belief, pose, variance, self._gate):
            pose = self._fuse_position(snapshot, belief, pose, variance, misread_since)
        else:
            self._doubt(snapshot, belief, pose, variance)
        if self._referee.judge(snapshot, pose, pose.reset or leapt(snapshot, pose)):
            self._undo(snapshot, pose, variance)
        snapshot.last_pose = pose

    def _undo(self, snapshot: Snapshot, pose: Pose, variance: Array) -> None:
        """Go back to what was believed of the wrench and the sensors' errors before one of them began to lie."""
        if snapshot.checkpoints and snapshot.belief is not None:
            then = snapshot.checkpoints[0]
            self._begin(snapshot, rewound(then.belief, snapshot.belief, pose, variance, snapshot.noise.density))
            snapshot.tilt_is_loose, snapshot.tuned_at = then.tilt_is_loose, NEVER
        else:
            self._start(snapshot, pose, variance)
        snapshot.disturbed = snapshot.t

    def _try_pose(
        self, belief: Belief, pose: Pose, variance: Array, previous: Vector, taken: Pose | None
    ) -> tuple[Array, Array, float, Array] | None:
        """The update, unless the pose has jumped. If it goes on from the one last ``taken``, the belief is astray."""
        fused = self.filter.update_pose(belief, pose.position, pose.orientation, variance)
        if not (fused[2] > self._pose_nis_limit and jumped(belief, fused[3], previous, variance, self._gate)):
            return fused
        return fused if taken and pose.t - taken.t < _COURSE_TIME and continues(belief, taken, pose) else None

    def _fuse_position(self, snapshot: Snapshot, belief: Belief, pose: Pose, variance: Array, since: float) -> Pose:
        """Go on without the attitude, which is misread, and return the pose as it was taken."""
        rest = without_attitude(belief, pose)
        snapshot.belief = self.filter.update_pose(belief, rest.position, rest.orientation, variance + _NO_ATTITUDE)[:2]
        snapshot.rival, snapshot.doubted_since = None, math.inf
        snapshot.misread_since, snapshot.misread_pose = since, pose
        snapshot.outliers += 1
        return rest

    def _doubt(self, snapshot: Snapshot, belief: Belief, pose: Pose, variance: Array) -> None:
        """Set the pose aside, but follow it with a rival belief in case the frame has moved for good."""
        snapshot.outliers += 1
        snapshot.doubted_since = min(snapshot.doubted_since, snapshot.t)
        rival = snapshot.rival
        fused = rival and self._try_pose(rival.belief, pose, variance, (0.0,) * 6, snapshot.last_pose)
        if rival is None or fused is None:
            snapshot.rival = Rival(
                reanchor(belief, pose.position, pose.orientation, variance, self._gate), snapshot.t, 1
            )
        elif snapshot.t - rival.since >= _RIVAL_TIME and rival.poses + 1 >= _RIVAL_POSES:
            self._adopt(snapshot, self._follow(rival, fused[:2]).belief)
        else:
            snapshot.rival = self._follow(rival, fused[:2])._replace(poses=rival.poses + 1)

    def _adopt(self, snapshot: Snapshot, belief: Belief) -> None:
        self._begin(snapshot, belief)
        snapshot.disturbed = snapshot.anchored = snapshot.t
        snapshot.checkpoints = ()
        snapshot.anchorings += 1
        snapshot.corrections += 1

    def _start(self, snapshot: Snapshot, pose: Pose, variance: Array) -> None:
        if not snapshot.drive:
            return
        gyro = snapshot.last_gyro if snapshot.t - snapshot.gyro.last < 0.05 and snapshot.uses("gyro") else None
        belief, unborne = (
            self.filter.start(pose.position, pose.orientation, variance, gyro),
            self._vehicle.weight - snapshot.drive[THRUST],
        )
        felt = snapshot.last_imu[1]
        if self._inertial and felt and abs(felt[2] / GRAVITY - 1.0) < 0.3 and unborne > 0.5 * self._vehicle.weight:
            belief[0][FORCE + 2] = unborne  # it stands on something
        self._begin(snapshot, belief)
        snapshot.restarts += snapshot.started > NEVER
        snapshot.checkpoints = ()
        snapshot.started, snapshot.tuned_at, snapshot.tilt_is_loose = snapshot.t, NEVER, False

    def _begin(self, snapshot: Snapshot, belief: Belief) -> None:
        snapshot.belief, snapshot.rival, snapshot.doubted_since = belief, None, math.inf
        snapshot.spun = snapshot.speeds
        snapshot.pose_innovation, snapshot.bank, snapshot.steps = (0.0,) * 6, without_force(snapshot.bank), ()
