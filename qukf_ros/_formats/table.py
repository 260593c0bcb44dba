"""A CSV file as people save it: any common encoding, delimiter, decimal mark and letter case."""

import csv
import io
import itertools
import re
from collections import deque
from collections.abc import Iterator, Sequence
from pathlib import Path

from qukf_ros._core.errors import InputError, nearest
from qukf_ros._core.files import as_text, open_binary

UNKNOWN_BINARY = (
    "is a binary file of an unknown format; a log may be a CSV file, a bag, a ULog, a DataFlash log, a telemetry log "
    "or a Crazyflie's uSD log"
)
MAX_LINE = 100_000  # characters
_MAX_PREAMBLE = 50  # lines above the header
_RECENT, _ROUND_DIGITS = 50, 2  # rows that the last is compared with; digits that a number may lack by chance
_DELIMITERS = ",;\t| "
_ABSENT = ("", "na", "n/a", "null", "none", "#n/a")
_COMMENT = re.compile(r"\s*#(?![A-Z/0]+[!?]|N/A)")  # but not a spreadsheet's #DIV/0! or #N/A
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


def is_binary(text: str) -> bool:
    """Whether the start of a file holds control characters that no text has."""
    return "\0" in text.rstrip("\0") or len(re.findall("[\x01-\x08\x0e-\x19]", text)) > 0.01 * len(text)


def _clean(name: str) -> str:
    return name.strip().lstrip("#\ufeff").strip().strip("\"'").casefold().replace(" ", "_")


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return line.split()
    if '"' in line:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return line.rstrip("\n").split(delimiter)


def _is_cut(cell: str, before: list[str]) -> bool:
    """Whether a file's last cell has far fewer characters than any in the rows above, or is only a number's start."""
    if not before or re.fullmatch(r"[+-]|[+-]?[\d.,]+[eE][+-]?", cell := cell.strip()):
        return bool(before)
    lengths = [len(other.strip().lstrip("-")) for other in before if other.strip() or not cell] or [0]
    return len(cell.lstrip("-")) < min(lengths) - (min(lengths) < max(lengths)) * _ROUND_DIGITS


