"""Sensors that are faulty while their stamps are fresh. Each test is a row of docs/safety.md."""

from dataclasses import replace

import numpy as np
import pytest

from qukf_ros import Health, Imu, InputError, Pose, Rotors
from qukf_ros._core import rotation
from qukf_ros._core.trace import FORCE, ORIENTATION, POSITION
from qukf_ros._estimation.pipeline import Pipeline
from qukf_ros._simulation.loop import Loop, fly
from qukf_ros._simulation.scenario import Leg

from support import (
    ROOT,
    calibrated,
    changed,
    fault,
    feed,
    flown,
    norm,
    params,
    push,
    replayed,
    scenario,
    spoilt,
    vehicle,
)

FLAWED = vehicle("quadrotor", "plant.flaws.typical=indoors")


@pytest.fixture(scope="module")
def weave():
    return fly(vehicle("quadrotor"), scenario(14, pilot=(Leg(0, 20, "weave"),))).samples


def problems(groups, p=None):
    pipeline = Pipeline(p or vehicle("quadrotor"))
    return [(e.t, e.health, e.problem) for group in groups for e in pipeline.add(group) if e.health > Health.STARTING]


@pytest.mark.parametrize(
    ("name", "words", "over"),
    [
        ("clean", None, 0),
        ("rpm_dropout", None, 0),
        ("accel_repeated", None, 0),
        ("rpm_stuck", "rotor_2 is stuck", 99),
        ("pose_stuck", "no pose: the same values", 7),
        ("accel_clipped", "accelerometer shakes", 9),
        ("imu_stamps_shifted", "IMU", 9),
        ("imu_frd", "inputs.imu.rotation to [3.14159, 0, 0]", 99),
        ("quaternion_xyzw", "x, y, z, w", 99),
        ("slow_streams", "pose at 1 Hz and rotors at 1 Hz; raise the rate to 5 Hz", 99),
    ],
)
def test_recorded_faults(flights, tmp_path, qukf, name, words, over):
    log, given = flights / f"bad_inputs/{name}.csv", flights / "bad_inputs/quad.yaml"
    estimate = replayed(log, given)
    assert np.sum((estimate["health"] == 0) & (estimate["contact"] > 0)) <= 20
    assert estimate["health"][-1] if over == 99 else not estimate.between(over + 2)["health"].any()
    if words is None:
        assert norm(estimate.between(1)[FORCE]).max() < 0.2
    else:
        assert estimate.between(6.5, min(over, 12))["health"].all()
        assert qukf("replay", log, "--params", given, "--out", tmp_path / "e.csv")[2].count(words) == 1


@pytest.mark.parametrize(
    ("kind", "stream", "details", "words"),
    [
        ("rotor_scale", "rotors", {"scale": 0}, "rotor_0 reads far below"),
        ("rotor_scale", "rotors", {"scale": 1.3}, "rotor_0 reads far above"),
        ("rotor_scale", "rotors", {"scale": 1.15, "rotor": 1}, "rotor_1 has stepped up"),
        ("rotor_scale", "rotors", {"scale": 0.88, "rotor": 2}, "rotor_2 has stepped down"),
        ("rotor_freeze", "rotors", {"rotor": 3}, "rotor_3 is stuck"),
        ("freeze", "rotors", {}, "no rotor speeds: the same values"),
        ("freeze", "pose", {}, "no pose: the same values"),
        ("freeze", "imu", {}, "no gyro: the same values"),
        ("accel_clip", "imu", {}, "accelerometer shakes"),
        ("imu_offset", "imu", {"offset": (2, 0, 0)}, "accelerometer disagrees"),
        ("imu_offset", "imu", {"yaw": 0.5}, "gyro disagrees"),
        ("frd", "imu", {}, "the IMU disagrees"),
        ("xyzw", "pose", {}, "attitude has jumped"),
        ("delay", "imu", {"seconds": 0.1}, "IMU"),
        ("slow", "rotors", {"seconds": 1}, "no rotor speeds"),
        ("slow", "pose", {"seconds": 0.33}, "pose at 3 Hz"),
    ],
)
def test_in_closed_loop_a_fault_is_named_moves_nothing_and_is_recovered_from(kind, stream, details, words):
    loop, said, places = Loop(FLAWED, scenario(11, fault(kind, stream, 6, 1.5, **details))), set(), []
    while loop.world.t < 11:
        if (estimate := loop.step()[1]) is not None:
            said.add(estimate.problem)
            places.append(loop.admittance.reference.position[:3])
    assert any(words in problem for problem in said) and estimate.health is Health.OK
    assert norm(np.subtract(places[500:], places[500])).max() < 0.3


