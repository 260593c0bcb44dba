"""Fuses one frame into a snapshot: predict, gate, update."""

import math

import numpy as np

from qukf_ros._core.arrays import Vector
from qukf_ros._core.samples import Imu
from qukf_ros._estimation.filters.adaptation import BOOST, HEARD, NOISE
from qukf_ros._estimation.filters.base import Filter, InertialFilter
from qukf_ros._estimation.filters.model import Belief
from qukf_ros._estimation.filters.state import RATE
from qukf_ros._estimation.filters.tilt import loosened
from qukf_ros._estimation.filters.tuning import Tuning
from qukf_ros._estimation.fusion.anchoring import unlearnt
from qukf_ros._estimation.fusion.poses import PoseFuser
from qukf_ros._estimation.fusion.referee import Referee
from qukf_ros._estimation.fusion.snapshot import NEVER, Frame, Snapshot
from qukf_ros._parameters.declarations import Settings

LONGEST_STEP = 0.0125  # s; a longer prediction is split
_SPIKE = 2.5  # an IMU sample is a spike beyond this many gates
_WIDENED = 0.25  # adaptation leaves at least this share of a NIS
_UPSET_TIME = 0.9871  # s after a blow in which the filter's lag would pass for a bias or a tilt
_RETUNE_PERIOD, _RETUNE_CHANGE = 0.1037, 0.05  # s, on no sensor's grid so that rounding never decides; a share
_NOISE_KNOWN = 0.5873  # s of the accelerometer, by when its noise has been measured
_SHAKING = 0.04  # m/s²/√Hz
_SLOW_ROTORS, _UNSEEN_TIME = 0.04, 0.7  # s between values; s
_LIVELY_TIME = 2.0  # s
_WORRYING_NIS = 1e3


def _sane(belief: Belief | None) -> bool:
    if belief is None:
        return False
    x, covariance = belief
    return bool(np.abs(x[RATE : RATE + 3]).max() < 300.0 and np.abs(x).max() < 1e9 and np.isfinite(covariance).all())


def _close(new: float, old: float) -> bool:
    return math.isclose(new, old, rel_tol=_RETUNE_CHANGE)


class Fuser:
    """A pure function from a snapshot and the next frame to the next snapshot."""

    def __init__(self, p: Settings, filter_: Filter) -> None:
        self.filter = filter_
        self._inertial = filter_ if isinstance(filter_, InertialFilter) else None
        self._vehicle = filter_.vehicle
        self._lag = self._vehicle.motor_lag if p.inputs.rotors.lagged else 0.0
        self._referee = Referee(filter_, enabled=bool(p.estimator.gate))
        gate = p.estimator.gate or math.inf
        self._poses = PoseFuser(filter_, self._referee, gate)
        self._imu_nis_limit = (_SPIKE * gate) ** 2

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
            self._poses.fuse(snapshot, frame.pose)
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
        if snapshot.blind:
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
            interval = snapshot.t - snapshot.gyro.last
            snapshot.gyro, snapshot.last_gyro = snapshot.heard(snapshot.gyro), imu.gyro
            if snapshot.belief is not None and snapshot.uses("gyro"):
                self._fuse_gyro(snapshot, snapshot.belief, imu.gyro, interval)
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

    def _fuse_gyro(self, snapshot: Snapshot, belief: Belief, gyro: Vector, interval: float) -> None:
        x, covariance, nis = self.filter.update_gyro(belief, gyro)
        if nis > self._imu_nis_limit:
            if snapshot.is_spike("gyro", snapshot.gyro):
                return
            if self._inertial is not None:
                snapshot.blow = self._inertial.blow(belief, gyro, interval)
                x, covariance, _ = self.filter.update_gyro((belief[0], belief[1] + snapshot.blow), gyro)
        snapshot.belief, snapshot.nis["gyro"] = (x, covariance), nis
        if snapshot.rival is not None:
            x, covariance = snapshot.rival.belief
            covariance = covariance if snapshot.blow is None else covariance + snapshot.blow
            snapshot.rival = self._poses.follow(snapshot.rival, self.filter.update_gyro((x, covariance), gyro)[:2])

    def _fuse_accel(self, snapshot: Snapshot, belief: Belief, accel: Vector) -> None:
        covariance, bank, filter_, noise = belief[1], snapshot.bank, self.filter, snapshot.noise
        if self._inertial is not None:
            covariance, bank = self._inertial.adapt(belief, bank, snapshot.drive, accel, snapshot.accel.interval, noise)
        x, updated, nis = filter_.update_accel((belief[0], covariance), snapshot.drive, accel, noise)
        if nis > _WIDENED * self._imu_nis_limit and bank[BOOST].any():  # widening must not hide a spike
            nis = filter_.update_accel(belief, snapshot.drive, accel, noise)[2]
        if nis > self._imu_nis_limit and snapshot.is_spike("accel", snapshot.accel):
            return
        snapshot.belief, snapshot.nis["accel"], snapshot.bank = (x, updated), nis, bank
        if snapshot.rival is not None:
            rival = (snapshot.rival.belief[0], snapshot.rival.belief[1] + (covariance - belief[1]))
            rival = filter_.update_accel(rival, snapshot.drive, accel, noise)[:2]
            snapshot.rival = self._poses.follow(snapshot.rival, rival)
