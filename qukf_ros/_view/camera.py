"""Keeps the vehicle in each browser's picture."""

import contextlib
import math
from typing import Any

import numpy as np

from qukf_ros._core.arrays import Array

_FIELD = math.radians(45.0)  # of view, from top to bottom
_DIRECTION = np.array([3.0, -1.6, 1.5]) / math.hypot(3.0, 1.6, 1.5)  # from the vehicle to the camera
# In the model's sizes: half the picture's shorter side, and how far the model may leave its middle, also in a drag.
_HALF_VIEW, _AT_REST, _IN_DRAG = 1.7, 0.15, 0.6
_FOLLOW_TIME = 0.8  # s


class Camera:
    """Each browser's user may orbit and zoom; the point that is looked at moves for all."""

    def __init__(self, server: Any) -> None:
        self._server, self.size, self.focus = server, 1.0, np.array([0.0, 0.0, 1.5])
        self._aimed: dict[int, float] = {}  # by browser: the aspect for which its camera was placed

    def aim(self, camera: Any, aspect: float) -> None:
        """From the usual side, and from as far as a picture of this shape needs."""
        distance = _HALF_VIEW * self.size / math.tan(0.5 * _FIELD) / min(aspect, 1.0)
        camera.fov, camera.position = _FIELD, self.focus + distance * _DIRECTION
        camera.look_at = self.focus

    def reframe(self, size: float) -> None:
        """For a model of another size."""
        self.size, self._aimed = size, {}
        self.aim(self._server.initial_camera, 1.0)

    def follow(self, target: Array, dragging: bool, dt: float) -> None:
        """Under a drag it moves only as much as it must, since that keeps the pointer ahead of the vehicle."""
        way = target - self.focus
        distance = math.hypot(*way)
        eased = 0.0 if dragging else (distance - _AT_REST * self.size) * min(dt / _FOLLOW_TIME, 1.0)
        if moved := (length := max(distance - _IN_DRAG * self.size, eased)) > 1e-3 * self.size:
            self.focus = self.focus + way * length / distance
            self.aim(self._server.initial_camera, 1.0)
        for key, client in self._server.get_clients().items():
            camera = client.camera
            with contextlib.suppress(AssertionError):  # it has not yet told where its camera is
                if abs(min(camera.aspect, 1.0) - self._aimed.get(key, math.inf)) > 0.1:
                    self.aim(camera, camera.aspect)
                    self._aimed[key] = min(camera.aspect, 1.0)
                elif moved:
                    camera.position = camera.position + self.focus - camera.look_at
