"""What every kind of flight log offers."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from pathlib import Path

from qukf_ros._core.samples import Rotors, Sample
from qukf_ros._parameters.declarations.inputs import LINK_KEYS
from qukf_ros._parameters.values import Parameters


class FlightLog(ABC):
    """A recorded flight, read once from start to end."""

    time_hint = ""  # is added to a complaint about the stamps, where their unit is the user's choice

    def __init__(self, path: Path, p: Parameters) -> None:
        self.path = path
        self.p = p  # with whatever the log itself knows of the vehicle
        self.link = {key: p.value(key) for key in LINK_KEYS if not p.at_default(key)}  # as the user set it
        self.notes: list[str] = []  # what the reader chose
        self.second_rotors: list[Rotors] = []  # now and then, speeds in rpm if the samples are commands, or else those
        self.guesses: list[str] = []  # what it assumed of the vehicle, and a calibration would find
        self.warnings: list[str] = []  # complete once the log has been read

    def warn_of_damage(self) -> None:
        """For damage within the file. That its last record is cut short is usual when the power goes off."""
        self.warnings.append(f"{self.path}: is damaged; using the messages that are whole")

    @abstractmethod
    def __iter__(self) -> Iterator[list[Sample]]:
        """The samples in the order recorded, grouped where they were recorded together."""

    @abstractmethod
    def progress(self) -> float:
        """The share that has been read."""
