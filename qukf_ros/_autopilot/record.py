"""The record of a guided flight: the link's packets both ways, each setpoint, and each event with its reason."""

import contextlib
import csv
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import IO

from qukf_ros._autopilot.steering import SETPOINT_COLUMNS
from qukf_ros._core.files import unused_name
from qukf_ros._formats.writers import TraceWriter


class Record:
    """Writes to ``folder``, never over older files, and nothing if that is empty. ``clock`` gives the stamps."""

    def __init__(self, folder: str, clock: Callable[[], float]) -> None:
        self.packets: IO[bytes] | None = None
        self._clock, self._files = clock, contextlib.ExitStack()
        self._setpoints: TraceWriter | None = None
        self._events: IO[str] | None = None
        self._parameters: dict[str, float] = {}
        if folder:
            (path := Path(folder).expanduser()).mkdir(parents=True, exist_ok=True)
            self.packets = self._files.enter_context(unused_name(path / "flight.tlog").open("wb"))
            events = unused_name(path / "events.csv").open("w", buffering=1, encoding="utf-8", newline="")
            self._events = self._files.enter_context(events)
            self._setpoints = TraceWriter(unused_name(path / "setpoints.csv"), ("t", *SETPOINT_COLUMNS))
            self._files.callback(self._setpoints.close)
            csv.writer(self._events).writerow(("t", "event", "detail"))

    def setpoint(self, values: Sequence[float]) -> None:
        """One that was sent."""
        if self._setpoints:
            self._setpoints.write((self._clock(), *values))

    def event(self, kind: str, detail: str) -> None:
        """A key, a change of phase or a change of a parameter."""
        if self._events:
            csv.writer(self._events).writerow((f"{self._clock():.3f}", kind, detail))

    def autopilot_parameters(self, values: Mapping[str, float]) -> None:
        """Those that are new or have changed."""
        for name, value in sorted(values.items() - self._parameters.items()):
            self.event("autopilot parameter", f"{name} = {value:g}")
            self._parameters[name] = value

    def flush(self) -> None:
        """Hand what is written to the operating system."""
        for file in (self.packets, self._setpoints):
            if file:
                file.flush()

    def close(self) -> None:
        """Finish the files."""
        self._files.close()
