"""The nodes' topics and parameters, over real DDS."""

import signal

import numpy as np
import pytest

from qukf_ros._core.trace import FORCE
from qukf_ros._evaluation.scores import rms
from qukf_ros._formats.csv_log import CsvLog
from qukf_ros._formats.messages import seconds, xyz
from qukf_ros._parameters.declarations import NODE_GROUPS, SPECS
from qukf_ros._parameters.values import load_parameters

from support import PAPERS_GAINS, feed, flat

dds = pytest.importorskip("dds", reason="needs ROS 2: source one, or install the ros extra")

from geometry_msgs.msg import PoseStamped, TwistStamped, WrenchStamped
from nav_msgs.msg import Odometry
from rcl_interfaces.srv import DescribeParameters
from sensor_msgs.msg import Imu, JointState
from trajectory_msgs.msg import MultiDOFJointTrajectory

TOPICS = {
    "sensors/pose": (PoseStamped, "map"),
    "sensors/imu": (Imu, "base_link"),
    "sensors/rotors": (JointState, ""),
    "estimate/wrench": (WrenchStamped, "map"),
    "estimate/wrench_body": (WrenchStamped, "base_link"),
    "estimate/odometry": (Odometry, "map"),
    "estimate/pose": (PoseStamped, "map"),
    "estimate/twist": (TwistStamped, "base_link"),
    "reference": (MultiDOFJointTrajectory, "map"),
    "command/wrench": (WrenchStamped, "base_link"),
    "command/rotors": (JointState, ""),
    "truth/odometry": (Odometry, "map"),
    "truth/wrench": (WrenchStamped, "map"),
}


@pytest.mark.slow
@pytest.mark.parametrize("order", [dds.NODES, dds.NODES[::-1]], ids=["plant last", "plant first"])
def test_any_start_order_and_a_hand_on_the_topic(graph, tmp_path, order):
    (tmp_path / "turned.yaml").write_text(f"yaw: {np.pi / 2}")
    processes = []
    for name in order:
        processes.append(graph.start(name, f"plant.scenario={tmp_path / 'turned.yaml'}", PAPERS_GAINS))
        graph.until(lambda name=name: graph.statuses(name))
    graph.says("admittance", "engaged")
    hand, push = graph.outlet(WrenchStamped, "human/wrench"), WrenchStamped()
    push.wrench.force.x = 1.5
    truth = graph.collect(Odometry, "truth/odometry")
    graph.until(lambda: truth and truth[-1].pose.pose.position.x > 1, lambda: hand.publish(push))

    heard = {topic: graph.collect(kind, topic) for topic, (kind, _) in TOPICS.items()}
    graph.until(lambda: min(map(len, heard.values())) > 20, lambda: hand.publish(push))
    for topic, messages in heard.items():
        assert messages[-1].header.frame_id == TOPICS[topic][1]
        stamps = sorted({round(seconds(message.header.stamp), 6) for message in messages})
        assert np.median(np.diff(stamps)) == pytest.approx(0.01)
    assert xyz(heard["estimate/wrench"][-1].wrench.force) == pytest.approx((1.5, 0, 0), abs=0.35)
    assert xyz(heard["estimate/wrench_body"][-1].wrench.force) == pytest.approx((0, -1.5, 0), abs=0.35)
    odometry = heard["estimate/odometry"][-1]
    assert odometry.child_frame_id == "base_link" and odometry.twist.twist.linear.y < -0.4
    assert 0 < odometry.pose.covariance[0] < 1e-4 and odometry.twist.covariance[35] > 0
    for topic in ("truth/odometry", "truth/wrench"):
        assert {info.node_name for info in graph.node.get_subscriptions_info_by_topic(f"/{topic}")} == {"probe"}
    for process in processes:
        process.send_signal(signal.SIGINT)
    assert [graph.finish(process, signal.SIGTERM) for process in processes] == [0] * 5


def test_parameters_are_described_and_guarded(graph):
    graph.start("admittance", "vehicle.mass=3")
    names = [name for name in SPECS if name.split(".")[0] in NODE_GROUPS["admittance_node"]]
    described = graph.call(DescribeParameters, "admittance_node/describe_parameters", names=names).descriptors
    assert len(described) == len(names) and all(item.description for item in described)
    assert graph.set_parameter("admittance", "admittance.damping", [3, 3, 3]).successful
    for name, value, reason in [
        ("admittance.damping", [-1.0, 1.0, 1.0], "admittance.damping must be from"),
        ("admittance.max_speed", "fast", "must be a number"),
        ("admittance.workspace.min", [99.0, 0.0, 0.0], "must be below admittance.workspace.max"),
        ("vehicle.mass", 4.0, "restart the node"),
    ]:
        result = graph.set_parameter("admittance", name, value)
        assert not result.successful and reason in result.reason


@pytest.mark.parametrize(
    ("assignment", "words"),
    [
        ("vehicle.mas=3.0", "did you mean 'vehicle.mass'"),
        ("vehicle.mass=-3.0", "vehicle.mass must be"),
        ("inputs.rotors.type=absent_msgs/msg/Esc", "the ROS package 'absent_msgs'"),
        ("inputs.rotors.field=velocty", "did you mean 'velocity'"),
    ],
)
def test_a_node_refuses_bad_parameters_in_one_line(graph, assignment, words):
    process = graph.start("estimator", assignment)
    assert graph.finish(process) == 2
    assert words in graph.output(process) and graph.output(process).count("\n") == 1


def test_a_real_flight_over_dds_gives_the_replays_estimate(graph, flights):
    p = load_parameters([flights / "crazyflie.yaml"])
    groups = list(CsvLog(flights / "payload_slow.csv", p))
    offline = feed(p, groups)[1]
    heard = graph.collect(WrenchStamped, "estimate/wrench")
    graph.start("estimator", file=flights / "crazyflie.yaml")
    graph.estimator_ready()
    for start in range(0, len(groups), 40):
        graph.send(samples := flat(groups[start : start + 40]))
        graph.until(lambda t=samples[-1].t - 0.05: t < 0.1 or (heard and seconds(heard[-1].header.stamp) > t))
    times = np.array([seconds(message.header.stamp) for message in heard])
    assert len(times) > 0.95 * 900
    force = np.array([xyz(message.wrench.force) for message in heard])
    shared = np.isin(times.round(6), offline.t.round(6))  # where the IMU overtakes a pose, it sets the stamp
    assert shared.mean() > 0.5 and rms((force - offline.at(times)[FORCE])[shared]) < 2e-4
    assert rms(force - offline.at(times)[FORCE]) < 1e-3
