"""What a release offered is still there and means the same. Add to this freely; never take from it."""

import ast
import dataclasses
import inspect
import json
from pathlib import Path

import pytest

import qukf_ros
from qukf_ros._cli.main import _parser
from qukf_ros._parameters.declarations import SPECS

from support import ROOT

STORED = Path(__file__).with_name("format_1")


def stored(name):
    return json.loads((STORED / name).read_text(encoding="utf-8"))


def test_python_names():
    vectors = "force torque force_body torque_body force_std torque_std position orientation velocity"
    members = {
        "Estimator": "add estimate dropped tare reset",
        "Estimate": f"t health problem contact airborne {vectors} angular_velocity accel_bias",
    }
    for name, wanted in members.items():
        assert set(dir(getattr(qukf_ros, name))) >= set(wanted.split())
    for name, wanted in {
        "Pose": "t position orientation variance reset",
        "Imu": "t gyro accel",
        "Rotors": "t values",
    }.items():
        fields = dataclasses.fields(getattr(qukf_ros, name))
        assert [field.name for field in fields][: len(wanted.split())] == wanted.split()
    assert qukf_ros.Pose(0, (0, 0, 0), (1, 0, 0, 0)).reset is False and qukf_ros.Imu(0).accel is None
    assert [qukf_ros.Health(code).name for code in range(5)] == ["OK", "STARTING", "DEGRADED", "SUSPECT", "STALE"]
    assert list(inspect.signature(qukf_ros.Estimator).parameters)[:2] == ["files", "overrides"]
    assert issubclass(qukf_ros.InputError, ValueError)


def test_commands_and_flags():
    commands = _parser()._subparsers._group_actions[0].choices
    for command, flags in stored("commands.json").items():
        actions = {
            name: action for action in commands[command]._actions for name in action.option_strings or [action.dest]
        }
        for flag, facts in flags.items():
            action = actions[flag]
            assert [type(action).__name__, action.nargs, action.required, str(action.default)] == facts, (command, flag)
        assert all(name in flags for name, action in actions.items() if action.required)


def test_parameters_keep_their_default_and_unit_and_take_what_they_took():
    for key, old in stored("parameters.json").items():
        spec = SPECS[key]
        assert (json.loads(json.dumps(spec.default)), spec.unit) == (old["default"], old["unit"]), key
        assert spec.low <= old["low"] and spec.high >= old["high"] and spec.live >= old["live"], key
        assert set(spec.choices) >= set(old["choices"]) and bool(spec.choices) <= bool(old["choices"]), key


@pytest.mark.parametrize(
    ("name", "arguments"), [("simulation", {"scenario", "lockstep"}), ("estimator", {"preset", "use_sim_time"})]
)
def test_launch_arguments(name, arguments):
    """Read from the source, since `launch` comes only with a whole ROS. test_launch.py runs the files."""
    own = ast.walk(ast.parse((ROOT / f"launch/{name}.launch.py").read_text()))
    (call,) = (
        node for node in own if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "declare_arguments"
    )
    assert {keyword.arg for keyword in call.keywords} >= arguments
    shared = ast.walk(ast.parse((ROOT / "qukf_ros/_nodes/launch_actions.py").read_text()))
    keys = {key.value for node in shared if isinstance(node, ast.Dict) for key in node.keys if key}
    assert keys >= {"params_file", "namespace", "rviz", "rqt"}


WRENCH, ODOMETRY = "geometry_msgs/msg/WrenchStamped", "nav_msgs/msg/Odometry"
JOINTS, MARKERS = "sensor_msgs/msg/JointState", "visualization_msgs/msg/MarkerArray"
POSE = "geometry_msgs/msg/PoseStamped"
PUBLISHED = {
    "estimator": {
        "estimate/wrench": WRENCH,
        "estimate/wrench_body": WRENCH,
        "estimate/odometry": ODOMETRY,
        "estimate/pose": POSE,
        "estimate/twist": "geometry_msgs/msg/TwistStamped",
        "estimate/contact": "std_msgs/msg/Bool",
        "estimate/status": "diagnostic_msgs/msg/DiagnosticStatus",
        "estimate/markers": MARKERS,
    },
    "admittance": {"reference": "trajectory_msgs/msg/MultiDOFJointTrajectory"},
    "controller": {"command/wrench": WRENCH},
    "allocator": {"command/rotors": JOINTS},
    "plant": {
        "sensors/pose": POSE,
        "sensors/imu": "sensor_msgs/msg/Imu",
        "sensors/rotors": JOINTS,
        "truth/odometry": ODOMETRY,
        "truth/wrench": WRENCH,
        "truth/markers": MARKERS,
    },
}
SERVICES = {
    "estimator_node/tare": "std_srvs/srv/Trigger",
    "estimator_node/reset": "std_srvs/srv/Trigger",
    "admittance_node/enable": "std_srvs/srv/SetBool",
}


def test_topics_and_services(graph):
    from diagnostic_msgs.msg import DiagnosticStatus

    statuses = graph.collect(DiagnosticStatus, "estimate/status")
    for name in PUBLISHED:
        graph.start(name)

    def offers(name, topic, kind):
        found = graph.node.get_publishers_info_by_topic(f"/{topic}")
        return (f"{name}_node", kind) in {(info.node_name, info.topic_type) for info in found}

    for name, topics in PUBLISHED.items():
        for topic, kind in {**topics, "diagnostics": "diagnostic_msgs/msg/DiagnosticArray"}.items():
            graph.until(lambda item=(name, topic, kind): offers(*item))
    graph.until(
        lambda: all((f"/{s}", [kind]) in graph.node.get_service_names_and_types() for s, kind in SERVICES.items())
    )
    assert graph.until(lambda: graph.node.get_subscriptions_info_by_topic("/human/wrench"))[0].topic_type == WRENCH
    keys = {pair.key for pair in graph.until(lambda: statuses)[0].values}
    assert keys >= {"health", "airborne", "force_noise", "yaw_torque_noise", "tare"}
