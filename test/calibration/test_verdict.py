"""qukf calibrate as a user meets it: several logs, the verdict, and the file."""

import functools
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from qukf_ros._calibration.verdict import Verdict
from qukf_ros._core.samples import Imu, Pose, Rotors
from qukf_ros._parameters.values import load_parameters
from qukf_ros._simulation.loop import fly
from qukf_ros._simulation.scenario import Leg

from support import calibrated, changed, feed, params, push, scenario, vehicle, write_log

KNOWN = ("vehicle.mass=1.4", "vehicle.frame=quad_x", "vehicle.arm=0.225")
FLAGS = [word for item in KNOWN for word in ("--set", item)]


@functools.cache
def flight(seed, weave=True, duration=30, pushes=()):
    flaws = ("plant.flaws.typical=indoors", "plant.flaws.flapping=0.03", "admittance.enabled=false")
    pilot = (Leg(0 if weave else 99, 99, "weave"),)
    return fly(vehicle("quadrotor", *flaws, f"plant.seed={seed}"), scenario(duration, *pushes, pilot=pilot)).samples


def run(qukf, folder, *flights):
    logs = [write_log(folder / f"log{index}.csv", groups, 4) for index, groups in enumerate(flights)]
    status, said, error = qukf("calibrate", *logs, "--out", folder / "v.yaml", *FLAGS)
    assert status == 0, error
    return said.splitlines(), load_parameters([folder / "v.yaml"])


def test_a_weave_is_fit_to_guide_and_the_file_holds_only_what_is_known(tmp_path, qukf):
    lines, p = run(qukf, tmp_path, flight(1))
    assert lines[0] == "Fit to guide." and len(lines) <= 12 and p.calibration.verdict == "fit to guide"
    assert p.vehicle.flapping == pytest.approx([0.03 * 1.4 * 9.81 * 0.225] * 2, rel=0.1)
    assert not {"vehicle.motor_lag", "vehicle.quadratic_drag", "csv.time", "inputs.imu.rotation"} & p.given.keys()
    assert not feed(p, flight(2))[1]["contact"].any()


@pytest.mark.slow
def test_a_hover_is_only_fit_to_measure_and_gives_no_false_contact_in_a_weave(tmp_path, qukf):
    lines, p = run(qukf, tmp_path, flight(1, weave=False, duration=12))
    assert lines[0].startswith("Fit to measure only: it flew too slowly forward, sideways and vertically")
    assert lines[1].startswith("Fly next:") and "1 m/s" in lines[1] and "too slowly" in p.calibration.caveat
    assert feed(p, flight(2))[1]["contact"].mean() < 0.01


@pytest.mark.slow
@pytest.mark.parametrize("wrench", [{"force": (0, 2, 0)}, {"torque": (0, 0.25, 0)}], ids=["push", "twist"])
def test_a_push_is_noticed_and_left_out(wrench):
    pushed, free = (calibrated(params(*KNOWN), flight(1, pushes=some)) for some in ((push(15, 3, **wrench),), ()))
    assert "pushed or twisted the vehicle from 14 to 19 s" in Verdict(pushed).lines[0] and not free.pushes[0].any()
    assert pushed.p.vehicle.drag[:2] == pytest.approx(free.p.vehicle.drag[:2], rel=0.05)
    assert pushed.p.vehicle.flapping == pytest.approx(free.p.vehicle.flapping, rel=0.05)


@pytest.mark.slow
def test_thrust_and_tilt_are_fitted_for_each_log(tmp_path, qukf):
    def tilted(pose):
        turned = Rotation.from_quat(np.roll(pose.orientation, -1)) * Rotation.from_rotvec([0.04, 0, 0])
        return replace(pose, orientation=np.roll(turned.as_quat(), 1))

    other_day = changed(flight(2), Rotors, lambda rotors: replace(rotors, values=np.divide(rotors.values, 1.06**0.5)))
    lines, p = run(qukf, tmp_path, flight(1), changed(other_day, Pose, tilted))
    one = calibrated(params(*KNOWN), flight(1)).p
    assert lines[0] == "Fit to guide." and "in 2 logs" in " ".join(lines) and p.calibration.thrust_spread > 0.06
    assert p.vehicle.thrust_coefficient == pytest.approx(1.03 * one.vehicle.thrust_coefficient, rel=0.005)
    assert p.inputs.pose.rotation[0] == pytest.approx(one.inputs.pose.rotation[0] + 0.02, abs=0.003)
    assert p.estimator.model_force_std == pytest.approx(one.estimator.model_force_std, rel=0.4)


