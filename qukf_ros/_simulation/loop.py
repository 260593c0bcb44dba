"""The closed loop of the five nodes, in one process and without ROS."""

from dataclasses import dataclass

from qukf_ros._control.admittance import Admittance
from qukf_ros._control.allocation import Allocator
from qukf_ros._control.controller import Controller
from qukf_ros._control.signals import REFERENCE_COLUMNS
from qukf_ros._core.samples import Sample
from qukf_ros._core.trace import Trace
from qukf_ros._estimation.estimate import COLUMNS, Reading, estimate_row
from qukf_ros._estimation.pipeline import Pipeline
from qukf_ros._parameters.values import Parameters
from qukf_ros._simulation.feedback import feedback_from
from qukf_ros._simulation.scenario import Scenario
from qukf_ros._simulation.world import World


@dataclass
class Flight:
    """What a simulated flight leaves behind."""

    truth: Trace
    estimate: Trace
    reference: Trace
    samples: list[list[Sample]]


class Loop:
    """Each part gets the parameters that its node would."""

    def __init__(self, p: Parameters, scenario: Scenario, truth: Parameters | None = None) -> None:
        """``truth`` describes the plant, where ``p`` is only what the other nodes believe."""
        self.world = World((truth or p).for_node("plant_node"), scenario)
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


def fly(p: Parameters, scenario: Scenario, truth: Parameters | None = None) -> Flight:
    """The whole scenario."""
    return Loop(p, scenario, truth).fly(scenario.duration)
