"""Guiding an autopilot by hand with the real nodes and commands, over MAVLink and DDS, in real time."""

import csv
import itertools
import os
import re
import signal

import numpy as np
import pytest

from qukf_ros._core.trace import FORCE, POSITION
from qukf_ros._formats.writers import read_trace
from qukf_ros._parameters.values import load_parameters

from support import ROOT, norm

dds = pytest.importorskip("dds", reason="needs rclpy")
pytest.importorskip("pymavlink", reason="needs the mavlink extra")

from geometry_msgs.msg import PoseStamped, WrenchStamped
from nav_msgs.msg import Odometry
from trajectory_msgs.msg import MultiDOFJointTrajectory

from qukf_ros._control.signals import Reference
from qukf_ros._core import rotation
from qukf_ros._formats.messages import wxyz, xyz
from qukf_ros._nodes.convert import set_pose
from qukf_ros._nodes.reference import blank_reference, write_reference

from vehicles import Vehicle

HARMLESS = {"HEARTBEAT", "TIMESYNC", "PARAM_REQUEST_READ", 511}
pytestmark = pytest.mark.realtime


@pytest.fixture
def vehicle(graph, request):
    with Vehicle(graph, getattr(request, "param", "ardupilot")) as opened:
        yield opened


def guided(vehicle, *assignments):
    nodes = vehicle.start(*assignments)
    vehicle.pilot.take_off()
    vehicle.engage()
    return nodes


def pushed(vehicle, force, seconds=2.0):
    """How far it has gone once it rests again."""
    start = vehicle.position
    vehicle.wait(seconds, lambda: vehicle.push(force))
    vehicle.push((0, 0, 0))
    vehicle.wait(4)
    path = vehicle.wait(1)
    assert norm(path - path[0]).max() < 0.15
    return path[-1] - start


def events(folder):
    with (folder / "events.csv").open() as file:
        return [f"{row['event']}: {row['detail']}" for row in csv.DictReader(file)]


@pytest.mark.parametrize(("vehicle", "setpoints"), [("px4", "auto"), ("ardupilot", "position")], indirect=["vehicle"])
def test_it_engages_follows_holds_and_yields_to_the_pilot(vehicle, graph, setpoints):
    nodes = vehicle.start(f"autopilot.setpoints={setpoints}")
    vehicle.pilot.take_off()
    graph.says("estimator", "ok")
    vehicle.wait(5)
    assert vehicle.sent.keys() <= HARMLESS
    vehicle.engage()
    assert 0.4 < pushed(vehicle, (2.5, 0, 0), 2.5)[0] < 4
    assert bool(vehicle.sent["SET_ATTITUDE_TARGET"]) == (setpoints == "auto")
    assert graph.set_parameter("admittance", "admittance.enabled", False).successful
    graph.says("autopilot", "holding: disabled")
    vehicle.pilot.mode("loiter")
    graph.says("autopilot", "off: the mode was changed")
    sent = vehicle.setpoints
    vehicle.wait(2)
    assert vehicle.setpoints == sent and graph.interrupt(nodes["autopilot"]) == 0
    assert "parameter: /admittance_node: admittance.enabled = False" in events(graph.folder)
    assert load_parameters([graph.folder / "autopilot_node.1.yaml"]).autopilot.setpoints == setpoints


@pytest.mark.parametrize("event", ["estimator", "admittance", "interrupt", "pilot", "autopilot", "link"])
def test_in_mid_push_it_stops_and_never_resumes(vehicle, graph, event):
    nodes = guided(vehicle)
    vehicle.wait(3)
    graph.until(lambda: vehicle.speed > 0.6, lambda: vehicle.push((0.14 * vehicle.weight, 0, 0)))
    place = vehicle.position
    vehicle.push((0, 0, 0))
    if event == "pilot":
        vehicle.pilot.mode("loiter")
    elif event == "link":
        vehicle.cut = True
    else:
        nodes.get(event, nodes["autopilot"]).send_signal(signal.SIGKILL if event in nodes else signal.SIGINT)
    path = vehicle.wait(4)
    if event in ("autopilot", "link"):  # ArduCopter then levels and keeps its height, and the vehicle coasts
        assert np.ptp(path[:, 2]) < 0.3 and vehicle.speed < 0.6
    else:
        assert norm(path - place).max() < 1.5 and vehicle.speed < 0.15
    vehicle.cut, sent = False, vehicle.setpoints
    vehicle.pilot.mode("guided")
    if event not in ("link", "pilot"):
        vehicle.start(nodes=[event if event in nodes else "autopilot"])
    phase = "holding" if event in ("estimator", "admittance") else "off"
    graph.until(lambda: "cannot engage" not in graph.says("autopilot", phase).message)
    vehicle.wait(1)
    assert graph.says("autopilot", "").message.startswith(phase) and (vehicle.setpoints == sent) == (phase == "off")


