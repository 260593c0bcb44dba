"""Time plots that zoom and share their axis, as the data for plots.js."""

import base64
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from qukf_ros._core.arrays import Array, Mask
from qukf_ros._reports.figures import COLOURS

GROUND, CONTACT, TROUBLE, SETTLING = "#88888844", "#f0c80055", "#d7194b33", "#56b4e933"
_TRUE, _LESS = "currentColor", "\\u003c"
_LONGEST_GAP = 600.0  # s; a longer one, or a step back, is a jump of the clock


class Span(NamedTuple):
    """A time that is shaded."""

    start: float
    end: float
    colour: str
    text: str


def spans_of(t: Array, flags: Mask, colour: str, text: str) -> list[Span]:
    """One for each run of rows that have the flag."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
    return [Span(float(t[first]), float(t[min(last, len(t) - 1)]), colour, text) for first, last in edges[:3000]]


class Clock:
    """Times for reading: from about zero if they are those of an epoch, and without the clock's jumps."""

    def __init__(self, t: Array) -> None:
        steps = np.diff(t, prepend=t[0])
        jumps = np.cumsum(np.where((steps < 0.0) | (steps > _LONGEST_GAP), steps - 0.01, 0.0))
        self.origin = float(np.floor(t[0])) if abs(t[0]) > 1e4 else 0.0
        self.shown, self._order, self._t = t - jumps - self.origin, np.argsort(t, kind="stable"), t

    def __call__(self, t: float) -> float:
        return round(float(np.interp(t, self._t[self._order], self.shown[self._order])), 3)


def _packed(values: Array | Mask) -> str:
    return base64.b64encode(np.clip(values, -1e30, 1e30).astype("<f4").tobytes()).decode()


def plots_html(clock: Clock, panels: Mapping[str, Mapping[str, Array]], spans: Sequence[Span], usual: Mask) -> str:
    """A panel for each title, with a line for each label. Each is scaled to its ``usual`` rows."""
    drawn = [
        {
            "title": title,
            "lines": [
                {"label": label, "colour": _TRUE if label == "true" else COLOURS[index % len(COLOURS)], "y": _packed(y)}
                for index, (label, y) in enumerate(lines.items())
            ],
        }
        for title, lines in panels.items()
    ]
    shaded = [span._replace(start=clock(span.start), end=clock(span.end))._asdict() for span in spans]
    axis = f"time (s) since {clock.origin:.0f}" if clock.origin else "time (s)"
    times = {"t": _packed(clock.shown), "usual": _packed(usual), "axis": axis}
    data = json.dumps({**times, "panels": drawn, "spans": shaded})
    return (
        '<p class="screen">Point at a plot, or tap it, to read its values. To zoom, drag across it with the mouse.</p>'
        '<noscript>These plots need JavaScript.</noscript><div><div id="bar"><span id="pointer"></span>'
        '<button id="closer">Zoom in</button><button id="whole">Show all</button></div><div id="panels"></div></div>'
        f'<script type="application/json" id="plots">{data.replace("<", _LESS)}</script>'
        f"<script>{Path(__file__).with_suffix('.js').read_text(encoding='utf-8')}</script>"
    )
