"""Ten flawed quadrotors, each calibrated on one flight and pushed on another: what is read, how soon, and where."""

import dataclasses
import multiprocessing
from pathlib import Path

from common import at_least, at_most

import numpy as np

from qukf_ros._calibration.calibrate import Calibration
from qukf_ros._calibration.signals import Recording
from qukf_ros._core.trace import WRENCH
from qukf_ros._estimation.pipeline import Pipeline
from qukf_ros._evaluation.scores import at_rest, errors, rise_time, rms, step_response
from qukf_ros._formats.log import FlightLog
from qukf_ros._parameters.values import load_parameters, preset_files
from qukf_ros._simulation.loop import fly
from qukf_ros._simulation.scenario import Push, load_scenario

STEPS = [Push(start, 4.0, 0.0, force=(0.0, 0.5, 0.0)) for start in (8.0, 16.0, 24.0)]
SHOVE, PRESS = (
    Push(32.0, 2.0, 0.0, force=(3.0, 0.0, 0.0)),
    Push(38.0, 9.0, 0.3, force=(0.0, 0.0, -2.0), at=(0.1, 0.1, 0.0)),
)
HOVER = dataclasses.replace(load_scenario("hover"), duration=42.0, pushes=(*STEPS, SHOVE, PRESS))


class Flown(FlightLog):
    def __iter__(self):
        return iter(self.samples)

    def progress(self) -> float:
        return 0.0


def figures(seed: int) -> dict[str, float]:
    truth = load_parameters(preset_files("quadrotor"), ["plant.flaws.typical=indoors", f"plant.flaws.seed={seed}"])
    log = Flown(Path("free"), truth.updated({"vehicle.thrust_coefficient": 1.1e-5, "vehicle.drag": (0, 0, 0)}))
    log.samples = fly(truth.updated({"plant.seed": 1000 + seed}), load_scenario("calibration")).samples
    p = Calibration(Recording(log, 0.0, np.inf, lambda _: None)).p
    flight = fly(p.updated({"admittance.enabled": False}), HOVER, truth.updated({"plant.seed": seed}))
    estimate = flight.estimate.between(3.0)
    error, std = errors(estimate, flight.truth, WRENCH), estimate[[f"{name}_std" for name in WRENCH]]
    rest = at_rest(HOVER, estimate.t)
    points = estimate.between(39.0)[("touch_x", "touch_y", "touch_z")]
    return {
        "offset": np.abs(error[rest, :3].mean(axis=0)).max(),
        "side": error[rest, :2].std(axis=0).max(),
        "up": error[rest, 2].std(),
        "rise": rise_time(np.mean([step_response(estimate, step) for step in STEPS], axis=0)),
        "shove": rise_time(step_response(estimate, SHOVE)),
        "inside": 100 * np.mean(np.abs(error) < 1.96 * std, axis=0)[:3].min(),
        "torque inside": 100 * np.mean(np.abs(error) < 1.96 * std, axis=0)[3:].min(),
        "wide": np.max(std.mean(axis=0) / rms(error, axis=0)),
        "seen": 100 * min(estimate.between(step.start + 0.6, step.end)["contact"].mean() for step in STEPS),
        "false": 100 * estimate["contact"][rest].mean(),
        "point": 100 * np.median(np.linalg.norm(points - PRESS.at, axis=1)),
    }


if __name__ == "__main__":
    Pipeline(load_parameters())  # compile once, before the workers start
    with multiprocessing.Pool() as workers:
        runs = workers.map(figures, range(10))
    for key, name, judge, target in (
        ("offset", "Offset, N", at_most, 0.1),
        ("side", "Noise sideways, N", at_most, 0.06),
        ("up", "Noise vertically, N", at_most, 0.09),
        ("rise", "90 % rise on 0.5 N, s", at_most, 0.45),
        ("shove", "90 % rise on 3 N, s", at_most, 0.1),
        ("inside", "Force errors inside the 95 % band, %", at_least, 88),
        ("torque inside", "Torque errors inside it, %", at_least, 88),
        ("wide", "Deviation over the RMS error", at_most, 3),
        ("seen", "0.5 N in contact after 0.6 s, %", at_least, 90),
        ("false", "False contact, %", at_most, 0.5),
        ("point", "Error of the touch's point, cm", at_most, 2),
    ):
        values = [run[key] for run in runs]
        worst = max(values) if judge is at_most else min(values)
        judge(f"{name}: worst seed", worst, target, f"median {np.median(values):.3g}")
