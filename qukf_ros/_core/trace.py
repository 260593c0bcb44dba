"""Named columns over time, for scores and plots."""

from collections.abc import Iterable, Sequence

import numpy as np

from qukf_ros._core.arrays import Array

POSITION, VELOCITY, RATE = ("x", "y", "z"), ("vx", "vy", "vz"), ("wx", "wy", "wz")
ORIENTATION = ("qw", "qx", "qy", "qz")
FORCE, TORQUE = ("fx", "fy", "fz"), ("mx", "my", "mz")
WRENCH = FORCE + TORQUE


class Trace:
    """A table whose first column is the time."""

    def __init__(self, columns: Sequence[str], rows: Iterable[Sequence[float]] | Array) -> None:
        self.columns = list(columns)
        self.rows = np.array(rows if isinstance(rows, np.ndarray) else list(rows), dtype=float)
        self.rows = self.rows.reshape(-1, len(self.columns))

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, names: str | Sequence[str]) -> Array:
        """One column, or several side by side."""
        if isinstance(names, str):
            return self.rows[:, self.columns.index(names)]
        return self.rows[:, [self.columns.index(name) for name in names]]

    @property
    def t(self) -> Array:
        """The times."""
        return self.rows[:, 0]

    def starting_with(self, prefix: str) -> Array:
        """All the columns whose names have this prefix."""
        return self[[name for name in self.columns if name.startswith(prefix)]]

    def between(self, start: float, end: float = np.inf, may_be_empty: bool = False) -> "Trace":
        """The rows with start ≤ t < end. Having none is an error, since any check of them would pass."""
        rows = self.rows[(self.t >= start) & (self.t < end)]
        if not (len(rows) or may_be_empty):
            raise ValueError(f"no row lies between {start:g} and {end:g} s")
        return Trace(self.columns, rows)

    def at(self, times: Array) -> "Trace":
        """The rows interpolated to other times."""
        order = np.argsort(self.t, kind="stable")
        table = [np.interp(times, self.t[order], column[order]) for column in self.rows.T[1:]]
        return Trace(self.columns, np.column_stack([times, *table]))


class Thinned:
    """Collects rows in bounded memory: whenever it is full, it keeps every second one from then on."""

    def __init__(self, columns: Sequence[str], capacity: int = 16_384) -> None:
        self._columns = columns
        self._rows = np.empty((capacity, len(columns)))
        self._count = self.offered = 0
        self._every = 1

    def wants(self) -> bool:
        """Whether to build and ``add`` the next row. Call once for each row."""
        self.offered += 1
        return (self.offered - 1) % self._every == 0

    def add(self, row: Sequence[float]) -> None:
        """Keep a row."""
        self._rows[self._count] = row
        self._count += 1
        if self._count == len(self._rows):
            self._count //= 2
            self._rows[: self._count] = self._rows[::2]
            self._every *= 2

    def trace(self) -> Trace:
        """The rows kept."""
        return Trace(self._columns, self._rows[: self._count])