class Table:
    """Streams the rows under the header, which is the first line that best matches ``expected``."""

    def __init__(self, path: Path, expected: Sequence[str]) -> None:
        self.path = path
        self.warnings: list[str] = []
        self._binary = open_binary(path)
        self._file = as_text(self._binary)
        self._decimal_comma = False
        self._lines = self._read_lines()
        try:
            self._find_header([_clean(name) for name in expected])
        except InputError:
            self.close()
            raise

    def close(self) -> None:
        """Close the file."""
        self._file.close()

    def progress(self) -> float:
        """The share of the file that has been read."""
        size = self.path.stat().st_size
        return self._binary.tell() / size if size and not self._binary.closed else 0.0

    def _read_lines(self) -> Iterator[tuple[int, str]]:
        file: io.TextIOWrapper = self._file
        try:
            for number, line in enumerate(iter(lambda: file.readline(MAX_LINE + 1), ""), start=1):
                if len(line) > MAX_LINE:
                    raise InputError(f"{self.path}:{number}: longer than the limit of {MAX_LINE} characters")
                yield number, line
        except UnicodeError as error:
            raise InputError(f"{self.path}: is not a text file: {error}") from None

    def _find_header(self, expected: list[str]) -> None:
        head = list(itertools.islice(self._lines, _MAX_PREAMBLE))
        if not any(line.strip() for _, line in head):
            raise InputError(f"{self.path}: is empty")
        if is_binary("".join(line for _, line in head[:3])):
            raise InputError(f"{self.path}: {UNKNOWN_BINARY}")
        best = (-1, 0)
        for number, line in head:
            for delimiter in _DELIMITERS:
                names = [_clean(name) for name in _split(line, delimiter)]
                score = (len(set(names) & set(expected)), len(names))
                if score[0] > best[0] or (score[0] == best[0] == 0 and number == 1 and score > best):
                    best, self.names, self.header_line, self._delimiter = score, names, number, delimiter
        if not best[0] and (
            len(self.names) < 4 or len({line.count(self._delimiter) for _, line in head[1:]}) > len(head) / 4 + 2
        ):
            raise InputError(f"{self.path}: is text, but no table with a flight's columns")
        if self.names[:8] == "t fx fy fz mx my mz fx_std".split():
            raise InputError(f"{self.path}: is an estimate that qukf wrote; give the flight's log")
        self._lines = itertools.chain(head[self.header_line :], self._lines)

    def has(self, name: str) -> bool:
        """Whether there is such a column."""
        return _clean(name) in self.names

    def index(self, name: str, hint: str = "") -> int:
        """Where a column is. Raises InputError if it is missing or there twice."""
        count = self.names.count(_clean(name))
        place = f"{self.path}:{self.header_line}"
        if count > 1:
            raise InputError(f"{place}: the column '{name}' is there {count} times")
        if not count:
            found = ", ".join(self.names[:20])[:300] + (", …" if len(self.names) > 20 else "")
            close = nearest(name, self.names).rstrip("?") if len(name) > 3 else ""
            raise InputError(f"{place}: no column '{name}' among {found!r}{close}{hint}")
        return self.names.index(_clean(name))

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Line number and cells of each row that is not blank or a comment."""
        width, delimiter = len(self.names), self._delimiter
        needed = max(index for index, name in enumerate(self.names) if name) + 1
        recent: deque[list[str]] = deque(maxlen=_RECENT)
        for number, line in self._lines:
            cells = _split(line, delimiter)
            if len(cells) == width and line[-1] == "\n" and line[0] not in "#" + delimiter:
                recent.append(cells)
                yield number, cells
            elif _COMMENT.match(line) or not line.strip(f'{delimiter} \t\n"\x1a\0'):
                continue
            elif len(cells) < needed and line[-1] != "\n":
                self.warnings.append(f"{self.path}:{number}: the last line is cut short and was left out")
            elif line[-1] != "\n" and len(cells) == width and _is_cut(cells[-1], [row[-1] for row in recent]):
                cut = cells[-1].strip()
                self.warnings.append(
                    f"{self.path}:{number}: the last number, {cut!r}, is cut short; its line was left out"
                )
            elif len(cells) < needed or any(cell.strip() for cell in cells[width:]):
                self._refuse_second_header(number, cells)
                hint = "; decimal commas need semicolons between cells" if len(cells) > width else ""
                raise InputError(f"{self.path}:{number}: {len(cells)} cells under a header of {width}{hint}")
            else:
                yield number, cells

    def number(self, line: int, cells: list[str], index: int) -> float | None:
        """A cell's number, or None if it is empty. The slow, forgiving path behind ``float``."""
        text = cells[index].strip().replace("\u2212", "-")
        if text.casefold() in _ABSENT:
            return None
        place = f"{self.path}:{line}: column '{self.names[index]}'"
        if "," in text and "." not in text:
            self._decimal_comma = self._decimal_comma or any(
                "," in cell and "." not in cell and not _GROUPED.fullmatch(cell.strip()) for cell in cells
            )
            if not self._decimal_comma:
                raise InputError(f"{place}: {text!r} may have a decimal or a thousands comma; use a decimal point")
            text = text.replace(",", ".")
        try:
            return float(text)
        except ValueError:
            self._refuse_second_header(line, cells)
            raise InputError(f"{place}: {cells[index].strip()[:40]!r} is not a number") from None

    def _refuse_second_header(self, line: int, cells: list[str]) -> None:
        if sum(_clean(cell) in self.names for cell in cells if cell.strip()) > len(self.names) / 3:
            raise InputError(f"{self.path}:{line}: is a second header, so two files have been joined; give one of them")
