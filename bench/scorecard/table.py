"""Compares two commits' figures, and prints them side by side."""

from collections.abc import Iterator
from typing import NamedTuple


class Column(NamedTuple):
    unit: str
    better: int  # 1 if more is, -1 if less is, and 0 if it is only shown
    least_spread: float = 0.0


COLUMNS = {
    "error": Column("% weight", -1, 0.02),
    "to lowpass": Column("ratio", 0),
    "false contact": Column("%", -1, 0.5),
    "touch seen": Column("%", 1, 1.0),
    "ok": Column("%", 1, 0.5),
    "misled": Column("s", -1),
    "named": Column("s", -1),
    "recovered": Column("s", -1),
    "NIS pose": Column("", 0),
    "NIS gyro": Column("", 0),
    "NIS accel": Column("", 0),
}
WIDTH, NAME_WIDTH = 14, 46


def compared(old: dict, new: dict) -> dict:
    """One row. ``worse`` and ``better`` name the columns that have changed by more than the old figure's spread."""
    lowpass = old.get("lowpass")
    old, new = (
        {**one, "to lowpass": [one["error"][0] / lowpass[0], 0.0]} if lowpass and "error" in one else one
        for one in (old, new)
    )
    row = {"old": old, "new": new, "worse": ["refused"] if "refused" in new.keys() - old.keys() else [], "better": []}
    for name, column in COLUMNS.items():
        if name in old and name in new:
            gain = column.better * (new[name][0] - old[name][0])
            if abs(gain) > max(old[name][1], column.least_spread) + 1e-9:
                row["better" if gain > 0 else "worse"].append(name)
    if "named" in row["better"] and "recovered" in row["worse"]:  # a fault that went unnamed needed no recovery
        row["worse"].remove("recovered")
    return row


def _cell(row: dict, name: str) -> str:
    values = (row[side].get(name, [None])[0] for side in ("old", "new"))
    old, new = (
        "-" if value is None else f"{value:.{2 if value < 10 else 1 if value < 99.95 else 0}f}" for value in values
    )
    mark = "!" if name in row["worse"] else "+" if name in row["better"] else " "
    return ("" if old == new == "-" else new if old == new else f"{old}>{new}") + mark


def lines(rows: dict[str, dict]) -> Iterator[str]:
    """A cell is the old figure, ">" and the new one, with "!" if that is worse and "+" if it is better."""
    for words in (COLUMNS, (column.unit for column in COLUMNS.values())):
        yield " " * NAME_WIDTH + "".join(f"{word + ' ':>{WIDTH}}" for word in words)
    for name, row in rows.items():
        cells = "".join(f"{_cell(row, column):>{WIDTH}}" for column in COLUMNS)
        refusal = row["new"].get("refused")
        yield f"{name:<{NAME_WIDTH}}" + (f"refused{'!' * bool(row['worse'])}: {refusal}" if refusal else cells.rstrip())
    for way in ("worse", "better"):
        yield f"{sum(bool(row[way]) for row in rows.values())} of {len(rows)} rows have a figure that is {way}."
