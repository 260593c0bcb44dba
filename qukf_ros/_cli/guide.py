"""qukf guide."""

import argparse
import contextlib
import os
import sys
import time
from collections.abc import Callable
from typing import TYPE_CHECKING

from rich.console import Group
from rich.live import Live
from rich.text import Text

from qukf_ros._autopilot.defaults import guided
from qukf_ros._cli.carry import guided_team
from qukf_ros._cli.common import parameters
from qukf_ros._cli.dashboard import PERIOD, Dashboard, run_session
from qukf_ros._cli.keys import keys_at_once, read_keys
from qukf_ros._cli.processes import NodeProcesses
from qukf_ros._cli.rig import rehearsal
from qukf_ros._cli.view import viewing
from qukf_ros._core.errors import InputError, RunError, require
from qukf_ros._core.files import scratch_folder
from qukf_ros._core.program import local_dds_environment
from qukf_ros._nodes.launching import GUIDED_NODES, Started, check_namespace, nodes_in
from qukf_ros._nodes.readings import TAKEN
from qukf_ros._parameters.values import Parameters

if TYPE_CHECKING:
    from qukf_ros._nodes.terminal import TerminalNode

_HELP = "g: guide by hand   t: tare   any other key: stop and hold   x: stop, and quit once it is let go"
_TEAM_HELP = "g: lift the load and guide   l: set it down   any other key: stop and hold   x: stop and quit"
_ENDING = "Guiding has ended. Let go of the vehicle: the autopilot takes over, and it fights a hand."
_LISTENING = 2.5  # s for which we listen for another autopilot_node
_ANSWER_TIME = 5.0  # s for which the answer to a key is shown


def run(arguments: argparse.Namespace) -> int:
    """Run and show the estimator, the admittance and the link. Guiding starts only with a key or the service."""
    p = parameters(arguments).with_fallbacks({"system.record_folder": str(arguments.out.resolve())})
    started = guided_team(p, arguments) if arguments.team else _guided_alone(p, arguments)
    p, keys = p if arguments.team else started[0].p, sys.stdin.isatty() and not arguments.vehicle
    check_namespace(arguments.namespace)
    require("rclpy", "ros", "qukf guide")
    require("pymavlink", "mavlink", "qukf guide")
    if not arguments.vehicle and not _namespace_is_free(arguments):
        return 0
    with (
        scratch_folder(arguments.out) as folder,
        NodeProcesses(started) as nodes,
        viewing(arguments, p, folder, local=bool(arguments.sim)),
    ):
        status = run_session(
            arguments, _with_keys(p, nodes, bool(arguments.team)) if keys else _unattended(nodes, bool(arguments.team))
        )
    print(f"Recordings: {p.system.record_folder}")
    return status


def _guided_alone(p: Parameters, arguments: argparse.Namespace) -> list[Started]:
    names = [*GUIDED_NODES]
    if arguments.vehicle:
        raise InputError("--vehicle names one of a team, so it needs --team")
    if arguments.sim:
        if arguments.url:
            raise InputError("--sim makes its own link, so it takes no --url")
        p, names = rehearsal(p, arguments), ["rig_node", *names]
        os.environ.update(local_dds_environment())
    elif arguments.scenario:
        raise InputError("--scenario needs --sim, since it describes a simulated hand")
    return nodes_in(
        arguments.namespace, guided(p.updated({"autopilot.url": arguments.url} if arguments.url else {})), names
    )


def _namespace_is_free(arguments: argparse.Namespace) -> bool:
    """False after Ctrl-C. Our estimator alone would already disturb a vehicle that is guided in this namespace."""
    free = []

    def listen(node: "TerminalNode") -> None:
        deadline = time.monotonic() + _LISTENING
        while node.running and time.monotonic() < deadline:
            if node.refresh().guiding_now(time.monotonic()):
                raise InputError(TAKEN.format(node.get_namespace()))
            time.sleep(0.02)
        free.append(node.running)

    run_session(arguments, listen)
    return all(free)


def _failure(node: "TerminalNode", nodes: NodeProcesses, team: bool) -> str:
    """A node that dies ends the command, but not while autopilot_node still yields to a hand without it."""
    if not (dead := nodes.ended()):
        return ""
    last = node.readings.guiding
    idle = last is None or (last[1].headline == "off: not enabled" if team else last[1].phase == "off")
    if "autopilot_node" in dead or idle:  # the other vehicles of a team go on holding the load
        nodes.check()
        raise RunError(f"{dead[0]} has ended")
    return f"{dead[0]} has ended; let go, and have the pilot take over"


def _with_keys(p: Parameters, nodes: NodeProcesses, team: bool) -> Callable[["TerminalNode"], None]:
    dashboard = Dashboard(p)

    def session(node: "TerminalNode") -> None:
        leaving, followed, asked = False, False, 0.0
        node.connect(team)
        with keys_at_once(), Live(auto_refresh=False) as live, contextlib.ExitStack() as ending:
            ending.callback(live.update, Text(_ENDING, "bold yellow"), refresh=True)
            while node.running:
                if keys := read_keys(PERIOD):
                    leaving, asked = "x" in keys, time.monotonic()
                    node.press(keys)
                readings, now = node.refresh(), time.monotonic()
                guiding, note = readings.guiding_now(now), _failure(node, nodes, team)
                if leaving and not (guiding and guiding.phase != "off" and readings.touched(now)):
                    return
                if bool(guiding and guiding.followed) != followed:
                    followed = not followed
                    if p.autopilot.tones:
                        live.console.bell()
                answer = node.answer() if now - asked < _ANSWER_TIME else ""
                note = "Let go of the vehicle to quit." if leaving else note or answer
                view = dashboard.render(readings, live.console.width, guided=True)
                live.update(Group(Text(_TEAM_HELP if team else _HELP), Text(note, "bold"), view), refresh=True)

    return session


def _unattended(nodes: NodeProcesses, team: bool) -> Callable[["TerminalNode"], None]:
    def session(node: "TerminalNode") -> None:
        print(
            f"Running without keys: call the service {'team' if team else 'autopilot'}_node/enable to guide.",
            flush=True,
        )
        nodes.talkative = True
        while node.running:
            node.refresh()
            _failure(node, nodes, team)
            time.sleep(PERIOD)

    return session
