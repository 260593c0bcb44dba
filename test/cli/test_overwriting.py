"""No command loses a user's file, whatever its name."""

import os
import shutil
import sys

import pytest

from qukf_ros._cli import replay
from qukf_ros._cli.overwriting import keep_run
from qukf_ros._formats.writers import read_trace

from support import ROOT, flat, short_flight, write_log

STORED = ROOT / "test/release/format_1"


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_log(tmp_path / "flight.csv", short_flight().samples[:100])
    return tmp_path


@pytest.mark.parametrize("kind", ["calibration", "notes", "read-only"])
def test_another_kind_of_file_needs_force(here, qukf, kind):
    out = here / "out"
    out.write_bytes((STORED / ("estimate.csv" if kind == "read-only" else "calibration.yaml")).read_bytes())
    if kind == "notes":
        out.write_text("my notes")
    out.chmod(0o444 if kind == "read-only" else 0o644)
    before = out.read_bytes()
    status, _, error = qukf("replay", "flight.csv", "--out", out)
    assert status == 2 and "--force" in error and out.read_bytes() == before
    assert qukf("replay", "flight.csv", "--out", out, "--force")[0] == 0 and len(read_trace(out)) == 100


def test_an_earlier_output_of_its_kind_is_replaced(here, qukf):
    shutil.copyfile(STORED / "estimate.csv", "e.csv")
    assert [qukf("replay", "flight.csv", "--out", "e.csv", "--report")[0] for _ in range(2)] == [0, 0]
    assert len(read_trace(here / "e.csv")) == 100


@pytest.mark.parametrize(
    "name",
    [
        "other.csv",
        "theirs.csv",
        "bag/bag.mcap",
        "bag/metadata.yaml",
        "x.ulg",
        "mine.yaml",
        "link",
        "guide/estimate.csv",
    ],
)
def test_no_force_replaces_an_input_or_a_flight(here, qukf, name):
    shutil.copyfile("flight.csv", "other.csv")
    shutil.copytree(STORED / "bag", "bag")
    (here / "theirs.csv").write_text("time;px;py;pz;quat_w\n" + "0.01;1.000;2.000;3.000;1.000\n" * 5)
    (here / "x.ulg").write_bytes(b"ULog\x01\x12\x35" + bytes(50))
    (here / "mine.yaml").write_text("vehicle: {mass: 3.5}")
    os.link("mine.yaml", "link")
    (here / "guide").mkdir()
    shutil.copyfile(STORED / "estimate.csv", "guide/estimate.csv")
    shutil.copyfile("mine.yaml", "guide/estimator_node.yaml")
    before = (here / name).read_bytes()
    for command in ("replay", "calibrate"):
        status, _, error = qukf(command, "flight.csv", "--preset", "mine.yaml", "--out", name, "--force")
        assert status == 2 and "choose another name" in error and (here / name).read_bytes() == before


@pytest.mark.parametrize(
    "name", ["flight{1}.csv", "[red]100%s $a^$.csv", os.fsdecode(b"fl\xfcg.csv"), "two\nlines.csv"]
)
def test_any_name(here, qukf, name):
    os.rename("flight.csv", name)
    assert qukf("replay", name, "--out", f"e{name}", "--report")[0] == 0
    assert len(read_trace(here / f"e{name}")) == 100 and (here / f"e{name}").with_suffix(".html").stat().st_size


def test_a_bag_in_an_oddly_named_folder_is_whole(here, qukf):
    bags = pytest.importorskip("bags", reason="needs the logs extra")
    bags.write_bag(here / "plain", flat(short_flight().samples[:100]), storage="sqlite")
    os.rename("plain", "run #1?50%")
    status, _, error = qukf("replay", "run #1?50%", "--preset", "mavros", "--out", "e.csv")
    assert status == 0 and "warning" not in error


def test_ctrl_c_that_a_kernel_turns_into_another_error(here, qukf, monkeypatch):
    def kernel(_):
        raise SystemError("returned a result with an exception set") from KeyboardInterrupt()

    monkeypatch.setattr(replay, "estimate_row", kernel)
    status, _, error = qukf("replay", "flight.csv", "--out", "e.csv")
    assert status == 1 and error.endswith("qukf: interrupted\n") and os.listdir() == ["flight.csv"]


def test_sim_keeps_the_run_before_and_a_strangers_log(graph, tmp_path, qukf):
    out = tmp_path / os.fsdecode(b"l\xe4ufe")
    out.mkdir()
    shutil.copyfile(STORED / "log.csv", out / "log.csv")
    status, _, error = qukf("sim", "--out", out)
    assert status == 2 and "log.csv: is not from qukf sim" in error
    for flags in (("0.5", "--force"), ("0.8",)):
        process = graph.spawn([sys.executable, "-m", "qukf_ros", "sim", "--out", out, "--duration", *flags])
        assert process.wait(240) == 0
    assert (out / "log.1.csv").read_bytes() == (STORED / "log.csv").read_bytes()
    assert [read_trace(folder / "truth.csv").t[-1] for folder in (out / "previous", out)] == [0.5, 0.8]
    shutil.copyfile(STORED / "log.csv", out / "previous/log.csv")
    keep_run(out, with_bag=False)
    assert (out / "previous.1/log.csv").read_bytes() == (STORED / "log.csv").read_bytes()
