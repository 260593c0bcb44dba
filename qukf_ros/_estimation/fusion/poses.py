"""Takes a pose: fuses it, goes on without its attitude, doubts it, follows it to a new frame, or starts from it."""

import math

import numpy as np

from qukf_ros._core.arrays import Array, Vector
from qukf_ros._core.dynamics import GRAVITY
from qukf_ros._core.samples import Pose
from qukf_ros._core.vehicle import THRUST
from qukf_ros._estimation.filters.adaptation import without_force
from qukf_ros._estimation.filters.base import Filter, InertialFilter
from qukf_ros._estimation.filters.model import Belief
from qukf_ros._estimation.filters.state import FORCE, POSITION
from qukf_ros._estimation.fusion.anchoring import (
    continues,
    jumped,
    keeps_course,
    leapt,
    misread,
    reanchor,
    redirected,
    rewound,
    still_misread,
    unlearnt,
    without_attitude,
)
from qukf_ros._estimation.fusion.referee import Referee
from qukf_ros._estimation.fusion.snapshot import NEVER, Misreading, Rival, Snapshot

_POSE_LIMIT = 3.0  # s without a pose, after which the next one restarts the filter
_DOUBT_LIMIT = 1.0  # s of poses that neither the belief nor a rival explains, after which the filter restarts
_RIVAL_TIME, _RIVAL_POSES = 0.25, 4  # what a jumped frame must last to be believed
_COURSE_TIME = 0.5  # s for which a pose says where the next can be
_HEADING_TIME = 2.0  # s for which the gyro carries a heading, after which the pose's new one is believed
_SLOWEST_GLITCH = 0.06  # s between poses; of rarer ones none can be spared
_USUAL_POSES = 50
_NO_ATTITUDE = np.repeat([0.0, 1e6], 3)  # variance


