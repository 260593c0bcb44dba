"""The unscented transform and the Kalman correction, for a vector followed by one quaternion.

Nothing here knows a vehicle. A state has n + 1 numbers, the last four a unit quaternion, and
n degrees of freedom, the last three a rotation vector in world axes:

    x ⊕ δ = (vector + δ, exp(δθ) ⊗ q)        a ⊖ b = (difference, log(q_a ⊗ q_b⁻¹))
"""

import numpy as np

from qukf_ros._core import rotation
from qukf_ros._core.arrays import Array
from qukf_ros._core.jit import Components, floats, jitable, span
from qukf_ros._estimation.filters.linalg import add_diagonal, cholesky, inner, large_inner, whiten

_WIDEST_TURN = 1.5  # rad; sigma points further out would wrap around and hide the uncertainty


@jitable
def attitude(x: Components) -> Components:
    """The state's quaternion."""
    return (x[-4], x[-3], x[-2], x[-1])


@jitable
def set_attitude(x: Components, q: Components) -> None:
    """Write the state's quaternion."""
    x[-4], x[-3], x[-2], x[-1] = q


@jitable
def plus(x: Array, delta: Array) -> Array:
    """x ⊕ δ."""
    moved = np.empty(len(x))
    for i in span(len(x) - 4):
        moved[i] = x[i] + delta[i]
    turn = floats(delta)
    set_attitude(
        moved, rotation.normalize(rotation.multiply(rotation.exp((turn[-3], turn[-2], turn[-1])), attitude(floats(x))))
    )
    return moved


def minus(a: Array, b: Array) -> Array:
    """a ⊖ b."""
    return np.concatenate([a[:-4] - b[:-4], rotation.difference(attitude(a), attitude(b))])


@jitable
def _turned(columns: Array, q: Components) -> Array:
    """Each column ⊗ q, as rows. One matrix product is far quicker on NumPy than 28 small ones."""
    w, x, y, z = q
    matrix = np.empty((4, 4))
    for i, row in enumerate(((w, x, y, z), (-x, w, -z, y), (-y, z, w, -x), (-z, -y, x, w))):
        matrix[i, 0], matrix[i, 1], matrix[i, 2], matrix[i, 3] = row
    return inner(columns, matrix)


@jitable
def _quaternions(points: Array) -> Array:
    """The points' quaternions, as columns."""
    columns, tail = np.empty((4, len(points))), points.T[-4:]
    for i in span(4):
        for j in span(len(points)):
            columns[i, j] = tail[i, j]
    return columns


@jitable
def sigma_points(x: Array, covariance: Array, scaling: Components) -> tuple[Array, Array, float, float]:
    """The 2n + 1 points (rows) for ``scaling`` = (φ, γ, σ), and what ``scatter`` needs of them.

    Returns the points, their offsets from x, the weight w = 1/(2φ²(n + σ)) of each outer point,
    and γ − φ². φ shrinks where the attitude is so uncertain that the points would wrap around.
    """
    phi, gamma, kappa = scaling
    n = len(covariance)
    reach = phi * np.sqrt(n + kappa)
    for axis in range(n - 3, n):
        if reach * reach * covariance[axis, axis] > _WIDEST_TURN**2:
            reach = _WIDEST_TURN / np.sqrt(covariance[axis, axis])
    root = cholesky(covariance)
    offsets, points = np.zeros((2 * n + 1, n)), np.empty((2 * n + 1, n + 1))
    ahead, behind = offsets[1 : n + 1], offsets[n + 1 :]
    for j in span(n):
        for i in span(n):
            ahead[j, i] = reach * root[j, i]
            behind[j, i] = -ahead[j, i]
    turns = np.empty((4, 2 * n + 1))
    for j in span(2 * n + 1):
        set_attitude(turns[:, j], rotation.exp((offsets[j, n - 3], offsets[j, n - 2], offsets[j, n - 1])))
    turned, tail = _turned(turns, attitude(floats(x))), points[:, n - 3 :]
    for j in span(2 * n + 1):
        for i in span(n - 3):
            points[j, i] = x[i] + offsets[j, i]
        for i in span(4):
            tail[j, i] = turned[j, i]
    return points, offsets, 0.5 / (reach * reach), gamma - reach * reach / (n + kappa)


@jitable
def shift_of_mean(deviations: Array, weight: float) -> Array:
    """The weighted mean of the points' deviations from the centre point."""
    weights = np.empty((len(deviations), 1))
    for j in span(len(weights)):
        weights[j, 0] = weight
    return inner(weights, deviations)[0]


