"""Checks the rotors' order and spin against the turning that the vehicle felt."""

import itertools

import numpy as np
from scipy.optimize import linear_sum_assignment

from qukf_ros._core.arrays import Array
from qukf_ros._estimation.faults import Code, Fault
from qukf_ros._parameters.declarations import Settings

_STEP = 0.01  # s
_SPAN = 8  # steps over which a change of rate is taken, and between the two that are compared
_MEMORY = 0.9  # of the sums, from one stretch to the next
_LEAST_ROWS = 300.0  # steps of evidence, which takes two stretches
# In gentler flight the air's torque outweighs the change in the rotors', and the mirrored order can fit better.
_LEAST_CHANGE = 0.03  # rad/s, RMS, in roll and pitch; ArduCopter's own simulator shows that up to 0.02
_YAW_FITS = 0.3  # the rotors' inertia and the air blur it
_FITS = 0.65  # the correlation of an order that fits; a simulated weave gives 0.9
_WRONG = 0.5  # of that order's correlation, below which another does not fit; chosen


def _means(rows: Array, times: Array) -> Array:
    """Of the columns after the time, over each span."""
    area = np.cumsum(np.vstack([0.0 * rows[:1, 1:], rows[:-1, 1:] * np.diff(rows[:, 0])[:, None]]), axis=0)
    at = np.column_stack([np.interp(times, rows[:, 0], column) for column in area.T])
    return (at[_SPAN:] - at[:-_SPAN]) / (_SPAN * _STEP)


class Wiring:
    """Sums the products of quick changes in each rotor's thrust and in the angular acceleration. A hand is slower."""

    def __init__(self, p: Settings) -> None:
        self._p, self._effect = p, p.airframe.effect[3:]
        self._sums, self._rows = np.zeros((p.airframe.rotor_count + 3,) * 2), 0.0

    def add(self, gyro: Array, rotors: Array, memory: float = _MEMORY) -> None:
        """Take a stretch of flight, as rows that begin with the time. A calm one is no evidence."""
        lag = self._p.vehicle.motor_lag * self._p.inputs.rotors.lagged
        times = np.arange(max(gyro[0, 0], rotors[0, 0] + lag), min(gyro[-1, 0], rotors[-1, 0]), _STEP)
        if len(times) < 6 * _SPAN:
            return
        rates = _means(gyro, times)
        thrusts = _means(np.column_stack([rotors[:, 0] + lag, rotors[:, 1:] ** 2]), times)
        rows = np.hstack([thrusts[_SPAN // 2 : -_SPAN // 2], rates[_SPAN:] - rates[:-_SPAN]])
        rows = rows[2 * _SPAN :] - rows[: -2 * _SPAN]
        if np.mean(rows[:, -3:-1] ** 2) < _LEAST_CHANGE**2:
            return
        rows /= np.repeat([np.mean(thrusts) + 1e-9, 1.0], [thrusts.shape[1], 3])
        self._sums, self._rows = memory * self._sums + rows.T @ rows, memory * self._rows + len(rows)

    def _matches(self, order: list[int]) -> Array:
        """The correlation in roll, pitch and yaw if rotor i had the value ``order[i]``."""
        effect = np.zeros_like(self._effect)
        effect[:, order] = self._effect
        made = np.einsum("ai,ij,aj->a", effect, self._sums[:-3, :-3], effect)
        return np.sum(effect * self._sums[-3:, :-3], axis=1) / np.sqrt(np.abs(made) * np.diag(self._sums)[-3:] + 1e-300)

    def fault(self) -> Fault | None:
        """What is wrong, if anything clearly is."""
        own = list(range(self._effect.shape[1]))
        if self._rows < _LEAST_ROWS or self._p.inputs.rotors.collective or not np.isfinite(self._sums).all():
            return None
        now = self._matches(own)
        if now[:2].min() > _FITS:
            return Code.ROTOR_SPIN() if now[2] < -_YAW_FITS else None
        order, others = self._best()
        best = self._matches(order)
        if best[:2].min() < _FITS or now[:2].min() > _WRONG * best[:2].min():
            return None
        if max(self._matches(other)[:2].mean() for other in others) > best[:2].mean() - 0.03:
            return Code.ROTOR_ORDER_UNKNOWN()
        given = self._p.inputs.rotors.order or own
        code = Code.ROTOR_ORDER_AND_SPIN if best[2] < -_YAW_FITS else Code.ROTOR_ORDER
        return code(str([given[i] for i in order]))

    def _best(self) -> tuple[list[int], list[list[int]]]:
        """The order that fits best, and those that differ from it by one swap."""
        wanted = self._effect[:2] / np.linalg.norm(self._effect[:2], axis=1, keepdims=True)
        felt = self._sums[-3:-1, :-3] - self._sums[-3:-1, :-3].mean(axis=1, keepdims=True)
        felt /= np.linalg.norm(felt, axis=1, keepdims=True) + 1e-300
        order = linear_sum_assignment(wanted.T @ felt, maximize=True)[1].tolist()
        for _ in order:
            swaps = [[{a: b, b: a}.get(i, i) for i in order] for a, b in itertools.combinations(order, 2)]
            better = max([order, *swaps[:200]], key=lambda other: self._matches(other)[:2].sum())
            if better is order:
                break
            order = better
        return order, swaps[:200]
