"""Each folder holds what a release wrote or read: format_1/ is of 1fa19a6. These files must always open."""

import json
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml
from numpy.testing import assert_allclose

from qukf_ros import Estimator
from qukf_ros._core.trace import FORCE, ORIENTATION, POSITION, WRENCH
from qukf_ros._formats.writers import read_trace
from qukf_ros._parameters.values import load_parameters

FIRST, SECOND = (Path(__file__).with_name(name) for name in ("format_1", "format_1_a1008d8"))
# In m. The second flight is so rough that its own release ends anywhere from x = 0.16 to 0.31, as the noise falls.
SIDEWAYS = {FIRST: 0.05, SECOND: 0.2}
SCATTER = {FIRST: 0.15, SECOND: 1.0}  # N, likewise; on the same samples both are held to 0.15
each_release = pytest.mark.parametrize("stored", [FIRST, SECOND], ids=lambda folder: folder.name)


def leaves(tree, prefix=""):
    for key, value in tree.items():
        yield from (
            leaves(value, f"{prefix}{key}.")
            if isinstance(value, dict)
            else [(prefix + key, value)] * (value is not None)
        )


@each_release
def test_a_calibration_opens_whole(stored):
    wanted = dict(
        leaves(yaml.safe_load((stored / "calibration.yaml").read_text(encoding="utf-8"))["/**"]["ros__parameters"])
    )
    assert (
        len(wanted) > (40 if stored is FIRST else 20)
        and json.loads(json.dumps(load_parameters([stored / "calibration.yaml"]).given)) == wanted
    )
    assert Estimator(stored / "calibration.yaml").estimate is None


def assert_same_table(stored, path, names, tolerance):
    """The old columns come first and in order, and the last rows read as they did."""
    old, new = read_trace(stored / path.name), read_trace(path)
    assert new.columns[: len(old.columns)] == old.columns
    assert_allclose(new.at(old.t)[names].mean(axis=0), old[names].mean(axis=0), atol=tolerance)


@pytest.mark.parametrize(("stored", "name"), [(FIRST, "log.csv"), (FIRST, "bag"), (SECOND, "log.csv")])
def test_a_log_gives_the_estimate_that_it_gave(tmp_path, qukf, stored, name):
    if name == "bag":
        pytest.importorskip("rosbags", reason="needs the logs extra")
    out = tmp_path / "estimate.csv"
    for upgrade_step, exact in (((), ()), (("--set", "estimator.torque_rise_time=0.41"), ORIENTATION)):
        assert qukf("replay", stored / name, "--out", out, *upgrade_step)[0] == 0
        assert_same_table(stored, out, WRENCH, 0.15)
        assert_same_table(stored, out, (*POSITION, *exact, "contact", "airborne", "health"), 0.01)
        truth = read_trace(stored / "truth.csv")
        assert_allclose(read_trace(out).at(truth.t)[ORIENTATION].mean(0), truth[ORIENTATION].mean(0), atol=0.01)


@each_release
def test_a_scenario_flies_as_it_did_and_the_columns_keep_their_order(graph, tmp_path, stored):
    command = [sys.executable, "-m", "qukf_ros", "sim", "--scenario", stored / "scenario.yaml", "--out", tmp_path]
    assert graph.finish(graph.spawn(command)) == 0
    assert_same_table(stored, tmp_path / "truth.csv", (*WRENCH, "z"), 0.05)
    assert_same_table(stored, tmp_path / "truth.csv", ("x", "y"), SIDEWAYS[stored])
    assert_same_table(stored, tmp_path / "estimate.csv", FORCE, SCATTER[stored])
    assert_same_table(stored, tmp_path / "reference.csv", ("z",), 0.1)
    old, new = (np.genfromtxt(at / "log.csv", delimiter=",", names=True) for at in (stored, tmp_path))
    assert new.dtype.names[: len(old.dtype.names)] == old.dtype.names
    assert [np.nanmean(new[name][-20:]) for name in POSITION] == pytest.approx(
        [np.nanmean(old[name][-20:]) for name in POSITION], abs=SIDEWAYS[stored]
    )


@each_release
@pytest.mark.slow
def test_results_keep_their_keys(tmp_path, qukf, stored):
    assert qukf("evaluate", "--scenario", stored / "scenario.yaml", "--seeds", 1, "--out", tmp_path)[0] == 0
    old, new = (
        dict(leaves(json.loads((at / "results.json").read_text(encoding="utf-8")))) for at in (stored, tmp_path)
    )
    assert new.keys() >= old.keys() and new["format"] == 1
