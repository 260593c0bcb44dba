"""Guiding an autopilot by hand, over real MAVLink and DDS."""

import os
import re
import signal

import numpy as np
import pytest

from qukf_ros._parameters.render import parameter_file

from support import ROOT, norm, params

dds = pytest.importorskip("dds", reason="needs rclpy")
pytest.importorskip("pymavlink", reason="needs the mavlink extra")

from geometry_msgs.msg import PoseStamped, WrenchStamped

from qukf_ros._core import rotation
from qukf_ros._formats.messages import wxyz, xyz
from qukf_ros._nodes.convert import set_pose

from vehicles import Vehicle

SETPOINT = "SET_POSITION_TARGET_LOCAL_NED"
HARMLESS = {"HEARTBEAT", "TIMESYNC", "PARAM_REQUEST_READ", 511}
COPTER, PX4 = (pytest.param(kind, marks=pytest.mark.sitl) for kind in ("arducopter", "px4"))
pytestmark = pytest.mark.realtime


def on(*kinds):
    return pytest.mark.parametrize("vehicle", kinds, indirect=True)


@pytest.fixture
def vehicle(graph, request):
    opened = Vehicle(graph, request.param)
    yield opened
    opened.close()


def guided(vehicle, *assignments):
    nodes = vehicle.start(*assignments)
    vehicle.take_off()
    vehicle.set(**{"COM_OF_LOSS_T" if vehicle.px4 else "GUID_TIMEOUT": 0.3})
    vehicle.engage()
    return nodes


def followed(vehicle, force):
    """The way gone along a push of 4 s, over that of the admittance's law."""
    start = vehicle.aim
    vehicle.push(force, 4)
    vehicle.wait(4)
    vehicle.push((0, 0, 0), 0.001)
    vehicle.wait(4)
    path = vehicle.wait(1, "aim")
    assert norm(path - path[0]).max() < 0.2 and norm(vehicle.position - vehicle.aim) < 0.7
    return (vehicle.aim - start) @ force / (4 * norm(force) ** 2 / vehicle.p.admittance.damping[0])


@on("standin", "standin_px4", PX4)
def test_it_engages_follows_holds_and_yields_to_the_pilot(vehicle, graph):
    nodes = vehicle.start("admittance.damping=[4, 4, 4]")
    vehicle.take_off()
    graph.says("estimator", "ok")
    assert vehicle.sent.keys() <= HARMLESS
    # SIH's accelerometer shakes so much that the deadband is 1 N, and nearly 2 N soon after take-off.
    # The wind also blows it off its target, which admittance.max_lead drags along: that alone makes a share of 0.5.
    settling, force, least = (30, 3.0, 0.6) if vehicle.kind == "px4" else (8, 2.0, 0.4)
    vehicle.wait(settling)
    vehicle.engage()
    print("followed", share := followed(vehicle, np.array([force, 0, 0])))
    assert least < share < 1.2
    path = vehicle.wait(5, "aim")
    print("held within", held := norm(path - path[0]).max(), "off by", off := norm(vehicle.position - path[-1]))
    assert held < 0.4 and off < 0.7
    vehicle.mode("loiter")
    graph.says("autopilot", "off: the mode was changed")
    sent = vehicle.sent[SETPOINT]
    vehicle.wait(2)
    assert vehicle.sent[SETPOINT] == sent and vehicle.sent.keys() <= {*HARMLESS, SETPOINT}
    assert graph.interrupt(nodes["autopilot"]) == 0


@on(COPTER)
def test_it_follows_the_admittances_law_on_every_axis(vehicle):
    guided(vehicle)
    shares = [
        followed(vehicle, np.array(force, dtype=float)) for force in ((2, 0, 0), (0, 2, 0), (0, 0, 2), (0, 0, -2))
    ]
    before, torque = vehicle.attitude, 0.05
    vehicle.set(SIM_TWIST_Z=torque / 0.0459, SIM_TWIST_TIME=4000)
    vehicle.wait(9)
    shares.append((vehicle.attitude * before.inv()).as_rotvec()[2] / (4 * torque / vehicle.p.admittance.yaw.damping))
    print("followed", np.round(shares, 2))
    assert shares == pytest.approx([1] * 5, abs=0.2)


@on(COPTER)
@pytest.mark.parametrize(("wind", "most"), [(0, 0.1), (3, 0.5)])
def test_untouched_it_stays(vehicle, wind, most):
    vehicle.insist(lambda: "SIM_WIND_SPD" in vehicle.latest, lambda: vehicle.set(SIM_WIND_T=1, SIM_WIND_SPD=wind))
    guided(vehicle)
    path = vehicle.wait(120)
    print("drift", drift := norm(path - path[0]).max())
    assert drift < most


@on(COPTER)
@pytest.mark.parametrize("stiffness", [200, 800])
def test_a_spring_hand_is_calm(vehicle, stiffness):
    guided(vehicle)
    grip, began, forces = vehicle.position, vehicle.t, []

    def hand():
        share = min((vehicle.t - began) / 3, 1)
        goal = grip + np.array([0.4, 0.3, 0.1]) * (0.5 - 0.5 * np.cos(np.pi * share))
        lag = 0.025  # s by which a force that is set over MAVLink trails the position
        forces.append(stiffness * (goal - vehicle.position - lag * vehicle.velocity) - 5 * vehicle.velocity)
        vehicle.push(forces[-1], 1000)

    vehicle.hand = hand
    vehicle.wait(30)
    print("spring", stiffness, "deviation", spread := np.std(forces[600:], axis=0).max(), "peak", norm(forces).max())
    assert spread < 1


