"""Hands off, it stays; a touch is followed until it ends; a load or a wind is no hand. bench/promises.py draws more."""

import numpy as np
import pytest
from hypothesis import Phase, given, settings

from qukf_ros import Estimator, Imu, Pose, Rotors
from qukf_ros._core.trace import FORCE, POSITION
from qukf_ros._simulation.loop import Loop, fly
from qukf_ros._simulation.scenario import Grip, Hold

from histories import Change, History, broken_promises, histories
from support import norm, params, push, scenario, vehicle

HELD = "admittance.enabled=false"
slow = pytest.mark.slow


def moved(flight, start, end=np.inf):
    path = flight.truth.between(start, end)[POSITION]
    return norm(path - path[0]).max()


@slow
@pytest.mark.parametrize("rotor_rate", [100, 10])
@pytest.mark.parametrize("name", ["beam", "ardupilot", "px4"])
def test_random_histories_keep_the_promises(name, rotor_rate):
    if name != "beam":
        pytest.importorskip("pymavlink", reason="needs the mavlink extra")

    @settings(max_examples=5, phases=[Phase.generate])
    @given(histories(name, rotor_rate))
    def check(history):
        assert not broken_promises(history)

    check()


@pytest.mark.parametrize(
    "change",
    [
        Change(False, 0.2, 0, 0, True),
        Change(True, 0.06, 2, 0, False),
        pytest.param(Change(True, 0.06, 2, 1, True), marks=slow),
        pytest.param(Change(False, 0.2, 0, 0, False), marks=slow),
    ],
    ids=["load", "wind in a hold", "wind", "load in a hold"],
)
def test_what_comes_and_goes_on_an_autopilot_is_no_hand(change):
    pytest.importorskip("pymavlink", reason="needs the mavlink extra")
    assert not broken_promises(History("ardupilot", 100, 0, (change, change._replace(guided=True))))


def test_a_push_that_eases_is_followed_and_its_end_moves_nothing():
    flight = fly(params(), scenario(42, push(5, 1, (1.5, 0, 0)), push(5, 31, (0.7, 0, 0))))
    assert flight.estimate.between(5.1, 36)["contact"].all() and not flight.estimate.between(36.5)["contact"].any()
    assert flight.estimate.between(35, 36)["touch_fx"].mean() == pytest.approx(0.7, abs=0.1)
    assert moved(flight, 5, 36) > 2 and moved(flight, 37.5) < 0.2


@slow
def test_a_touch_of_two_minutes_is_followed_and_ends_although_the_thrust_has_faded():
    fading = push(0, 1e4, (0, 0, -10.9), frequency=1 / 6000)
    estimate = fly(params(HELD), scenario(130, fading, push(5, 60, (1.5, 0, 0)), push(5, 119, (0.7, 0, 0)))).estimate
    assert estimate["fz"][-1] < -1.2 and estimate.between(5.1, 124)["contact"].all()
    assert not estimate.between(125.2)["contact"].any()


def test_taps_leave_it_as_keen_as_it_was():
    taps = [push(8 + index, 0.35, (1.4, 0, 0)) for index in range(8)]
    p = vehicle("quadrotor", HELD, "plant.flaws.telemetry_rate=10")
    estimate = fly(p, scenario(31, *taps, push(17, 10, (1.37, 0, 0)))).estimate
    assert estimate.between(17.5, 27)["contact"].all() and not estimate.between(28)["contact"].any()
    assert abs(estimate.between(28)["touch_fx"].mean()) < 0.1


@pytest.mark.parametrize("fades", [0.0, 3.0])
def test_the_end_of_a_force_that_was_there_from_the_start_is_no_touch(fades):
    loop, states = Loop(params(), scenario(20, push(-9, 19, (2, 0, -1), ramp=fades))), set()
    loop.fly(6)
    while loop.world.t < 14:
        assert not loop.step()[1].contact
        states.add(loop.admittance.state)
    assert norm(np.subtract(loop.world.plant.state[:3], (0, 0, 1.5))) < 0.2
    assert any("end of a load or a wind" in state for state in states) and loop.admittance.state == "engaged"


@pytest.mark.parametrize("seconds", [4, 12])
def test_a_learnt_force_that_fades_slowly_is_no_touch_and_leaves_none(seconds):
    flight = fly(params("plant.wind_force=[2, 0, 0]"), scenario(12 + seconds, push(6, 99, (-2, 0, 0), ramp=seconds)))
    assert not flight.estimate["contact"].any() and moved(flight, 5) < 0.2


def test_a_grip_below_the_beam_does_not_rock_it():
    flight = fly(params(), scenario(12, Grip(5, 7, stiffness=300, move=(1.2, 0, 0), move_time=3.3)))
    assert flight.truth["x"][-1] > 1.1 and norm(flight.truth.between(10.3, 11.9)[FORCE]).max() < 1.5


def test_a_push_against_a_learnt_wind_is_a_touch_unless_it_cancels_that():
    pushes = (push(6, 3, (-1, 0, 0)), push(11, 3, (-4, 0, 0)), push(16, 3, (-2, 0, 0)))
    flight = fly(params("plant.wind_force=[2, 0, 0]"), scenario(24, *pushes))
    contact = [flight.estimate.between(start, end)["contact"].mean() for start, end in ((7, 9), (11.2, 14), (16, 19))]
    assert contact == [1, 1, 0] and moved(flight, 20.5) < 0.2


def test_a_hand_that_came_too_slowly_to_be_felt_lets_go_unfelt():
    flight = fly(params(), scenario(50, push(5, 40, (12, 0, 0), frequency=1 / 2400)))
    assert flight.truth.between(44, 45)["fx"].min() > 1.2 and not flight.estimate["contact"].any()
    assert moved(flight, 45) < 0.2


@pytest.mark.parametrize(("stiffness", "seconds"), [(50, 0.3), (200, 1.0), (1000, 2.0)])
def test_a_hard_pull_along_the_beam_leaves_nothing_behind(stiffness, seconds):
    """The filter lags such a pull, and must not take that for a bias or a tilt."""
    flight = fly(params(), scenario(17, Hold(5, 6, (0, 1, 0), stiffness, 5, (0, 1.5, 0), seconds)))
    assert np.ptp(flight.estimate.between(5)["bias_y"]) < 0.03
    assert not flight.estimate.between(12.5)["contact"].any() and moved(flight, 12.5) < 0.2


@pytest.mark.parametrize("learns", [True, False])
def test_without_learning_a_force_from_the_first_sample_is_a_contact_until_it_is_tared(learns):
    estimator = Estimator(overrides={"estimator.learn_ambient": learns})

    def hang(steps):
        for t in steps / 100:
            lifting = Rotors(t, [(32.24 / 8 / 8.55e-6) ** 0.5] * 8)
            estimator.add(lifting, Imu(t, (0, 0, 0), (0, 0, 9.81)), Pose(t, (0, 0, 1.5), (1, 0, 0, 0)))
        return estimator.estimate

    estimate = hang(np.arange(300))
    assert estimate.contact is not learns and estimate.touch_force[2] == pytest.approx(0 if learns else 2, abs=0.1)
    estimator.tare()
    assert not hang(np.arange(300, 400)).contact


def test_without_learning_the_admittance_tares_by_itself():
    p = params("estimator.learn_ambient=false", "plant.wind_force=[2, 0, 0]")
    flight = fly(p, scenario(12, push(8, 3, (0, 2, 0))))
    assert flight.estimate.between(2)["contact"].all() and moved(flight, 3, 8) < 0.1 and flight.truth["y"][-1] > 0.5
