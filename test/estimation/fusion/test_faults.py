"""Sensor faults. Each test is a row of docs/safety.md."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qukf_ros import Estimator, Health, Imu, Pose, Rotors
from qukf_ros._core.trace import FORCE, POSITION, VELOCITY
from qukf_ros._estimation.estimate import estimate_row
from qukf_ros._estimation.faults import Code
from qukf_ros._estimation.filters.choices import FILTERS
from qukf_ros._evaluation.scores import errors
from qukf_ros._formats.writers import read_trace
from qukf_ros._simulation.loop import Loop

from support import (
    PAPERS_GAINS,
    WITH_AND_WITHOUT_ACCEL,
    changed,
    fault,
    feed,
    finite,
    flat,
    flown,
    norm,
    params,
    push,
    scenario,
    short_flight,
    spoilt,
)


def flight_with(accel, *events, duration=9):
    loop = Loop(params(accel, PAPERS_GAINS), scenario(duration, *events))
    return loop.fly(duration), loop.pipeline


def force_change(flight, accel):
    """The largest difference from the same hover without the fault."""
    return np.abs(errors(flight.estimate, flown("hover", accel).estimate, FORCE)).max()


def wander(flight):
    return norm(flight.truth[POSITION] - flight.truth[POSITION][0]).max()


def recorded(faults, accel="plant.accelerometer=true", steps=2000):
    return spoilt(faults, flown("hover", accel).samples[:steps])


@pytest.mark.parametrize(
    ("kind", "stream"),
    [*((kind, stream) for kind in ("nan", "infinity") for stream in ("pose", "imu", "rotors"))]
    + [("zero_quaternion", "pose"), ("rotor_count", "rotors")],
)
def test_a_bad_sample_is_dropped_and_counted(kind, stream):
    accel = "plant.accelerometer=true"
    flight, pipeline = flight_with(accel, fault(kind, stream, 4, 0.05), duration=5)
    assert [(name, count) for (name, _), count in pipeline.dropped.items()] == [(stream, 5)]
    assert len(flight.estimate) == 500 and force_change(flight, accel) < 0.25


@WITH_AND_WITHOUT_ACCEL
def test_three_poses_2_m_off_are_gated_out(accel):
    flight, pipeline = flight_with(accel, fault("jump", "pose", 4, 0.03, offset=(2, 0, 0)))
    assert (pipeline.reported.outliers, pipeline.reported.resets.counter) == (3, 0)
    assert force_change(flight, accel) < 0.5 and not flight.estimate["contact"].any()


def test_a_lone_imu_spike_is_no_push():
    spike = changed(recorded([], steps=600), Imu, lambda s: Imu(s.t, (9, 0, 0), (50, 0, 0)) if s.t == 4 else s)
    pipeline, estimate = feed(params(), spike)
    assert pipeline.reported.outliers == 2 and not estimate["contact"].any()


@WITH_AND_WITHOUT_ACCEL
@pytest.mark.parametrize("jump", [{"offset": (2, 0, 0)}, {"offset": (0, 0, -2)}, {"yaw": math.pi / 2}], ids=str)
def test_a_frame_that_jumps_and_stays_is_followed_without_a_lunge(accel, jump):
    flight, pipeline = flight_with(accel, fault("jump", "pose", 4, **jump))
    assert pipeline.reported.resets.counter == 1 and not flight.estimate.between(5)["health"].any()
    measured = flight.samples[499][-1]
    assert flight.estimate[POSITION][499] == pytest.approx(measured.position, abs=0.05)
    assert abs(flight.estimate[("qw", "qx", "qy", "qz")][499] @ measured.orientation) > 0.999
    assert not flight.estimate["contact"].any() and wander(flight) < 0.15
    assert norm(flight.truth[VELOCITY]).max() < 0.2 and np.abs(flight.truth["qz"]).max() < 0.03


@WITH_AND_WITHOUT_ACCEL
def test_a_hand_that_comes_as_the_frame_jumps_is_not_taken_for_ambient(accel):
    events = fault("jump", "pose", 5, offset=(2, 0, 0)), push(5.05, 3, (4, 0, 0))
    flight, pipeline = flight_with(accel, *events, duration=11)
    held, after = flight.estimate.between(7, 8), flight.estimate.between(9.5)
    assert pipeline.reported.resets.counter == 1 and held["touch_fx"].mean() == pytest.approx(4, abs=0.5)
    assert abs(after["touch_fx"].mean()) < 0.5 and not after["contact"].any()


def test_a_frame_that_jumps_under_blows_teaches_no_gyro_bias():
    events = fault("jump", "pose", 5, offset=(2, 0, 0)), push(0, 99, torque=(0, 1, 0), frequency=2)
    flight, pipeline = flight_with("sensors.gyro_std=0.005", *events, duration=9)
    late = flight.estimate.between(7)
    assert pipeline.reported.resets.counter == 1 and not late["health"].any()
    assert norm(errors(late, flight.truth, ("wx", "wy", "wz")).mean(axis=0)) < 0.02


@WITH_AND_WITHOUT_ACCEL
def test_a_slow_pose_that_keeps_its_course_corrects_a_belief_gone_astray(accel):
    """With every stream at 10 Hz, a sharp twist turns the vehicle further than the filter thinks possible."""
    flight = flight_with(accel, push(4, 0.5, torque=(0, 2, 0)), duration=7)[0]
    pipeline, estimate = feed(params(), spoilt([fault("slow", "all", 0, 7, seconds=0.1)], flight.samples))
    assert pipeline.reported.outliers <= 2 and not estimate.between(2)["health"].any()


@pytest.mark.parametrize(("shaking", "noise"), [(0, 0.15), (6, 0.5)])
def test_a_slow_accelerometer_is_fused_unless_it_shakes(shaking, noise):
    random = np.random.default_rng(0)

    def rare(imu):
        return Imu(imu.t, imu.gyro, None if round(imu.t * 100) % 10 else tuple(random.normal(imu.accel, shaking)))

    estimate = feed(params(), changed(recorded([], steps=800), Imu, rare))[1].between(2)
    assert np.sqrt(np.mean(estimate[FORCE] ** 2)) < noise
    assert not estimate["health"].any() and not estimate["contact"].any()


def test_a_reset_that_the_source_announces_is_followed_at_once():
    groups = recorded([fault("jump", "pose", 4, offset=(0.04, 0, 3))], steps=500)
    pipeline, estimate = feed(params(), changed(groups, Pose, lambda pose: replace(pose, reset=pose.t == 4)))
    assert pipeline.reported.outliers == 0 and estimate.between(4)["z"].min() > 4.4


@WITH_AND_WITHOUT_ACCEL
@pytest.mark.parametrize("rate", [100, 10])
def test_a_real_15_newton_shove_is_no_outlier(accel, rate):
    loop = Loop(params(accel, f"plant.pose_rate={rate}"), scenario(7, push(4, 1, force=(15, 0, 0))))
    estimate = loop.fly(7).estimate
    assert estimate.between(4.7, 5)["fx"].mean() == pytest.approx(15, abs=1.5)
    assert not estimate.between(2)["health"].any() and loop.pipeline.reported.resets.counter == 0


@WITH_AND_WITHOUT_ACCEL
def test_the_pose_lost_for_a_second(accel):
    flight, _ = flight_with(accel, fault("drop", "pose", 4, 1))
    estimate, blind = flight.estimate, flight.estimate.between(4.2, 5)
    assert len(estimate) == 900 and np.all(blind["health"] == Health.DEGRADED)
    assert np.all(np.diff(blind["x_std"]) > 0) and not estimate.between(6)["health"].any()
    assert not estimate["contact"].any() and wander(flight) < 0.4
    assert np.abs(estimate.between(7)[FORCE]).max() < 1.5


@WITH_AND_WITHOUT_ACCEL
@pytest.mark.parametrize("stream", ["all", "pose", "imu", "rotors"])
def test_input_lost_for_ten_seconds(accel, stream):
    estimate = feed(params(), recorded([fault("drop", stream, 4, 10)], accel))[1]
    before, troubled = estimate.between(3.9, 4), estimate.between(6, 14.1)
    assert finite(estimate) and troubled["health"].all()
    assert not estimate.between(16)["health"].any() and not estimate.between(14)["contact"].any()
    if stream in ("all", "pose"):
        assert troubled["x_std"].max() > 2 * before["x_std"].max()


def test_a_real_log_with_a_hole(flights, tmp_path, qukf):
    qukf("replay", flights / "payload_gap.csv", "--params", flights / "crazyflie.yaml", "--out", tmp_path / "e.csv")
    estimate = read_trace(tmp_path / "e.csv")
    assert finite(estimate) and estimate["health"][0] and not estimate.between(2.3)["health"].any()


def test_a_short_hole_in_every_stream():
    estimate = feed(params(), recorded([fault("drop", "all", 4, 0.28)], steps=700))[1]
    before, after = estimate.between(3.9, 4), estimate.between(4, 4.5)
    assert after["health"].all() and after["x_std"][0] > before["x_std"][-1] and not estimate.between(5)["health"].any()


def test_repeated_stamps_are_ignored():
    pipeline, estimate = feed(params(), recorded([fault("repeat", "all", 4, 1)], steps=600))
    assert np.array_equal(estimate.rows, feed(params(), recorded([], steps=600))[1].rows, equal_nan=True)
    assert pipeline.dropped == {(stream, Code.REPEATED()): 100 for stream in ("pose", "imu", "rotors")}


@pytest.mark.parametrize("seconds", [-104, 3600])
def test_a_jump_in_time_restarts_the_filter(seconds):
    groups = recorded([fault("clock", "all", 0, seconds=100), fault("clock", "all", 4, seconds=seconds)], steps=700)
    pipeline, estimate = feed(params(), groups)
    assert len(estimate) == 700 and pipeline.reported.restarts == 1 and not pipeline.dropped
    assert estimate["health"][400] == Health.STARTING and not estimate["health"][500:].any()
    assert not estimate["contact"].any()


def test_one_corrupt_stamp_changes_nothing_else():
    pipeline, estimate = feed(params(), recorded([fault("clock", "all", 4, 0.01, seconds=1e6)], steps=600))
    assert pipeline.reported.restarts == 0 and estimate.t.max() == 6 and not estimate.between(1)["health"].any()


@pytest.mark.parametrize("start", [0, 4])
def test_a_stream_on_another_clock_is_named(start):
    pipeline, estimate = feed(params(), recorded([fault("clock", "imu", start, seconds=1000)], steps=600))
    assert set(pipeline.dropped) == {("imu", Code.OFF_CLOCK())} and pipeline.strays.offsets["imu"] == pytest.approx(
        1000, abs=0.1
    )
    assert len(estimate) == 600


TINY = [f"sensors.{name}_std=1e-6" for name in ("position", "attitude", "gyro", "accel")]


@pytest.mark.parametrize("backend", ["numpy", "auto"])
@pytest.mark.parametrize(
    ("assignments", "variance", "tolerance"),
    [
        ([], [0] * 6, 0.3),
        ([], [0, 0, 0, 0, 0, 4], 1.0),
        (["estimator.initial_attitude_std=2"], None, 0.3),
        (["estimator.sigma.phi=0.001"], None, 0.3),
        ([*TINY, "plant.noise_scale=0"], [1e-12] * 6, 0.3),
    ],
    ids=["zero", "yaw unknown", "attitude unknown", "phi", "tiny"],
)
def test_extreme_covariances(assignments, variance, tolerance, backend):
    flight = short_flight(*(item for item in assignments if item.startswith("plant.")))
    groups = changed(flight.samples[:450], Pose, lambda pose: replace(pose, variance=variance))
    pipeline, estimate = feed(params(*assignments, f"estimator.backend={backend}"), groups)
    assert len(estimate) == 450 and pipeline.reported.restarts == 0
    assert estimate[FORCE][-30:].mean(axis=0) == pytest.approx([2, -1, 0.5], abs=tolerance)


def test_noise_far_above_what_is_claimed_stays_finite():
    estimate = feed(params(*TINY), short_flight().samples[:300])[1]
    assert len(estimate) > 250 and finite(estimate)


def test_a_faulty_rotor_sensor_is_named_and_stops_the_admittance():
    flight, pipeline = flight_with("plant.accelerometer=true", fault("rotor_scale", "rotors", 4, rotor=5, scale=0.5))
    assert pipeline.latest.health is Health.SUSPECT and "rotor_5" in pipeline.latest.problem
    assert not flight.reference.between(4.4)["engaged"].any() and not flight.estimate.between(4.4)["contact"].any()
    assert norm(flight.reference[("vx", "vy", "vz")][-1]) < 1e-3 and wander(flight) < 1


def test_a_real_faulty_rotor_sensor(flights, tmp_path, qukf):
    log, out = flights / "payload_bad_rotor_sensor.csv", tmp_path / "e.csv"
    error = qukf("replay", log, "--params", flights / "crazyflie.yaml", "--out", out)[2]
    assert "rotor_2" in error and np.all(read_trace(out).between(0.5)["health"] == Health.SUSPECT)


def test_the_shipped_rehearsal_ends_in_a_healthy_hover():
    flight = flown("faults")
    assert not flight.estimate.between(43)["health"].any() and norm(flight.truth[VELOCITY][-1]) < 0.15
    assert not flight.estimate.between(0, 33)["contact"].any()


numbers = st.one_of(st.floats(-2, 2), st.floats(-190, 190), st.floats(-1900, 1900), st.floats())


def vectors(size):
    return st.one_of(*(st.tuples(*[item] * size) for item in (st.floats(-1, 1), st.floats(-100, 100), numbers)))


steps = st.one_of(st.sampled_from([0.0, 1e-9, 0.01, 0.01, 0.01, -0.1, 0.9]), st.floats(-2, 2))
samples = st.one_of(
    st.builds(Pose, steps, vectors(3), vectors(4), st.none() | vectors(6), st.booleans()),
    st.builds(Imu, steps, st.none() | vectors(3), st.none() | vectors(3)),
    st.builds(Rotors, steps, st.tuples(*[st.floats(0, 5000)] * 8) | st.lists(numbers, max_size=9)),
    st.builds(Imu, st.floats(), vectors(2)),
)


@pytest.mark.parametrize(("name", "backend"), [*((name, "auto") for name in FILTERS), ("qukf", "numpy")])
@settings(max_examples=40)
@given(st.lists(samples, max_size=40))
def test_any_sequence_of_samples_gives_finite_estimates_and_is_forgotten(name, backend, sequence):
    estimator = Estimator(overrides={"estimator.filter": name, "estimator.backend": backend})
    sound = flat(short_flight().samples[:60])
    estimates, t = estimator.add(*sound[:9]), 0.03
    for sample in sequence:
        estimates += estimator.add(replace(sample, t=t + sample.t))
        t += sample.t if abs(sample.t) <= 2 else 0
    estimates += estimator.add(*(replace(sample, t=sample.t + 1000) for sample in sound))
    assert finite([estimate_row(estimate) for estimate in estimates])
    assert all(norm(estimate.orientation) == pytest.approx(1) for estimate in estimates)
    assert estimator.estimate.position == pytest.approx([0, 0, 1.5], abs=0.1)
