"""Failures that a user can act on."""

import difflib
import importlib
from collections.abc import Iterable
from types import ModuleType


class InputError(ValueError):
    """A file, parameter or argument is wrong. The message is one line that names the cause."""


class RunError(RuntimeError):
    """A run failed for a known reason other than its input."""


def nearest(word: str, known: Iterable[str]) -> str:
    """A suffix for an error message that suggests the closest known name."""
    close = difflib.get_close_matches(word, list(known), n=1, cutoff=0.4)
    return f"; did you mean '{close[0]}'?" if close else ""


def require(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        hint = "source your ROS 2 installation or, without one, run" if extra == "ros" else "run"
        raise RunError(
            f"{purpose} needs {error.name or module}: {hint} pip install '.[{extra}]' in the qukf_ros checkout"
        ) from error
