"""Impedance control (Hogan, 1985): the rotors carry the weight and add a bounded force, and the hand moves the vehicle.

A spring and a damper pull the vehicle to the reference. Under a hand the reference slides along with the vehicle, as in
an elastoplastic model of friction, so that the spring never stores much.
"""

import math

import numpy as np

from qukf_ros._control.gains import impedance_gains
from qukf_ros._control.signals import Feedback, Reference, limit_norm
from qukf_ros._control.workspace import EVERYWHERE, Box
from qukf_ros._core import rotation
from qukf_ros._core.arrays import Array
from qukf_ros._core.dynamics import GRAVITY
from qukf_ros._parameters.declarations import Settings

# The hold, for each kilogram. Sideways the attitude loop lags by about 0.25 s, which allows no more than this.
STIFFNESS = np.array([4.0, 4.0, 8.0])  # 1/s²
DAMPING = np.array([3.3, 3.3, 4.5])  # 1/s
_LAG = 0.25  # s; a link that adds as much again halves the hold's bandwidth
MOST_LEAD, MOST_TURN = 0.18, 0.3  # m and rad by which the spring can be stretched, and so the most that it springs back
STRETCHED = 0.9 * MOST_LEAD  # m; the spring is about to drag its far end
_FRICTION = 0.012  # of the weight: what the spring keeps under a hand, so that a small false touch moves nothing
_SLACK = _FRICTION * GRAVITY / STIFFNESS  # m of stretch that give this force
_SLIP_TIME = 0.02  # s in which the rest of the stretch goes under a hand
AT_REST = 0.15  # m/s
_SETTLING_TIMES = (0.6, 0.1)  # s in which it stops sliding afterwards: while the vehicle moves, and at rest
_YAW_SLIP_TIME = 8.0  # s in which it goes in yaw even if no twist is felt, or the autopilot's integrator would wind up
# A touch frees the vehicle wholly once it is beyond the deadband by this share of the weight (times the arm for a
# twist), and by so many deviations of the estimate's noise.
_FULL_TOUCH, _FULL_NOISES = 0.003, 1.5
_BRAKED_SPEED = 0.2  # m/s; faster motion is braked no harder, since it may be that of a hand which is not yet felt
_YAW_FEED = 0.8  # of the rate of a turn; the autopilot's rate loop damps the rest
_FREEING_TIME, RELEASE_TIME = 0.05, 0.4  # s in which the hold lets go, and in which it comes back


def restoring(lead: Array, slip: Array, delay: float) -> Array:
    """The spring's and the damper's acceleration, for the reference's position and velocity less the vehicle's."""
    slower = _LAG / (_LAG + delay)
    return slower * (slower * STIFFNESS * limit_norm(lead[:3], MOST_LEAD) + DAMPING * slip[:3])


def beyond_slack(lead: Array) -> Array:
    """The part of the spring's stretch that does not stay under a hand."""
    return lead - np.clip(lead, -_SLACK, _SLACK)


class Anchor:
    """The spring's far end. Once a hand has freed it, it slides on while the vehicle brakes."""

    def __init__(self) -> None:
        self._sliding = 0.0

    def step(
        self, anchor: Array, here: Array, speed: float, freedom: Array, dt: float, walls: Box = EVERYWHERE
    ) -> Array:
        """Where it is after a step. ``freedom`` is 1 under a hand and 0 without, for the place and for yaw."""
        self._sliding = max(self._sliding * math.exp(-dt / _SETTLING_TIMES[speed < AT_REST]), freedom[0] ** 4)
        lead = anchor[:3] - here[:3]
        slid = anchor[:3] - beyond_slack(lead) * min(self._sliding * dt / _SLIP_TIME, 1.0)
        lead = walls.no_further_out(slid, anchor[:3]) - here[:3]
        kept = math.exp(-dt * (freedom[1] ** 4 / _SLIP_TIME + 1.0 / _YAW_SLIP_TIME))
        turn = min(max(kept * rotation.wrap(anchor[3] - here[3]), -MOST_TURN), MOST_TURN)
        return here + (*limit_norm(lead, MOST_LEAD), turn)


class Impedance:
    """Under a hand F it asks for the acceleration α·F/(m·(τ·s + 1)) − d·v.

    With τ = α/d the damper takes out what the assistance puts in, at every frequency, so the hand meets a passive body.
    """

    def __init__(self, p: Settings) -> None:
        self._freedom, self._felt, self._anchor = np.zeros(2), np.zeros(3), Anchor()
        self.configure(p)

    def configure(self, p: Settings) -> None:
        """Take new parameters, also in flight."""
        self._p, (self._assist, self._damping) = p, impedance_gains(p)

    def step(
        self, last: Reference, feedback: Feedback, hand: Array | None, walls: Box, origin: Array, dt: float
    ) -> Reference:
        """The next reference. ``origin`` is where ``admittance.stiffness`` pulls to."""
        p, law, weight = self._p, self._p.admittance, self._p.airframe.weight
        wrench = np.zeros(4) if hand is None else hand
        sizes = np.array([math.hypot(*wrench[:3]), abs(wrench[3])])
        full = _FULL_TOUCH * weight * np.array([1.0, p.airframe.reach]) + _FULL_NOISES * np.array(feedback.noise)
        change = np.minimum(sizes / full, 1.0) - self._freedom
        self._freedom += change * dt / (dt + np.where(change > 0.0, _FREEING_TIME, RELEASE_TIME))
        assist, damping = self._assist, self._damping
        self._felt += (wrench[:3] - self._felt) * dt / (dt + np.maximum(assist / damping, _FREEING_TIME))

        here = np.array([*feedback.position, rotation.heading(feedback.orientation)])
        free, turning = self._freedom
        least, most = walls.speeds(here, law.max_acceleration)
        allowed = np.clip(limit_norm(feedback.known_velocity, law.max_speed), least, most)
        velocity = free**2 * allowed if hand is None else allowed - (1.0 - free) * limit_norm(allowed, _BRAKED_SPEED)
        room = np.minimum(np.where(self._felt > 0.0, most, -least) / law.max_speed, 1.0)  # no help into a wall
        pull = (1.0 + assist) * np.multiply(law.stiffness, origin[:3] - here[:3]) * (hand is not None)
        acceleration = (np.where(assist > 0.0, room, 1.0) * assist * self._felt + pull) / p.vehicle.mass
        yaw_rate = _YAW_FEED * turning * min(max(feedback.rate[2], -law.max_yaw_rate), law.max_yaw_rate)
        # A contact within the deadband slackens the spring, but leaves the damper on, since it may be a false one.
        loose = np.maximum(self._freedom, (hand is not None and feedback.contact, 0.0))
        position = self._anchor.step(last.position, here, math.hypot(*feedback.velocity), loose, dt, walls)
        if hand is not None:  # along an axis with a spring of the user's own, that takes the place of the hold's
            position[:3] = np.where(law.stiffness, here[:3], position[:3])
        return Reference(
            feedback.t,
            position,
            np.array([*velocity, yaw_rate]),
            np.array([*(acceleration - free * damping * velocity), 0.0]),
            hand is not None,
        )