def test_one_row_of_rotor_speeds_in_rpm_changes_nothing(weave):
    def in_rpm(rotors):
        return Rotors(rotors.t, np.multiply(rotors.values, 9.55)) if abs(rotors.t - 6) < 0.005 else rotors

    assert not problems(changed(weave, Rotors, in_rpm))


@pytest.mark.parametrize(("kind", "stream"), [("frd", "imu"), ("xyzw", "pose"), ("freeze", "pose")])
def test_the_beam_stays_through_a_long_fault(kind, stream):
    flight = fly(params(), scenario(12, fault(kind, stream, 5, 3)))
    reference, truth = (trace.between(4.9)[POSITION] for trace in (flight.reference, flight.truth))
    assert (
        norm(reference - reference[0]).max() < 0.05
        and norm(truth - truth[0]).max() < 0.5
        and norm(truth[-1] - truth[0]) < 0.1
    )


@pytest.mark.parametrize(
    ("kind", "stream", "details", "noticed"),
    [
        ("rotor_scale", "rotors", {"scale": 0.9, "rotor": 1}, 0.2),
        ("rotor_scale", "rotors", {"scale": 1.2, "rotor": 1}, 0.2),
        ("accel_clip", "imu", {"scale": 0.6}, 0.2),
        ("imu_offset", "imu", {"offset": (0, 0, 1)}, 0.6),
    ],
)
def test_a_small_fault_does_not_become_usual(kind, stream, details, noticed):
    estimate = fly(params("plant.seed=1"), scenario(14, fault(kind, stream, 8, 4, **details))).estimate
    assert estimate.between(8 + noticed, 12)["health"].all() and not estimate.between(13.8)["health"].any()


@pytest.fixture(scope="module")
def flawed_hover():
    return fly(FLAWED, scenario(12)).samples


@pytest.mark.parametrize("most", [0.03, 0.2])
def test_lone_poses_that_are_off_are_rejected(flawed_hover, most):
    random = np.random.default_rng(0)

    def glitches(pose):
        off = random.uniform(-most, most, 3) * (pose.t > 3 and round(100 * pose.t) % 75 == 0)
        return replace(pose, position=tuple(pose.position + off))

    pipeline, estimate = feed(FLAWED, changed(flawed_hover, Pose, glitches))
    assert pipeline.reported.outliers > 10 and not estimate.between(1)[("health", "contact")].any()


def test_coarse_speeds_are_not_stuck_until_one_is(flawed_hover):
    coarse = changed(flawed_hover, Rotors, lambda r: replace(r, values=tuple(np.round(r.values, -1))))
    assert not problems(coarse, FLAWED)
    flight = fly(FLAWED, scenario(8, push(5, 3, (0, 0, -3), ramp=0.3))).samples
    coarse = changed(flight, Rotors, lambda r: replace(r, values=tuple(np.round(r.values, -1))))
    assert "rotor_1 is stuck" in problems(spoilt([fault("rotor_freeze", "rotors", 4, rotor=1)], coarse), FLAWED)[0][2]


