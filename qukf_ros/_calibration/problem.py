"""Bayesian linear regression over several flights, with unknowns that they share and unknowns that each has."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from qukf_ros._calibration.regression import BLOCKS, NORMAL_COVERAGE, Fitted, interval
from qukf_ros._calibration.signals import SPACING
from qukf_ros._core.arrays import Array

_ERROR_TIME = 1.0  # s over which what is left counts as one sample, when it is weighed against a prior
_FOLDS = 4  # of the cross-validation
_LEAST_PAY = 0.04  # of an equation's mean square error on the data left out


class Prior(NamedTuple):
    """A normal distribution, cut off below ``low``."""

    mean: float
    std: float
    low: float = -math.inf

    def less(self, value: float) -> "Prior":
        """The prior of a correction to this value."""
        return Prior(self.mean - value, self.std, self.low - value)


class Unknown(NamedTuple):
    """``column`` (time, equation) is its effect on one flight. An ``own`` unknown may differ from flight to flight."""

    column: Array
    prior: Prior
    own: bool = False


class Equations(NamedTuple):
    """One flight's rows. ``floor`` is the least scatter that each equation is granted."""

    target: Array
    unknowns: Mapping[str, Unknown]
    floor: Array


class Problem:
    """A block is the same twelfth of every flight.

    An equation's variance is the geometric mean of its scatter in this flight and in all. A fast flight scatters more,
    but partly for the very terms that only it can show, so it must not be weighed down in full.
    """

    def __init__(self, flights: Sequence[Equations]) -> None:
        keys = [
            [(name, index if unknown.own else -1) for name, unknown in flight.unknowns.items()]
            for index, flight in enumerate(flights)
        ]
        priors = {
            key: flight.unknowns[key[0]].prior for flight, some in zip(flights, keys, strict=True) for key in some
        }
        self._keys = list(priors)
        self._places = [np.array([*map(self._keys.index, some), -1]) for some in keys]  # the target comes last
        self._mean, self._std, self._low = np.transpose(list(priors.values()))
        self._flights = [_products(flight) for flight in flights]
        self._rows = [len(flight.target) for flight in flights]
        self._floor = flights[0].floor
        values = np.zeros(len(self._keys))
        for _ in range(3):
            self._blocks = self._weighted(values)
            values = self._solve(self._blocks.sum(axis=0), ())

    def _weighted(self, values: Array) -> Array:
        """The normal equations of each block, weighted for what these values leave."""
        blocks = np.zeros((BLOCKS, len(values) + 1, len(values) + 1))
        mixes = [np.append(values, -1.0)[places] for places in self._places]
        squares = [np.maximum(one.sum(axis=0) @ mix @ mix, 0.0) for one, mix in zip(self._flights, mixes, strict=True)]
        pooled = np.sum(squares, axis=0) / sum(self._rows)
        for products, places, rows, own in zip(self._flights, self._places, self._rows, squares, strict=True):
            variance = np.sqrt(own / rows * pooled) + self._floor**2
            blocks[:, places[:, None], places] += np.einsum("beij,e->bij", products, SPACING / _ERROR_TIME / variance)
        return blocks

    def _solve(self, normal: Array, without: Collection[str], bounded: bool = True) -> Array:
        """The most probable values. Unknowns that are left out are zero, and those at their bound stay there."""
        values, free = np.zeros(len(self._keys)), np.array([name not in without for name, _ in self._keys])
        while True:
            std, matrix = self._std[free], normal[:-1, :-1]
            values[free] = self._mean[free]
            pull = (normal[:-1, -1] - matrix @ values)[free]
            scaled = matrix[np.ix_(free, free)] * np.outer(std, std) + np.eye(len(std))
            values[free] += std * np.linalg.solve(scaled, std * pull)
            below = free & (values < self._low)
            if not (bounded and below.any()):
                return values
            values[below], free = self._low[below], free & ~below

    def fit(self, without: Collection[str] = ()) -> dict[str, list[Fitted]]:
        """A list for each name: its one value, or that of each flight.

        The variance is the jackknife's, which holds for errors that are correlated in time, plus what the prior leaves.
        """
        whole, free = self._blocks.sum(axis=0), np.array([name not in without for name, _ in self._keys])
        spread = interval(np.array([self._solve(whole - block, without, bounded=False) for block in self._blocks]))
        std = self._std[free]
        unlearnt = np.linalg.inv(whole[:-1, :-1][np.ix_(free, free)] * np.outer(std, std) + np.eye(len(std)))
        spread[free] = np.hypot(spread[free], NORMAL_COVERAGE * std * np.linalg.norm(unlearnt, axis=1))
        found: dict[str, list[Fitted]] = {}
        for (name, _), value, doubt in zip(self._keys, self._solve(whole, without), spread, strict=True):
            if name not in without:
                found.setdefault(name, []).append(Fitted(float(value), float(doubt)))
        return found

    def _held_out_error(self, without: Collection[str]) -> float:
        """The mean square error on each quarter of the flights, with the values that the rest gives."""
        folds = self._blocks.reshape(_FOLDS, -1, *self._blocks.shape[1:]).sum(axis=1)
        mixes = (np.append(self._solve(folds.sum(axis=0) - fold, without), -1.0) for fold in folds)
        total = sum(mix @ fold @ mix for mix, fold in zip(mixes, folds, strict=True))
        return float(total * _ERROR_TIME / SPACING / sum(self._rows))

    def unpaid(self, groups: Sequence[Collection[str]], without: Collection[str] = ()) -> set[str]:
        """The names in the groups that do not pay under cross-validation, by backward elimination."""
        dropped, left = set(without), list(groups)
        while left:
            errors = [self._held_out_error({*dropped, *group}) for group in left]
            if min(errors) > self._held_out_error(dropped) + _LEAST_PAY:
                break
            dropped.update(left.pop(int(np.argmin(errors))))
        return dropped - set(without)


def _products(flight: Equations) -> Array:
    """The sums of products of the columns and the target, for each block and equation."""
    table = np.stack([*(unknown.column for unknown in flight.unknowns.values()), flight.target], axis=-1)
    return np.array([part.transpose(1, 2, 0) @ part.transpose(1, 0, 2) for part in np.array_split(table, BLOCKS)])
