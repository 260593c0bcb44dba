"""Chooses the reader for a log."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from qukf_ros._flightlog.csv_log import CsvLog
from qukf_ros._flightlog.log import FlightLog


def open_log(path: Path, p: Mapping[str, Any]) -> FlightLog:
    """The flight in a file."""
    return CsvLog(path, p)
