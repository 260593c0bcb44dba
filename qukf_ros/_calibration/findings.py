"""The parameters as the fits change them, with the account of each."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from qukf_ros._calibration.regression import Fitted
from qukf_ros._core.files import printable
from qukf_ros._evaluation.scores import number
from qukf_ros._parameters.declarations import SPECS
from qukf_ros._parameters.declarations.inputs import LINK_KEYS
from qukf_ros._parameters.render import parameter_file
from qukf_ros._parameters.values import Parameters

TOO_STILL = "the flight does not move enough to show it"
UNPAID = "it does not improve the fit on held-out data"
_HOPELESS = 100.0  # tolerances; a fit that is less certain is not worth quoting


class Finding(NamedTuple):
    """What the flight says of one value. ``why_not`` is empty if the flight determines the value."""

    name: str  # the key, and after a space the part of it
    before: float
    fit: Fitted
    why_not: str
    assumed: float | None = None  # what was set, although the flight does not determine it

    @property
    def key(self) -> str:
        """The parameter."""
        return self.name.split()[0]

    @property
    def result(self) -> str:
        """In words."""
        unit = SPECS[self.key].unit
        if self.assumed is not None:
            return f"not determined, set to {number(self.assumed, 2)} {unit}: {self.why_not}"
        if self.why_not:
            return f"not determined, left alone: {self.why_not}"
        doubt = f" ± {number(self.fit.uncertainty, 2)}" if self.fit.uncertainty else ""
        return f"{number(self.fit.value, 4)}{doubt} {unit}".strip()


def hidden(fit: Fitted, tolerance: float) -> str:
    """The reason for a value that the flight does excite, but too little against what else goes on."""
    if not np.isfinite(fit.uncertainty):
        return "the model does not follow this part of the flight"
    if fit.uncertainty > _HOPELESS * tolerance:
        return "its effect is lost in the flight's scatter"
    return f"the flight's scatter leaves it at {number(fit.value, 2)} ± {number(fit.uncertainty, 2)}"


def why_not(fit: Fitted, tolerance: float, excited: bool = True) -> str:
    """Why the flight does not determine a value to within the tolerance; empty if it does."""
    return TOO_STILL if not excited else "" if fit.uncertainty <= tolerance else hidden(fit, tolerance)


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

    def note(self, name: str, before: float, fit: Fitted, reason: str = "") -> bool:
        """Add to the account, and return whether the value is to be taken."""
        self.findings[name] = Finding(name, before, fit, reason)
        return not reason

    def take(self, key: str, fit: Fitted, reason: str = "", axis: int | None = None) -> bool:
        """Set a parameter, or one axis of it, unless there is a reason not to."""
        before, values = (np.ravel(p.value(key)).tolist() or [0.0] * 3 for p in (self.first, self.p))
        index = 0 if axis is None else 4 * axis if len(values) == 9 else axis
        if not reason and not SPECS[key].low <= fit.value <= SPECS[key].high:
            reason = f"the fit, {number(fit.value)}, is impossible"
        if self.note(_name(key, axis), before[index], fit, reason):
            values[index] = rounded(fit.value)
            self.set({key: values[0] if axis is None else values})
        return not reason

    def assume(self, key: str, fit: Fitted, reason: str, axis: int | None = None) -> None:
        """Set a value that the flight does not determine, but that suits the rest better than the given one."""
        if self.take(key, fit, axis=axis):
            self.mark_assumed(_name(key, axis), fit.value, reason)

    def mark_assumed(self, name: str, value: float, reason: str) -> None:
        """Say in the account that a value was set for this reason."""
        self.findings[name] = self.findings[name]._replace(why_not=reason, assumed=value)

    def take_pair(self, key: str, fits: Sequence[Fitted], reasons: Sequence[str]) -> None:
        """Set x and y of a parameter. If only one is determined and the other was not given, both get that."""
        for axis, (fit, reason) in enumerate(zip(fits, reasons, strict=True)):
            if reason and not reasons[1 - axis] and not np.ravel(self.first.value(key))[axis]:
                self.assume(key, fits[1 - axis], f"{reason}, so it is taken to be as for {'yx'[axis]}", axis)
            else:
                self.take(key, fit, reason, axis)

    def file_text(self, heading: list[str], link: Mapping[str, object]) -> str:
        """A parameter file of what was given or fitted, with the uncertainties as comments.

        Of the link it has only what the user gave.
        """
        given = self.p.given
        keys = [key for key in SPECS if key in self.first.given or self.p.value(key) != self.first.value(key)]
        values: dict[str, object] = {key: self.p.value(key) for key in keys if key not in LINK_KEYS}
        values.update({**link, **{key: given[key] for key in given.keys() & {"use_sim_time"}}})
        fitted = {finding.key for finding in self.findings.values() if not finding.why_not}
        unfitted = [key for key in keys if key not in fitted and self.first.is_fallback(key)]
        notes = dict.fromkeys(unfitted, "From the log, or guessed from what it holds.")
        for finding in self.findings.values():
            label = "" if finding.name == finding.key else f"{finding.name.removeprefix(finding.key).strip()}: "
            notes[finding.key] = f"{notes.get(finding.key, '')} {label}{finding.result}.".strip()
        return "".join(f"# {printable(line)}\n" for line in heading) + parameter_file(values, notes)


def _name(key: str, axis: int | None) -> str:
    return key if axis is None else f"{key} {'xyz'[axis]}"
