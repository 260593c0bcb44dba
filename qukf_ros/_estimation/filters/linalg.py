"""The linear algebra that the filters need: LAPACK under NumPy, and under Numba loops, which compile sooner."""

import numpy as np
from scipy.linalg import lapack

from qukf_ros._core.arrays import Array
from qukf_ros._core.jit import compiled_as

_LEAST_PIVOT = 1e-14  # of the diagonal entry: below this a pivot is rounding error


def _tolerant_cholesky(matrix: Array) -> Array:
    size = len(matrix)
    upper = np.zeros((size, size))
    for i in range(size):
        row = upper[i]
        for j in range(i, size):
            row[j] = matrix[i, j]
        for k in range(i):
            factor, earlier = upper[k, i], upper[k]
            for j in range(i, size):
                row[j] -= factor * earlier[j]
        least = _LEAST_PIVOT * abs(matrix[i, i]) + 1e-200
        scale = 1.0 / np.sqrt(row[i]) if row[i] > least else 0.0
        for j in range(i, size):
            row[j] *= scale
        if scale == 0.0:  # the direction is known exactly: keep it out of the later rows
            row[i] = np.sqrt(least)
    return upper


@compiled_as(_tolerant_cholesky)
def cholesky(matrix: Array) -> Array:
    """U with Uᵀ·U = matrix. Never fails: a direction that rounding made negative gets no spread."""
    upper, failed = lapack.dpotrf(matrix, lower=0, clean=1)
    return _tolerant_cholesky(matrix) if failed else upper


def _substitute(upper: Array, right: Array) -> Array:
    rows, columns = right.shape
    solved = np.empty((rows, columns))
    for i in range(rows):
        for j in range(columns):
            total = right[i, j]
            for k in range(i):
                total -= upper[k, i] * solved[k, j]
            solved[i, j] = total / upper[i, i]
    return solved


@compiled_as(_substitute)
def whiten(upper: Array, right: Array) -> Array:
    """U⁻ᵀ·right."""
    return lapack.dtrtrs(upper, right, lower=0, trans=1)[0]


def _inner_loops(left: Array, right: Array) -> Array:
    total = np.zeros((left.shape[1], right.shape[1]))
    for k in range(len(left)):
        for i in range(left.shape[1]):
            factor = left[k, i]
            if factor != 0.0:
                for j in range(right.shape[1]):
                    total[i, j] += factor * right[k, j]
    return total


@compiled_as(_inner_loops)
def inner(left: Array, right: Array) -> Array:
    """leftᵀ·right."""
    return left.T.dot(right)


@compiled_as(lambda left, right: np.dot(left.T, right))
def large_inner(left: Array, right: Array) -> Array:
    """``inner`` where the matrices are large enough for a call to BLAS to pay."""
    return left.T.dot(right)


def _diagonal_loop(matrix: Array, values: Array, scale: float) -> None:
    for i in range(len(values)):
        matrix[i, i] += scale * values[i]


@compiled_as(_diagonal_loop)
def add_diagonal(matrix: Array, values: Array, scale: float) -> None:
    """matrix += scale·diag(values), for a square matrix."""
    matrix.flat[:: len(matrix) + 1] += scale * values
