"""qukf guide --team, and qukf sim for a scenario with a team."""

import argparse
import csv
import os
import re
from pathlib import Path

from qukf_ros._cli.common import print_table
from qukf_ros._core.errors import InputError
from qukf_ros._core.files import write_text
from qukf_ros._core.program import local_dds_environment
from qukf_ros._formats.writers import read_trace
from qukf_ros._nodes.launching import Started, check_team_simulation, team_nodes
from qukf_ros._parameters.team_file import load_team
from qukf_ros._parameters.values import Parameters
from qukf_ros._rehearsal.flight import as_calibrated, true_parameters
from qukf_ros._simulation.scenario import Scenario, load_scenario

RECORDINGS = ("estimate.csv", "truth.csv", "events.csv")


def guided_team(p: Parameters, arguments: argparse.Namespace) -> list[Started]:
    """The nodes to start on this computer."""
    if arguments.url:
        raise InputError("the team file names each vehicle's link, so --team takes no --url")
    p = p.updated({"team.file": arguments.team})
    if not arguments.sim:
        if arguments.scenario:
            raise InputError("--scenario needs --sim, since it describes a simulated load and hand")
        return team_nodes(p, arguments.namespace, arguments.vehicle)
    if arguments.vehicle:
        raise InputError("--sim flies the whole team on this computer, so it takes no --vehicle")
    os.environ.update(local_dds_environment())
    team = load_team(arguments.team)
    p = p.updated(
        {"plant.scenario": arguments.scenario or "hang", **({"rig.autopilot": "px4"} if arguments.sim == "px4" else {})}
    )
    check_team_simulation(p, load_scenario(p.plant.scenario))
    own = true_parameters(p, team)
    for member, one in zip(team.members, own, strict=True):
        if not re.fullmatch(r"udpin:127\.0\.0\.1:\d+", member.url) or one.rig.firmware:
            raise InputError(f"{team.path}: for --sim, give {member.name} a url like udpin:127.0.0.1:14551")
    nodes = team_nodes(p, arguments.namespace, known=[as_calibrated(one) for one in own])
    return [Started("team_rig_node", arguments.namespace, p), *nodes]


def report(scenario: Scenario, out: Path) -> None:
    """Score a simulated flight, and write its report."""
    from qukf_ros._reports.team import team_report, team_scores  # Matplotlib takes a second to import

    estimate, truth = read_trace(out / "estimate.csv"), read_trace(out / "truth.csv")
    with (out / "events.csv").open(encoding="utf-8", newline="") as file:
        events = [(float(row["t"]), row["state"]) for row in csv.DictReader(file)]
    write_text(out / "report.html", team_report(scenario, estimate, truth, events))
    scores = team_scores(scenario, estimate, truth)
    print_table((f"Scores of {scenario.name}, {truth.t[-1]:g} s", ""), ((score.name, score.text) for score in scores))
    print(f"In the end: {events[-1][1]}\nReport: {out / 'report.html'}")
