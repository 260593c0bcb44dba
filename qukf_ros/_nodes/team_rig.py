"""team_rig_node: the flawed vehicles of a team with their load, for the real nodes to fly over MAVLink."""

import time

from qukf_ros._nodes.base import BaseNode
from qukf_ros._nodes.inbox import Mail
from qukf_ros._nodes.load_hand import LoadHand
from qukf_ros._nodes.rig import MOST_BEHIND, PATIENCE, Ports
from qukf_ros._parameters.team_file import load_team
from qukf_ros._rehearsal.flight import true_parameters
from qukf_ros._rig.team import TeamRig
from qukf_ros._simulation.scenario import load_scenario
from qukf_ros._team.members import suspension_of

_PERIOD = 0.01  # s of flight between two turns of the node


class TeamRigNode(BaseNode):
    """Keeps wall-clock pace. A simulated autopilot sends to the port of its vehicle's url, on loopback."""

    def __init__(self) -> None:
        super().__init__("team_rig_node")
        team, scenario = load_team(self.p.team.file), load_scenario(self.p.plant.scenario)
        own = true_parameters(self.p, team)
        self._rig = TeamRig(own, team, suspension_of(self.p, team), scenario)
        self._ports = [
            Ports(rig, [int(p.autopilot.url.rpartition(":")[2])]) for rig, p in zip(self._rig.rigs, own, strict=True)
        ]
        self._hand, self._deadline = LoadHand(self, self._rig), time.monotonic()

    def receive(self, mail: Mail) -> None:
        self._hand.receive(mail)

    def poll(self) -> float:
        now, rig = time.monotonic(), self._rig
        if now < self._deadline:
            return self._deadline - now
        began = rig.t
        for ports in self._ports:
            ports.exchange()
        while rig.t - began < _PERIOD - 1e-6 and rig.step(PATIENCE):
            pass
        for ports in self._ports:
            ports.exchange()
        self._deadline = max(self._deadline, now - MOST_BEHIND) + rig.t - began
        if rig.t > began:
            self._hand.stepped()
        return self._deadline - time.monotonic()

    def close(self) -> None:
        self._rig.close()
        for ports in self._ports:
            ports.close()
        super().close()
