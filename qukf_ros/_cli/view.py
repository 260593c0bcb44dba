"""qukf view, and the --view of other commands."""

import argparse
import contextlib
import importlib.util
import os
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from qukf_ros._cli.common import parameters
from qukf_ros._cli.dashboard import run_session
from qukf_ros._core.errors import InputError, require
from qukf_ros._core.program import die_with_parent, local_dds_environment
from qukf_ros._nodes.launching import write_node_file
from qukf_ros._parameters.values import Parameters
from qukf_ros._view.scene import Scene

if TYPE_CHECKING:
    from qukf_ros._nodes.terminal import TerminalNode

_PERIOD = 0.05  # s


def _check_address(host: str, port: int) -> None:
    try:
        socket.create_server((host, 0)).close()
    except (OSError, UnicodeError) as error:
        raise InputError(f"--host {host}: cannot listen there: {error}") from None
    if not 0 <= port < 65536:
        raise InputError(f"--port must be from 0 to 65535, not {port}")


def run(arguments: argparse.Namespace) -> int:
    """Serve the page until Ctrl-C."""
    p = parameters(arguments)
    _check_address(arguments.host, arguments.port)
    watching = require("qukf_ros._nodes.view", "ros", "qukf view")
    scene = Scene(arguments.host, arguments.port, p.airframe)
    print(f"Live view: {scene.url}", flush=True)

    def session(node: "TerminalNode") -> None:
        watcher, pulled = watching.Watcher(node, scene.draw), False
        while node.running:
            scene.show(watcher.refresh())
            if (wrench := scene.pull()) or pulled:
                node.push(wrench or [0.0] * 6, p.system.world_frame)
            pulled = bool(wrench)
            time.sleep(_PERIOD)

    try:
        return run_session(arguments, session)
    finally:
        scene.close()


@contextlib.contextmanager
def viewing(arguments: argparse.Namespace, p: Parameters, folder: Path, local: bool) -> Iterator[None]:
    """Within this, `qukf view` runs beside the command if that has --view."""
    if not arguments.view:
        yield
        return
    _check_address(arguments.host, arguments.port)
    if importlib.util.find_spec("viser") is None:
        require("viser", "view", "--view")
    (folder / "view").mkdir()
    flags = {"host": arguments.host, "port": arguments.port, "namespace": arguments.namespace}
    flags["params"] = write_node_file(p, "estimator_node", folder / "view")
    command = [sys.executable, "-m", "qukf_ros", "view", *(f"--{name}={value}" for name, value in flags.items())]
    environment = {**os.environ, **(local_dds_environment() if local else {})}
    with subprocess.Popen(
        command,
        env=environment,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=die_with_parent,
    ) as process:
        try:
            assert process.stdout is not None
            print(process.stdout.readline(), end="", flush=True)  # its address, before a live display can overwrite it
            yield
        finally:
            process.terminate()
            try:
                process.wait(10.0)
            except subprocess.TimeoutExpired:
                process.kill()