@pytest.mark.parametrize("second", ["same", "blind", "missing"])
def test_a_log_that_does_not_belong_is_named(tmp_path, qukf, second):
    groups = flight(1)[:800]
    first = write_log(tmp_path / "first.csv", groups, 4)
    if second != "missing":
        blind = changed(flight(2)[:800], Imu, lambda imu: replace(imu, accel=None))
        write_log(tmp_path / "second.csv", groups if second == "same" else blind, 4)
    status, _, error = qukf("calibrate", first, tmp_path / "second.csv", "--out", tmp_path / "v.yaml", *FLAGS)
    cause = {"same": "the same flight", "blind": "accelerometer", "missing": "No such file"}[second]
    assert status == 2 and "second.csv" in error and cause in error and not (tmp_path / "v.yaml").exists()


def test_a_tilted_imu_and_a_marker_above_the_centre_are_no_bias():
    board = Rotation.from_euler("xyz", [0.05, -0.07, 0])

    def raised(pose):
        return replace(
            pose, position=pose.position + Rotation.from_quat(np.roll(pose.orientation, -1)).apply([0, 0, 0.1])
        )

    groups = changed(flight(1), Imu, lambda imu: Imu(imu.t, board.inv().apply(imu.gyro), board.inv().apply(imu.accel)))
    p, level = (calibrated(params(*KNOWN), one).p for one in (changed(groups, Pose, raised), flight(1)))
    assert p.inputs.imu.rotation == pytest.approx([0.05, -0.07, 0], abs=0.01) and not any(level.inputs.imu.rotation)
    assert p.inputs.imu.accel_bias == pytest.approx(level.inputs.imu.accel_bias, abs=0.1)
    assert p.inputs.pose.offset[2] == pytest.approx(0.1, abs=0.025)


def test_three_seconds_are_not_fit():
    lines = Verdict(calibrated(params(*KNOWN), flight(1)[500:850])).lines
    assert lines[0].startswith("Not fit: 3 s of flight is too short")


@pytest.mark.slow
def test_a_forgotten_load_a_pushed_log_and_a_wrong_mass_are_named(tmp_path, qukf):
    loaded = changed(flight(2), Rotors, lambda rotors: replace(rotors, values=np.multiply(rotors.values, 1.25**0.5)))
    lines = run(qukf, tmp_path, flight(1), loaded)[0]
    assert lines[0].startswith("Not fit: the thrust in") and "log1.csv differs" in lines[0] and "25%" in lines[0]
    lines = run(qukf, tmp_path, flight(2), flight(1, pushes=(push(15, 3, force=(0, 2, 0)),)))[0]
    assert lines[1] == f"Calibrate again without {tmp_path / 'log1.csv'}."
    heavy = calibrated(vehicle("quadrotor", "vehicle.mass=14"), flight(1))
    assert "Check vehicle.mass: at this mass the thrust coefficient is 10 times" in " ".join(Verdict(heavy).lines)


@pytest.mark.parametrize(
    ("span", "cause"), [((4, 2), "--end 2 must be after --start 4"), ((40, 50), "lasts 8 s, so there is nothing after")]
)
def test_an_empty_span_is_named(tmp_path, qukf, span, cause):
    log, flags = write_log(tmp_path / "x.csv", flight(1)[:800], 4), ("--start", span[0], "--end", span[1])
    assert cause in qukf("calibrate", log, "--out", tmp_path / "v.yaml", *FLAGS, *flags)[2]
