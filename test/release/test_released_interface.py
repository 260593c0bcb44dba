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

each_release = pytest.mark.parametrize("release", ["format_1", "format_1_a1008d8"])


def stored(release, name):
    return json.loads((Path(__file__).with_name(release) / name).read_text(encoding="utf-8"))


def test_python_names():
    vectors = "force torque force_body torque_body force_std torque_std position orientation velocity"
    vectors += " touch_force touch_torque touch_point"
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
        "Battery": "t voltage",
    }.items():
        fields = dataclasses.fields(getattr(qukf_ros, name))
        assert [field.name for field in fields][: len(wanted.split())] == wanted.split()
    assert qukf_ros.Pose(0, (0, 0, 0), (1, 0, 0, 0)).reset is False and qukf_ros.Imu(0).accel is None
    assert [qukf_ros.Health(code).name for code in range(5)] == ["OK", "STARTING", "DEGRADED", "SUSPECT", "STALE"]
    assert list(inspect.signature(qukf_ros.Estimator).parameters)[:2] == ["files", "overrides"]
    assert issubclass(qukf_ros.InputError, ValueError)


@each_release
def test_commands_and_flags(release):
    commands = _parser()._subparsers._group_actions[0].choices
    for command, flags in stored(release, "commands.json").items():
        actions = {
            name: action for action in commands[command]._actions for name in action.option_strings or [action.dest]
        }
        for flag, facts in flags.items():
            action = actions[flag]
            nargs = None if (action.nargs, facts[1]) == ("+", None) else action.nargs  # one or more still takes one
            assert [type(action).__name__, nargs, action.required, str(action.default)] == facts, (command, flag)
        assert all(name in flags for name, action in actions.items() if action.required)


@each_release
def test_parameters_keep_their_default_and_unit_and_take_what_they_took(release):
    for key, old in stored(release, "parameters.json").items():
        spec = SPECS[key]
        assert (json.loads(json.dumps(spec.default)), spec.unit) == (old["default"], old["unit"]), key
        assert spec.low <= old["low"] and spec.high >= old["high"] and spec.live >= old["live"], key
        assert set(spec.choices) >= set(old["choices"]) and bool(spec.choices) <= bool(old["choices"]), key


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("simulation", {"scenario", "lockstep"}),
        ("estimator", {"preset", "use_sim_time"}),
        ("guided", {"url", "preset"}),
        ("team", {"team", "vehicle"}),
    ],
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
        "estimate/touch": WRENCH,
        "estimate/ambient": WRENCH,
        "estimate/touch_point": "geometry_msgs/msg/PointStamped",
        "estimate/plot": "geometry_msgs/msg/Wrench",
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
    assert keys >= {"health", "airborne", "force_noise", "yaw_torque_noise", "tare", "piloted", "wind", "extra_mass"}
    counts = {pair.key for pair in graph.until(lambda: graph.statuses("estimator"))[-1].values}
    assert counts >= {"health", "compiled", "outliers", "frame changes", "restarts", "gyro against pose"}


def test_the_autopilot_nodes_topics_and_service(graph):
    pytest.importorskip("pymavlink", reason="needs the mavlink extra")
    from vehicles import bound

    with bound() as probe:
        url = f"udpin:127.0.0.1:{probe.getsockname()[1]}"
    graph.start("autopilot", f"autopilot.url={url}")
    topics = {
        **{topic: kind for topic, kind in PUBLISHED["plant"].items() if topic.startswith("sensors")},
        "sensors/battery": "sensor_msgs/msg/BatteryState",
        "sensors/state": "diagnostic_msgs/msg/DiagnosticStatus",
        "autopilot/delay": "std_msgs/msg/Float64",
    }
    graph.until(
        lambda: all((f"/{topic}", [kind]) in graph.node.get_topic_names_and_types() for topic, kind in topics.items())
    )
    graph.until(
        lambda: ("/autopilot_node/enable", ["std_srvs/srv/SetBool"]) in graph.node.get_service_names_and_types()
    )
