"""The adaptive force filter, the smoother, and the compiled path's cache."""

import os
import subprocess
import sys

import numpy as np
import pytest

from qukf_ros._core.trace import FORCE
from qukf_ros._estimation import smoothing
from qukf_ros._evaluation.scores import errors, rms
from qukf_ros._formats.writers import read_trace
from qukf_ros._simulation.loop import fly

from support import (
    NO_ACCEL,
    PAPERS_GAINS,
    fault,
    feed,
    flown,
    needs_numba,
    params,
    push,
    scenario,
    spoilt,
    step_figures,
    write_log,
)


@pytest.mark.slow
def test_quiet_and_quick_at_once():
    gains, rises, noise, _ = step_figures(seeds=3)
    assert gains[:3] == pytest.approx([1] * 3, abs=0.01) and max(rises[:3]) <= 0.05 and noise <= 0.025


@pytest.mark.parametrize("change", [{"frequency": 0.5}, {"ramp": 20}], ids=["sine", "ramp"])
def test_no_worse_than_the_fixed_filter_and_honest_about_its_errors(change):
    flight = fly(params(), scenario(24, push(4, 99, force=(2, 0, 0), **change)))
    adaptive, fixed = (
        flight.estimate.between(4),
        feed(params("estimator.adaptation=never"), flight.samples)[1].between(4),
    )
    error = errors(adaptive, flight.truth, "fx")
    assert rms(error) < rms(errors(fixed, flight.truth, "fx"))
    assert np.mean(np.abs(error) < 1.96 * adaptive["fx_std"]) >= 0.9


def test_a_change_is_followed_while_the_bias_is_unsure():
    """A poor pose cannot part force from bias, yet the accelerometer feels any change of their sum."""
    flight = fly(params("admittance.enabled=false"), scenario(10, push(4, 99, force=(1, 0, 0), frequency=0.5)))
    estimate = feed(params("estimator.accel_bias_std=1", "sensors.position_std=10"), flight.samples)[1]
    assert errors(estimate.between(5), flight.truth, "fx").std() < 0.2


def test_a_touch_of_three_tenths_of_a_newton_moves_the_vehicle():
    assert fly(params(PAPERS_GAINS), scenario(9, push(5, 3, force=(0.3, 0, 0)))).truth["x"][-1] > 0.15


def test_noise_above_what_is_stated_invents_no_changes():
    estimate = fly(params("plant.noise_scale=2"), scenario(15)).estimate.between(6)
    assert rms(estimate[FORCE]) < 0.05


@pytest.mark.parametrize("name", ["slow", "medium", "fast"])
def test_close_to_a_filter_tuned_by_hand_on_real_flights(flights, tmp_path, qukf, name):
    def error(*flags):
        qukf("replay", flights / f"payload_{name}.csv", "--params", flights / "crazyflie.yaml", "--out", out, *flags)
        return rms(errors(read_trace(flights / f"payload_{name}.reference.csv"), read_trace(out), ("fx", "fy")))

    out = tmp_path / "e.csv"
    fixed = error()
    assert error("--set", "estimator.adaptation=always") < 1.25 * fixed and error("--smooth") < 0.0071


def smoothed(qukf, tmp_path, groups):
    assert qukf("replay", write_log(tmp_path / "log.csv", groups), "--out", tmp_path / "e.csv", "--smooth")[0] == 0
    return read_trace(tmp_path / "e.csv")


@pytest.mark.slow
def test_smoothing_removes_the_lag_and_leaves_no_seam_between_blocks(tmp_path, qukf, monkeypatch):
    flight = flown("guidance", NO_ACCEL)
    estimate = smoothed(qukf, tmp_path, flight.samples)
    assert np.array_equal(estimate.t, flight.estimate.t)
    error = errors(estimate, flight.truth, FORCE)
    assert rms(error) < 0.75 * rms(errors(flight.estimate, flight.truth, FORCE))
    assert np.mean(np.abs(error) < 1.96 * estimate[("fx_std", "fy_std", "fz_std")]) > 0.9
    monkeypatch.setattr(smoothing, "_BLOCK", 1e9)
    assert np.abs(smoothed(qukf, tmp_path, flight.samples)[FORCE] - estimate[FORCE]).max() < 1e-3


def test_smoothing_does_not_reach_across_a_jump(tmp_path, qukf):
    faults = [
        fault("jump", "pose", 3, offset=(2, 0, 0)),
        fault("drop", "all", 5, 0.04),
        fault("clock", "all", 7, seconds=-7),
    ]
    estimate = smoothed(qukf, tmp_path, spoilt(faults, flown("hover").samples[:1000]))
    assert len(estimate) == 1000 and np.abs(estimate[FORCE]).max() < 0.3


def test_only_a_filter_that_models_the_wrench_can_smooth(tmp_path, qukf):
    log = write_log(tmp_path / "log.csv", flown("hover").samples[:9])
    status, _, error = qukf("replay", log, "--out", tmp_path / "e.csv", "--smooth", "--set", "estimator.filter=paper")
    assert status == 2 and "qukf or ekf" in error


KERNEL = """
import numpy as np
from qukf_ros._core.jit import kernel
from qukf_ros._estimation.summary import summarize
compiled = kernel(summarize, True)
values = compiled(np.ones(28), np.eye(27), (0.0,) * 6, (1.0, 0.0), ((0.0,) * 3,) * 3)
print(values[0], sum(compiled.stats.cache_hits.values()))
"""
# Nothing is unwritable for root, so the check that Numba makes of each folder is made to fail.
UNWRITABLE = """
import numba.core.caching as caching
def refuse(self):
    raise PermissionError
caching._CacheLocator.ensure_cache_path = refuse
"""


@needs_numba
def test_kernels_are_cached_and_run_where_nothing_can_be_cached(tmp_path):
    def run(script):
        env = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}
        return subprocess.check_output([sys.executable, "-c", script], env=env, text=True).split()

    assert [run(script) for script in (KERNEL, KERNEL, UNWRITABLE + KERNEL)] == [["1.0", hits] for hits in "010"]
