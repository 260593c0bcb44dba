"""From the estimated wrench to the part of it that is a hand: tare, then deadband."""

import math
from collections import deque

import numpy as np

from qukf_ros._control.signals import Feedback, limit_norm
from qukf_ros._core import rotation
from qukf_ros._core.arrays import Array
from qukf_ros._core.dynamics import GRAVITY
from qukf_ros._parameters.declarations import Settings

_NOISE_SMOOTHING = 1.0  # s
_TRIM_TIME = 3.0  # s
_STEADY = 2.5  # the thirds of a tare window may differ by this many times the noise


class Touch:
    """Wrenches here are force along x, y, z and torque about z, in world axes."""

    def __init__(self) -> None:
        self.zero: Array | None = None
        self.waiting_for = "a steady wrench to tare on"
        self._window: deque[tuple[float, Array]] = deque()
        self._trim = np.zeros(3)
        self._noise: Array | None = None
        self._estimator_zero: tuple[float, ...] = (0.0,) * 6

    def turn(self, yaw: float) -> None:
        """The world frame has turned under us."""
        self._window.clear()
        if self.zero is not None:
            self.zero[:3] = rotation.rotate(rotation.from_yaw(yaw), self.zero[:3])

    def update(self, p: Settings, feedback: Feedback, dt: float) -> Array | None:
        """The hand's wrench, or None while the estimate is untrusted or not yet tared."""
        if not feedback.trusted:
            self._window.clear()
            return None
        if self._noise is None:
            self._noise = np.array(feedback.noise)
        self._noise += (feedback.noise - self._noise) * (dt / (dt + _NOISE_SMOOTHING))
        floor = p.admittance.min_deadband * p.vehicle.mass * GRAVITY
        wrench = np.array([*feedback.force, feedback.torque[2]])
        if feedback.zero != self._estimator_zero:  # somebody tared the estimator, or reset it
            self._estimator_zero = feedback.zero
            self.zero = np.array([*feedback.zero[:3], feedback.zero[5]]) if any(feedback.zero) else None
            self._trim = np.zeros(3)
        if self.zero is None:
            self._tare(p, feedback.t, wrench, self._noise, floor)
            return None

        wrench -= self.zero
        force, torque = wrench[:3] - self._trim, wrench[3]
        force_band, torque_band = p.admittance.deadband * self._noise
        inside = limit_norm(force, max(force_band, floor))
        if inside is force:
            # The tare was made while the accelerometer's bias was still settling. The trim is too
            # small ever to leave the deadband by itself.
            self._trim = limit_norm(self._trim + force * (dt / _TRIM_TIME), 0.6 * floor)
        return np.array([*(force - inside), math.copysign(max(abs(torque) - torque_band, 0.0), torque)])

    def _tare(self, p: Settings, t: float, wrench: Array, noise: Array, floor: float) -> None:
        duration, window = p.admittance.tare_time, self._window
        if duration == 0.0:
            self.zero = np.zeros(4)
            return
        if window and t < window[-1][0]:
            window.clear()
        window.append((t, wrench))
        if t - window[0][0] < duration or len(window) < 3:
            return
        wrenches = np.array([item[1] for item in window])
        thirds = np.array([part.mean(axis=0) for part in np.array_split(wrenches, 3)])
        mean = wrenches.mean(axis=0)
        while window and t - window[0][0] > 0.9 * duration:  # look again a tenth of a window later
            window.popleft()
        if np.any(np.ptp(thirds, axis=0) > _STEADY * noise[[0, 0, 0, 1]] + floor):
            self.waiting_for = "a steady wrench to tare on"
        elif np.linalg.norm(mean[:3]) > p.admittance.max_tare * p.vehicle.mass * GRAVITY:
            self.waiting_for = "the force to fall below admittance.max_tare; check the mass and the thrust"
        else:
            self.zero = mean
            window.clear()
