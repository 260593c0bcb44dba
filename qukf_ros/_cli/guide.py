"""qukf guide."""

import argparse
import sys
import time
from typing import TYPE_CHECKING

from rich.console import Group
from rich.live import Live
from rich.text import Text

from qukf_ros._autopilot.defaults import guided
from qukf_ros._cli.common import parameters
from qukf_ros._cli.dashboard import PERIOD, Dashboard, run_session
from qukf_ros._cli.keys import keys_at_once, read_keys
from qukf_ros._cli.processes import NodeProcesses
from qukf_ros._cli.view import viewing
from qukf_ros._core.errors import require
from qukf_ros._core.files import scratch_folder
from qukf_ros._nodes.launching import GUIDED_NODES, check_namespace

if TYPE_CHECKING:
    from qukf_ros._nodes.terminal import TerminalNode

_HELP = "g: guide by hand   any other key: brake and hold   x or Ctrl-C: brake and quit"


def run(arguments: argparse.Namespace) -> int:
    """Run and show the estimator, the admittance and the link. Guiding starts only with a key or the service."""
    p = parameters(arguments)
    p = guided(p.updated({"autopilot.url": arguments.url} if arguments.url else {}))
    p = p.with_fallbacks({"system.record_folder": str(arguments.out.resolve())})
    check_namespace(arguments.namespace)
    require("rclpy", "ros", "qukf guide")
    require("pymavlink", "mavlink", "qukf guide")
    dashboard = Dashboard(p)

    def with_keys(node: "TerminalNode") -> None:
        with keys_at_once(), Live(auto_refresh=False) as live:
            while node.running and "x" not in (keys := read_keys(PERIOD)):
                nodes.check()
                if keys:
                    node.enable(keys == "g")
                view = dashboard.render(node.refresh(), live.console.width)
                live.update(Group(Text(_HELP), Text(node.answer(), "bold"), Text(), view), refresh=True)

    def unattended(node: "TerminalNode") -> None:
        print("No terminal: call the service autopilot_node/enable to guide.", flush=True)
        nodes.talkative = True
        while node.running:
            nodes.check()
            node.refresh()
            time.sleep(PERIOD)

    with (
        scratch_folder(arguments.out) as folder,
        NodeProcesses(p, arguments.namespace, folder, GUIDED_NODES) as nodes,
        viewing(arguments, p, folder, local=False),
    ):
        status = run_session(arguments, with_keys if sys.stdin.isatty() else unattended)
    print(f"Recordings: {p.system.record_folder}")
    return status
