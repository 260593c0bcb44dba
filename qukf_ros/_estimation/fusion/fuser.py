"""Fuses one epoch into a snapshot: predict, gate, update."""

import math
from collections.abc import Sequence

import numpy as np

from qukf_ros._core import rotation
from qukf_ros._core.aerodynamics import air_torque
from qukf_ros._core.arrays import Vector
from qukf_ros._core.samples import Imu
from qukf_ros._core.vehicle import THRUST
from qukf_ros._estimation.filters.adaptation import HEARD, NOISE
from qukf_ros._estimation.filters.base import Filter, InertialFilter
from qukf_ros._estimation.filters.model import Belief, part
from qukf_ros._estimation.filters.state import FORCE, POSITION, RATE, TILT, VELOCITY
from qukf_ros._estimation.filters.tilt import loosened
from qukf_ros._estimation.filters.tuning import Tuning
from qukf_ros._estimation.filters.unscented import attitude
from qukf_ros._estimation.fusion.aid_source import FUSED, ISOLATED, REJECTED, RESET, AidSource
from qukf_ros._estimation.fusion.isolation import Isolation
from qukf_ros._estimation.fusion.land_detector import Motion
from qukf_ros._estimation.fusion.pose_fusion import PoseFuser
from qukf_ros._estimation.fusion.snapshot import SLOW_INTERVAL, Epoch, Snapshot
from qukf_ros._estimation.fusion.state_resets import schmidt
from qukf_ros._estimation.inputs.rate import DROPOUT, LONG_GAP, Rate
from qukf_ros._parameters.declarations import Settings

LONGEST_STEP = 0.0125  # s; a longer prediction is split
_IMU_GATE = 2.5  # times estimator.gate, since a real push shows in the IMU's innovation at once
# These three lie on no sensor's grid, so that rounding never decides.
_UPSET_TIME = 0.9871  # s after a sudden wrench in which the filter's lag would pass for a bias or a tilt
_RETUNE_PERIOD = 0.1037  # s
_NOISE_KNOWN = 0.5873  # s of the accelerometer, by when its vibration has been measured
_RETUNE_CHANGE = 0.05  # the share by which a rate or a noise has to change
_USUAL_VIBRATION = 0.04  # m/s²/√Hz, until it is measured; about that of the recorded quadrotors
_MOST_ALIASED = 1.0  # m/s² on an axis, of a slow accelerometer's vibration
_SLOW_ROTORS = 0.04  # s between values, from which holding them is an error that counts
_UNSEEN_TIME = 0.7  # s over which that error is averaged
_LIVELY_TIME = 2.0  # s in which a manoeuvre's process noise fades
_AGILE = 4.0  # (rad/s)² of liveliness, from which a calibrated bias and tilt are better than what could be learnt
_ROCKING = 0.1  # rad/s of yaw that a hover has anyway
_LAGGING_NIS = 30.7  # of the accelerometer, whose noise is measured; chance gives more once in a million samples
_WORRYING_NIS = 1e3  # below it, the belief need not be checked for overflow


def _sane(belief: Belief | None) -> bool:
    if belief is None:
        return False
    x, covariance = belief
    return bool(np.abs(x[RATE : RATE + 3]).max() < 300.0 and np.abs(x).max() < 1e9 and np.isfinite(covariance).all())


def _close(new: float, old: float) -> bool:
    return math.isclose(new, old, rel_tol=_RETUNE_CHANGE)


