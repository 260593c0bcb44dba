"""A vehicle that carries a load in a team: it follows the team's orders, and holds by itself when they end."""

import math

import numpy as np

from qukf_ros._autopilot.companion import Companion
from qukf_ros._autopilot.guidance import Phase
from qukf_ros._autopilot.link import Link
from qukf_ros._autopilot.record import Record
from qukf_ros._autopilot.setpoints import Target
from qukf_ros._control.impedance import AT_REST, MOST_LEAD, RELEASE_TIME, Anchor
from qukf_ros._control.signals import Reference
from qukf_ros._control.workspace import EVERYWHERE
from qukf_ros._core.arrays import Array
from qukf_ros._core.dynamics import GRAVITY
from qukf_ros._parameters.values import Parameters

_OFFSET_TIME = 3.0  # s over which the estimator's force is matched to the one that the autopilot's data show
_LEARNING_TIMES = np.array([4.0, 4.0, 0.3])  # s in which a vehicle that is by itself takes up its cable's force
_LEAST_TRIM = -0.15 * GRAVITY
_PULL = (0.25, 0.45)  # m/s² of a sideways pull from which it gives way, and at which it does so wholly
_LOOSEST = 0.8  # of the hold's damper, which such a pull takes away
_DELAY_TIME = 1.0  # s of the mean


class Carrier(Companion):
    """A cable's force is no touch, so nothing is probed, and the team says what the rotors are to take up."""

    source = "team_node"

    def __init__(self, p: Parameters, link: Link, record: Record) -> None:
        super().__init__(p, link, record)
        self.force = np.zeros(3)  # the estimator's whole one
        self.delay = 0.0  # s from a sample to the order that answers it
        self.peers.workspace = EVERYWHERE  # the team keeps to its own
        self._cable, self._offset, self._matched = np.zeros(3), np.zeros(3), 0.0
        self._run, self._heading = "", 0.0
        self._place: Array | None = None  # of the hold, less the autopilot's resets
        self._anchor, self._freedom = Anchor(), 0.0

    def take_cable(self, force: Array) -> None:
        """From the team's order: the force on the vehicle that its rotors are to take up."""
        if math.hypot(*force) < self.p.vehicle.max_thrust:
            self._cable = force

    def take_team(self, run: str, starting: bool, off: bool, why: str) -> None:
        """From the team's status. A vehicle joins a run only as that starts, and so never twice."""
        if off:
            self.disable(why)
        elif starting and run != self._run:
            self._run = run
            self.enable()

    def report(self) -> dict[str, object]:
        """What the team needs to know besides the estimate."""
        engaged, state = self.guidance.phase in (Phase.GUIDING, Phase.READY), self.link.state
        return {
            "phase": self.guidance.phase.value,
            "headline": self.headline(),
            "obstacle": "" if engaged else self.refusal(),
            "delay": self.delay,
            "fence": self.fence(),
            "origin": state.origin,
            "origin_problem": state.origin_problem,
        }

    def enable(self) -> str:
        if self.link.state.here is not None:
            self._heading = self.link.state.here[3] - self.link.state.jumped[3]
        return super().enable()

    def _obstacle(self) -> str:
        if self.link.ready and (why := self._without_thrust()):
            remedy = why.removeprefix("for a lighter feel, ")
            return f"to carry a load, the autopilot must take attitude and thrust setpoints: {remedy}"
        return super()._obstacle() or ("the hover thrust is still being learnt" if self._matched < 1.0 else "")

    def _untouched(self, now: float) -> bool:
        return False

    def _steer(self, now: float, dt: float) -> None:
        thrust, state, mass = self._steering.thrust, self.link.state, self.p.vehicle.mass
        if not thrust.age:
            self._matched = 0.0
        elif self.peers.healthy and self._estimating(now) and math.hypot(*state.velocity) < 2.0 * AT_REST:
            self._matched += dt
            mismatch = self._frames.theirs(self.force) / mass - thrust.external - self._offset
            self._offset += mismatch * dt / min(self._matched, _OFFSET_TIME)
        if self.guidance.phase is Phase.GUIDING:
            thrust.trim, self._place = self._offset - self._frames.theirs(self._cable) / mass, None
        elif self.guidance.phase is Phase.HOLDING:
            thrust.trim = thrust.trim - (thrust.external + thrust.trim) * dt / _LEARNING_TIMES
            if self._place is None:  # its cable may have broken, and the estimator knows that first
                thrust.trim[2] = min(thrust.trim[2], self._offset[2] - self.force[2] / mass)
            thrust.trim[2] = max(thrust.trim[2], _LEAST_TRIM)
        else:
            self._place = None
        if self._target is not None:
            age = self._frames.age(self._target.reference.t)
            self.delay += (age - self.delay) * dt / _DELAY_TIME
        super()._steer(now, dt)

    def _follow(self, target: Target, untouched: bool, dt: float) -> None:
        """The spring and the damper act on the autopilot's newest state, so no network delay is in their loop."""
        state, ordered = self.link.state, target.reference
        assert state.here is not None
        age = self._frames.age(ordered.t)
        position = np.array([*(ordered.position + age * ordered.velocity)[:3], self._heading + state.jumped[3]])
        velocity = ordered.velocity + age * ordered.acceleration
        super()._follow(self._toward(Reference(ordered.t, position, velocity, ordered.acceleration)), False, dt)

    def _hold(self, untouched: bool, dt: float) -> None:
        """It keeps its height with whatever hangs on it, and gives way sideways when its cable pulls."""
        state, thrust = self.link.state, self._steering.thrust
        if not self.by_thrust or state.here is None:
            super()._hold(untouched, dt)
            return
        if self._place is None:
            self._place, self._anchor, self._freedom = state.here - state.jumped, Anchor(), 1.0
        pull = (math.hypot(*(thrust.external + thrust.trim)[:2]) - _PULL[0]) / (_PULL[1] - _PULL[0])
        self._freedom = max(self._freedom * math.exp(-dt / RELEASE_TIME), min(pull, 1.0))
        far, level = self._place + state.jumped, state.velocity * (1.0, 1.0, 0.0)
        height, far[2] = far[2], state.here[2]
        position = self._anchor.step(far, state.here, math.hypot(*level), np.array([self._freedom, 0.0]), dt)
        position[2] = height
        self._place, velocity = position - state.jumped, np.append(_LOOSEST * self._freedom**2 * level, 0.0)
        position[2] = min(max(height, state.here[2] - MOST_LEAD), state.here[2] + MOST_LEAD)
        super()._follow(self._toward(Reference(0.0, position, velocity, np.zeros(4))), False, dt)

    def _toward(self, reference: Reference) -> Target:
        state = self.link.state
        assert state.here is not None
        lead = reference.position - state.here
        lead[3] = (lead[3] + math.pi) % math.tau - math.pi
        return Target(reference, lead, reference.velocity - (*state.velocity, 0.0))
