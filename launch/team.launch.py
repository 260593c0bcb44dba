"""A team that carries a load. Nothing is sent to an autopilot until team_node/enable."""

from typing import Any

from launch import LaunchContext, LaunchDescription
from launch.actions import OpaqueFunction

from qukf_ros._nodes.launch_actions import declare_arguments, launch_parameters, node_actions
from qukf_ros._nodes.launching import team_nodes


def _start(context: LaunchContext) -> list[Any]:
    arguments = context.launch_configurations
    p = launch_parameters(arguments, {"team": "team.file"})
    return node_actions(p, team_nodes(p, arguments["namespace"], arguments["vehicle"]), arguments)


def generate_launch_description() -> LaunchDescription:
    arguments = declare_arguments(
        team="The team file", vehicle="Start only this vehicle's nodes, as on its own companion computer"
    )
    return LaunchDescription([*arguments, OpaqueFunction(function=_start)])
