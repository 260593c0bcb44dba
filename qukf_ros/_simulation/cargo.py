"""A rigid load that hangs on cables which can go slack, or lies on the floor, and the person who takes hold of it."""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from qukf_ros._core import rotation, trace
from qukf_ros._core.aerodynamics import Aerodynamics
from qukf_ros._core.arrays import ZERO, Array, Vector
from qukf_ros._core.dynamics import GRAVITY
from qukf_ros._core.errors import RunError
from qukf_ros._core.suspension import Suspension
from qukf_ros._core.vehicle import Vehicle
from qukf_ros._simulation.human import Human
from qukf_ros._simulation.plant import ORIENTATION, POSITION, RATE, VELOCITY, Plant, State
from qukf_ros._simulation.scenario import Scenario

_STRETCH = 0.005  # m by which a cable's share of the weight stretches it, and presses the floor in
_DAMPING_TIME = 0.015  # s; a cable's and the floor's damping over their stiffness
_FRICTION, _CREEP = 0.6, 0.1  # of the floor; below this speed in m/s it is viscous
_KNOTS, _THIN = (
    20.0,
    0.002,
)  # 1/s at which the knots stop a bar's or a point's spin; m² of gyration, up to which they do
_SUBSTEP = 0.0051  # s


class Cargo:
    """Each cable is a spring and a damper that can only pull. The load stands on the places where they are tied."""

    def __init__(self, suspension: Suspension, scenario: Scenario, vehicle: Vehicle, state: State, dt: float) -> None:
        """Of ``vehicle`` only the form is used, since a load is a body without thrust."""
        mass, self.t, self._dt = scenario.load.mass, 0.0, dt
        inertia = mass * suspension.gyration * scenario.load.inertia_scale
        body = dataclasses.replace(vehicle, mass=mass, inertia=inertia, air=Aerodynamics(), rotor_inertia=0.0)
        moments, axes = np.linalg.eigh(inertia)
        self._knots = (axes @ np.diag(_KNOTS * moments * (moments < _THIN * mass)) @ axes.T).tolist()
        self._still = np.zeros(vehicle.rotor_count)
        self.plant = Plant(body, state, self._still, math.ceil(dt / _SUBSTEP), floor=False)
        self.human = Human(scenario, ZERO, body)
        self.places, self._stiffness = suspension.places.tolist(), mass * GRAVITY / len(suspension.places) / _STRETCH
        self.lengths = suspension.lengths.tolist()  # infinite for one that is broken
        self._floor = float(suspension.places[:, 2].min()) - suspension.places[:, 2]  # each place's foot, from it
        self._hooks: Sequence[tuple[Vector, Vector]] = ()
        self._pulls, self._calls = [ZERO] * len(self.places), 0
        self.tensions = [0.0] * len(self.places)
        self.columns = ["t", *trace.WRENCH, *trace.POSITION, *trace.ORIENTATION, *trace.VELOCITY, *trace.RATE]

    def step(self, hooks: Sequence[tuple[Vector, Vector]]) -> list[Vector]:
        """Move on under these hooks, each a position and a velocity. Returns the mean force on each."""
        self._hooks, self._pulls, self._calls = hooks, [ZERO] * len(hooks), 0
        self.human.prepare(self.t, self._dt, self.plant.state)
        self.plant.attached = self.human.arm.point_mass if self.human.arm else None
        self._began = self.t
        self.plant.step(self.t, self._dt, self._still, self._wrench)
        if not math.isfinite(sum(self.plant.state)):
            raise RunError(f"the load's integration diverged at {self.t:g} s; is it too light for the hand?")
        self.t = round(self.t + self._dt, 6)
        pulls: list[Vector] = [rotation.add_scaled(ZERO, pull, -1.0 / self._calls) for pull in self._pulls]
        self.tensions = [math.hypot(*pull) for pull in pulls]
        return pulls

    def truth(self) -> list[float]:
        """Under ``columns``. The wrench is the hand's."""
        plant = self.plant
        whole, rest = plant.external_wrench(self.t, self._wrench), self._wrench(self.t, plant.state)
        hand = np.array(self.human.load(self.t, plant.state)) + whole - np.array(rest)
        return [self.t, *hand.ravel().tolist(), *plant.state]

    def _wrench(self, t: float, state: State) -> tuple[Vector, Vector]:
        force, torque = self.human.load(t, state)
        turn, self._calls = rotation.matrix(state[ORIENTATION]), self._calls + 1
        rate = rotation.apply(turn, state[RATE])
        torque = rotation.add_scaled(torque, rotation.apply(turn, rotation.apply(self._knots, state[RATE])), -1.0)
        for index, (place, (hook, moving)) in enumerate(zip(self.places, self._hooks, strict=False)):
            arm = rotation.apply(turn, place)
            where = rotation.add_scaled(state[POSITION], arm, 1.0)
            velocity = rotation.add_scaled(state[VELOCITY], rotation.cross(rate, arm), 1.0)
            span = rotation.add_scaled(rotation.add_scaled(hook, moving, t - self._began), where, -1.0)
            pull = self._cable(span, rotation.add_scaled(moving, velocity, -1.0), self.lengths[index])
            self._pulls[index] = rotation.add_scaled(self._pulls[index], pull, 1.0)
            if (depth := -where[2] - self._floor[index]) > 0.0:
                support = max(self._stiffness * (depth - _DAMPING_TIME * velocity[2]), 0.0)
                drag = -_FRICTION * support / max(math.hypot(*velocity[:2]), _CREEP)
                pull = rotation.add_scaled(pull, (drag * velocity[0], drag * velocity[1], support), 1.0)
            force = rotation.add_scaled(force, pull, 1.0)
            torque = rotation.add_scaled(torque, rotation.cross(arm, pull), 1.0)
        return force, torque

    def _cable(self, span: Vector, opening: Vector, length: float) -> Vector:
        if (size := math.hypot(*span)) <= length:
            return ZERO
        rate = (span[0] * opening[0] + span[1] * opening[1] + span[2] * opening[2]) / size
        return rotation.add_scaled(
            ZERO, span, max(self._stiffness * (size - length + _DAMPING_TIME * rate), 0.0) / size
        )


def resting(suspension: Suspension, position: Vector, yaw: float) -> tuple[list[float], Array]:
    """The load's state, on the floor unless ``position`` is above it, and where its cables would hold the vehicles."""
    height = max(position[2], -float(suspension.places[:, 2].min()) - _STRETCH)
    state = [position[0], position[1], height, *rotation.from_yaw(yaw), *[0.0] * 6]
    spots = suspension.spots + _STRETCH * suspension.directions
    return state, np.array([rotation.rotate(state[ORIENTATION], spot) for spot in spots.tolist()]) + state[POSITION]
