"""Fuses a pose as three aid sources, and resets the state to a part that has jumped for good."""

import math

import numpy as np

from qukf_ros._core import rotation
from qukf_ros._core.arrays import Array
from qukf_ros._core.dynamics import GRAVITY
from qukf_ros._core.samples import Pose
from qukf_ros._core.vehicle import THRUST
from qukf_ros._estimation.faults import Code
from qukf_ros._estimation.filters.adaptation import without_force
from qukf_ros._estimation.filters.base import Filter, InertialFilter
from qukf_ros._estimation.filters.model import Belief, part
from qukf_ros._estimation.filters.state import FORCE, POSITION, TILT, VELOCITY
from qukf_ros._estimation.fusion import parity, state_resets
from qukf_ros._estimation.fusion.aid_source import FUSED, ISOLATED, REJECTED, RESET
from qukf_ros._estimation.fusion.isolation import Isolation
from qukf_ros._estimation.fusion.land_detector import LANDED_THRUST
from qukf_ros._estimation.fusion.pose_gate import RESET_TIME, SMALL_STEP, SMALL_TURN, PoseGate, expected_attitude
from qukf_ros._estimation.fusion.snapshot import SLOW_INTERVAL, STALE_TIME, Snapshot
from qukf_ros._estimation.inputs.rate import NEVER

_LONGEST_DROPOUT = 3.0  # s without a pose, after which the filter starts again
_MOST_TILT_RESET = 0.35  # rad; nothing flies on an attitude that is further off
_STRAIGHT = 0.4  # of the bend in its course that a turned frame would make
_NO_ATTITUDE = np.repeat([0.0, 1e6], 3)  # more variance, which leaves it out


def _all_pass(snapshot: Snapshot) -> bool:
    return snapshot.position.status is snapshot.tilt.status is snapshot.yaw.status is FUSED


