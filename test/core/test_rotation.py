import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from transforms3d import quaternions

from qukf_ros._core import rotation

numbers = st.floats(-1, 1)
vectors = st.tuples(numbers, numbers, numbers)
units = st.tuples(numbers, numbers, numbers, numbers).filter(lambda q: np.dot(q, q) > 0.01).map(rotation.normalize)


@given(units, units, vectors)
def test_algebra_agrees_with_transforms3d(a, b, v):
    assert_allclose(rotation.multiply(a, b), quaternions.qmult(a, b), atol=1e-12)
    assert_allclose(rotation.matrix(a), quaternions.quat2mat(a), atol=1e-12)
    assert_allclose(rotation.rotate(a, v), quaternions.quat2mat(a) @ v, atol=1e-12)
    assert_allclose(rotation.unrotate(a, rotation.rotate(a, v)), v, atol=1e-12)


@given(vectors, st.sampled_from([1e-12, 1e-4, 1.0, 1.8]))
def test_log_undoes_exp_for_either_sign(v, scale):
    v = np.multiply(v, scale)
    q = rotation.exp(v)
    assert np.dot(q, q) == pytest.approx(1)
    assert_allclose(rotation.log(q), v, rtol=1e-9, atol=1e-25)
    assert_allclose(rotation.log(np.negative(q)), v, rtol=1e-9, atol=1e-25)


@given(units, units)
def test_difference_is_the_shortest_turn_from_one_to_the_other(a, b):
    turn = rotation.difference(a, b)
    assert np.linalg.norm(turn) <= np.pi + 1e-12
    assert abs(np.dot(rotation.multiply(rotation.exp(turn), b), a)) == pytest.approx(1)


def test_a_batch_gives_what_its_items_give():
    batch = np.random.default_rng(0).normal(size=(3, 5))
    assert_allclose(np.transpose(rotation.exp(batch)), [rotation.exp(v) for v in batch.T])


@given(st.floats(-3.1, 3.1), st.floats(-3, 3))
def test_heading_is_the_yaw_at_any_pitch(yaw, pitch):
    q = rotation.multiply(rotation.from_yaw(yaw), rotation.exp((0, pitch, 0)))
    assert rotation.heading(q) == pytest.approx(yaw, abs=1e-9)
