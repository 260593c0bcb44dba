"""An evaluation as text cells, as JSON and as a report."""

import json
import math
from collections.abc import Iterator

import numpy as np

from qukf_ros._core.trace import FORCE, ORIENTATION, POSITION, RATE, TORQUE, VELOCITY
from qukf_ros._evaluation import consistency
from qukf_ros._evaluation.evaluation import Evaluation, Spread, Table
from qukf_ros._evaluation.scores import errors, number
from qukf_ros._evaluation.trials import CONTENDERS, Trial
from qukf_ros._reports import figures
from qukf_ros._reports.page import Page

CONSISTENCY_HEADER = ("filter", "statistic", "degrees of freedom", "mean", "95 % bounds", "steps inside")
_PLOTTED = ("qukf+accel", "qukf", "ekf", "paper")


def _cell(figure: Spread) -> str:
    if math.isnan(figure.value):
        return "–"
    if math.isnan(figure.spread) or not figure.value:
        return number(figure.value)
    return f"{number(figure.value)} ±{abs(figure.spread / figure.value):.0%}"


def table_rows(table: Table) -> Iterator[list[str]]:
    """A case's rows, under the contenders' names."""
    return ([row, *map(_cell, cells.values())] for row, cells in table.items())


def consistency_rows(evaluation: Evaluation) -> Iterator[list[str]]:
    """The rows under ``CONSISTENCY_HEADER``."""
    for label, verdicts in evaluation.consistency.items():
        for name, v in verdicts.items():
            yield [label, name, str(v.freedom), f"{v.mean:.2f}", f"{v.low:.2f} to {v.high:.2f}", f"{v.inside:.0%}"]


def as_json(evaluation: Evaluation) -> str:
    """Strict JSON, with null where there is no figure."""

    def plain(figure: Spread) -> dict[str, float | None]:
        return {key: value if math.isfinite(value) else None for key, value in figure._asdict().items()}

    cases = {
        name: {row: {label: plain(figure) for label, figure in cells.items()} for row, cells in table.items()}
        for name, table in evaluation.tables.items()
    }
    checks = {label: {name: v._asdict() for name, v in both.items()} for label, both in evaluation.consistency.items()}
    document = {"format": 1, "seeds": evaluation.seeds, "cases": cases, "consistency": checks}
    return json.dumps(document, indent=1, ensure_ascii=False) + "\n"


def as_report(evaluation: Evaluation) -> str:
    """The paper's result figures for the first case, and every case's table."""
    page = Page("The filters side by side")
    page.text(
        f"Mean ± standard deviation over {evaluation.seeds} seed(s). Every filter gets the same measurements; only "
        "those marked +accel use the accelerometer. A dash means that the step never reached 90 %, or that there is "
        "no such figure. The Kalman bound is the noise of a steady-state filter with the rise time above it, "
        "which an adaptive filter can go below."
    )
    for index, case in enumerate(evaluation.cases):
        page.heading(case.name)
        page.text(case.description)
        page.table(("", *CONTENDERS), table_rows(evaluation.tables[case.name]))
        _plots(page, evaluation.examples[case.name], everything=index == 0)
    page.heading("Consistency")
    page.text(f"{consistency.RUNS} runs whose truth, the wrench included, is drawn from the filter's own model.")
    page.table(CONSISTENCY_HEADER, consistency_rows(evaluation))
    return page.html()


def _plots(page: Page, trial: Trial, everything: bool) -> None:
    traces = {label: trace for label in _PLOTTED if (trace := trial.results[label].estimate) is not None}
    if trial.truth is None:
        return
    t, shown = trial.truth.t, traces.values()
    page.text("The first seed. Where ekf cannot be seen, it lies under qukf.")
    parts: list[tuple[str, tuple[str, ...], str]] = [("Force", FORCE, "N"), ("Torque", TORQUE, "N·m")]
    if everything:
        parts += [("Position", POSITION, "m"), ("Velocity", VELOCITY, "m/s")]
        parts += [("Body rate", RATE, "rad/s"), ("Attitude", ORIENTATION, "")]
    plots = [figures.compared(*part, traces, trial.truth) for part in parts]
    if everything:
        sizes = {
            label: np.transpose([np.linalg.norm(errors(trace.at(t), trial.truth, names), axis=1) for trace in shown])
            for label, names in (("position (m)", POSITION), ("velocity (m/s)", VELOCITY), ("rate (rad/s)", RATE))
        }
        plots += [figures.curves("Size of the error", t, sizes, list(traces)), figures.path(trial.truth, "true path")]
    page.figures(*plots)
