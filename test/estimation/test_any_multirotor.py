"""Tilted rotors, and thrust as labs log it."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from qukf_ros import InputError, Rotors
from qukf_ros._control.allocation import Allocator
from qukf_ros._core.trace import FORCE, TORQUE, WRENCH
from qukf_ros._evaluation.scores import errors, rms, steady_gain, step_response
from qukf_ros._formats.writers import read_trace
from qukf_ros._simulation.loop import fly

from support import changed, feed, params, push, scenario, short_flight, tilt, vehicle, write_log

HEXA = vehicle("tilted_hexarotor")


def test_a_tilted_rotors_wrench():
    p = vehicle("quadrotor", "vehicle.rotors.z=[0.1, 0, 0, 0]", "vehicle.rotors.axis.y=[0.6, 0, 0, 0]")
    torque = [-0.159 * 0.8 - 0.1 * 0.6, -0.159 * 0.8 - 0.017 * 0.6, 0.159 * 0.6 - 0.017 * 0.8]
    assert_allclose(p.airframe.rotor_wrench([1e5**0.5, 0, 0, 0]), [0, 0.6, 0.8, *torque], atol=1e-12)
    assert HEXA.airframe.fully_actuated and not p.airframe.fully_actuated and not params().airframe.fully_actuated


@pytest.mark.parametrize("name", ["qukf", "ekf", "momentum"])
@pytest.mark.slow
def test_a_tilted_hexarotor_reads_a_steady_push_on_six_axes(name):
    sizes = np.diag([2, 2, 2, 0.4, 0.4, 0.4])
    steps = [push(4 + 5 * i, 4, tuple(size[:3]), tuple(size[3:])) for i, size in enumerate(sizes)]
    flight = fly(HEXA.updated({"admittance.enabled": False}), scenario(34, *steps))
    estimate = feed(HEXA.updated({"estimator.filter": name}), flight.samples)[1]
    assert [steady_gain(step_response(estimate, step)) for step in steps] == pytest.approx([1] * 6, abs=0.03)
    assert tilt(flight.truth.between(5, 13)).max() < np.radians(1.5)  # flat rotors would lean by 4.7°


def test_it_leans_only_for_what_the_rotors_cannot_give():
    truth = fly(HEXA.updated({"admittance.enabled": False}), scenario(9, push(3, 9, (10, 0, 0), ramp=1))).truth
    assert (
        0.1 < tilt(truth.between(7)).mean() < 0.8 * np.arctan(10 / HEXA.airframe.weight) and abs(truth["x"][-1]) < 0.1
    )


def test_the_side_force_is_given_up_first():
    allocator, wrench = Allocator(HEXA), [30, 0, 25, 0.3, -0.2, 0.1]
    got = HEXA.airframe.effect @ allocator.thrusts(wrench)
    assert allocator.saturated and 3 < got[0] < 10 and got[1:] == pytest.approx(wrench[1:], abs=1e-9)


@pytest.mark.parametrize(
    ("assignment", "words"),
    [("axis.z=[-1, -1, -1, -1]", "z points up"), ("axis.z=[1, 0, 1, 1]", "direction"), ("z=[0.1]", "has 1 items")],
)
def test_impossible_rotors_are_named(assignment, words):
    with pytest.raises(InputError, match=words):
        params(f"vehicle.rotors.{assignment}")


def newtons(rotors):
    return 8.55e-6 * np.square(rotors.values)


def test_thrust_in_newtons():
    groups = changed(short_flight().samples, Rotors, lambda r: Rotors(r.t, newtons(r)))
    assert_allclose(
        feed(params("inputs.rotors.unit=newton"), groups)[1][WRENCH], short_flight().estimate[WRENCH], atol=1e-6
    )


def test_the_total_thrust_gives_the_force_and_no_torque(tmp_path, qukf):
    flight = fly(params(), scenario(10, push(3, 2, torque=(1, 0.1, 1)), push(7, 2, force=(2, -1, 1))))
    log = write_log(tmp_path / "log.csv", changed(flight.samples, Rotors, lambda r: Rotors(r.t, [newtons(r).sum()])), 1)
    flags = ["--set", "inputs.rotors.unit=newton", "--set", "inputs.rotors.collective=true"]
    assert qukf("replay", log, "--out", tmp_path / "e.csv", "--report", *flags)[0] == 0
    estimate = read_trace(tmp_path / "e.csv")
    assert rms(errors(estimate.between(2), flight.truth, FORCE)) < 0.06
    assert np.isnan(estimate[(*TORQUE, "mz_std")]).all() and not estimate.between(1)["health"].any()
    assert not estimate.between(0, 7)["contact"].any() and estimate.between(7.2, 9)["contact"].all()
