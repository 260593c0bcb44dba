"""Nodes as child processes that cannot outlive us."""

import contextlib
import os
import subprocess
import sys
import tempfile
import threading
from collections import defaultdict, deque
from collections.abc import Sequence
from pathlib import Path

from qukf_ros._core.errors import RunError
from qukf_ros._core.program import die_with_parent, local_dds_environment
from qukf_ros._nodes.launching import Started, write_node_file

_PLANTS = ("plant_node", "carry_node")
_GRACE = 10.0  # s for a node to end by itself


class NodeProcesses:
    """Starts the nodes, and ends them when the ``with`` block does."""

    def __init__(self, nodes: Sequence[Started]) -> None:
        self.talkative = False  # until the flight is under way, the nodes only say that they wait for each other
        self._last_words: dict[str, deque[str]] = defaultdict(lambda: deque(maxlen=40))
        self._processes: dict[str, subprocess.Popen[str]] = {}
        self._files = tempfile.TemporaryDirectory(prefix="qukf-nodes-")  # ROS takes only paths that are UTF-8
        folder = Path(self._files.name)
        environment = {"RCUTILS_CONSOLE_OUTPUT_FORMAT": "{name}: {message}", **os.environ}
        environment.update(local_dds_environment() if any(one.node in _PLANTS for one in nodes) else {})
        several = len({one.namespace.strip("/") for one in nodes}) > 1 or nodes[0].p.team.namespace
        for node, namespace, p in nodes:
            command = [sys.executable, "-m", "qukf_ros._nodes.main", node.removesuffix("_node"), "--ros-args"]
            command += ["--params-file", str(write_node_file(p, node, folder)), "-r", f"__ns:=/{namespace.strip('/')}"]
            self._processes[f"{namespace}/{node}".lstrip("/") if several else node] = subprocess.Popen(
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
        return "; ".join(lines[-1].strip() for lines in list(self._last_words.values()) if lines)

    def __enter__(self) -> "NodeProcesses":
        return self

    def __exit__(self, *_: object) -> None:
        self.talkative = False
        braking = [process for node, process in self._processes.items() if node.endswith("autopilot_node")]
        for process in braking:
            process.terminate()
        for process in braking:  # each brakes its vehicle first
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(_GRACE)
        for process in reversed(self._processes.values()):
            process.terminate()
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
            if next(one for node, one in self._processes.items() if node in _PLANTS).wait(timeout) == 0:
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
            if status is not None and (status or node not in (*_PLANTS, "rig_node")):
                self._relays[node].join(_GRACE)
                sys.stderr.writelines(self._last_words[node])
                raise RunError(f"{node} ended before the flight did, with status {status}")