class PoseFuser:
    """Changes the snapshot that it is given."""

    def __init__(self, filter_: Filter, isolation: Isolation, gate: float) -> None:
        self._filter, self._isolation, self._gate = filter_, isolation, gate
        self._inertial = isinstance(filter_, InertialFilter)
        self._pose_gate = PoseGate(filter_, gate)

    def fuse(self, snapshot: Snapshot, pose: Pose) -> None:
        """Take the pose at the snapshot's time."""
        t, belief, variance, last = snapshot.t, snapshot.belief, self._filter.pose_variance, snapshot.pose_rate.last
        if pose.variance is not None:
            variance = np.maximum(variance, pose.variance)
        lost = snapshot.blind or t - last > _LONGEST_DROPOUT or last - snapshot.positioned > STALE_TIME
        snapshot.pose_rate, passed = snapshot.heard(snapshot.pose_rate), _all_pass(snapshot)
        if belief is not None:
            variance = self._pose_gate.test(snapshot, belief, pose, variance)
        snapshot.last_pose = pose
        if belief is None or lost:
            self._restart(snapshot, belief, pose, variance)
        elif pose.reset:
            snapshot.position = snapshot.position._replace(status=RESET)
            self._reset(snapshot, belief, pose, variance)
        elif _all_pass(snapshot):
            self._fuse_whole(snapshot, belief, pose, variance)
        else:
            if not passed:  # it is no lone outlier
                snapshot.parity = parity.restarted(snapshot.parity)
            self._fuse_in_part(snapshot, belief, pose, variance)

    def _fuse_whole(self, snapshot: Snapshot, belief: Belief, pose: Pose, variance: Array) -> None:
        x, covariance, nis, _ = self._filter.update_pose(belief, pose.position, pose.orientation, variance)
        snapshot.belief, snapshot.positioned, snapshot.nis["pose"] = (x, covariance), snapshot.t, nis
        if self._isolation.take_pose(snapshot, pose):
            self._roll_back(snapshot, pose, variance)
        elif snapshot.position.fault and self._isolation.looks_like_tilt(snapshot, SMALL_TURN):
            snapshot.tilt = snapshot.tilt._replace(status=RESET)
            self._reset(snapshot, snapshot.belief, pose, variance)

    def _isolate(self, snapshot: Snapshot, belief: Belief, pose: Pose, variance: Array) -> None:
        """Find an attitude that has jumped as it does in no reset."""
        t, tilt, yaw = snapshot.t, snapshot.tilt, snapshot.yaw
        if REJECTED not in (tilt.status, yaw.status) or not snapshot.gyro_carries:
            return
        expected = expected_attitude(belief[0], len(belief[1]))
        reordered = math.hypot(*rotation.difference(np.roll(pose.orientation, 1), expected))
        if tilt.fault or yaw.fault or tilt.offset > _MOST_TILT_RESET or reordered < SMALL_TURN < yaw.offset:
            snapshot.tilt, snapshot.yaw = (
                one if one.status is FUSED else one.blamed(t, Code.ATTITUDE_JUMP()) for one in (tilt, yaw)
            )
        elif yaw.status is REJECTED:
            # A frame that turns bends the course of a moving vehicle. The belief has had no position since.
            speed = math.hypot(*belief[0][VELOCITY : VELOCITY + 2])
            bend = 2.0 * math.sin(0.5 * yaw.offset) * speed * (t - yaw.since)
            if bend > self._gate * math.sqrt(variance[:2].max()) and snapshot.position.offset < _STRAIGHT * bend:
                snapshot.yaw = yaw.blamed(t, None)
        if snapshot.yaw.status is ISOLATED and snapshot.tilt.status is REJECTED:  # a mistaken marker moves both
            snapshot.tilt = tilt.blamed(t, None)

    def _fuse_in_part(self, snapshot: Snapshot, belief: Belief, pose: Pose, variance: Array) -> None:
        self._isolate(snapshot, belief, pose, variance)
        sources = (snapshot.position, snapshot.tilt, snapshot.yaw)
        due = [one for one in sources if one.status is RESET]
        waiting = snapshot.pose_rejected
        if due and (not waiting or any(snapshot.t - one.since >= RESET_TIME for one in due)):
            self._reset(snapshot, belief, pose, variance)
            return
        snapshot.position, snapshot.tilt, snapshot.yaw = (
            one._replace(status=REJECTED) if one.status is RESET else one for one in sources
        )
        snapshot.outliers += 1
        if due or waiting:  # if this is a reset, the other parts may have stepped too
            return
        q = tuple(map(float, expected_attitude(belief[0], len(belief[1]))))  # the gyro carries the whole attitude
        snapshot.belief = self._filter.update_pose(belief, pose.position, q, variance + _NO_ATTITUDE)[:2]
        snapshot.positioned = snapshot.t

    def _reset(self, snapshot: Snapshot, belief: Belief, pose: Pose, variance: Array) -> None:
        """All parts that are rejected are reset together, since a pose is of one frame."""
        t, position, tilt, yaw = snapshot.t, snapshot.position, snapshot.tilt, snapshot.yaw
        moves, tilts, turns = (one.status in (REJECTED, RESET) for one in (position, tilt, yaw))
        before, turn = part(belief[0], POSITION), yaw.innovation[0] * turns
        # A reset of another part makes even a step of the tilt likely that the gate has let through.
        stepped = tilts or (ISOLATED not in (tilt.status, yaw.status) and tilt.offset**2 > 2.0 * variance[3])
        if stepped:
            belief = self._tilted(snapshot, belief, variance[3], failed=tilts)
        if turns:
            coasted = snapshot.positioned < yaw.since  # or else the positions have gone on in the old frame
            belief = state_resets.with_yaw(belief, turn, variance[5], velocity_turns=coasted and not pose.reset)
        if moves:
            coasted = t - snapshot.positioned >= RESET_TIME
            belief = state_resets.with_position(belief, pose.position, variance[:3], coasted)
        snapshot.resets = snapshot.resets.after(t, before, part(belief[0], POSITION), turn)
        if position.offset * moves > SMALL_STEP or max(tilt.offset * tilts, abs(turn)) > SMALL_TURN:
            snapshot.disturbed, snapshot.bank = t, without_force(snapshot.bank)
            snapshot.corrections += 1
        snapshot.position, snapshot.tilt, snapshot.yaw = (
            one.afresh() if reset else one for one, reset in ((position, moves), (tilt, tilts), (yaw, turns))
        )
        snapshot.position = snapshot.position.readmitted()
        snapshot.parity = parity.restarted(snapshot.parity, relearn=True)
        snapshot.belief, snapshot.positioned, snapshot.steps, snapshot.checkpoints = belief, t, (), ()

    def _tilted(self, snapshot: Snapshot, belief: Belief, variance: float, failed: bool) -> Belief:
        """The step goes into the mounting where the gyro shows that the vehicle has not tilted."""
        tilt = snapshot.tilt
        if not (self._inertial and self._filter.p.estimator.tilt_std and snapshot.gyro_carries):
            return state_resets.with_tilt(belief, tilt.innovation, variance) if failed else belief
        unsure = tilt.offset * (failed and snapshot.tuning is not None and snapshot.tuning.has_accel)
        belief = state_resets.with_mounting(belief, tilt.innovation, variance, unsure)
        snapshot.tilt_is_loose = True
        heading = rotation.heading(belief[0][-4:]) - snapshot.resets.yaw
        snapshot.tilt_reset = max(snapshot.tilt_reset, (tilt.offset, heading))
        if unsure:
            snapshot.unsure_tilt = math.hypot(*belief[0][TILT : TILT + 2])
        return belief

    def _restart(self, snapshot: Snapshot, belief: Belief | None, pose: Pose, variance: Array) -> None:
        """After a long time without a pose, one that fails even the widened gate is in another frame."""
        moves, turns = snapshot.position.status is not FUSED, snapshot.yaw.status is not FUSED
        if belief is not None and (moves or turns):
            turn = snapshot.yaw.innovation[0] * turns
            snapshot.resets = snapshot.resets.after(snapshot.t, part(belief[0], POSITION), pose.position, turn)
        snapshot.position, snapshot.parity = snapshot.position.afresh(), parity.restarted(snapshot.parity)
        self._start(snapshot, pose, variance)

    def _roll_back(self, snapshot: Snapshot, pose: Pose, variance: Array) -> None:
        """Go back to what was believed of the wrench and the sensors' errors before one of them became faulty."""
        if snapshot.checkpoints and snapshot.belief is not None:
            then, density = snapshot.checkpoints[0], snapshot.noise.density
            self._begin(snapshot, state_resets.rolled_back(then.belief, snapshot.belief, pose, variance, density))
            snapshot.tilt_is_loose = then.tilt_is_loose
        else:
            self._start(snapshot, pose, variance)
        snapshot.disturbed = snapshot.t

    def _start(self, snapshot: Snapshot, pose: Pose, variance: Array) -> None:
        if not snapshot.drive:
            return
        fresh = snapshot.t - snapshot.gyro_rate.last < SLOW_INTERVAL and snapshot.gyro.status is not ISOLATED
        belief = self._filter.start(pose.position, pose.orientation, variance, snapshot.last_gyro if fresh else None)
        weight = self._filter.vehicle.weight
        unborne = weight - snapshot.drive[THRUST]
        at_rest = abs(snapshot.vibration.accel[2] / GRAVITY - 1.0) < 0.3
        if self._inertial and at_rest and unborne > LANDED_THRUST * weight:
            belief[0][FORCE + 2] = unborne  # it stands on something
        self._begin(snapshot, belief)
        snapshot.restarts += snapshot.started > NEVER
        snapshot.started, snapshot.checkpoints, snapshot.tilt_is_loose = snapshot.t, (), False
        snapshot.tilt_reset, snapshot.unsure_tilt = (0.0, 0.0), 0.0

    def _begin(self, snapshot: Snapshot, belief: Belief) -> None:
        snapshot.belief, snapshot.positioned, snapshot.tuned_at = belief, snapshot.t, NEVER
        snapshot.spun, snapshot.bank, snapshot.steps = snapshot.speeds, without_force(snapshot.bank), ()
        snapshot.tilt, snapshot.yaw = snapshot.tilt.afresh(), snapshot.yaw.afresh()
