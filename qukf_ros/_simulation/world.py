"""Plant, person, sensors and faults, stepped together."""

import dataclasses
import math
from collections import deque

import numpy as np

from qukf_ros._control.allocation import hover_thrusts
from qukf_ros._core import rotation, trace
from qukf_ros._core.arrays import Vector
from qukf_ros._core.errors import InputError, RunError
from qukf_ros._core.samples import FlightState, Sample
from qukf_ros._parameters.values import Parameters
from qukf_ros._simulation.faults import FaultInjector
from qukf_ros._simulation.flaws import Surroundings, true_vehicle
from qukf_ros._simulation.human import Human
from qukf_ros._simulation.pilot import Pilot
from qukf_ros._simulation.plant import Plant
from qukf_ros._simulation.scenario import Scenario
from qukf_ros._simulation.sensors import STEP_RATE, Sensors

STEP = 1.0 / STEP_RATE
_STATE_EVERY = 20  # steps


class World:
    """Starts in hover, or on the floor for a take-off, at t = 0.01 s: in ROS a zero stamp means that there is none."""

    def __init__(self, p: Parameters, scenario: Scenario, rate: int = STEP_RATE) -> None:
        self._rate, self.dt = rate, 1.0 / rate
        p = p.with_fallbacks(scenario.plant)
        vehicle = true_vehicle(p)
        if any(fault.rotor >= vehicle.rotor_count for fault in scenario.faults):
            raise InputError(f"scenario '{scenario.name}': a fault's rotor must be below {vehicle.rotor_count}")
        self.hover = np.sqrt(hover_thrusts(vehicle) / vehicle.thrust_coefficient)
        state = [*scenario.position, *rotation.from_yaw(scenario.yaw), *[0.0] * 6]
        self._pilot = Pilot(p, scenario) if scenario.pilot else None
        self._surroundings = Surroundings(p, self.dt)
        self._flight_state: FlightState | None = None
        self.hover = self.command = self.hover / self._surroundings.charge(0.0)
        if self._pilot and self._pilot.starts_landed:
            if not p.plant.floor:
                raise InputError(f"scenario '{scenario.name}': a take-off needs plant.floor")
            state[2], self.command = 0.0, 0.0 * self.hover
        self.reports_voltage = p.plant.flaws.pwm
        self.plant = Plant(
            vehicle, state, self.command * self._surroundings.charge(0.0), p.plant.substeps, p.plant.floor
        )
        self.human = Human(scenario, p.plant.wind_force, vehicle)
        self.sensors = Sensors(p, rate)
        self.steps = 1
        rotors = range(vehicle.rotor_count)
        self.columns = [
            *("t", *trace.WRENCH, *trace.POSITION, *trace.ORIENTATION, *trace.VELOCITY, *trace.RATE),
            *(f"{kind}_{index}" for kind in ("rotor", "command") for index in rotors),
        ]
        self._injector = FaultInjector(scenario.faults)
        self._in_transit = deque([self.command] * round(p.plant.command_delay / self.dt))
        self._prepare_human()

    @property
    def t(self) -> float:
        """The time of the current step."""
        return self.steps / self._rate

    def sense(self) -> list[Sample]:
        """This step's samples. Call once a step."""
        plant, t = self.plant, self.t
        felt = plant.specific_force(t, self.human.load)
        samples = self.sensors.read(t, plant, felt, self.command, self._surroundings.charge(t))
        if self._pilot:
            state = self._pilot.sense(t, samples)
            if self.steps % _STATE_EVERY == 1 or dataclasses.replace(state, t=0.0) != self._flight_state:
                samples, self._flight_state = [state, *samples], dataclasses.replace(state, t=0.0)
        return self._injector.inject(t, samples)

    def truth(self) -> list[float]:
        """This step's true values, under ``columns``."""
        parts = zip(self.plant.external_wrench(self.t, self.human.load), self.plant.wind_wrench(), strict=True)
        force, torque = (rotation.add_scaled(pushed, blown, 1.0) for pushed, blown in parts)
        return [self.t, *force, *torque, *self.plant.state, *self.plant.speeds.tolist(), *self.command.tolist()]

    def step(self, command: Vector | None) -> None:
        """Fly on for one step, with a new rotor command or else the last one."""
        if self._pilot and (piloted := self._pilot.command(self.t)) is not None:
            command = piloted
        if command is not None:
            self.command = np.asarray(command, dtype=float)
        self._in_transit.append(self.command)
        plant, surroundings = self.plant, self._surroundings
        plant.wind, plant.thrust_shares = surroundings.wind(), surroundings.thrust_shares(plant.state[2])
        speeds = np.minimum(self._in_transit.popleft(), plant.max_speed) * surroundings.charge(self.t)
        plant.step(self.t, self.dt, speeds, self.human.load)
        if not math.isfinite(sum(self.plant.state)):
            raise RunError(f"the plant's integration diverged at {self.t:g} s; raise plant.substeps")
        self.steps += 1
        self._prepare_human()

    def _prepare_human(self) -> None:
        self.human.prepare(self.t, self.dt, self.plant.state)
        self.plant.attached = self.human.arm.point_mass if self.human.arm else None
