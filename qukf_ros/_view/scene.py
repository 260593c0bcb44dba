"""The vehicle in 3-D with the touch, scrolling plots and the health, served by viser."""

import contextlib
import html
import io
import itertools
import math
import time
from collections import deque
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from qukf_ros._control.workspace import Box
from qukf_ros._core import rotation
from qukf_ros._core.arrays import ZERO, Vector
from qukf_ros._core.errors import require
from qukf_ros._core.vehicle import Vehicle

_HISTORY, _STALE = 15.0, 0.7  # s
_COLOURS = ("#0072b2", "#e69f00", "#009e73")
_DARK, _BLUE, _RED, _ORANGE = (60, 66, 76), (0, 114, 178), (215, 25, 75), (230, 159, 0)
_ARROW = 8.0  # reaches for a force of the whole weight
_PULL, _MOST_PULL = 0.08, 0.15  # of the weight: for each reach that the mouse is ahead, and at most
_FOLLOW_TIME = 2.5  # s in which the camera catches up


@dataclass
class Live:
    """What the page shows. Vectors are in world axes, but for the touch's point."""

    position: Vector = (0.0, 0.0, 1.5)
    orientation: Vector = rotation.IDENTITY
    touch: Vector = ZERO
    point: Vector = (math.nan,) * 3
    health: str = ""
    healthy: bool = False
    heard: float = -math.inf  # on the steady clock
    simulated: bool = False
    guiding: str = ""  # what an autopilot's vehicle is doing
    followed: bool = False
    walls: Box | None = None
    notes: list[str] = field(default_factory=list)
    wrenches: deque[tuple[float, ...]] = field(default_factory=lambda: deque(maxlen=1500))  # time, force and torque


