"""The filters against independent references."""

import numpy as np
import pytest
from filterpy.kalman import KalmanFilter, MerweScaledSigmaPoints, UnscentedKalmanFilter
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from qukf_ros._core import rotation
from qukf_ros._core.trace import WRENCH
from qukf_ros._estimation.filters import ekf, model, unscented
from qukf_ros._estimation.filters.choices import FILTERS, make_filter
from qukf_ros._estimation.filters.state import FREEDOM
from qukf_ros._estimation.filters.tuning import Tuning
from qukf_ros._estimation.filters.unscented import minus, plus
from qukf_ros._evaluation import consistency
from qukf_ros._evaluation.scores import rise_time, steady_gain, step_response
from qukf_ros._parameters.values import load_parameters
from qukf_ros._simulation.loop import fly

from support import NO_ACCEL, ROOT, feed, needs_numba, params, push, scenario, short_flight

DRIVE = (1.0, -2.0, 30.0, 0.5, -0.05, 0.2)
AWKWARD = (
    "vehicle.drag=[0.4, 0.3, 0.1]",
    "inputs.imu.offset=[0.1, -0.3, 0.05]",
    "vehicle.quadratic_drag=0.2",
    "vehicle.axial_drag=0.1",
    "vehicle.inflow_drag=0.05",
    "vehicle.translational_lift=0.4",
    "vehicle.inertia=[2, 0.1, 0, 0.1, 1, 0.2, 0, 0.2, 2.5]",
)


def random_belief(seed, spread=0.05, size=FREEDOM):
    random = np.random.default_rng(seed)
    root = spread * (np.eye(size) + 0.2 * random.normal(size=(size, size)))
    return np.array([*random.normal(size=size - 3), *rotation.exp(random.normal(size=3))]), root @ root.T


def moved(x, body, dt=0.01):
    x = x.copy()
    model.propagate(x, body, DRIVE, dt)
    return x


@pytest.mark.parametrize("scaling", [(1.0, 2.0, 0.0), (0.3, 2.0, 3.0)])
def test_on_a_linear_problem_the_ukf_is_the_kalman_filter(scaling):
    random = np.random.default_rng(1)
    x, covariance = random_belief(1, size=7)
    covariance[:4, 4:] = covariance[4:, :4] = 0  # the quaternion only rides along
    exact = KalmanFilter(4, 2)
    exact.x, exact.P = x[:4].copy(), covariance[:4, :4].copy()
    exact.F, exact.H = np.eye(4) + 0.1 * random.normal(size=(4, 4)), random.normal(size=(2, 4))
    exact.Q, exact.R = 0.01 * np.eye(4), 0.1 * np.eye(2)
    for measured in random.normal(size=(30, 2)):
        points, _, *weights = unscented.sigma_points(x, covariance, scaling)
        points[:, :4] = points[:, :4] @ exact.F.T
        x, covariance, _ = unscented.moments(points, *weights, np.array([0.01] * 4 + [0] * 3), 1.0)
        points, offsets, *weights = unscented.sigma_points(x, covariance, scaling)
        outputs = points[:, :4] @ exact.H.T
        x, covariance, _ = unscented.correct_unscented(
            x, covariance, offsets, outputs, *weights, measured, np.full(2, 0.1)
        )
        exact.predict()
        exact.update(measured)
        assert_allclose(x[:4], exact.x, rtol=0, atol=1e-9)
        assert_allclose(covariance[:4, :4], exact.P, rtol=0, atol=1e-9)


def test_one_step_agrees_with_filterpy():
    """filterpy knows no quaternions, so it works on the error about our own state before and after."""
    ours, (x, covariance) = make_filter(params(*AWKWARD)), random_belief(2)
    body, noise = ours.vehicle.body, ours.noise(Tuning(ours.p, 0.01, 0.01, 0.01))
    density = noise.density
    predicted = ours.predict((x, covariance), DRIVE, 0.01, density)
    accel = tuple(np.add(model.accelerometer(predicted[0], body, DRIVE), 0.1))
    updated = ours.update_accel(predicted, DRIVE, accel, noise)
    theirs = UnscentedKalmanFilter(
        FREEDOM,
        3,
        0.01,
        hx=lambda error: np.array(model.accelerometer(plus(predicted[0], error), body, DRIVE)),
        fx=lambda error, _: minus(moved(plus(x, error), body), predicted[0]),
        points=MerweScaledSigmaPoints(FREEDOM, alpha=1, beta=2, kappa=0),
    )
    theirs.P, theirs.Q, theirs.R = covariance, np.diag(density * 0.01), np.diag(noise.accel_variance)
    theirs.predict()
    assert_allclose(theirs.x, 0, atol=1e-7)
    assert_allclose(theirs.P, predicted[1], atol=5e-8)  # about the centre point or the mean: second order
    theirs.sigmas_f = theirs.points_fn.sigma_points(theirs.x, theirs.P)  # as versions before 2 do not
    theirs.update(np.array(accel))
    assert_allclose(theirs.x, minus(updated[0], predicted[0]), atol=1e-6)
    assert_allclose(theirs.P, updated[1], atol=1e-7)


