"""The five nodes, until interrupted."""

from typing import Any

from launch import LaunchContext, LaunchDescription
from launch.actions import OpaqueFunction

from qukf_ros._core.program import local_dds_environment
from qukf_ros._nodes.launch_actions import declare_arguments, launch_parameters, node_actions
from qukf_ros._nodes.launching import check_simulation, simulation_nodes


def _start(context: LaunchContext) -> list[Any]:
    arguments = context.launch_configurations
    p = launch_parameters(arguments, {"scenario": "plant.scenario", "lockstep": "plant.lockstep"})
    nodes = simulation_nodes(p, check_simulation(p), arguments["namespace"])
    return node_actions(p, nodes, arguments, additional_env=local_dds_environment())


def generate_launch_description() -> LaunchDescription:
    arguments = declare_arguments(
        scenario="A shipped scenario's name, or a file (guidance if empty)",
        lockstep="The plant waits for each step's command (true if empty)",
    )
    return LaunchDescription([*arguments, OpaqueFunction(function=_start)])
