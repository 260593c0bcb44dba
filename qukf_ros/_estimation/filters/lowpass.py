"""The first-order observer that labs run, after Tomić and Haddadin's hybrid wrench estimator.

    F̂ = low-pass of R·(m·a − f − fₐ)        M̂ = K·(J·ω − ∫(τ − ω × J·ω + M̂))

with the accelerometer's a and the gyro's ω as they come. Without an accelerometer the force is ``momentum``'s.
"""

import math

import numpy as np

from qukf_ros._core import dynamics, rotation
from qukf_ros._core.arrays import ZERO
from qukf_ros._core.jit import Components
from qukf_ros._estimation.filters.base import Correction
from qukf_ros._estimation.filters.model import Belief, part
from qukf_ros._estimation.filters.momentum import MomentumObserver
from qukf_ros._estimation.filters.state import FORCE, RATE, VELOCITY
from qukf_ros._estimation.filters.tuning import PERIOD, Noise, Tuning
from qukf_ros._estimation.filters.unscented import attitude
from qukf_ros._parameters.declarations import Settings

_RISE = math.log(10.0)  # the pole times the 90 % rise time
_RAW_GYRO = 100.0  # the rate's process noise in a step, over the gyro's noise


class LowPassObserver(MomentumObserver):
    """``estimator.filter: lowpass``. Position, velocity and attitude come from ``momentum``'s kinematic filter."""

    def __init__(self, p: Settings) -> None:
        super().__init__(p)
        self.uses_accel = p.inputs.imu.use_accel
        self._set_poles(0.0 if self.uses_accel else self._corners[0], _RISE / Tuning(p).torque_rise_time)

    def noise(self, tuning: Tuning) -> Noise:
        noise = super().noise(tuning)
        if math.isfinite(tuning.gyro_interval):
            noise.density[RATE : RATE + 3] = _RAW_GYRO * self.gyro_variance / PERIOD
        gain = -math.expm1(-_RISE * tuning.accel_interval / tuning.force_rise_time) if tuning.has_accel else 0.5
        return noise._replace(accel_variance=tuning.accel_variance, force_rest_share=1.0, least_gain=gain)

    def update_accel(self, belief: Belief, drive: Components, accel: Components, noise: Noise) -> Correction:
        x, covariance, gain = belief[0].copy(), belief[1].copy(), noise.least_gain
        now = x.tolist()
        turn = rotation.matrix(attitude(now))
        own = dynamics.specific_force(self.body, turn, part(now, VELOCITY), part(now, RATE), drive, ZERO, drive[3:])
        force = self.vehicle.mass * np.array(rotation.apply(turn, rotation.add_scaled(accel, own, -1.0)))
        x[FORCE : FORCE + 3] += gain * (force - x[FORCE : FORCE + 3])
        axes = range(FORCE, FORCE + 3)
        covariance[axes, axes] = gain / (2.0 - gain) * self.vehicle.mass**2 * noise.accel_variance
        return x, covariance, 0.0
