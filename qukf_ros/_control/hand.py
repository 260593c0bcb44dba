"""From the estimate's touch to the hand that the admittance follows: readiness, deadband, and a limit on travel."""

import math

import numpy as np

from qukf_ros._control.signals import Feedback, Reference, limit_norm
from qukf_ros._core.arrays import Array
from qukf_ros._parameters.declarations import Settings

_NOISE_SMOOTHING = 1.0  # s
_SMOOTHING = 0.5  # s; a touch has to vary for about this long to count as varied
_VARIED = 0.5  # of its size


class Hand:
    """Wrenches here are force along x, y, z and torque about z, in world axes."""

    def __init__(self) -> None:
        self.waiting_for = ""
        self._ready = False
        self._waited, self._mean = 0.0, np.zeros(4)
        self._noise: Array | None = None
        self._tare: tuple[float, ...] = (0.0,) * 6

    def update(self, p: Settings, feedback: Feedback, dt: float) -> Array | None:
        """The hand's wrench, or None while the estimate is untrusted, in doubt, or without its ambient part."""
        if not feedback.trusted:
            self._waited = 0.0
            return None
        if dt <= 0.0:
            return None
        if self._noise is None or not self._ready:
            self._noise = np.array(feedback.noise)
        self._noise += (feedback.noise - self._noise) * (dt / (dt + _NOISE_SMOOTHING))
        whole, tare = np.array([*feedback.force, feedback.torque[2]]), np.array([*feedback.zero[:3], feedback.zero[5]])
        if feedback.zero != self._tare:  # somebody tared the estimator, or reset it
            self._tare, self._mean, self._waited, self._ready = feedback.zero, tare, 0.0, bool(tare.any())
        if not self._ready and not self._become_ready(p, whole, dt):
            return None
        if feedback.touch is None or not p.admittance.tare_time:
            wrench = whole - self._mean
        elif feedback.doubtful:
            self.waiting_for = "a force to settle, which may only be the end of a load or a wind"
            return None
        else:
            wrench = feedback.touch[[0, 1, 2, 5]]
        force, torque = wrench[:3], wrench[3]
        force_band, torque_band = p.admittance.deadband * self._noise
        inside = limit_norm(force, max(force_band, p.admittance.min_deadband * p.airframe.weight))
        return np.array([*(force - inside), math.copysign(max(abs(torque) - torque_band, 0.0), torque)])

    def _become_ready(self, p: Settings, whole: Array, dt: float) -> bool:
        self.waiting_for = "the ambient wrench to be learnt; keep hands off"
        if p.admittance.tare_time:
            self._waited += dt
            self._mean = self._mean + (whole - self._mean) * (dt / min(self._waited, p.admittance.tare_time))
        if self._waited < p.admittance.tare_time:
            return False
        self.waiting_for = "the force to fall below admittance.max_tare; check the mass and the thrust"
        self._ready = bool(np.linalg.norm(self._mean[:3]) <= p.admittance.max_tare * p.airframe.weight)
        return self._ready


class Travel:
    """How far the reference has gone since the touch last broke off or changed. A phantom does neither."""

    def __init__(self) -> None:
        self._smoothed, self._level, self._gone = np.zeros(4), np.zeros(4), [0.0, 0.0]

    def exceeded(self, hand: Array, reference: Reference, most: float, dt: float) -> bool:
        """Whether the force or the twist has carried the vehicle as far as it may."""
        self._smoothed += (hand - self._smoothed) * (dt / (dt + _SMOOTHING))
        for index, part in enumerate((slice(0, 3), slice(3, 4))):
            now, level = self._smoothed[part], self._level[part]
            if math.dist(now, level) > _VARIED * math.hypot(*level):
                self._level[part], self._gone[index] = now, 0.0
            self._gone[index] += dt * math.hypot(*reference.velocity[part]) * bool(hand[part].any())
        return max(self._gone) > most
