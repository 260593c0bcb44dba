"""A start without a cache, and an IMU that is quicker than the filter."""

import os
import subprocess
import sys

import numpy as np
import pytest

from qukf_ros._core.trace import FORCE
from qukf_ros._estimation.faults import Code
from qukf_ros._estimation.inputs import downsampling
from qukf_ros._evaluation.scores import errors, rms
from qukf_ros._simulation.loop import fly
from qukf_ros._simulation.scenario import Leg

from support import ROOT, fault, feed, needs_numba, push, scenario, spoilt, vehicle

COLD_START = """
import itertools, time
from qukf_ros import Estimator, Imu, Pose, Rotors
estimator, compiled = Estimator(), []
for step in itertools.count():
    t = step / 100
    found = estimator.add(Rotors(t, [686.6] * 8), Imu(t, (0, 0, 0), (0, 0, 9.81)), Pose(t, (0, 0, 1), (1, 0, 0, 0)))
    assert len(found) == 1 and (t < 1 or (abs(found[0].force[2] - 2) < 0.05 and not found[0].health))
    compiled.append(estimator._pipeline.fuser.filter.compiled)
    if sum(compiled) > 50:
        break
    time.sleep(0.01)
print(compiled[0])
"""


@needs_numba
@pytest.mark.realtime
def test_it_starts_on_numpy_and_changes_over_without_a_gap(tmp_path):
    env = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}
    runs = (
        subprocess.check_output([sys.executable, "-c", COLD_START], env=env, cwd=ROOT, timeout=900) for _ in range(2)
    )
    assert [run.strip() for run in runs] == [b"False", b"True"]


@pytest.mark.parametrize("rate", [250, 1000])
def test_a_quick_imu_is_averaged_without_loss(rate, monkeypatch):
    p = vehicle("quadrotor", f"plant.flaws.imu_rate={rate}", "plant.flaws.vibration=0.04", "plant.flaws.imu_cutoff=30")
    p = p.updated({"sensors.accel_std": 0.04 * rate**0.5, "estimator.rise_time": 0.2})
    flight = fly(p, scenario(9, push(5, 2, (0, 2, 0), ramp=0.3), pilot=(Leg(0, 20, "weave"),)))
    run, averaged = feed(p, flight.samples)
    assert run.reported.accel_rate.interval > 0.006 and not run.dropped
    again = feed(p, spoilt([fault("repeat", "all", 3, 1)], flight.samples))
    assert np.array_equal(again[1][FORCE], averaged[FORCE]) and again[0].dropped["imu", Code.REPEATED()] == rate
    monkeypatch.setattr(downsampling, "_QUICK", 0.0)
    one_by_one = feed(p, flight.samples)[1]
    assert rms(errors(averaged.between(2), flight.truth, FORCE)) < 1.1 * rms(
        errors(one_by_one.between(2), flight.truth, FORCE)
    )
