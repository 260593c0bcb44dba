"""Samples out of order, late, repeated, and on clocks that jump."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose

from qukf_ros._core.samples import Rotors
from qukf_ros._core.trace import FORCE, POSITION, WRENCH
from qukf_ros._estimation.estimate import estimate_row
from qukf_ros._estimation.faults import Code
from qukf_ros._estimation.inputs.clock import Steps
from qukf_ros._evaluation.scores import errors
from qukf_ros._simulation.loop import fly

from support import fault, feed, norm, params, scenario, short_flight


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))))
def test_samples_with_one_stamp_may_come_singly_in_any_order(order):
    flight = short_flight()
    estimate = feed(params(), [[group[index]] for group in flight.samples[:200] for index in order])[1]
    assert np.array_equal(estimate.t, flight.estimate.t[:200])
    assert_allclose(estimate[WRENCH][1:], flight.estimate[WRENCH][1:200], atol=1e-12)


def test_a_pose_200_ms_late_gives_the_in_order_result_while_the_wrench_keeps_coming():
    flight = short_flight()
    late = [
        [*now[:2], *([flight.samples[index - 20][2]] if index >= 20 else [])]
        for index, now in enumerate(flight.samples)
    ]
    pipeline, estimate = feed(params(), late, finish=False)
    assert_allclose(np.diff(estimate.t), 0.01, atol=1e-9)
    assert estimate.t[-1] == 8 and not estimate.between(1.5)["health"].any()
    assert np.abs(errors(estimate.between(2), flight.estimate, FORCE)).max() < 0.1
    rotors = Rotors(8.01, flight.samples[-1][0].values)
    caught_up = pipeline.add([*(group[2] for group in flight.samples[-20:]), rotors], wait=False)[-1]
    in_order = feed(params(), [*flight.samples, [rotors]])[1]
    assert_allclose(estimate_row(caught_up)[:35], in_order.rows[-1, :35], atol=1e-12)  # the touch has a memory
    assert not pipeline.dropped


def test_a_pose_later_than_the_limit_is_counted():
    groups = short_flight().samples[:100]
    pipeline, _ = feed(params(), [*(group[:2] if i == 40 else group for i, group in enumerate(groups)), groups[40][2:]])
    assert pipeline.dropped == {("pose", Code.LATE()): 1}


@pytest.mark.parametrize(("stream", "seconds"), [("imu", -0.1), ("rotors", 0.1), ("pose", -0.2)])
def test_in_closed_loop_a_step_in_one_clock_is_taken_out(stream, seconds):
    flight = fly(params("plant.flaws.typical=indoors"), scenario(8, fault("clock", stream, 4, 2.5, seconds=seconds)))
    assert np.all(flight.estimate.between(4.4, 6.2)["health"] == 2) and not flight.estimate.between(7.5)["health"].any()
    assert norm(flight.truth[POSITION] - [0, 0, 1.5]).max() < 0.2 and not flight.estimate["contact"].any()


def shifts(imu, pose=lambda t: t, rate=100, duration=8):
    """For the stamps that arrive at each time, None if nothing does: the times, and what is taken off the IMU's."""
    steps, rows = Steps(), []
    for t in np.arange(0, duration, 0.01).round(2):
        if round(100 * t) % (100 // rate) == 0 and pose(t) is not None:
            assert steps.mended("pose", pose(t)) == pose(t)
        if imu(t) is not None:
            rows.append((t, imu(t) - steps.mended("imu", imu(t))))
            assert ("IMU's stamps have jumped" in str(steps.fault)) == bool(rows[-1][1])
    return np.transpose(rows)


@pytest.mark.parametrize("step", [-0.5, -0.06, 0.06, 0.5])
def test_a_step_that_lasts_is_believed_in_the_end(step):
    t, shift = shifts(lambda t: t + step * (t >= 2), duration=14)
    assert shift[(t > 2.4) & (t < 11.9)] == pytest.approx(step) and not shift[(t < 2) | (t > 12.1)].any()


def gap(t):
    return None if 4 <= t < 4.1 else t


def lagging(since, until=99):
    return lambda t: min(t, since) if t < since + 0.1 else t - 0.1 * (t < until)


@pytest.mark.parametrize("rate", [10, 100])
@pytest.mark.parametrize(
    ("imu", "pose"),
    [
        (gap, lambda t: t),
        (gap, gap),
        (gap, lagging(3)),
        (lagging(2, 5), lambda t: t),
        (lambda t: t - 0.1 * (t == 4), lambda t: t),
        (lambda t: t + 0.3 * (t > 4), lambda t: t + 0.3 * (t > 4)),
    ],
    ids=["gap", "outage", "gap-beside-a-backlog", "backlog-that-clears", "one-late-sample", "all-clocks"],
)
def test_what_a_link_does_is_no_step(imu, pose, rate):
    assert not shifts(imu, pose, rate)[1].any()


def test_a_gap_just_as_the_other_stream_lags_passes_for_a_step_only_while_it_does():
    t, shift = shifts(gap, lagging(4, 5))
    assert shift.any() and not shift[t > 5.6].any()
