"""A team file: the vehicles that carry one load, each with its link, its calibration and its cable."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

from qukf_ros._core.errors import InputError
from qukf_ros._core.files import shipped_or_file
from qukf_ros._parameters.spec import ZERO, Floats, setting
from qukf_ros._parameters.yaml_file import Section, read_group, read_yaml

FORMAT = 1
_SIZES = range(2, 7)


@dataclass(frozen=True)
class Member:
    """One vehicle. docs/carrying.md describes each key."""

    name: str = setting("", "", "")
    url: str = setting("", "", "")
    params: str = setting("", "", "")
    cable: float = setting(0.0, "", "", 0.3, 20)
    place: Floats = setting(ZERO, "", "", -20, 20)
    hook: float = setting(0.05, "", "", 0, 2)
    origin: Floats = setting((), "", "", -1e5, 1e5, lengths=(0, 3), item=float)
    remote: bool = setting(False, "", "")


@dataclass(frozen=True)
class TeamFile:
    """Read and checked. A member's ``params`` is a path that can be opened."""

    path: Path
    format: int = setting(FORMAT, "", "", 1)
    members: tuple[Member, ...] = ()


def load_team(name_or_file: str, folder: Path = Path()) -> TeamFile:
    """A shipped team by name, or a file, which may be given from ``folder``."""
    path = _found(name_or_file, folder, "team", "teams")
    tree = read_yaml(path)
    team = read_group(tree, TeamFile(path), others=("vehicles",))
    if team.format > FORMAT:
        raise InputError(f"{tree.places['format']}: this version of qukf_ros reads team format {FORMAT} only")
    items = tree.get("vehicles")
    if not isinstance(items, list) or len(items) not in _SIZES or not all(isinstance(item, Section) for item in items):
        raise InputError(f"{path}: vehicles must list {_SIZES[0]} to {_SIZES[-1]} items like '- {{name: uav1, ...}}'")
    members: list[Member] = []
    for item in items:
        if missing := [key for key in ("name", "params", "cable", "place") if key not in item]:
            raise InputError(f"{item.place}: a vehicle needs {' and '.join(missing)}")
        member = read_group(item, Member())
        if not re.fullmatch(r"[A-Za-z_]\w*", member.name, re.ASCII):
            raise InputError(f"{item.place}: a name is a ROS namespace, so use letters, digits and underscores")
        for other in members:
            if member.name.lower() == other.name.lower():
                raise InputError(f"{item.place}: the name {member.name} is given twice")
            if member.url and member.url == other.url and not (member.remote or other.remote):
                raise InputError(f"{item.place}: {other.name} has the same url; give each vehicle a link of its own")
        try:
            members.append(replace(member, params=str(_found(member.params, path.parent, "params", "vehicles"))))
        except InputError as error:
            raise InputError(f"{item.places['params']}: {error}") from None
    if 0 < len(lacking := [member.name for member in members if not member.origin]) < len(members):
        raise InputError(f"{path}: gives no origin for {', '.join(lacking)}; give one for all vehicles or for none")
    return replace(team, members=tuple(members))


def _found(name: str, folder: Path, kind: str, shipped: str) -> Path:
    beside = folder / Path(name).expanduser()
    return beside if beside.is_file() else shipped_or_file(name, kind, shipped)