class Scene:
    """Call ``show`` some twenty times a second. The page has no control but the drag, which ``pull`` reports."""

    def __init__(self, host: str, port: int, vehicle: Vehicle) -> None:
        viser = require("viser", "view", "the live view")
        with contextlib.redirect_stdout(io.StringIO()):
            self._server = server = viser.ViserServer(host=host, port=port, label="qukf_ros", verbose=False)
        self.url = f"http://{host}:{server.get_port()}"
        server.gui.configure_theme(control_width="large", show_logo=False, show_share_button=False, brand_color=_BLUE)
        server.scene.add_grid("/floor", 40.0, 40.0, fade_distance=30.0)
        self._status = server.gui.add_html("")
        self._plots = [self._plot(title) for title in ("Force (N)", "Torque (N·m)")]
        self._drag: tuple[Vector, Vector] | None = None  # the grip in body axes, and the mouse
        self._live, self._focus, self._shown = Live(), np.array(Live().position), 0.0
        self._body: Any = None
        self._corners: list[list[float]] = []  # of the walls that are drawn
        self.draw(vehicle)
        server.on_client_connect(self._aim)
        server.on_client_disconnect(self._let_go)

    def _plot(self, title: str) -> Any:
        lines = ({"label": axis, "stroke": colour, "width": 1.5} for axis, colour in zip("xyz", _COLOURS, strict=True))
        return self._server.gui.add_uplot(
            (np.array([-_HISTORY, 0.0]), *[np.zeros(2)] * 3),
            ({"label": "s"}, *lines),
            title=title,
            scales={"x": {"time": False}},
            legend={"live": False},
            aspect=1.9,
        )

    def draw(self, vehicle: Vehicle) -> None:
        """Show this vehicle."""
        scene, reach = self._server.scene, vehicle.reach
        if self._body is not None:
            self._body.remove()
        self._vehicle, self._body = vehicle, scene.add_frame("/body", show_axes=False)
        radius = 0.42 * min(math.dist(a, b) or reach for a in vehicle.places for b in vehicle.places)
        hubs = np.repeat(vehicle.mounts, len(vehicle.rotor_places), axis=0)
        parts = [scene.add_icosphere("/body/centre", 0.12 * reach, _DARK)]
        for index, (start, end) in enumerate(
            [*zip(hubs, vehicle.places, strict=True), *((ZERO, m) for m in vehicle.mounts)]
        ):
            if length := math.dist(start, end):
                pose = {
                    "wxyz": rotation.from_axis_and_heading(np.subtract(end, start)),
                    "position": 0.5 * np.add(start, end),
                }
                parts.append(scene.add_cylinder(f"/body/bar{index}", 0.03 * reach, length, _DARK, **pose))
        for index, (place, axis) in enumerate(
            zip(vehicle.places, np.tile(vehicle.rotor_axes, (len(vehicle.mounts), 1)), strict=True)
        ):
            pose = {"wxyz": rotation.from_axis_and_heading(axis), "position": place + 0.04 * reach * axis}
            parts.append(scene.add_cylinder(f"/body/rotor{index}", radius, 0.02 * reach, _BLUE, opacity=0.7, **pose))
        for part in parts:
            part.on_drag(self._dragged)
        sizes = {"shaft_radius": 0.025 * reach, "head_radius": 0.07 * reach, "head_length": 0.14 * reach}
        self._arrow = scene.add_arrows("/touch", np.eye(3)[None, :2], _RED, visible=False, **sizes)
        for client in self._server.get_clients().values():
            self._aim(client)

    def _aim(self, client: Any) -> None:
        client.camera.position = self._focus + self._vehicle.reach * np.array([3.0, -1.6, 1.5])
        client.camera.look_at = self._focus

    async def _dragged(self, event: Any) -> None:
        live = self._live
        grip = rotation.unrotate(live.orientation, np.subtract(event.start_position, live.position))
        self._drag = None if event.phase == "end" else (self._drag[0] if self._drag else grip, event.end_position)

    def _let_go(self, _client: Any) -> None:
        self._drag = None

    def pull(self) -> list[float] | None:
        """The force and torque of a drag that is going on, in world axes. Never any on a real vehicle."""
        drag, live, vehicle = self._drag, self._live, self._vehicle
        if drag is None or not live.simulated:
            return None
        arm = np.array(rotation.rotate(live.orientation, drag[0]))
        ahead = (np.subtract(drag[1], live.position) - arm) / vehicle.reach
        force = vehicle.weight * ahead * min(_PULL, _MOST_PULL / (math.hypot(*ahead) + 1e-9))
        return [*force.tolist(), *np.cross(arm, force).tolist()]

    def show(self, live: Live) -> None:
        """Bring the page up to date."""
        now, self._live = time.monotonic(), live
        fresh = now - live.heard < _STALE
        located = fresh and math.isfinite(sum(live.point)) and any(live.touch)
        with self._server.atomic():
            self._body.position, self._body.wxyz = tuple(live.position), tuple(live.orientation)
            self._arrow.visible = located
            if located:
                tip, size = (
                    np.add(live.position, rotation.rotate(live.orientation, live.point)),
                    math.hypot(*live.touch),
                )
                length = self._vehicle.reach * min(0.3 + _ARROW * size / self._vehicle.weight, 2.5)
                self._arrow.points = np.array([[tip - np.multiply(live.touch, length / size), tip]])
        self._follow(live)
        self._draw_walls(live.walls)
        if now - self._shown > 0.15:
            self._shown, self._status.content = now, self._words(live, fresh, located)
            rows = np.nan_to_num([row for row in live.wrenches if now - row[0] < _HISTORY])
            for index, plot in enumerate(self._plots if len(rows) > 1 else ()):
                plot.data = (rows[:, 0] - now, *rows[:, 1 + 3 * index : 4 + 3 * index].T)

    def _draw_walls(self, walls: Box | None) -> None:
        """The twelve edges of the workspace."""
        corners = [] if walls is None else np.clip([walls.low, walls.high], -1e3, 1e3).round(1).tolist()
        if corners and corners != self._corners:
            self._corners, points = corners, np.array(list(itertools.product(*zip(*corners, strict=True))))
            edges = [(points[a], points[a | bit]) for a in range(8) for bit in (1, 2, 4) if not a & bit]
            self._server.scene.add_line_segments("/walls", np.array(edges), _ORANGE)

    def _follow(self, live: Live) -> None:
        """Moving the camera under a drag would keep the mouse ahead for ever."""
        step = 0.05 / _FOLLOW_TIME * (np.array(live.position) - self._focus)
        if self._drag is None and math.dist(live.position, self._focus) > 0.6 * self._vehicle.reach:
            self._focus = self._focus + step
            for client in self._server.get_clients().values():
                with contextlib.suppress(AssertionError):  # it has not yet told where its camera is
                    client.camera.position = client.camera.position + step

    def _words(self, live: Live, fresh: bool, located: bool) -> str:
        health = live.health if fresh else "no estimate"
        size = math.hypot(*live.touch)
        where = " at ({:.2f}, {:.2f}, {:.2f}) m".format(*live.point)
        touch = (
            f"Touch: {size:.2g} N, {size / self._vehicle.weight:.0%} of the weight,{where}" if located else "No touch"
        )
        hint = "Drag the vehicle to push it." if live.simulated else "Nothing on this page can move the vehicle."
        if live.simulated and live.guiding and not live.followed:
            hint = "Press g in the terminal to guide it, and then drag it."
        lines = "".join(f"<div>{html.escape(line)}</div>" for line in (touch, *live.notes, hint))
        colour = "#007a59" if live.healthy and fresh else "#c0392b"
        head = f'<b style="color:{colour}">Health: {html.escape(health)}</b>'
        if live.guiding:
            state = f"color:{'#007a59' if live.followed else '#a05a00'};font-size:1.2em"
            head = f'<div style="{state}"><b>{html.escape(live.guiding)}</b></div>{head}'
        return f'<div style="padding:.3em .8em;font-size:.9em">{head}{lines}</div>'

    def close(self) -> None:
        """Stop serving."""
        with contextlib.redirect_stdout(io.StringIO()):
            self._server.stop()
