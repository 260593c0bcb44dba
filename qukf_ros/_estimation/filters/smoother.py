"""The backward step of an unscented Rauch-Tung-Striebel smoother."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import cho_solve

from qukf_ros._core.arrays import Array
from qukf_ros._core.jit import Components, kernel, span
from qukf_ros._estimation.filters.base import InertialFilter
from qukf_ros._estimation.filters.linalg import cholesky
from qukf_ros._estimation.filters.model import Belief, Step, propagate
from qukf_ros._estimation.filters.unscented import minus, moments, plus, sigma_points, weighted_inner


def _predict(
    x: Array, covariance: Array, body: Components, drive: Components, dt: float, density: Array, scaling: Components
) -> tuple[Array, Array, Array]:
    """The prediction, and its covariance with the state that it came from."""
    points, offsets, weight, excess = sigma_points(x, covariance, scaling)
    for j in span(len(points)):
        propagate(points[j].T, body, drive, dt)
    x, covariance, deviations = moments(points, weight, excess, density, dt)
    return x, covariance, weighted_inner(deviations, offsets, weight)


def step_back(
    filter_: InertialFilter, filtered: Belief, steps: Sequence[Step], widened: Array, smoothed: Belief
) -> Belief:
    """x ⊕ G·(xₛ ⊖ x⁻) and P + G·(Pₛ − P⁻)·Gᵀ with G = C·(P⁻)⁻¹, through each step to the next frame.

    ``widened`` is the covariance that was added at that frame, beyond the process noise.
    """
    predict, stages, belief = kernel(_predict, filter_.compiled), [], filtered
    for drive, dt, density in steps:
        x, covariance, cross = predict(*belief, filter_.body, drive, dt, density, filter_.scaling)
        stages.append((belief, x, covariance, cross))
        belief = (x, covariance)
    covariance += widened
    for before, x, covariance, cross in reversed(stages):
        gain = cho_solve((cholesky(covariance), False), cross, check_finite=False).T
        smoothed = (
            plus(before[0], gain @ minus(smoothed[0], x)),
            before[1] + gain @ (smoothed[1] - covariance) @ gain.T,
        )
    return smoothed if np.isfinite(smoothed[0]).all() else filtered