def test_a_pose_from_motion_capture_in_another_frame(vehicle, graph):
    outlet, turn = graph.node.create_publisher(PoseStamped, "mocap", 100), rotation.from_yaw(2.0)

    def relay(message):
        place = np.add(rotation.rotate(turn, xyz(message.pose.position)), (3, -4, -0.5))
        set_pose(message.pose, place, rotation.multiply(turn, wxyz(message.pose.orientation)))
        outlet.publish(message)

    graph.node.create_subscription(PoseStamped, "sensors/pose", relay, 100)
    guided(vehicle, "inputs.pose.topic=mocap")
    vehicle.wait(3)
    x, y, _ = pushed(vehicle, (2.0, 0, 0))
    assert x > 0.8 and abs(y) < 0.4


def test_a_reference_from_another_program_is_followed(vehicle, graph):
    outlet, message = graph.node.create_publisher(MultiDOFJointTrajectory, "reference", 100), blank_reference("map", "")
    goal = np.array([0.0, 0.0, 1.5, 0.0])

    def answer(odometry):
        message.header.stamp = odometry.header.stamp
        write_reference(message, Reference(0, goal, np.zeros(4), np.zeros(4)))
        outlet.publish(message)

    graph.node.create_subscription(Odometry, "estimate/odometry", answer, 100)
    vehicle.start(nodes=("estimator", "autopilot"))
    vehicle.engage()
    goal += (0.5, 0.0, 0.3, 0.0)
    assert vehicle.wait(8)[-1] == pytest.approx(goal[:3], abs=0.1)


def test_refusals_and_a_warning(vehicle, graph):
    vehicle.pilot.set("GUID_TIMEOUT", 3)
    nodes = vehicle.start("admittance.workspace.max=[10, 10, 1]")
    graph.until(lambda: "outside admittance.workspace" in vehicle.enable().message)
    graph.says("autopilot", "GUID_TIMEOUT is 3 s")
    twin = graph.start("autopilot")
    assert graph.finish(twin) == 2 and "already runs in the namespace /" in graph.output(twin)
    second = graph.spawn([*dds.QUKF, "guide", "--params", vehicle.file, "--url", vehicle.url], cwd=graph.folder)
    assert graph.finish(second) == 2 and "a namespace of its own" in graph.output(second)
    plant = graph.spawn([*dds.QUKF[:2], "qukf_ros._nodes.main", "plant", "--ros-args", "-r", "__ns:=/elsewhere"])
    graph.until(lambda: "simulated plant" in vehicle.enable().message)
    assert graph.interrupt(plant) == graph.interrupt(nodes["autopilot"]) == 0
    bare = graph.start("autopilot", f"autopilot.url={vehicle.url}")
    assert graph.finish(bare) == 2 and "vehicle.frame and vehicle.arm" in graph.output(bare)
    vehicle.start("autopilot.rate=10", nodes=["autopilot"])
    graph.says("autopilot", "the link is too slow: ")
    assert vehicle.sent.keys() <= HARMLESS


def test_signing_and_the_guide_command(graph, tmp_path):
    (key := tmp_path / "key").write_bytes(bytes(range(32)))
    (wrong := tmp_path / "wrong").write_text("another passphrase\n")
    wrenches = graph.collect(WrenchStamped, "estimate/wrench")
    with Vehicle(graph, "ardupilot", rig=[f"autopilot.key_file={key}"]) as vehicle:
        (node,) = vehicle.start(f"autopilot.key_file={wrong}", nodes=["autopilot"]).values()
        graph.says("autopilot", "is the key right?")
        assert graph.interrupt(node) == 0
        flags = ["--params", vehicle.file, "--url", vehicle.url, "--set", f"autopilot.key_file={key}"]
        guide = graph.spawn([*dds.QUKF, "guide", "--out", tmp_path / "out", *flags])
        graph.until(lambda: len(wrenches) > 300 and vehicle.enable().success)
        assert graph.interrupt(guide) == 0 and abs(wrenches[-1].wrench.force.z) < 1
    replay = [*dds.QUKF, "replay", tmp_path / "out/flight.tlog", "--out", tmp_path / "e.csv", "--params", vehicle.file]
    assert graph.finish(graph.spawn(replay)) == 0


