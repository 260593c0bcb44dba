"""Fuses one frame into a track: predict, gate, update."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from qukf_ros._core.jit import Array, Components
from qukf_ros._core.samples import Imu, Pose
from qukf_ros._estimation.adaptation import EMPTY_BANK
from qukf_ros._estimation.anchoring import jumped, reanchor
from qukf_ros._estimation.filter import Filter, InertialFilter
from qukf_ros._estimation.intake import is_commanded
from qukf_ros._estimation.model import RATE, Belief
from qukf_ros._estimation.track import NEVER, Frame, Pulse, Rival, Track

LONGEST_STEP = 0.0125  # s; a longer prediction is split
_BLIND_LIMIT = 1.0  # s without pose or gyro, after which the model is no longer integrated
_POSE_LIMIT = 3.0  # s without a pose, after which the next one restarts the filter
_RIVAL_TIME, _RIVAL_POSES = 0.25, 4  # what a jumped frame must last to be believed
_SPIKE = 2.5  # an IMU sample is a spike beyond this many gates
_WIDENED = 0.25  # adaptation leaves at least this share of a NIS
_SPIKE_MEMORY = 0.1  # s within which a second one is believed
_RETUNE_PERIOD, _RETUNE_CHANGE = 0.1, 0.05
_WORRYING_NIS = 1e3
_DOUBT_LIMIT = 1.0  # s of poses that neither the belief nor a rival explains, after which the filter restarts


def _sane(belief: Belief | None) -> bool:
    if belief is None:
        return False
    x, covariance = belief
    return bool(np.abs(x[RATE : RATE + 3]).max() < 300.0 and np.abs(x).max() < 1e9 and np.isfinite(covariance).all())


def _blind(track: Track) -> bool:
    return track.t - max(track.pose.last, track.gyro.last) > _BLIND_LIMIT


class Tracker:
    """A pure function from a track and the next frame to the next track."""

    def __init__(self, p: Mapping[str, Any], filter_: Filter) -> None:
        self.filter = filter_
        self._inertial = filter_ if isinstance(filter_, InertialFilter) else None
        self._vehicle = filter_.vehicle
        self._lag = self._vehicle.motor_lag if is_commanded(p) else 0.0
        self._gate = p["estimator.gate"] or math.inf
        self._pose_nis_limit = self._gate**2
        self._imu_nis_limit = (_SPIKE * self._gate) ** 2

    def fuse(self, before: Track, frame: Frame) -> Track:
        """The track after ``frame``, which is no earlier than ``before``."""
        track = before.successor()
        self._advance(track, frame.t)
        if frame.rotors is not None:
            if track.rotors.beats > 1 and track.rotors.overdue(before.t) > 0.0:
                track.rotors_resumed = frame.t
            track.rotors = track.heard(track.rotors)
            track.command = frame.rotors.values
            if not self._lag or track.speeds is None:
                track.speeds = track.command
                track.drive = self._vehicle.rotor_wrench(track.speeds)
        if frame.imu is not None:
            self._fuse_imu(track, frame.imu)
        if frame.pose is not None:
            self._fuse_pose(track, frame.pose)
        if not sum(track.nis.values()) < _WORRYING_NIS and not _sane(track.belief):
            track.belief, track.rival, track.steps = None, None, ()
        if track.belief is not None and frame.t - track.tuned_at > _RETUNE_PERIOD:
            self._retune(track)
        return track

    def _advance(self, track: Track, t: float) -> None:
        elapsed, track.t = t - track.t, t
        if track.belief is None or elapsed <= 0.0:
            track.speeds = track.command
            track.drive = track.drive and self._vehicle.rotor_wrench(track.speeds)
            return
        density = track.noise.density
        if track.noise.quiet_density is not None and t - track.accel.last < 0.02 + 2.5 * track.accel.interval:
            density = track.noise.quiet_density
        if _blind(track):
            track.belief = (track.belief[0], track.belief[1] + np.diag(density * elapsed))
            return
        steps = math.ceil(elapsed / LONGEST_STEP)
        dt = elapsed / steps
        for _ in range(steps):
            drive = self._spin_up(track, dt) if self._lag else track.drive
            track.belief = self.filter.predict(track.belief, drive, dt, density)
            track.steps += ((drive, dt, density),)
            if track.rival is not None:
                belief = self.filter.predict(track.rival.belief, drive, dt, density)
                track.rival = track.rival._replace(belief=belief)

    def _spin_up(self, track: Track, dt: float) -> Components:
        """Move the speeds toward their commands, and return the mean drive over the step."""
        left = math.exp(-dt / self._lag)
        mean_left = -math.expm1(-dt / self._lag) * self._lag / dt
        pairs = list(zip(track.command, track.speeds, strict=True))
        track.speeds = [goal + (speed - goal) * left for goal, speed in pairs]
        track.drive = self._vehicle.rotor_wrench(track.speeds)
        return self._vehicle.rotor_wrench([goal + (speed - goal) * mean_left for goal, speed in pairs])

    def _retune(self, track: Track) -> None:
        t = track.tuned_at = track.t
        intervals = (
            track.pose.interval,
            *(pulse.interval if pulse.overdue(t) < 0.0 else math.inf for pulse in (track.gyro, track.accel)),
        )
        pairs = zip(intervals, track.tuned_for, strict=False)
        if track.tuned_by is not self or not all(math.isclose(*pair, rel_tol=_RETUNE_CHANGE) for pair in pairs):
            track.noise, track.tuned_for = self.filter.noise(*intervals), intervals
            track.tuned_by = self

    def _fuse_imu(self, track: Track, imu: Imu) -> None:
        if imu.gyro is not None:
            track.gyro, track.last_gyro = track.heard(track.gyro), imu.gyro
            if track.belief is not None:
                self._fuse_gyro(track, track.belief, imu.gyro)
        if imu.accel is not None and self._inertial is not None:
            track.accel = track.accel.beat(track.t)
            if track.belief is not None:
                self._fuse_accel(track, track.belief, self._inertial, imu.accel)

    def _fuse_gyro(self, track: Track, belief: Belief, gyro: Components) -> None:
        x, covariance, nis = self.filter.update_gyro(belief, gyro)
        if nis > self._imu_nis_limit:
            if self._is_spike(track, "gyro", track.gyro):
                return
            if self._inertial is not None:
                track.blow = self._inertial.blow(belief, gyro)
                x, covariance, _ = self.filter.update_gyro((belief[0], belief[1] + track.blow), gyro)
        track.belief, track.nis["gyro"] = (x, covariance), nis
        if track.rival is not None:
            track.rival = track.rival._replace(belief=self.filter.update_gyro(track.rival.belief, gyro)[:2])

    def _fuse_accel(self, track: Track, belief: Belief, filter_: InertialFilter, accel: Components) -> None:
        covariance, bank = belief[1], EMPTY_BANK
        if track.noise.quiet_density is not None:
            covariance, bank = filter_.adapt(belief, track.bank, track.drive, accel, track.accel.interval)
        x, updated, nis = filter_.update_accel((belief[0], covariance), track.drive, accel)
        if nis > _WIDENED * self._imu_nis_limit and covariance is not belief[1]:  # widening must not hide a spike
            nis = filter_.update_accel(belief, track.drive, accel)[2]
        if nis > self._imu_nis_limit and self._is_spike(track, "accel", track.accel):
            return
        track.belief, track.nis["accel"], track.bank = (x, updated), nis, bank
        if track.rival is not None:
            rival = (track.rival.belief[0], track.rival.belief[1] + (covariance - belief[1]))
            track.rival = track.rival._replace(belief=filter_.update_accel(rival, track.drive, accel)[:2])

    def _is_spike(self, track: Track, sensor: str, pulse: Pulse) -> bool:
        """Whether a wild IMU sample is the first. A real change is still there a sample later."""
        lone = track.t - track.spikes.get(sensor, NEVER) > max(_SPIKE_MEMORY, 2.5 * pulse.interval)
        track.spikes = {**track.spikes, sensor: track.t}
        track.outliers += lone
        return lone

    def _fuse_pose(self, track: Track, pose: Pose) -> None:
        t, variance = track.t, self.filter.pose_variance
        if pose.variance is not None:
            variance = np.maximum(variance, pose.variance)
        lost = t - track.pose.last > _POSE_LIMIT or t - track.doubted_since > _DOUBT_LIMIT
        blind = _blind(track)
        track.pose = track.heard(track.pose)
        if track.belief is None or lost or blind:
            self._start(track, pose, variance)
        elif pose.reset:
            self._adopt(track, reanchor(track.belief, pose.position, pose.orientation, variance, 0.0))
        elif (fused := self._try_pose(track.belief, pose, variance, track.pose_innovation)) is not None:
            x, covariance, track.nis["pose"], track.pose_innovation = fused
            track.belief, track.rival, track.doubted_since = (x, covariance), None, math.inf
        else:
            self._doubt(track, track.belief, pose, variance)

    def _try_pose(
        self, belief: Belief, pose: Pose, variance: Array, previous: Components
    ) -> tuple[Array, Array, float, Array] | None:
        fused = self.filter.update_pose(belief, pose.position, pose.orientation, variance)
        if fused[2] > self._pose_nis_limit and jumped(belief, fused[3], previous, variance, self._gate):
            return None
        return fused

    def _doubt(self, track: Track, belief: Belief, pose: Pose, variance: Array) -> None:
        """Set the pose aside, but follow it with a rival belief in case the frame has moved for good."""
        track.outliers += 1
        track.doubted_since = min(track.doubted_since, track.t)
        rival = track.rival
        fused = rival and self._try_pose(rival.belief, pose, variance, (0.0,) * 6)
        if rival is None or fused is None:
            track.rival = Rival(reanchor(belief, pose.position, pose.orientation, variance, self._gate), track.t, 1)
        elif track.t - rival.since >= _RIVAL_TIME and rival.poses + 1 >= _RIVAL_POSES:
            self._adopt(track, fused[:2])
        else:
            track.rival = Rival(fused[:2], rival.since, rival.poses + 1)

    def _adopt(self, track: Track, belief: Belief) -> None:
        self._begin(track, belief)
        track.disturbed = track.t
        track.anchorings += 1

    def _start(self, track: Track, pose: Pose, variance: Array) -> None:
        if track.drive is None:
            return
        gyro = track.last_gyro if track.t - track.gyro.last < 0.05 else None
        self._begin(track, self.filter.start(pose.position, pose.orientation, variance, gyro))
        track.restarts += track.started > NEVER
        track.started, track.tuned_at = track.t, NEVER

    def _begin(self, track: Track, belief: Belief) -> None:
        track.belief, track.rival, track.doubted_since = belief, None, math.inf
        track.pose_innovation, track.bank, track.steps = (0.0,) * 6, EMPTY_BANK, ()