@pytest.mark.parametrize("first", [2, 5, 8])
def test_poses_in_bursts_from_the_start_are_no_fault(flawed_hover, first):
    def bursts(pose):
        step = round(100 * pose.t)
        return replace(pose, t=0.03 * (step // 3) + 1e-5 * (step % 3) + 0.01)

    assert not problems(changed(flawed_hover, Pose, bursts)[first:400], FLAWED)


@pytest.mark.parametrize("apart", [1e-9, 1e-4])
def test_poses_that_are_stamped_in_bursts_are_no_fault(weave, apart):
    def bursts(pose):
        return replace(pose, t=pose.t - 0.01 + apart) if round(100 * pose.t) % 7 == 1 else pose

    assert not problems(changed(weave, Pose, bursts))


def test_a_rotor_that_really_leaps_is_believed():
    p = vehicle("quadrotor")
    hover = np.sqrt(p.airframe.weight / 4 / p.vehicle.thrust_coefficient)

    def groups(felt):
        for t in np.arange(0, 3.2, 0.01):
            speeds = hover * np.array([1 + 0.1 * (t >= 3), 1, 1, 1])
            drive = p.airframe.rotor_wrench(speeds if felt else [hover] * 4)
            rate = np.linalg.solve(p.airframe.inertia, drive[3:]) * max(t - 3, 0)
            pose = Pose(t, (0, 0, 1), rotation.exp(0.5 * rate * (t - 3)))
            yield [Rotors(t, tuple(speeds)), Imu(t, tuple(rate), (0, 0, drive[2] / p.vehicle.mass)), pose]

    assert [any("stepped" in problem for *_, problem in problems(groups(felt))) for felt in (True, False)] == [
        False,
        True,
    ]


def test_a_pose_that_leans_over_at_once_is_no_new_frame(weave):
    lean = rotation.exp((1.0, 0, 0))
    groups = changed(
        weave, Pose, lambda s: replace(s, orientation=rotation.multiply(s.orientation, lean)) if s.t > 6 else s
    )
    estimates, sound = (feed(vehicle("quadrotor"), samples)[1] for samples in (groups, weave))
    assert np.all(estimates.between(6.1)["health"] == Health.SUSPECT) and norm(estimates[FORCE][-1]) < 0.5
    assert norm(rotation.difference(estimates[ORIENTATION][-1], sound[ORIENTATION][-1])) < 0.05


def mistaken(groups, start, end):
    """Motion capture takes one marker for another: the heading leaps, and the centre moves a little."""

    def wrong(pose):
        turned = rotation.multiply(rotation.from_yaw(0.5), pose.orientation)
        return replace(pose, position=np.add(pose.position, (0.01, 0, 0)), orientation=turned)

    return changed(groups, Pose, lambda pose: wrong(pose) if start <= pose.t < end else pose)


def test_the_gyro_carries_a_heading_that_leaps_while_the_course_stays(weave):
    pipeline, estimate = feed(vehicle("quadrotor"), mistaken(weave, 6, 7.2))
    sound = feed(vehicle("quadrotor"), weave)[1]
    assert pipeline.reported.resets.yaw == 0 and np.count_nonzero(estimate.between(2)["health"]) < 15
    assert norm(estimate[FORCE] - sound[FORCE]).max() < 0.15 and not estimate["contact"].any()
    assert max(map(norm, map(rotation.difference, estimate[ORIENTATION], sound[ORIENTATION]))) < 0.02


def test_a_heading_that_stays_is_believed_in_the_end(weave):
    groups = mistaken(weave, 6, 99)
    pipeline, estimate = feed(vehicle("quadrotor"), groups[:800])
    assert pipeline.reported.resets.yaw == pytest.approx(0.5, abs=0.02) and estimate["health"][-1] == Health.OK
    assert norm(rotation.difference(estimate[ORIENTATION][-1], pipeline.reported.last_pose.orientation)) < 0.05


def test_a_frame_that_turns_about_a_moving_vehicle_is_followed(weave):
    place = next(sample.position for sample in weave[599] if isinstance(sample, Pose))
    offset = tuple(np.subtract(place, rotation.rotate(rotation.from_yaw(0.5), place)))
    pipeline, estimate = feed(vehicle("quadrotor"), spoilt([fault("jump", "pose", 6, offset=offset, yaw=0.5)], weave))
    assert pipeline.reported.resets.counter == 1 and not estimate.between(7)["health"].any()


@pytest.mark.parametrize("name", ["slow", "medium", "fast", "gap"])
def test_no_false_alarm_on_real_motion_capture(flights, name):
    """The first three have stretches in which the heading is off by 0.3 rad."""
    health = replayed(flights / f"payload_{name}.csv", flights / "crazyflie.yaml")["health"]
    assert np.mean(health[health != Health.STARTING] == Health.OK) >= 0.98


@pytest.fixture(scope="module")
def hover():
    return fly(vehicle("quadrotor", "plant.flaws.typical=indoors", "plant.flaws.seed=1"), scenario(14)).samples


@pytest.mark.parametrize("kind", ["drop", "freeze"])
def test_a_tilt_that_is_learnt_again_after_a_break_is_no_touch(hover, kind):
    pipeline, estimate = feed(vehicle("quadrotor"), spoilt([fault(kind, "all", 7, 1.5)], hover))
    assert pipeline.reported.corrections == 2 and not estimate.between(10.5)["health"].any()
    assert not np.any((estimate["health"] == 0) & (estimate["contact"] > 0))


@pytest.mark.parametrize(("seconds", "way"), [(0.1, "late"), (-0.1, "early")])
def test_an_imu_that_is_off_from_the_start_is_named(weave, seconds, way):
    p = vehicle("quadrotor", "inputs.imu.use_accel=false", f"inputs.imu.time_offset={seconds}")
    said = problems(weave, p)
    assert len(said) > 600 and any(f"s {way} against" in text for *_, text in said)


def test_a_drifting_pose_is_not_blamed_on_its_unit(weave):
    said = {text for *_, text in problems(spoilt([fault("drift", "pose", 8, offset=(3, 0, 0))], weave))}
    assert any("the pose moves" in text for text in said) and not any("looks like" in text for text in said)


def test_what_a_faulty_accelerometer_taught_is_undone(weave):
    pipeline = Pipeline(vehicle("quadrotor"))
    groups = spoilt([fault("imu_offset", "imu", 7, 2, offset=(0, 0, 1.5))], weave)
    estimates = [estimate for group in groups for estimate in pipeline.add(group)]
    assert norm(estimates[-1].accel_bias - estimates[690].accel_bias) < 0.02
    assert max(norm(e.force) for e in estimates[800:]) < 0.3 and estimates[850].health is Health.DEGRADED


@pytest.mark.parametrize("backend", ["auto", "numpy"])
def test_late_imu_values_are_named_with_their_delay(weave, backend):
    groups, p = (
        spoilt([fault("delay", "imu", 6, seconds=0.2)], weave),
        vehicle("quadrotor", f"estimator.backend={backend}"),
    )
    assert any("0.2 s late" in text for *_, text in problems(groups, p))


@pytest.mark.parametrize(
    ("kind", "change", "words"),
    [
        (Imu, lambda s: Imu(s.t, *((y, -x, z) for x, y, z in (s.gyro, s.accel))), "turned by 90°"),
        (Imu, lambda s: replace(s, accel=np.negative(s.accel)), "wrong sign"),
        (Pose, lambda s: replace(s, orientation=np.roll(s.orientation, -1)), "x, y, z, w"),
        (Rotors, lambda s: replace(s, values=np.take(s.values, [2, 0, 1, 3])), "order to [1, 2, 0, 3]"),
    ],
)
def test_a_convention_or_a_wiring_is_named_in_flight_and_by_calibration(weave, kind, change, words):
    groups = changed(weave, kind, change)
    assert problems(groups)[-1][1] is Health.SUSPECT and words in problems(groups)[-1][2]
    with pytest.raises(InputError, match="diagnosis") as refusal:
        calibrated(vehicle("quadrotor"), groups)
    assert words in str(refusal.value)


def test_a_reversed_spin_is_named(weave):
    p = vehicle("quadrotor")
    assert not problems(weave, p)
    with pytest.raises(InputError, match="negate vehicle.rotors.spin"):
        calibrated(p.updated({"vehicle.rotors.spin": np.negative(p.vehicle.rotors.spin)}), weave)


@pytest.mark.slow
def test_a_corrupt_imu_gets_no_guess(flights, tmp_path, qukf):
    given = ROOT / "docs/examples/nanobench.yaml"
    error = qukf("replay", flights / "nanobench_trefoil.csv", "--params", given, "--out", tmp_path / "e.csv")[2]
    assert "diagnosis: the IMU disagrees with the pose" in error and "looks like" not in error
    status, _, error = qukf(
        "calibrate", flights / "nanobench_trefoil.csv", "--params", given, "--out", tmp_path / "v.yaml"
    )
    assert status == 0 and "diagnosis: the IMU disagrees with the pose" in error and "looks like" not in error


def test_no_false_alarm_under_a_hand():
    flights = [flown("aggressive"), flown("stiff_hand"), fly(FLAWED, scenario(9, push(5, 1, (15, 0, 0))))]
    assert all(np.mean(flight.estimate.between(2)["health"] == 0) >= 0.98 for flight in flights)
    assert norm(flights[2].truth[POSITION][-1]) > 2