def test_the_rehearsal_its_keys_and_its_record(graph):
    (line,) = re.findall(r"\(BIN\)/qukf (guide --sim)", (ROOT / "Makefile").read_text(encoding="utf-8"))
    guide = dds.Terminal(graph, *line.split(), "px4", "--set", "autopilot.deadman_channel=7")

    def press(key, *words):
        guide.seen, turns = b"", itertools.count()
        graph.until(lambda: guide.shows(*words), lambda: next(turns) % 30 or os.write(guide.master, key))

    press(b"", "PX4, system 1", "m (0.5 to 5.0)", "no contact")
    press(b"g", " guiding ", "\a")
    press(b" ", "holding: disabled", "\a")
    press(b"t", "Tared")
    press(b"g", " guiding ")
    assert graph.set_parameter("rig", "rig.deadman_held", False).successful
    press(b"", "holding: the dead-man switch on RC channel 7 is released")
    os.write(guide.master, b"x")
    graph.until(lambda: guide.shows() and guide.process.poll() is not None)
    found = events(graph.folder / "out/guide")
    assert guide.shows("Guiding has ended")
    assert guide.process.returncode == 0 and {"key: 'g'", "guiding: attitude and thrust", "key: 'x'"} <= set(found)


@pytest.mark.parametrize(
    ("kind", "firmware", "start"),
    [
        ("ardupilot", False, 25),
        pytest.param("ardupilot", True, 85, marks=pytest.mark.sitl),
        pytest.param("px4", True, 50, marks=pytest.mark.sitl),
    ],
)
def test_the_readmes_command_under_a_gripping_hand(graph, kind, firmware, start):
    moves = (("[2, 0, 0]", 4), ("[0, 0, 0.5]", 1.3))
    grips = [
        f"  - {{start: {start + 12 * n}, duration: 8, move: {m}, move_time: {t}}}\n" for n, (m, t) in enumerate(moves)
    ]
    (hand := graph.folder / "hand.yaml").write_text("grips:\n" + "".join(grips))
    with Vehicle(graph, kind, firmware, [f"plant.scenario={hand}"]) as vehicle:
        readme = (ROOT / "README.md").read_text(encoding="utf-8").replace("14550", str(vehicle.port))
        line = re.search(r"^qukf (guide --params .*?)( --view)?$", readme, re.M)[1]
        guide = dds.Terminal(graph, *line.split())
        vehicle.pilot._wait = lambda: vehicle.wait(0.1, guide.shows)
        vehicle.pilot.take_off()
        vehicle.wait(5, guide.shows)
        assert not vehicle.setpoints
        graph.until(lambda: guide.shows() and vehicle.setpoints, lambda: os.write(guide.master, b"g"))
        vehicle.pilot.mode("guided")
        assert vehicle.t < start
        vehicle.wait(start + 24 - vehicle.t, guide.shows)
        assert graph.says("autopilot", "", guide.shows).message.startswith("guiding") and vehicle.pilot.in_air
        os.write(guide.master, b"x")
        graph.until(lambda: guide.shows() and guide.process.poll() is not None)
    truth = read_trace(graph.folder / "rig/truth.csv")
    lead, lift = (
        100 * norm(truth.between(start + a, start + b)[FORCE]) / vehicle.weight for a, b in ((1, 5), (13, 20))
    )
    released = truth.between(start + 20, start + 24)[POSITION]
    print("lead", lead.mean(), lead.max(), "lift", lift.max(), "released", drift := norm(released - released[0]).max())
    assert guide.process.returncode == 0 and lead.mean() < 12.2 and lift.max() < 40 and drift < 0.3  # ALT_HOLD: 12.2
