"""qukf watch."""

import argparse
import time
from typing import TYPE_CHECKING

from rich.live import Live

from qukf_ros._cli.common import parameters
from qukf_ros._cli.dashboard import PERIOD, Dashboard, run_session

if TYPE_CHECKING:
    from qukf_ros._nodes.terminal import TerminalNode


def run(arguments: argparse.Namespace) -> int:
    """Show the wrench until Ctrl-C."""
    dashboard = Dashboard(parameters(arguments))

    def session(node: "TerminalNode") -> None:
        with Live(auto_refresh=False) as live:
            while node.running:
                live.update(dashboard.render(node.refresh(), live.console.width), refresh=True)
                time.sleep(PERIOD)

    return run_session(arguments, session)
