"""Silent topics, dead nodes and signals, over real DDS. Each test is a row of docs/safety.md."""

import itertools
import signal

import numpy as np
import pytest

from qukf_ros._core.samples import Rotors
from qukf_ros._core.trace import POSITION
from qukf_ros._formats.messages import seconds, xyz
from qukf_ros._formats.writers import read_trace
from qukf_ros._simulation.loop import fly
from qukf_ros._simulation.scenario import load_scenario

from support import PAPERS_GAINS, fault, norm, params, short_flight, spoilt

dds = pytest.importorskip("dds", reason="needs ROS 2: source one, or install the ros extra")

from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import WrenchStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import JointState
from trajectory_msgs.msg import MultiDOFJointTrajectory

from qukf_ros._nodes.convert import stamp

WITNESSES = {
    "estimator": ("admittance", "nothing on /estimate/wrench"),
    "admittance": ("controller", "nothing on /reference"),
    "controller": ("allocator", "nothing on /command/wrench"),
    "allocator": ("plant", "nothing on /command/rotors"),
    "plant": ("estimator", "stale"),
}


def test_a_silent_topic_and_a_publisher_of_the_wrong_type_are_named(graph):
    graph.node.create_publisher(Odometry, "sensors/pose", 1)
    graph.start("estimator")
    status = graph.says("estimator", "probe publishes nav_msgs/msg/Odometry there, not geometry_msgs/msg/PoseStamped")
    assert status.level == DiagnosticStatus.WARN and "nothing on /sensors/imu (no publisher)" in status.message


def test_dropped_samples_and_another_clock_are_named(graph):
    graph.start("estimator")
    graph.estimator_ready()
    faults = [fault("clock", "imu", 0.1, seconds=1000), fault("zero_quaternion", "pose", 0.2, 0.03)]
    for group in short_flight().samples[:40]:
        graph.send(spoilt(faults, [group])[0])
    wanted = {
        "dropped on /sensors/pose: the quaternion is far from unit length": "3",
        "dropped on /sensors/imu: stamps on another clock than the other inputs": "31",
    }
    graph.until(lambda: wanted.items() <= {v.key: v.value for v in graph.statuses("estimator")[-1].values}.items())
    assert any("/sensors/imu: stamps on another clock" in status.message for status in graph.statuses("estimator"))


def test_a_reset_reaches_the_admittance_with_its_counter(graph):
    (scenario := graph.folder / "jump.yaml").write_text(
        "faults: [{start: 4, kind: jump, stream: pose, offset: [2, 0, 0]}]"
    )
    statuses, truth = graph.collect(DiagnosticStatus, "estimate/status"), graph.collect(Odometry, "truth/odometry")
    references = graph.collect(MultiDOFJointTrajectory, "reference")
    for name in dds.NODES:
        graph.start(name, f"plant.scenario={scenario}")
    graph.until(lambda: truth and seconds(truth[-1].header.stamp) > 6.5)
    counter, _, _, *shift = map(float, {pair.key: pair.value for pair in statuses[-1].values}["resets"].split())
    assert counter == 1 and shift == pytest.approx([2, 0, 0], abs=0.05)
    assert references[-1].points[0].transforms[0].translation.x == pytest.approx(2, abs=0.1)
    assert max(abs(message.pose.pose.position.x) for message in truth) < 0.15


def start_all(graph, *assignments):
    nodes = {name: graph.start(name, "plant.scenario=hover", *assignments) for name in dds.NODES}
    graph.says("admittance", "engaged")
    return nodes


@pytest.mark.slow
def test_in_lockstep_each_node_can_be_killed_and_the_flight_resumes(graph):
    truth = graph.collect(Odometry, "truth/odometry")
    nodes = start_all(graph)
    for name, witness in WITNESSES.items():
        graph.finish(nodes[name], signal.SIGKILL)
        graph.says(*witness)
        seen = len(truth)
        nodes[name] = graph.start(name, "plant.scenario=hover")
        graph.until(lambda seen=seen: len(truth) > seen + 100)
        graph.says("admittance", "engaged")
    assert norm(np.array([xyz(message.pose.pose.position) for message in truth]) - [0, 0, 1.5]).max() < 0.2


@pytest.mark.slow
def test_in_lockstep_stalls_change_nothing_of_the_flight(graph):
    """The pilot lets go at speed, so a flag that came one step late, or braking during the stall, would show."""
    (file := graph.folder / "handover.yaml").write_text("{duration: 3, pilot: [{start: 0, duration: 1.5}]}")
    settings = (f"plant.scenario={file}", "estimator.backend=numpy", f"system.record_folder={graph.folder}")
    truth = graph.collect(Odometry, "truth/odometry")
    nodes = {name: graph.start(name, *settings) for name in dds.NODES}
    graph.until(lambda: truth and seconds(truth[-1].header.stamp) > 1.55)
    nodes["estimator"].send_signal(signal.SIGSTOP)
    try:
        graph.says("admittance", "no estimate")
    finally:
        nodes["estimator"].send_signal(signal.SIGCONT)
    graph.until(lambda: seconds(truth[-1].header.stamp) > 2.9)
    graph.interrupt(nodes["plant"])
    flown, alone = read_trace(graph.folder / "truth.csv"), fly(params(), load_scenario(str(file))).truth
    assert np.abs(flown[POSITION] - alone.at(flown.t)[POSITION])[flown.t < 3].max() < 1e-3


