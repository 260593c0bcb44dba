"""The estimator on vehicles whose sensors shake, lag and lie a little: the flawed plant, and recordings."""

import numpy as np
import pytest

from qukf_ros import Battery, Estimator, Imu, Pose, Rotors
from qukf_ros._core.trace import FORCE, WRENCH, Trace
from qukf_ros._evaluation.scores import at_rest, errors, rise_time, rms, step_response
from qukf_ros._formats.writers import read_trace
from qukf_ros._simulation.loop import fly

from support import ROOT, ZERO, feed, flawed, flown, norm, push, recorded_calibration, replayed, scenario, vehicle

BIAS = ("bias_x", "bias_y", "bias_z")
STEPS = [push(6 + 7 * index, 4, (0, 0.5, 0)) for index in range(3)]
HOVER = scenario(29, *STEPS, push(26, 4, (3, 0, 0)))
RECORDED = scenario(44, *(push(start, 4, (0, 0.5, 0)) for start in (24, 32, 40)))


def assert_as_good_as_in_the_simulator(estimate, truth, flight, steps):
    estimate = estimate.between(3)
    error, std = errors(estimate, truth, WRENCH), estimate[[f"{name}_std" for name in WRENCH]]
    rest = error[at_rest(flight, estimate.t), :3]
    assert np.abs(rest.mean(axis=0)).max() <= 0.1 and np.all(rest.std(axis=0) <= [0.06, 0.06, 0.09])
    assert rise_time(np.mean([step_response(estimate, step) for step in steps], axis=0)) <= 0.45
    assert np.mean(np.abs(error) < 1.96 * std, axis=0).min() >= 0.88
    assert np.max(std.mean(axis=0) / rms(error, axis=0)) < 3


def pushes_of(flight):
    t = np.arange(0, flight.duration, 0.002)
    force = sum(np.outer((t >= one.start) & (t < one.end), one.force) for one in flight.pushes)
    return Trace(["t", *WRENCH], np.column_stack([t, force, 0 * force]))


def test_the_flawed_plant_after_calibration():
    truth, p = flawed(0)
    flight = fly(p.updated({"admittance.enabled": False}), HOVER, truth)
    assert_as_good_as_in_the_simulator(flight.estimate, flight.truth, HOVER, STEPS)
    assert rise_time(step_response(flight.estimate, HOVER.pushes[-1])) <= 0.1
    noises = []
    for change in ({}, {"inputs.imu.use_accel": False}, {"estimator.filter": "lowpass"}):
        estimate = feed(p.updated({"estimator.rise_time": 0.2, **change}), flight.samples)[1]
        assert rise_time(step_response(estimate, HOVER.pushes[-1])) == pytest.approx(0.2, rel=0.2)
        noises.append(estimate[FORCE][at_rest(HOVER, estimate.t)].std(axis=0).mean())
    assert noises[0] < min(noises[1:])  # at one rise time, pose and accelerometer together beat either alone


@pytest.mark.slow
def test_another_simulators_flawed_vehicle(flights):
    p = recorded_calibration(flights / "flawed/indoors_free.csv", flights / "flawed/quad.yaml").p
    estimate = replayed(flights / "flawed/indoors_push.csv", p)
    assert_as_good_as_in_the_simulator(estimate, pushes_of(RECORDED), RECORDED, RECORDED.pushes)


@pytest.mark.slow
def test_commands_on_a_lower_battery(flights):
    p = recorded_calibration(flights / "flawed/pwm_free.csv", flights / "flawed/quad_pwm.yaml").p
    assert abs(replayed(flights / "flawed/pwm_push.csv", p).between(3)["fz"].mean()) < 0.1


def test_a_voltage_scales_commands_and_a_bad_one_keeps_the_last():
    settings = {"inputs.rotors.unit": "normalized", "inputs.rotors.curve": 1, "inputs.battery.reference": 16}
    estimator, command = Estimator(overrides=settings), (3.49 * 9.81 / 70) ** 0.5 * 16 / 14
    for step, voltage in enumerate([14, 0, np.nan, 1e6] * 50):
        t = step / 100
        estimator.add(
            Battery(t, voltage), Rotors(t, [command] * 8), Imu(t, ZERO, (0, 0, 9.81)), Pose(t, ZERO, (1, *ZERO))
        )
    assert abs(estimator.estimate.force[2]) < 0.01 and sum(estimator.dropped.values()) == 150