class PoseFuser:
    """Changes the snapshot that it is given."""

    def __init__(self, filter_: Filter, referee: Referee, gate: float) -> None:
        self._filter, self._referee, self._gate = filter_, referee, gate
        self._inertial = isinstance(filter_, InertialFilter)

    def fuse(self, snapshot: Snapshot, pose: Pose) -> None:
        """Take the pose at the snapshot's time."""
        t, belief, variance = snapshot.t, snapshot.belief, self._filter.pose_variance
        if pose.variance is not None:
            variance = np.maximum(variance, pose.variance)
        lost = snapshot.blind or t - snapshot.pose.last > _POSE_LIMIT or t - snapshot.doubted_since > _DOUBT_LIMIT
        snapshot.pose = snapshot.heard(snapshot.pose)
        wrong, snapshot.misreading = snapshot.misreading, None
        taken = None if wrong or snapshot.doubted_since < t else snapshot.last_pose
        if belief is None or lost:
            self._start(snapshot, pose, variance)
        elif pose.reset:
            self._adopt(snapshot, reanchor(belief, pose.position, pose.orientation, variance, 0.0))
        elif wrong and self._referee.vouches(snapshot) and still_misread(belief, wrong, pose, variance, self._gate):
            if wrong.upright and t - wrong.since > _HEADING_TIME:
                self._adopt(snapshot, redirected(belief, pose, variance))
            else:
                pose = self._fuse_position(snapshot, belief, wrong._replace(pose=pose), variance)
        elif (fused := self._try_pose(belief, pose, variance, snapshot.pose_innovation, taken)) is not None:
            if taken and self._is_glitch(snapshot, belief, fused[2], fused[3], variance):
                return
            x, covariance, snapshot.nis["pose"], snapshot.pose_innovation = fused
            snapshot.belief, snapshot.rival, snapshot.doubted_since = (x, covariance), None, math.inf
        elif found := self._misreading(snapshot, belief, pose, variance, wrong.since if wrong else t):
            pose = self._fuse_position(snapshot, belief, found, variance)
        else:
            self._doubt(snapshot, belief, pose, variance)
        borrowed = snapshot.misreading is not None  # an attitude that came from the IMU is no check of it
        back = taken is None and "pose" in snapshot.nis  # the comparison began anew at a pose that was wrong
        if self._referee.judge(snapshot, pose, pose.reset or borrowed or back or leapt(snapshot, pose)):
            self._undo(snapshot, pose, variance)
        snapshot.last_pose = pose

    def follow(self, rival: Rival, updated: Belief) -> Rival:
        """The rival after an update. It rests on a doubtful pose, so it learns none of the sensors' errors."""
        return rival._replace(belief=unlearnt(rival.belief, updated) if self._inertial else updated)

    def _misreading(
        self, snapshot: Snapshot, belief: Belief, pose: Pose, variance: Array, since: float
    ) -> Misreading | None:
        """Of a pose that has jumped, if only its attitude is wrong and the gyro can stand in."""
        if not self._referee.vouches(snapshot):
            return None
        if misread(snapshot, belief, pose, variance, self._gate):
            return Misreading(pose, since, upright=False)
        if snapshot.rival and keeps_course(belief, pose, snapshot.rival.since, variance, self._gate):
            shift = np.subtract(pose.position, belief[0][POSITION : POSITION + 3])
            return Misreading(pose, snapshot.rival.since, upright=True, shift=shift.tolist())
        return None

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
        fused = self._filter.update_pose(belief, pose.position, pose.orientation, variance)
        if not (fused[2] > self._gate**2 and jumped(belief, fused[3], previous, variance, self._gate)):
            return fused
        return fused if taken and pose.t - taken.t < _COURSE_TIME and continues(belief, taken, pose) else None

    def _is_glitch(self, snapshot: Snapshot, belief: Belief, nis: float, innovation: Array, variance: Array) -> bool:
        """Whether a pose is alone in being far outside its noise, though by too little for a jump."""
        usual, misfit, pulse = snapshot.pose_misfit, nis / len(innovation), snapshot.pose
        snapshot.pose_misfit += (min(misfit, 4.0 * usual + 1.0) - usual) / min(pulse.beats, _USUAL_POSES)
        if not nis > self._gate**2 * max(usual, 1.0) or pulse.beats < _USUAL_POSES or pulse.interval > _SLOWEST_GLITCH:
            return False
        sudden = jumped(belief, innovation, snapshot.pose_innovation, variance, self._gate, least=0.0)
        return sudden and snapshot.is_spike("pose", pulse)

    def _fuse_position(self, snapshot: Snapshot, belief: Belief, wrong: Misreading, variance: Array) -> Pose:
        """Go on without the attitude, which is misread, and return the pose as it was taken."""
        rest = without_attitude(belief, wrong)
        snapshot.belief = self._filter.update_pose(belief, rest.position, rest.orientation, variance + _NO_ATTITUDE)[:2]
        snapshot.rival, snapshot.doubted_since, snapshot.misreading = None, math.inf, wrong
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
            self._adopt(snapshot, self.follow(rival, fused[:2]).belief)
        else:
            snapshot.rival = self.follow(rival, fused[:2])._replace(poses=rival.poses + 1)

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
        belief = self._filter.start(pose.position, pose.orientation, variance, gyro)
        weight = self._filter.vehicle.weight
        felt, unborne = snapshot.last_imu[1], weight - snapshot.drive[THRUST]
        if self._inertial and felt and abs(felt[2] / GRAVITY - 1.0) < 0.3 and unborne > 0.5 * weight:
            belief[0][FORCE + 2] = unborne  # it stands on something
        self._begin(snapshot, belief)
        snapshot.restarts += snapshot.started > NEVER
        snapshot.checkpoints = ()
        snapshot.started, snapshot.tuned_at, snapshot.tilt_is_loose = snapshot.t, NEVER, False

    def _begin(self, snapshot: Snapshot, belief: Belief) -> None:
        snapshot.belief, snapshot.rival, snapshot.doubted_since = belief, None, math.inf
        snapshot.spun = snapshot.speeds
        snapshot.pose_innovation, snapshot.bank, snapshot.steps = (0.0,) * 6, without_force(snapshot.bank), ()
