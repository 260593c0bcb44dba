"""Flights and files for the tests."""

import contextlib
import dataclasses
import functools
import importlib.util
from pathlib import Path

import numpy as np
import pytest

from qukf_ros._calibration.calibrate import Calibration
from qukf_ros._calibration.signals import Recording
from qukf_ros._core.rotation import heading
from qukf_ros._core.samples import Rotors
from qukf_ros._core.trace import FORCE, ORIENTATION, POSITION, VELOCITY, Trace
from qukf_ros._estimation.estimate import COLUMNS, estimate_row
from qukf_ros._estimation.pipeline import Pipeline
from qukf_ros._evaluation.scores import at_rest, chatter, rise_time, rms, steady_gain, step_response, tracking_error
from qukf_ros._formats.log import FlightLog
from qukf_ros._formats.opening import open_log
from qukf_ros._formats.writers import LogWriter
from qukf_ros._parameters.values import Parameters, load_parameters, preset_files
from qukf_ros._replay.replay import Replay
from qukf_ros._simulation.faults import FaultInjector
from qukf_ros._simulation.loop import fly
from qukf_ros._simulation.scenario import Fault, Grip, Hold, Push, load_scenario

ROOT = Path(__file__).resolve().parents[1]
ZERO = (0.0, 0.0, 0.0)
PAPERS_GAINS = "admittance.gains=given"  # 3.5 times lighter than the defaults, so small pushes make lively flights
NO_ACCEL = "plant.accelerometer=false"
WITH_AND_WITHOUT_ACCEL = pytest.mark.parametrize("accel", ["plant.accelerometer=true", NO_ACCEL], ids=["accel", "gyro"])
needs_numba = pytest.mark.skipif(not importlib.util.find_spec("numba"), reason="needs the fast extra")


def params(*assignments):
    return load_parameters([], assignments)


def vehicle(name, *assignments):
    """A shipped vehicle's parameters."""
    return load_parameters(preset_files(name), assignments)


def push(start, duration, force=ZERO, torque=ZERO, ramp=0.0, frequency=0.0, at=ZERO):
    return Push(start, duration, ramp, frequency, force, torque, at, "world")


def fault(kind, stream, start, duration=1e9, offset=ZERO, yaw=0.0, seconds=0.0, rotor=0, scale=1.0):
    return Fault(start, duration, kind, stream, offset, yaw, seconds, rotor, scale)


def scenario(duration, *events, **changes):
    groups = {"pushes": Push, "holds": Hold, "grips": Grip, "faults": Fault}
    lists = {name: tuple(event for event in events if isinstance(event, kind)) for name, kind in groups.items()}
    return dataclasses.replace(load_scenario("hover"), duration=duration, **lists, **changes)


@functools.cache
def flown(name, *assignments):
    return fly(params(*assignments), load_scenario(name))


@functools.cache
def short_flight(*assignments):
    """Eight seconds with a push and a twist from 3 s to 5 s."""
    return fly(
        params(PAPERS_GAINS, *assignments), scenario(8, push(3, 2, force=(2, -1, 0.5), torque=(0, 0, 0.5), ramp=0.3))
    )


@functools.cache
def flawed(seed, where="indoors", *assignments, name="quadrotor"):
    """A flawed vehicle's true parameters, and those of an owner who has calibrated it on another flight."""
    truth = vehicle(name, f"plant.flaws.typical={where}", f"plant.flaws.seed={seed}", *assignments)
    flight = fly(truth.updated({"plant.seed": 1000 + seed}), load_scenario("calibration"))
    guess = {"vehicle.thrust_coefficient": 1.1 * truth.vehicle.thrust_coefficient, "vehicle.drag": ZERO}
    return truth.updated({"plant.seed": seed}), calibrated(truth.updated(guess), flight.samples).p


class Samples(FlightLog):
    """A log that is already in memory."""

    def __init__(self, p, groups):
        super().__init__(Path("memory"), p)
        self._groups = groups

    def __iter__(self):
        return iter(self._groups)

    def progress(self):
        return 0.0


