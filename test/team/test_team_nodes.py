"""A team with the real nodes and commands, over MAVLink and DDS."""

import os

import numpy as np
import pytest
from network import ACROSS_HOSTS, Network
from teams import team_file

from qukf_ros._core.trace import POSITION
from qukf_ros._formats.writers import read_trace
from qukf_ros._parameters.render import parameter_file
from qukf_ros._parameters.team_file import load_team
from qukf_ros._rehearsal.flight import as_calibrated, true_parameters

from support import ROOT, norm, params

dds = pytest.importorskip("dds", reason="needs rclpy")

from geometry_msgs.msg import PoseStamped, WrenchStamped
from std_msgs.msg import Float64


def start(graph, terminal):
    """Press g until the team takes it."""

    def press():
        if terminal.shows("not enabled") and not terminal.shows("cannot engage"):
            os.write(terminal.master, b"g")
        if terminal.shows("fx") and not terminal.shows("lifting"):
            terminal.seen = b""

    graph.until(lambda: terminal.shows("lifting the load"), press)
    terminal.seen = b""
    graph.until(lambda: terminal.shows("load 0.") or terminal.shows(" off: "))
    assert not terminal.shows(" off: "), terminal.seen[-1500:].decode(errors="replace")


@pytest.mark.slow
def test_the_carry_scenario_writes_its_files(graph, tmp_path):
    process = graph.spawn([*dds.QUKF, "sim", "--scenario", "carry", "--duration", 27, "--out", tmp_path / "out"])
    assert graph.finish(process) == 0
    truth, estimate = (read_trace(tmp_path / f"out/{name}.csv") for name in ("truth", "estimate"))
    assert truth[POSITION][-1] == pytest.approx([2, 0, 0.8], abs=0.25)
    assert norm(estimate[POSITION][-1] - truth[POSITION][-1]) < 0.2
    assert "The team followed the hand" in (tmp_path / "out/report.html").read_text()


@pytest.mark.slow
def test_the_report_opens_with_a_break_and_the_stop(graph, tmp_path):
    lines = ("duration: 21", "position: [0, 0, 0]", "team: trio", "load: {mass: 0.6, lower: 16}")
    (tmp_path / "s.yaml").write_text("\n".join((*lines, "breaks: [{start: 14, vehicle: uav2}]")))
    flags = ["--scenario", tmp_path / "s.yaml", "--team", "pair", "--out", tmp_path / "out"]
    assert graph.finish(graph.spawn([*dds.QUKF, "sim", *flags])) == 0
    verdict = (tmp_path / "out/report.html").read_text().partition("What the team did")[0]
    assert "the cable of uav2 broke" in verdict and "the team stopped: the cable of uav2 is slack" in verdict
    assert "setting the load down" in (tmp_path / "out/events.csv").read_text()


@pytest.mark.parametrize(("url", "words"), [("tcp:", "team.yaml: uav2: autopilot.url"), ("/dev/x", "has no team")])
def test_bad_input_for_a_team_starts_nothing(qukf, tmp_path, url, words):
    file = team_file(folder=tmp_path, url=["udpin:127.0.0.1:15601", url])
    scenario = "hang" if "url" in words else "hover"
    status, _, error = qukf("sim", "--team", file, "--scenario", scenario, "--out", tmp_path / "out")
    assert status == 2 and words in error


@pytest.mark.realtime
def test_a_rehearsal_is_lifted_pushed_and_set_down_with_keys(graph):
    terminal = dds.Terminal(graph, "guide", "--team", "pair", "--sim")
    poses, masses = graph.collect(PoseStamped, "load/pose"), graph.collect(Float64, "load/mass")
    start(graph, terminal)
    hand, push = graph.outlet(WrenchStamped, "human/wrench"), WrenchStamped()
    push.wrench.force.x = 1.5
    graph.until(
        lambda: terminal.shows("CONTACT") and poses and poses[-1].pose.position.x > 1, lambda: hand.publish(push)
    )
    hand.publish(WrenchStamped())
    assert masses[-1].data == pytest.approx(0.6, rel=0.05)
    os.write(terminal.master, b"l")
    graph.until(lambda: terminal.shows("the load is down"))
    os.write(terminal.master, b"x")
    graph.until(lambda: terminal.shows() and terminal.process.poll() is not None)
    assert terminal.process.returncode == 0


@pytest.mark.realtime
def test_each_vehicle_on_a_host_of_its_own_with_delay_loss_and_a_partition(graph, tmp_path):
    text = (ROOT / "config/teams/pair.yaml").read_text().replace("params: quadrotor", "remote: true, params: {}.yaml")
    for truth, name in zip(true_parameters(params(), load_team("pair")), ("uav1", "uav2"), strict=True):
        (tmp_path / f"{name}.yaml").write_text(parameter_file(as_calibrated(truth).given))
        text = text.replace("{}", name, 1)
    (team := tmp_path / "team.yaml").write_text(text)
    (scenario := tmp_path / "lead.yaml").write_text("position: [0, 0, 0]\nteam: pair\nload: {mass: 0.6}\n")
    with Network("room", "ground", "uav1", "uav2") as network:
        network.cut.add("room")  # the plant reaches each computer by its MAVLink cable alone
        settings = ("team.file=pair", f"plant.scenario={scenario}", f"system.record_folder={tmp_path / 'rig'}")
        rig = graph.start("team_rig", *settings, prefix=network.on("room"))
        for port, name in enumerate(("uav1", "uav2"), 14551):
            network.cable("room", name, port)
            command = [*network.on(name), *dds.QUKF, "guide", "--team", team, "--vehicle", name]
            graph.spawn(command, cwd=tmp_path, **ACROSS_HOSTS)
        network.delay, network.jitter, network.loss = 0.03, 0.01, 0.05
        terminal = dds.Terminal(graph, "guide", "--team", team, prefix=network.on("ground"), **ACROSS_HOSTS)
        start(graph, terminal)

        def flown():
            rows = np.genfromtxt(tmp_path / "rig/truth.csv", delimiter=",", names=True, invalid_raise=False)
            return rows[:-1]

        def fly_on(seconds):
            end = len(flown()) + 100 * seconds
            graph.until(lambda: terminal.shows() and (tmp_path / "rig/truth.csv").read_bytes().count(b"\n") > end)

        fly_on(8)
        assert not terminal.shows(" off: ") and network.frames > 10_000
        network.cut.add("uav2")
        graph.until(lambda: terminal.shows("off: uav2", "network"))
        fly_on(4)
        for name in ("uav1", "uav2"):
            assert "holding" in (tmp_path / "out/guide" / name / "events.csv").read_text()
        last = flown()[-1000:]
        assert np.abs(np.hypot(*(last[f"uav1_{axis}"] - last[f"uav2_{axis}"] for axis in "xy")) - 2).max() < 0.5
        assert last["z"].min() > 0.5 and graph.interrupt(rig) == 0