@jitable
def weighted_inner(left: Array, right: Array, weight: float) -> Array:
    """w·Σ l·rᵀ over the points (rows)."""
    total = large_inner(left, right)
    for j in span(total.shape[0]):
        for i in span(total.shape[1]):
            total[j, i] *= weight
    return total


@jitable
def scatter(deviations: Array, shift: Array, weight: float, excess: float, noise: Array, scale: float) -> Array:
    """w·Σ e·eᵀ + (γ − φ²)·m·mᵀ + scale·diag(noise), for deviations e from the centre and mean shift m.

    This equals the usual weighted sum about the mean, but has no negative weight, so it stays
    positive for a tiny φ. The centre's own row of ``deviations`` is overwritten.
    """
    n = len(shift)
    for i in span(n):
        deviations[0, i] = np.sqrt(excess / weight) * shift[i]
    total = weighted_inner(deviations, deviations, weight)
    add_diagonal(total, noise, scale)
    return total


@jitable
def mean_quaternion(turns: Array, weight: float) -> Components:
    """The leading eigenvector of A = Σ wᵢ·qᵢ·qᵢᵀ, by power iteration, for rows of which the first is 1."""
    outer = inner(turns, turns)
    outer[0, 0] += 1.0 / weight - len(turns)  # the centre point's weight differs
    if weight * outer[0, 0] < 0.6:  # spread so widely that another eigenvector, half a turn away, may lead
        return (1.0, 0.0, 0.0, 0.0)
    twice = inner(outer, outer)
    return rotation.normalize(attitude(floats(inner(inner(twice, twice), outer)[0])))


@jitable
def moments(points: Array, weight: float, excess: float, noise: Array, dt: float) -> tuple[Array, Array, Array]:
    """Mean and covariance of propagated points, with ``noise``·dt added, and their deviations."""
    count, n = len(points), points.shape[1] - 1
    centre = points[0]
    turns = _turned(_quaternions(points), rotation.conjugate(attitude(floats(centre))))
    deviations = np.empty((count, n))
    for j in span(count):
        for i in span(n - 3):
            deviations[j, i] = points[j, i] - centre[i]
        turn = rotation.log(attitude(turns[j].T))
        deviations[j, n - 3], deviations[j, n - 2], deviations[j, n - 1] = turn
    shift = shift_of_mean(deviations, weight)
    shift[n - 3], shift[n - 2], shift[n - 1] = rotation.log(mean_quaternion(turns, weight))
    return plus(centre, shift), scatter(deviations, shift, weight, excess, noise, dt), deviations


@jitable
def correct(
    x: Array, covariance: Array, cross: Array, expected: Array, innovation: Array
) -> tuple[Array, Array, float]:
    """x ⊕ K·ν, P − K·S·Kᵀ and the NIS νᵀ·S⁻¹·ν, for K = ``cross``ᵀ·S⁻¹ and S = ``expected``; ν is a column."""
    root = cholesky(expected)
    gain = whiten(root, cross)
    surprise = whiten(root, innovation)
    updated = large_inner(gain, gain)
    for j in span(len(updated)):
        for i in span(len(updated)):
            updated[j, i] = covariance[j, i] - updated[j, i]
    return plus(x, inner(surprise, gain)[0]), updated, inner(surprise, surprise)[0, 0]


@jitable
def correct_linear(
    x: Array, covariance: Array, sensitivity: Array, innovation: Array, variance: Array
) -> tuple[Array, Array, float]:
    """``correct`` for a measurement that is linear in the error, where sigma points add nothing.

    ``sensitivity`` is Hᵀ.
    """
    cross = inner(sensitivity, covariance)
    expected = inner(sensitivity, cross.T)
    add_diagonal(expected, variance, 1.0)
    return correct(x, covariance, cross, expected, innovation)


@jitable
def correct_unscented(
    x: Array,
    covariance: Array,
    offsets: Array,
    outputs: Array,
    weight: float,
    excess: float,
    measured: Components,
    variance: Array,
) -> tuple[Array, Array, float]:
    """``correct`` for a vector measurement, from what each sigma point would read (rows of ``outputs``)."""
    count, size = outputs.shape
    deviations, innovation = np.empty((count, size)), np.empty((size, 1))
    for j in span(count):
        for i in span(size):
            deviations[j, i] = outputs[j, i] - outputs[0, i]
    shift = shift_of_mean(deviations, weight)
    cross = weighted_inner(deviations, offsets, weight)
    for k in range(size):
        innovation[k, 0] = measured[k] - outputs[0, k] - shift[k]
    return correct(x, covariance, cross, scatter(deviations, shift, weight, excess, variance, 1.0), innovation)
