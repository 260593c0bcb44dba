"""The two kinds of setpoint, each with a hold that needs nothing but the autopilot's own data and yields to a hand."""

import math
from typing import NamedTuple

import numpy as np

from qukf_ros._autopilot.state import AutopilotState
from qukf_ros._control.impedance import MOST_TURN, RELEASE_TIME, Anchor, restoring
from qukf_ros._control.signals import Reference, limit_norm
from qukf_ros._core import rotation
from qukf_ros._core.arrays import Array, Vector
from qukf_ros._core.dynamics import GRAVITY

_YIELD_STIFFNESS = np.array([4.0, 4.0, 10.0])  # 1/s²; twice that of either autopilot's position loop
_YIELD_SHARE = 0.4  # of the vehicle's velocity, which the autopilot is asked not to brake
_MORE_UPWARD = 1.5  # times the usual limit, so that a load which is hung on sinks a hold slowly
_TOGETHER = 0.06  # of the weight; the most that a wall and the test for a hand add to one another
_LEAST_LIFT = 0.5  # of the weight, whatever the trim: well above the throttle at which either autopilot sees a landing
_TILT_FEEDBACK = 0.8  # below 1, so that this loop is stable whatever the delay (the small-gain theorem)
_MOST_TILT = math.radians(30.0)


class Target(NamedTuple):
    """A reference in the autopilot's world, with its position and its velocity less the vehicle's at that time."""

    reference: Reference
    lead: Array
    slip: Array


class AttitudeSetpoint(NamedTuple):
    """East-north-up axes. The thrust is a share of the weight."""

    orientation: Vector
    thrust: float
    yaw_rate: float


def attitude_setpoint(
    target: Target, state: AutopilotState, trim: Array, cancelled: Array, most: float, delay: float
) -> AttitudeSetpoint:
    """The rotors pull toward the target with at most ``most`` of the weight, or somewhat more upward.

    They also take up ``cancelled``, an external force over the mass.
    """
    assert state.here is not None
    reference = target.reference
    pull = reference.acceleration[:3] + restoring(target.lead, target.slip, delay)
    reach = np.array([1.0, 1.0, _MORE_UPWARD if pull[2] > 0.0 else 1.0])
    pull = reach * limit_norm(pull / reach, most * GRAVITY)
    x, y, z = trim + limit_norm(pull - cancelled, max(math.hypot(*pull), math.hypot(*cancelled)) + _TOGETHER * GRAVITY)
    lift = max(GRAVITY + z, _LEAST_LIFT * GRAVITY)
    # An off-centre hand tilts the vehicle, and the thrust then pulls on the hand. So we lean against that tilt.
    tilt_x, tilt_y, upright = (row[2] for row in rotation.matrix(state.orientation))
    wanted = np.array([x, y]) / lift
    leaning = wanted + _TILT_FEEDBACK * (wanted - np.array([tilt_x, tilt_y]) / max(upright, 0.5))
    up = (*limit_norm(leaning, math.tan(_MOST_TILT)), 1.0)
    heading = state.here[3] + min(max(target.lead[3], -MOST_TURN), MOST_TURN)
    # The thrust is the wanted force along the axis that the vehicle has (Lee, Leok and McClamroch, 2010). If it made up
    # for the tilt, a hand that presses down on one side would meet more thrust the further it tilts, and flip it.
    thrust = max((x * tilt_x + y * tilt_y + lift * upright) / GRAVITY, _LEAST_LIFT)
    return AttitudeSetpoint(rotation.from_axis_and_heading(up, heading), thrust, reference.velocity[3])


def yielding_position(target: Target, state: AutopilotState, effort: Array) -> Reference:
    """A position setpoint near the vehicle, which makes the autopilot pull no harder than the hold's spring would.

    It has no acceleration, which an autopilot would go on applying if this were the last setpoint that it got.
    """
    assert state.here is not None
    lacking = restoring(target.lead, np.zeros(3), 0.0) - effort
    lead = np.array([*(lacking / _YIELD_STIFFNESS), target.lead[3]])
    velocity = np.array([*(_YIELD_SHARE * state.velocity), 0.0])
    return Reference(0.0, state.here + lead, velocity, np.zeros(4))


class Hold:
    """Brakes from the vehicle's motion and keeps the place where it stops, also through a reset of the EKF."""

    def __init__(self, state: AutopilotState) -> None:
        assert state.here is not None
        self._position = state.here - state.jumped
        self._anchor, self._freedom = Anchor(), 1.0

    def target(self, state: AutopilotState, dt: float) -> Target:
        """After a step."""
        assert state.here is not None
        self._freedom *= math.exp(-dt / RELEASE_TIME)
        speed, freedom = math.hypot(*state.velocity), np.full(2, self._freedom)
        position = self._anchor.step(self._position + state.jumped, state.here, speed, freedom, dt)
        self._position, moving = position - state.jumped, np.array([*state.velocity, 0.0])
        velocity = self._freedom**2 * moving  # a damper that came all at once would jolt the hand
        return Target(Reference(0.0, position, velocity, np.zeros(4)), position - state.here, velocity - moving)
