import json

import numpy as np
import pytest

from qukf_ros._core.trace import ORIENTATION
from qukf_ros._evaluation.bound import force_bound, yaw_torque_bound
from qukf_ros._evaluation.trials import RMSE_ROWS, load_case, run_trial

from support import params

STEPS = """
duration: 14
pushes:
  - {start: 6, duration: 2, ramp: 0, force: [12, 0, 0]}
  - {start: 10, duration: 2, ramp: 0, torque: [0, 0, 1.5]}
"""


@pytest.mark.slow
def test_the_command(tmp_path, qukf):
    (tmp_path / "mine.yaml").write_text(STEPS)
    status, printed, _ = qukf("evaluate", "--scenario", tmp_path / "mine.yaml", "--seeds", 3, "--out", tmp_path)
    results = json.loads((tmp_path / "results.json").read_text(encoding="utf-8"), parse_constant=pytest.fail)
    table = results["cases"]["mine"]
    assert status == 0 and all(row in printed for row in table)
    assert sum(row.startswith("RMSE") for row in table) == 15
    noise, bound = table["force: RMS at rest (N)"], table["force: Kalman bound (N)"]
    assert 0 < noise["qukf"]["spread"] < noise["qukf"]["value"] < 1.25 * bound["qukf"]["value"]
    assert noise["qukf"]["value"] < min(noise[name]["value"] for name in ("paper", "momentum"))
    assert noise["ekf"]["value"] == pytest.approx(noise["qukf"]["value"], rel=0.01)
    assert table["force: 90 % rise (s)"]["paper"]["value"] is None
    assert all(v["low"] < v["mean"] < v["high"] for both in results["consistency"].values() for v in both.values())
    assert (tmp_path / "report.html").read_text(encoding="utf-8").count("<img") == 8


def test_the_bound_matches_the_closed_forms():
    corner, gain = 3.25 / 0.41, 1 - 0.1 ** (0.01 / 0.13)  # 13 samples: the step is already in the first
    assert force_bound(params(), 0.41, False) == pytest.approx(3.49e-3 * corner**2.5 / np.sqrt(3), rel=0.03)
    assert force_bound(params(), 0.12, True) == pytest.approx(3.49 * 0.05 * np.sqrt(gain / (2 - gain)), rel=0.03)
    assert yaw_torque_bound(params(), 0.41) == pytest.approx(0.093, rel=0.03)
    assert np.isnan(force_bound(params(), np.nan, False))


@pytest.mark.slow
def test_the_aggressive_case_turns_the_vehicle_over_and_the_filters_keep_up():
    trial = run_trial(params(), load_case("aggressive"), 0, keep_traces=True)
    _, x, y, _ = trial.truth[ORIENTATION].T
    assert (1 - 2 * (x * x + y * y)).min() < -0.8
    assert all(trial.results[name].rmse[RMSE_ROWS.index("wy")] < 0.2 for name in ("qukf", "ekf"))


def test_a_start_120_degrees_off_is_forgotten():
    trial = run_trial(params(), load_case("bad_start"), 0, keep_traces=True)
    for result in trial.results.values():
        overlap = np.abs(np.sum(result.estimate[ORIENTATION] * trial.truth[ORIENTATION], axis=1))
        assert overlap[0] == pytest.approx(0.5, abs=0.02) and overlap[10:].min() > 0.9999
