"""Least squares with an uncertainty that holds when the errors are correlated in time."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares
from scipy.stats import norm
from scipy.stats import t as student

from qukf_ros._core.arrays import Array, Mask

BLOCKS = 12
_COVERAGE = float(student.ppf(0.995, BLOCKS - 1))  # standard errors in a 99 % interval
NORMAL_COVERAGE = float(norm.ppf(0.995))


class Fitted(NamedTuple):
    """A value and the half-width of its 99 % interval, which is infinite if the data say nothing."""

    value: float
    uncertainty: float


UNKNOWN = Fitted(0.0, np.inf)


def widened(fit: Fitted, other: Fitted) -> Fitted:
    """With an interval that also reaches what another assumption gives."""
    return Fitted(fit.value, fit.uncertainty + abs(fit.value - other.value))


def mean_of(fits: Sequence[Fitted]) -> Fitted:
    """The mean over flights, each of which has a value of its own."""
    values, uncertainties = np.transpose(fits)
    return Fitted(float(values.mean()), float(np.linalg.norm(uncertainties)) / len(fits))


def interval(leave_outs: Array) -> Array:
    """The jackknife's half-width, from the estimates (rows) that each leave one block out."""
    return _COVERAGE * np.sqrt((len(leave_outs) - 1) * np.var(leave_outs, axis=0))


def blocks(count: int) -> list[Mask]:
    """Masks that each leave out one stretch of time."""
    block = np.arange(count) * BLOCKS // count
    return [block != index for index in range(BLOCKS)]


def regress(columns: Array, target: Array) -> list[Fitted]:
    """Coefficients of ``columns`` (time, equation, unknown) for ``target`` (time, equation)."""
    scale = np.sqrt(np.mean(columns**2, axis=(0, 1))) + 1e-300
    columns = columns / scale

    def solve(keep: Mask) -> Array:
        return np.linalg.lstsq(columns[keep].reshape(-1, len(scale)), target[keep].ravel(), rcond=1e-9)[0]

    values, spread = (
        solve(np.ones(len(target), dtype=bool)),
        interval(np.array([solve(keep) for keep in blocks(len(target))])),
    )
    _, strengths, directions = np.linalg.svd(columns.reshape(-1, len(scale)), full_matrices=False)
    spread[np.any(np.abs(directions[strengths < 1e-7 * strengths[0]]) > 1e-3, axis=0)] = np.inf
    with np.errstate(over="ignore"):
        return [Fitted(float(v), float(u)) for v, u in zip(values / scale, spread / scale, strict=True)]


def fit_times(residual: Callable[[Array], Array], starts: list[Array], low: Array, high: Array) -> list[Fitted]:
    """Times, in seconds, that make ``residual`` (time, equation) least. It is searched from the best start."""
    start = min(starts, key=lambda values: float(np.sum(residual(values) ** 2)))
    step = 1e-3

    def slopes(values: Array) -> Array:
        pairs = ((np.minimum(values + d, high), np.maximum(values - d, low)) for d in step * np.eye(len(values)))
        return np.stack([(residual(up) - residual(down)) / np.sum(up - down) for up, down in pairs], axis=-1)

    best = least_squares(
        lambda values: residual(values).ravel(),
        start,
        lambda values: slopes(values).reshape(-1, len(values)),
        bounds=(low, high),
        x_scale=0.01,
        xtol=1e-4,
        max_nfev=30,
    ).x
    local = regress(slopes(best), residual(best))
    return [
        Fitted(
            float(value), np.inf if not bottom + step < value < top - step else fit.uncertainty + step
        )  # stamps are no finer than that
        for value, bottom, top, fit in zip(best, low, high, local, strict=True)
    ]
