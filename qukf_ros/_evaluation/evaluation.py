"""Runs the trials and the consistency check on all cores, and sums them up over the seeds."""

import multiprocessing
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from qukf_ros._core.arrays import Vector
from qukf_ros._core.program import leave_signals_to_parent
from qukf_ros._estimation.pipeline import Pipeline
from qukf_ros._evaluation import consistency
from qukf_ros._evaluation.bound import force_bound, yaw_torque_bound
from qukf_ros._evaluation.scores import rise_time, settles, steady_gain
from qukf_ros._evaluation.trials import CONTENDERS, RMSE_ROWS, Case, Result, Trial, run_trial
from qukf_ros._parameters.values import Parameters

_UNITS = np.repeat(["m", "m/s", "rad/s", "N", "N·m"], 3)
_MODELLED = [label for label in CONTENDERS if label.startswith(("qukf", "ekf"))]


class Spread(NamedTuple):
    """A figure and its standard deviation over the seeds. NaN where there is none."""

    value: float
    spread: float


Table = dict[str, dict[str, Spread]]  # by row, then by contender


@dataclass
class Evaluation:
    """Everything that `qukf evaluate` finds."""

    seeds: int
    cases: Sequence[Case]
    tables: dict[str, Table]
    examples: dict[str, Trial]  # each case's first seed
    consistency: dict[str, dict[str, consistency.Verdict]]


def evaluate(
    p: Parameters, cases: Sequence[Case], seeds: int, jobs: int | None, show: Callable[[float], None]
) -> Evaluation:
    """The seeds count up from ``plant.seed``."""
    for settings in CONTENDERS.values():
        Pipeline(p.updated(settings))  # compile once, here, rather than in every worker
    first = p.plant.seed
    flights = [partial(run_trial, p, case, first + i, i == 0) for case in cases for i in range(seeds)]
    checks = [partial(_consistency, p.updated(CONTENDERS[label]), first) for label in _MODELLED]
    with multiprocessing.get_context("spawn").Pool(jobs, leave_signals_to_parent) as pool:
        flying, checking = [pool.apply_async(task) for task in flights], [pool.apply_async(task) for task in checks]
        waits: list[Callable[[], object]] = [*(task.get for task in flying), *(task.get for task in checking)]
        for index, wait in enumerate(waits):
            wait()
            show((index + 1) / len(waits))
    done = [task.get() for task in flying]
    trials = {case.name: done[index * seeds : (index + 1) * seeds] for index, case in enumerate(cases)}
    return Evaluation(
        seeds,
        cases,
        {name: summarize(p, runs) for name, runs in trials.items()},
        {name: runs[0] for name, runs in trials.items()},
        dict(zip(_MODELLED, (task.get() for task in checking), strict=True)),
    )


def _consistency(p: Parameters, first: int) -> dict[str, consistency.Verdict]:
    runs = [consistency.one_run(p, first + index) for index in range(consistency.RUNS)]
    return consistency.verdicts(runs, p.inputs.imu.use_accel)


def summarize(p: Parameters, trials: Sequence[Trial]) -> Table:
    """The table of one case."""
    table: Table = {}
    for label in CONTENDERS:
        for row, figure in _figures(p, label, [trial.results[label] for trial in trials]).items():
            table.setdefault(row, {})[label] = figure
    return table


def _spread(values: Vector) -> Spread:
    return Spread(float(np.mean(values)), float(np.std(values, ddof=1)) if len(values) > 1 else np.nan)


def _figures(p: Parameters, label: str, results: Sequence[Result]) -> dict[str, Spread]:
    rmse = np.transpose([result.rmse for result in results])
    figures = {f"RMSE {name} ({unit})": _spread(row) for name, unit, row in zip(RMSE_ROWS, _UNITS, rmse, strict=True)}
    for index, (name, unit) in enumerate((("force", "N"), ("yaw torque", "N·m"))):
        if name not in results[0].responses:
            continue
        responses = [result.responses[name] for result in results]
        mean = np.mean(responses, axis=0)  # in one flight, noise crosses the 90 % line early
        rise = rise_time(mean) if settles(mean) else np.nan
        scatter = _spread(list(map(rise_time, responses))).spread if settles(mean) else np.nan
        bound = yaw_torque_bound(p, rise) if index else force_bound(p, rise, label.endswith("+accel"))
        figures[f"{name}: steady gain"] = _spread(list(map(steady_gain, responses)))
        figures[f"{name}: 90 % rise (s)"] = Spread(rise, scatter)
        figures[f"{name}: RMS at rest ({unit})"] = _spread([result.rest[index] for result in results])
        figures[f"{name}: Kalman bound ({unit})"] = Spread(bound, np.nan)
    figures["time per step (µs)"] = _spread([1e6 * result.step_time for result in results])
    return figures
