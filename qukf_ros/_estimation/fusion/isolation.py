"""Fault detection and isolation: from the signature of the two parity residuals to the sensor that is faulty."""

import math

import numpy as np

from qukf_ros._core.dynamics import GRAVITY
from qukf_ros._core.jit import kernel
from qukf_ros._core.samples import Imu, Pose
from qukf_ros._estimation.faults import Code
from qukf_ros._estimation.filters.adaptation import accel_force
from qukf_ros._estimation.filters.base import Filter, InertialFilter
from qukf_ros._estimation.filters.state import FORCE
from qukf_ros._estimation.fusion import parity
from qukf_ros._estimation.fusion.snapshot import SLOW_INTERVAL, Checkpoint, Snapshot

_AGREES = 0.7  # the test ratio below which a faulty sensor recovers; a hysteresis, chosen
_CHECKPOINT_EVERY = 1.0  # s; longer than a fault takes to show
_LEAST_LATENCY = 0.06  # s beyond the slower stream's interval; the recorded flights have up to 0.055
_MOST_LATENCY = 0.25  # s; beyond this, the linear fit that finds it does not hold
_LATENCY_TIME = 1.0  # s for which a latency is held against the IMU, since it shows only while the vehicle turns
_UNCHANGED = 0.4  # of the change in the force by the pose, within which that by the accelerometer has stayed
_TILT_TIME = 0.8  # s of a small, level disagreement, after which the pose is taken to have tilted


class Isolation:
    """Changes the snapshot that it is given."""

    def __init__(self, filter_: Filter) -> None:
        self._mass, self._enabled = filter_.vehicle.mass, bool(filter_.p.estimator.gate)
        self._can_spare = isinstance(filter_, InertialFilter)  # an observer has nothing to go on with
        self._lever = tuple(filter_.vehicle.imu_offset.tolist())
        self._propagate = kernel(parity.propagate, filter_.compiled)
        self._compare = kernel(parity.compare, filter_.compiled)

    def take_imu(self, snapshot: Snapshot, imu: Imu) -> None:
        """Take a sample, whether or not it is fused."""
        if imu.gyro is not None:
            snapshot.gyro_rate, snapshot.last_gyro = snapshot.heard(snapshot.gyro_rate), imu.gyro
        if imu.accel is not None:
            snapshot.accel_rate = snapshot.accel_rate.heard(snapshot.t)
            snapshot.vibration = snapshot.vibration.after(imu.accel, bool(snapshot.land.airborne))
        if self._enabled:
            snapshot.parity = self._propagate(snapshot.parity, snapshot.t, snapshot.last_gyro, snapshot.vibration.accel)

    def take_pose(self, snapshot: Snapshot, pose: Pose) -> bool:
        """Returns whether a sensor has just been isolated, so that what it taught must be rolled back."""
        if not self._enabled:
            return False
        t, gyro_rate, accel_rate = snapshot.t, snapshot.gyro_rate, snapshot.accel_rate
        has_gyro = gyro_rate.overdue(t) < 0.0
        has_accel = accel_rate.overdue(t) < 0.0 and accel_rate.interval < SLOW_INTERVAL
        state = snapshot.parity if has_gyro else parity.restarted(snapshot.parity)
        snapshot.parity, turn, move, latency = self._compare(
            state, t, pose.position, pose.orientation, self._lever, has_accel, bool(snapshot.land.airborne)
        )
        snapshot.ratios, vibration = (turn, move), snapshot.vibration
        shaking = vibration.ratio if has_accel else 0.0
        if vibration.jolts > 1 and has_accel and shaking < 1.0:  # no lone outlier; the observers would be slow
            turn = move = math.inf
        slowest = max(snapshot.pose_rate.interval, gyro_rate.interval)
        if _LEAST_LATENCY + slowest < abs(latency) < _MOST_LATENCY and slowest < SLOW_INTERVAL:
            snapshot.latency = Code.IMU_LATENCY(float(f"{abs(latency):.1g}"), "late" if latency > 0.0 else "early")
            snapshot.latency_seen = t
        elif snapshot.latency and t - snapshot.latency_seen > _LATENCY_TIME:
            snapshot.latency = None
        if max(turn, move, shaking) < 1.0 and not snapshot.troubled:
            snapshot.gyro_checked = snapshot.gyro_checked or turn > 0.0
            self._keep_checkpoint(snapshot)
            return False
        known = bool(turn or not has_gyro) and snapshot.latency_seen < t
        self._monitor(snapshot, turn, max(move, shaking), known)
        return self._blame(snapshot, turn > 1.0, move > 1.0, shaking > 1.0)

    def looks_like_tilt(self, snapshot: Snapshot, most: float) -> bool:
        """Whether a faulty pose has for some time been off as it would be if it had tilted by under ``most``."""
        x, y, z = parity.acceleration_residual(snapshot.parity)
        lasting = snapshot.t - snapshot.position.since > _TILT_TIME and snapshot.position.disagreed == snapshot.t
        return lasting and abs(z) < math.hypot(x, y) < most * GRAVITY

    def _monitor(self, snapshot: Snapshot, turn: float, move: float, known: bool) -> None:
        t, both = snapshot.t, max(turn, move)
        if snapshot.gyro.fault and snapshot.accel.fault:  # a calm hover would clear any gyro
            turn = move = both
        snapshot.gyro, snapshot.accel, snapshot.position = (
            source.monitored(t, known and ratio < _AGREES) if source.fault else source
            for source, ratio in ((snapshot.gyro, turn), (snapshot.accel, move), (snapshot.position, both))
        )

    def _blame(self, snapshot: Snapshot, turns_apart: bool, moves_apart: bool, shakes: bool) -> bool:
        t, gyro, accel, spare = snapshot.t, snapshot.gyro, snapshot.accel, self._can_spare
        if snapshot.position.fault:
            return False
        if moves_apart and not (turns_apart or shakes or accel.fault) and self._only_pose_changed(snapshot):
            snapshot.position = snapshot.position.blamed(t, Code.POSITION_DISAGREES(), isolate=False)
            return False
        if turns_apart and not gyro.fault:
            snapshot.gyro = gyro.blamed(t, Code.GYRO_DISAGREES() if spare else Code.IMU_NEEDED(), spare)
        if (moves_apart or shakes) and not accel.fault:
            code = Code.ACCEL_SHAKES if shakes else Code.ACCEL_DISAGREES
            snapshot.accel = accel.blamed(t, code() if spare else Code.IMU_NEEDED(), spare)
        return spare and (snapshot.gyro is not gyro or snapshot.accel is not accel)

    def _only_pose_changed(self, snapshot: Snapshot) -> bool:
        """Pose and accelerometer each imply a force. That it is as it was is likelier than that two things changed."""
        force = accel_force(snapshot.bank)
        if not snapshot.checkpoints or force is None:
            return False
        by_accel = force - snapshot.checkpoints[0].accel_force
        by_pose = by_accel + self._mass * parity.acceleration_residual(snapshot.parity)
        return math.hypot(*by_accel) < _UNCHANGED * math.hypot(*by_pose)

    def _keep_checkpoint(self, snapshot: Snapshot) -> None:
        checkpoints, belief = snapshot.checkpoints, snapshot.belief
        if belief is not None and (not checkpoints or snapshot.t - checkpoints[-1].t > _CHECKPOINT_EVERY):
            force = accel_force(snapshot.bank)
            force = np.array(belief[0][FORCE : FORCE + 3]) if force is None else force
            snapshot.checkpoints = (*checkpoints[-1:], Checkpoint(snapshot.t, belief, force, snapshot.tilt_is_loose))
