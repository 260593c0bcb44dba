"""Tells a log's format by its content, and chooses the reader."""

import io
from collections.abc import Callable
from functools import partial
from pathlib import Path

from qukf_ros._core.errors import InputError
from qukf_ros._core.files import as_text, open_binary
from qukf_ros._formats import bag, crazyflie, dataflash_records, tlog, ulog_chunks
from qukf_ros._formats.csv_log import CsvLog
from qukf_ros._formats.dataflash import DataFlashLog
from qukf_ros._formats.log import FlightLog
from qukf_ros._formats.table import UNKNOWN_BINARY, is_binary
from qukf_ros._formats.ulog import UlogLog
from qukf_ros._parameters.values import Parameters

Reader = Callable[[Path, Parameters], FlightLog]
HEAD = 1 << 14  # bytes that tell the format
_BAGS = {b"\x89MCAP": ".mcap", b"SQLite format 3": ".db3", b"#ROSBAG V": ".bag"}
ARCHIVES = {b"\x1f\x8b": "gzip", b"PK\x03\x04": "ZIP", b"BZh": "bzip2", b"\xfd7zXZ": "xz", b"7z\xbc\xaf": "7-Zip"}


def recorder_format(path: Path, head: bytes) -> Reader | None:
    """The reader of a file that an autopilot, a ground station or rosbag wrote, and that starts with ``head``."""
    suffix = path.suffix.lower()
    if head.startswith(ulog_chunks.MAGIC):
        return UlogLog
    if crazyflie.START.match(head):
        return crazyflie.CrazyflieLog
    if head.startswith(dataflash_records.MAGIC) or (suffix == ".bin" and dataflash_records.BINARY_START.search(head)):
        return partial(DataFlashLog, binary=True)
    if dataflash_records.TEXT_START.search(head.replace(b"\0", b"")):
        return partial(DataFlashLog, binary=False)
    if tlog.looks_like_tlog(head) or (suffix == ".tlog" and tlog.holds_packets(head)):
        return tlog.TelemetryLog
    return bag.BagLog if suffix in bag.SUFFIXES or head.startswith(tuple(_BAGS)) else None


def open_log(path: Path, p: Parameters) -> FlightLog:
    """The flight in a bag's folder or file, an autopilot's log, or a CSV file."""
    if path.name == "metadata.yaml":
        path = path.parent
    if path.is_dir():
        return bag.BagLog(path, p)
    if path.is_fifo():  # a look into a pipe would eat its first bytes
        return CsvLog(path, p)
    with open_binary(path) as file:
        head = file.read(HEAD)
    for start, suffix in _BAGS.items():
        if head.startswith(start) and path.suffix != suffix:
            raise InputError(f"{path}: looks like a bag's file; give it the suffix {suffix}")
    if reader := recorder_format(path, head):
        return reader(path, p)
    for start, kind in ARCHIVES.items():
        if head.startswith(start):
            raise InputError(f"{path}: is a {kind} archive; unpack it, or save it as a CSV file if it is a spreadsheet")
    with as_text(io.BufferedReader(io.BytesIO(head[:1024]))) as text:
        if is_binary(text.read()):
            raise InputError(f"{path}: {UNKNOWN_BINARY}")
    return CsvLog(path, p)
