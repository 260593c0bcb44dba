"""The probe by itself, on a point mass with drag."""

from collections import deque

import numpy as np
import pytest

from qukf_ros._autopilot.probe import Probe

from support import norm, vehicle

DT, DRAG = 0.02, 1.0  # s, and 1/s


def carried(force, lag=0.0, held=False):
    """Metres until the force is ambient. The estimate misses what the thrust has changed by in the last ``lag`` s."""
    airframe = vehicle("quadrotor").airframe
    probe, position, velocity = Probe(airframe), np.zeros(3), np.zeros(3)
    if held:
        probe.restart(airframe.weight * force(0.0))
        probe.hold()
    lifts = deque([0.0], maxlen=round(lag / DT) + 1)
    for t in np.arange(0.0, 20.0, DT):
        true = airframe.weight * force(t)
        lifts.append(probe.resisted[2])
        probe.step(true - (0, 0, lifts[-1] - lifts[0]), 0.05, lag, velocity, True, DT)
        if probe.unanswered:
            return norm(position)
        pull = (true - probe.resisted) / airframe.mass - DRAG * velocity
        velocity = np.zeros(3) if probe.holding else velocity + DT * pull
        position = position + DT * velocity
    return np.inf


@pytest.mark.parametrize("lag", [0.06, 0.12, 0.2])
@pytest.mark.parametrize("share", [-0.2, -0.1, 0.1, 0.2])
def test_late_rotor_values_do_not_make_a_load_answer(share, lag):
    prompt, late = (carried(lambda _: np.array([0, 0, share]), one) for one in (0.0, lag))
    assert late < prompt + 0.05 < np.inf


def test_a_wind_that_lulls_in_the_hold_gets_no_more_room_than_a_wind():
    assert carried(lambda t: np.array([0.08 if t < 0.5 else 0.05, 0, 0]), held=True) < 1.0


@pytest.mark.parametrize("seconds", [1.5, 3.0, 5.0])
def test_a_load_that_is_let_down_gently_goes_no_further_than_a_sudden_one(seconds):
    gentle = carried(lambda t: np.array([0, 0, -0.19 * min(t / seconds, 1.0)]))
    assert gentle < carried(lambda _: np.array([0, 0, -0.19])) + 0.05 < np.inf


def test_a_force_that_begins_just_as_guiding_does_is_followed():
    probe = Probe(vehicle("quadrotor").airframe)
    probe.hold()
    probe.step(np.array([3.0, 0, 0]), 0.05, 0.0, np.zeros(3), True, DT)
    assert not probe.holding and not probe.resisted.any()
