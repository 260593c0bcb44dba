"""Measures what the fitted model leaves: each sensor's noise, the model's own error, and the speeds that were flown."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from qukf_ros._calibration.forces import ForceBalance
from qukf_ros._calibration.noise import sensor_noise
from qukf_ros._calibration.regression import UNKNOWN, Fitted
from qukf_ros._calibration.state import FitState
from qukf_ros._calibration.torques import TorqueBalance
from qukf_ros._core.arrays import Array
from qukf_ros._core.errors import InputError
from qukf_ros._estimation.contact.envelope import WALKING_PACE
from qukf_ros._evaluation.scores import number, rms

_FORCE_WIDTH, _TORQUE_WIDTH = 0.25, 0.12  # s; as the estimator smooths them
_HOPELESS = 0.5  # of the weight, left unexplained
_MOST_LIFT = 25.0  # weights, at full command


class Leftover(NamedTuple):
    """Of one flight, in body axes at the rows of a regression."""

    force: Array
    torque: Array  # zero if only the total thrust is known
    velocity: Array


def leftovers(state: FitState) -> list[Leftover]:
    """Of each flight."""
    found = []
    for motion in state.motions():
        torque = motion.flight.used(TorqueBalance(motion).left, _TORQUE_WIDTH) * (not state.p.inputs.rotors.collective)
        found.append(Leftover(ForceBalance(motion).leftover(_FORCE_WIDTH), torque, motion.used(motion.velocity)))
    return found


def fit_errors(state: FitState, left: Sequence[Leftover]) -> None:
    """Change the state's parameters. Raises InputError for a fit that no vehicle could have."""
    force, torque, velocity = (np.vstack(parts) for parts in zip(*left, strict=True))
    _refuse_if_absurd(state, force)
    measured = [sensor_noise(motion, ForceBalance(motion)) for motion in state.motions()]
    for name in measured[0]:
        fits = sorted(one[name] for one in measured if one[name] is not UNKNOWN and one[name].value > 1e-8)
        reason = "" if fits else "the log has too few such samples, or they have no noise"
        state.take(f"sensors.{name}_std", fits[len(fits) // 2] if fits else UNKNOWN, reason)
    fast = np.maximum(np.linalg.norm(velocity, axis=1) - WALKING_PACE, 0.0)
    side = np.sqrt(np.mean(force[:, :2] ** 2, axis=1))
    for kind, errors in (("force", np.column_stack([side, side, force[:, 2]])), ("torque", torque)):
        if errors.any():
            at_rest, slopes = zip(*(_growth(column, fast) for column in errors.T), strict=True)
            for axis, std in enumerate(at_rest):
                state.take(f"estimator.model_{kind}_std", Fitted(std, 0.0), axis=axis)
            state.take(f"calibration.{kind}_slope", Fitted(max(slopes), 0.0))
    for axis, speed in enumerate(np.percentile(np.abs(velocity), 99, axis=0)):
        state.take("calibration.speeds", Fitted(round(speed, 2), 0.0), axis=axis)


def _growth(errors: Array, speeds: Array) -> tuple[float, float]:
    """σ₀ and k in σ² = σ₀² + (k·speed)², by iteratively reweighted least squares."""
    columns, squares = np.column_stack([np.ones(len(speeds)), speeds**2]), errors**2
    mean = float(squares.mean()) + 1e-300
    values = np.array([1.0, 0.0])
    for _ in range(5):
        weights = 1.0 / (columns @ values + 1e-3)
        values = nnls(columns * weights[:, None], squares / mean * weights)[0]
    at_rest, slope = np.sqrt(values * mean).tolist()
    return at_rest, slope


def _refuse_if_absurd(state: FitState, force: Array) -> None:
    p, weight = state.p, state.p.airframe.weight
    full = p.vehicle.max_thrust * len(p.vehicle.mounts.x)
    if p.inputs.rotors.has_curve and not 0.8 < full / weight < _MOST_LIFT:
        raise InputError(
            f"the fit gives {number(full)} N of full thrust for a weight of {number(weight)} N, which cannot be; "
            "check inputs.rotors.unit and inputs.rotors.pwm_range"
        )
    if (share := math.sqrt(3.0) * rms(force) / weight) > _HOPELESS:
        raise InputError(
            f"the fit leaves {share:.0%} of the weight unexplained; check the units and frames of the inputs"
        )