def test_the_quaternion_mean_is_the_leading_eigenvector():
    quaternions = np.transpose(rotation.exp(np.random.default_rng(3).normal(0.05, 0.1, size=(3, 7))))
    quaternions[0] = rotation.IDENTITY
    quaternions[::2] *= -1
    wanted = np.roll(Rotation.from_quat(np.roll(quaternions, -1, axis=1)).mean([0.4] + [0.1] * 6).as_quat(), 1)
    assert_allclose(rotation.difference(unscented.mean_quaternion(quaternions, 0.1), wanted), 0, atol=1e-10)


@pytest.mark.parametrize("seed", range(4))
def test_the_ekfs_jacobians_match_finite_differences(seed):
    body, x = make_filter(params(*AWKWARD)).vehicle.body, random_belief(seed)[0]
    pairs = [(plus(x, step), plus(x, -step)) for step in 1e-5 * np.eye(FREEDOM)]
    motion = [minus(moved(a, body), moved(b, body)) for a, b in pairs]
    reading = [np.subtract(*(model.accelerometer(side, body, DRIVE) for side in pair)) for pair in pairs]
    assert_allclose(ekf.transition(x, body, DRIVE, 0.01), np.transpose(motion) / 2e-5, atol=1e-6)
    assert_allclose(ekf.accelerometer_jacobian(x, body), np.transpose(reading) / 2e-5, atol=1e-6)


@pytest.mark.parametrize("use_accel", [True, False])
@pytest.mark.parametrize("name", ["qukf", "ekf"])
def test_consistent_on_its_own_model(name, use_accel):
    p = params(f"estimator.filter={name}", f"inputs.imu.use_accel={use_accel}")
    for verdict in consistency.verdicts([consistency.one_run(p, seed, 50) for seed in range(240)], use_accel).values():
        assert verdict.low < verdict.mean < verdict.high and verdict.inside > 0.75


def test_the_consistency_check_can_fail():
    overconfident = [1.3 * consistency.one_run(params(), seed, 20) for seed in range(50)]
    assert all(verdict.mean > verdict.high for verdict in consistency.verdicts(overconfident, True).values())


STEPS = push(4, 3, force=(0, 0, 1)), push(8, 3, torque=(0, 0, 1))


def responses(p):
    estimate = fly(p.updated({"plant.noise_scale": 0}), scenario(11, *STEPS)).estimate
    return [step_response(estimate, step) for step in STEPS]


def test_the_papers_filter_reads_a_steady_push_far_too_low():
    gains = map(steady_gain, responses(load_parameters([ROOT / "config/paper.yaml"])))
    assert list(gains) == pytest.approx([0.26, 0.38], abs=0.015)


@pytest.mark.parametrize(("wanted", "within"), [(0.2, 0.16), (0.41, 0.04)])
def test_the_momentum_observer_follows_its_rise_time(wanted, within):
    both = responses(params(NO_ACCEL, "estimator.filter=momentum", f"estimator.rise_time={wanted}"))
    assert list(map(steady_gain, both)) == pytest.approx([1, 1], abs=0.01)
    assert list(map(rise_time, both)) == pytest.approx([wanted] * 2, rel=within)


@needs_numba
@pytest.mark.parametrize("name", FILTERS)
def test_compiled_and_numpy_agree(name):
    p, groups = params(f"estimator.filter={name}", *AWKWARD[:3]), short_flight().samples[:400]
    compiled, plain = (feed(p.updated({"estimator.backend": way}), groups) for way in ("numba", "numpy"))
    assert compiled[0].fuser.filter.compiled and not plain[0].fuser.filter.compiled
    assert np.abs(plain[1][WRENCH]).max() > 1
    assert_allclose(compiled[1].rows, plain[1].rows, rtol=0, atol=1e-9)


def test_the_low_pass_observer_is_of_first_order():
    force, torque = responses(params("estimator.filter=lowpass", "estimator.rise_time=0.3", "plant.accel_bias=0"))
    wanted = 1 - 0.1 ** (np.arange(100) / 30)
    assert_allclose(force[1:101], 1 - 0.1 ** (np.arange(2, 102) / 30), atol=0.01)
    assert_allclose(torque[:100], wanted, atol=0.05)