def test_a_calibration_with_time_offsets_flies_in_the_simulation(graph):
    truth = graph.collect(Odometry, "truth/odometry")
    for name in dds.NODES:
        graph.start(name, "plant.scenario=hover", "inputs.pose.time_offset=0.0118", "inputs.rotors.time_offset=-0.01")
    graph.until(lambda: truth and seconds(truth[-1].header.stamp) > 0.5)
    graph.says("estimator", "ok")


def test_without_references_the_controller_holds_where_it_is(graph):
    commands = graph.collect(WrenchStamped, "command/wrench")
    graph.start("controller")
    outlets = graph.outlet(Odometry, "estimate/odometry"), graph.outlet(WrenchStamped, "estimate/wrench")
    times = itertools.count(1, 0.01)

    def estimate(height):
        odometry, wrench = Odometry(), WrenchStamped()
        odometry.header.stamp = wrench.header.stamp = stamp(next(times))
        odometry.pose.pose.position.z = height
        for outlet, message in zip(outlets, (odometry, wrench), strict=True):
            outlet.publish(message)

    graph.until(lambda: commands, lambda: estimate(2.0))
    assert commands[-1].wrench.force.z == pytest.approx(3.49 * 9.81)
    graph.until(lambda: commands[-1].wrench.force.z > 3.49 * 9.81 + 0.5, lambda: estimate(1.95))


def test_in_real_time_each_node_falls_back(graph):
    nodes = start_all(graph)
    assert graph.set_parameter("plant", "plant.lockstep", False).successful
    graph.finish(nodes["admittance"], signal.SIGKILL)
    graph.says("controller", "holding position")
    graph.finish(nodes["controller"], signal.SIGKILL)
    graph.says("allocator", "hover thrust without torque")
    graph.finish(nodes["allocator"], signal.SIGKILL)
    graph.says("plant", "flying open loop")


def test_switching_lockstep_off_ends_a_pause_but_not_the_wait_for_a_first_command(graph):
    graph.start("plant", "plant.scenario=hover")
    commands = graph.outlet(JointState, "command/rotors")

    def flown(status):
        return next(float(pair.value) for pair in status.values if pair.key == "time")

    start = flown(graph.says("plant", "paused"))
    assert graph.set_parameter("plant", "plant.lockstep", False).successful
    assert flown(graph.says("plant", "paused")) == start
    assert graph.set_parameter("plant", "plant.lockstep", True).successful
    first = dds.message_of(Rotors(start, (500.0,) * 8))
    graph.until(lambda: flown(graph.statuses("plant")[-1]) > start, lambda: commands.publish(first))
    assert flown(graph.says("plant", "paused")) == pytest.approx(start + 0.01)
    assert graph.set_parameter("plant", "plant.lockstep", False).successful
    graph.says("plant", "flying open loop")
    assert graph.set_parameter("plant", "plant.lockstep", True).successful
    graph.says("plant", "paused")


def test_a_stale_estimate_brakes_the_reference(graph):
    nodes = start_all(graph, PAPERS_GAINS)
    references, push = graph.collect(MultiDOFJointTrajectory, "reference"), WrenchStamped()
    push.wrench.force.x = 2.0
    hand = graph.outlet(WrenchStamped, "human/wrench")

    def speed():
        return references[-1].points[0].velocities[0].linear.x if references else np.nan

    graph.until(lambda: speed() > 0.8, lambda: hand.publish(push))
    graph.finish(nodes["estimator"], signal.SIGKILL)
    graph.until(lambda: speed() < 0.01)
    graph.says("admittance", "holding: no estimate")


@pytest.mark.slow
def test_a_scenarios_faults_do_not_stall_the_lockstep(graph, tmp_path):
    (tmp_path / "s.yaml").write_text(
        "duration: 5\nfaults:\n- {start: 1, duration: 0.3, kind: drop, stream: pose}\n"
        "- {start: 1.5, duration: 0.1, kind: nan}\n- {start: 2, duration: 0.1, kind: repeat}\n"
        "- {start: 2.5, kind: clock, seconds: 3600}\n"
    )
    heard = graph.collect(WrenchStamped, "estimate/wrench")
    assert graph.finish(graph.spawn([*dds.QUKF, "sim", "--scenario", tmp_path / "s.yaml", "--out", tmp_path])) == 0
    graph.until(lambda: heard and seconds(heard[-1].header.stamp) > 3604)
    assert np.abs(read_trace(tmp_path / "truth.csv")["z"] - 1.5).max() < 0.2


@pytest.mark.parametrize("sign", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_twice_while_a_node_starts(graph, sign):
    process = graph.start("estimator")
    graph.until(lambda: "estimator_node" in graph.node.get_node_names())
    process.send_signal(sign)
    assert graph.finish(process, sign) == 0


@pytest.mark.slow
def test_a_mixed_list_gets_a_hint_from_a_node_and_works_through_qukf(graph, tmp_path):
    (tmp_path / "p.yaml").write_text("/**:\n  ros__parameters:\n    vehicle: {mass: 3, drag: [0.1, 1e-4, 0]}\n")
    process = graph.start("allocator", file=tmp_path / "p.yaml")
    assert graph.finish(process) == 2 and "as in [0.1, 0.0]" in graph.output(process)
    command = [*dds.QUKF, "sim", "--duration", 0.5, "--params", tmp_path / "p.yaml", "--out", tmp_path]
    assert graph.finish(graph.spawn(command)) == 0