@on("standin", COPTER)
@pytest.mark.parametrize("event", ["estimator", "admittance", "autopilot", "interrupt", "link", "pilot"])
def test_in_mid_push_it_stops_and_never_resumes(vehicle, graph, event):
    nodes = guided(vehicle)
    vehicle.push((1.4 * vehicle.p.vehicle.mass, 0, 0), 60)
    graph.until(lambda: vehicle.velocity[0] > 0.7)
    place = vehicle.position
    if event == "pilot":
        vehicle.mode("loiter")
    elif event == "link":
        vehicle.cut = True
    else:
        nodes.get(event, nodes["autopilot"]).send_signal(signal.SIGKILL if event in nodes else signal.SIGINT)
    path = vehicle.wait(4)
    vehicle.cut, sent = False, vehicle.sent[SETPOINT]
    vehicle.mode("guided")
    if event not in ("link", "pilot"):
        vehicle.start(nodes=[event if event in nodes else "autopilot"])
    graph.until(lambda: "cannot engage" not in graph.says("autopilot", "off").message)
    path = np.vstack([path, vehicle.wait(2)])
    print(event, "stopped within", way := norm(path - place).max())
    assert way < 1.5 and vehicle.sent[SETPOINT] == sent


@on("standin")
def test_a_pose_from_motion_capture_in_another_frame(vehicle, graph):
    outlet, turn = graph.node.create_publisher(PoseStamped, "mocap", 100), rotation.from_yaw(2.0)

    def relay(message):
        place = np.add(rotation.rotate(turn, xyz(message.pose.position)), (3, -4, -1))
        set_pose(message.pose, place, rotation.multiply(turn, wxyz(message.pose.orientation)))
        outlet.publish(message)

    graph.node.create_subscription(PoseStamped, "sensors/pose", relay, 100)
    guided(vehicle, "inputs.pose.topic=mocap", "admittance.damping=[4, 4, 4]")
    assert 0.6 < followed(vehicle, np.array([2.0, 0, 0])) < 1.2 and abs(vehicle.position[1]) < 0.4


@on("standin")
def test_refusals_and_a_warning(vehicle, graph):
    nodes = vehicle.start("admittance.workspace.max=[10, 10, 2]")
    graph.until(lambda: "outside admittance.workspace" in vehicle.enable().message)
    graph.says("autopilot", "GUID_TIMEOUT is 3 s")
    plant = graph.spawn([*dds.QUKF[:2], "qukf_ros._nodes.main", "plant", "--ros-args", "-r", "__ns:=/elsewhere"])
    graph.until(lambda: "simulated plant" in vehicle.enable().message)
    assert graph.interrupt(plant) == graph.interrupt(nodes["autopilot"]) == 0
    vehicle.start("autopilot.rate=10", nodes=["autopilot"])
    graph.says("autopilot", "the link is too slow: ")
    assert vehicle.sent.keys() <= HARMLESS


def test_signing_and_the_guide_command(graph, tmp_path):
    (key := tmp_path / "key").write_bytes(bytes(range(32)))
    (wrong := tmp_path / "wrong").write_text("another passphrase\n")
    vehicle, wrenches = Vehicle(graph, "standin", key), graph.collect(WrenchStamped, "estimate/wrench")
    flags = [word for item in vehicle.given for word in ("--set", item)]
    try:
        (node,) = vehicle.start(f"autopilot.key_file={wrong}", nodes=["autopilot"]).values()
        graph.says("autopilot", "is the key right?")
        assert graph.interrupt(node) == 0
        guide = graph.spawn(
            [*dds.QUKF, "guide", "--out", tmp_path / "out", *flags, "--set", f"autopilot.key_file={key}"]
        )
        graph.until(lambda: len(wrenches) > 300 and vehicle.enable().success)
        assert graph.interrupt(guide) == 0 and abs(wrenches[-1].wrench.force.z) < 1
    finally:
        vehicle.close()
    assert (
        graph.finish(
            graph.spawn([*dds.QUKF, "replay", tmp_path / "out/flight.tlog", "--out", tmp_path / "e.csv", *flags])
        )
        == 0
    )


@on("standin")
def test_the_deployment_pages_commands_and_the_keys(vehicle, graph):
    (graph.folder / "drone.yaml").write_text(parameter_file(params(*vehicle.given).given), encoding="utf-8")
    page = (ROOT / "docs/deploy.md").read_text(encoding="utf-8").replace("14550", str(vehicle.port))
    guide, watch = (
        dds.Terminal(graph, *line.split()) for line in re.findall(r"^qukf ((?:guide|watch) .*)", page, re.M)
    )

    def shown(*words):
        return guide.shows(*words) & watch.shows(*words)

    graph.until(lambda: shown("no contact"))
    vehicle.take_off()
    vehicle.mode("guided")
    assert not vehicle.sent[SETPOINT]
    graph.until(lambda: shown() and vehicle.sent[SETPOINT], lambda: os.write(guide.master, b"g"))
    os.write(guide.master, b"x")
    graph.until(lambda: shown() and guide.process.poll() is not None)
    assert guide.process.returncode == 0
