"""Contact, tare and the ground."""

import numpy as np
import pytest

from qukf_ros import InputError
from qukf_ros._core.samples import Imu, Pose, Rotors
from qukf_ros._core.trace import FORCE, WRENCH
from qukf_ros._estimation.pipeline import Pipeline
from qukf_ros._simulation.loop import Loop, fly

from support import params, push, scenario


@pytest.mark.parametrize("rise_time", [0, 0.12])
def test_a_1_newton_push_is_flagged_within_a_tenth_of_a_second(rise_time):
    pushes = [push(4 + 3 * axis, 1.5, force=tuple(np.eye(3)[axis])) for axis in range(3)]
    estimate = fly(params(f"estimator.rise_time={rise_time}"), scenario(13, *pushes)).estimate
    edges = estimate.t[1:][np.diff(estimate["contact"]) != 0]
    assert len(edges) == 6
    assert all(
        0 <= on - p.start <= 0.1 and 0 < off - p.end < 0.5
        for p, (on, off) in zip(pushes, edges.reshape(3, 2), strict=True)
    )


@pytest.mark.slow
def test_ten_untouched_minutes_flag_nothing():
    random, pipeline = np.random.default_rng(0), Pipeline(params())
    speeds = [np.sqrt(3.49 * 9.81 / 8 / 8.55e-6)] * 8
    noise = random.normal(size=(60_000, 4, 3)) * [[0.01], [0.005], [0.0316], [0.05]]
    noise[:, 3] += [0.1, -0.1, 9.91]
    flags = [
        estimate.contact
        for step, (position, turn, gyro, accel) in enumerate(noise.tolist())
        for t in [step / 100]
        for estimate in pipeline.add([Rotors(t, speeds), Imu(t, gyro, accel), Pose(t, position, (1, *turn))])
    ]
    assert len(flags) == 60_000 and not any(flags)


def test_tare_takes_a_steady_wrench_as_zero_and_refuses_any_other():
    loop = Loop(params("plant.wind_force=[1, 0, -2]"), scenario(12, push(8, 2, force=(0, 3, 0))))
    loop.fly(0.3)
    with pytest.raises(InputError, match="not yet"):
        loop.pipeline.output.tare()
    assert loop.fly(5).estimate[FORCE][-1] == pytest.approx([1, 0, -2], abs=0.1)
    loop.pipeline.output.tare()
    tared = loop.fly(7.9)
    assert np.abs(tared.estimate[WRENCH].mean(axis=0)).max() < 0.05 and not tared.estimate["contact"][30:].any()
    assert np.ptp(tared.truth["z"]) < 0.03 and np.ptp(tared.reference["z"]) < 0.01
    assert loop.fly(8.5).estimate[FORCE][-1] == pytest.approx([0, 3, 0], abs=0.2)
    with pytest.raises(InputError, match="not steady"):
        loop.pipeline.output.tare()
    loop.fly(12)
    loop.pipeline.reset()
    assert loop.fly(15).estimate[FORCE][-1] == pytest.approx([1, 0, -2], abs=0.2)


def test_the_ground_is_no_push_and_a_lifting_hand_is_no_ground():
    loop = Loop(params("admittance.enabled=false"), scenario(9, push(3, 4, force=(0, 0, 15), ramp=1)))
    lifted = loop.fly(9).estimate
    assert lifted["airborne"].all() and lifted.between(5, 6)["fz"].mean() == pytest.approx(15, abs=0.1)
    for _ in range(400):
        estimate = loop.pipeline.add(loop.world.sense())[-1]
        loop.world.step(loop.world.hover * (0.98 if loop.world.plant.state[2] > 0 else 0.3))
    assert not estimate.airborne and not estimate.contact and not estimate.force.any()
