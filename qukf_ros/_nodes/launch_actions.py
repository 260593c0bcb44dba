"""The launch_ros actions behind both launch files."""

import atexit
import shutil
import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_packages_with_prefixes
from launch.actions import DeclareLaunchArgument, ExecuteProcess, LogInfo, RegisterEventHandler
from launch.event_handlers import OnProcessExit
from launch_ros.actions import Node

from qukf_ros._core.files import config_folder
from qukf_ros._nodes.launching import Started, check_namespace, viewers, write_node_file
from qukf_ros._parameters.spec import Spec
from qukf_ros._parameters.values import Parameters, load_parameters, preset_files

_NEEDS = {"rviz": ("rviz2",), "rqt": ("rqt_gui", "rqt_plot", "rqt_topic")}


def declare_arguments(**descriptions: str) -> list[Any]:
    """The common launch arguments and these. Each is empty by default, which leaves the files' value."""
    common = {
        "params_file": "Parameter file, over config/default.yaml",
        "namespace": "Namespace of the nodes",
        "rviz": "true: also open RViz",
        "rqt": "true: also plot the wrench in rqt",
    }
    pairs = {**common, **descriptions}.items()
    return [DeclareLaunchArgument(name, default_value="", description=text) for name, text in pairs]


def launch_parameters(arguments: Mapping[str, str], keys: Mapping[str, str], presets: str = "") -> Parameters:
    """The defaults, the presets, ``params_file``, and last the arguments that ``keys`` maps to parameters."""
    own = [Path(arguments["params_file"]).expanduser()] if arguments["params_file"] else []
    p = load_parameters([config_folder() / "default.yaml", *preset_files(presets), *own], (), arguments["namespace"])
    return p.updated({key: arguments[name] for name, key in keys.items() if arguments[name]}, "launch argument")


def node_actions(p: Parameters, nodes: Sequence[Started], arguments: Mapping[str, str], **options: Any) -> list[Any]:
    """An action for each node, and for the viewers that the arguments ask for. ``options`` go to each."""
    namespace = arguments["namespace"]
    check_namespace(namespace)
    folder = Path(tempfile.mkdtemp(prefix="qukf-launch-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    options.update(output="screen")
    actions = [
        Node(
            package="qukf_ros",
            executable=node,
            namespace=where.strip("/") or None,
            parameters=[str(write_node_file(own, node, folder))],
            **options,
        )
        for node, where, own in nodes
    ]
    for name, (package, flags) in viewers(p, namespace, folder).items():
        if Spec(name, False, "", "").check(arguments[name] or False):
            if missing := [one for one in _NEEDS[name] if one not in get_packages_with_prefixes()]:
                text = f"{name}:=true needs the ROS package(s) {', '.join(missing)}; going on without {name}"
                actions.append(LogInfo(msg=text))
                continue
            viewer = Node(package=package, executable=package, namespace=namespace or None, arguments=flags, **options)
            actions += _once_estimated(viewer, namespace, options.get("additional_env")) if name == "rqt" else [viewer]
    return actions


def _once_estimated(action: Any, namespace: str, environment: Mapping[str, str] | None) -> list[Any]:
    topic = f"/{namespace.strip('/')}/estimate/plot".replace("//", "/")
    wait = ExecuteProcess(cmd=[sys.executable, "-m", "qukf_ros._nodes.awaiting", topic], additional_env=environment)
    start = OnProcessExit(target_action=wait, on_exit=lambda _, context: None if context.is_shutdown else [action])
    return [RegisterEventHandler(start), wait]