def test_a_tracked_body_that_was_redefined_and_a_gyro_bias_are_learnt():
    p = vehicle("quadrotor", "plant.flaws.tilt=0.05", "plant.flaws.gyro_bias=0.02", "plant.accel_bias=0.02")
    flight = fly(p.updated({"admittance.enabled": False}), scenario(10))
    late = flight.estimate.between(5)
    assert (
        norm(late[FORCE].mean(axis=0)) < 0.08
        and norm(errors(late, flight.truth, ("wx", "wy", "wz")).mean(axis=0)) < 0.002
    )
    assert norm(feed(p.updated({"estimator.tilt_std": 0}), flight.samples)[1].between(5)[FORCE].mean(axis=0)) > 0.5


def test_a_blow_teaches_no_bias_or_tilt():
    flight = flown("aggressive")
    before, after = (flight.estimate.between(t, t + 1) for t in (6, 8.5))
    assert norm(after[BIAS].mean(axis=0) - before[BIAS].mean(axis=0)) < 0.03
    assert rms(errors(after, flight.truth, FORCE)) < 0.08


def payload_error(flights, name, source):
    """The RMS length of the horizontal error, in mN."""
    estimate = replayed(flights / f"payload_{name}.csv", source)
    return 1e3 * rms(norm(errors(read_trace(flights / f"payload_{name}.reference.csv"), estimate, FORCE[:2])))


@pytest.mark.parametrize(("name", "most"), [("slow", 5.4), ("medium", 8.1), ("fast", 9.8)])
def test_a_swinging_payload_in_millinewtons(flights, name, most):
    assert payload_error(flights, name, flights / "crazyflie.yaml") < most


# The noise that a calibration of format 1 holds for this vehicle: of single samples, and not in the band.
STORED_NOISE = {"position": 0.00037, "attitude": 0.0031, "gyro": 0.0052, "accel": 0.97}


@pytest.mark.parametrize(("name", "most"), [("slow", 5.6), ("medium", 6), ("fast", 11.5), ("gap", 7.5)])
def test_the_payload_with_default_settings_after_calibration(flights, name, most):
    def error(p):
        return payload_error(flights, name, p.updated({"vehicle.mass": 0.0397}))

    given = ("vehicle.mass=0.037", "estimator.rise_time=0")
    p = recorded_calibration(flights / "free_flight.csv", flights / "crazyflie.yaml", *given).p
    assert p.sensors.gyro_std < 0.15 and error(p) < most  # it rocks by 0.34 rad/s, which is no noise
    assert error(p.updated({f"sensors.{key}_std": std for key, std in STORED_NOISE.items()})) < 11


def test_no_worse_than_the_best_low_pass_against_a_force_sensor(flights):
    def error(*assignments):
        estimate = replayed(flights / "tether.csv", flights / "tether.yaml", *assignments)
        return rms(norm(errors(read_trace(flights / "tether.reference.csv"), estimate, FORCE)))

    assert error() <= min(error("estimator.filter=lowpass", f"estimator.rise_time={t}") for t in (0.35, 0.5, 0.7)) < 0.9


@pytest.mark.parametrize(("first", "second"), [("circle", "trefoil"), ("trefoil", "circle")])
@pytest.mark.slow
def test_nanobench_calibrated_on_the_other_flight(flights, first, second):
    sound = {"circle": 99, "trefoil": 18}
    p = recorded_calibration(
        flights / f"nanobench_{first}.csv", ROOT / "docs/examples/nanobench.yaml", end=sound[first]
    ).p
    estimate = replayed(flights / f"nanobench_{second}.csv", p)
    estimate = estimate.between(0, estimate.t[0] + sound[second])
    flying = estimate["z"] > 0.25  # lower down, the ground is a true force
    assert flying.mean() > 0.6 and rms(norm(estimate[FORCE][flying])) <= 0.03 * p.airframe.weight


def test_smoothing_helps_on_a_flight_with_a_tilted_tracked_body(flights):
    wanted = read_trace(flights / "payload_gap.reference.csv")
    both = (replayed(flights / "payload_gap.csv", flights / "crazyflie.yaml", smooth=way) for way in (False, True))
    filtered, smoothed = (rms(norm(errors(wanted, estimate, ("fx", "fy")))) for estimate in both)
    assert smoothed <= filtered < 0.0075
