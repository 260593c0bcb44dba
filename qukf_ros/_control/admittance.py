"""Admittance in x, y, z and yaw: M·r̈ + C·ṙ + K·(r − r₀) = the hand's wrench, within limits."""

import math

import numpy as np

from qukf_ros._control.gains import admittance_gains, own_inertia
from qukf_ros._control.hand import Hand, Travel
from qukf_ros._control.impedance import Impedance
from qukf_ros._control.oscillation import OscillationDetector
from qukf_ros._control.signals import LONGEST_GAP, Feedback, Reference, limit_norm
from qukf_ros._control.workspace import EVERYWHERE, Box
from qukf_ros._core import rotation
from qukf_ros._core.arrays import Array
from qukf_ros._core.dynamics import GRAVITY
from qukf_ros._core.resets import Resets
from qukf_ros._parameters.declarations import Settings

ENGAGED = "engaged"
UNTRUSTED = "holding: the estimate is not healthy and airborne"
PILOTED = "waiting: the pilot has the vehicle"
_BLEND_TIME = 0.3  # s for a changed mass, damping or stiffness to take effect
_BRAKE_TIME = 0.25  # s
_CALMING_RATE = 2.5  # 1/s; damping added against an oscillation, over the mass added with it
_LEAST_SWING, _SWING_NOISES = 0.015, 4.0  # of the weight, and of the noise
_ROUNDING = 1e-6  # s, of a stamp
_SLACK, _SLACK_TIME = 3.0, 8.0  # more leads while the estimate is unhealthy; s in which they are taken in again


