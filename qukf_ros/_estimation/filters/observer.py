"""The paper's acceleration-free observer, which both the ``paper`` and the ``momentum`` filter carry.

The wrench's place in the state holds Υ = τ̂ − K·χ̇, where χ̇ = (v, ω), and there are no sensor errors. The
wrench does not act on the motion, so along a prediction τ̂ decays as exp(−K·M⁻¹·t), and it is fed
only by the corrections that measurements make to χ̇.
"""

import numpy as np

from qukf_ros._core import rotation
from qukf_ros._core.arrays import Array
from qukf_ros._core.jit import Components, jitable
from qukf_ros._estimation.filters import model
from qukf_ros._estimation.filters.base import Filter
from qukf_ros._estimation.filters.model import Belief, part, set_part
from qukf_ros._estimation.filters.state import ATTITUDE, FORCE, RATE, SENSOR_ERRORS, TORQUE, VELOCITY
from qukf_ros._parameters.declarations import Settings


@jitable
def propagate(
    x: Components, body: Components, drive: Components, dt: float, gain: Components, decay: Components
) -> None:
    """Move x on by dt, in place. ``gain`` (K) and ``decay`` each hold a 3×3 matrix for force and for torque."""
    force = rotation.add_scaled(part(x, FORCE), rotation.apply(gain[0], part(x, VELOCITY)), 1.0)
    torque = rotation.add_scaled(part(x, TORQUE), rotation.apply(gain[1], part(x, RATE)), 1.0)
    set_part(x, FORCE, (0.0, 0.0, 0.0))
    set_part(x, TORQUE, (0.0, 0.0, 0.0))
    model.propagate(x, body, drive, dt)
    force, torque = rotation.apply(decay[0], force), rotation.apply(decay[1], torque)
    set_part(x, FORCE, rotation.add_scaled(force, rotation.apply(gain[0], part(x, VELOCITY)), -1.0))
    set_part(x, TORQUE, rotation.add_scaled(torque, rotation.apply(gain[1], part(x, RATE)), -1.0))


def _nested(matrices: Array) -> Components:
    return tuple(tuple(map(tuple, matrix)) for matrix in matrices.tolist())


class ObserverFilter(Filter):
    """A filter with Υ in its state. A subclass calls ``set_gain``."""

    freedom = SENSOR_ERRORS + 3

    def __init__(self, p: Settings) -> None:
        super().__init__(p)
        self._masses = np.array([self.vehicle.mass * np.eye(3), self.vehicle.inertia])
        self._decayed: tuple[float, Components] = (0.0, None)

    def set_gain(self, gain: Array, poles: Array) -> None:
        """K and the symmetric A = K·M⁻¹, each as a 3×3 matrix for force and one for torque."""
        self.gain = _nested(gain)
        self._poles = np.linalg.eigh(poles)
        self._to_wrench = np.insert(np.eye(self.freedom), [SENSOR_ERRORS] * (ATTITUDE - SENSOR_ERRORS), 0.0, axis=0)
        for start, source, matrix in ((FORCE, VELOCITY, gain[0]), (TORQUE, RATE, gain[1])):
            self._to_wrench[start : start + 3, source : source + 3] = matrix

    def decay(self, dt: float) -> Components:
        """exp(−A·dt). Euler's 1 − A·dt would diverge in pitch, where the paper's A·dt is 11.8."""
        if abs(dt - self._decayed[0]) > 1e-12:
            rates, axes = self._poles
            self._decayed = (dt, _nested(axes * np.exp(-rates * dt)[:, None, :] @ axes.transpose(0, 2, 1)))
        return self._decayed[1]

    def start(self, position: Components, q: Components, variance: Array, gyro: Components | None) -> Belief:
        x, covariance = super().start(position, q, variance, gyro)
        set_part(x, TORQUE, np.negative(rotation.apply(self.gain[1], part(x, RATE))))  # so that τ̂ starts at zero
        return x, covariance

    def standard(self, belief: Belief) -> Belief:
        x, covariance = belief
        full = np.concatenate([self._to_wrench[:-3, :-3].dot(x[:-4]), x[-4:]])
        return full, self._to_wrench.dot(covariance).dot(self._to_wrench.T)
