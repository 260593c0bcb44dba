"""Our parameters as a node's ROS parameters."""

from collections.abc import Callable

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter

from qukf_ros._core.errors import InputError
from qukf_ros._parameters.assignments import Assignment, of_one_source
from qukf_ros._parameters.declarations import NODE_GROUPS, SPECS
from qukf_ros._parameters.render import describe
from qukf_ros._parameters.values import Parameters


def declare(node: Node, role: str, on_change: Callable[[Parameters], None]) -> Parameters:
    """Check what the node was started with, declare its parameters, and guard later changes.

    Types are dynamic, so that ``mass: 3`` is as good as ``mass: 3.0``; our own checks stand in. The node must have
    declared its overrides by itself, which is how a misspelt key shows.
    """
    given = {key: one.value for key, one in node.get_parameters_by_prefix("").items()}
    current = Parameters(of_one_source([Assignment(key, value, "") for key, value in given.items()]), role)
    declarations = []
    for name, spec in SPECS.items():
        if name in given:
            node.undeclare_parameter(name)
        if name.split(".")[0] in NODE_GROUPS[role]:
            value = current.value(name)
            descriptor = ParameterDescriptor(description=describe(spec), dynamic_typing=True)
            declarations.append((name, list(value) if isinstance(value, tuple) else value, descriptor))
    node.declare_parameters("", declarations, ignore_override=True)

    def check(changes: list[Parameter]) -> SetParametersResult:
        nonlocal current
        values: dict[str, object] = {change.name: change.value for change in changes if change.name in SPECS}
        try:
            updated = current.updated(values)
            for name in values:
                if updated.value(name) != current.value(name) and not SPECS[name].live:
                    raise InputError(f"{name} is read only at the start; set it in a file and restart the node")
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        if values:
            current = updated
            on_change(updated)
        return SetParametersResult(successful=True)

    node.add_on_set_parameters_callback(check)
    return current
