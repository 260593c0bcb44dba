"""A checked set of parameter values, gathered from files, flags and ROS."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import fields
from fnmatch import fnmatchcase
from operator import attrgetter
from pathlib import Path
from typing import cast

from qukf_ros._core.errors import InputError
from qukf_ros._core.files import shipped_or_file
from qukf_ros._parameters.assignments import Assignment, checked, of_file, of_flag
from qukf_ros._parameters.declarations import SPECS, Settings
from qukf_ros._parameters.frames import rotor_table, typical_inertia
from qukf_ros._parameters.rules import violations
from qukf_ros._parameters.spec import Floats, Value, filled


class Parameters(Settings):
    """The settings as one node sees them, the defaults and then each assignment in turn, and where each came from."""

    def __init__(
        self, assignments: Iterable[Assignment] = (), node: str = "estimator_node", namespace: str = ""
    ) -> None:
        self._assignments = tuple(map(checked, assignments))
        self._node = node
        self.namespace = namespace  # whose sections of the files these are
        self._given = {one.key: one for one in self._assignments if fnmatchcase(node, one.nodes)}
        self._given.update(_from_frame(self._given, self._assignments))
        values = {key: one.value for key, one in self._given.items() if key in SPECS}
        usual = frozenset(key for key in values if values[key] == SPECS[key].default and not self._given[key].listed)
        vars(self).update(vars(filled(Settings(set_to_default=usual), values)))
        for key, complaint in violations(self):
            place = f"{self._given[key].place}: " if key in self._given else ""
            raise InputError(f"{place}{key} {complaint}")

    @property
    def plain(self) -> Settings:
        """The values alone, which ``filled`` can change without any check."""
        return Settings(**{field.name: getattr(self, field.name) for field in fields(Settings)})

    def value(self, key: str) -> Value:
        """The value under a dotted key, for code that treats all parameters alike."""
        return cast(Value, attrgetter(key)(self))

    @property
    def given(self) -> dict[str, object]:
        """The values that were set for this node, ROS's own included."""
        return {key: setting.value for key, setting in self._given.items()}

    def for_node(self, node: str) -> "Parameters":
        """The same settings as another node sees them."""
        return Parameters(self._assignments, node, self.namespace)

    def updated(self, values: Mapping[str, object], place: str = "") -> "Parameters":
        """These parameters with ``values`` set on top, for every node."""
        return self._of([*self._assignments, *(Assignment(*item, place) for item in values.items())])

    def over(self, base: "Parameters") -> "Parameters":
        """These parameters, with those of ``base`` wherever none was given."""
        return self._of([*base._assignments, *(one for one in self._assignments if not one.listed)])  # noqa: SLF001

    def _of(self, assignments: Iterable[Assignment]) -> "Parameters":
        return Parameters(assignments, self._node, self.namespace)

    def at_default(self, *keys: str) -> bool:
        """Whether all of these have their default values."""
        return all(self.value(key) == SPECS[key].default for key in keys)

    def with_fallbacks(self, values: Mapping[str, object], place: str = "") -> "Parameters":
        """These parameters with ``values`` set wherever none is set."""
        more = [Assignment(key, value, place, fallback=True) for key, value in values.items() if not self.is_set(key)]
        return self._of([*self._assignments, *more])

    def is_fallback(self, key: str) -> bool:
        """Whether the value came from ``with_fallbacks``."""
        return key in self._given and self._given[key].fallback


def _from_frame(given: Mapping[str, Assignment], order: tuple[Assignment, ...]) -> dict[str, Assignment]:
    """What ``vehicle.frame`` stands for. A table of rotors that was given after it holds instead."""

    def value(key: str) -> object:
        return given[key].value if key in given else SPECS[key].default

    def is_set(key: str) -> bool:
        return key in given and not given[key].listed

    def later(key: str) -> bool:
        return is_set(key) and order.index(given[key]) > max(map(order.index, sources))

    frame, arm = str(value("vehicle.frame")), cast(float, value("vehicle.arm"))
    if not frame or not arm:
        return {}
    sources, table = (given["vehicle.frame"], given["vehicle.arm"]), rotor_table(frame, arm)
    if later("vehicle.rotors.x") or later("vehicle.rotors.y"):
        return {}
    inertia = typical_inertia(cast(float, value("vehicle.mass")), table["vehicle.rotors.x"], table["vehicle.rotors.y"])
    rest = {"vehicle.mounts.x": (0.0,), "vehicle.mounts.y": (0.0,), "vehicle.inertia": inertia}
    if any(is_set(key) and len(cast(Floats, value(key))) > 1 for key in rest if "mounts" in key):
        rest = {"vehicle.inertia": inertia}
    values = {key: item for key, item in rest.items() if not is_set(key)}
    values.update({key: item for key, item in table.items() if not later(key)})
    return {key: Assignment(key, item, sources[0].place) for key, item in values.items()}


def preset_files(names: str) -> list[Path]:
    """The files of presets, whose names are separated by commas."""
    return [shipped_or_file(name.strip(), "preset", "presets", "vehicles") for name in names.split(",") if name.strip()]


def load_parameters(
    files: Iterable[str | os.PathLike[str]] = (), assignments: Iterable[str] = (), namespace: str = ""
) -> Parameters:
    """Read the sections of ROS 2 parameter files that are for a namespace, then ``key=value``. Later ones win."""
    namespace = namespace.strip("/")
    settings = [setting for file in files for setting in of_file(Path(file), namespace)]
    return Parameters([*settings, *map(of_flag, assignments)], namespace=namespace)
