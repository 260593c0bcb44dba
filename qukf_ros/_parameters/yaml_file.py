"""YAML as people save it, with line numbers and within limits.

Scalars stay text, to be typed by the parameter that they set: YAML 1.1 would take ``1e-4`` for a
string and ``3`` for an integer.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import TypeVar

import yaml

from qukf_ros._core.errors import InputError, nearest
from qukf_ros._core.files import as_text, open_binary
from qukf_ros._parameters.spec import filled, specs_of

_Group = TypeVar("_Group")
MAX_CHARACTERS = 256_000
MAX_DEPTH = 16
MAX_VALUES = 50_000  # with aliases expanded


class Section(dict[str, object]):
    """A mapping that knows the ``file:line`` of each of its keys."""

    def __init__(self, place: str) -> None:
        super().__init__()
        self.place = place
        self.places: dict[str, str] = {}


def read_yaml(path: Path) -> Section:
    """The mapping in a file. Keys are in lower case."""
    with as_text(open_binary(path)) as file:
        text = file.read(MAX_CHARACTERS + 1)
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"{path}: longer than the limit of {MAX_CHARACTERS} characters")
    tree = parse_yaml(text, str(path))
    if not isinstance(tree, Section):
        raise InputError(f"{path}: " + ("is empty" if tree is None else "must hold 'key: value' lines"))
    return tree


def read_group(section: Section, blank: _Group, others: Sequence[str] = ()) -> _Group:
    """A group of settings, filled from a section. ``others`` are keys that the caller reads itself."""
    specs, values = {spec.name: spec for spec in specs_of(blank)}, {}
    for key, raw in section.items():
        try:
            if key in specs:
                values[key] = specs[key].check(raw)
            elif key not in others:
                raise InputError(f"unknown key '{key}'{nearest(key, [*specs, *others])}")
        except InputError as error:
            raise InputError(f"{section.places[key]}: {error}") from None
    return filled(blank, values)


def parse_yaml(text: str, source: str) -> object:
    """Sections, lists, strings and None."""
    text = text.replace("\u00a0", " ").rstrip("\x1a\x00")
    text = "\n".join(line.rstrip() for line in text.split("\n"))
    try:
        _check_depth(text, source)
        root = yaml.compose(text, Loader=yaml.SafeLoader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        hint = "; indent with spaces, not tabs" if "'\\t'" in str(error.problem) else ""
        raise InputError(f"{source}:{line}: not valid YAML: {error.problem}{hint}") from None
    except yaml.YAMLError as error:
        raise InputError(f"{source}: not a YAML text file: {str(error).splitlines()[0]}") from None
    return None if root is None else _Builder(source).build(root, 0)


def _check_depth(text: str, source: str) -> None:
    depth = 0
    for event in yaml.parse(text, Loader=yaml.SafeLoader):
        depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
        if depth > MAX_DEPTH and event.start_mark:
            raise InputError(f"{source}:{event.start_mark.line + 1}: nested deeper than {MAX_DEPTH} levels")


class _Builder:
    def __init__(self, source: str) -> None:
        self._source = source
        self._count = 0

    def _place(self, node: yaml.Node) -> str:
        return f"{self._source}:{node.start_mark.line + 1}"

    def build(self, node: yaml.Node, depth: int) -> object:
        self._count += 1
        if self._count > MAX_VALUES or depth > MAX_DEPTH:
            raise InputError(f"{self._place(node)}: expands past {MAX_VALUES} values or {MAX_DEPTH} levels")
        if isinstance(node, yaml.ScalarNode):
            return None if node.tag.endswith(":null") else node.value
        if isinstance(node, yaml.SequenceNode):
            return [self.build(item, depth + 1) for item in node.value]
        section = Section(self._place(node))
        for key_node, value_node in node.value:
            place = self._place(key_node)
            if not isinstance(key_node, yaml.ScalarNode):
                raise InputError(f"{place}: a key must be a plain name")
            key = key_node.value.strip().lower()
            if key in section:
                raise InputError(f"{place}: '{key}' is already given at {section.places[key]}")
            section[key], section.places[key] = self.build(value_node, depth + 1), place
        return section
