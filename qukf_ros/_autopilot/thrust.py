"""The throttle that gives a thrust, and the thrust that holds the vehicle still."""

import math

import numpy as np

from qukf_ros._autopilot.state import AutopilotState
from qukf_ros._control.impedance import STRETCHED, beyond_slack, restoring
from qukf_ros._control.signals import limit_norm
from qukf_ros._core import rotation
from qukf_ros._core.arrays import Array
from qukf_ros._core.dynamics import GRAVITY

_LEARNING_TIME = 2.0  # s of the running means
_EFFORT_TIME = 0.05  # s of the low-pass on the effort
_EXTERNAL_TIME = 0.2  # s of the low-pass on the external force
_INTEGRAL_TIME = 3.0  # s of the hold's integrator
_FASTEST_TRIM = 0.004 * GRAVITY  # m/s³; a hand that is not felt can wind the integrator up no faster
# A hand that is not felt is learnt as trim. The effort still counts all beyond this, so the throttle cannot wind down.
_LEAST_TRIM = np.array([-math.inf, -math.inf, -0.15 * GRAVITY])


class Thrust:
    """Accelerations are in the autopilot's world.

    The throttle is matched to the thrust that the rotor model gives, and not to the vehicle's acceleration, so a hand
    does not disturb it. ``trim`` is what the rotors give besides the weight: for wind, a load and the model's error.
    """

    def __init__(self) -> None:
        self.trim = np.zeros(3)
        self.effort = np.zeros(3)  # what the rotors give besides the weight and the trim
        self.cancelled = np.zeros(3)  # an external force that the rotors take up for the moment, over the mass
        self.touch = np.zeros(3)  # the estimated one, over the mass
        self.external = np.zeros(3)  # all force but the rotors' and the weight, over the mass, as the motion shows
        self.age = 0.0  # s in which it has learnt
        self._log_throttle = self._log_thrust = 0.0
        self._velocity = np.zeros(3)

    @property
    def known(self) -> bool:
        """Whether it has learnt for long enough."""
        return self.age >= 0.5 * _LEARNING_TIME

    def observe(self, state: AutopilotState, thrust: float, dt: float, learn_trim: bool) -> None:
        """Take the thrust that the rotors now give, as a share of the weight."""
        self.age += dt
        share = dt / min(self.age, _LEARNING_TIME)
        self._log_throttle += share * (math.log(state.throttle) - self._log_throttle)
        self._log_thrust += share * (math.log(max(thrust, 0.01)) - self._log_thrust)
        given = np.array(rotation.rotate(state.orientation, (0.0, 0.0, GRAVITY * thrust))) - (0.0, 0.0, GRAVITY)
        change, self._velocity = (state.velocity - self._velocity) * (self.age > dt), state.velocity
        self.external = self.external + (change / dt - given - self.external) * dt / min(self.age, _EXTERNAL_TIME)
        if learn_trim:
            self.trim = self.trim + share * (given - change / dt - self.trim)
        usual = np.maximum(self.trim, _LEAST_TRIM) - self.cancelled
        self.effort = self.effort + (given - usual - self.effort) * dt / (dt + _EFFORT_TIME)

    def take_up(self, change: Array) -> None:
        """The ambient force, over the mass, has changed by this much."""
        self.trim, self.cancelled = self.trim - change, np.zeros(3)

    def integrate(self, lead: Array, dt: float) -> None:
        """Take up a steady stretch of the hold's spring, but not the slack or the pull of a hand that is no contact."""
        if math.hypot(*lead[:3]) < STRETCHED:  # anti-windup: beyond that it may be a hand that is no longer felt
            force = restoring(beyond_slack(lead[:3]), np.zeros(3), 0.0)
            force = np.clip(force + self.touch, np.minimum(force, 0.0), np.maximum(force, 0.0))
            self.trim = self.trim + dt * limit_norm(force / _INTEGRAL_TIME, _FASTEST_TRIM)

    def throttle(self, thrust: float, exponent: float) -> float:
        """For a share of the weight. Near the hover, the thrust goes as the throttle to the power ``exponent``."""
        return min(math.exp(self._log_throttle + (math.log(thrust) - self._log_thrust) / exponent), 1.0)
