"""The adaptive filter against the fixed one, the smoother against the filter, and how stiff a hand may be."""

import dataclasses
import functools
import multiprocessing

from common import at_least, at_most, report

import numpy as np

from qukf_ros._evaluation.scores import at_rest, errors, rise_time, rms, step_response
from qukf_ros._core.trace import FORCE, Trace
from qukf_ros._estimation.pipeline import Pipeline
from qukf_ros._estimation.estimate import COLUMNS, estimate_row
from qukf_ros._estimation.smoothing import Smoother
from qukf_ros._parameters.values import load_parameters
from qukf_ros._simulation.loop import fly
from qukf_ros._simulation.scenario import Hold, Push, load_scenario

SEEDS, START = range(10), 4.0
HOVER, ZERO = load_scenario("hover"), (0.0, 0.0, 0.0)


def pushed(duration: float, force: float, ramp: float = 0.0, frequency: float = 0.0) -> object:
    push = Push(START, 1e3, ramp, frequency, (force, 0.0, 0.0), ZERO, ZERO, "world")
    return dataclasses.replace(HOVER, duration=duration, pushes=(push,))


CHANGES = {
    "a 2 N sine at 0.5 Hz": pushed(24, 2.0, frequency=0.5),
    "a 1 N sine at 0.5 Hz": pushed(24, 1.0, frequency=0.5),
    "a 0.5 N sine at 0.5 Hz": pushed(24, 0.5, frequency=0.5),
    "a ramp to 2 N in 20 s": pushed(24, 2.0, ramp=20.0),
    "a ramp to 2 N in 5 s": pushed(9, 2.0, ramp=5.0),
}


def estimates(scenario: object, seed: int, *variants: str) -> tuple[Trace, list[Trace]]:
    """The truth of one flight, and its estimate under each assignment; "smooth" is pose and gyro, smoothed."""
    flight, traces = fly(load_parameters([], [f"plant.seed={seed}", "admittance.gains=given"]), scenario), []
    for variant in variants:
        p = load_parameters([], ["inputs.imu.use_accel=false" if variant == "smooth" else variant])
        smoother = Smoother(p) if variant == "smooth" else None
        pipeline = Pipeline(p, on_settled=smoother and smoother.add)
        found = [estimate for group in flight.samples for estimate in pipeline.add(group)] + pipeline.finish()
        traces.append(
            Trace(COLUMNS, map(estimate_row, smoother.take(final=True) if smoother else found)).between(START)
        )
    return flight.truth, traces


def over_seeds(pool: object, scenario: object, *variants: str) -> list:
    return pool.starmap(estimates, [(scenario, seed, *variants) for seed in SEEDS])


def steps(pool: object) -> None:
    scenario = load_scenario("steps")
    runs = over_seeds(pool, scenario, "estimator.adaptation=always", "estimator.adaptation=never")
    for index, (name, most_noise, most_rise) in enumerate((("Adaptive", 0.025, 0.05), ("Fixed", 0.07, 0.15))):
        traces = [(truth, both[index]) for truth, both in runs]
        rest = rms([errors(trace, truth, FORCE)[at_rest(scenario, trace.t)] for truth, trace in traces])
        response = np.mean([step_response(trace, step) for _, trace in traces for step in scenario.pushes[:3]], axis=0)
        at_most(f"{name}: force RMS at rest, N", rest, most_noise)
        at_most(f"{name}: 90 % rise on a 2 N step, s", rise_time(response), most_rise)


def changes(pool: object) -> None:
    for name, scenario in CHANGES.items():
        runs = over_seeds(pool, scenario, "estimator.adaptation=always", "estimator.adaptation=never")
        adaptive, fixed = (np.array([errors(both[i], truth, "fx") for truth, both in runs]) for i in (0, 1))
        ratio = rms(adaptive) / rms(fixed)
        at_most(f"Adaptive over fixed error on {name}", ratio, 1, f"{rms(adaptive):.3f} against {rms(fixed):.3f} N")
        covered = np.abs(adaptive) < 1.96 * np.array([both[0]["fx_std"] for _, both in runs])
        at_least("  errors inside the 95 % band, %", 100 * covered.mean(), 90)


def smoothing(pool: object) -> None:
    runs = over_seeds(pool, load_scenario("guidance"), "inputs.imu.use_accel=false", "smooth")
    causal, smooth = (rms([errors(both[i], truth, FORCE) for truth, both in runs]) for i in (0, 1))
    at_least(
        "Smoothing, from pose and gyro: less error, %",
        100 * (1 - smooth / causal),
        25,
        f"{smooth:.3f} against {causal:.3f} N",
    )


def swing(stiffness: float, at: float, assignments: tuple[str, ...], since: float) -> float:
    """The standard deviation of the hand's force, in N, once it should have calmed."""
    hold = Hold(3.0, 1e3, (0.0, at, 0.0), stiffness, 5.0, (0.4, 0.3, 0.2), 2.0)
    truth = fly(load_parameters([], assignments), dataclasses.replace(HOVER, duration=25.0, holds=(hold,))).truth
    return float(truth.between(since)[FORCE].std(axis=0).max())


def hands(pool: object) -> None:
    for accelerometer in (True, False):
        for gains, setting, since in (("default", "oscillation_damping=0", 5.5), ("paper's", "gains=given", 15.0)):
            assignments = (f"plant.accelerometer={accelerometer}", f"admittance.{setting}")
            calm = 0
            for stiffness in (10, 20, 35, 50, 75, 100, 200, 400, 1000, 1600):
                held = functools.partial(swing, stiffness, assignments=assignments, since=since)
                if max(pool.map(held, (0.0, 0.5, 1.0))) > 1.0:
                    break
                calm = stiffness
            name = f"Stiffest calm hand, N/m: accelerometer {accelerometer}, {gains} gains"
            at_least(name, calm, 1000) if accelerometer else report(name, calm)


if __name__ == "__main__":
    Pipeline(load_parameters())  # compile once, before the workers start
    with multiprocessing.Pool() as workers:
        for part in (steps, changes, smoothing, hands):
            part(workers)
