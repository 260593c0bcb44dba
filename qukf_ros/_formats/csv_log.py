"""Reads a CSV flight log, in our columns or in those that the ``csv.*`` parameters name."""

import math
from collections.abc import Iterator, Sequence
from operator import itemgetter
from pathlib import Path

from qukf_ros._core.dynamics import GRAVITY
from qukf_ros._core.errors import InputError
from qukf_ros._core.samples import Battery, Imu, Pose, Rotors, Sample
from qukf_ros._formats.log import FlightLog
from qukf_ros._formats.table import Table
from qukf_ros._parameters.values import Parameters

_PER_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}
_IN_SI = {"m": 1.0, "cm": 0.01, "mm": 0.001, "rad/s": 1.0, "deg/s": math.pi / 180.0, "m/s2": 1.0, "g": GRAVITY}


def rotor_columns(count: int) -> list[str]:
    """Our own names for the rotors' columns."""
    return [f"rotor_{index}" for index in range(count)]


class _Group:
    """Columns that are either all filled or all empty."""

    def __init__(self, table: Table, key: str, names: Sequence[str], scale: float = 1.0) -> None:
        self._table = table
        self._indices = [table.index(name, f"; {key} sets the names") for name in names]
        first = self._indices[0]
        self._cells = itemgetter(*self._indices) if len(names) > 1 else itemgetter(slice(first, first + 1))
        self._scale = scale

    def read(self, line: int, cells: list[str]) -> Sequence[float] | None:
        """The numbers, or None if the cells are empty."""
        own = self._cells(cells)
        if not any(own):
            return None
        try:
            values = tuple(map(float, own))
        except ValueError:
            found = [self._table.number(line, cells, index) for index in self._indices]
            values = tuple(value for value in found if value is not None)
            if not values:
                return None
            if None in found:
                name = self._table.names[self._indices[found.index(None)]]
                raise InputError(
                    f"{self._table.path}:{line}: column '{name}' is empty but the rest of its sample is not"
                ) from None
        return values if self._scale == 1.0 else [value * self._scale for value in values]


class CsvLog(FlightLog):
    """One row for each instant; an empty cell means no sample then."""

    time_hint = "; is the time in seconds (csv.time_unit)?"

    def __init__(self, path: Path, p: Parameters) -> None:
        super().__init__(path, p)
        self._rotor_names = p.csv.rotors or rotor_columns(p.rotor_value_count)
        names = [p.csv.time, *p.csv.position, *p.csv.orientation, *p.csv.gyro, *self._rotor_names]
        self._table = Table(path, names)
        self.warnings = self._table.warnings

    def progress(self) -> float:
        return self._table.progress()

    def __iter__(self) -> Iterator[list[Sample]]:
        try:
            yield from self._samples()
        finally:
            self._table.close()

    def _group(self, name: str, columns: Sequence[str], unit: str = "m") -> _Group:
        return _Group(self._table, f"csv.{name}", columns, _IN_SI[unit])

    def _samples(self) -> Iterator[list[Sample]]:
        p, table = self.p, self._table
        time = table.index(p.csv.time, "; csv.time sets the name")
        per_second = _PER_SECOND[p.csv.time_unit]
        positions = self._group("position", p.csv.position, p.csv.position_unit)
        orientations = self._group("orientation", p.csv.orientation)
        gyros = self._group("gyro", p.csv.gyro, p.csv.gyro_unit)
        has_accel = p.is_set("csv.accel") or any(map(table.has, p.csv.accel))
        accels = self._group("accel", p.csv.accel, p.csv.accel_unit) if has_accel else None
        rotors = _Group(table, "csv.rotors", self._rotor_names)
        count = len(self._rotor_names)
        if not p.csv.rotors and table.has(f"rotor_{count}"):
            if p.inputs.rotors.collective:
                raise InputError(f"{self.path}: has several rotor columns, but inputs.rotors.collective expects one")
            raise InputError(
                f"{self.path}:{table.header_line}: has a column rotor_{count}, but the vehicle has only {count} "
                "rotors; give its parameters with --params"
            )
        has_voltage = p.csv.voltage and (p.is_set("csv.voltage") or table.has(p.csv.voltage))
        voltages = self._group("voltage", [p.csv.voltage]) if has_voltage else None
        for line, cells in table.rows():
            t = self._time(line, cells, time) / per_second
            samples: list[Sample] = []
            if voltages and (values := voltages.read(line, cells)) is not None:
                samples.append(Battery(t, values[0]))
            if (values := rotors.read(line, cells)) is not None:
                samples.append(Rotors(t, values))
            gyro, accel = gyros.read(line, cells), accels.read(line, cells) if accels else None
            if gyro is not None or accel is not None:
                samples.append(Imu(t, gyro, accel))
            position, orientation = positions.read(line, cells), orientations.read(line, cells)
            if position is not None and orientation is not None:
                samples.append(Pose(t, position, orientation))
            elif position is not None or orientation is not None:
                empty = (p.csv.position if position is None else p.csv.orientation)[0]
                raise InputError(f"{self.path}:{line}: column '{empty}' is empty but the rest of the pose is not")
            yield samples

    def _time(self, line: int, cells: list[str], index: int) -> float:
        try:
            return float(cells[index])
        except ValueError:
            t = self._table.number(line, cells, index)
        if t is None:
            raise InputError(f"{self.path}:{line}: column '{self.p.csv.time}' is empty")
        return t
