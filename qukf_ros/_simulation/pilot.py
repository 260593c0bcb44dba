"""A pilot and an autopilot in one, who flies a scenario's legs from the sensors alone."""

import dataclasses
import math

import numpy as np

from qukf_ros._control.allocation import Allocator
from qukf_ros._control.controller import Controller
from qukf_ros._control.signals import Feedback, Reference
from qukf_ros._core import rotation
from qukf_ros._core.arrays import Array
from qukf_ros._core.samples import FlightState, Sample
from qukf_ros._estimation.pipeline import Pipeline
from qukf_ros._parameters.values import Parameters
from qukf_ros._simulation.arm import minimum_jerk
from qukf_ros._simulation.feedback import feedback_from
from qukf_ros._simulation.scenario import Leg, Scenario

_SPOOL_TIME = 1.0  # s for the rotors to start or to stop
_LANDING_DEPTH = 0.3  # m below the floor that a landing aims at
_WEAVE_SIZE, _WEAVE_RATE = np.array([1.0, 0.9, 0.4, 0.5]), np.array([1.1, 1.4, 1.9, 0.7])  # x, y, z and yaw
_FADE_TIME = 3.0  # s in which a weave grows and dies away


class Autopilot:
    """Our own controllers, as a stock autopilot would have them: with nothing known of the external force."""

    def __init__(self, p: Parameters) -> None:
        pwm = {"inputs.rotors.unit": "pwm", "inputs.rotors.curve": 1.0} if p.plant.flaws.pwm else {}
        self._pipeline = Pipeline(p.updated({**pwm, "estimator.detect_ground": False}))
        self._controller, self._allocator = Controller(p), Allocator(p)
        self.feedback: Feedback | None = None

    def sense(self, samples: list[Sample]) -> None:
        """Take a step's samples."""
        for estimate in self._pipeline.add(samples, latest_only=True, wait=False):
            self.feedback = dataclasses.replace(feedback_from(estimate), force=np.zeros(3))

    def command(self, reference: Reference, spool: float = 1.0) -> Array | None:
        """Rotor speeds that follow the reference. With ``spool`` below 1 they are starting or stopping."""
        if self.feedback is None:
            return None
        if spool < 1.0:
            return self._allocator.speeds((0.0, 0.0, spool * spool * self._allocator.vehicle.weight, 0.0, 0.0, 0.0))
        return self._allocator.speeds(self._controller.update(self.feedback, reference))


class Pilot:
    """Has the sticks during each leg, and on the floor before a take-off and after a landing."""

    def __init__(self, p: Parameters, scenario: Scenario) -> None:
        self._legs = sorted(scenario.pilot, key=lambda leg: leg.start)
        self._height, self._end = scenario.position[2], scenario.duration
        self._autopilot = Autopilot(p)
        self._origins: dict[Leg, Array] = {}
        self.starts_landed = self._legs[0].action == "takeoff"

    def _leg(self, t: float) -> Leg | None:
        """The leg that is being flown or, on the floor, the one that keeps the vehicle there."""
        begun = [leg for leg in self._legs if leg.start <= t]
        if not begun:
            return self._legs[0] if self.starts_landed else None
        return begun[-1] if begun[-1].active(t) or begun[-1].action == "land" else None

    def _duration(self, leg: Leg) -> float:
        return max(min(leg.duration, self._end - leg.start), 2.0 * _SPOOL_TIME)

    def _spool(self, leg: Leg, t: float) -> float:
        left = {"takeoff": t - leg.start, "land": leg.start + self._duration(leg) - t}.get(leg.action, math.inf)
        return min(max(left / _SPOOL_TIME, 0.0), 1.0)

    def sense(self, t: float, samples: list[Sample]) -> FlightState:
        """Take a step's samples, and say what an autopilot would of the flight."""
        self._autopilot.sense(samples)
        leg = self._leg(t)
        return FlightState(t, armed=leg is None or self._spool(leg, t) > 0.0, piloted=leg is not None)

    def command(self, t: float) -> Array | None:
        """Rotor speeds, or None while the pilot's hands are off the sticks."""
        leg, feedback = self._leg(t), self._autopilot.feedback
        if leg is None or feedback is None:
            return None
        if leg not in self._origins or t < leg.start:
            self._origins[leg] = np.array([*feedback.position, rotation.heading(feedback.orientation)])
        step = 0.01
        before, now, after = (self._path(leg, t - leg.start + shift) for shift in (-step, 0.0, step))
        reference = Reference(t, now, (after - before) / (2.0 * step), (after - 2.0 * now + before) / step**2)
        return self._autopilot.command(reference, self._spool(leg, t))

    def _path(self, leg: Leg, time: float) -> Array:
        point, duration = self._origins[leg].copy(), self._duration(leg)
        if leg.action == "weave":
            return point + minimum_jerk(min(time, duration - time) / _FADE_TIME)[0] * _WEAVE_SIZE * np.sin(
                _WEAVE_RATE * time
            )
        goal, delay = (self._height, _SPOOL_TIME) if leg.action == "takeoff" else (-_LANDING_DEPTH, 0.0)
        point[2] += (goal - point[2]) * minimum_jerk((time - delay) / (duration - _SPOOL_TIME))[0]
        return point
