"""Values as users give them: in ROS 2 parameter files, for some nodes and namespaces, and on the command line."""

import logging
import re
from collections.abc import Iterator, Sequence
from fnmatch import fnmatchcase
from pathlib import Path
from typing import NamedTuple

from qukf_ros._core.errors import InputError, nearest
from qukf_ros._parameters.declarations import NODE_GROUPS, SPECS
from qukf_ros._parameters.qos import QOS_OVERRIDES, qos_spec
from qukf_ros._parameters.spec import Spec
from qukf_ros._parameters.yaml_file import Section, parse_yaml, read_yaml

_USE_SIM_TIME = Spec("use_sim_time", False, "", "ROS's own.")
_ROS_OWN = ("use_sim_time", "start_type_description_service")
_LISTING = 10  # values at their defaults, from which on a file is taken for a copy of the defaults
_THRUST_MODEL = tuple(f"inputs.rotors.{name}" for name in ("pwm_range", "curve", "linearized"))


class Assignment(NamedTuple):
    """One value as somebody gave it."""

    key: str
    value: object
    place: str  # for error messages
    nodes: str = "*"  # a pattern for the nodes that it is meant for
    fallback: bool = False  # we gave it, for want of the user's
    listed: bool = False  # it only repeats the default, among many that do


def checked(setting: Assignment) -> Assignment:
    """With its value in the parameter's type. Raises InputError, naming the place."""
    spec = _USE_SIM_TIME if setting.key == _USE_SIM_TIME.name else SPECS.get(setting.key)
    try:
        if setting.key.startswith(QOS_OVERRIDES):
            spec = qos_spec(setting.key)
        if spec is not None:
            return setting._replace(value=spec.check(setting.value))
        if setting.key.startswith(_ROS_OWN):
            return setting
        raise InputError(f"unknown parameter '{setting.key}'{nearest(setting.key, SPECS)}")
    except InputError as error:
        raise InputError(f"{setting.place}: {error}" if setting.place else str(error)) from None


def of_one_source(settings: Sequence[Assignment]) -> list[Assignment]:
    """Checked, and with the defaults marked if there are many, as in a copy of default.yaml or an older calibration.

    Those were not chosen, so they still give way to a value that suits the vehicle. But a calibrated thrust holds only
    with the thrust curve that it was fitted with.
    """
    settings = list(map(checked, settings))
    usual = {one.key for one in settings if one.key in SPECS and one.value == SPECS[one.key].default}
    if len(usual) < _LISTING:
        return settings
    if any(one.key == "vehicle.max_thrust" for one in settings if one.key not in usual):
        usual -= {*_THRUST_MODEL}
    return [one._replace(listed=one.key in usual and one.value == SPECS[one.key].default) for one in settings]


def flatten(section: Section, prefix: str = "", nodes: str = "*") -> Iterator[Assignment]:
    """The settings in nested sections, under dotted keys."""
    for key, value in section.items():
        if isinstance(value, Section):
            yield from flatten(value, f"{prefix}{key}.", nodes)
        elif value is not None or not any(name.startswith(f"{prefix}{key}.") for name in SPECS):
            yield Assignment(prefix + key, value, section.places[key], nodes)


def of_flag(text: str) -> Assignment:
    """From ``key=value``."""
    key, equals, value = text.partition("=")
    if not equals:
        raise InputError(f"--set {text}: write it as dotted.key=value")
    parsed = parse_yaml(value, f"--set {key}") if value.lstrip().startswith("[") else value
    return Assignment(key.strip().lower(), parsed, "--set")


class _NodeSection(NamedTuple):
    namespace: str  # a pattern, without slashes at its ends; empty for any
    nodes: str
    body: Section

    def is_for(self, namespace: str) -> bool:
        """As in ROS, * stands for one part of a name and ** for any number of them."""
        parts = (r"(/\w+)*" if part == "**" else "/" + re.escape(part) for part in self.namespace.split("/"))
        pattern = "".join(parts).replace(r"\*", r"\w*")
        return not self.namespace or bool(re.fullmatch(pattern, f"/{namespace.lower()}".rstrip("/")))


def of_file(path: Path, namespace: str) -> list[Assignment]:
    """Those for the nodes in a namespace. Without one, a file may be about any single vehicle."""
    tree = read_yaml(path)
    groups = {name.split(".")[0] for name in SPECS}
    headed = any(isinstance(value, Section) and "ros__parameters" in value for value in tree.values())
    if not headed and any(key.split(".")[0] in groups for key in tree):  # ROS's two heading lines left out
        return of_one_source(list(flatten(tree)))
    sections = list(_node_sections(tree, "", ""))
    ours = [one for one in sections if any(fnmatchcase(node, one.nodes) for node in NODE_GROUPS)]
    for one in sections:
        # Other packages' nodes may share the file, but our keys under a wrong name are a slip.
        if one not in ours and (not ours or any(s.key in SPECS for s in flatten(one.body))):
            raise InputError(f"{one.body.place}: no node is named '{one.nodes}'{nearest(one.nodes, NODE_GROUPS)}")
    named = sorted({one.namespace.removesuffix("/**") for one in ours if one.namespace[:1] not in ("", "*")})
    listed = ", ".join(f"/{name}" for name in named)
    if not namespace and len(named) > 1:
        raise InputError(
            f"{path}: has sections for the namespaces {listed}; choose one with --namespace or namespace:="
        )
    used = [one for one in ours if one.is_for(namespace) or not namespace]
    if ours and not used:
        raise InputError(f"{path}: has no section for the namespace /{namespace}, only for {listed or 'others'}")
    if namespace and named and not any(one.namespace for one in used):
        logging.getLogger("qukf_ros").warning(
            "warning: %s has sections for %s, but none for /%s", path, listed, namespace
        )
    used.sort(key=lambda one: bool(one.namespace))  # a vehicle's own section wins, wherever it stands
    return [setting for one in used for setting in of_one_source(list(flatten(one.body, nodes=one.nodes)))]


def _node_sections(section: Section, path: str, name: str) -> Iterator[_NodeSection]:
    for key, value in section.items():
        if key == "ros__parameters" and isinstance(value, Section | None):
            body = value or Section("")
            body.place = section.places[key]
            namespace, _, nodes = (f"{path}/*" if path.endswith("**") else path).strip("/").rpartition("/")
            yield _NodeSection("" if namespace == "**" else namespace, nodes or "*", body)
        elif isinstance(value, Section):
            yield from _node_sections(value, f"{path}/{key.strip('/')}", key)
        else:
            raise InputError(
                f"{section.places[key]}: '{key}' is not under a node's 'ros__parameters' (two underscores)"
                + nearest(f"{name}.{key}", SPECS)
            )
