"""The estimator node as it is used on a vehicle: services, other message types, another host."""

import os
import shutil
import subprocess

import numpy as np
import pytest
from network import ACROSS_HOSTS

from qukf_ros._evaluation.scores import tracking_error
from qukf_ros._formats.messages import seconds, xyz
from qukf_ros._formats.writers import read_trace
from qukf_ros._nodes.launching import write_node_file

from support import PAPERS_GAINS, flat, params, short_flight

dds = pytest.importorskip("dds", reason="needs ROS 2: source one, or install the ros extra")

from geometry_msgs.msg import WrenchStamped
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Bool, Float64MultiArray
from std_srvs.srv import SetBool, Trigger

from qukf_ros._nodes.convert import stamp


def test_tare_reset_enable_and_contact(graph):
    wrench, contact = graph.collect(WrenchStamped, "estimate/wrench"), graph.collect(Bool, "estimate/contact")
    graph.start("estimator")
    refused = graph.call(Trigger, "estimator_node/tare")
    assert not refused.success and "cannot tare" in refused.message
    for name in dds.NODES[1:]:
        graph.start(name, "plant.scenario=hover", "plant.wind_force=[2.0, 0.0, 0.0]")
    graph.says("admittance", "engaged")

    def reads(force, touched):
        graph.until(lambda: abs(wrench[-1].wrench.force.x - force) < 0.1 and contact and contact[-1].data is touched)

    reads(2, False)  # a steady wind is no touch
    assert graph.call(Trigger, "estimator_node/tare").success
    reads(0, False)
    assert graph.call(Trigger, "estimator_node/reset").success
    reads(2, False)
    graph.says("admittance", "engaged")
    touch, hand = graph.collect(WrenchStamped, "estimate/touch"), WrenchStamped()
    hand.wrench.force.x = 1.5
    graph.until(lambda: len(touch) > 200)
    graph.until(
        lambda: abs(touch[-1].wrench.force.x - 1.5) < 0.1 and contact[-1].data,
        lambda: graph.outlet(WrenchStamped, "human/wrench").publish(hand),
    )
    assert graph.call(SetBool, "admittance_node/enable", data=False).success
    graph.says("admittance", "disabled")
    assert graph.call(SetBool, "admittance_node/enable", data=True).success
    graph.says("admittance", "engaged")


def test_odometry_unstamped_rpm_and_sim_time(graph):
    heard = graph.collect(WrenchStamped, "estimate/wrench")
    rotors = ("topic=rpm", "type=std_msgs/Float64MultiArray", "field=data", "unit=rpm")
    inputs = ["inputs.pose.type=nav_msgs/msg/Odometry", *(f"inputs.rotors.{item}" for item in rotors)]
    graph.start("estimator", *inputs, "inputs.imu.topic=''", "use_sim_time=true")
    outlets = [
        graph.outlet(*pair) for pair in ((Clock, "/clock"), (Float64MultiArray, "rpm"), (Odometry, "sensors/pose"))
    ]
    speeds = Float64MultiArray(data=[np.sqrt((3.49 * 9.81 - 3) / 8 / 8.55e-6) * 30 / np.pi] * 8)
    clock = iter(np.arange(50, 1000, 0.02))

    def step():
        for outlet, message in zip(outlets, (Clock(clock=stamp(next(clock))), speeds, Odometry()), strict=True):
            outlet.publish(message)

    graph.until(lambda: len(heard) > 60 and 52 < seconds(heard[-1].header.stamp) < 1000, step)
    assert xyz(heard[-1].wrench.force) == pytest.approx((0, 0, 3), abs=0.1)
    graph.says("estimator", "/sensors/pose has no stamps", step)


