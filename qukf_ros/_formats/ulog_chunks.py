"""Hands a ULog to pyulog piece by piece, since it would hold all of a log's samples in memory."""

import contextlib
import io
import struct
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from qukf_ros._core.arrays import Array
from qukf_ros._core.errors import InputError, require

if TYPE_CHECKING:
    from pyulog import ULog

MAGIC = b"ULog\x01\x12\x35"
Fields = dict[str, Array]
_HEAD, _BLOCK = 16, 1 << 21  # bytes
_KINDS, _DEFINITIONS = frozenset(b"ABCDFILMOPQRS"), frozenset(b"FP")
_DATA, _SUBSCRIPTION = b"DA"
_MOST_DEFINITIONS = 1 << 23
_HEADER = struct.Struct("<HBH")  # size, kind and, of data, the topic's number


def _vectors(data: Fields) -> Fields:
    """pyulog's flat ``q[0]``, ``q[1]`` and ``esc[0].esc_rpm`` as columns of ``q`` and ``esc.esc_rpm``."""
    groups: dict[str, list[Array]] = {}
    for name, column in data.items():
        before, _, rest = name.partition("[")
        groups.setdefault(before + rest.partition("]")[2], []).append(column)
    return {name: np.column_stack(columns) if name not in data else columns[0] for name, columns in groups.items()}


class UlogChunks:
    """Only the framing is read here. After damage it looks for the next two messages in a row that make sense."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.damaged, self.done = False, 0.0
        self.parameters: dict[str, float] = {}
        self.held: set[str] = set()  # the topics that have samples
        self._pyulog = require("pyulog", "logs", "reading a ULog")

    def read(self, names: Collection[str]) -> Iterator[dict[tuple[str, int], Fields]]:
        """The next samples of these topics, by name and instance."""
        topics: dict[int, str] = {}
        sizes: dict[int, int] = {}
        with self.path.open("rb") as file:
            start, rest, subscriptions = bytearray(file.read(_HEAD)), b"", bytearray()
            while block := file.read(_BLOCK):
                data, kept, at, lost = rest + block, bytearray(), 0, False
                end = len(data)
                while at + 5 <= end:
                    size, kind, number = _HEADER.unpack_from(data, at)
                    after = at + 3 + size
                    known = (
                        kind in _KINDS
                        and size
                        and (kind != _DATA or (number in topics and sizes.get(number, size) == size))
                    )
                    if known and after > end:
                        break
                    if not known or (lost and after + 3 <= end and data[after + 2] != _DATA):
                        at, lost, self.damaged = at + 1, True, self.damaged or data[at] not in (0, 255)  # or padding
                        continue
                    if kind == _DATA:
                        if number not in sizes:
                            sizes[number] = size
                            self.held.add(topics[number])
                        if topics[number] in names:
                            kept += data[at:after]
                    elif kind == _SUBSCRIPTION and size > 3 and not lost:
                        number = int.from_bytes(data[at + 4 : at + 6], "little")
                        if number not in topics:
                            topics[number] = data[at + 6 : after].decode(errors="replace")
                            subscriptions += data[at:after] * (topics[number] in names)
                    elif kind in _DEFINITIONS and not topics and len(start) < _MOST_DEFINITIONS:
                        start += data[at:after]
                    at, lost = after, False
                rest, self.done = data[at:], file.tell() / self.path.stat().st_size
                log = self._parse(bytes(start + subscriptions + kept))
                self.parameters = {
                    k: v for k, v in log.initial_parameters.items() if isinstance(v, int | float) and abs(v) < 1e10
                }
                yield {(topic.name, topic.multi_id): _vectors(topic.data) for topic in log.data_list}

    def _parse(self, data: bytes) -> "ULog":
        try:
            with contextlib.redirect_stdout(io.StringIO()):  # pyulog prints what it finds wrong
                return self._pyulog.ULog(io.BytesIO(data))
        except Exception as error:  # pyulog raises whatever the damage happens to cause
            raise InputError(f"{self.path}: cannot be read as a ULog: {error!r}") from None
