"""Samples out of order, late, repeated, and on clocks that jump."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose

from qukf_ros._core.samples import Rotors
from qukf_ros._core.trace import FORCE, WRENCH
from qukf_ros._estimation.judgement.estimate import estimate_row
from qukf_ros._evaluation.scores import errors

from support import feed, params, short_flight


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
    assert pipeline.dropped == {("pose", "arrived later than estimator.max_delay"): 1}
