"""What the launch files and `qukf sim` share, so that they start the same thing. Imports no ROS."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from qukf_ros._autopilot.defaults import guided
from qukf_ros._autopilot.transport import check_url
from qukf_ros._control.allocation import Allocator
from qukf_ros._core.errors import InputError
from qukf_ros._core.files import config_folder, printable, unused_name
from qukf_ros._parameters.declarations import SPECS
from qukf_ros._parameters.qos import QOS_OVERRIDES
from qukf_ros._parameters.render import literal, parameter_file
from qukf_ros._parameters.team_file import TeamFile, load_team
from qukf_ros._parameters.values import Parameters
from qukf_ros._rehearsal.flight import true_parameters
from qukf_ros._rig.team import TeamRig
from qukf_ros._simulation.scenario import Scenario, load_scenario
from qukf_ros._simulation.world import World
from qukf_ros._team.members import member_parameters, suspension_of

SIMULATION_NODES = ("estimator_node", "admittance_node", "controller_node", "allocator_node", "plant_node")
GUIDED_NODES = ("estimator_node", "admittance_node", "autopilot_node")
_PATHS = {"system.record_folder", "plant.scenario", "autopilot.key_file", "team.file"}


class Started(NamedTuple):
    """A node that is to be started."""

    node: str
    namespace: str
    p: Parameters


def nodes_in(namespace: str, p: Parameters, nodes: Sequence[str]) -> list[Started]:
    """These nodes, all alike."""
    return [Started(node, namespace, p) for node in nodes]


def simulation_nodes(p: Parameters, scenario: Scenario, namespace: str) -> list[Started]:
    """The five nodes, or for a team the one that flies it all."""
    return nodes_in(namespace, p, ["carry_node"] if scenario.team else SIMULATION_NODES)


def _checked_team(p: Parameters, name: str) -> TeamFile:
    team = load_team(name)
    suspension_of(p, team)
    for member in team.members:
        try:
            check_url(member_parameters(p, member).autopilot.url)
        except InputError as error:
            raise InputError(f"{team.path}: {member.name}: {error}") from None
    return team


def team_nodes(p: Parameters, namespace: str, vehicle: str = "", known: Sequence[Parameters] = ()) -> list[Started]:
    """Those of one vehicle, or else team_node and those of each that is not remote. ``known`` are a rehearsal's."""
    if not p.team.file:
        raise InputError("name the team file")
    team = _checked_team(p, p.team.file)
    if vehicle and vehicle not in (names := [member.name for member in team.members]):
        raise InputError(f"{team.path}: has no vehicle '{vehicle}', only {', '.join(names)}")
    started = []
    for index, member in enumerate(team.members):
        if member.name == vehicle or (not vehicle and (known or not member.remote)):
            if not (member.url or member_parameters(p, member).is_set("autopilot.url")):
                raise InputError(f"{team.path}: give {member.name} a url, or remote: true")
            try:
                own = known[index] if known else guided(member_parameters(p, member, namespace))
            except InputError as error:
                raise InputError(f"{member.name}: {error}") from None
            own = own.updated({"team.namespace": f"/{namespace.strip('/')}"})
            started += nodes_in(f"{namespace.strip('/')}/{member.name}", own, ("estimator_node", "autopilot_node"))
    return started if vehicle else [*started, Started("team_node", namespace, p.updated({"team.file": str(team.path)}))]


def check_team_simulation(p: Parameters, scenario: Scenario) -> None:
    """Find bad input before any process starts."""
    if not scenario.team:
        raise InputError(f"scenario '{scenario.name}' has no team, and so no load; try carry or hang")
    team = _checked_team(p, p.team.file or scenario.team)
    TeamRig(true_parameters(p, team), team, suspension_of(p, team), scenario).close()


def check_simulation(p: Parameters) -> Scenario:
    """Find bad input before any process starts, and return the scenario."""
    for node in SIMULATION_NODES:
        p.for_node(node)
    plant = p.for_node("plant_node")
    scenario = load_scenario(plant.plant.scenario)
    if scenario.team or p.team.file:
        check_team_simulation(p, scenario)
        return scenario
    World(plant, scenario)
    Allocator(p.for_node("allocator_node"))
    return scenario


def check_namespace(namespace: str) -> None:
    """Raise InputError unless ROS would take this as a namespace."""
    if not re.fullmatch(r"/?([A-Za-z_]\w*(/|$))*", namespace, re.ASCII):
        raise InputError(f"namespace '{namespace}' may hold letters, digits and underscores, and no leading digit")


def write_node_file(p: Parameters, node: str, folder: Path) -> Path:
    """A node's settings, rewritten in the strict form that ROS's own parser takes."""
    own = p.for_node(node)
    given = own.given
    values = {key: value for key, value in given.items() if key in SPECS and own.is_set(key) and value != ()}
    values.update({key: value for key, value in given.items() if key.startswith(QOS_OVERRIDES)})
    for key in values.keys() & _PATHS:
        if printable(name := str(values[key])) != name:  # ROS could not hold it, so a link stands in
            (link := unused_name(folder / f"{node}.{key}")).symlink_to(Path(name).absolute())
            values[key] = str(link)
    path = unused_name(folder / f"{node}.yaml")
    path.write_text(parameter_file({**values, "use_sim_time": given.get("use_sim_time", False)}), encoding="utf-8")
    return path


def viewers(p: Parameters, namespace: str, folder: Path) -> dict[str, tuple[str, list[str]]]:
    """Package and arguments of RViz and of rqt, with copies of their files that suit our frame and namespace."""
    prefix = f"/{namespace.strip('/')}".rstrip("/")
    for name, old, new in (
        ("view.rviz", "Fixed Frame: map", f"Fixed Frame: {literal(p.system.world_frame)}"),
        ("wrench.perspective", "'/estimate", f"'{prefix}/estimate"),
    ):
        text = (config_folder() / name).read_text(encoding="utf-8")
        (folder / name).write_text(text.replace(old, new), encoding="utf-8")
    return {
        "rviz": ("rviz2", ["-d", str(folder / "view.rviz")]),
        "rqt": ("rqt_gui", ["--perspective-file", str(folder / "wrench.perspective")]),
    }
