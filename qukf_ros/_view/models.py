"""The things that are drawn in 3-D: a vehicle, or a team with its load."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from qukf_ros._core import rotation
from qukf_ros._core.arrays import Array
from qukf_ros._core.dynamics import GRAVITY
from qukf_ros._core.skeleton import Skeleton
from qukf_ros._core.vehicle import Vehicle
from qukf_ros._view.live import Formation, Live

DARK, FRONT, REAR, FAULTY, LOAD = (60, 66, 76), (86, 180, 233), (170, 176, 186), (215, 25, 28), (166, 118, 29)


def _bar(scene: Any, name: str, start: Array, end: Array, radius: float, colour: tuple[int, ...] = DARK) -> Any:
    pose = {"wxyz": rotation.from_axis_and_heading(end - start), "position": 0.5 * (start + end)}
    return scene.add_cylinder(name, radius, math.dist(start, end), colour, **pose)


class Model:
    """``body`` is the frame of what can be dragged. ``size`` is half the width of all, in metres."""

    size: float
    weight: float

    def __init__(self, scene: Any) -> None:
        self._root = scene.add_frame("/model", show_axes=False)
        self.body = scene.add_frame("/model/body", show_axes=False)

    def show(self, live: Live) -> Array:
        """Bring it up to date. Returns the point for the camera to look at."""
        self.body.position, self.body.wxyz = tuple(live.position), tuple(live.orientation)
        return np.array(live.position)

    def remove(self) -> None:
        """Take it out of the scene."""
        self._root.remove()


class VehicleModel(Model):
    """The front rotors are blue, and one that is blamed for a fault is red."""

    def __init__(self, scene: Any, vehicle: Vehicle, on_drag: Callable[[Any], Any]) -> None:
        super().__init__(scene)
        self.skeleton, self.size, self.weight = Skeleton(vehicle), vehicle.reach, vehicle.weight
        radius, thickness = self.skeleton.rotor_radius, 0.03 * vehicle.reach
        parts = [scene.add_icosphere("/model/body/centre", min(4.0 * thickness, 0.5 * radius), DARK)]
        parts += [_bar(scene, f"/model/body/bar{n}", *ends, thickness) for n, ends in enumerate(self.skeleton.bars)]
        count, self._rotors, self._marked = len(vehicle.mounts), [], None
        self._colours = [FRONT if ahead > 0.0 else REAR for ahead in np.tile(vehicle.rotor_places[:, 0], count)]
        for n, (place, axis) in enumerate(zip(vehicle.places, np.tile(vehicle.rotor_axes, (count, 1)), strict=True)):
            ends = (place + thickness * axis, place + 1.6 * thickness * axis)
            self._rotors.append(_bar(scene, f"/model/body/rotor{n}", *ends, radius, self._colours[n]))
        self._label = scene.add_label("/model/body/blamed", "", visible=False, anchor="bottom-center")
        for part in (*parts, *self._rotors):
            part.on_drag(on_drag)

    def show(self, live: Live) -> Array:
        marked = live.rotor if live.rotor in range(len(self._rotors)) else None
        if marked != self._marked:
            self._marked, self._label.visible = marked, marked is not None  # type: ignore[assignment]
            for index, (rotor, colour) in enumerate(zip(self._rotors, self._colours, strict=True)):
                rotor.color = FAULTY if index == marked else colour
            if marked is not None:
                self._label.text, self._label.position = f"rotor_{marked}", self._rotors[marked].position
        return super().show(live)


class TeamModel(Model):
    """Each vehicle is drawn as a level quadrotor of the team's largest size."""

    def __init__(self, scene: Any, formation: Formation, on_drag: Callable[[Any], Any]) -> None:
        super().__init__(scene)
        places, reach = formation.places, formation.reach
        self.size, self.weight = max(np.linalg.norm(places, axis=1).max() + reach, 1.1), formation.mass * GRAVITY
        around = places[np.argsort(np.arctan2(places[:, 1], places[:, 0]))]
        edges = [(a, b) for a, b in zip(around, np.roll(around, 1, axis=0), strict=True) if math.dist(a, b)]
        edges = edges[:1] if len(places) == 2 else [*edges, *((np.zeros(3), a) for a, _ in edges)]
        parts = [_bar(scene, f"/model/body/edge{n}", *ends, 0.035, LOAD) for n, ends in enumerate(edges)]
        for part in (*parts, scene.add_icosphere("/model/body/centre", 0.08, LOAD)):
            part.on_drag(on_drag)
        self._vehicles = [scene.add_frame(f"/model/vehicle{n}", show_axes=False) for n in range(len(places))]
        hubs = reach * math.sqrt(0.5) * np.array([(1, 1, 0), (1, -1, 0), (-1, -1, 0), (-1, 1, 0)])
        for frame, name in zip(self._vehicles, formation.names, strict=True):
            scene.add_label(f"{frame.name}/name", name, position=(0.0, 0.0, reach), anchor="bottom-center")
            for n, hub in enumerate(hubs):
                _bar(scene, f"{frame.name}/arm{n}", np.zeros(3), hub, 0.05 * reach)
                _bar(scene, f"{frame.name}/rotor{n}", hub + (0, 0, 0.01), hub + (0, 0, 0.02), 0.55 * reach, REAR)
        self._cables = scene.add_line_segments("/model/cables", np.zeros((len(places), 2, 3)), DARK)

    def show(self, live: Live) -> Array:
        formation = live.formation
        assert formation is not None
        super().show(live)
        for frame, position in zip(self._vehicles, formation.vehicles, strict=True):
            frame.position = position
        knots = np.array([rotation.rotate(live.orientation, place) for place in formation.places]) + live.position
        self._cables.points = np.stack([knots, formation.vehicles], axis=1)
        self._cables.visible = self.body.visible = formation.hangs
        centre: Array = formation.vehicles.mean(axis=0)
        return 0.5 * (centre + live.position) if formation.hangs else centre
