"""Keys as they are pressed."""

import contextlib
import os
import re
import select
import sys
import termios
import tty
from collections.abc import Iterator

_ARROWS = {"A": "w", "B": "s", "C": "d", "D": "a"}


@contextlib.contextmanager
def keys_at_once() -> Iterator[None]:
    """Within this, the terminal does not wait for Enter."""
    before = termios.tcgetattr(sys.stdin)
    try:
        tty.setcbreak(sys.stdin)
        modes = termios.tcgetattr(sys.stdin)
        modes[tty.CC][termios.VSUSP] = b"\0"  # Ctrl-Z is a key like any other, and does not freeze the screen
        termios.tcsetattr(sys.stdin, termios.TCSANOW, modes)
        yield
    finally:
        with contextlib.suppress(termios.error):  # the terminal may be gone
            termios.tcsetattr(sys.stdin, termios.TCSADRAIN, before)


def read_keys(timeout: float) -> str:
    """In lower case; the arrows as w, s, d and a, and a closed terminal as x."""
    if not select.select([sys.stdin], [], [], timeout)[0]:
        return ""
    text = os.read(sys.stdin.fileno(), 1024).decode(errors="ignore") or "x"
    return re.sub(r"\x1b[\[O][0-9;]*(.)", lambda match: _ARROWS.get(match[1], " "), text).lower()
