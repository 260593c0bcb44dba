"""The plots in the reports. Each is narrow enough to be read on a phone."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from qukf_ros._core.arrays import Array
from qukf_ros._core.trace import FORCE, POSITION, Trace

COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#999999")  # told apart with any colour vision
_TRUTH, _ARROW = "#111111", "#d55e00"
_WIDTH = 5.2
_ARROW_SPACING = 0.2  # of the path's extent


def _figure(title: str, height: float) -> Figure:
    figure = Figure(figsize=(_WIDTH, height))
    figure.subplots_adjust(left=0.16, right=0.97, bottom=0.5 / height, top=1.0 - 0.75 / height, hspace=0.12)
    figure.set_label(title)
    figure.suptitle(title, fontsize=11, fontweight="bold", y=1.0 - 0.05 / height)
    return figure


def _panels(title: str, labels: Sequence[str], origin: float) -> tuple[Figure, Sequence[Axes]]:
    figure = _figure(title, 1.25 + 1.2 * max(len(labels), 2))
    axes = figure.subplots(len(labels), 1, sharex=True, squeeze=False)[:, 0]
    for axis, label in zip(axes, labels, strict=True):
        axis.set_ylabel(label)
        axis.grid(alpha=0.3)
        axis.margins(x=0)
    figure.align_ylabels(axes)
    axes[-1].set_xlabel(f"time (s) since {origin:.0f}" if origin else "time (s)")
    return figure, axes


def _legend(axis: Axes) -> None:
    legend = axis.legend(
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncol=4,
        columnspacing=1,
        handlelength=1.3,
        frameon=False,
        fontsize=9,
        borderpad=0,
    )
    for line in legend.get_lines():
        line.set_linewidth(2)


def _origin(t: Array) -> float:
    """Epoch times are unreadable on an axis."""
    return float(np.floor(t.min())) if t.min() > 1e4 else 0.0


def _frame(axis: Axes, t: Array, series: Sequence[Array]) -> None:
    """Scale to the flight, not to the filter's first second."""
    settled = t > t[0] + 1.0
    values = np.concatenate([part[settled] if settled.sum() > 10 else part for part in series])
    low, high = values.min(), values.max()
    if high > low:
        axis.set_ylim(low - 0.08 * (high - low), high + 0.08 * (high - low))


def compared(
    title: str, names: Sequence[str], unit: str, estimates: Mapping[str, Trace], truth: Trace | None = None
) -> Figure:
    """A panel for each column: the estimates and the truth."""
    origin = _origin(next(iter(estimates.values())).t)
    figure, axes = _panels(title, [f"{name} ({unit})" if unit else name for name in names], origin)
    for axis, name in zip(axes, names, strict=True):
        for index, (label, trace) in enumerate(estimates.items()):
            t, value = trace.t - origin, trace[name]
            axis.plot(t, value, color=COLOURS[index], linewidth=0.7, label=label, zorder=100 - index)
        shown = [other.at(trace.t)[name] for other in (*estimates.values(), truth) if other is not None]
        if truth is not None:
            axis.plot(truth.t - origin, truth[name], color=_TRUTH, linewidth=0.9, label="true", zorder=101)
        _frame(axis, t, shown)
    _legend(axes[0])
    return figure


def curves(title: str, t: Array, panels: Mapping[str, Array], labels: Sequence[str]) -> Figure:
    """A panel for each item, with a curve for each of its columns."""
    origin = _origin(t)
    figure, axes = _panels(title, list(panels), origin)
    for axis, values in zip(axes, panels.values(), strict=True):
        if len(labels) <= len(COLOURS):
            axis.set_prop_cycle(color=COLOURS)
        for index, (column, label) in enumerate(zip(values.T, labels, strict=True)):
            axis.plot(t - origin, column, linewidth=0.6, label=label, zorder=100 - index)
        _frame(axis, t, list(values.T))
    if len(labels) <= 8:
        _legend(axes[0])
    return figure


def path(trace: Trace, label: str, reference: Trace | None = None) -> Figure:
    """The path in space, to scale, with arrows for the force."""
    figure = _figure("Path and force", 4.85)
    axis = figure.add_axes((0.0, 0.03, 1.0, 0.9), projection="3d")
    points, force = trace[POSITION], trace[FORCE]
    axis.plot(*points.T, color=COLOURS[0], linewidth=1.4, label=label)
    if reference is not None and len(reference):
        axis.plot(*reference[POSITION].T, color=_TRUTH, linewidth=0.7, linestyle="--", label="reference")
    axis.scatter(*points[0], color=COLOURS[2], label="start")
    reach = max(float(np.ptp(points, axis=0).max()), 0.5)
    size = np.linalg.norm(force, axis=1)
    typical = np.percentile(size, 99)
    strong = np.flatnonzero(size > 0.4 * typical)
    cells = np.floor(points[strong] / (_ARROW_SPACING * reach))
    strong = strong[np.unique(cells, axis=0, return_index=True)[1]] if len(strong) else strong
    if typical > 1e-6 and len(strong):
        arrows = force[strong] / np.maximum(size[strong], typical)[:, None] * 0.15 * reach
        axis.quiver(
            *points[strong].T,
            *arrows.T,
            color=_ARROW,
            linewidth=1,
            label=f"force; the longest is {typical:.2g} N or more",
        )
        points = np.vstack([points, points[strong] + arrows])
    middle, half = (points.max(axis=0) + points.min(axis=0)) / 2, np.maximum(np.ptp(points, axis=0), 0.45 * reach) / 2
    for name, centre, extent in zip(POSITION, middle, half, strict=True):
        axis.set(**{f"{name}lim": (centre - extent, centre + extent), f"{name}label": f"{name} (m)"})
    axis.locator_params(nbins=3)
    axis.xaxis.labelpad = axis.yaxis.labelpad = 10
    axis.set_box_aspect(half, zoom=0.88)
    axis.legend(loc="upper center", ncol=2, frameon=False, fontsize=9)
    return figure
