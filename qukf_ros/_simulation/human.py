"""The person: pushes, holds and grips from a scenario, plus whatever arrives on human/wrench."""

import math

from qukf_ros._core import rotation
from qukf_ros._core.arrays import ZERO, Vector
from qukf_ros._core.vehicle import Vehicle
from qukf_ros._simulation.arm import Arm
from qukf_ros._simulation.plant import ORIENTATION, POSITION, RATE, VELOCITY, State
from qukf_ros._simulation.scenario import Hold, Push, Scenario


def _ease(share: float) -> float:
    return 0.5 - 0.5 * math.cos(math.pi * min(max(share, 0.0), 1.0))


def strength(push: Push, t: float) -> float:
    """The share of a push that acts at t: raised-cosine ramps inside its duration, times its sine."""
    if not push.active(t):
        return 0.0
    level = _ease(min(t - push.start, push.end - t) / push.ramp) if push.ramp else 1.0
    return level * math.sin(math.tau * push.frequency * (t - push.start)) if push.frequency else level


class Human:
    """Call ``prepare`` once a step, and ``load`` at any instant within it."""

    def __init__(self, scenario: Scenario, wind: Vector, vehicle: Vehicle) -> None:
        self.scenario = scenario
        self.arm: Arm | None = None
        self.extra: tuple[Vector, Vector] = (ZERO, ZERO)  # force and torque in world axes
        self._vehicle = vehicle
        self._wind = wind
        self._pushes: list[Push] = []
        self._grips: dict[Hold, Vector] = {}  # where each hand took hold

    def prepare(self, t: float, dt: float, state: State) -> None:
        """Take hold or let go, for the step that starts at t."""
        self._pushes = [push for push in self.scenario.pushes if push.start <= t + dt and t <= push.end]
        self._grips = {
            hold: self._grips.get(hold)
            or rotation.add_scaled(state[POSITION], rotation.rotate(state[ORIENTATION], hold.at), 1.0)
            for hold in self.scenario.holds
            if hold.active(t)
        }
        grip = next((grip for grip in self.scenario.grips if grip.active(t)), None)
        if grip is None:
            self.arm = None
        elif self.arm is None or self.arm.grip is not grip:
            self.arm = Arm(grip, self._vehicle, state, dt)
        else:
            self.arm.correct(t, state)

    def load(self, t: float, state: State) -> tuple[Vector, Vector]:
        """The external force, and its torque about the centre of mass, in world axes."""
        force, torque = rotation.add_scaled(self.extra[0], self._wind, 1.0), self.extra[1]
        for push in self._pushes:
            level, pull, twist = strength(push, t), push.force, push.torque
            if push.frame == "body":
                pull, twist = rotation.rotate(state[ORIENTATION], pull), rotation.rotate(state[ORIENTATION], twist)
            if push.at != ZERO:
                twist = rotation.add_scaled(
                    twist, rotation.cross(rotation.rotate(state[ORIENTATION], push.at), pull), 1.0
                )
            force, torque = rotation.add_scaled(force, pull, level), rotation.add_scaled(torque, twist, level)
        for hold, grip in self._grips.items():
            arm = rotation.rotate(state[ORIENTATION], hold.at)
            held = _pull(hold, grip, t, state, arm)
            force, torque = (
                rotation.add_scaled(force, held, 1.0),
                rotation.add_scaled(torque, rotation.cross(arm, held), 1.0),
            )
        if self.arm is not None:
            led, turned = self.arm.load(t, state)
            force, torque = rotation.add_scaled(force, led, 1.0), rotation.add_scaled(torque, turned, 1.0)
        return force, torque


def _pull(hold: Hold, grip: Vector, t: float, state: State, arm: Vector) -> Vector:
    share = (t - hold.start) / hold.move_time
    pace = 0.5 * math.pi * math.sin(math.pi * share) / hold.move_time if share < 1.0 else 0.0
    swing = rotation.cross(rotation.rotate(state[ORIENTATION], state[RATE]), arm)
    position, velocity = state[POSITION], state[VELOCITY]
    return tuple(
        hold.stiffness * (grip[i] + hold.move[i] * _ease(share) - position[i] - arm[i])
        + hold.damping * (hold.move[i] * pace - velocity[i] - swing[i])
        for i in range(3)
    )
