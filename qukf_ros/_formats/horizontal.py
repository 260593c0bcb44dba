"""Notices a log that has no horizontal position. ArduPilot then logs the same place throughout."""

import math
from collections.abc import Iterable, Iterator

from qukf_ros._core.samples import Pose, Sample

NO_POSITION = "has no horizontal position: the vehicle flew without GPS, optical flow or motion capture"
_LEAST_POSES = 50


class HorizontalPosition:
    """Pass a log's samples through ``watching``."""

    def __init__(self) -> None:
        self._still = self._moved = 0  # poses that have turned since the last, without and with a horizontal step

    @property
    def diagnosis(self) -> list[str]:
        """One line if it is missing, once the log has been read."""
        effect = "Drag and the IMU's bias cannot be told from a sideways force, so do not trust that force"
        return [f"the log {NO_POSITION}. {effect}"] * (self._still > _LEAST_POSES and self._still > 100 * self._moved)

    def watching(self, groups: Iterable[list[Sample]]) -> Iterator[list[Sample]]:
        """The same groups."""
        last: Pose | None = None
        for group in groups:
            for pose in group:
                if isinstance(pose, Pose):
                    if last and pose.position[2] != last.position[2] and math.dist(pose.orientation, last.orientation):
                        still = not math.dist(pose.position[:2], last.position[:2])
                        self._still, self._moved = self._still + still, self._moved + (not still)
                    last = pose
            yield group
