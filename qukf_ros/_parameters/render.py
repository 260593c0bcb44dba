"""Parameters as a ROS 2 parameter file, and as the reference table in the docs."""

import itertools
import json
import textwrap
from collections.abc import Mapping

from qukf_ros._parameters.declarations import SPECS
from qukf_ros._parameters.spec import Spec


def literal(value: object) -> str:
    """A value as both PyYAML and ROS's parser read it back, with its type."""
    if isinstance(value, tuple | list):
        return f"[{', '.join(map(literal, value))}]"
    if isinstance(value, float):
        text = repr(float(value))
        return text if "." in text else text.replace("e", ".0e")
    return json.dumps(value, ensure_ascii=False)


def parameter_file(values: Mapping[str, object], notes: Mapping[str, str] | None = None) -> str:
    """A file for every node. ``notes`` become comments above their keys."""
    lines = ["/**:", "  ros__parameters:"]
    opened: list[str] = []
    for key in _grouped(list(values)):
        *groups, leaf = key.split(".")
        for depth, group in enumerate(groups):
            if opened[: depth + 1] != groups[: depth + 1]:
                lines.append(f"{'  ' * (depth + 2)}{group}:")
        opened = groups
        indent = "  " * (len(groups) + 2)
        comment = f"{indent}# "
        lines += textwrap.wrap((notes or {}).get(key, ""), 110, initial_indent=comment, subsequent_indent=comment)
        # ROS's parser cannot type an empty list, so that stays a comment.
        lines.append(f"{comment if values[key] == () else indent}{leaf}: {literal(values[key])}")
    return "\n".join(lines) + "\n"


def default_file() -> str:
    """config/default.yaml."""
    notes = {name: describe(spec) for name, spec in SPECS.items()}
    heading = "# Every parameter at its default. `make docs` writes this file: copy what you change into your own.\n"
    return heading + parameter_file({name: spec.default for name, spec in SPECS.items()}, notes)


def describe(spec: Spec) -> str:
    """The description with its unit and range."""
    facts = "; ".join(fact for fact in (spec.unit, spec.allowed) if fact)
    return f"{spec.description} [{facts}]" if facts else spec.description


def reference_tables() -> str:
    """A Markdown table for each group."""
    lines = []
    for group, specs in itertools.groupby(SPECS.values(), lambda spec: spec.name.split(".")[0]):
        lines += [f"\n## {group}\n", "| Key | Default | Unit | Allowed | Meaning |", "|---|---|---|---|---|"]
        for spec in specs:
            meaning = spec.description + (" *Live.*" if spec.live else "")
            lines.append(f"| `{spec.name}` | `{literal(spec.default)}` | {spec.unit} | {spec.allowed} | {meaning} |")
    return "\n".join(lines) + "\n"


def _grouped(keys: list[str]) -> list[str]:
    """The keys in their own order, but with each section's together."""
    first: dict[tuple[str, ...], int] = {}

    def rank(key: str) -> list[int]:
        parts = key.split(".")
        return [first.setdefault(tuple(parts[: depth + 1]), len(first)) for depth in range(len(parts))]

    return sorted(keys, key=rank)
