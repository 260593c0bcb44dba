"""Nodes as child processes that cannot outlive us."""

import contextlib
import os
import subprocess
import sys
import tempfile
import threading
from collections import deque
from collections.abc import Sequence
from pathlib import Path

from qukf_ros._core.errors import RunError
from qukf_ros._core.program import die_with_parent, local_dds_environment
from qukf_ros._nodes.launching import SIMULATION_NODES, write_node_file
from qukf_ros._parameters.values import Parameters

_GRACE = 10.0  # s for a node to end by itself


class NodeProcesses:
    """Starts the nodes, and ends them when the ``with`` block does."""

    def __init__(self, p: Parameters, namespace: str, nodes: Sequence[str] = SIMULATION_NODES) -> None:
        self.talkative = False  # until the flight is under way, the nodes only say that they wait for each other
        self._last_words: dict[str, deque[str]] = {node: deque(maxlen=40) for node in nodes}
        self._processes: dict[str, subprocess.Popen[str]] = {}
        self._files = tempfile.TemporaryDirectory(prefix="qukf-nodes-")  # ROS takes only paths that are UTF-8
        folder = Path(self._files.name)
        environment = {"RCUTILS_CONSOLE_OUTPUT_FORMAT": "{name}: {message}", **os.environ}
        environment.update(local_dds_environment() if "plant_node" in nodes else {})
        for node in nodes:
            command = [sys.executable, "-m", "qukf_ros._nodes.main", node.removesuffix("_node"), "--ros-args"]
            command += ["--params-file", str(write_node_file(p, node, folder)), "-r", f"__ns:=/{namespace.strip('/')}"]
            self._processes[node] = subprocess.Popen(
                command,
                env=environment,
                stdin=subprocess.DEVNULL,
                stderr=subprocess.PIPE,
                text=True,
                errors="replace",
                start_new_session=True,  # Ctrl-C comes to us alone, and we pass it on in order
                preexec_fn=die_with_parent,
            )
        self._relays = {
            node: threading.Thread(target=self._relay, args=(node,), daemon=True) for node in self._processes
        }
        for relay in self._relays.values():
            relay.start()

    def _relay(self, node: str) -> None:
        for line in self._processes[node].stderr or ():
            if self.talkative:
                print(line, end="", file=sys.stderr)  # through sys.stderr, to land above the progress bar
            else:
                self._last_words[node].append(line)

    def last_words(self) -> str:
        """The last line that each node has written and that was not shown."""
        return "; ".join(lines[-1].strip() for lines in self._last_words.values() if lines)

    def __enter__(self) -> "NodeProcesses":
        return self

    def __exit__(self, *_: object) -> None:
        self.talkative = False
        for node, process in reversed(self._processes.items()):
            process.terminate()
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(_GRACE * (node == "autopilot_node"))  # it brakes the vehicle first
        for process in self._processes.values():
            try:
                process.wait(_GRACE)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()
        self._files.cleanup()

    def plant_finished(self, timeout: float) -> bool:
        """Wait a while for the plant to end. Raises RunError if any node fails or another ends."""
        try:
            if self._processes["plant_node"].wait(timeout) == 0:
                return True
        except subprocess.TimeoutExpired:
            pass
        self.check()
        return False

    def ended(self) -> list[str]:
        """The nodes that have."""
        return [node for node, process in self._processes.items() if process.poll() is not None]

    def check(self) -> None:
        """Raise RunError if a node has ended, unless that is a simulation at the end of its flight."""
        for node, process in self._processes.items():
            status = process.poll()
            if status is not None and (status or node not in ("plant_node", "rig_node")):
                self._relays[node].join(_GRACE)
                sys.stderr.writelines(self._last_words[node])
                raise RunError(f"{node} ended before the flight did, with status {status}")
