"""Newton's equation over the flight, as the pose and the accelerometer see it. It is linear in small corrections."""

import math
from collections.abc import Sequence

import numpy as np

from qukf_ros._calibration.motion import Motion
from qukf_ros._calibration.regression import UNKNOWN, Fitted, held_out_error, regress
from qukf_ros._calibration.signals import SPACING, centred
from qukf_ros._core.arrays import Array, Vector
from qukf_ros._evaluation.scores import rms
from qukf_ros._parameters.spec import filled

DRAGS, TILTS, WINDS = ("drag x", "drag y", "drag z"), ("tilt x", "tilt y"), ("wind x", "wind y")
_ERROR_TIME = 0.5  # s over which what is left counts as one sample, when it is weighed against a prior
_STEP = 0.05  # of the curve and the voltage's exponent, for their slopes


class ForceBalance:
    """Fits corrections to the parameters of ``motion``, by name. ``wind`` is a steady force along x and y."""

    def __init__(self, motion: Motion, wind: Vector = (0.0, 0.0)) -> None:
        self._motion, self._vehicle = motion, motion.p.airframe
        self._rotors = motion.thrusts @ self._vehicle.effect[:3].T
        drag = self._vehicle.drag + self._vehicle.quadratic_drag * np.linalg.norm(motion.airflow, axis=1, keepdims=True)
        model = self._rotors - drag * motion.airflow + np.dot(wind, motion.turn[:, :2])
        self.pose_left = motion.pose_force - motion.in_world(model)  # world axes
        self.felt_left = None if motion.felt_force is None else motion.felt_force - model  # body axes

    def _effect(self, name: str) -> Array:
        """The force in body axes for one unit of a correction."""
        motion, p = self._motion, self._motion.p
        if name in DRAGS:
            return -motion.airflow * np.eye(3)[DRAGS.index(name)]
        if name in TILTS:
            return np.cross(self._rotors, np.eye(3)[TILTS.index(name)])
        if name in WINDS:
            return motion.turn[:, WINDS.index(name)]
        if name == "quadratic drag":
            return -motion.airflow * np.linalg.norm(motion.airflow, axis=1, keepdims=True)
        if name == "thrust":
            return self._rotors
        change = {
            "curve": {"inputs.rotors.curve": p.inputs.rotors.curve + _STEP},
            "exponent": {"inputs.battery.exponent": p.inputs.battery.exponent + _STEP},
        }[name]
        return (motion.thrusts_with(filled(p, change)) - motion.thrusts) @ self._vehicle.effect[:3].T / _STEP

    def _system(self, names: Sequence[str], accelerometer: bool) -> tuple[Array, Array, Array]:
        """Columns and target, each equation over its own scatter, and the weights. The bias's columns come last."""
        motion, effects = self._motion, [self._effect(name) for name in names]
        columns = np.stack([motion.used(motion.in_world(effect)) for effect in effects], axis=-1)
        target = motion.used(self.pose_left)
        if not accelerometer or self.felt_left is None:
            return columns, target, np.ones(3)
        felt = [motion.used(effect) * (name not in TILTS) for name, effect in zip(names, effects, strict=True)]
        bias = np.broadcast_to(np.eye(3), (len(target), 3, 3))
        both = np.concatenate([columns, np.stack(felt, axis=-1)], axis=1)
        columns = np.concatenate([both, np.concatenate([0.0 * bias, bias], axis=1)], axis=2)
        target = np.hstack([target, motion.used(self.felt_left)])
        values = np.linalg.lstsq(columns.reshape(-1, columns.shape[-1]), target.ravel(), rcond=None)[0]
        weights = 1.0 / (rms(target - columns @ values, axis=0) + 1e-5 * self._vehicle.weight)
        return columns * weights[:, None], target * weights, weights

    def fit(self, *names: str, accelerometer: bool = True) -> dict[str, Fitted]:
        """The corrections, fitted together."""
        return dict(zip(names, regress(*self._system(names, accelerometer)[:2]), strict=False))

    def held_out_gain(self, name: str, others: Sequence[str]) -> float:
        """The share of the error on unseen parts of the flight that this correction takes away."""
        columns, target, _ = self._system([name, *others], True)
        return 1.0 - held_out_error(columns, target) / held_out_error(columns[..., 1:], target)

    def wind(self, others: Sequence[str]) -> list[Fitted]:
        """The steady side force. A turn tells it from a tilt; so does the accelerometer, to within its bias."""
        columns, target, _ = self._system([*WINDS, *others], True)
        count, size = len(target), columns.shape[-1]
        worth = math.sqrt(SPACING / _ERROR_TIME)
        prior = np.zeros((3, size))
        if self.felt_left is not None:
            prior[:, -3:] = np.eye(3) / (self._vehicle.mass * self._motion.p.estimator.accel_bias_std)
        columns = np.concatenate([worth * columns, np.broadcast_to(prior / math.sqrt(count), (count, 3, size))], axis=1)
        fits = regress(columns, np.hstack([worth * target, np.zeros((count, 3))]))[:2]
        if self.felt_left is None:
            return fits
        doubts = 2.6 * np.sqrt(np.diag(np.linalg.pinv(np.einsum("tea,teb->ab", columns, columns))))
        return [Fitted(fit.value, max(fit.uncertainty, doubt)) for fit, doubt in zip(fits, doubts, strict=False)]

    def accel_bias(self) -> list[Fitted]:
        """What the accelerometer reads beyond the model, on average."""
        if self.felt_left is None:
            return [UNKNOWN] * 3
        left = self._motion.used(self.felt_left) / self._vehicle.mass
        return regress(np.broadcast_to(np.eye(3), (len(left), 3, 3)), left)

    def leftover(self, width: float) -> Array:
        """The force that stays unexplained, in body axes and smoothed, by whichever sensor leaves less."""
        flight = self._motion.flight
        width = max(width, self._motion.width)
        seen = [self._motion.in_body(self.pose_left), *([] if self.felt_left is None else [self.felt_left])]
        return min((centred(flight.used(left, width)) for left in seen), key=lambda left: float(rms(left)))
