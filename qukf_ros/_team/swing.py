"""Tells the load's swing from a hand, by an observer of the pendulum, and finds the gains that damp the swing."""

import numpy as np

from qukf_ros._control.impedance import DAMPING, STIFFNESS
from qukf_ros._core.arrays import Array

_QUICKEST = 9.0  # rad/s; a load that is held more stiffly moves with the vehicles
_DAMPED = (0.6, 6.0)  # rad/s; a slower swing is that of a point, and against a quicker one the lag is too uncertain
_RIGID_ASSIST, _ASSIST_TIME = (
    0.7,
    1.0,
)  # where the load cannot swing: a share of the hand's force, low-passed for so long
_HAND_POLE, _SWING_BAND = 5.0, 3.5  # rad/s of the observer; quicker ones would pass on more of the force's noise
_DECAY = 0.6  # 1/s at which a swing is to die away
# Under a hand: the share of that damping which stays, and the gains on the slip (1/s), on the hand's force and on the
# observer's innovation. They make a lead lightest in a linear model whose every mode decays, with up to 0.3 s of lag.
_HELD_SHARE, _FOLLOWING, _ASSIST, _LEAD = 0.3, 0.9, 0.35, 3.0
_INNOVATION_TIME = 0.05  # s of a low-pass; the vehicles would only shake with the rest
_USUAL_STIFFNESS, _MOST_GAIN = 3.5, 1.3  # 1/s² over the vehicles' mass; softer cables allow higher gains, up to this
_ATTITUDE_TIME, _DEAD_TIME = 0.07, 0.05  # s from a setpoint to the acceleration: a first-order lag, and a delay
_ESTIMATOR_TIME = 0.065  # s by which the estimated force lags


class Swing:
    """Each array has an item for x, y and yaw in the team's axes, where a turn is measured along its arc.

    The cables pull on the vehicles with f = K·δ, for a displacement δ of the load. The load obeys m·a = h − f, where h
    is the hand's force. This is a Luenberger observer of δ, the load's velocity and a steady h.
    """

    def __init__(self, stiffness: Array, mass: Array, force: Array, velocity: Array) -> None:
        natural = np.sqrt(stiffness / mass)
        self._rigid = (natural > _QUICKEST) | (natural < _DAMPED[0])  # either way the force shows no displacement
        self._mass, self.frequency = mass, np.where(self._rigid, _QUICKEST, natural)
        self._stiffness = mass * self.frequency**2
        self.displacement, self.velocity, self.hand = force / self._stiffness, velocity.copy(), np.zeros(3)
        self._slip = np.zeros(3)  # the load's velocity less the vehicles'
        self._lasting = np.zeros(3)  # the hand's force, low-passed
        self._innovation = np.zeros(3)  # the force that was not foreseen
        square, damping = self.frequency**2 + _SWING_BAND**2, 1.4 * _SWING_BAND
        self._gains = (
            _HAND_POLE + damping,
            square + _HAND_POLE * damping - self.frequency**2,
            mass * _HAND_POLE * square,
        )

    @property
    def offset(self) -> Array:
        """How far the load hangs from its place under the vehicles."""
        return self.displacement * ~self._rigid

    def update(self, force: Array, velocity: Array, dt: float) -> None:
        """Take the cables' force on the vehicles, and the vehicles' velocity."""
        error = force / self._stiffness - self.displacement
        self._innovation += (error * self._stiffness - self._innovation) * dt / (dt + _INNOVATION_TIME)
        self.hand = self.hand + dt * self._gains[2] * error
        self._lasting += (self.hand - self._lasting) * dt / (dt + _ASSIST_TIME)
        self.velocity = self.velocity + dt * ((self.hand - self._stiffness * self.displacement) / self._mass)
        self.velocity += dt * self._gains[1] * error
        self._slip = self.velocity - velocity
        self.displacement = self.displacement + dt * (self._slip + self._gains[0] * error)

    def acceleration(self, delay: float, freedom: Array, vehicles: float) -> Array:
        """What to ask of vehicles of this mass, whose orders are ``delay`` seconds old.

        Against a swing, the acceleration that they get must be in phase with the load's slip. They get it through
        their lag and, unless a hand has freed them, against their own hold. Under a hand they also follow the load.
        """
        s = 1j * self.frequency
        lag = np.exp(-s * _DEAD_TIME) / (1.0 + s * _ATTITUDE_TIME)
        hold = lag * (DAMPING[0] / s + STIFFNESS[0] / s**2)
        share = (1.0 - freedom) * (1.0 + hold) + freedom * _HELD_SHARE
        gain = 2.0 * _DECAY * share / lag * np.exp(s * (delay + _ESTIMATOR_TIME))
        swing = self.displacement - self.hand / self._stiffness
        damping = gain.real * self._slip - gain.imag * self.frequency * swing
        following = _FOLLOWING * self._slip + (_ASSIST * self.hand + _LEAD * self._innovation) / vehicles
        softer = np.minimum(_USUAL_STIFFNESS * vehicles / self._stiffness, _MOST_GAIN)
        assist = _RIGID_ASSIST * self._lasting / vehicles
        return np.where(self.frequency < _DAMPED[1], damping + freedom * softer * following, freedom * assist)