class Fuser:
    """A pure function from a snapshot and the next epoch to the next snapshot."""

    def __init__(self, p: Settings, filter_: Filter) -> None:
        self.filter = filter_
        self._inertial = filter_ if isinstance(filter_, InertialFilter) else None
        self._vehicle, self._calibrated = filter_.vehicle, any(p.estimator.model_torque_std)
        self._lag = self._vehicle.motor_lag if p.inputs.rotors.lagged else 0.0
        self._isolation, gate = Isolation(filter_), p.estimator.gate or math.inf
        self._poses, self._imu_gate = PoseFuser(filter_, self._isolation, gate), _IMU_GATE * gate

    def fuse(self, before: Snapshot, epoch: Epoch) -> Snapshot:
        """The snapshot after ``epoch``, which is no earlier than ``before``."""
        snapshot, t = before.successor(), epoch.t
        self._advance(snapshot, t)
        if epoch.notes is not None:
            snapshot.notes = epoch.notes
        if epoch.rotors is not None:
            self._take_rotors(snapshot, epoch.rotors.values, before.t)
        if epoch.imu is not None:
            self._fuse_imu(snapshot, epoch.imu)
        if epoch.pose is not None:
            self._poses.fuse(snapshot, epoch.pose)
        # The start is left out, or a gyro that is rougher than stated would never let it learn.
        if snapshot.gyro.failed == t or snapshot.nis.get("accel", 0.0) > _LAGGING_NIS:
            snapshot.lagged = t
        upset = before.troubled or (t - snapshot.lagged < _UPSET_TIME and t - snapshot.started > _NOISE_KNOWN)
        upset = upset or (self._calibrated and snapshot.liveliness > _AGILE)
        if upset and self._inertial and snapshot.steps and before.belief and snapshot.belief:
            snapshot.belief = schmidt(before.belief, snapshot.belief)
        if not sum(snapshot.nis.values()) < _WORRYING_NIS and not _sane(snapshot.belief):
            snapshot.belief, snapshot.steps = None, ()
        if snapshot.belief is not None:
            self._detect_landing(snapshot, snapshot.belief)
            if t - snapshot.tuned_at > _RETUNE_PERIOD:
                self._retune(snapshot, snapshot.belief)
        return snapshot

    def _take_rotors(self, snapshot: Snapshot, values: Sequence[float], before: float) -> None:
        alone = (
            snapshot.t - snapshot.disturbed > DROPOUT
            and snapshot.belief
            and snapshot.started < snapshot.rotor_rate.last
        )
        if snapshot.rotor_rate.overdue(before) > 0.0 and alone:
            snapshot.rotors_resumed = snapshot.t
        snapshot.rotor_rate = snapshot.heard(snapshot.rotor_rate)
        if snapshot.rotor_rate.interval > _SLOW_ROTORS and snapshot.command:
            self._count_unseen(snapshot, values)
        snapshot.command = values
        if not self._lag or not snapshot.speeds:
            snapshot.speeds, snapshot.drive = values, self._vehicle.rotor_wrench(values)

    def _detect_landing(self, snapshot: Snapshot, belief: Belief) -> None:
        weight, state = self._vehicle.weight, snapshot.notes.state
        if snapshot.land.flies_on(snapshot.drive[THRUST] / weight, state):
            return
        x, covariance = self.filter.standard(belief)
        x, std = x.tolist(), np.sqrt(np.abs(covariance.diagonal())).tolist()
        motion = Motion(
            thrust=snapshot.drive[THRUST] / weight,
            support=x[FORCE + 2] / weight,
            height=x[POSITION + 2],
            height_margin=3.0 * std[POSITION + 2],
            speed=math.hypot(*x[VELOCITY : VELOCITY + 3]) - 2.0 * max(std[VELOCITY : VELOCITY + 3]),
            rate=math.hypot(*x[RATE : RATE + 3]),
        )
        snapshot.land = snapshot.land.updated(snapshot.t, motion, state)

    def _advance(self, snapshot: Snapshot, t: float) -> None:
        elapsed, snapshot.t = t - snapshot.t, t
        if snapshot.belief is None or elapsed <= 0.0:
            snapshot.speeds = snapshot.command
            snapshot.drive = snapshot.drive and self._vehicle.rotor_wrench(snapshot.speeds)
            return
        density = snapshot.noise.density
        if snapshot.noise.quiet_density is not None and snapshot.accel_rate.overdue(t + 0.8 * DROPOUT) < 0.0:
            density = snapshot.noise.quiet_density
        if snapshot.blind:
            snapshot.belief = (snapshot.belief[0], snapshot.belief[1] + np.diag(density * elapsed))
            return
        if snapshot.unsure_tilt and (yawing := abs(snapshot.belief[0][RATE + 2]) - _ROCKING) > 0.0:
            density = density.copy()  # a tilt that is fixed in the world then wanders in the body
            density[TILT : TILT + 2] += (snapshot.unsure_tilt * yawing) ** 2 * _LIVELY_TIME
        steps = math.ceil(elapsed / LONGEST_STEP)
        dt = elapsed / steps
        for _ in range(steps):
            drive = self._spin_up(snapshot, dt) if self._lag else snapshot.drive
            if self._vehicle.rotor_inertia and snapshot.speeds is not snapshot.spun:
                drive = self._vehicle.with_spin_up(drive, np.subtract(snapshot.speeds, snapshot.spun), dt)
                snapshot.spun = snapshot.speeds
            if self._vehicle.air.has_torque:
                drive = self._with_air_torque(drive, snapshot.belief[0].tolist())
            snapshot.belief = self.filter.predict(snapshot.belief, drive, dt, density)
            snapshot.steps += ((drive, dt, density),)

    def _with_air_torque(self, drive: Vector, x: list[float]) -> Vector:
        """It is an input, like the rotors'. As a function of the state it would make a twist pass for a speed."""
        airspeed = rotation.unrotate(attitude(x), part(x, VELOCITY))
        return (
            *drive[:3],
            *rotation.add_scaled(drive[3:], air_torque(self._vehicle.air.rows, airspeed, part(x, RATE)), 1.0),
        )

    def _count_unseen(self, snapshot: Snapshot, speeds: Vector) -> None:
        steps = np.subtract(self._vehicle.rotor_wrench(speeds), self._vehicle.rotor_wrench(snapshot.command))
        unseen = np.array(snapshot.unseen or (0.0,) * 6)
        share = min(snapshot.rotor_rate.interval / _UNSEEN_TIME, 1.0)
        snapshot.unseen = tuple((unseen + share * (steps * steps / 3.0 - unseen)).tolist())

    def _spin_up(self, snapshot: Snapshot, dt: float) -> Vector:
        """Move the speeds toward their commands, and return the mean drive over the step."""
        left = math.exp(-dt / self._lag)
        mean_left = -math.expm1(-dt / self._lag) * self._lag / dt
        pairs = list(zip(snapshot.command, snapshot.speeds, strict=True))
        snapshot.speeds = [goal + (speed - goal) * left for goal, speed in pairs]
        snapshot.drive = self._vehicle.rotor_wrench(snapshot.speeds)
        return self._vehicle.rotor_wrench([goal + (speed - goal) * mean_left for goal, speed in pairs])

    def _retune(self, snapshot: Snapshot, belief: Belief) -> None:
        t, rate = snapshot.t, belief[0][RATE : RATE + 3]
        square, kept = float(rate.dot(rate)), math.exp((snapshot.tuned_at - t) / _LIVELY_TIME)
        snapshot.tuned_at, snapshot.liveliness = t, max(square, square + (snapshot.liveliness - square) * kept)
        gyro, accel = (
            stream.interval if stream.overdue(t) < 0.0 and source.status is not ISOLATED else math.inf
            for source, stream in ((snapshot.gyro, snapshot.gyro_rate), (snapshot.accel, snapshot.accel_rate))
        )
        accel = accel if self.filter.uses_accel and not self.aliases(snapshot) else math.inf
        x, y, z = (snapshot.bank[NOISE] / self._vehicle.mass**2).tolist()
        known = not self._inertial or snapshot.bank[HEARD, 0] > _NOISE_KNOWN
        least = max(self.filter.p.sensors.accel_std, 0.0 if known else _USUAL_VIBRATION / math.sqrt(accel))
        side, up = (max(math.sqrt(variance), least) for variance in (0.5 * (x + y), z))
        lively, old = round(snapshot.liveliness, 1), snapshot.tuning
        snapshot.rate_noise = snapshot.rate_noise.updated(starting=t - snapshot.started < _NOISE_KNOWN)
        tuning = Tuning(
            self.filter.p,
            snapshot.pose_rate.interval,
            gyro,
            accel,
            side,
            up,
            lively,
            snapshot.rotor_rate.interval,
            *snapshot.rate_noise.excess,
        )
        if old is None or old.p is not tuning.p or not all(map(_close, tuning[1:], old[1:])):
            snapshot.noise, snapshot.tuning = self.filter.noise(tuning), tuning
        testable = known and tuning.has_accel and self._inertial and not (snapshot.tilt_is_loose or snapshot.troubled)
        if testable and (loose := loosened(belief, self.filter.p.estimator.tilt_std)) is not None:
            snapshot.belief, snapshot.tilt_is_loose, snapshot.steps = loose, True, ()
            snapshot.corrections += 1

    def aliases(self, snapshot: Snapshot) -> bool:
        """Whether the accelerometer is too slow for its vibration, so that its wild samples would be believed."""
        if self._inertial is None or snapshot.accel_rate.interval < SLOW_INTERVAL:
            return False
        return snapshot.accel_rate.samples < 7 or snapshot.vibration.usual > 3.0 * _MOST_ALIASED**2

    def _fuse_imu(self, snapshot: Snapshot, imu: Imu) -> None:
        interval = snapshot.t - snapshot.gyro_rate.last
        self._isolation.take_imu(snapshot, imu)
        if imu.gyro is not None and snapshot.belief is not None and snapshot.gyro.status is not ISOLATED:
            self._fuse_gyro(snapshot, snapshot.belief, imu.gyro, interval)
        usable = self.filter.uses_accel and snapshot.accel.status is not ISOLATED and not self.aliases(snapshot)
        if imu.accel is not None and snapshot.belief is not None and usable:
            self._fuse_accel(snapshot, snapshot.belief, imu.accel)

    def _gated(self, snapshot: Snapshot, source: AidSource, rate: Rate, nis: float) -> AidSource:
        """A lone sample beyond the gate is an outlier. A real change shows again before long."""
        ratio = math.sqrt(abs(nis)) / self._imu_gate
        if ratio <= 1.0 and source.status is FUSED:
            return source
        persists = snapshot.t - source.failed <= max(DROPOUT, LONG_GAP * rate.interval)
        source = source.gated(snapshot.t, ratio, persists, timeout=0.0)
        snapshot.outliers += source.status is REJECTED
        return source

    def _fuse_gyro(self, snapshot: Snapshot, belief: Belief, gyro: Vector, interval: float) -> None:
        x, covariance, nis = self.filter.update_gyro(belief, gyro)
        snapshot.gyro = self._gated(snapshot, snapshot.gyro, snapshot.gyro_rate, nis)
        if self._inertial is not None and self._calibrated and snapshot.land.airborne:
            snapshot.rate_noise = snapshot.rate_noise.after(self._inertial.gyro_nis(belief[0], x, gyro))
        if snapshot.gyro.status is RESET and self._inertial is not None:
            snapshot.inflation = self._inertial.inflation(belief, gyro, interval)
            x, covariance, _ = self.filter.update_gyro((belief[0], belief[1] + snapshot.inflation), gyro)
        if snapshot.gyro.status is not REJECTED:
            snapshot.belief, snapshot.nis["gyro"] = (x, covariance), nis

    def _fuse_accel(self, snapshot: Snapshot, belief: Belief, accel: Vector) -> None:
        covariance, bank, filter_, noise = belief[1], snapshot.bank, self.filter, snapshot.noise
        if self._inertial is not None:
            interval = snapshot.accel_rate.interval
            covariance, bank = self._inertial.adapt(belief, bank, snapshot.drive, accel, interval, noise)
        x, updated, nis = filter_.update_accel((belief[0], covariance), snapshot.drive, accel, noise)
        snapshot.accel = self._gated(snapshot, snapshot.accel, snapshot.accel_rate, nis)
        if snapshot.accel.status is not REJECTED:
            snapshot.belief, snapshot.nis["accel"], snapshot.bank = (x, updated), nis, bank
