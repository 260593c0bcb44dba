import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from qukf_ros._control.allocation import Allocator
from qukf_ros._core import rotation
from qukf_ros._core.trace import POSITION, RATE
from qukf_ros._evaluation.scores import chatter, tracking_error
from qukf_ros._simulation.loop import Loop, fly

from support import PAPERS_GAINS, WITH_AND_WITHOUT_ACCEL, assert_guided, flown, norm, params, push, scenario

ALLOCATOR = Allocator(params())
wrenches = st.tuples(st.floats(-20, 120), st.floats(-60, 60), st.floats(-10, 10), st.floats(-6, 6))


@given(wrenches)
def test_allocation_is_exact_or_gives_up_yaw_then_thrust(wrench):
    thrusts = ALLOCATOR.thrusts((0, 0, *wrench))
    got = ALLOCATOR.vehicle.effect[2:] @ thrusts
    assert thrusts.min() >= 0 and thrusts.max() <= 8.75
    if not ALLOCATOR.saturated:
        assert_allclose(got, wrench, atol=1e-9)
    without_yaw = ALLOCATOR.vehicle.effect[2:] @ ALLOCATOR.thrusts((0, 0, *wrench[:3], 0))
    assert_allclose(got[:3], without_yaw[:3], atol=1e-9)
    assert got[1] * wrench[2] == pytest.approx(got[2] * wrench[1], abs=1e-8)  # the tilt keeps its direction
    assert min(wrench[3], 0) - 1e-9 <= got[3] <= max(wrench[3], 0) + 1e-9
    if abs(wrench[1]) < 15 and abs(wrench[2]) < 2:
        assert_allclose(got[1:3], wrench[1:3], atol=1e-9)


def test_allocation_is_the_papers_formula():
    weights = np.array([1, 6, 3, 4, 1.1, 8, 1, 2.0])
    allocator, wrench = Allocator(params(f"allocator.weights={weights.tolist()}")), [34, 0.5, 0.3, 0.2]
    c = np.array([[1, 0, 0, 0] * 2, [1, 1, 0, 0, -1, 1, 0, 0], [0, 0, 1, 0] * 2, [0, 0, 0, 1] * 2])
    shares = c.T / weights[:, None] @ np.linalg.solve(c / weights @ c.T, wrench)
    mixer = [[1, 1, 1, 1], [0, 0.25, 0, -0.25], [-0.25, 0, 0.25, 0], [0.06, -0.06, 0.06, -0.06]]
    assert_allclose(allocator.thrusts([0, 0, *wrench]), np.linalg.solve(mixer, shares.reshape(2, 4).T).T.ravel())


@WITH_AND_WITHOUT_ACCEL
def test_nobody_touching(accel):
    reference = flown("hover", accel).reference
    assert reference["engaged"][300:].all()
    assert norm(reference[POSITION] - reference[POSITION][0]).max() < 0.05
    assert np.ptp(reference["yaw"]) < 0.02


@WITH_AND_WITHOUT_ACCEL
@pytest.mark.parametrize("inertia", [0.8, 1.2])
@pytest.mark.slow
def test_stable_with_more_delay_and_the_wrong_inertia(inertia, accel):
    gains = [PAPERS_GAINS] * accel.endswith("false")  # else a push that is just over the deadband hardly moves it
    flight = flown("guidance", accel, *gains, "plant.command_delay=0.03", f"plant.inertia_scale={inertia}")
    assert_guided(flight.reference, flight.truth)


def test_the_reference_obeys_the_admittance_law():
    p = params("plant.noise_scale=0", "plant.accel_bias=0", "admittance.deadband=0", "admittance.min_deadband=0")
    reference = fly(p, scenario(9, push(3, 7, force=(1, 0, 0), torque=(0, 0, 0.2)))).reference
    assert reference[("vx", "yaw_rate")][-1] == pytest.approx([1 / 1.59 / 3.49, 0.2 / 1.59 / 3.277], rel=0.02)
    spring = p.updated(
        {"admittance.gains": "given", "admittance.stiffness": [2, 2, 2], "admittance.damping": [3, 3, 3]}
    )
    assert fly(spring, scenario(9, push(3, 7, force=(1, 0, 0)))).reference["x"][-1] == pytest.approx(0.5, rel=0.02)


def test_recovers_from_upside_down_and_turns_through_180_degrees():
    loop = Loop(params("plant.floor=false", PAPERS_GAINS), scenario(20, push(12, 5, torque=(0, 0, 0.8)), yaw=2.9))
    loop.world.plant.state[3:7] = rotation.multiply(rotation.from_yaw(2.9), rotation.exp((0, 2.8, 0)))
    flight = loop.fly(22)
    assert flight.reference["yaw"][-1] > np.pi + 0.3
    assert tracking_error(flight.reference.between(18), flight.truth) < 0.05
    assert norm(flight.truth[RATE][-100:]).max() < 0.15 and chatter(flight.truth.between(18)) < 0.01
