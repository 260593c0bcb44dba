"""An evaluation as text cells, as JSON and as a report."""

import json
import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from qukf_ros._core.trace import FORCE, ORIENTATION, POSITION, RATE, TORQUE, VELOCITY
from qukf_ros._evaluation import consistency
from qukf_ros._evaluation.evaluation import Evaluation, Spread, Table
from qukf_ros._evaluation.scores import counted, errors, number
from qukf_ros._evaluation.trials import CONTENDERS, Trial
from qukf_ros._reports import figures
from qukf_ros._reports.page import Page

CONSISTENCY_HEADER = ("filter", "statistic", "degrees of freedom", "mean", "95 % bounds", "steps inside")
_PLOTTED = ("qukf+accel", "qukf", "ekf", "paper")
_TIE = 1.02
_TERMS = (
    "qukf is this package's quaternion unscented Kalman filter, and ekf is an extended Kalman filter of the same "
    "model. paper is the filter as it was published. momentum is a momentum observer, and lowpass takes the rotors' "
    "force from the measured one and smooths the rest. Only those marked +accel use the accelerometer.",
    "RMSE is the root mean square error against the truth: of the position (x, y, z), the velocity (vx, vy, vz), the "
    "body rate (wx, wy, wz), the force (fx, fy, fz) and the torque (mx, my, mz).",
    "The steady gain is the estimate over the true force, from a second into a step. It should be 1.",
    "The 90 % rise is the time until the estimate first reaches 90 % of a step. An estimate that never settles near "
    "the step has none, and gets a dash.",
    "RMS at rest is the error while nothing touches the vehicle.",
    "The Kalman bound is the least noise that a linear filter with fixed gains can have at that rise time. An "
    "adaptive filter can go below it.",
)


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


def _ranking(table: Table) -> dict[str, float]:
    """The RMS length of the force's error, the least first."""
    rows = [table[f"RMSE {name} (N)"] for name in FORCE]
    sizes = {label: math.hypot(*(row[label].value for row in rows)) for label in CONTENDERS}
    return dict(sorted(sizes.items(), key=lambda item: math.inf if math.isnan(item[1]) else item[1]))


def _best(ranking: dict[str, float]) -> list[str]:
    return [label for label, size in ranking.items() if size <= _TIE * next(iter(ranking.values()))]


def _standing(name: str, ranking: dict[str, float]) -> list[str]:
    best, least = _best(ranking), next(iter(ranking.values()))
    second = next((label for label in ranking if label not in best), "")
    pairs = ((ranking.get(second), least), (ranking["paper"], ranking["qukf"]))
    ratios = (f"{number(worse / better, 2)} ×" if worse and better else "–" for worse, better in pairs)
    return [name, " and ".join(best), number(least), second or "–", *ratios]


def _winner(rankings: dict[str, dict[str, float]]) -> str:
    wins = Counter(label for ranking in rankings.values() for label in _best(ranking))
    most = max(wins.values(), default=0)
    names = [label for label in CONTENDERS if wins[label] == most]
    return (
        f"{' and '.join(names)} {'are' if names[1:] else 'is'} best in {most} of {counted(len(rankings), 'case')}. "
        f"Filters whose errors lie within {_TIE - 1.0:.0%} of each other share a place."
    )


def as_report(evaluation: Evaluation) -> str:
    """The paper's result figures for the first case, and every case's table."""
    page = Page("The filters side by side")
    page.heading("Which filter has the least error in the force")
    rankings = {case.name: _ranking(evaluation.tables[case.name]) for case in evaluation.cases}
    page.text(_winner(rankings))
    page.text(
        "The error here is the RMS length of the force's error, over all three axes. The last column compares the "
        "published filter with qukf on the same sensors, a pose and a gyro. The sensors have only white noise, unless "
        "a case says otherwise."
    )
    header = ("Case", "Best", "Its error (N)", "Next best", "Next best's error ÷ best's", "paper's error ÷ qukf's")
    page.table(header, (_standing(name, ranking) for name, ranking in rankings.items()))
    page.heading("How to read the tables")
    spread = ", with the standard deviation between the seeds as a share of it" * (evaluation.seeds > 1)
    page.text(
        f"Each figure is the mean over {counted(evaluation.seeds, 'seed')}{spread}. Every filter gets the same "
        "measurements."
    )
    page.items(_TERMS)
    for index, case in enumerate(evaluation.cases):
        page.heading(case.name)
        page.text(case.description)
        page.table(("", *CONTENDERS), table_rows(evaluation.tables[case.name]))
        _plots(page, evaluation.examples[case.name], everything=index == 0)
    page.heading("Consistency")
    page.text(
        f"This tests whether a filter knows its own error, on {consistency.RUNS} runs whose truth is drawn from the "
        "filter's own model. NEES is the squared error of the state over its stated variance, and NIS is the same "
        "for the measurements' innovations. In a consistent filter their means lie within the bounds, and so do "
        "about 95 % of the single steps."
    )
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
