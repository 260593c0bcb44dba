"""Markers for RViz: the vehicle, its path and a force. They are built only for subscribers."""

import math
from collections import deque
from collections.abc import Sequence
from typing import Any

import numpy as np
from geometry_msgs.msg import Point
from visualization_msgs.msg import Marker, MarkerArray

from qukf_ros._core import rotation
from qukf_ros._core.vehicle import Vehicle
from qukf_ros._nodes.base import BaseNode
from qukf_ros._nodes.convert import framed, set_pose, set_xyz, stamp

_PERIOD = 0.05  # s
_PATH_POINTS, _PATH_SPACING = 500, 0.04  # m
_ARROW_LENGTH = 10.0  # vehicle radii for a force as large as the weight
_BLUE, _GREY, _RED = (0.0, 0.45, 0.7), (0.75, 0.75, 0.75), (0.85, 0.1, 0.3)
ORANGE, GREEN = (0.9, 0.4, 0.0), (0.0, 0.7, 0.45)


def _point(values: Sequence[float]) -> Point:
    point = Point()
    set_xyz(point, values)
    return point


class Markers:
    """One MarkerArray topic. Without ``whole`` it shows only the force."""

    def __init__(self, node: BaseNode, topic: str, colour: Sequence[float], whole: bool) -> None:
        self._publisher = node.advertise(MarkerArray, topic)
        self._frame = node.p.system.world_frame
        vehicle = node.p.airframe
        radius = vehicle.reach
        self._metres_per_newton = _ARROW_LENGTH * radius / vehicle.weight
        self._force = self._marker("force", Marker.ARROW, colour, (0.04 * radius, 0.09 * radius, 0.0))
        self._touch = self._marker("touch", Marker.ARROW, _RED, (0.05 * radius, 0.11 * radius, 0.0))
        self._path = self._marker("path", Marker.LINE_STRIP, _BLUE, (0.015 * radius, 0.0, 0.0))
        self._trail: deque[Point] = deque(maxlen=_PATH_POINTS)
        self._body = self._vehicle_markers(vehicle, radius) if whole else []
        self._last = (math.inf, 0.0, 0.0)
        self._shown = -math.inf

    def _marker(self, name: str, kind: int, colour: Sequence[float], scale: Sequence[float]) -> Any:
        marker = framed(Marker(ns=name, type=kind), self._frame)
        marker.color.r, marker.color.g, marker.color.b, marker.color.a = *colour, 1.0
        set_xyz(marker.scale, scale)
        return marker

    def _vehicle_markers(self, vehicle: Vehicle, radius: float) -> list[Any]:
        places, mounts = vehicle.places.tolist(), vehicle.mounts.tolist()
        frame = self._marker("frame", Marker.LINE_LIST, _GREY, (0.03 * radius, 0.0, 0.0))
        ends = [end for mount in mounts for end in ((0.0, 0.0, 0.0), mount)]
        ends += [
            end for index, place in enumerate(places) for end in (mounts[index // len(vehicle.rotor_places)], place)
        ]
        frame.points = [_point(end) for end in ends]
        rotors = self._marker("rotors", Marker.SPHERE_LIST, _BLUE, (0.12 * radius,) * 3)
        rotors.points = [_point(place) for place in places]
        axes = self._marker("axes", Marker.LINE_LIST, _BLUE, (0.02 * radius, 0.0, 0.0))
        tips = vehicle.places + 0.25 * radius * np.tile(vehicle.rotor_axes, (len(mounts), 1))
        axes.points = [_point(end) for pair in zip(places, tips.tolist(), strict=True) for end in pair]
        return [frame, rotors, axes]

    def publish(
        self,
        t: float,
        position: Sequence[float],
        q: Sequence[float],
        force: Sequence[float],
        touch: Sequence[float] = (),
    ) -> None:
        """Show the vehicle at the time t, with this force in world axes. ``touch`` is its force, torque and point."""
        if 0.0 <= t - self._shown < _PERIOD - 1e-6 or not self._publisher.get_subscription_count():
            return
        self._shown = t
        tip = rotation.add_scaled(position, force, self._metres_per_newton)
        self._force.points = [_point(position), _point(tip)]
        self._force.action = Marker.ADD if math.dist(position, tip) > 1e-4 else Marker.DELETE
        markers = [self._force, *self._body]
        if touch:  # its arrow ends at the point
            located = math.isfinite(touch[6])
            at = rotation.add_scaled(position, rotation.rotate(q, touch[6:]), 1.0) if located else position
            self._touch.points = [_point(rotation.add_scaled(at, touch, -self._metres_per_newton)), _point(at)]
            self._touch.action = Marker.ADD if located else Marker.DELETE
            markers.append(self._touch)
        for marker in self._body:
            set_pose(marker.pose, position, q)
        if self._body and math.dist(position, self._last) > _PATH_SPACING:  # RViz keeps the last path meanwhile
            self._last = (position[0], position[1], position[2])
            self._trail.append(_point(position))
            self._path.points = list(self._trail)
            markers += [self._path] * (len(self._trail) > 1)
        for marker in markers:
            marker.header.stamp = stamp(t)
        self._publisher.publish(MarkerArray(markers=markers))
