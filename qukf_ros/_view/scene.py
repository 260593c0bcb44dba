"""The live page, served by viser: the vehicle in 3-D with the forces on it, and a panel."""

import contextlib
import io
import itertools
import math
import time
from typing import Any

import numpy as np

from qukf_ros._control.workspace import Box
from qukf_ros._core import rotation
from qukf_ros._core.arrays import Array, Vector
from qukf_ros._core.errors import require
from qukf_ros._core.skeleton import Place, place_in_words
from qukf_ros._core.vehicle import Vehicle
from qukf_ros._view.camera import Camera
from qukf_ros._view.live import Live
from qukf_ros._view.models import Model, TeamModel, VehicleModel
from qukf_ros._view.panel import APPLIED, AXES, ESTIMATED, WALLS, Panel

_ARROW = 8.0  # sizes of the model, for a force of the whole weight
_LEAST_DRAWN = 0.002  # of the weight
_PULL, _MOST_PULL = 0.08, 0.15  # of the weight: for each size that the pointer is ahead, and at most
_MOST_ON_LOAD = 0.07  # of the vehicles' weight; more would lift a light load off its cables


def _linear(colour: tuple[int, ...]) -> tuple[int, ...]:
    """viser's arrows take their colour without sRGB's gamma."""
    return tuple(round(255 * (part / 255) ** 2.2) for part in colour)


