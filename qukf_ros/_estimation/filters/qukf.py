"""The quaternion unscented Kalman filter, with the wrench fed into the dynamics."""

import numpy as np

from qukf_ros._core.arrays import Array
from qukf_ros._core.jit import Components, kernel, span
from qukf_ros._estimation.filters.base import Correction, InertialFilter
from qukf_ros._estimation.filters.model import Belief, accelerometer, propagate
from qukf_ros._estimation.filters.tuning import Noise
from qukf_ros._estimation.filters.unscented import correct_unscented, moments, sigma_points
from qukf_ros._parameters.declarations import Settings


def _predict(
    x: Array, covariance: Array, body: Components, drive: Components, dt: float, density: Array, scaling: Components
) -> Belief:
    points, _, weight, excess = sigma_points(x, covariance, scaling)
    for j in span(len(points)):
        propagate(points[j].T, body, drive, dt)
    x, covariance, _ = moments(points, weight, excess, density, dt)
    return x, covariance


def _update_accel(
    x: Array,
    covariance: Array,
    body: Components,
    drive: Components,
    accel: Components,
    variance: Array,
    scaling: Components,
) -> Correction:
    points, offsets, weight, excess = sigma_points(x, covariance, scaling)
    outputs = np.empty((len(points), 3))
    for j in span(len(points)):
        outputs[j, 0], outputs[j, 1], outputs[j, 2] = accelerometer(points[j].T, body, drive)
    return correct_unscented(x, covariance, offsets, outputs, weight, excess, accel, variance)


class Qukf(InertialFilter):
    """``estimator.filter: qukf``."""

    def __init__(self, p: Settings) -> None:
        super().__init__(p)
        self._predict = kernel(_predict, self.compiled)
        self._update_accel = kernel(_update_accel, self.compiled)

    def predict(self, belief: Belief, drive: Components, dt: float, density: Array) -> Belief:
        return self._predict(*belief, self.body, drive, dt, density, self.scaling)

    def update_accel(self, belief: Belief, drive: Components, accel: Components, noise: Noise) -> Correction:
        return self._update_accel(*belief, self.body, drive, accel, noise.accel_variance, self.scaling)
