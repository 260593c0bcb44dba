"""Plant, person, sensors and faults, stepped together at 100 Hz."""

import dataclasses
import math
from collections import deque

import numpy as np

from qukf_ros._control.allocation import hover_thrusts
from qukf_ros._core import rotation, trace
from qukf_ros._core.arrays import Vector
from qukf_ros._core.errors import InputError, RunError
from qukf_ros._core.samples import Sample
from qukf_ros._core.vehicle import Vehicle
from qukf_ros._parameters.values import Parameters
from qukf_ros._simulation.faults import inject
from qukf_ros._simulation.human import Human
from qukf_ros._simulation.plant import Plant
from qukf_ros._simulation.scenario import Scenario
from qukf_ros._simulation.sensors import STEP_RATE, Sensors

STEP = 1.0 / STEP_RATE


def true_vehicle(p: Parameters) -> Vehicle:
    """The vehicle of the parameters, with the ``plant.*_scale`` errors."""
    believed, thrust = p.airframe, p.plant.thrust_scale
    return dataclasses.replace(
        believed,
        mass=believed.mass * p.plant.mass_scale,
        inertia=believed.inertia * p.plant.inertia_scale,
        thrust_coefficient=believed.thrust_coefficient * thrust,
        torque_coefficient=believed.torque_coefficient * thrust,
        max_rotor_thrust=believed.max_rotor_thrust * thrust,
    )


class World:
    """Starts in hover at t = 0.01 s, since in ROS a zero stamp means that there is none."""

    def __init__(self, p: Parameters, scenario: Scenario) -> None:
        p = p.with_fallbacks(scenario.plant)
        vehicle = true_vehicle(p)
        if any(fault.rotor >= vehicle.rotor_count for fault in scenario.faults):
            raise InputError(f"scenario '{scenario.name}': a fault's rotor must be below {vehicle.rotor_count}")
        self.hover = np.sqrt(hover_thrusts(vehicle) / vehicle.thrust_coefficient)
        state = [*scenario.position, *rotation.from_yaw(scenario.yaw), *[0.0] * 6]
        self.plant = Plant(vehicle, state, self.hover, p.plant.substeps, p.plant.floor)
        self.human = Human(scenario, p.plant.wind_force)
        self.sensors = Sensors(p)
        self.command = self.hover
        self.steps = 1
        rotors = range(vehicle.rotor_count)
        self.columns = [
            *("t", *trace.WRENCH, *trace.POSITION, *trace.ORIENTATION, *trace.VELOCITY, *trace.RATE),
            *(f"{kind}_{index}" for kind in ("rotor", "command") for index in rotors),
        ]
        self._faults = scenario.faults
        self._in_transit = deque([self.hover] * round(p.plant.command_delay / STEP))
        self.human.prepare(self.t, STEP, state)

    @property
    def t(self) -> float:
        """The time of the current step."""
        return self.steps / STEP_RATE

    def sense(self) -> list[Sample]:
        """This step's samples. Call once a step."""
        plant, t = self.plant, self.t
        samples = self.sensors.read(t, plant.state, plant.specific_force(t, self.human.load), plant.speeds.tolist())
        return inject(self._faults, t, samples)

    def truth(self) -> list[float]:
        """This step's true values, under ``columns``."""
        force, torque = self.human.load(self.t, self.plant.state)
        return [self.t, *force, *torque, *self.plant.state, *self.plant.speeds.tolist(), *self.command.tolist()]

    def step(self, command: Vector | None) -> None:
        """Fly on for one step, with a new rotor command or else the last one."""
        if command is not None:
            self.command = np.asarray(command, dtype=float)
        self._in_transit.append(self.command)
        self.plant.step(self.t, STEP, self._in_transit.popleft(), self.human.load)
        if not math.isfinite(sum(self.plant.state)):
            raise RunError(f"the plant's integration diverged at {self.t:g} s; raise plant.substeps")
        self.steps += 1
        self.human.prepare(self.t, STEP, self.plant.state)
