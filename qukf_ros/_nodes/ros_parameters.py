"""Our parameters as a node's ROS parameters."""

from collections.abc import Callable

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter

from qukf_ros._core.errors import InputError
from qukf_ros._parameters.declarations import NODE_GROUPS, SPECS
from qukf_ros._parameters.render import describe
from qukf_ros._parameters.values import Assignment, Parameters


def declare(node: Node, role: str, on_change: Callable[[Parameters], None]) -> Parameters:
    """Check what the node was started with, declare its parameters, and guard later changes.

    Types are dynamic, so that ``mass: 3`` is as good as ``mass: 3.0``; our own checks stand in.
    """
    # rclpy keeps this private, but nothing else shows a misspelt key, which it would silently ignore.
    overrides = node._parameter_overrides  # noqa: SLF001
    current = Parameters((Assignment(key, given.value, "") for key, given in overrides.items()), role)
    declarations = []
    for name, spec in SPECS.items():
        if name.split(".")[0] in NODE_GROUPS[role]:
            overrides.pop(name, None)
            value = current.value(name)
            declarations.append(
                (
                    name,
                    list(value) if isinstance(value, tuple) else value,
                    ParameterDescriptor(description=describe(spec), dynamic_typing=True),
                )
            )
    node.declare_parameters("", declarations)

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
        if updated != current:
            current = updated
            on_change(updated)
        return SetParametersResult(successful=True)

    node.add_on_set_parameters_callback(check)
    return current
