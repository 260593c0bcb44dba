"""The node executables."""

import importlib
import os
import signal
import sys
from collections.abc import Callable
from typing import Any

from qukf_ros._core.errors import InputError, require
from qukf_ros._core.program import run_program


def _on_stop(handler: Any) -> None:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, handler)


def run_node(make: Callable[[], Any], arguments: list[str] | None = None) -> int:
    """Start ROS, and run the node that ``make`` returns until it ends or a signal comes."""
    # While starting there is nothing to save, and an exception inside Numba's compiler is not clean.
    _on_stop(lambda *_: os._exit(0))
    rclpy = require("rclpy", "ros", "a node")
    signals = importlib.import_module("rclpy.signals")
    try:
        rclpy.init(args=arguments, signal_handler_options=signals.SignalHandlerOptions.NO)
    except RuntimeError as error:
        reason = " ".join(str(error).split(", at ")[0].split())
        hint = "; write every number in a list alike, as in [0.1, 0.0]" if "same type" in reason else ""
        raise InputError(f"ROS refused the arguments: {reason}{hint}") from None
    try:
        node = make()
        _on_stop(lambda *_: node.stop())
        try:
            node.run()
        finally:
            _on_stop(signal.SIG_IGN)
            node.close()
    finally:
        rclpy.try_shutdown()
    return 0


def _main(name: str) -> int:
    def make() -> Any:
        return getattr(
            require(f"qukf_ros._nodes.{name}", "ros", f"{name}_node"), f"{name.title().replace('_', '')}Node"
        )()

    return run_program(f"{name}_node", lambda: run_node(make))


def estimator() -> int:
    """estimator_node."""
    return _main("estimator")


def admittance() -> int:
    """admittance_node."""
    return _main("admittance")


def controller() -> int:
    """controller_node."""
    return _main("controller")


def allocator() -> int:
    """allocator_node."""
    return _main("allocator")


def autopilot() -> int:
    """autopilot_node."""
    return _main("autopilot")


def rig() -> int:
    """rig_node."""
    return _main("rig")


def team() -> int:
    """team_node."""
    return _main("team")


def carry() -> int:
    """carry_node."""
    return _main("carry")


def team_rig() -> int:
    """team_rig_node."""
    return _main("team_rig")


def plant() -> int:
    """plant_node."""
    return _main("plant")


if __name__ == "__main__":  # how `qukf sim` starts a node, wherever the executables were installed
    sys.exit(_main(sys.argv.pop(1)))
