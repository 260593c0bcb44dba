"""Monte Carlo consistency: NEES and NIS when the truth is drawn from the filter's own model."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.stats import chi2

from qukf_ros._core import rotation
from qukf_ros._core.arrays import Array
from qukf_ros._estimation.filters import model, state
from qukf_ros._estimation.filters.base import InertialFilter
from qukf_ros._estimation.filters.choices import make_filter
from qukf_ros._estimation.filters.tuning import Tuning
from qukf_ros._estimation.filters.unscented import minus, plus
from qukf_ros._parameters.declarations import Settings
from qukf_ros._simulation.world import STEP

RUNS, STEPS = 50, 300


class Verdict(NamedTuple):
    """One statistic, averaged over the runs at each step, against its 95 % χ² bounds."""

    freedom: int
    mean: float  # over the steps
    low: float
    high: float
    inside: float  # share of the steps


def one_run(p: Settings, seed: int, steps: int = STEPS) -> Array:
    """NEES and NIS (columns) at each step. Under hover thrust, the wandering wrench sets the body tumbling."""
    random, filter_ = np.random.default_rng(seed), make_filter(p)
    if not isinstance(filter_, InertialFilter):
        raise TypeError("only a filter that models the wrench can have its truth drawn from its model")
    use_accel, body = p.inputs.imu.use_accel, filter_.vehicle.body
    drive = (0.0, 0.0, filter_.vehicle.weight, 0.0, 0.0, 0.0)
    tuned = filter_.noise(Tuning(p, STEP, STEP, STEP if use_accel else math.inf))
    density = tuned.density

    def draw(variance: Array) -> Array:
        return np.sqrt(variance) * random.standard_normal(len(variance))

    belief = filter_.start((0.0, 0.0, 0.0), rotation.IDENTITY, filter_.pose_variance, (0.0, 0.0, 0.0))
    truth = plus(belief[0], np.linalg.cholesky(belief[1]) @ random.standard_normal(state.FREEDOM))
    figures = np.empty((steps, 2))
    for step in range(steps):
        model.propagate(truth, body, drive, STEP)
        truth = plus(truth, draw(density * STEP))
        belief = filter_.predict(belief, drive, STEP, density)
        gyro = model.gyro(truth) + draw(filter_.gyro_variance)
        corrections = [filter_.update_gyro(belief, tuple(gyro))]
        if use_accel:
            accel = model.accelerometer(truth, body, drive) + draw(tuned.accel_variance)
            corrections.append(filter_.update_accel(corrections[-1][:2], drive, tuple(accel), tuned))
        noise = draw(filter_.pose_variance)
        position, q = truth[:3] + noise[:3], rotation.multiply(rotation.exp(noise[3:]), model.tracked_attitude(truth))
        corrections.append(filter_.update_pose(corrections[-1][:2], tuple(position), q, filter_.pose_variance)[:3])
        belief = corrections[-1][:2]
        error = minus(truth, belief[0])
        figures[step] = error @ np.linalg.solve(belief[1], error), sum(correction[2] for correction in corrections)
    return figures


def verdicts(runs: Sequence[Array], use_accel: bool) -> dict[str, Verdict]:
    """The judgement of several runs."""
    result = {}
    freedoms = {"NEES": state.FREEDOM, "NIS": 12 if use_accel else 9}
    for (name, freedom), means in zip(freedoms.items(), np.mean(runs, axis=0).T, strict=True):
        low, high = chi2.ppf([0.025, 0.975], freedom * len(runs)) / len(runs)
        inside = np.mean((means >= low) & (means <= high))
        result[name] = Verdict(freedom, *map(float, (means.mean(), low, high, inside)))
    return result
