"""What the qukf command and the nodes do alike as processes. Imports no NumPy."""

import ctypes
import io
import os
import signal
import sys
from collections.abc import Callable

from qukf_ros._core.errors import InputError, RunError

_PR_SET_PDEATHSIG = 1


def run_program(name: str, body: Callable[[], int]) -> int:
    """Run ``body`` with BLAS on one thread, and turn known failures into a line and an exit status."""
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ[variable] = "1"  # the matrices are tiny: more threads only spin
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # neither N·m nor a file's name may crash a terminal
    try:
        return body()
    except (InputError, RunError, OSError) as error:
        print(f"{name}: error: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1


def die_with_parent() -> None:
    """Have this process ended when the one that started it is gone, even if that was killed."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)


def leave_signals_to_parent() -> None:
    """In a pool's worker, which the parent ends on Ctrl-C."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def local_dds_environment() -> dict[str, str]:
    """Keeps discovery on this machine, so that a simulated motor command never reaches a real vehicle."""
    environment = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "ROS_STATIC_PEERS": ""}
    if os.environ.get("ROS_DISTRO") == "humble":
        environment["ROS_LOCALHOST_ONLY"] = "1"
    return environment
