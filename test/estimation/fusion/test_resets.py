"""A pose that jumps for good is one event, which the estimate survives and which reaches whoever keeps a place."""

from dataclasses import replace

import numpy as np
import pytest

from qukf_ros import Health, Pose
from qukf_ros._control.admittance import Admittance
from qukf_ros._control.signals import Feedback
from qukf_ros._core import rotation
from qukf_ros._core.resets import Resets
from qukf_ros._core.trace import FORCE
from qukf_ros._simulation.scenario import Leg

from support import (
    WITH_AND_WITHOUT_ACCEL,
    changed,
    feed,
    flawed,
    fly,
    norm,
    params,
    recorded_calibration,
    replayed,
    scenario,
)

RESETS = {
    "4 cm and 0.7°": ((0.04, 0, 0), (0.012, 0, 0)),
    "3° of tilt": ((0, 0, 0), (0, 0.05, 0)),
    "4° of roll and 18° of yaw": ((0, 0, 0), (0.07, 0, 0.31)),
    "9° of tilt": ((0, 0, 0), (0, 0.15, 0)),
    "a metre, a tilt and a turn": ((1, 0, 0.3), (0.1, 0, -0.3)),
}


@pytest.fixture(scope="module")
def hover():
    truth, p = flawed(0)
    return p, fly(p, scenario(13), truth).samples


@pytest.mark.parametrize(("mends", "flagged"), [(True, True), (True, False), (False, False)])
@pytest.mark.parametrize("name", RESETS)
def test_after_any_lasting_reset_health_is_ok_within_two_seconds_and_nothing_is_felt(hover, name, mends, flagged):
    """A reset mends an error that was there from the start, or else it begins one."""
    (p, groups), (shift, turn) = hover, RESETS[name]
    q = rotation.multiply(rotation.from_yaw(turn[2]), rotation.exp((*turn[:2], 0)))

    def reset(pose):
        wrong = Pose(pose.t, np.add(pose.position, shift), rotation.multiply(q, pose.orientation))
        return replace(wrong if (pose.t < 7) == mends else pose, reset=flagged and pose.t == 7)

    pipeline, estimate = feed(p, changed(groups, Pose, reset))
    assert not estimate.between(9)["health"].any()
    assert pipeline.reported.resets.yaw == pytest.approx(-turn[2] if mends else turn[2], abs=0.03)
    if mends or not turn[2]:  # a heading that stays wrong turns every tilt of the vehicle into a force
        after = estimate.between(7)
        assert np.sum((after["contact"] > 0) & (after["health"] == Health.OK)) <= 30


@WITH_AND_WITHOUT_ACCEL
def test_a_tilt_that_comes_and_goes_leaves_the_force_as_it_was(accel):
    """As when motion capture mistakes a marker."""
    lean = rotation.exp((0, 0.15, 0))

    def leaning(pose):
        return replace(pose, orientation=rotation.multiply(pose.orientation, lean)) if 4 <= pose.t < 8 else pose

    pipeline, estimate = feed(params(), changed(fly(params(accel), scenario(12)).samples, Pose, leaning))
    assert not estimate.between(6, 8)["health"].any() and not estimate.between(10)["health"].any()
    assert pipeline.reported.resets.counter == 2 and not estimate["contact"].any()
    assert norm(estimate.between(10)[FORCE].mean(axis=0)) < 0.2 * 0.15 * params().airframe.weight


@pytest.mark.parametrize("fixed_in", ["world", "body"])
@pytest.mark.parametrize("accel", [True, False])
@pytest.mark.slow
def test_a_turn_after_a_tilt_reset_is_no_touch(fixed_in, accel):
    (truth, p), lean = flawed(0), rotation.exp((0.14, 0, 0))

    def leaning(pose):
        pair = (lean, pose.orientation) if fixed_in == "world" else (pose.orientation, lean)
        return replace(pose, orientation=rotation.multiply(*pair)) if pose.t >= 7 else pose

    groups = changed(fly(p, scenario(16, pilot=(Leg(0, 30, "weave"),)), truth).samples, Pose, leaning)
    after = feed(p.updated({"inputs.imu.use_accel": accel}), groups)[1].between(9)
    assert not after["health"].any() and after["contact"].sum() <= 30


@pytest.mark.parametrize(("every", "degrees"), [(1, 2), (10, 3), (10, 5)])
def test_a_small_unflagged_step_of_the_tilt_is_a_reset_at_any_rate(hover, every, degrees):
    lean = rotation.exp((np.radians(degrees), 0, 0))
    rare = [[s for s in group if not isinstance(s, Pose) or round(100 * s.t) % every == 0] for group in hover[1]]
    groups = changed(
        rare, Pose, lambda s: replace(s, orientation=rotation.multiply(s.orientation, lean)) if s.t > 7 else s
    )
    pipeline, estimate = feed(hover[0], groups)
    assert pipeline.reported.resets.counter == 1 and not estimate.between(9)[("health", "contact")].any()


@pytest.mark.slow
def test_a_real_attitude_reset(flights):
    log = flights / "setups/real_attitude_reset.bin"
    estimate = replayed(log, recorded_calibration(log, None, "vehicle.mass=1.3", "vehicle.arm=0.225").p)
    assert estimate.between(44.85, 45.2)["health"].all() and not estimate.between(46.7, 100)["health"].any()


def test_a_lane_switch(flights):
    estimate = replayed(flights / "setups/lane_switch.tlog", flights / "setups/copter_tlog.yaml")
    assert not estimate.between(170)["health"].any() and estimate.between(174.5, 176)["contact"].all()


def test_resets_add_up_for_a_reader_who_missed_one():
    first = Resets().after(1, (1, 0, 0), (1, 2, 0), np.pi / 2)
    second = first.after(2, (0, 2, 0), (0, 2, 1), np.pi / 2)
    ahead = np.array([2.0, 0, 0, 0])  # a metre ahead of the vehicle, as it first was
    assert first.moved(Resets(), ahead) == pytest.approx([1, 3, 0, np.pi / 2])
    assert second.moved(Resets(), ahead) == pytest.approx(second.moved(first, first.moved(Resets(), ahead)))
    assert second.counter == 2 and second.moved(Resets(), ahead) == pytest.approx([-1, 3, 1, np.pi])


@pytest.mark.parametrize("told_at", [47, 50, 53], ids=["early", "in time", "late"])
def test_the_reference_stays_at_the_vehicle_whenever_the_news_comes(told_at):
    admittance, rest, moved = Admittance(params()), np.zeros(3), Resets().after(0.5, (0, 0, 1), (3, 0, 1), 0)
    for step in range(60):
        place, resets = np.array([3.0 * (step >= 50), 0, 1]), moved if step >= told_at else Resets()
        feedback = Feedback(step / 100, place, (1, 0, 0, 0), rest, rest, 0, rest, rest, (0.0, 0.0), True, resets=resets)
        reference = admittance.update(feedback)
        assert 50 <= step < told_at or norm(reference.position[:3] - place) < 1e-9
