"""Fast nonsingular terminal sliding mode for the attitude."""

import math

import numpy as np

from qukf_ros._control.signals import Feedback, Reference
from qukf_ros._core import rotation
from qukf_ros._core.aerodynamics import air_torque
from qukf_ros._core.arrays import Array, Vector
from qukf_ros._parameters.declarations import Settings

_TUMBLE_RATE = 2.0  # rad/s
_REACHING_EXPONENT = 0.6
_TERMINAL_SHARE = 0.3  # of the reaching gain inside the boundary layer; the rest is linear


def attitude_error(q: Vector, up: Array, yaw: float) -> tuple[float, float, float]:
    """The rotation from the wanted attitude to q, in body axes: tilt by the shortest arc, then yaw.

    Keeping the two apart stops a large yaw error, which is slow to mend, from disturbing the tilt.
    """
    x, y, z = rotation.unrotate(q, up)
    sine = math.hypot(x, y)
    angle = math.atan2(sine, z)
    tilt = (y * angle / sine, -x * angle / sine) if sine > 1e-9 else (0.0, angle)
    level = rotation.multiply(q, rotation.exp((-tilt[0], -tilt[1], 0.0)))
    return (tilt[0], tilt[1], rotation.wrap(rotation.heading(level) - yaw))


def _sig(x: float, exponent: float, layer: float) -> float:
    """sign(x)·|x|^p, bent so that its slope is 1 within the boundary layer."""
    return float(x * (1.0 + (x / layer) ** 2) ** (0.5 * (exponent - 1.0)))


class AttitudeControl:
    """s = e + β₁·sig(e)^γ₁ + β₂·sig(ė)^γ₂, with equivalent control, a fast reaching law, and −M̂ − τₐ."""

    def __init__(self) -> None:
        self._yaw_torque = 0.0

    def torque(
        self, p: Settings, inertia: Array, feedback: Feedback, up: Array, reference: Reference, dt: float
    ) -> Array:
        """The body torque that turns the body's z axis to ``up`` and its heading to the reference's."""
        q, rate = feedback.orientation, feedback.rate
        vertical = np.array(rotation.unrotate(q, (0.0, 0.0, 1.0)))
        errors = attitude_error(q, up, reference.position[3])
        error_rates = (rate - reference.velocity[3] * vertical).tolist()
        axes = zip(errors, error_rates, p.controller.attitude.bandwidth, strict=True)
        acceleration = [self._slide(p, *axis) for axis in axes] + reference.acceleration[3] * vertical
        # The gyroscopic torque does no work, but cancelling it late and in part does: in a tumble, leave it.
        calm = 1.0 / (1.0 + (rate.dot(rate) / _TUMBLE_RATE**2) ** 2)
        torque = inertia.dot(acceleration) + rotation.cross(calm * rate, inertia.dot(rate))
        torque -= rotation.unrotate(q, feedback.torque)
        airspeed = rotation.unrotate(q, feedback.known_velocity.tolist())
        torque -= air_torque(p.airframe.air.rows, airspeed, (reference.velocity[3] * vertical).tolist())
        smoothing = p.controller.attitude.yaw_smoothing
        self._yaw_torque += (torque[2] - self._yaw_torque) * (dt / (dt + smoothing) if smoothing else 1.0)
        torque[2] = self._yaw_torque
        return torque

    @staticmethod
    def _slide(p: Settings, error: float, rate: float, bandwidth: float) -> float:
        """ë for one axis. Within the layer it is −ω²·e − (1 + 1/γ₂)·ω·ė, for the bandwidth ω."""
        beta1, layer = p.controller.attitude.beta1, p.controller.attitude.boundary_layer
        gamma1, gamma2 = p.controller.attitude.gamma1, p.controller.attitude.gamma2
        rate_layer = bandwidth * layer
        fast = beta1 * abs(error) ** (gamma1 - 1.0)
        surface = error * (1.0 + fast) + _sig(rate, gamma2, rate_layer) / bandwidth
        equivalent = bandwidth / gamma2 * _sig(rate, 2.0 - gamma2, rate_layer) * (1.0 + gamma1 * fast)
        reaching = (1.0 - _TERMINAL_SHARE) * surface + _TERMINAL_SHARE * _sig(surface, _REACHING_EXPONENT, layer)
        return float(-equivalent - bandwidth**2 * reaching)
