"""Writes flight logs, estimates and other traces as CSV, and reads a trace back."""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from qukf_ros._core import trace
from qukf_ros._core.samples import Battery, Imu, Notice, Pose, Sample, stream_of
from qukf_ros._core.trace import Trace
from qukf_ros._formats.csv_log import rotor_columns


class TraceWriter:
    """Rows of numbers, of which the first is the time."""

    def __init__(self, path: Path, columns: Sequence[str]) -> None:
        self._file = path.open("w", encoding="utf-8")
        self._file.write(",".join(columns) + "\n")
        cells = ("%.6f" if name in trace.POSITION else "%.6g" for name in columns[1:])  # far from the origin too
        self._format = ",".join(["%r", *cells]) + "\n"

    def write(self, row: Sequence[float]) -> None:
        """Append a row."""
        self._file.write(self._format % tuple(row))

    def flush(self) -> None:
        """Hand what is written to the operating system."""
        self._file.flush()

    def close(self) -> None:
        """Finish the file."""
        self._file.close()


class EventWriter(TraceWriter):
    """A row for each change of a state that is told in words."""

    def __init__(self, path: Path) -> None:
        super().__init__(path, ("t", "state"))
        self._state = ""

    def tell(self, t: float, state: str) -> None:
        """Append a row, unless the state is the last one."""
        if state != self._state:
            self._state = state
            csv.writer(self._file, lineterminator="\n").writerow((t, state))


class LogWriter(TraceWriter):
    """Samples, in the columns that ``CsvLog`` reads, to full precision."""

    def __init__(self, path: Path, rotor_count: int, voltage: bool = False) -> None:
        columns = ["t", *trace.POSITION, *trace.ORIENTATION, *trace.RATE, "ax", "ay", "az"]
        super().__init__(path, columns + rotor_columns(rotor_count) + ["voltage"] * voltage)
        self._voltage = voltage
        self._rotor_count = rotor_count

    def write_samples(self, samples: Iterable[Sample]) -> None:
        """Append a row for each stamp. A repeated sample gets a row of its own."""
        rows: dict[tuple[float, int], list[str]] = {}
        seen: list[tuple[float, str]] = []
        for sample in samples:
            if not (cells := self._cells(sample)):
                continue
            key = (sample.t, stream_of(sample))
            row = rows.setdefault(
                (sample.t, seen.count(key)), [repr(sample.t)] + [""] * (13 + self._rotor_count + self._voltage)
            )
            seen.append(key)
            for start, values in cells:
                row[start : start + len(values)] = [repr(float(value)) for value in values]
        self._file.writelines(",".join(row) + "\n" for _, row in sorted(rows.items()))

    def _cells(self, sample: Sample) -> list[tuple[int, Sequence[float]]]:
        if isinstance(sample, Pose):
            return [(1, sample.position), (4, sample.orientation)]
        if isinstance(sample, Imu):
            return [(8, sample.gyro or ()), (11, sample.accel or ())]
        if isinstance(sample, Notice):
            return [(14 + self._rotor_count, [sample.voltage])] if self._voltage and isinstance(sample, Battery) else []
        # A table cannot hold the wrong number of rotors, so such a sample is spoilt in another way.
        return [(14, sample.values if len(sample.values) == self._rotor_count else [np.nan] * self._rotor_count)]


def read_trace(path: Path) -> Trace:
    """A file that ``TraceWriter`` wrote. A last line that was cut short is left out."""
    with path.open(encoding="utf-8") as file:
        columns = file.readline().strip().split(",")
        lines = [line for line in file if line.endswith("\n")]
    return Trace(columns, np.loadtxt(lines, delimiter=",") if lines else [])
