"""The live view that `qukf watch` and `qukf push` show."""

import argparse
import math
import os
import time
from collections.abc import Callable
from typing import TYPE_CHECKING

from rich.console import Group
from rich.table import Table
from rich.text import Text

from qukf_ros._core.errors import require
from qukf_ros._core.trace import WRENCH
from qukf_ros._estimation.contact.touch import contact_floors
from qukf_ros._nodes.launching import check_namespace
from qukf_ros._nodes.main import run_node
from qukf_ros._nodes.readings import Guiding, Readings
from qukf_ros._parameters.declarations import Settings

if TYPE_CHECKING:
    from qukf_ros._nodes.terminal import TerminalNode

PERIOD = 0.1  # s between pictures
_STALE, _GONE = 0.5, 3.0  # s without an estimate, and without a node's diagnostic
_LEVELS = (("ok", "green"), ("warning", "yellow"), ("error", "red"), ("stale", "red"))
_LEAST_SCALE = 5.0
_SHRINK = 0.99  # of the scale, for each picture


def run_session(arguments: argparse.Namespace, session: Callable[["TerminalNode"], None]) -> int:
    """Call ``session`` with a ``TerminalNode``; it returns when the node's ``running`` turns false."""
    check_namespace(arguments.namespace)
    terminal = require("qukf_ros._nodes.terminal", "ros", f"qukf {arguments.command}")
    # On Humble a process with ROS_LOCALHOST_ONLY=1, as the simulation's are, never meets one without. So try both.
    either = os.environ.get("ROS_DISTRO") == "humble" and os.environ.get("ROS_LOCALHOST_ONLY") != "1"
    nodes = []

    def make() -> "TerminalNode":
        nodes.append(terminal.TerminalNode(f"qukf_{arguments.command}", arguments.namespace, session, impatient=either))
        return nodes[-1]

    while (status := run_node(make, [])) == 0 and nodes.pop().gave_up:
        os.environ["ROS_LOCALHOST_ONLY"] = "0" if os.environ.get("ROS_LOCALHOST_ONLY") == "1" else "1"
    return status


class Dashboard:
    """Bars that rescale to the largest recent value, down to a few times the contact threshold."""

    def __init__(self, p: Settings) -> None:
        self._least = self._scales = [_LEAST_SCALE * floor for floor in contact_floors(p)]

    def render(self, readings: Readings, width: int, guided: bool = False) -> Group:
        """The picture. It has the state of the guiding if that is heard, or is ``guided`` and so should be."""
        now = time.monotonic()
        fresh = now - readings.wrench_at < _STALE and math.isfinite(sum(readings.wrench[:3]))
        known = [fresh and math.isfinite(value) for value in readings.wrench]
        wrench = [value if shown else 0.0 for value, shown in zip(readings.wrench, known, strict=True)]
        sizes = (max(map(abs, part)) for part in (wrench[:3], wrench[3:]))
        self._scales = [max(a, _SHRINK * b, c) for a, b, c in zip(self._least, self._scales, sizes, strict=True)]
        half = min(max((width - 28) // 2, 3), 30)
        lines = []
        for index, (name, value) in enumerate(zip(WRENCH, wrench, strict=True)):
            scale, unit = self._scales[index // 3], ("N", "N·m")[index // 3]
            bar, decimals = "█" * round(half * abs(value) / scale), max(2 - math.floor(math.log10(scale)), 0)
            left, right = (bar, "") if value < 0.0 else ("", bar)
            figure = f"{value:+.{decimals}f}" if known[index] else "–"
            bars = (f"{left:>{half}}│{right:<{half}}", ("cyan", "magenta")[index // 3])
            lines.append(Text.assemble(f"{name} {figure:>9} {unit:<4}", bars, (f" ±{scale:.2g}", "dim")))
        if not fresh:
            state = (
                Text("the hand's wrench is known only while guiding", "dim")
                if readings.formation
                else Text(f"no estimate on {readings.topic}", "red")
            )
        else:
            state = Text(" CONTACT ", "bold reverse yellow") if readings.contact else Text("no contact", "dim")
        head = self._guiding(readings.guiding_now(now)) if guided or readings.guiding else []
        return Group(*head, *lines, state, Text(), self._health(readings, now))

    @staticmethod
    def _guiding(guiding: Guiding | None) -> list[Text]:
        if guiding is None:
            return [Text(" no word from the guiding nodes ", "bold reverse red"), Text()]
        colour = "green" if guiding.followed else "white" if guiding.phase == "off" else "yellow"
        lines = [
            Text.assemble((f" {guiding.headline} ", f"bold reverse {colour}"), "  ", guiding.vehicle),
            Text.assemble(guiding.places(), "   ", (guiding.wall(), "bold yellow")),
        ]
        lines += [Text(f"cannot engage: {guiding.obstacle}")] if guiding.obstacle else []
        return [*lines, *(Text(line, "yellow") for line in guiding.advice), Text()]

    @staticmethod
    def _health(readings: Readings, now: float) -> Table:
        table = Table.grid(padding=(0, 2))
        for topic, rate in readings.rates(now).items():
            table.add_row(Text(topic), f"{rate:.0f} Hz")
        for node, health in sorted(readings.nodes.items()):
            if now - health.at > _GONE:
                table.add_row(Text(node), Text("silent", "red"))
            else:
                told = (
                    node in ("autopilot_node", "team_node") and readings.guiding is not None
                )  # at the top, and fresher there
                table.add_row(Text(node), Text(*_LEVELS[min(health.level, 3)]), Text("" if told else health.message))
        return table
