"""The parameters as the fits change them, with the account of each."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from qukf_ros._calibration.regression import Fitted
from qukf_ros._evaluation.scores import number
from qukf_ros._parameters.declarations import SPECS
from qukf_ros._parameters.declarations.inputs import LINK_KEYS
from qukf_ros._parameters.render import parameter_file
from qukf_ros._parameters.values import Parameters

_WRITTEN = ("vehicle", "sensors", "inputs", "csv")
_HOPELESS = 100.0  # tolerances; a fit that is less certain is not worth quoting


class Finding(NamedTuple):
    """What the flight says of one value. ``why_not`` is empty if the value was taken."""

    name: str  # the key, and after a space the part of it
    before: float
    fit: Fitted
    why_not: str

    @property
    def key(self) -> str:
        """The parameter."""
        return self.name.split()[0]

    @property
    def result(self) -> str:
        """In words."""
        if self.why_not:
            return f"not determined, left alone: {self.why_not}"
        doubt = f" ± {number(self.fit.uncertainty, 2)}" if self.fit.uncertainty else ""
        return f"{number(self.fit.value, 4)}{doubt} {SPECS[self.key].unit}".strip()


def hidden(fit: Fitted, tolerance: float) -> str:
    """The reason for a value that the flight does excite, but too little against what else goes on."""
    if not np.isfinite(fit.uncertainty):
        return "the model does not follow this part of the flight"
    if fit.uncertainty > _HOPELESS * tolerance:
        return "its effect is lost in the flight's scatter"
    return f"the flight's scatter leaves it at {number(fit.value, 2)} ± {number(fit.uncertainty, 2)}"


def rounded(value: float) -> float:
    """To the digits that are worth writing."""
    return float(f"{value:.5g}")


class Ledger:
    """``p`` holds the parameters so far."""

    def __init__(self, p: Parameters) -> None:
        self.first = self.p = p
        self.findings: dict[str, Finding] = {}

    def set(self, values: Mapping[str, object]) -> None:
        """Change parameters without an account."""
        self.p = self.p.updated(values, "the fit")

    def note(self, name: str, before: float, fit: Fitted, why_not: str = "") -> bool:
        """Add to the account, and return whether the value is to be taken."""
        self.findings[name] = Finding(name, before, fit, why_not)
        return not why_not

    def take(self, key: str, fit: Fitted, why_not: str = "", axis: int | None = None) -> bool:
        """Set a parameter, or one axis of it, unless there is a reason not to."""
        before, values = (np.ravel(p.value(key)).tolist() for p in (self.first, self.p))
        index = 0 if axis is None else 4 * axis if len(values) == 9 else axis
        if not why_not and not SPECS[key].low <= fit.value <= SPECS[key].high:
            why_not = f"the fit, {number(fit.value)}, is impossible"
        if self.note(key if axis is None else f"{key} {'xyz'[axis]}", before[index], fit, why_not):
            values[index] = rounded(fit.value)
            self.set({key: values[0] if axis is None else values})
        return not why_not

    def file_text(self, heading: list[str], link: Mapping[str, object]) -> str:
        """A parameter file, with the uncertainties as comments. Of the link it has only what the user gave."""
        given = self.p.given
        values: dict[str, object] = {
            key: self.p.value(key) for key in SPECS if key.split(".")[0] in _WRITTEN or key in given
        }
        values.update({key: given[key] for key in given.keys() & {"use_sim_time"}})
        values = {key: link.get(key, value) for key, value in values.items() if key in link or key not in LINK_KEYS}
        notes: dict[str, str] = {}
        for finding in self.findings.values():
            label = "" if finding.name == finding.key else f"{finding.name.removeprefix(finding.key).strip()}: "
            notes[finding.key] = f"{notes.get(finding.key, '')} {label}{finding.result}.".strip()
        return "".join(f"# {line}\n" for line in heading) + parameter_file(values, notes)
