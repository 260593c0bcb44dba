"""qukf sim."""

import argparse
import collections
import itertools
import os
import time
from pathlib import Path

from qukf_ros._cli import carry
from qukf_ros._cli.common import inform, parameters, print_table, progress_bar, warn
from qukf_ros._cli.overwriting import keep_run, protect_run, sign_run
from qukf_ros._cli.processes import NodeProcesses
from qukf_ros._cli.view import viewing
from qukf_ros._core.errors import InputError, RunError, require
from qukf_ros._core.files import scratch_folder, write_text
from qukf_ros._core.trace import Trace
from qukf_ros._estimation.faults import Health
from qukf_ros._evaluation.scores import flight_scores
from qukf_ros._formats.csv_log import CsvLog
from qukf_ros._formats.writers import read_trace
from qukf_ros._nodes.launching import check_namespace, check_simulation, simulation_nodes
from qukf_ros._parameters.declarations import SPECS
from qukf_ros._parameters.values import Parameters
from qukf_ros._replay.replay import Replay
from qukf_ros._simulation.scenario import Scenario

_RECORDINGS = ("log.csv", "estimate.csv", "truth.csv", "reference.csv")
_QUIET_START, _QUIET_END = 4.0, 1.5  # s of flight in which the nodes only speak of starting and stopping
_STALL = 60.0  # s without a step, after which the flight is given up


def run(arguments: argparse.Namespace) -> int:
    """Fly, then score and report on what was flown, also after Ctrl-C."""
    named = arguments.scenario or ("carry" if arguments.team else None)
    flags = {"plant.scenario": named, "plant.duration": arguments.duration, "team.file": arguments.team}
    p = parameters(arguments).updated({key: value for key, value in flags.items() if value is not None})
    scenario = check_simulation(p)
    check_namespace(arguments.namespace)
    out: Path = arguments.out
    protect_run(arguments)
    require("rclpy", "ros", "qukf sim")
    recordings = carry.RECORDINGS if scenario.team else _RECORDINGS
    if arguments.record and scenario.team:
        raise InputError("--record is for one vehicle; record a team's topics with ros2 bag")
    if arguments.record:
        require("rosbags.rosbag2", "logs", "--record")
    duration = p.for_node("plant_node").given.get("plant.duration", scenario.duration)
    if arguments.duration is None:
        duration = duration or scenario.duration

    with scratch_folder(out) as folder:
        p = p.updated({"plant.duration": duration, "system.record_folder": str(folder.resolve())})
        with viewing(arguments, p, folder, local=True):
            failure = _fly(p, scenario, arguments.namespace, folder)
        flown = all((folder / name).exists() for name in recordings) and _time_reached(folder / "estimate.csv") != 0.0
        inform(keep_run(out, arguments.record) if flown else ())
        for name in recordings if flown else ():
            os.replace(folder / name, out / name)
    if flown and scenario.team:
        carry.report(scenario, out)
    elif flown:
        sign_run(out)
        estimate, truth, reference = (read_trace(out / name) for name in _RECORDINGS[1:])
        if arguments.record:
            _record(p, out, {"estimate": estimate, "truth": truth})
        _report(p, scenario, out, estimate, truth, reference)
    else:
        warn(["nothing was flown, so nothing was written"])
    if failure:
        raise failure
    return 0


def _fly(p: Parameters, scenario: Scenario, namespace: str, folder: Path) -> RunError | None:
    duration = p.plant.duration
    try:
        with (
            NodeProcesses(simulation_nodes(p, scenario, namespace)) as nodes,
            progress_bar(f"Flying {scenario.name}", endless=not duration) as show,
        ):
            reached, moved = 0.0, time.monotonic()
            while not nodes.plant_finished(timeout=0.2):
                if (now := _time_reached(folder / "truth.csv")) > reached:
                    reached, moved = now, time.monotonic()
                    nodes.talkative = reached > _QUIET_START and not 0.0 < duration < reached + _QUIET_END
                    show(reached / (duration or scenario.duration))
                elif time.monotonic() - moved > _STALL:
                    raise RunError(f"the flight stood still at {reached:g} s; {nodes.last_words()}")
            show(1.0)
    except KeyboardInterrupt:
        print("Interrupted.")
    except RunError as error:
        return error
    return None


def _time_reached(path: Path) -> float:
    """The time in the last whole row of a file that is being written; 0 if there is none."""
    try:
        with path.open("rb") as file:
            file.seek(max(path.stat().st_size - 30_000, 0))
            return float(file.read().split(b"\n")[-2].split(b",")[0])
    except (OSError, IndexError, ValueError):
        return 0.0


def _own_log(p: Parameters, out: Path) -> CsvLog:
    """It has the usual columns, whatever ``csv.*`` says of the user's own files."""
    kept = {key: value for key, value in p.given.items() if key in SPECS and not key.startswith("csv.")}
    return CsvLog(out / "log.csv", Parameters().updated({key: value for key, value in kept.items() if p.is_set(key)}))


def _faults(p: Parameters, out: Path, estimate: Trace) -> Replay | None:
    """The recorded estimate has only the health, so the log is replayed to name the faults."""
    if not (estimate["health"] > Health.STARTING).any():
        return None
    try:
        with progress_bar("Naming the faults") as show:
            collections.deque(replay := Replay(_own_log(p.for_node("estimator_node"), out), show), maxlen=0)
    except InputError as error:
        warn([f"the report cannot name the faults: {error}"])
        return None
    return replay


def _record(p: Parameters, out: Path, traces: dict[str, Trace]) -> None:
    from qukf_ros._formats.bag_writer import BagWriter  # needs the logs extra

    plant = p.for_node("plant_node")
    samples = itertools.chain.from_iterable(_own_log(plant, out))
    with scratch_folder(out / "bag") as folder:
        BagWriter(plant).write(folder / "bag", samples, traces)
        for file in (folder / "bag").iterdir():
            os.replace(file, out / "bag" / file.name)
    print(f"Bag: {out / 'bag'}")


def _report(p: Parameters, scenario: Scenario, out: Path, estimate: Trace, truth: Trace, reference: Trace) -> None:
    from qukf_ros._reports.flight import flight_report  # Matplotlib takes a second to import

    scores = flight_scores(scenario, estimate, truth, reference)
    replay = _faults(p, out, estimate)
    write_text(out / "report.html", flight_report(p, scenario, estimate, truth, reference, scores, replay))
    print_table((f"Scores of {scenario.name}, {truth.t[-1]:g} s", ""), ((score.name, score.text) for score in scores))
    print(f"Report: {out / 'report.html'}")
