"""The report of one flight, simulated or recorded."""

from collections.abc import Iterator, Sequence

import numpy as np

from qukf_ros._core import rotation
from qukf_ros._core.arrays import Array
from qukf_ros._core.trace import FORCE, ORIENTATION, POSITION, RATE, TORQUE, VELOCITY, WRENCH, Trace
from qukf_ros._estimation.estimate import Health
from qukf_ros._estimation.faults import Code
from qukf_ros._evaluation.scores import SETTLED, Score, errors, in_flight, on_clock_of
from qukf_ros._formats.csv_log import rotor_columns
from qukf_ros._formats.log import FlightLog
from qukf_ros._parameters.declarations import Settings
from qukf_ros._parameters.declarations.estimator import FIT_TO_GUIDE
from qukf_ros._replay.replay import Replay
from qukf_ros._replay.touches import Touches
from qukf_ros._reports import figures
from qukf_ros._reports.page import Page
from qukf_ros._reports.plots import CONTACT, GROUND, SETTLING, TROUBLE, Clock, Span, spans_of
from qukf_ros._reports.verdict import fault_table, following, touch_table, verdict
from qukf_ros._simulation.scenario import Scenario

HEADING = "Heading (°, counter-clockwise from x)"


def wrench_title(name: str) -> str:
    """For a plot of this column."""
    return f"Force along {name[1]} (N)" if name in FORCE else f"Torque about {name[1]} (N·m)"


def headings(trace: Trace) -> Array:
    """In degrees, and without a jump at half a turn."""
    angles = np.array([rotation.heading(q) for q in trace[ORIENTATION].tolist()])
    known = np.isfinite(angles)
    angles[known] = np.unwrap(angles[known])
    return np.degrees(angles)


def _scores(page: Page, scores: Sequence[Score]) -> None:
    page.heading("Scores")
    page.table(("Figure", "Value"), ((score.name, score.text) for score in scores))


def _wrench(page: Page, estimate: Trace, truth: Trace | None, troubles: Sequence[Span]) -> None:
    page.heading("External wrench")
    page.text(
        "Force and torque are about the centre of mass, in world axes: x is east, y is north and z is up. The whole "
        "wrench includes wind and load, and the touch is what is left without them. Grey marks the time on the "
        "ground, blue the settling after a start or around a take-off or a landing, yellow a contact, and red a fault."
    )
    names = WRENCH if np.isfinite(estimate[TORQUE]).all() else FORCE
    if names is FORCE:
        page.text("The torque is unknown, since only the rotors' total thrust was given.")
    true = truth and truth.at(estimate.t)
    panels = {
        wrench_title(name): {
            "whole": estimate[name],
            "touch": np.where(estimate["touch_fz"] != 0.0, estimate[f"touch_{name}"], np.nan),  # while it is detected
            **({"true": true[name]} if true else {}),
        }
        for name in names
    }
    panels["95 % interval of the force (± N)"] = {name[1]: 1.96 * estimate[f"{name}_std"] for name in FORCE}
    panels["Position (m)"] = {name: estimate[name] for name in POSITION}
    panels[HEADING] = {"estimated": headings(estimate), **({"true": headings(true)} if true else {})}
    t, clear, airborne = estimate.t, in_flight(estimate), estimate["airborne"] > 0
    spans = [
        *spans_of(t, ~airborne, GROUND, "on the ground"),
        *spans_of(t, airborne & ~clear & (estimate["health"] <= Health.STARTING), SETTLING, "settling"),
        *spans_of(t, estimate["contact"] > 0, CONTACT, "contact"),
    ]
    page.plots(Clock(t), panels, [*spans, *troubles], clear)


def _motion(page: Page, path: Trace, label: str, rotors: Trace, reference: Trace | None = None) -> None:
    page.heading("Motion")
    speeds = rotors.starting_with("rotor_")
    page.figures(
        figures.path(path, label, reference),
        figures.curves("Rotor speeds", rotors.t, {"rad/s": speeds}, rotor_columns(speeds.shape[1])),
    )


def flight_report(
    p: Settings,
    scenario: Scenario,
    estimate: Trace,
    truth: Trace,
    reference: Trace,
    scores: Sequence[Score],
    replay: Replay | None,
) -> str:
    """A simulated flight, against its truth. The ``replay`` of its log names the faults, if there were any."""
    page = Page(f"Simulated flight: {scenario.name}")
    page.text(f"{scenario.description} Flown for {truth.t[-1]:g} s. Scores leave out the first {SETTLED:g} s.")
    estimate, reference = on_clock_of(truth, estimate), on_clock_of(truth, reference)
    if len(estimate) < 2:
        return page.html()
    touches = Touches()
    for row in estimate.rows.tolist():
        touches.add(row)
    verdict(page, p, estimate, touches, [following(p, truth, reference), *(_faults(replay) if replay else ())])
    fault_table(page, Clock(estimate.t), replay.findings if replay else ())
    touch_table(page, p, estimate, touches)
    _scores(page, scores)
    _wrench(page, estimate, truth, _troubles(replay) if replay else ())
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


def _troubles(replay: Replay) -> list[Span]:
    return [Span(span.start, span.end, TROUBLE, span.fault.words) for span in replay.troubles.spans]


def _faults(replay: Replay) -> Iterator[str]:
    if sensors := list(dict.fromkeys(name for one in replay.findings for name in one.sensor.split(" and "))):
        yield f"There were faults in the input ({', '.join(sensors)}). The next table says when, and what to do."
    yield from (f"Warning: {one}." for one in replay.troubles.totals() if one.fault.code is Code.STEADY_FORCE)


def _caveats(log: FlightLog, replay: Replay) -> Iterator[str]:
    yield from (f"Diagnosis: {lack}" for lack in replay.lacks)
    if not (calibration := log.p.calibration).verdict:
        yield "The parameters have no verdict from qukf calibrate. Calibrate before you rely on the touches."
    elif calibration.verdict != FIT_TO_GUIDE:
        yield f"The calibration that was used is {calibration.verdict}: {calibration.caveat or 'no reason is given'}."
    if calibration.remarks:
        yield f"From the calibration: {calibration.remarks}"


def replay_report(log: FlightLog, replay: Replay, scores: Sequence[Score]) -> str:
    """A recorded flight, which has no truth."""
    estimate, rotors = replay.estimates.trace(), log.p.inputs.rotors
    page = Page(f"Recorded flight: {log.path.name}")
    verdict(page, log.p, estimate, replay.touches, [*_faults(replay)], [*_caveats(log, replay)])
    fault_table(page, Clock(estimate.t), replay.findings)
    touch_table(page, log.p, estimate, replay.touches)
    _wrench(page, estimate, None, _troubles(replay))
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