class Scene:
    """Call ``show`` some twenty times a second. Only a drag acts on the vehicle, and ``pull`` reports it."""

    def __init__(self, host: str, port: int, vehicle: Vehicle) -> None:
        viser = require("viser", "view", "the live view")
        with contextlib.redirect_stdout(io.StringIO()):
            server = viser.ViserServer(host=host, port=port, label="qukf_ros: live view", verbose=False)
        self._server, self.url = server, f"http://{host}:{server.get_port()}"
        server.gui.configure_theme(show_logo=False, show_share_button=False, brand_color=AXES[2])
        server.scene.add_grid("/floor", 40.0, 40.0, fade_distance=30.0)
        self._panel, self._camera = Panel(server.gui), Camera(server)
        self._drags: dict[int, tuple[Vector, Vector]] = {}  # by browser: the grip in body axes, and the pointer
        self._live, self._shown, self._drawn = Live(), time.monotonic(), ""
        self._model = Model(server.scene)
        self._corners: list[list[float]] = []  # of the walls that are drawn
        self.draw(vehicle)
        server.on_client_disconnect(lambda client: self._drags.pop(client.client_id, None))
        self._panel.recentre.on_click(lambda event: self._camera.aim(event.client.camera, event.client.camera.aspect))

    def draw(self, vehicle: Vehicle, hull: bool = False) -> None:
        """Show this vehicle. With a ``hull`` the estimator has put the touch's point on it already."""
        self._model.remove()
        self._hull, self._drawn = hull, ""
        self._furnish(VehicleModel(self._server.scene, vehicle, self._dragged))

    def _furnish(self, model: Model) -> None:
        """The arrows and the axes, to the model's scale."""
        self._model, scene, size = model, self._server.scene, model.size
        sizes = {"shaft_radius": 0.02 * size, "head_radius": 0.06 * size, "head_length": 0.12 * size}
        self._arrows = [
            scene.add_arrows(name, np.eye(3)[None, :2], colour, visible=False, **sizes)
            for name, colour in (("/estimated", _linear(ESTIMATED)), ("/applied", _linear(APPLIED)))
        ]
        self._line = scene.add_line_segments("/line", np.zeros((1, 2, 3)), ESTIMATED, thickness=0.008 * size)
        self._axes, tips = scene.add_frame("/axes", show_axes=False), 0.3 * size * np.eye(3)
        for name, tip, colour in zip("xyz", tips, AXES, strict=True):
            scene.add_line_segments(f"/axes/along_{name}", np.array([[0.0 * tip, tip]]), colour, thickness=0.02 * size)
            scene.add_label(f"/axes/{name}", name, position=1.25 * tip, anchor="center-center")
        self._panel.scale(model.weight, size)
        self._camera.reframe(size)

    async def _dragged(self, event: Any) -> None:
        live, going = self._live, self._drags.pop(event.client_id, None)
        grip = rotation.unrotate(live.orientation, np.subtract(event.start_position, live.position))
        if event.phase != "end":
            self._drags[event.client_id] = (going[0] if going else grip, event.end_position)

    def pull(self) -> list[float] | None:
        """The force and torque of the newest drag, in world axes. Never any on a real vehicle."""
        drags, live, model = list(self._drags.values()), self._live, self._model
        if not drags or not live.simulated:
            return None
        arm = np.array(rotation.rotate(live.orientation, drags[-1][0]))
        ahead = (np.subtract(drags[-1][1], live.position) - arm) / model.size
        most = _MOST_ON_LOAD if live.formation else _MOST_PULL
        force = model.weight * ahead * min(_PULL, most / (math.hypot(*ahead) + 1e-9))
        return [*force.tolist(), *np.cross(arm, force).tolist()]

    def show(self, live: Live) -> None:
        """Bring the page up to date."""
        now, self._live = time.monotonic(), live
        if live.formation and (team := repr((live.formation.names, live.formation.places.tolist()))) != self._drawn:
            self._model.remove()
            self._drawn = team
            self._furnish(TeamModel(self._server.scene, live.formation, self._dragged))
        if live.formation or not self._drawn:
            with self._server.atomic():
                self._camera.follow(self._model.show(live), bool(self._drags), now - self._shown)
                self._axes.position = self._camera.focus + self._model.size * np.array([0.0, -1.1, -0.9])
                self._draw_walls(live.walls)
        self._panel.show(live, now, self._draw_forces(live, live.fresh(now)))
        self._shown = now

    def _draw_forces(self, live: Live, fresh: bool) -> str:
        """Returns the touch in words."""
        model, size, estimated, applied = self._model, math.hypot(*live.touch), *self._arrows
        applied.visible = fresh and math.hypot(*live.applied[:3]) > _LEAST_DRAWN * model.weight
        if applied.visible:
            force, torque = (rotation.unrotate(live.orientation, live.applied[at : at + 3]) for at in (0, 3))
            tail = self._in_world(self._place(np.cross(force, torque) / np.dot(force, force), force).point)
            applied.points = np.array([[tail, tail + self._length(live.applied[:3])]])
        touched = fresh and live.contact
        estimated.visible = self._line.visible = touched and size > _LEAST_DRAWN * model.weight
        if not estimated.visible:
            return "Touch: a twist, with hardly any force" if touched else "No touch" * live.healthy
        place = self._place(live.point, rotation.unrotate(live.orientation, live.touch))
        tip = self._in_world(place.point)
        estimated.points = np.array([[tip - self._length(live.touch), tip]])
        self._line.points = tip + np.outer((-1.5, 1.5), live.touch)[None] * model.size / size
        self._line.visible = not live.formation
        words = f"Touch: {size:.2g} N estimated" + f", {math.hypot(*live.applied[:3]):.2g} N applied" * applied.visible
        if live.formation:
            return f"{words}."
        where = place_in_words(place, model.size) if place.determined else "somewhere along the thin line"
        return f"{words}. It acts {where}."

    def _place(self, point: Vector, force: Vector) -> Place:
        if not isinstance(self._model, VehicleModel) or not math.isfinite(sum(point)):
            return Place(np.zeros(3), False)
        return Place(np.array(point), True) if self._hull else self._model.skeleton.place(point, force)

    def _in_world(self, point: Array) -> Array:
        return np.add(self._live.position, rotation.rotate(self._live.orientation, point))

    def _length(self, force: Vector) -> Array:
        size = math.hypot(*force)
        return np.multiply(force, self._model.size * min(0.25 + _ARROW * size / self._model.weight, 1.3) / size)

    def _draw_walls(self, walls: Box | None) -> None:
        """The twelve edges of the workspace, and a grid on each side."""
        corners = [] if walls is None else np.clip([walls.low, walls.high], -1e3, 1e3).round(1).tolist()
        if corners and corners != self._corners:
            self._corners, points = corners, np.array(list(itertools.product(*zip(*corners, strict=True))))
            lines = [(points[a], points[a | bit]) for a in range(8) for bit in (1, 2, 4) if not a & bit]
            for a, b in ((0, 2), (4, 6), (0, 4), (2, 6)):
                feet = np.linspace(points[a], points[b], min(round(math.dist(points[a], points[b])), 60) + 1)
                lines += [(foot, foot + points[1] - points[0]) for foot in feet[1:-1]]
            self._server.scene.add_line_segments("/walls", np.array(lines), WALLS)

    def close(self) -> None:
        """Stop serving."""
        with contextlib.redirect_stdout(io.StringIO()):
            self._server.stop()
