"""The rig, each vehicle's estimator and companion, and the team, stepped together."""

import dataclasses
from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np

from qukf_ros._autopilot.carrier import Carrier
from qukf_ros._autopilot.defaults import guided
from qukf_ros._autopilot.link import Link
from qukf_ros._autopilot.record import Record
from qukf_ros._core import rotation
from qukf_ros._estimation.estimate import Health, Reading
from qukf_ros._estimation.pipeline import Pipeline
from qukf_ros._parameters.team_file import TeamFile
from qukf_ros._parameters.values import Parameters
from qukf_ros._rehearsal.wire import Line, Wire
from qukf_ros._rig.autopilot import Mode
from qukf_ros._rig.channel import Channel
from qukf_ros._rig.rig import SimulatedRig, reported
from qukf_ros._rig.team import TeamRig
from qukf_ros._simulation.scenario import Scenario
from qukf_ros._team.members import Order, member_parameters, suspension_of
from qukf_ros._team.team import PERIOD, Stage, Team

_LINK_DELAY = 0.01  # s each way
_STATUS_EVERY = 0.05  # s
_PATIENCE = 20.0  # s for real firmware to answer


class Port(Protocol):
    """An autopilot's end of a MAVLink link."""

    def receive(self, data: bytes) -> None: ...

    def take_output(self) -> bytes: ...


def true_parameters(p: Parameters, team: TeamFile) -> list[Parameters]:
    """Each vehicle as the rig flies it: with indoor flaws unless told otherwise, and with seeds of its own."""
    own = [member_parameters(p, member).with_fallbacks({"plant.flaws.typical": "indoors"}) for member in team.members]
    return [
        one.updated({"plant.seed": 10 * one.plant.seed + index, "plant.flaws.seed": 10 * one.plant.flaws.seed + index})
        for index, one in enumerate(own)
    ]


def as_calibrated(truth: Parameters) -> Parameters:
    """What the nodes are given for such a vehicle."""
    return guided(truth.updated(reported(truth)))


class Onboard:
    """What runs on one companion computer. ``to_team`` and ``from_team`` stand for the network."""

    def __init__(self, p: Parameters, port: Port, clock: Callable[[], float], seed: int) -> None:
        self.port, self.record = port, Record(p.system.record_folder, clock)
        self.wire = Wire(p, self.record.packets, clock, _LINK_DELAY)
        self.carrier, self.pipeline = Carrier(p, Link(p, self.wire, clock), self.record), Pipeline(p)
        self.to_team = Line[dict[str, object]](clock, seed=seed)
        self.from_team = Line[tuple[Order, tuple[str, bool, bool, str]]](clock, seed=seed + 100)
        self.estimating, self._clock, self._told = True, clock, (0.0, "")
        self._estimates: dict[float, Reading] = {}

    def step(self) -> None:
        """Exchange what is due."""
        carrier, now = self.carrier, self._clock()
        if output := self.port.take_output():
            self.wire.down.put(output)
        for order, status in self.from_team.due():
            if (estimate := self._estimates.get(order.reference.t)) is not None:
                carrier.take_reference(
                    order.reference, estimate.position, estimate.orientation.tolist(), estimate.velocity
                )
                carrier.take_cable(order.cable)
            carrier.take_team(*status)
        samples, news = carrier.poll(0.0, 0.0), dict[str, object]()
        for estimate in self.pipeline.add(samples) if self.estimating else ():
            news = self._take(estimate, now)
        if now - self._told[0] >= _STATUS_EVERY or carrier.headline() != self._told[1]:
            self._told, news = (now, carrier.headline()), {**news, **carrier.report()}
        if news:
            self.to_team.put(news)
        for data in self.wire.up.due():
            self.port.receive(data)

    def _take(self, estimate: Reading, now: float) -> dict[str, object]:
        carrier, healthy = self.carrier, estimate.airborne and estimate.health is Health.OK
        carrier.take_health(healthy, estimate.health >= Health.SUSPECT, estimate.problem, estimate.zero)
        carrier.take_resets(estimate.resets)
        carrier.peers.estimated, carrier.peers.position, carrier.force = now, estimate.position, estimate.force
        self._estimates[estimate.t] = estimate
        if len(self._estimates) > 64:
            del self._estimates[next(iter(self._estimates))]
        return {
            **{name: getattr(estimate, name) for name in ("t", "position", "velocity", "force")},
            "heading": rotation.heading(estimate.orientation),
            "problem": "" if healthy else estimate.problem or "it is on the ground",
        }


class TeamFlight:
    """``known`` are the nodes' parameters, and ``ports`` the links to real firmware, where those are not the usual."""

    def __init__(
        self,
        p: Parameters,
        team: TeamFile,
        scenario: Scenario,
        truths: Sequence[Parameters] = (),
        known: Sequence[Parameters] = (),
        ports: Sequence[Port] = (),
    ) -> None:
        truths = truths or true_parameters(p, team)
        self.rig, self.team = TeamRig(truths, team, suspension_of(p, team), scenario), Team(p, team)
        ports = list(ports)
        for rig in () if ports else self.rig.rigs:
            assert isinstance(rig, SimulatedRig)
            rig.channels.append(channel := Channel(rig.autopilot))
            ports.append(channel)
        parts = enumerate(zip(known or list(map(as_calibrated, truths)), ports, strict=True))
        self.vehicles = [Onboard(own, port, lambda: self.rig.t, index) for index, (own, port) in parts]
        self._stepped = 0.0

    def step(self) -> bool:
        """Fly one step of the rig. Returns whether the team has made one too."""
        if not self.rig.step(_PATIENCE):
            raise TimeoutError("the firmware does not answer")
        now, team = self.rig.t, self.team
        for index, (vehicle, rig) in enumerate(zip(self.vehicles, self.rig.rigs, strict=True)):
            vehicle.step()
            for news in vehicle.to_team.due():
                heard = {**({"estimated": now} if "t" in news else {}), **({"told": now} if "phase" in news else {})}
                team.reports[index] = dataclasses.replace(team.reports[index], **news, **heard)  # type: ignore[arg-type]
            if team.stage is Stage.STARTING and isinstance(rig, SimulatedRig) and rig.autopilot.mode is Mode.HOLD:
                rig.autopilot.set_mode(Mode.EXTERNAL)  # as a PX4's pilot would
        if now - self._stepped < PERIOD - 1e-6:
            return False
        self._stepped, orders = now, team.step(now)
        status = (str(team.run), team.stage is Stage.STARTING, team.stage is Stage.OFF, team.why)
        for vehicle, order in zip(self.vehicles, orders, strict=True):
            vehicle.from_team.put((order, status))
        return True

    def estimate(self) -> list[float]:
        """Under ``ESTIMATE_COLUMNS``, in the rig's world."""
        row = self.team.row(self.rig.t)
        row[7:10] = np.add(row[7:10], self.rig.origins[0]).tolist()
        return row

    def close(self) -> None:
        """Finish the records, and let go of any port."""
        for vehicle in self.vehicles:
            vehicle.record.close()
        self.rig.close()
