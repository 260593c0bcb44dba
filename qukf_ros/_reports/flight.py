"""The report of one flight, simulated or recorded."""

from collections.abc import Sequence

import numpy as np

from qukf_ros._core import rotation
from qukf_ros._core.trace import FORCE, ORIENTATION, POSITION, RATE, TORQUE, VELOCITY, Trace
from qukf_ros._evaluation.scores import SETTLED, Score, errors, on_clock_of
from qukf_ros._formats.csv_log import rotor_columns
from qukf_ros._replay.replay import Replay
from qukf_ros._reports import figures
from qukf_ros._reports.page import Page
from qukf_ros._simulation.scenario import Scenario


def _scores(page: Page, scores: Sequence[Score]) -> None:
    page.heading("Scores")
    page.table(("Figure", "Value"), ((score.name, score.text) for score in scores))


def _wrench(page: Page, estimate: Trace, truth: Trace | None) -> None:
    page.heading("External wrench")
    page.text("About the centre of mass, in world axes.")
    parts = (("Force", FORCE, "N"), ("Torque", TORQUE, "N·m"))
    known = [part for part in parts if np.isfinite(estimate[part[1]]).all()]
    if len(known) < len(parts):
        page.text("The torque is unknown, since only the rotors' total thrust was given.")
    page.figures(*(figures.compared(*part, {"estimate": estimate}, truth) for part in known))


def _motion(page: Page, path: Trace, label: str, rotors: Trace, reference: Trace | None = None) -> None:
    page.heading("Motion")
    speeds = rotors.starting_with("rotor_")
    page.figures(
        figures.path(path, label, reference),
        figures.curves("Rotor speeds", rotors.t, {"rad/s": speeds}, rotor_columns(speeds.shape[1])),
    )


def flight_report(scenario: Scenario, estimate: Trace, truth: Trace, reference: Trace, scores: Sequence[Score]) -> str:
    """A simulated flight, against its truth."""
    page = Page(f"Simulated flight: {scenario.name}")
    page.text(f"{scenario.description} Flown for {truth.t[-1]:g} s. Scores leave out the first {SETTLED:g} s.")
    estimate, reference = on_clock_of(truth, estimate), on_clock_of(truth, reference)
    _scores(page, scores)
    if len(estimate) < 2:
        return page.html()
    _wrench(page, estimate, truth)
    _motion(page, truth, "true path", truth, reference)
    page.heading("Errors of the state estimate")
    turn = rotation.difference(estimate[ORIENTATION].T, truth.at(estimate.t)[ORIENTATION].T)
    linear = {"mm": 1e3 * errors(estimate, truth, POSITION), "m/s": errors(estimate, truth, VELOCITY)}
    angular = {"mrad": 1e3 * np.transpose(turn), "rad/s": errors(estimate, truth, RATE)}
    page.figures(
        figures.curves("Position and velocity", estimate.t, linear, POSITION),
        figures.curves("Attitude and body rate", estimate.t, angular, POSITION),
    )
    return page.html()


def replay_report(name: str, replay: Replay, scores: Sequence[Score]) -> str:
    """A recorded flight, which has no truth."""
    estimate = replay.estimates.trace()
    page = Page(f"Recorded flight: {name}")
    _scores(page, scores)
    if replay.warnings:
        page.heading("Warnings")
        page.items(replay.warnings)
    _wrench(page, estimate, None)
    _motion(page, estimate, "estimated path", replay.rotors.trace())
    page.heading("State and flags")
    state = {"position (m)": estimate[POSITION], "velocity (m/s)": estimate[VELOCITY], "rate (rad/s)": estimate[RATE]}
    page.text("Health: 0 ok, 1 starting, 2 degraded, 3 suspect, 4 stale.")
    page.figures(
        figures.curves("State", estimate.t, state, POSITION),
        figures.compared("Flags", ("contact", "airborne", "health"), "", {"estimate": estimate}),
    )
    return page.html()
