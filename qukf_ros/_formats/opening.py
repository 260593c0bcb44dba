"""Chooses the reader for a log."""

from pathlib import Path

from qukf_ros._core.files import open_binary
from qukf_ros._formats import bag, dataflash, tlog, ulog, ulog_chunks
from qukf_ros._formats.csv_log import CsvLog
from qukf_ros._formats.log import FlightLog
from qukf_ros._parameters.values import Parameters


def open_log(path: Path, p: Parameters) -> FlightLog:
    """The flight in a bag's folder or file, an autopilot's log, or a CSV file; by its content where that tells."""
    if path.name == "metadata.yaml":
        path = path.parent
    if path.is_dir():
        return bag.BagLog(path, p)
    head, suffix = b"", path.suffix.lower()
    if not path.is_fifo():  # a look into a pipe would eat its first bytes
        with open_binary(path) as file:
            head = file.read(4096)
    if head.startswith(ulog_chunks.MAGIC):
        return ulog.UlogLog(path, p)
    if not head.startswith(dataflash.MAGIC) and dataflash.TEXT_START.search(head.replace(b"\0", b"")):
        return dataflash.DataFlashLog(path, p, binary=False)
    if head.startswith(dataflash.MAGIC) or suffix == ".bin":
        return dataflash.DataFlashLog(path, p, binary=True)
    if tlog.looks_like_tlog(head) or suffix == ".tlog":
        return tlog.TelemetryLog(path, p)
    return bag.BagLog(path, p) if suffix in bag.SUFFIXES else CsvLog(path, p)
