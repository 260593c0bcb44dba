"""The live page's words and plots."""

import math
from html import escape
from pathlib import Path
from typing import Any

import numpy as np

from qukf_ros._view import models
from qukf_ros._view.live import Live

AXES = ((213, 94, 0), (0, 158, 115), (0, 114, 178))  # the colours of x, y and z
ESTIMATED, APPLIED, WALLS = (204, 47, 155), (20, 20, 20), (230, 159, 0)
_HISTORY, _PERIOD = 15.0, 0.2  # s that are plotted; s between two updates
_TIME_SCALE = {"x": {"time": False, "range": (-_HISTORY, 0.0)}}
_LEAST_RANGE = 0.05  # of the weight, so that noise at rest does not fill a plot
# viser tries to reconnect only while its window has the focus, which a terminal has when qukf is started again.
_SCRIPT = "document.hasFocus = () => true; document.title = 'qukf_ros: live view'"


def _swatch(colour: tuple[int, ...], sign: str) -> str:
    return f'<b style="color:rgb{colour}">{sign}</b>'


def _line(text: str, kind: str = "") -> str:
    return f'<div class="{kind}">{escape(text[:1].upper() + text[1:])}</div>' if text else ""


def _hint(live: Live) -> str:
    thing = "load" if live.formation else "vehicle"
    if not live.simulated:
        return f"Nothing on this page can move the {thing}."
    if live.followed:
        return f"Drag the {thing} to push it."
    return "Press g in the terminal to guide it." if live.keyed else f"The {thing} does not follow a hand now."


def status_html(live: Live, now: float, touch: str) -> str:
    """The browser shows the second part by itself if no newer status comes; see panel.css."""
    if not live.fresh(now):
        lines = [_line("No estimate is coming", "bad big"), _line("Start the nodes, or check --namespace.")]
    else:
        lines = [
            _line(
                "following a hand" if live.followed and live.contact else live.state,
                "good big" if live.followed else "wary big",
            ),
            _line(live.wall and f"It goes no further: it is {live.wall}.", "wary"),
            _line(live.health and f"Health: {live.health}", "good" if live.healthy else "bad"),
            _line(live.remedy and f"What to do: {live.remedy}.", "remedy"),
            _line(touch),
            _line("Position: x {:.2f} m, y {:.2f} m, z {:.2f} m".format(*np.round(live.position, 2) + 0.0)),
            _line(_hint(live), "hint"),
        ]
    notes = "".join(_line(note, "note") for note in live.notes)
    lost = _line("No connection to qukf", "bad big") + _line("This page reconnects when qukf runs again.")
    return (
        f'<div class="qukf status" data-time="{now:.2f}"><div class="now">{"".join(lines)}{notes}</div>'
        f'<div class="lost">{lost}</div></div>'
    )


def key_html(live: Live) -> str:
    """What each thing in the picture and in the plots is."""
    if live.formation:
        items = [f"{_swatch(models.LOAD, '━')} The load, on its cables. It is drawn while it hangs."]
    else:
        items = [
            f"{_swatch(models.FRONT, '●')} Front rotors, {_swatch(models.REAR, '●')} rear rotors, and "
            f"{_swatch(models.FAULTY, '●')} a rotor whose reading is faulty."
        ]
    items.append(f"{_swatch(ESTIMATED, '➜')} The estimated touch, and the line along which it acts.")
    if live.simulated:
        items.append(f"{_swatch(APPLIED, '➜')} The force that is really applied. The thin orange arrow is your drag.")
        items.append("In the plots, solid curves are estimated and dashed ones are applied.")
    x, y, z = (_swatch(colour, name) for colour, name in zip(AXES, "xyz", strict=True))
    items.append(f"{_swatch(WALLS, '━')} The walls of the workspace. A square of the floor is 0.5 m wide.")
    items.append(f"All is in the world's axes: {x} east, {y} north, {z} up.")
    return '<div class="qukf"><h3>Key</h3>' + "".join(f"<div>{item}</div>" for item in items) + "</div>"


def events_html(live: Live) -> str:
    """The newest first."""
    rows = "".join(f"<li><time>{when}</time> {escape(words)}</li>" for when, words in live.events.lines)
    return f'<div class="qukf"><h3>Events</h3><ol>{rows or "<li>None yet.</li>"}</ol></div>'


class Panel:
    """Beside the picture, or under it on a phone. ``recentre`` is its only button."""

    def __init__(self, gui: Any) -> None:
        gui.main_panel.dock_right()
        gui.main_panel.set_width(400)
        style = Path(__file__).with_suffix(".css").read_text(encoding="utf-8")
        gui.add_html(f'<style>{style}</style><img hidden alt="" src="data:," onerror="{_SCRIPT}">')
        self._status, self._shown = gui.add_html(""), -math.inf
        self._plots = [self._plot(gui, title) for title in ("Force (N)", "Torque about the centre (N·m)")]
        self.recentre = gui.add_button("Recentre the view")
        self._events, self._key = gui.add_html(""), gui.add_html("")

    @staticmethod
    def _plot(gui: Any, title: str) -> Any:
        lines = [
            {"label": axis, "stroke": f"rgb{colour}", "width": 1.5, "points": {"show": False}, **style}
            for style in ({}, {"dash": (5, 4), "width": 1.0})
            for axis, colour in zip("xyz", AXES, strict=True)
        ]
        return gui.add_uplot(
            (np.array([-_HISTORY, 0.0]), *[np.zeros(2)] * 6),
            ({"label": "s"}, *lines),
            title=f"{title} over the last {_HISTORY:g} s",
            scales=_TIME_SCALE,
            axes=({"size": 34}, {"size": 46}),
            legend={"live": False},
            height=140,
        )

    def scale(self, weight: float, size: float) -> None:
        """For a vehicle of this weight, and this size in metres."""
        for plot, least in zip(self._plots, _LEAST_RANGE * weight * np.array([1.0, size]), strict=True):
            sides = {side: {"soft": sign * least, "mode": 1, "pad": 0.1} for side, sign in (("min", -1), ("max", 1))}
            plot.scales = {**_TIME_SCALE, "y": {"range": sides}}

    def show(self, live: Live, now: float, touch: str) -> None:
        """Bring it up to date, if that is due."""
        if now - self._shown < _PERIOD:
            return
        self._shown, self._status.content = now, status_html(live, now, touch)
        self._key.content, self._events.content = key_html(live), events_html(live)
        rows = np.reshape([row for row in live.wrenches if now - row[0] < _HISTORY], (-1, 13))
        rows[:, 7:] = np.where(np.isfinite(rows[:, 7:]), rows[:, 7:], rows[:, 1:7])  # hidden under the estimate
        rows = np.nan_to_num(rows)
        for index, plot in enumerate(self._plots):
            columns = [1 + 3 * index + axis + applied for applied in (0, 6) for axis in range(3)]
            plot.data = (rows[:, 0] - now, *rows[:, columns].T)
