"""The records of an ArduPilot DataFlash log, binary or as text."""

import contextlib
import math
import re
import struct
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import cast

from qukf_ros._core.errors import require
from qukf_ros._core.files import as_text

MAGIC = b"\xa3\x95"
BINARY_START = re.compile(rb"\xa3\x95\x80..[A-Z]\w", re.DOTALL)  # a format
TEXT_START = re.compile(rb"FMT,\W*\d+,\W*\d+,\W*\w+,")
Record = dict[str, float]  # but for the two fields Name and Message, which are text
_Layout = tuple[str, struct.Struct, list[str], list[tuple[str, float]]]  # name, packing, columns and scales
_FMT, _FMT_LAYOUT = 0x80, struct.Struct("<BB4s16s64s")
_BLOCK = 1 << 20


def text_of(raw: object) -> str:
    """A field that is text."""
    return raw.split(b"\0")[0].decode(errors="replace") if isinstance(raw, bytes) else str(raw)


class Records:
    """pymavlink's own reader indexes a whole log in memory, so only its formats are used, and the framing is here."""

    def __init__(self, path: Path, binary: bool) -> None:
        self.damaged, self.done = False, 0.0
        self._path, self._binary = path, binary
        self._format = require("pymavlink.DFReader", "logs", "reading a DataFlash log").DFFormat

    def read(self, names: Collection[str]) -> Iterator[tuple[str, Record]]:
        """Those with these names, each with its name."""
        return self._of_bytes(names) if self._binary else self._of_lines(names)

    def _of_bytes(self, names: Collection[str]) -> Iterator[tuple[str, Record]]:
        sizes, rest = {_FMT: _FMT_LAYOUT.size + 3}, b""
        layouts: dict[int, _Layout] = {}
        with self._path.open("rb") as file:
            while block := file.read(_BLOCK):
                data, at = rest + block, 0
                end = len(data)
                while at + 3 <= end:
                    after = at + sizes.get(kind := data[at + 2], 0)
                    if after > end and data.startswith(MAGIC, at):
                        break
                    followed = (
                        data.startswith((MAGIC, bytes(2), b"\xff\xff"), after) or after + 2 > end or kind not in layouts
                    )
                    if after == at or not data.startswith(MAGIC, at) or not followed:
                        skipped, at = at, found if (found := data.find(MAGIC, at + 1)) > 0 else end - 1
                        self.damaged = self.damaged or bool(data[skipped:at].strip(b"\0\xff"))  # those are padding
                        continue
                    if kind in layouts:
                        name, layout, columns, scales = layouts[kind]
                        record = dict(zip(columns, layout.unpack_from(data, at + 3), strict=False))
                        for column, scale in scales:
                            record[column] *= scale
                        yield name, record
                    elif kind == _FMT:
                        number, size, *texts = _FMT_LAYOUT.unpack_from(data, at + 3)
                        if number not in sizes and size >= 3:
                            sizes[number] = size
                            if text_of(texts[0]) in names and (known := self._layout(size, *map(text_of, texts))):
                                layouts[number] = known
                    at = after
                rest, self.done = data[at:], file.tell() / self._path.stat().st_size

    def _layout(self, size: int, name: str, letters: str, columns: str) -> _Layout | None:
        if not re.fullmatch("[abBghHiIfnNZcCeELdMqQ]+", letters):
            return None
        known = self._format(0, name, size, letters, columns)
        layout, scales = struct.Struct(known.msg_struct), zip(known.columns, known.msg_mults, strict=False)
        return (name, layout, known.columns, [pair for pair in scales if pair[1]]) if layout.size == size - 3 else None

    def _of_lines(self, names: Collection[str]) -> Iterator[tuple[str, Record]]:
        layouts: dict[str, list[str]] = {}
        with as_text(file := self._path.open("rb")) as text, contextlib.suppress(UnicodeError):
            for count, line in enumerate(iter(lambda: text.readline(1 << 16), "")):
                name, _, rest = line.replace("\xa0", " ").strip().partition(",")
                if name == "FMT" and len(cells := rest.replace(" ", "").strip().split(",")) > 4:
                    layouts[cells[2]] = cells[4:]
                elif name in names and name in layouts and line.endswith("\n"):
                    columns, cells = layouts[name], rest.split(",", len(layouts[name]) - 1)
                    try:
                        pairs = zip(columns, cells, strict=True)
                        yield (
                            name,
                            {c: cast(float, v.strip()) if c in ("Name", "Message") else _number(v) for c, v in pairs},
                        )
                    except ValueError:
                        self.damaged = True
                if count % 5000 == 0:
                    self.done = file.tell() / self._path.stat().st_size


def _number(text: str) -> float:
    return math.nan if "nan" in text.lower() else float(text)
