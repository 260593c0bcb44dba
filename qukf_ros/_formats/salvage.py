"""Copies what is whole out of a bag file that was cut short, which rosbags refuses to open."""

import bz2
import contextlib
import importlib
import io
import shutil
import sqlite3
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import IO

ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
_MCAP_MAGIC = b"\x89MCAP0\r\n"
_MCAP_FOOTER = b"\x02" + struct.pack("<QQQI", 20, 0, 0, 0) + _MCAP_MAGIC  # says that there is no index
_MCAP_HEADER, _MCAP_SCHEMA, _MCAP_CHANNEL, _MCAP_MESSAGE, _MCAP_CHUNK = 1, 3, 4, 5, 6
_BAG_MESSAGE, _BAG_CHUNK, _BAG_CONNECTION = b"\x02", b"\x05", b"\x07"
_LARGEST_RECORD = 1 << 30


def salvage(source: Path, target: Path) -> None:
    """Write a sound bag of the same kind as ``source``, with every message before the damage."""
    {".mcap": _mcap, ".db3": _sqlite, ".bag": _ros1}[source.suffix](source, target)


def zstd_reader(file: IO[bytes]) -> IO[bytes]:
    """Through whichever Zstandard library came with rosbags."""
    for name in ("compression.zstd", "backports.zstd"):
        with contextlib.suppress(ImportError):
            return importlib.import_module(name).open(file, "rb")
    return importlib.import_module("zstandard").open(file, "rb")


def decompress_file(source: Path, target: Path) -> None:
    """Write as much of a compressed file as is whole."""
    with source.open("rb") as file, target.open("wb") as out, contextlib.suppress(Exception):
        shutil.copyfileobj(zstd_reader(file), out, 1 << 14)


def _mcap(source: Path, target: Path) -> None:
    with source.open("rb") as file, target.open("wb") as out:
        out.write(file.read(len(_MCAP_MAGIC)))
        out.writelines(_mcap_records(file))
        out.write(_MCAP_FOOTER)


def _mcap_records(file: IO[bytes]) -> Iterator[bytes]:
    while len(head := file.read(9)) == 9:
        kind, size = struct.unpack("<BQ", head)
        body = file.read(min(size, _LARGEST_RECORD))
        if len(body) < size:
            if kind == _MCAP_CHUNK and body[28:32] == bytes(4):  # not compressed, so its first records are whole
                yield from _mcap_records(io.BytesIO(body[40:]))
            return
        if kind in (_MCAP_HEADER, _MCAP_SCHEMA, _MCAP_CHANNEL, _MCAP_MESSAGE, _MCAP_CHUNK):
            yield head + body


def _sqlite(source: Path, target: Path) -> None:
    padded = target.with_suffix(".padded")
    shutil.copyfile(source, padded)
    with padded.open("r+b") as file:  # SQLite refuses a file that is shorter than its header says
        page_size, pages = struct.unpack(">H10xI", file.read(32)[16:])
        file.truncate(max(pages * (65536 if page_size == 1 else page_size), source.stat().st_size))
    with contextlib.closing(sqlite3.connect(padded)) as old, contextlib.closing(sqlite3.connect(target)) as new:
        for name, definition in old.execute("SELECT name, sql FROM sqlite_master WHERE type = 'table'").fetchall():
            new.execute(definition)
            quoted = '"' + name.replace('"', '""') + '"'
            with contextlib.suppress(sqlite3.DatabaseError):
                for row in old.execute(f"SELECT * FROM {quoted}"):
                    new.execute(f"INSERT INTO {quoted} VALUES ({','.join('?' * len(row))})", row)
        new.commit()


def _ros1(source: Path, target: Path) -> None:
    from rosbags.rosbag1 import Writer

    connections = {}
    with source.open("rb") as file, Writer(target) as writer:
        file.readline(64)
        for header, data in _ros1_records(file):
            if header[b"op"] == _BAG_CONNECTION and header[b"conn"] not in connections:
                about = {key: value.decode() for key, value in _ros1_fields(data).items()}
                connections[header[b"conn"]] = writer.add_connection(
                    header[b"topic"].decode(),
                    about[b"type"].replace("/", "/msg/"),
                    msgdef=about[b"message_definition"],
                    md5sum=about[b"md5sum"],
                    callerid=header[b"conn"].hex(),  # keeps two publishers of one topic apart
                )
            elif header[b"op"] == _BAG_MESSAGE:
                seconds, nanoseconds = struct.unpack("<II", header[b"time"])
                writer.write(connections[header[b"conn"]], seconds * 10**9 + nanoseconds, data)


def _ros1_records(file: IO[bytes]) -> Iterator[tuple[dict[bytes, bytes], bytes]]:
    while True:
        (head, head_whole), (data, whole) = _sized(file), _sized(file)
        header = _ros1_fields(head) if head_whole else {}
        if header.get(b"op") == _BAG_CHUNK:
            if whole or header[b"compression"] == b"none":
                yield from _ros1_records(io.BytesIO(_decompress(header[b"compression"], data)))
        elif whole and b"op" in header:
            yield header, data
        if not whole:
            return


def _decompress(method: bytes, data: bytes) -> bytes:
    if method == b"lz4" and data:
        import lz4.frame  # comes with rosbags

        return bytes(lz4.frame.decompress(data))
    return bz2.decompress(data) if method == b"bz2" else data


def _sized(file: IO[bytes]) -> tuple[bytes, bool]:
    """The bytes behind a length, and whether they are all there."""
    prefix = file.read(4)
    size = int.from_bytes(prefix, "little")
    data = file.read(min(size, _LARGEST_RECORD))
    return data, len(prefix) == 4 and len(data) == size


def _ros1_fields(header: bytes) -> dict[bytes, bytes]:
    file, fields = io.BytesIO(header), {}
    while (field := _sized(file))[1]:
        key, _, value = field[0].partition(b"=")
        fields[key] = value
    return fields
