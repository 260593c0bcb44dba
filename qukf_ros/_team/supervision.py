"""Why a team must stop, or cannot start, in words that name the vehicle."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from qukf_ros._core.arrays import Array
from qukf_ros._core.suspension import Suspension
from qukf_ros._team.members import Report

# With a step of the team and the way to each vehicle, each leaves a stop within 0.5 s.
_SILENCE, _UNHEALTHY, _SLACK_TIME = 0.25, 0.25, 0.1  # s
_STATUS_SILENCE = 0.35  # s; it comes twenty times a second
_SLACK = 0.25  # of a cable's share
_MOST_ASTRAY = 0.5  # m from a vehicle's place in the formation


class Supervision:
    """Times are those of the steady clock."""

    def __init__(self, names: Sequence[str]) -> None:
        self._names = names
        self._healthy, self._taut = np.full(len(names), -math.inf), np.full(len(names), -math.inf)

    def unfit(self, now: float, reports: Sequence[Report], patient: bool) -> str:
        """A vehicle that is silent or unhealthy. A ``patient`` team bears an outlier or two."""
        for index, (name, report) in enumerate(zip(self._names, reports, strict=True)):
            self._healthy[index] = self._healthy[index] if report.problem else now
            if now - report.told > _STATUS_SILENCE:
                return f"{name} is silent: its network or its autopilot_node is lost"
            if now - report.estimated > _SILENCE:
                unheard = now - report.told > 0.5 * _SILENCE
                cause = "its network is lost" if unheard else "its MAVLink link or its estimator_node is lost"
                return f"{name} gives no estimate: {report.obstacle or cause}"
            if now - self._healthy[index] > _UNHEALTHY * patient:
                return f"the estimate of {name} is not healthy: {report.problem}"
        return ""

    def left(self, reports: Sequence[Report], starting: bool) -> str:
        """A vehicle that has stopped by itself, or has been taken over."""
        wanted = ("guiding", "ready") if starting else ("guiding",)
        gone = (
            f"{name}: {one.obstacle if starting and one.obstacle else one.headline.partition(': ')[2]}"
            for name, one in zip(self._names, reports, strict=True)
            if one.phase not in wanted
        )
        return next(gone, "")

    def slack(self, now: float, tensions: Array, shares: Array) -> str:
        """A cable that no longer carries its share, in newtons. One whose share is -inf is not watched."""
        self._taut[tensions > _SLACK * shares] = now
        names = list(itertools.compress(self._names, now - self._taut > _SLACK_TIME))
        return f"the cable of {' and '.join(names)} is slack or broken" if names else ""

    def astray(self, errors: Array) -> str:
        """A vehicle that is far from its place."""
        distances = np.linalg.norm(errors, axis=1)
        name, most = self._names[int(distances.argmax())], distances.max()
        return f"{name} is {most:.1f} m from its place in the formation" if most > _MOST_ASTRAY else ""

    def misplaced(self, errors: Array, suspension: Suspension) -> str:
        """Before a start: a vehicle that its cable could hardly reach, or one that has another's place."""
        distances = np.linalg.norm(errors[:, :2], axis=1)
        nearest = min(itertools.starmap(math.dist, itertools.combinations(suspension.spots[:, :2], 2)))
        excess = distances - np.minimum(0.7 * suspension.lengths, 0.35 * nearest)
        if excess.max() <= 0.0:
            return ""
        return (
            f"{self._names[int(excess.argmax())]} is {distances[excess.argmax()]:.1f} m from its place above the load; "
            "fly it there, or check the places and origins in the team file"
        )
