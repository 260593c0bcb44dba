"""The report of a team's simulated flight."""

from collections.abc import Sequence

import numpy as np

from qukf_ros._core.arrays import Array
from qukf_ros._core.trace import FORCE, POSITION, WRENCH, Trace
from qukf_ros._evaluation.scores import Score, rms
from qukf_ros._reports import figures
from qukf_ros._reports.flight import HEADING, headings, wrench_title
from qukf_ros._reports.page import Page
from qukf_ros._reports.plots import CONTACT, GROUND, Clock, spans_of
from qukf_ros._simulation.scenario import Scenario

_ADRIFT = 0.3  # m


def _names(truth: Trace) -> list[str]:
    return [column.removesuffix("_tension") for column in truth.columns if column.endswith("_tension")]


def _spacings(truth: Trace) -> dict[str, Array]:
    names = _names(truth)
    places = {name: truth[[f"{name}_{axis}" for axis in POSITION]] for name in names}
    pairs = [(a, b) for index, b in enumerate(names) for a in names[:index]]
    return {f"{a} to {b}": np.linalg.norm(places[a] - places[b], axis=1) for a, b in pairs}


def team_scores(scenario: Scenario, estimate: Trace, truth: Trace) -> list[Score]:
    """Over the time in which the load was guided."""
    if not (guided := np.isfinite(estimate["mass"])).any():
        return []
    true = truth.at(estimate.t[guided])
    force, held = np.linalg.norm(true[FORCE], axis=1), np.any(true[FORCE] != 0.0, axis=1)
    error = np.linalg.norm(estimate[FORCE][guided] - true[FORCE], axis=1)
    scores = [
        Score(f"The load's mass, which is {scenario.load.mass:g} kg, as measured", estimate["mass"][guided][-1], "kg"),
        Score(
            "Error of the load's position, RMS",
            float(rms(np.linalg.norm(estimate[POSITION][guided] - true[POSITION], axis=1))),
            "m",
        ),
        Score("Error of the hand's force, RMS", float(rms(error)), "N"),
        Score(
            "Largest change of the spacing", max(np.abs(d - np.median(d)).max() for d in _spacings(true).values()), "m"
        ),
    ]
    if held.any():
        scores += [
            Score("The hand's force, mean", force[held].mean(), "N"),
            Score("The hand's force, peak", force.max(), "N"),
        ]
    return scores


def _following(estimate: Trace, true: Trace) -> str:
    held, guided = np.any(true[FORCE] != 0.0, axis=1), np.isfinite(estimate["mass"])
    if not guided.any():
        return "The team never came to guide the load. The next table says why."
    if not held.any():
        away = np.linalg.norm(true[POSITION][guided] - true[POSITION][guided][0], axis=1).max()
        return f"Nobody touched the load. While it was guided, it stayed within {away:.2f} m of its place."
    way = np.linalg.norm(np.diff(true[POSITION], axis=0), axis=1)[(held & guided)[1:]].sum()
    lapse = f" For {np.mean(~guided[held]):.0%} of the time in the hand it was not guiding." * any(~guided[held])
    return f"The team followed the hand for {way:.1f} m.{lapse}"


def _mishaps(scenario: Scenario, estimate: Trace, true: Trace, events: Sequence[tuple[float, str]]) -> list[str]:
    """Broken cables, stops that nobody asked for, and a load that moved with no hand on it, in order of time."""
    t = estimate.t
    found = [(cut.start, f"the cable of {cut.vehicle} broke") for cut in scenario.breaks if cut.start < t[-1]]
    for when, state in events:
        if state.startswith("off: ") and state not in ("off: not enabled", "off: the load is down"):
            found.append((when, f"the team stopped: {state.removeprefix('off: ')}"))
    for span in spans_of(t, np.isfinite(estimate["mass"]) & ~np.any(true[FORCE] != 0.0, axis=1), "", ""):
        places = true[POSITION][(t >= span.start) & (t <= span.end)]
        if (away := np.linalg.norm(places - places[0], axis=1).max()) > _ADRIFT:
            found.append((span.start, f"the load began to move {away:.1f} m with no hand on it"))
    return [f"At {when:.1f} s {what}." for when, what in sorted(found)]


def team_report(scenario: Scenario, estimate: Trace, truth: Trace, events: Sequence[tuple[float, str]]) -> str:
    """``events`` are the team's states, each from its time on."""
    page, true = Page(f"Simulated flight: {scenario.name}"), truth.at(estimate.t)
    page.text(f"{scenario.description} Flown for {truth.t[-1]:g} s.")
    page.heading("Verdict")
    page.items([*_mishaps(scenario, estimate, true, events), _following(estimate, true)])
    page.heading("What the team did")
    shown = [event for event in events[:-1] if not event[1].startswith(("waiting", "off: not"))] + [*events[-1:]]
    page.table(("State", "From (s)"), ((state, f"{t:.1f}") for t, state in shown))
    if scores := team_scores(scenario, estimate, truth):
        page.heading("Scores while the load was guided")
        page.table(("Figure", "Value"), ((score.name, score.text) for score in scores))
    page.heading("The hand and the load")
    page.text("The hand's wrench is about the load's centre, in world axes: x is east, y is north and z is up.")
    titles = {**{name: wrench_title(name) for name in WRENCH}, **{name: f"Position in {name} (m)" for name in POSITION}}
    panels = {title: {"estimated": estimate[name], "true": true[name]} for name, title in titles.items()}
    panels[HEADING] = {"estimated": headings(estimate), "true": headings(true)}
    panels["Each cable's tension (N)"] = {name: true[f"{name}_tension"] for name in _names(true)}
    panels["Spacing (m)"] = _spacings(true)
    t, guided = estimate.t, np.isfinite(estimate["mass"])
    spans = [*spans_of(t, ~guided, GROUND, "not guided"), *spans_of(t, estimate["contact"] > 0, CONTACT, "contact")]
    page.plots(Clock(t), panels, spans, np.ones(len(t), dtype=bool))
    page.heading("The load's path")
    page.figures(figures.path(truth, "true path"))
    return page.html()
