"""What the admittance does for the person's sake. Each test is a row of docs/safety.md."""

import math

import numpy as np
import pytest

from qukf_ros._core.trace import FORCE, POSITION, VELOCITY
from qukf_ros._simulation.loop import Loop, fly
from qukf_ros._simulation.scenario import Hold

from support import PAPERS_GAINS, WITH_AND_WITHOUT_ACCEL, fault, flown, norm, params, push, scenario, tilt

ACCELERATION = ("ax", "ay", "az")


def test_an_unhealthy_estimate_brakes_to_a_hold():
    reference = fly(
        params(PAPERS_GAINS), scenario(8, push(3, 9, force=(2, 0, 0)), fault("drop", "pose", 5, 2))
    ).reference
    assert reference.between(4.9, 5)["vx"].min() > 1 and reference.between(6.8, 7)["vx"].max() < 0.02
    assert norm(reference[ACCELERATION]).max() <= 2 + 1e-9 and reference["engaged"][-1]


@pytest.mark.slow
@WITH_AND_WITHOUT_ACCEL
@pytest.mark.parametrize("error", ["mass_scale=1.05", "thrust_scale=1.05", "wind_force=[2, -1, 0]"])
def test_a_steady_error_is_tared_before_engaging(error, accel):
    flight = fly(params(accel, f"plant.{error}"), scenario(64))
    reference, engaged = flight.reference, flight.reference.t[np.argmax(flight.reference["engaged"])]
    assert 2 < engaged < 4 and reference.between(engaged)["engaged"].all()
    assert norm(reference[POSITION] - reference[POSITION][0]).max() < 0.1
    assert norm(flight.truth.between(engaged + 2)[POSITION] - [0, 0, 1.5]).max() < 0.1


def test_a_force_too_large_for_an_error_is_not_tared():
    loop = Loop(params("plant.mass_scale=1.3"), scenario(6))
    assert not loop.fly(6).reference["engaged"].any() and "admittance.max_tare" in loop.admittance.state


@pytest.mark.parametrize("direction", [(1, 0, 0), (0, 1, 0), (0, 0, 1), (0, 0, -1)], ids=str)
def test_a_30_newton_pull_keeps_the_limits_and_winds_nothing_up(direction):
    flight = fly(params(), scenario(14, push(3, 1.5, force=tuple(np.multiply(30, direction)), ramp=0.2)))
    reference, truth = flight.reference, flight.truth
    assert norm(reference[VELOCITY]).max() <= 1.5 + 1e-9 and norm(reference[ACCELERATION]).max() <= 2 + 1e-9
    assert reference["z"].min() >= 0.5 and reference["z"].max() <= 5 and truth["z"].min() > 0.1
    assert tilt(truth).max() < 0.55
    inside = np.all(np.abs(truth[POSITION] - [0, 0, 2.75]) < [10, 10, 2.25], axis=1)
    assert norm(reference[POSITION] - truth[POSITION])[inside].max() < 0.55
    assert norm(truth.between(11)[VELOCITY]).max() < 0.1 and norm(reference[POSITION] - truth[POSITION])[-1] < 0.05


@pytest.mark.parametrize(("force", "axis", "wall"), [((0, 0, -5), "z", 0.5), ((5, 0, 0), "x", 2)])
def test_the_workspace_holds_and_lets_go_at_once(force, axis, wall):
    away = tuple(np.multiply(force, -0.4))
    flight = fly(
        params("admittance.workspace.max=[2, 2, 3]", PAPERS_GAINS), scenario(11, push(3, 7, force), push(10, 1, away))
    )
    beyond = np.sign(sum(force)) * (flight.reference[axis] - wall)
    assert beyond.max() <= 0 and beyond[990] > -0.01 and beyond[-1] < -0.2
    assert (np.sign(sum(force)) * (flight.truth[axis] - wall)).max() < 0.2


def test_damping_changed_in_mid_push_is_smooth():
    p = params("plant.noise_scale=0", PAPERS_GAINS)
    loop = Loop(p, scenario(12, push(3, 12, force=(1.5, 0, 0))))
    before = loop.fly(7).reference["vx"][-1]
    loop.admittance.configure(p.updated({"admittance.damping": [6.36] * 3}))
    after = loop.fly(11).reference
    assert after["vx"][-1] == pytest.approx(before / 4, rel=0.05)
    assert np.abs(np.diff(after["ax"], prepend=0)).max() < 0.15


def test_virtual_masses_act_along_the_worlds_axes_at_any_yaw():
    p = params("plant.noise_scale=0", "admittance.mass=[2, 8, 1]", "admittance.damping=[0.01, 0.01, 0.01]")
    reference = fly(p, scenario(4, push(3, 1, force=(2, 2, 0)), yaw=math.pi / 2)).reference
    assert reference["vx"][-1] / reference["vy"][-1] == pytest.approx(4, rel=0.03)


def held(stiffness, at, *assignments):
    hold = Hold(3, 99, (0.0, at, 0.0), stiffness, 5.0, (0.4, 0.3, 0.2), 2.0)
    return fly(params(*assignments), scenario(20, hold)).truth


@pytest.mark.parametrize("at", [0.0, 1.0])
@pytest.mark.parametrize("stiffness", [50, 200])
def test_with_the_papers_gains_a_stiff_hand_stays_bounded(stiffness, at):
    truth = held(stiffness, at, PAPERS_GAINS)
    assert norm(truth[FORCE]).max() < 12 and truth.between(10)[FORCE].std(axis=0).max() < 0.7


@pytest.mark.parametrize(("stiffness", "at"), [(1000, 0.0), (1000, 1.0), pytest.param(50, 0.5, marks=pytest.mark.slow)])
def test_the_defaults_are_calm_from_the_first_touch(stiffness, at):
    truth = held(stiffness, at, "admittance.oscillation_damping=0")
    assert norm(truth[FORCE]).max() < 6 and truth.between(5.5, 8)[FORCE].std(axis=0).max() < 1


def test_without_the_added_damping_it_would_not():
    assert held(200, 0.0, PAPERS_GAINS, "admittance.oscillation_damping=0").between(10)[FORCE].std(axis=0).max() > 2


@pytest.mark.slow
@WITH_AND_WITHOUT_ACCEL
def test_ordinary_guidance_is_not_taken_for_an_oscillation(accel):
    undamped = flown("guidance", accel, "admittance.oscillation_damping=0")
    assert np.array_equal(flown("guidance", accel).reference.rows, undamped.reference.rows)
