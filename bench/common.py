"""What the benchmarks share. Each compares its contenders in turns within one run, since machines are noisy."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import dataclasses
import statistics
import time
from collections.abc import Callable

from qukf_ros._parameters.values import load_parameters, preset_files
from qukf_ros._simulation.loop import Flight, fly
from qukf_ros._simulation.scenario import Leg, load_scenario


def report(name: str, value: float, target: str = "", met: bool | None = None, detail: str = "") -> None:
    """Print one result."""
    verdict = "" if met is None else "met" if met else "MISSED"
    print(f"{name:<62}{value:>9.4g}  {target:<9}{verdict:<7}{detail}", flush=True)


def at_least(name: str, value: float, target: float, detail: str = "") -> None:
    """Print a result that should not be below its target."""
    report(name, value, f">= {target:g}", value >= target, detail)


def at_most(name: str, value: float, target: float, detail: str = "") -> None:
    """Print a result that should not be above its target."""
    report(name, value, f"<= {target:g}", value <= target, detail)


def in_turns(contenders: dict[str, Callable[[], int]], rounds: int) -> dict[str, float]:
    """Median CPU seconds for one item. Each contender does some items and returns how many."""
    times: dict[str, list[float]] = {name: [] for name in contenders}
    for _ in range(rounds):
        for name, work in contenders.items():
            began = time.process_time()
            count = work()
            times[name].append((time.process_time() - began) / count)
    return {name: statistics.median(values) for name, values in times.items()}


def guided_flight(duration: float) -> Flight:
    """The start of the default scenario."""
    return fly(
        load_parameters([], ["admittance.gains=given"]),
        dataclasses.replace(load_scenario("guidance"), duration=duration),
    )


def flawed_flight(duration: float, *assignments: str) -> Flight:
    """The quadrotor with a real one's flaws, weaving."""
    p = load_parameters(preset_files("quadrotor"), ["plant.flaws.typical=indoors", *assignments])
    weave = (Leg(0.0, duration, "weave"),)
    return fly(p, dataclasses.replace(load_scenario("hover"), duration=duration, pilot=weave))
