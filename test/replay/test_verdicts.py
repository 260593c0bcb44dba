"""What the reports open with."""

import numpy as np
import pytest

from qukf_ros._evaluation.scores import settles
from qukf_ros._formats.opening import open_log
from qukf_ros._parameters.values import load_parameters
from qukf_ros._replay.replay import Replay
from qukf_ros._reports.flight import replay_report
from qukf_ros._reports.verdict import following
from qukf_ros._simulation.loop import fly
from qukf_ros._simulation.scenario import Push

from support import fault, params, push, scenario, write_log


@pytest.mark.parametrize(
    ("name", "sensor", "start", "end", "blind"),
    [
        ("accel_clipped", "accelerometer", 6, 9, False),
        ("accel_repeated", "IMU", 0, 12, False),
        ("imu_frd", "IMU", 0, 12, True),
        ("imu_stamps_shifted", "accelerometer", 6, 9, False),
        ("pose_stuck", "pose", 6, 7, False),
        ("quaternion_xyzw", "pose", 0, 12, True),
        ("rpm_dropout", "rotor_2", 6, 6, False),
        ("rpm_stuck", "rotor_2", 6, 12, True),
        ("slow_streams", "pose and rotors", 0, 12, True),
    ],
)
def test_each_bad_input_has_its_sensor_its_time_and_a_remedy(flights, name, sensor, start, end, blind):
    log = open_log(flights / f"bad_inputs/{name}.csv", load_parameters([flights / "bad_inputs/quad.yaml"]))
    list(replay := Replay(log))
    first, report = replay.findings[0], replay_report(log, replay, [])
    assert first.sensor == sensor and first.remedy and (first.start, first.end) == pytest.approx((start, end), abs=1.1)
    assert ("would have been missed" in report) == blind == ("No touch was felt.<" not in report)


@pytest.mark.parametrize(("enabled", "words"), [("true", "The vehicle followed"), ("false", "did not follow")])
def test_a_simulation_says_whether_the_vehicle_followed(enabled, words):
    p = params(f"admittance.enabled={enabled}")
    flight = fly(p, scenario(6, push(3.5, 2, (3, 0, 0))))
    assert words in following(p, flight.truth, flight.reference)


def test_a_simulation_says_that_a_wall_stopped_the_vehicle():
    p = params("admittance.workspace.max=[0.3, 5, 5]")
    flight = fly(p, scenario(8, push(3.5, 4.5, (3, 0, 0))))
    assert "A wall of the workspace stopped it from" in following(p, flight.truth, flight.reference)


def test_a_faults_onset_is_no_headline_and_a_bare_torque_has_its_kind(tmp_path):
    tilt = Push(start=4, duration=2, torque=(2, 0, 0))
    p = params()
    flight = fly(p, scenario(11, tilt, fault("accel_clip", "imu", 8, 2, scale=2)))
    list(replay := Replay(log := open_log(write_log(tmp_path / "log.csv", flight.samples), p)))
    report = replay_report(log, replay, [])
    assert len(replay.touches) == 2 and "1 touch, the hardest" in report and ">doubtful<" in report
    assert ">tilt<" in report and "no verdict from qukf calibrate" in report


def test_an_estimate_that_only_crosses_the_step_has_not_settled():
    t = np.arange(300) / 100
    assert settles(1 - np.exp(-t / 0.2)) and not settles(0.3 + np.sin(8 * t)) and not settles(1 + np.sin(8 * t))
