"""Chooses the reader for a log."""

from pathlib import Path

from qukf_ros._core.files import open_binary
from qukf_ros._formats import bag, ulog
from qukf_ros._formats.csv_log import CsvLog
from qukf_ros._formats.log import FlightLog
from qukf_ros._parameters.values import Parameters


def open_log(path: Path, p: Parameters) -> FlightLog:
    """The flight in a bag's folder or file, a ULog, or a CSV file."""
    if path.name == "metadata.yaml":
        path = path.parent
    if path.is_dir():
        return bag.BagLog(path, p)
    if not path.is_fifo():  # a look into a pipe would eat its first bytes
        with open_binary(path) as file:
            if file.read(len(ulog.MAGIC)) == ulog.MAGIC:
                return ulog.UlogLog(path, p)
    return bag.BagLog(path, p) if path.suffix in bag.SUFFIXES else CsvLog(path, p)
