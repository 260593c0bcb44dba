"""A checked set of parameter values, gathered from files, flags and ROS."""

import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import fields
from fnmatch import fnmatchcase
from operator import attrgetter
from pathlib import Path
from typing import NamedTuple, cast

from qukf_ros._core.errors import InputError, nearest
from qukf_ros._core.files import shipped_or_file
from qukf_ros._parameters.declarations import NODE_GROUPS, SPECS, Settings
from qukf_ros._parameters.frames import rotor_table, typical_inertia
from qukf_ros._parameters.rules import violations
from qukf_ros._parameters.spec import Floats, Spec, Value, filled
from qukf_ros._parameters.yaml_file import Section, parse_yaml, read_yaml

_USE_SIM_TIME = Spec("use_sim_time", False, "", "ROS's own.")
_ROS_OWN = ("use_sim_time", "start_type_description_service", "qos_overrides.")


class Assignment(NamedTuple):
    """One value as somebody gave it."""

    key: str
    value: object
    place: str  # for error messages
    nodes: str = "*"  # a pattern for the nodes that it is meant for
    fallback: bool = False  # we gave it, for want of the user's


class Parameters(Settings):
    """The settings as one node sees them, the defaults and then each assignment in turn, and where each came from."""

    def __init__(self, assignments: Iterable[Assignment] = (), node: str = "estimator_node") -> None:
        self._assignments = tuple(map(_checked, assignments))
        self._node = node
        self._given = {one.key: one for one in self._assignments if fnmatchcase(node, one.nodes)}
        self._given.update(_from_frame(self._given, self._assignments))
        vars(self).update(
            vars(filled(Settings(), {key: one.value for key, one in self._given.items() if key in SPECS}))
        )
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
        return Parameters(self._assignments, node)

    def updated(self, values: Mapping[str, object], place: str = "") -> "Parameters":
        """These parameters with ``values`` set on top, for every node."""
        return Parameters([*self._assignments, *(Assignment(*item, place) for item in values.items())], self._node)

    def over(self, base: "Parameters") -> "Parameters":
        """These parameters, with those of ``base`` wherever none was given."""
        return Parameters([*base._assignments, *self._assignments], self._node)  # noqa: SLF001

    def at_default(self, *keys: str) -> bool:
        """Whether all of these have their default values."""
        return all(self.value(key) == SPECS[key].default for key in keys)

    def with_fallbacks(self, values: Mapping[str, object], place: str = "") -> "Parameters":
        """These parameters with ``values`` set wherever they still have the default."""
        more = [Assignment(key, value, place, fallback=True) for key, value in values.items() if self.at_default(key)]
        return Parameters([*self._assignments, *more], self._node)

    def is_fallback(self, key: str) -> bool:
        """Whether the value came from ``with_fallbacks``."""
        return key in self._given and self._given[key].fallback


def _from_frame(given: Mapping[str, Assignment], order: tuple[Assignment, ...]) -> dict[str, Assignment]:
    """What ``vehicle.frame`` stands for. A table of rotors that was given after it holds instead."""

    def value(key: str) -> object:
        return given[key].value if key in given else SPECS[key].default

    def later(key: str) -> bool:
        return value(key) != SPECS[key].default and order.index(given[key]) > max(map(order.index, sources))

    frame, arm = str(value("vehicle.frame")), cast(float, value("vehicle.arm"))
    if not frame or not arm:
        return {}
    sources, table = (given["vehicle.frame"], given["vehicle.arm"]), rotor_table(frame, arm)
    if later("vehicle.rotors.x") or later("vehicle.rotors.y"):
        return {}
    inertia = typical_inertia(cast(float, value("vehicle.mass")), table["vehicle.rotors.x"], table["vehicle.rotors.y"])
    rest = {"vehicle.mounts.x": (0.0,), "vehicle.mounts.y": (0.0,), "vehicle.inertia": inertia}
    if any(value(key) != SPECS[key].default and len(cast(Floats, value(key))) > 1 for key in rest if "mounts" in key):
        rest = {"vehicle.inertia": inertia}
    values = {key: item for key, item in rest.items() if value(key) == SPECS[key].default}
    values.update({key: item for key, item in table.items() if not later(key)})
    return {key: Assignment(key, item, sources[0].place) for key, item in values.items()}


def preset_files(names: str) -> list[Path]:
    """The files of presets, whose names are separated by commas."""
    return [shipped_or_file(name.strip(), "preset", "presets", "vehicles") for name in names.split(",") if name.strip()]


def load_parameters(files: Iterable[str | os.PathLike[str]] = (), assignments: Iterable[str] = ()) -> Parameters:
    """Read ROS 2 parameter files, then ``key=value`` assignments. Later ones win."""
    settings = [setting for file in files for setting in _file_settings(Path(file))]
    return Parameters([*settings, *map(_assignment, assignments)])


def flatten(section: Section, prefix: str = "", nodes: str = "*") -> Iterator[Assignment]:
    """The settings in nested sections, under dotted keys."""
    for key, value in section.items():
        if isinstance(value, Section):
            yield from flatten(value, f"{prefix}{key}.", nodes)
        elif value is not None or not any(name.startswith(f"{prefix}{key}.") for name in SPECS):
            yield Assignment(prefix + key, value, section.places[key], nodes)


def _checked(setting: Assignment) -> Assignment:
    spec = _USE_SIM_TIME if setting.key == _USE_SIM_TIME.name else SPECS.get(setting.key)
    try:
        if spec is not None:
            return setting._replace(value=spec.check(setting.value))
        if setting.key.startswith(_ROS_OWN):
            return setting
        raise InputError(f"unknown parameter '{setting.key}'{nearest(setting.key, SPECS)}")
    except InputError as error:
        raise InputError(f"{setting.place}: {error}" if setting.place else str(error)) from None


def _assignment(text: str) -> Assignment:
    key, equals, value = text.partition("=")
    if not equals:
        raise InputError(f"--set {text}: write it as dotted.key=value")
    parsed = parse_yaml(value, f"--set {key}") if value.lstrip().startswith("[") else value
    return Assignment(key.strip().lower(), parsed, "--set")


def _file_settings(path: Path) -> list[Assignment]:
    tree = read_yaml(path)
    groups = {name.split(".")[0] for name in SPECS}
    headed = any(isinstance(value, Section) and "ros__parameters" in value for value in tree.values())
    if not headed and any(key.split(".")[0] in groups for key in tree):  # ROS's two heading lines left out
        return list(flatten(tree))
    sections = list(_node_sections(tree, ""))
    ours = [(nodes, body) for nodes, body in sections if any(fnmatchcase(n, nodes) for n in NODE_GROUPS)]
    for nodes, body in sections:
        # Other packages' nodes may share the file, but our keys under a wrong name are a slip.
        if (nodes, body) not in ours and (not ours or any(s.key in SPECS for s in flatten(body))):
            raise InputError(f"{body.place}: no node is named '{nodes}'{nearest(nodes, NODE_GROUPS)}")
    return [setting for nodes, body in ours for setting in flatten(body, nodes=nodes)]


def _node_sections(section: Section, name: str) -> Iterator[tuple[str, Section]]:
    for key, value in section.items():
        if key == "ros__parameters" and isinstance(value, Section | None):
            body = value or Section("")
            body.place = section.places[key]
            yield name.rsplit("/", 1)[-1] or "*", body
        elif isinstance(value, Section):
            yield from _node_sections(value, key)
        else:
            raise InputError(
                f"{section.places[key]}: '{key}' is not under a node's 'ros__parameters' (two underscores)"
                + nearest(f"{name}.{key}", SPECS)
            )
