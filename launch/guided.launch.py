"""The estimator, the admittance and the link to an autopilot. Nothing is sent to it until autopilot_node/enable."""

from typing import Any

from launch import LaunchContext, LaunchDescription
from launch.actions import OpaqueFunction, Shutdown

from qukf_ros._autopilot.defaults import guided
from qukf_ros._nodes.launch_actions import declare_arguments, launch_parameters, node_actions
from qukf_ros._nodes.launching import GUIDED_NODES, nodes_in


def _end_if_refused(event: Any, _context: LaunchContext) -> list[Any]:
    """Without this, our estimator and admittance would go on publishing in another vehicle's namespace."""
    refused = event.returncode == 2 and event.process_name.startswith("autopilot_node")
    return [Shutdown(reason="autopilot_node refused to start")] if refused else []


def _start(context: LaunchContext) -> list[Any]:
    arguments = context.launch_configurations
    p = launch_parameters(arguments, {"url": "autopilot.url"}, arguments["preset"])
    return node_actions(
        p, nodes_in(arguments["namespace"], guided(p), GUIDED_NODES), arguments, on_exit=_end_if_refused
    )


def generate_launch_description() -> LaunchDescription:
    arguments = declare_arguments(
        url="The autopilot, as in udpin:127.0.0.1:14550", preset="vrpn or motion_capture_tracking, for that pose"
    )
    return LaunchDescription([*arguments, OpaqueFunction(function=_start)])
