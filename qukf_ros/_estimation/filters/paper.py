"""The filter as the paper prints it, with only the repairs that it needs in order to run."""

import dataclasses

import numpy as np

from qukf_ros._core.aerodynamics import Aerodynamics
from qukf_ros._core.arrays import Array
from qukf_ros._core.jit import Components, kernel, span
from qukf_ros._estimation.filters.model import Belief
from qukf_ros._estimation.filters.observer import ObserverFilter, propagate
from qukf_ros._estimation.filters.tuning import Noise, Tuning
from qukf_ros._estimation.filters.unscented import moments, sigma_points
from qukf_ros._parameters.declarations import Settings


def _predict(
    x: Array,
    covariance: Array,
    body: Components,
    drive: Components,
    dt: float,
    density: Array,
    scaling: Components,
    gain: Components,
    decay: Components,
) -> Belief:
    points, _, weight, excess = sigma_points(x, covariance, scaling)
    for j in span(len(points)):
        propagate(points[j].T, body, drive, dt, gain, decay)
    x, covariance, _ = moments(points, weight, excess, density, dt)
    return x, covariance


def _diagonal(table: Components) -> Array:
    """From the paper's order (attitude, position, velocity, rate, Υ) to ours."""
    return np.repeat([*table[1:], table[0]], [3, 3, 3, 6, 3])


class PaperFilter(ObserverFilter):
    """``estimator.filter: paper``: 18 degrees of freedom, 37 sigma points, no drag and no accelerometer."""

    def __init__(self, p: Settings) -> None:
        super().__init__(p)
        delta = p.estimator.paper.delta
        self.set_gain(delta * np.array([np.eye(3)] * 2), delta * np.linalg.inv(self._masses))
        self.body = dataclasses.replace(self.vehicle, air=Aerodynamics()).body
        self._predict = kernel(_predict, self.compiled)

    def _start_variance(self, pose_variance: Array, has_gyro: bool) -> Array:
        return _diagonal(self.p.estimator.paper.initial_variance)

    def noise(self, tuning: Tuning) -> Noise:
        return Noise(_diagonal(self.p.estimator.paper.process_noise))

    def predict(self, belief: Belief, drive: Components, dt: float, density: Array) -> Belief:
        return self._predict(*belief, self.body, drive, dt, density, self.scaling, self.gain, self.decay(dt))