def test_an_estimate_keeps_its_measurements_stamp_to_the_nanosecond(graph):
    heard = graph.collect(WrenchStamped, "estimate/wrench")
    graph.start("estimator")
    graph.estimator_ready()
    for sample in flat(short_flight().samples[:50]):
        message = dds.message_of(sample)
        message.header.stamp.sec += 1_800_000_000
        message.header.stamp.nanosec = round(sample.t * 100) * 10**7 + 7
        graph.outlet(type(message), f"sensors/{sample._stream}").publish(message)
    graph.until(lambda: len(heard) > 40)
    assert {message.header.stamp.nanosec % 10**7 for message in heard} == {7}


@pytest.fixture
def two_hosts():
    """Two network namespaces joined by a cable, and by nothing else."""
    if os.geteuid() != 0 or not shutil.which("ip"):
        pytest.skip("network namespaces need root and iproute2")
    names = [f"qukf-{os.getpid()}-{side}" for side in "ab"]
    try:
        if subprocess.run(["ip", "netns", "add", names[0]]).returncode:
            pytest.skip("this system does not allow network namespaces")
        commands = [f"netns add {names[1]}", f"-n {names[0]} link add eth0 type veth peer name eth0 netns {names[1]}"]
        for index, name in enumerate(names):
            steps = ("link set lo up", f"address add 192.0.2.{index + 1}/24 dev eth0", "link set eth0 up")
            commands += [f"-n {name} {step}" for step in (*steps, "route add 224.0.0.0/4 dev eth0")]
        for command in commands:
            subprocess.run(["ip", *command.split()], check=True)
        yield [["ip", "netns", "exec", name] for name in names]
    finally:
        for name in names:
            subprocess.run(["ip", "netns", "delete", name], stderr=subprocess.DEVNULL)


@pytest.mark.slow
def test_the_estimator_on_another_host(two_hosts, graph, tmp_path):
    settings = ("plant.duration=16", PAPERS_GAINS, f"system.record_folder={tmp_path}")
    nodes = [graph.start(name, *settings, prefix=two_hosts[name == "estimator"], **ACROSS_HOSTS) for name in dds.NODES]
    assert graph.finish(nodes[-1]) == 0
    assert [graph.interrupt(node) for node in nodes[:-1]] == [0] * 4
    truth, reference = read_trace(tmp_path / "truth.csv"), read_trace(tmp_path / "reference.csv")
    assert min(truth["x"][-1], truth["y"][-1]) > 3 and tracking_error(reference, truth) < 0.1
    counters = subprocess.check_output([*two_hosts[1], "cat", "/sys/class/net/eth0/statistics/rx_packets"])
    assert int(counters) > 1600


@pytest.mark.parametrize("public", ["", "1"], ids=["batches", "public executor"])
def test_qos_overrides_frames_and_both_ways_to_take_messages(graph, public):
    overrides = [
        "/sensors/pose.subscription.reliability=reliable",
        "/estimate/twist.publisher.durability=transient_local",
    ]
    settings = ["system.frame_prefix=uav1/", *(f"qos_overrides.{one}" for one in overrides)]
    file = write_node_file(params(*settings), "estimator_node", graph.folder)
    heard = graph.collect(WrenchStamped, "estimate/wrench_body")
    process = graph.start("estimator", file=file, QUKF_PUBLIC_EXECUTOR=public)
    graph.estimator_ready()
    assert graph.node.get_subscriptions_info_by_topic("/sensors/pose")[0].qos_profile.reliability.name == "RELIABLE"
    twist = graph.until(lambda: graph.node.get_publishers_info_by_topic("/estimate/twist"))
    assert twist[0].qos_profile.durability.name == "TRANSIENT_LOCAL"
    groups = iter(short_flight().samples)
    graph.until(lambda: len(heard) > 20, lambda: graph.send(next(groups)))
    assert heard[-1].header.frame_id == "uav1/base_link" and graph.call(Trigger, "estimator_node/reset").success
    pose = dds.message_of(next(groups)[-1])
    pose.header.frame_id = "odom_ned"
    graph.says(
        "estimator",
        "the frame_id 'odom_ned', not 'map'",
        lambda: graph.outlet(type(pose), "sensors/pose").publish(pose),
    )
    assert graph.interrupt(process) == 0 and "executor" not in graph.output(process)