def calibrated(p, groups):
    return Calibration(Recording(Samples(p, groups), 0, np.inf, lambda _: None))


def _settings(source, assignments):
    return source if isinstance(source, Parameters) else load_parameters([source] if source else [], assignments)


@functools.cache
def recorded_calibration(log, source, *assignments, end=np.inf):
    return Calibration(Recording(open_log(log, _settings(source, assignments)), 0, end, lambda _: None))


def replayed(log, source, *assignments, smooth=False):
    """The estimate of a log, for parameters or a file of them."""
    return Trace(COLUMNS, map(estimate_row, Replay(open_log(log, _settings(source, assignments)), smooth=smooth)))


def finite(trace):
    """Whether every value is, but for the touch's point, which is NaN without a touch."""
    return np.isfinite(np.asarray(getattr(trace, "rows", trace))[:, :-3]).all()


def spoilt(faults, groups):
    """Recorded samples with faults put in afterwards, so that the flight goes on whatever they are."""
    injector = FaultInjector(faults)
    return [injector.inject(group[-1].t, group) for group in groups]


def flat(groups):
    return [sample for group in groups for sample in group]


def feed(p, groups, finish=True):
    """The pipeline after these groups of samples, and its estimates."""
    pipeline = Pipeline(p)
    estimates = [estimate for group in groups for estimate in pipeline.add(group)] + (
        pipeline.finish() if finish else []
    )
    return pipeline, Trace(COLUMNS, map(estimate_row, estimates))


def write_log(path, groups, rotor_count=8):
    with contextlib.closing(LogWriter(path, rotor_count)) as writer:
        for group in groups:
            writer.write_samples(group)
    return path


def norm(vectors):
    return np.linalg.norm(vectors, axis=-1)


def tilt(truth):
    return np.arccos(1 - 2 * (truth["qx"] ** 2 + truth["qy"] ** 2))


def assert_guided(reference, truth):
    """In the default scenario the vehicle follows every push, stops after it, and stays calm."""
    pushes = load_scenario("guidance").pushes
    for this, following in zip(pushes, [*(p.start for p in pushes[1:]), 60], strict=True):
        ends = truth.at(np.array([this.start, following]))
        if any(this.force):
            moved = np.diff(ends[POSITION], axis=0)[0]
            assert moved @ this.force / norm(this.force) > max(0.3, 0.9 * norm(moved))
        else:
            assert np.diff([heading(q) for q in ends[ORIENTATION]])[0] * np.sign(this.torque[2]) > 0.05
        assert norm(truth.between(following - 0.3, following)[VELOCITY]).mean() < 0.15
    assert tracking_error(reference, truth) < 0.10
    assert chatter(truth.between(2)) < 0.02


def changed(groups, kind, change):
    """The groups, with each sample of one kind changed."""
    return [[change(sample) if isinstance(sample, kind) else sample for sample in group] for group in groups]


def with_commands(flight, encode=lambda speeds: speeds):
    """A flight's samples with the rotor commands in place of the measured speeds."""
    commands = flight.truth.starting_with("command_")  # a row holds the command that led up to it
    return changed(
        flight.samples, Rotors, lambda r: Rotors(r.t, encode(commands[min(round(r.t * 100), len(commands) - 1)]))
    )


def step_figures(*assignments, seeds=10):
    """Gain and rise time on each of the six axes, and the RMS of the force and the yaw torque at rest."""
    steps = load_scenario("steps")
    runs = [flown("steps", *assignments, f"plant.seed={seed}").estimate for seed in range(seeds)]
    responses = [np.mean([step_response(run, step) for run in runs], axis=0) for step in steps.pushes]
    rest = np.vstack([run[(*FORCE, "mz")][at_rest(steps, run.t)] for run in runs])
    return list(map(steady_gain, responses)), list(map(rise_time, responses)), rms(rest[:, :3]), rms(rest[:, 3])
