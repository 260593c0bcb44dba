"""Keeps each sensor's record of how well it agrees with the rest, sets aside one that lies, and takes it back."""

import math

import numpy as np

from qukf_ros._core.arrays import ZERO
from qukf_ros._core.jit import kernel
from qukf_ros._core.samples import Imu, Pose
from qukf_ros._core.vehicle import THRUST
from qukf_ros._estimation.filters import agreement
from qukf_ros._estimation.filters.adaptation import felt_force
from qukf_ros._estimation.filters.base import Filter, InertialFilter
from qukf_ros._estimation.filters.state import FORCE
from qukf_ros._estimation.fusion.snapshot import Checkpoint, Record, Snapshot

_AGREES, _PAROLE = 0.7, 0.8  # the test ratio below which a sensor has to stay, and for how many s, to be taken back
_PROBATION = 3.0  # s after a jump in which the pose is the first to be blamed
_CHECKPOINT_EVERY = 1.0  # s
_SLOWEST_GYRO = 0.06  # s between samples, to carry the attitude
_LEAST_LAG = 0.06  # s, beyond the slower stream's interval
_FLYING = 0.25  # of the weight, in thrust
_SHORT_PAROLE = 0.2  # s, after mere shaking
_SHAKING = "the IMU's accelerometer shakes far more than it did, and may clip"
_IMU = "the IMU disagrees with the pose in both turn and acceleration"


class Referee:
    """Changes the snapshot that it is given."""

    def __init__(self, filter_: Filter, enabled: bool) -> None:
        self._filter, self._enabled = filter_, enabled
        self._can_spare = isinstance(filter_, InertialFilter)  # an observer has nothing to go on with
        self._lever = tuple(filter_.vehicle.imu_offset.tolist())
        self._carry = kernel(agreement.carry, filter_.compiled)
        self._compare = kernel(agreement.compare, filter_.compiled)

    def hear(self, snapshot: Snapshot, imu: Imu) -> None:
        """Take an IMU sample, whether or not it is fused."""
        if self._enabled:
            held = snapshot.last_imu
            snapshot.last_imu = held = (imu.gyro or held[0], imu.accel or held[1])
            snapshot.agreement = self._carry(snapshot.agreement, snapshot.t, held[0] or ZERO, held[1] or ZERO)

    def judge(self, snapshot: Snapshot, pose: Pose, jumped: bool) -> bool:
        """Take a pose. Returns whether a sensor has just been set aside, so that what it taught must be undone."""
        t, records = snapshot.t, snapshot.records
        if not self._enabled:
            return False
        has_gyro, has_accel = snapshot.gyro.overdue(t) < 0.0, snapshot.accel.overdue(t) < 0.0
        has_accel = has_accel and not snapshot.accel_is_slow
        afresh = jumped or not has_gyro or has_accel != snapshot.compared_accel
        snapshot.compared_accel = has_accel
        snapshot.agreement, turn, move, shaken, lag = self._compare(
            snapshot.agreement, t, pose.position, pose.orientation, self._lever, afresh, self._flying(snapshot)
        )
        if not has_accel:
            move = shaken = 0.0
            snapshot.agreement = agreement.without_move(snapshot.agreement)
        snapshot.ratios = (turn, move)
        if abs(lag) > _LEAST_LAG + max(snapshot.pose.interval, snapshot.gyro.interval):
            snapshot.lag, snapshot.lagged = lag, t
        if not records and turn < 1.0 and move < 1.0 and shaken < 1.0:
            if not snapshot.troubled:
                self._keep_checkpoint(snapshot)
            return False
        accused = self._accused(snapshot, turn, move, shaken)
        ratios = {"gyro": turn, "accel": max(move, shaken), "pose": max(turn, move)}
        kept = {}
        for name, record in records.items():
            ratio = max(ratios.values()) if record.why == _IMU else ratios[name]  # a calm hover clears any gyro
            doubted = t if ratio > _AGREES or snapshot.lagged == t or (not turn and has_gyro) else record.doubted
            if t - doubted < (_SHORT_PAROLE if record.why == _SHAKING and move < _AGREES else _PAROLE):
                kept[name] = record._replace(doubted=doubted)
        fresh = {
            name: Record(why, self._can_spare and name != "pose", t)
            for name, why in accused.items()
            if name not in kept
        }
        snapshot.records = {**kept, **fresh}
        if len(fresh) == 1 and {"gyro", "accel"} <= snapshot.records.keys():
            snapshot.records = {name: record._replace(why=_IMU) for name, record in snapshot.records.items()}
        return any(record.aside for record in fresh.values())

    def vouches(self, snapshot: Snapshot) -> bool:
        """Whether the gyro can carry the attitude by itself: in flight, and after agreeing with the pose."""
        sound = len(snapshot.checkpoints) > 1 and snapshot.uses("gyro") and snapshot.gyro.overdue(snapshot.t) < 0.0
        return sound and snapshot.gyro.interval < _SLOWEST_GYRO and self._flying(snapshot)

    def _flying(self, snapshot: Snapshot) -> bool:
        lifting = bool(snapshot.drive) and snapshot.drive[THRUST] > _FLYING * self._filter.vehicle.weight
        return lifting and not snapshot.notes.state.landed

    def _accused(self, snapshot: Snapshot, turn: float, move: float, shaken: float) -> dict[str, str]:
        if max(turn, move) > 1.0 and snapshot.t - snapshot.anchored < _PROBATION:
            return {"pose": "the pose has jumped, and now disagrees with the IMU"}
        if "pose" in snapshot.records:
            return {}
        if turn > 1.0:
            return {"gyro": _IMU, "accel": _IMU} if move > 1.0 else {"gyro": "the IMU's gyro disagrees with the pose"}
        if shaken > 1.0:
            return {"accel": _SHAKING}
        if move <= 1.0:
            return {}
        if "accel" not in snapshot.records and self._pose_is_alone(snapshot):
            return {"pose": "the pose moves in a way that neither the IMU nor the rotors show"}
        return {"accel": "the IMU's accelerometer disagrees with the pose"}

    def _pose_is_alone(self, snapshot: Snapshot) -> bool:
        """The rotors have the casting vote: it is likelier that the force is as it was than that two things changed."""
        felt = felt_force(snapshot.bank)
        if not snapshot.checkpoints or felt is None:
            return False
        by_imu = felt - snapshot.checkpoints[0].felt
        apart = snapshot.agreement[agreement.MOVE_APART :][:3] - snapshot.agreement[agreement.MOVE_MEAN :][:3]
        return math.hypot(*by_imu) < 0.4 * math.hypot(*(by_imu + self._filter.vehicle.mass * apart))

    def _keep_checkpoint(self, snapshot: Snapshot) -> None:
        checkpoints, belief = snapshot.checkpoints, snapshot.belief
        if belief is not None and (not checkpoints or snapshot.t - checkpoints[-1].t > _CHECKPOINT_EVERY):
            felt = felt_force(snapshot.bank)
            felt = np.array(belief[0][FORCE : FORCE + 3]) if felt is None else felt
            snapshot.checkpoints = (*checkpoints[-1:], Checkpoint(snapshot.t, belief, felt, snapshot.tilt_is_loose))
