"""carry_node: a team's whole simulated flight, which a slow machine only slows."""

import time

from qukf_ros._nodes.base import OK, BaseNode, Condition
from qukf_ros._nodes.convert import stamp
from qukf_ros._nodes.inbox import Mail
from qukf_ros._nodes.load_hand import LoadHand
from qukf_ros._nodes.team_topics import TeamTopics
from qukf_ros._parameters.team_file import load_team
from qukf_ros._rehearsal.flight import TeamFlight
from qukf_ros._simulation.scenario import load_scenario
from qukf_ros._team.team import PERIOD, Stage

_MOST_BEHIND = 0.1  # s that the flight tries to catch up on


class CarryNode(BaseNode):
    """Plays the operator too: it enables the team once that is possible, and has the load set down in the end."""

    def __init__(self) -> None:
        super().__init__("carry_node")
        self._scenario = load_scenario(self.p.plant.scenario)
        unrecorded = self.p.updated({"system.record_folder": ""})
        self._flight = TeamFlight(unrecorded, load_team(self.p.team.file or self._scenario.team), self._scenario)
        self._topics, self._hand = TeamTopics(self, self._flight.team, "simulated"), LoadHand(self, self._flight.rig)
        self._deadline, self._to_lower = time.monotonic(), bool(self.p.plant.duration and self._scenario.load.lower)

    def configure(self) -> None:
        self._flight.team.p = self.p

    def receive(self, mail: Mail) -> None:
        self._hand.receive(mail)

    def poll(self) -> float:
        now, flight, team = time.monotonic(), self._flight, self._flight.team
        if now < self._deadline:
            return self._deadline - now
        self._deadline = max(self._deadline, now - _MOST_BEHIND) + PERIOD
        while not flight.step():
            pass
        t, headline = flight.rig.t, team.headline
        if not team.run and (refusal := team.enable(t)):
            headline = f"waiting: {refusal}"
        elif self._to_lower and self._scenario.load.lower <= t and team.stage in (Stage.GUIDING, Stage.OFF):
            self._to_lower = bool(team.lower(t))
        self._hand.stepped()
        self._topics.publish(stamp(t), flight.estimate(), headline)
        if 0.0 < self.p.plant.duration <= t + PERIOD - 1e-6:
            self.stop()
        return 0.0

    def tick(self) -> None:
        self._topics.tell(self._flight.rig.t, {})

    def condition(self) -> Condition:
        return OK, self._flight.team.headline, {"time": self._flight.rig.t}

    def close(self) -> None:
        self._flight.close()
        super().close()
