"""What the launch files and `qukf sim` share, so that they start the same thing. Imports no ROS."""

import re
from pathlib import Path

from qukf_ros._control.allocation import Allocator
from qukf_ros._core.errors import InputError
from qukf_ros._core.files import config_folder, printable
from qukf_ros._parameters.declarations import SPECS
from qukf_ros._parameters.qos import QOS_OVERRIDES
from qukf_ros._parameters.render import literal, parameter_file
from qukf_ros._parameters.values import Parameters
from qukf_ros._simulation.scenario import Scenario, load_scenario
from qukf_ros._simulation.world import World

SIMULATION_NODES = ("estimator_node", "admittance_node", "controller_node", "allocator_node", "plant_node")
GUIDED_NODES = ("estimator_node", "admittance_node", "autopilot_node")
_PATHS = {"system.record_folder", "plant.scenario", "autopilot.key_file"}


def check_simulation(p: Parameters) -> Scenario:
    """Find bad input before any process starts, and return the scenario."""
    for node in SIMULATION_NODES:
        p.for_node(node)
    plant = p.for_node("plant_node")
    scenario = load_scenario(plant.plant.scenario)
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
            (link := folder / f"{node}.{key}").symlink_to(Path(name).absolute())
            values[key] = str(link)
    path = folder / f"{node}.yaml"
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
