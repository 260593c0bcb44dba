"""An unscented Rauch-Tung-Striebel pass over the filter's tracks, for offline estimates without lag."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.linalg import cho_solve

from qukf_ros._core.errors import InputError
from qukf_ros._core.jit import Array, Components, kernel, span
from qukf_ros._estimation.adaptation import BOOST
from qukf_ros._estimation.estimate import Estimate
from qukf_ros._estimation.filter import InertialFilter
from qukf_ros._estimation.filters import make_filter
from qukf_ros._estimation.linalg import add_diagonal, cholesky
from qukf_ros._estimation.model import FORCE, Belief, propagate
from qukf_ros._estimation.reporter import Reporter
from qukf_ros._estimation.schedule import Schedule, fillers
from qukf_ros._estimation.track import Frame, Track
from qukf_ros._estimation.tracker import Tracker
from qukf_ros._estimation.unscented import minus, moments, plus, sigma_points, weighted_inner

_BLOCK, _LOOK_AHEAD = 30.0, 8.0  # s; smoothing block by block keeps the memory flat


def _predict(
    x: Array, covariance: Array, body: Components, drive: Components, dt: float, density: Array, scaling: Components
) -> tuple[Array, Array, Array]:
    """The prediction, and its covariance with the state that it came from."""
    points, offsets, weight, excess = sigma_points(x, covariance, scaling)
    for j in span(len(points)):
        propagate(points[j].T, body, drive, dt)
    x, covariance, deviations = moments(points, weight, excess, density, dt)
    return x, covariance, weighted_inner(deviations, offsets, weight)


class Smoother:
    """Give it settled tracks in order; it gives estimates at the times at which the filter would."""

    def __init__(self, p: Mapping[str, Any]) -> None:
        self._filter = make_filter(p)
        if not isinstance(self._filter, InertialFilter):
            raise InputError("smoothing needs a filter that models the wrench: estimator.filter qukf or ekf")
        self._predict = kernel(_predict, self._filter.compiled)
        self._tracker = Tracker(p, self._filter)
        self._reporter = Reporter(p, self._filter)
        self._schedule = Schedule()
        self._block: list[Track] = []
        self._previous = self._reported = Track()
        self._ready: list[Estimate] = []

    def add(self, track: Track) -> None:
        """Take the next track."""
        if not track.steps:  # a start or a change of frame: nothing later bears on what came before
            self._smooth(len(self._block))
        if track.belief is not None:
            self._block.append(track)
            if track.t - self._block[0].t > _BLOCK + _LOOK_AHEAD:
                self._smooth(sum(other.t < track.t - _LOOK_AHEAD for other in self._block))

    def take(self, final: bool = False) -> list[Estimate]:
        """The estimates that are ready; with ``final``, all that are left."""
        if final:
            self._smooth(len(self._block))
        ready, self._ready = self._ready, []
        return ready

    def _smooth(self, count: int) -> None:
        """Go back through the block, then report and forget its first ``count`` tracks."""
        block = self._block
        beliefs: list[Any] = [track.belief for track in block]
        with np.errstate(all="ignore"):
            for index in range(len(block) - 2, -1, -1):
                beliefs[index] = self._back(beliefs[index], block[index + 1], beliefs[index + 1])
        for track, belief in zip(block[:count], beliefs, strict=False):
            # Without lag, nearly all of the uncertainty is noise.
            noise = track.noise._replace(force_rest_share=1.0, torque_rest_share=1.0)
            self._report(dataclasses.replace(track, belief=belief, noise=noise, rival=None))
        del block[:count]

    def _back(self, filtered: Belief, following: Track, smoothed: Belief) -> Belief:
        """x ⊕ G·(xₛ ⊖ x⁻) and P + G·(Pₛ − P⁻)·Gᵀ with G = C·(P⁻)⁻¹, through each step to the next frame."""
        stages, belief = [], filtered
        for drive, dt, density in following.steps:
            x, covariance, cross = self._predict(
                *belief, self._filter.vehicle.body, drive, dt, density, self._filter.scaling
            )
            stages.append((belief, x, covariance, cross))
            belief = (x, covariance)
        if "accel" in following.nis:
            add_diagonal(covariance[FORCE : FORCE + 3, FORCE : FORCE + 3], following.bank[BOOST], 1.0)
        if following.blow is not None:
            covariance += following.blow
        for before, x, covariance, cross in reversed(stages):
            gain = cho_solve((cholesky(covariance), False), cross, check_finite=False).T
            smoothed = (
                plus(before[0], gain @ minus(smoothed[0], x)),
                before[1] + gain @ (smoothed[1] - covariance) @ gain.T,
            )
        return smoothed if np.isfinite(smoothed[0]).all() else filtered

    def _report(self, track: Track) -> None:
        if track.started != self._previous.started or track.t <= self._previous.t:
            self._schedule, self._reported = Schedule(), Track()
            self._reporter.restart()
        self._schedule.heard("pose" if track.pose.last == track.t else "imu", track.t)
        for t in self._schedule.due(wait=False):
            between = [self._tracker.fuse(self._reported, Frame(time)) for time in fillers(self._reported.t, t)]
            self._reported = track if t == track.t else self._previous
            self._ready += filter(None, map(self._reporter.report, [*between, self._reported]))
        self._previous = track
