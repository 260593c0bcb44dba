"""The estimator alone, for a companion computer."""

from typing import Any

from launch import LaunchContext, LaunchDescription
from launch.actions import OpaqueFunction

from qukf_ros._nodes.launch_actions import declare_arguments, launch_parameters, node_actions
from qukf_ros._nodes.launching import nodes_in


def _start(context: LaunchContext) -> list[Any]:
    arguments = context.launch_configurations
    p = launch_parameters(arguments, {"use_sim_time": "use_sim_time"}, arguments["preset"])
    return node_actions(p, nodes_in(arguments["namespace"], p, ["estimator_node"]), arguments)


def generate_launch_description() -> LaunchDescription:
    arguments = declare_arguments(
        preset="A name in config/presets, or several with commas",
        use_sim_time="Take the time from /clock (false if empty)",
    )
    return LaunchDescription([*arguments, OpaqueFunction(function=_start)])
