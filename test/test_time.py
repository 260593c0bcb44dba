"""Samples out of order, late, repeated, and on clocks that jump."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose

from qukf_ros._core.trace import WRENCH

from support import feed, params, short_flight


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))))
def test_samples_with_one_stamp_may_come_singly_in_any_order(order):
    flight = short_flight()
    estimate = feed(params(), [[group[index]] for group in flight.samples[:200] for index in order])[1]
    assert np.array_equal(estimate.t, flight.estimate.t[:200])
    assert_allclose(estimate[WRENCH][1:], flight.estimate[WRENCH][1:200], atol=1e-12)
