"""How well the estimator reads a wrench."""

import numpy as np
import pytest

from qukf_ros._core import rotation
from qukf_ros._core.samples import Imu, Pose
from qukf_ros._core.trace import FORCE, ORIENTATION, TORQUE, Trace
from qukf_ros._estimation.estimate import COLUMNS, estimate_row
from qukf_ros._estimation.pipeline import Pipeline
from qukf_ros._evaluation.scores import errors, rise_time, step_response
from qukf_ros._simulation.loop import fly
from qukf_ros._simulation.world import World

from support import (
    NO_ACCEL,
    PAPERS_GAINS,
    WITH_AND_WITHOUT_ACCEL,
    ZERO,
    feed,
    flown,
    norm,
    params,
    push,
    scenario,
    step_figures,
)


@pytest.mark.slow
def test_steps_from_pose_and_gyro():
    gains, rises, force_noise, yaw_noise = step_figures(NO_ACCEL)
    assert gains == pytest.approx([1] * 6, abs=0.03)
    assert np.mean(rises[:3]) <= 0.45 and force_noise <= 0.40
    assert rises[5] <= 0.45 and yaw_noise <= 0.10


@pytest.mark.slow
def test_steps_with_the_accelerometer():
    gains, rises, force_noise, _ = step_figures("estimator.adaptation=never", seeds=3)
    assert gains[:3] == pytest.approx([1] * 3, abs=0.03)
    assert max(rises[:3]) <= 0.15 and force_noise <= 0.07


HEXA = (
    "vehicle.mass=2",
    "vehicle.inertia=[0.03, 0.001, 0, 0.001, 0.04, 0, 0, 0, 0.06]",
    "vehicle.mounts.x=[0.01]",
    "vehicle.mounts.y=[0]",
    "vehicle.rotors.x=[0.3, 0.15, -0.15, -0.3, -0.15, 0.15]",
    "vehicle.rotors.y=[0, 0.26, 0.26, 0, -0.26, -0.26]",
    "vehicle.rotors.spin=[1, -1, 1, -1, 1, -1]",
    "vehicle.drag=[0.3, 0.3, 0]",
)


@WITH_AND_WITHOUT_ACCEL
@pytest.mark.parametrize("wanted", [0.15, 0.8])
@pytest.mark.parametrize("vehicle", [(), HEXA], ids=["beam", "hexa"])
def test_rise_time_is_what_was_asked_for(vehicle, wanted, accel):
    steps = push(4, 2, force=(0, 0, 1)), push(7, 2, torque=(0, 0, 0.02))
    quiet = "plant.noise_scale=0", "plant.accel_bias=0"
    estimate = fly(params(*vehicle, *quiet, accel, f"estimator.rise_time={wanted}"), scenario(9, *steps)).estimate
    assert [rise_time(step_response(estimate, step)) for step in steps] == pytest.approx([wanted] * 2, rel=0.15)


@WITH_AND_WITHOUT_ACCEL
@pytest.mark.parametrize("rate", [(0, 2, 0), (0, 0.6, 2), (2.5, 0.3, 0.2)], ids=["pitch", "yaw", "roll"])
def test_tumbling_with_mixed_signs_from_a_moving_start(rate, accel):
    p = params(accel, "plant.floor=false")
    world, pipeline, signs = (
        World(p, scenario(8, push(0, 9, force=(1, -2, 0.5)))),
        Pipeline(p),
        np.random.default_rng(0),
    )
    world.plant.state[3:] = [*rotation.exp((2.0, -1.0, 1.5)), 2, -1, 3, *rate]
    rows, truths = [], []
    while world.t < 8:
        *others, pose = world.sense()
        truths.append(world.truth())
        flipped = Pose(pose.t, pose.position, np.multiply(pose.orientation, signs.choice([-1, 1])))
        (estimate,) = pipeline.add([*others, flipped])
        assert np.linalg.eigvalsh(estimate.covariance).min() > 0
        rows.append(estimate_row(estimate))
        world.step(None)
    estimate, truth = Trace(COLUMNS, rows).between(1.5), Trace(world.columns, truths).between(1.5)
    assert norm(estimate[ORIENTATION]) == pytest.approx(1, abs=1e-12)
    assert norm(np.transpose(rotation.difference(estimate[ORIENTATION].T, truth[ORIENTATION].T))).max() < 0.02
    assert np.abs(np.diff(estimate[FORCE], axis=0)).max() < 0.8  # noise alone steps by 0.16 N RMS
    assert np.abs(errors(estimate, truth, FORCE).mean(axis=0)).max() < 0.1
    assert np.abs(errors(estimate, truth, TORQUE).mean(axis=0)).max() < 0.1
    assert pipeline.reported.outliers == 0


def test_the_accelerometers_bias_is_learnt():
    bias = World(params(), scenario(1)).sensors.bias
    assert flown("guidance").estimate[("bias_x", "bias_y", "bias_z")][-1] == pytest.approx(bias, abs=0.01)


def test_drag_is_no_push():
    flight = fly(params(*HEXA, PAPERS_GAINS), scenario(8, push(3, 5, force=(2, 0, 0))))
    assert flight.truth["vx"][-150:].mean() > 0.8
    assert np.abs(errors(flight.estimate.between(6.5, 8), flight.truth, FORCE).mean(axis=0)).max() < 0.05


def test_an_accelerometer_field_left_at_zero_is_absent():
    flight = flown("steps", NO_ACCEL, "plant.seed=0")
    groups = [[Imu(s.t, s.gyro, ZERO) if isinstance(s, Imu) else s for s in group] for group in flight.samples[:300]]
    assert np.array_equal(feed(params(), groups)[1][FORCE], flight.estimate[FORCE][:300])
