"""The report of one flight, simulated or recorded."""

import math
from collections.abc import Sequence

import numpy as np

from qukf_ros._core import rotation
from qukf_ros._core.arrays import Vector
from qukf_ros._core.trace import FORCE, ORIENTATION, POSITION, RATE, TORQUE, VELOCITY, WRENCH, Trace
from qukf_ros._estimation.estimate import Health
from qukf_ros._evaluation.scores import SETTLED, Score, errors, in_flight, number, on_clock_of
from qukf_ros._formats.csv_log import rotor_columns
from qukf_ros._formats.log import FlightLog
from qukf_ros._parameters.declarations import Settings
from qukf_ros._replay.replay import Replay
from qukf_ros._replay.touches import Touches
from qukf_ros._reports import figures
from qukf_ros._reports.page import Page
from qukf_ros._reports.plots import CONTACT, GROUND, TROUBLE, Clock, Span, spans_of
from qukf_ros._simulation.scenario import Scenario


def _scores(page: Page, scores: Sequence[Score]) -> None:
    page.heading("Scores")
    page.table(("Figure", "Value"), ((score.name, score.text) for score in scores))


def _share(force: float, p: Settings) -> str:
    return f"{number(force, 2)} N ({force / p.airframe.weight:.1%} of the weight)"


def _verdict(page: Page, p: Settings, estimate: Trace, touches: Touches, diagnosis: Sequence[str] = ()) -> None:
    clear, airborne, lines = in_flight(estimate), estimate["airborne"] > 0, [f"Diagnosis: {one}" for one in diagnosis]
    if not airborne.any():
        lines.append("The vehicle never left the ground; if it did, check vehicle.mass and the thrust.")
    elif touches:
        hardest = _share(max(touch.peak for touch in touches), p)
        lines.append(f"{len(touches)} touch{'es' * (len(touches) > 1)}, the hardest {hardest}.")
    else:
        lines.append("No touch was felt.")
    if (untouched := clear & (estimate["contact"] == 0)).any():
        force = estimate[FORCE][untouched]
        steady = np.median(force, axis=0)
        scatter = float(np.median(np.linalg.norm(force - steady, axis=1)))  # a mean would count each push's onset
        lines.append(f"Untouched, the force is {_share(math.hypot(*steady), p)}, typically ± {_share(scatter, p)}.")
        lines.append(f"The estimate was healthy for {np.mean(estimate['health'][airborne] <= 1):.0%} of the flight.")
    page.heading("Verdict")
    page.items(lines)
    if touches:
        _touches(page, p, Clock(estimate.t), touches)


def _touches(page: Page, p: Settings, clock: Clock, touches: Touches) -> None:
    """Each column has the decimals that show a thousandth of the weight, or of its torque at the rotors' reach."""
    weight = p.airframe.weight
    force, torque = (max(3 - math.floor(math.log10(size)), 0) for size in (weight, weight * p.airframe.reach))
    page.heading("Touches")
    page.table(
        (
            "When (s)",
            "For (s)",
            "Peak (N)",
            "Of the weight",
            "Mean force (N)",
            "Mean torque (N·m)",
            "On the body at (cm)",
        ),
        (
            (
                f"{clock(one.start):.1f}",
                f"{one.end - one.start:.1f}",
                _fixed([one.peak], force),
                f"{one.peak / weight:.1%}",
                _fixed(one.mean[:3], force),
                _fixed(one.mean[3:], torque),
                _fixed(np.multiply(one.point, 100.0), 1),
            )
            for one in touches
        ),
    )


def _fixed(values: Vector, digits: int) -> str:
    return "–" if math.isnan(sum(values)) else ", ".join(f"{round(value, digits) + 0.0:.{digits}f}" for value in values)


def _wrench(page: Page, estimate: Trace, truth: Trace | None, troubles: Sequence[Span]) -> None:
    page.heading("External wrench")
    page.text("About the centre of mass, in world axes. Grey: on or near the ground. Yellow: contact. Red: bad health.")
    names = WRENCH if np.isfinite(estimate[TORQUE]).all() else FORCE
    if names is FORCE:
        page.text("The torque is unknown, since only the rotors' total thrust was given.")
    true = truth and truth.at(estimate.t)
    panels = {
        f"{name} ({'N' if name in FORCE else 'N·m'})": {
            "whole": estimate[name],
            "touch": estimate[f"touch_{name}"],
            **({"true": true[name]} if true else {}),
        }
        for name in names
    }
    panels["95 % band of the force (± N)"] = {name: 1.96 * estimate[f"{name}_std"] for name in FORCE}
    panels["Position (m)"] = {name: estimate[name] for name in POSITION}
    t, clear = estimate.t, in_flight(estimate)
    spans = spans_of(t, (~clear & (estimate["health"] == 0)) | (estimate["airborne"] == 0), GROUND, "ground")
    page.plots(Clock(t), panels, [*spans, *spans_of(t, estimate["contact"] > 0, CONTACT, "contact"), *troubles], clear)


def _motion(page: Page, path: Trace, label: str, rotors: Trace, reference: Trace | None = None) -> None:
    page.heading("Motion")
    speeds = rotors.starting_with("rotor_")
    page.figures(
        figures.path(path, label, reference),
        figures.curves("Rotor speeds", rotors.t, {"rad/s": speeds}, rotor_columns(speeds.shape[1])),
    )


def flight_report(
    p: Settings, scenario: Scenario, estimate: Trace, truth: Trace, reference: Trace, scores: Sequence[Score]
) -> str:
    """A simulated flight, against its truth."""
    page = Page(f"Simulated flight: {scenario.name}")
    page.text(f"{scenario.description} Flown for {truth.t[-1]:g} s. Scores leave out the first {SETTLED:g} s.")
    estimate, reference = on_clock_of(truth, estimate), on_clock_of(truth, reference)
    if len(estimate) < 2:
        return page.html()
    touches = Touches()
    for row in estimate.rows.tolist():
        touches.add(row)
    _verdict(page, p, estimate, touches)
    _scores(page, scores)
    bad = (health for health in Health if health > Health.STARTING)
    _wrench(
        page,
        estimate,
        truth,
        [s for h in bad for s in spans_of(estimate.t, estimate["health"] == h, TROUBLE, h.name.lower())],
    )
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


def replay_report(log: FlightLog, replay: Replay, scores: Sequence[Score]) -> str:
    """A recorded flight, which has no truth."""
    estimate, rotors = replay.estimates.trace(), log.p.inputs.rotors
    page = Page(f"Recorded flight: {log.path.name}")
    _verdict(page, log.p, estimate, replay.touches, replay.diagnosis)
    troubles = [
        Span(s.start, s.end, TROUBLE, f"{s.fault.code.health.name.lower()}: {s.fault}") for s in replay.troubles.spans
    ]
    _wrench(page, estimate, None, troubles)
    _scores(page, scores)
    if replay.warnings or log.notes:
        page.heading("Warnings and notes")
        page.items([*replay.warnings, *log.notes])
    clear = Trace(estimate.columns, estimate.rows[in_flight(estimate)])
    _motion(page, clear if len(clear) > 1 else estimate, "estimated path", replay.rotors.trace())
    if rotors.lagged or rotors.unit == "newton":
        page.text(
            f"These rotor speeds were not measured: they are derived from {'commands' if rotors.lagged else 'thrusts'}."
        )
    return page.html()
