"""One seeded flight, and every filter run over its measurements."""

import dataclasses
import math
import time
from typing import NamedTuple

import numpy as np

from qukf_ros._core import rotation
from qukf_ros._core.arrays import Array
from qukf_ros._core.errors import InputError
from qukf_ros._core.samples import Pose, Sample
from qukf_ros._core.trace import FORCE, POSITION, RATE, VELOCITY, WRENCH, Trace
from qukf_ros._estimation.estimate import COLUMNS, estimate_row
from qukf_ros._estimation.pipeline import Pipeline
from qukf_ros._evaluation.scores import SETTLED, at_rest, errors, on_clock_of, rms, step_response
from qukf_ros._parameters.values import Parameters
from qukf_ros._simulation.loop import fly
from qukf_ros._simulation.scenario import Scenario, load_scenario

RMSE_ROWS = (*POSITION, *VELOCITY, *RATE, *WRENCH)
_START_ERROR = math.radians(120.0)

# The paper has no accelerometer, so the first four do without.
CONTENDERS: dict[str, dict[str, object]] = {
    label: {"estimator.filter": label.split("+")[0], "inputs.imu.use_accel": label.endswith("+accel")}
    for label in ("qukf", "ekf", "paper", "momentum", "qukf+accel", "ekf+accel", "lowpass+accel")
}


class Case(NamedTuple):
    """A scenario, and whether the filters start with a wrong attitude."""

    name: str
    scenario: Scenario
    bad_start: bool = False

    @property
    def description(self) -> str:
        """For the report."""
        if self.bad_start:
            rate = self.scenario.plant.get("plant.pose_rate", 100)
            return f"Each filter starts 120° off, and is told so; pose at {rate:g} Hz. Scored from its second pose."
        return self.scenario.description


STANDARD_CASES = (
    "guidance",
    "steps",
    "flawed",
    "aggressive",
    "slow_pose",
    "mass_error",
    "bad_start",
    "bad_start_slow_pose",
)


def load_case(name: str) -> Case:
    """A standard case, a shipped scenario or a scenario file."""
    if name in ("bad_start", "bad_start_slow_pose"):
        scenario = load_scenario("slow_pose" if name.endswith("slow_pose") else "hover")
        return Case(name, dataclasses.replace(scenario, duration=3.0), bad_start=True)
    scenario = load_scenario(name)
    if scenario.duration <= SETTLED + 0.1:
        raise InputError(f"scenario '{name}' is too short to score: the first {SETTLED:g} s are left out")
    return Case(scenario.name, scenario)


class Result(NamedTuple):
    """What one filter made of one flight."""

    rmse: Array  # under RMSE_ROWS
    rest: Array  # RMS error of the force and of the yaw torque at rest
    responses: dict[str, Array]  # mean step response, to "force" and to "yaw torque"
    step_time: float  # seconds
    estimate: Trace | None


class Trial(NamedTuple):
    """One flight. The traces are kept only where they will be plotted."""

    results: dict[str, Result]
    truth: Trace | None


def run_trial(p: Parameters, case: Case, seed: int, keep_traces: bool) -> Trial:
    """Fly on the filter that ``p`` chooses, then give each contender the same samples."""
    # The paper's light admittance makes livelier flights than the default one, and those to compare with the paper.
    flight = fly(p.updated({"plant.seed": seed, "admittance.gains": "given"}), case.scenario)
    groups, start = flight.samples, SETTLED
    if case.bad_start:
        groups = [_turned(groups[0], seed), *groups[1:]]
        start = [sample.t for group in groups for sample in group if isinstance(sample, Pose)][1]
        p = p.updated({"estimator.initial_attitude_std": _START_ERROR / math.sqrt(3.0)})
    results = {}
    for label, settings in CONTENDERS.items():
        pipeline = Pipeline(p.updated(settings))
        began = time.process_time()
        rows = [estimate_row(estimate) for group in groups for estimate in pipeline.add(group, wait=False)]
        step_time = (time.process_time() - began) / len(groups)
        estimate = on_clock_of(flight.truth, Trace(COLUMNS, rows))
        scored = estimate.between(start, may_be_empty=True)
        if not len(scored):
            raise InputError(f"scenario '{case.name}' leaves {label} without any estimate to score")
        results[label] = Result(
            rms(errors(scored, flight.truth, RMSE_ROWS), axis=0),
            _rest(case.scenario, scored, flight.truth),
            _responses(case.scenario, scored),
            step_time,
            estimate if keep_traces else None,
        )
    return Trial(results, flight.truth if keep_traces else None)


def _turned(samples: list[Sample], seed: int) -> list[Sample]:
    axis = np.random.default_rng(seed).standard_normal(3)
    turn = rotation.exp(axis * (_START_ERROR / np.linalg.norm(axis)))
    return [
        Pose(s.t, s.position, rotation.multiply(turn, s.orientation)) if isinstance(s, Pose) else s for s in samples
    ]


def _rest(scenario: Scenario, estimate: Trace, truth: Trace) -> Array:
    resting = errors(estimate, truth, (*FORCE, "mz"))[at_rest(scenario, estimate.t)]
    return np.array([rms(resting[:, :3]), rms(resting[:, 3])]) if len(resting) else np.full(2, math.nan)


def _responses(scenario: Scenario, estimate: Trace) -> dict[str, Array]:
    steps = [p for p in scenario.pushes if p.is_step and p.duration >= 2.0 and p.end <= scenario.duration]
    groups = {
        "force": [step for step in steps if any(step.force) and not any(step.torque)],
        "yaw torque": [step for step in steps if step.torque[2] and not any(step.force + step.torque[:2])],
    }
    shortest = min((round(step.duration * 100) for step in steps), default=0)
    return {
        name: np.mean([step_response(estimate, step)[:shortest] for step in group], axis=0)
        for name, group in groups.items()
        if group
    }
