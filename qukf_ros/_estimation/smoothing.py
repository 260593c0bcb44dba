"""Offline estimates without lag: a Rauch-Tung-Striebel smoother over the pipeline's snapshots."""

import dataclasses

import numpy as np

from qukf_ros._core.errors import InputError
from qukf_ros._estimation.estimate import Reading
from qukf_ros._estimation.filters.adaptation import BOOST
from qukf_ros._estimation.filters.base import InertialFilter
from qukf_ros._estimation.filters.choices import make_filter
from qukf_ros._estimation.filters.linalg import add_diagonal
from qukf_ros._estimation.filters.model import Belief
from qukf_ros._estimation.filters.smoother import step_back
from qukf_ros._estimation.filters.state import FORCE
from qukf_ros._estimation.fusion.fuser import Fuser
from qukf_ros._estimation.fusion.snapshot import Epoch, Snapshot
from qukf_ros._estimation.inputs.schedule import Schedule, fillers
from qukf_ros._estimation.output import OutputStage
from qukf_ros._parameters.declarations import Settings

_BLOCK, _LOOK_AHEAD = 30.0, 8.0  # s; smoothing block by block keeps the memory flat


class Smoother:
    """Give it settled snapshots in order; it gives estimates at the times at which the filter would."""

    def __init__(self, p: Settings) -> None:
        filter_ = make_filter(p)
        if not isinstance(filter_, InertialFilter):
            raise InputError("smoothing needs a filter that models the wrench: estimator.filter qukf or ekf")
        self._filter = filter_
        self._fuser = Fuser(p, self._filter)
        self._output = OutputStage(p, self._filter)
        self._schedule = Schedule()
        self._block: list[Snapshot] = []
        self._previous = self._reported = Snapshot()
        self._ready: list[Reading] = []

    def add(self, snapshot: Snapshot) -> None:
        """Take the next snapshot."""
        if not snapshot.steps:  # a start or a reset: nothing later bears on what came before
            self._smooth(len(self._block))
        if snapshot.belief is not None:
            self._block.append(snapshot)
            if snapshot.t - self._block[0].t > _BLOCK + _LOOK_AHEAD:
                self._smooth(sum(other.t < snapshot.t - _LOOK_AHEAD for other in self._block))

    def take(self, final: bool = False) -> list[Reading]:
        """The estimates that are ready; with ``final``, all that are left."""
        if final:
            self._smooth(len(self._block))
        ready, self._ready = self._ready, []
        return ready

    def _smooth(self, count: int) -> None:
        """Go back through the block, then report and forget its first ``count`` snapshots."""
        block = self._block
        beliefs = [snapshot.belief for snapshot in block if snapshot.belief is not None]
        with np.errstate(all="ignore"):
            for index in range(len(block) - 2, -1, -1):
                beliefs[index] = self._back(beliefs[index], block[index + 1], beliefs[index + 1])
        for snapshot, belief in zip(block[:count], beliefs, strict=False):
            # Without lag, nearly all of the uncertainty is noise.
            noise = snapshot.noise._replace(force_rest_share=1.0, force_at_rest=0.0, torque_rest_share=1.0)
            self._report(dataclasses.replace(snapshot, belief=belief, noise=noise))
        del block[:count]

    def _back(self, filtered: Belief, following: Snapshot, smoothed: Belief) -> Belief:
        widened = np.zeros_like(filtered[1]) if following.inflation is None else following.inflation.copy()
        if "accel" in following.nis:
            add_diagonal(widened[FORCE : FORCE + 3, FORCE : FORCE + 3], following.bank[BOOST], 1.0)
        return step_back(self._filter, filtered, following.steps, widened, smoothed)

    def _report(self, snapshot: Snapshot) -> None:
        if snapshot.started != self._previous.started or snapshot.t <= self._previous.t:
            self._schedule, self._reported = Schedule(), Snapshot()
            self._output.restart()
        self._schedule.heard("pose" if snapshot.pose_rate.last == snapshot.t else "imu", snapshot.t)
        for t in self._schedule.due(wait=False):
            between = [self._fuser.fuse(self._reported, Epoch(time)) for time in fillers(self._reported.t, t)]
            self._reported = snapshot if t == snapshot.t else self._previous
            self._ready += filter(None, map(self._output.report, [*between, self._reported]))
        self._previous = snapshot
