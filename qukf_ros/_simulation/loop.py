"""The closed loop of the five nodes, in one process and without ROS."""

from dataclasses import dataclass

import numpy as np

from qukf_ros._control.admittance import Admittance
from qukf_ros._control.allocation import Allocator
from qukf_ros._control.controller import Controller
from qukf_ros._control.signals import REFERENCE_COLUMNS, Feedback
from qukf_ros._core import rotation
from qukf_ros._core.samples import Sample
from qukf_ros._core.trace import Trace
from qukf_ros._estimation.judgement import summary as layout
from qukf_ros._estimation.judgement.estimate import COLUMNS, Health, Reading, estimate_row
from qukf_ros._estimation.pipeline import Pipeline
from qukf_ros._parameters.values import Parameters
from qukf_ros._simulation.scenario import Scenario
from qukf_ros._simulation.world import World


@dataclass
class Flight:
    """What a simulated flight leaves behind."""

    truth: Trace
    estimate: Trace
    reference: Trace
    samples: list[list[Sample]]


def feedback_from(estimate: Reading) -> Feedback:
    """What the admittance and controller nodes gather from the estimator's topics."""
    q, zero = tuple(estimate.orientation.tolist()), estimate.zero
    return Feedback(
        t=estimate.t,
        position=estimate.position,
        orientation=q,
        velocity=estimate.velocity,
        rate=estimate.angular_velocity,
        velocity_std=max(estimate.values[layout.VELOCITY_STD : layout.VELOCITY_STD + 3]),
        force=estimate.force + zero[:3],
        torque=np.nan_to_num(estimate.torque) + rotation.rotate(q, zero[3:]),
        noise=estimate.noise,
        trusted=estimate.airborne and estimate.health is Health.OK,
        zero=zero,
    )


class Loop:
    """Each part gets the parameters that its node would."""

    def __init__(self, p: Parameters, scenario: Scenario) -> None:
        self.world = World(p.for_node("plant_node"), scenario)
        self.pipeline = Pipeline(p.for_node("estimator_node"))
        self.admittance = Admittance(p.for_node("admittance_node"))
        self.controller = Controller(p.for_node("controller_node"))
        self.allocator = Allocator(p.for_node("allocator_node"))

    def step(self) -> tuple[list[Sample], Reading | None]:
        """Sense, estimate, control and fly for 10 ms."""
        samples = self.world.sense()
        estimates = self.pipeline.add(samples, latest_only=True, wait=False)
        if not estimates:
            self.world.step(None)
            return samples, None
        feedback = feedback_from(estimates[-1])
        self.world.step(self.allocator.speeds(self.controller.update(feedback, self.admittance.update(feedback))))
        return samples, estimates[-1]

    def fly(self, until: float) -> Flight:
        """Step up to the time ``until``, and keep the record."""
        truths, estimates, references, recorded = [], [], [], []
        while self.world.t <= until + 1e-9:
            truths.append(self.world.truth())
            samples, estimate = self.step()
            recorded.append(samples)
            if estimate is not None and self.admittance.reference is not None:
                estimates.append(estimate_row(estimate))
                references.append(self.admittance.reference.row())
        return Flight(
            Trace(self.world.columns, truths),
            Trace(COLUMNS, estimates),
            Trace(REFERENCE_COLUMNS, references),
            recorded,
        )


def fly(p: Parameters, scenario: Scenario) -> Flight:
    """The whole scenario."""
    return Loop(p, scenario).fly(scenario.duration)