class Admittance:
    """Moves the reference with the hand, and brakes it to a hold whenever the hand is unknown."""

    def __init__(self, p: Settings) -> None:
        self._fence = EVERYWHERE
        self._impedance: Impedance | None = None
        self.configure(p)
        self.delay = 0.0  # s; the round trip of the link to an autopilot
        self.reference: Reference | None = None
        self.state = "waiting for an estimate"
        self.oscillation = OscillationDetector()
        self._hand, self._travel = Hand(), Travel()
        self._law = self._wanted_law.copy()
        self._origin, self._slack = np.zeros(4), 0.0
        self._previous: Feedback | None = None
        self._coasting: Reference | None = None
        self._resets = Resets()  # those that the reference has followed

    def configure(self, p: Settings) -> None:
        """Take new parameters, also in flight."""
        self._p = p
        law, self._wanted_law = p.admittance, admittance_gains(p)
        if self._impedance is not None:
            self._impedance.configure(p)
        self._speed_limits = (law.max_speed, law.max_yaw_rate)
        self._acceleration_limits = (law.max_acceleration, law.max_yaw_acceleration)
        self._calming_law = p.admittance.oscillation_damping * np.outer((1.0, _CALMING_RATE, 0.0), own_inertia(p))
        self.workspace = Box(np.array(law.workspace.min), np.array(law.workspace.max))
        self._walls = self.workspace.within(self._fence)

    def serve(self, by_thrust: bool, fence: Box) -> None:
        """Suit an autopilot: stay inside its fence and, if it is sent thrust, give the reference of an impedance."""
        self._impedance = (self._impedance or Impedance(self._p)) if by_thrust else None
        self._fence, self._walls = fence, self.workspace.within(fence)

    def update(self, feedback: Feedback) -> Reference:
        """The reference for this estimate."""
        previous, self._previous, self._coasting = self._previous, feedback, None
        if self.reference is None or previous is None or not 0.0 <= feedback.t - previous.t <= LONGEST_GAP:
            self.reference = self._seed(feedback)
            return self.reference
        if feedback.piloted:
            self.reference, self.state = self._seed(feedback), PILOTED
            self._impedance = self._impedance and Impedance(self._p)
            self._hand.update(self._p, feedback, feedback.t - previous.t)
            return self.reference
        dt = feedback.t - previous.t
        if dt > 0.0:
            self._follow_resets(self.reference, previous, feedback)
            hand = self._hand.update(self._p, feedback, dt)
            threshold = max(_LEAST_SWING * self._p.vehicle.mass * GRAVITY, _SWING_NOISES * feedback.noise[0])
            self.oscillation.update(np.zeros(3) if hand is None else hand[:3], threshold, dt)
            self.state = self._describe(feedback, hand)
            if hand is not None and self._travel.exceeded(hand, self.reference, self._p.admittance.max_travel, dt):
                hand, self.state = (
                    None,
                    "holding: a steady touch has moved it as far as admittance.max_travel; let go, or tare",
                )
            hand = hand if self._p.admittance.enabled else None
            if hand is not None and not self.reference.engaged:
                self._origin = self.reference.position.copy()
            if self._impedance is not None:
                self.reference = self._impedance.step(self.reference, feedback, hand, self._walls, self._origin, dt)
            else:
                self.reference = self._step(self.reference, hand, dt)
                self.reference.t = feedback.t
                self._leash(self.reference, feedback, dt)
        return self.reference

    def coast(self, dt: float) -> Reference | None:
        """The reference a little later, when no estimate has come.

        The next estimate's stamp tells how much time has really passed, so ``update`` goes on from the last one.
        """
        self.state = "holding: no estimate"
        if self.reference is not None:
            self._coasting = self._step(self._coasting or self.reference, None, dt)
        return self._coasting

    def _describe(self, feedback: Feedback, hand: Array | None) -> str:
        if not self._p.admittance.enabled:
            return "holding: disabled"
        if not feedback.trusted:
            return UNTRUSTED
        return ENGAGED if hand is not None else f"holding: waiting for {self._hand.waiting_for}"

    def _seed(self, feedback: Feedback) -> Reference:
        self._resets = self._due_resets(feedback)
        velocity = limit_norm(feedback.known_velocity, self._p.admittance.max_speed)
        position = np.array([*feedback.position, rotation.heading(feedback.orientation)])
        return Reference(feedback.t, position, np.array([*velocity, 0.0]), np.zeros(4))

    def _due_resets(self, feedback: Feedback) -> Resets:
        """Those that this estimate is in, since the status may be ahead of it."""
        return feedback.resets if feedback.resets.t <= feedback.t + _ROUNDING else self._resets

    def _follow_resets(self, reference: Reference, previous: Feedback, feedback: Feedback) -> None:
        """Carry the reference along with the estimator's world, so that the vehicle does not lunge."""
        known, resets = self._resets, self._due_resets(feedback)
        if resets.counter == known.counter:
            return
        self._resets = resets
        if resets.t > previous.t + _ROUNDING:
            reference.position, self._origin = (
                resets.moved(known, reference.position),
                resets.moved(known, self._origin),
            )
            reference.velocity = np.array([*resets.turned(known, reference.velocity[:3]), reference.velocity[3]])
        else:  # the news is late, and the jump has dragged the reference already
            reference.position = self._origin = self._seed(feedback).position

    def _step(self, reference: Reference, hand: Array | None, dt: float) -> Reference:
        position, velocity = reference.position, reference.velocity
        slower = 1.0 + self._p.admittance.delay_scale * self.delay
        self._law += (slower * self._wanted_law + self.oscillation.level * self._calming_law - self._law) * (
            dt / (dt + _BLEND_TIME)
        )
        if hand is None:
            wanted = -velocity / (_BRAKE_TIME + dt)
        else:
            mass, damping, stiffness = self._law
            pull = hand - damping * velocity - stiffness * (position + dt * velocity - self._origin)
            wanted = pull / (mass + dt * damping + dt * dt * stiffness)  # implicit, so stable for any gains
        goal = self._within_limits(velocity + dt * self._limit(wanted, *self._acceleration_limits), position)
        acceleration = self._limit((goal - velocity) / dt, *self._acceleration_limits)
        moved = position + dt * (velocity + 0.5 * dt * acceleration)
        moved[:3] = self._walls.no_further_out(moved[:3], position[:3])
        return Reference(reference.t + dt, moved, velocity + dt * acceleration, acceleration, hand is not None)

    @staticmethod
    def _limit(vector: Array, linear: float, angular: float) -> Array:
        return np.array([*limit_norm(vector[:3], linear), min(max(vector[3], -angular), angular)])

    def _within_limits(self, velocity: Array, position: Array) -> Array:
        """The velocity, slow enough to stop at the walls."""
        velocity = self._limit(velocity, *self._speed_limits)
        least, most = self._walls.speeds(position, self._p.admittance.max_acceleration)
        velocity[:3] = np.minimum(np.maximum(velocity[:3], least), most)
        return velocity

    def _leash(self, reference: Reference, feedback: Feedback, dt: float) -> None:
        """Keep the reference near a vehicle that cannot follow, so that nothing winds up.

        A vehicle that a faulty sensor has upset gets the room, and the time, to come back to where it was held.
        """
        self._slack = max(self._slack - dt / _SLACK_TIME, float(feedback.faulty))
        most, position = self._p.admittance.max_lead * (1.0 + _SLACK * self._slack), reference.position
        lead = position[:3] - feedback.position
        if (kept := limit_norm(lead, most)) is not lead:
            position[:3] = self._walls.no_further_out(feedback.position + kept, position[:3])
        turn = rotation.wrap(position[3] - rotation.heading(feedback.orientation))
        if abs(turn) > most:
            position[3] -= turn - math.copysign(most, turn)
