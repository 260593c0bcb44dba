"""qukf push."""

import argparse
import os
import sys
import time
from typing import TYPE_CHECKING

from rich.console import Group
from rich.live import Live
from rich.text import Text

from qukf_ros._cli.common import parameters
from qukf_ros._cli.dashboard import PERIOD, Dashboard, run_session
from qukf_ros._cli.keys import keys_at_once, read_keys
from qukf_ros._core.errors import InputError
from qukf_ros._core.program import local_dds_environment
from qukf_ros._core.vehicle import Vehicle

if TYPE_CHECKING:
    from qukf_ros._nodes.terminal import TerminalNode

_AXES = ("ws", "ad", "rf", "lj", "ik", "qe")  # the keys for plus and minus on each of the six axes
_HELP = """push   w/s: ±x   a/d: ±y   r/f: ±z   (world axes; or the arrows)
twist  q/e: yaw  i/k: pitch  l/j: roll
hold a key to keep pushing   space: let go   +/-: strength   x: quit"""
_LINGER = 0.6  # s; longer than a keyboard's delay before it repeats
_FORCE = 0.06  # of the weight
_ANGULAR_ACCELERATION = (0.3, 2.0, 0.2)  # rad/s² that a twist would give the free body


class Hand:
    """The wrench that the keys ask for."""

    def __init__(self, vehicle: Vehicle) -> None:
        torques = [_ANGULAR_ACCELERATION[axis] * vehicle.inertia[axis, axis] for axis in range(3)]
        self._sizes = [_FORCE * vehicle.weight] * 3 + torques
        self._strength = 1.0
        self._axis, self._sign, self._until = 0, 0.0, 0.0

    def press(self, key: str) -> None:
        """Take a key. One that means nothing lets go."""
        if key in "+=-":
            self._strength = min(max(self._strength * (0.8 if key == "-" else 1.25), 0.05), 10.0)
            return
        self._until = 0.0
        for axis, keys in enumerate(_AXES):
            if key in keys:
                self._axis, self._sign, self._until = axis, 1.0 - 2.0 * keys.index(key), time.monotonic() + _LINGER

    def wrench(self) -> list[float]:
        """Force and torque now."""
        level = self._sign * self._strength * (time.monotonic() < self._until)
        return [level * size * (axis == self._axis) for axis, size in enumerate(self._sizes)]

    def describe(self) -> str:
        """The strength, in words."""
        return f"strength {self._strength * self._sizes[0]:.2g} N, {self._strength * self._sizes[5]:.2g} N·m in yaw"


def run(arguments: argparse.Namespace) -> int:
    """Push the simulated vehicle from the keyboard, until x or Ctrl-C."""
    p = parameters(arguments)
    if not sys.stdin.isatty():
        raise InputError("reads the keyboard, so it needs a terminal; a script can publish on human/wrench")
    os.environ.update(local_dds_environment())
    hand, dashboard, frame = Hand(p.airframe), Dashboard(p), p.system.world_frame

    def session(node: "TerminalNode") -> None:
        with keys_at_once(), Live(auto_refresh=False) as live:
            while node.running and "x" not in (keys := read_keys(PERIOD)):
                for key in keys:
                    hand.press(key)
                heard = node.push(hand.wrench(), frame)
                note = Text(hand.describe()) if heard else Text("no simulation is listening", "red")
                view = dashboard.render(node.refresh(), live.console.width)
                live.update(Group(Text(_HELP), note, Text(), view), refresh=True)
        node.push([0.0] * 6, frame)

    return run_session(arguments, session)
