"""`qukf sim`: the five nodes as processes, over real DDS."""

import math
import os
import signal
import sys
from pathlib import Path

import pytest

from qukf_ros._core.trace import WRENCH
from qukf_ros._evaluation.scores import rms
from qukf_ros._formats.writers import read_trace

from support import PAPERS_GAINS, WITH_AND_WITHOUT_ACCEL, assert_guided, tilt

dds = pytest.importorskip("dds", reason="needs ROS 2: source one, or install the ros extra")


def status_of(pid):
    """State and parent, or those of a zombie if the process is gone."""
    try:
        state, parent = Path(f"/proc/{pid}/stat").read_text().rsplit(")", 1)[1].split()[:2]
    except (OSError, IndexError):
        return "Z", 0
    return state, int(parent)


def children(process):
    return [int(name) for name in os.listdir("/proc") if name.isdecimal() and status_of(name)[1] == process.pid]


def alive(pid):
    return status_of(pid)[0] != "Z"


@pytest.mark.slow
@WITH_AND_WITHOUT_ACCEL
def test_the_default_scenario(graph, tmp_path, qukf, accel):
    out = tmp_path / "out"
    gains = ["--set", PAPERS_GAINS] * accel.endswith("false")  # or a push just over the deadband hardly moves it
    process = graph.spawn([*dds.QUKF, "sim", "--out", out, "--set", accel, *gains])
    assert graph.finish(process) == 0 and str(out / "report.html") in graph.output(process)
    truth, estimate = read_trace(out / "truth.csv"), read_trace(out / "estimate.csv")
    assert len(truth) == len(estimate) == 6000
    assert_guided(read_trace(out / "reference.csv"), truth)
    assert (out / "report.html").read_text(encoding="utf-8").count("<img") == 4
    assert qukf("replay", out / "log.csv", "--out", tmp_path / "again.csv")[0] == 0
    # Not exactly: the log has every sample, while best-effort DDS may lose the first IMU message.
    assert rms(read_trace(tmp_path / "again.csv")[WRENCH][200:] - estimate[WRENCH][200:]) < 0.005


@pytest.mark.slow
def test_a_tilted_hexarotor_is_guided_without_leaning(graph, tmp_path):
    assert graph.finish(graph.spawn([*dds.QUKF, "sim", "--preset", "tilted_hexarotor", "--out", tmp_path])) == 0
    truth = read_trace(tmp_path / "truth.csv")
    assert_guided(read_trace(tmp_path / "reference.csv"), truth)
    print(f"largest lean {math.degrees(tilt(truth).max()):.2f}°")
    assert math.degrees(tilt(truth).max()) < 3


@pytest.mark.slow
@pytest.mark.parametrize("sign", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_signal_in_flight_leaves_no_orphan(graph, tmp_path, sign):
    process = graph.spawn([*dds.QUKF, "sim", "--out", tmp_path / "out"])
    graph.says("admittance", "engaged")
    nodes = children(process)
    assert len(nodes) == 5
    process.send_signal(sign)
    status = graph.finish(process, sign)
    graph.until(lambda: not any(map(alive, nodes)))
    if sign != signal.SIGKILL:
        assert status == 0 and (tmp_path / "out/report.html").exists()
        assert read_trace(tmp_path / "out/estimate.csv").t[-1] > 2


@pytest.mark.slow
def test_the_report_names_a_fault_and_a_bag_is_written_whatever_columns_the_user_has(graph, tmp_path):
    frozen = "{start: 3, kind: rotor_freeze, stream: rotors, rotor: 1}"
    (tmp_path / "s.yaml").write_text(f"duration: 5\nfaults: [{frozen}]")
    flags = ["--scenario", tmp_path / "s.yaml", "--set", "csv.time=stamp", "--record", "--out", tmp_path / "out"]
    assert graph.finish(graph.spawn([*dds.QUKF, "sim", *flags])) == 0
    assert "rotor_1 is stuck" in (tmp_path / "out/report.html").read_text().partition("<script")[0]
    assert (tmp_path / "out/bag/metadata.yaml").exists()


def test_a_signal_while_starting_keeps_the_last_results(graph, tmp_path):
    (tmp_path / "estimate.csv").write_text("precious")
    process = graph.spawn([*dds.QUKF, "sim", "--out", tmp_path, "--force"])
    nodes = graph.until(lambda: children(process))
    graph.interrupt(process)
    graph.until(lambda: not any(map(alive, nodes)))
    assert (tmp_path / "estimate.csv").read_text() == "precious"


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--scenario", "hovr"], "did you mean 'hover'"),
        (["--duration", "-1"], "plant.duration must be"),
        (["--set", "vehicle.mass=30"], "too low to lift"),
        (["--namespace", "1 a"], "namespace"),
    ],
)
def test_bad_input_starts_nothing(qukf, tmp_path, arguments, words):
    status, _, error = qukf("sim", "--out", tmp_path / "out", *arguments)
    assert status == 2 and words in error and not (tmp_path / "out").exists()


SWALLOWED = """
import math
import os, signal, sys, threading
import qukf_ros._cli.main as cli, qukf_ros._cli.replay as replay
class Finalizer:
    def __del__(self):
        os.kill(os.getpid(), signal.SIGINT)
        for _ in range(1000):
            pass
replay.run = lambda _: (Finalizer() and None) or threading.Event().wait(60)
sys.exit(cli.main())
"""


def test_a_signal_that_lands_in_a_finalizer_is_not_lost(graph):
    process = graph.spawn([sys.executable, "-c", SWALLOWED, "replay", "x", "--out", "y"])
    assert graph.finish(process) == 1 and graph.output(process) == "qukf: interrupted\n"
