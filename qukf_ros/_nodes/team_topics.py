"""team/status and load/*: what a team tells its vehicles, the screens and other programs."""

import json
import math
from collections.abc import Mapping
from typing import Any

from diagnostic_msgs.msg import DiagnosticStatus, KeyValue
from geometry_msgs.msg import PoseStamped, WrenchStamped
from std_msgs.msg import Bool, Float64

from qukf_ros._control.workspace import EVERYWHERE
from qukf_ros._formats.writers import EventWriter, TraceWriter
from qukf_ros._nodes import guiding_status
from qukf_ros._nodes.base import BaseNode
from qukf_ros._nodes.convert import framed, set_pose, set_wrench
from qukf_ros._nodes.readings import Guiding
from qukf_ros._team.team import ESTIMATE_COLUMNS, Stage, Team

_PHASES = {Stage.OFF: "off", Stage.STARTING: "ready"}


def read_run(message: DiagnosticStatus) -> tuple[str, bool, bool, str]:
    """The run, whether it is starting, whether it is over, and why. A message that is not ours is a stop."""
    values = {pair.key: pair.value for pair in message.values}
    stage = values.get("stage", "off")
    return values.get("run", ""), stage == "starting", stage == "off", message.message.removeprefix("off: ")


class TeamTopics:
    """Call ``publish`` after each of the team's steps, and ``tell`` twenty times a second."""

    def __init__(self, node: BaseNode, team: Team, identity: str) -> None:
        world = node.p.system.world_frame
        self._team, self._identity, self._stage = team, identity, team.stage
        self._pose, self._wrench = framed(PoseStamped(), world), framed(WrenchStamped(), world)
        kinds = {"pose": PoseStamped, "wrench": WrenchStamped, "mass": Float64, "contact": Bool}
        self._outlets = {name: node.advertise(kind, f"load/{name}") for name, kind in kinds.items()}
        self._status = node.advertise(DiagnosticStatus, guiding_status.TEAM)
        self._record = node.recorder("estimate.csv", lambda path: TraceWriter(path, ESTIMATE_COLUMNS))
        self._events = node.recorder("events.csv", EventWriter)

    @property
    def changed(self) -> bool:
        """Whether the stage is another than was last told."""
        return self._stage is not self._team.stage

    def publish(self, when: Any, row: list[float], state: str = "") -> None:
        """The load's estimate, if there is one. ``row`` is recorded, and so is ``state`` or else the team's own."""
        if self._record and self._events:
            self._record.write(row)
            self._events.tell(row[0], state or self._team.headline)
        self._outlets["contact"].publish(Bool(data=self._team.touched))
        if (load := self._team.estimate) is None:
            return
        self._pose.header.stamp = self._wrench.header.stamp = when
        set_pose(self._pose.pose, load.position, load.orientation)
        set_wrench(self._wrench.wrench, load.hand.tolist())
        for name, message in (("pose", self._pose), ("wrench", self._wrench), ("mass", Float64(data=load.mass))):
            if self._outlets[name].get_subscription_count():
                self._outlets[name].publish(message)

    def tell(self, now: float, advice: Mapping[str, list[str]]) -> None:
        """The status, with each vehicle's advice."""
        team, self._stage = self._team, self._team.stage
        obstacle = team.refusal(now) if team.stage is Stage.OFF else ""
        cables = ", ".join(
            f"{one.name} {max(pull, 0.0):.1f} N" for one, pull in zip(team.members, team.tensions, strict=True)
        )
        load, position, orientation = team.load, *team.load_pose()
        guiding = Guiding(
            team.headline,
            _PHASES.get(team.stage, "guiding"),
            True,
            f"load {load.mass:.3g} kg; cables: {cables}" if load else f"cables: {cables}",
            team.positions.mean(axis=0) if math.isfinite(min(one.estimated for one in team.reports)) else None,
            team.walls(),
            EVERYWHERE,
            "" if obstacle == team.why else obstacle,
            [f"{name}: {line}" for name, lines in advice.items() for line in lines],
            self._identity,
            0.0,
        )
        drawn = {
            "vehicles": team.positions,
            "places": team.suspension.places,
            "position": position,
            "orientation": orientation,
        }
        formation = {name: None if rows is None else rows.round(3).tolist() for name, rows in drawn.items()}
        names = [member.name for member in team.members]
        values = {
            "stage": team.stage.name.lower(),
            "run": f"{self._identity} {team.run}",
            "formation": json.dumps({**formation, "names": names, "reach": team.reach, "mass": team.mass}),
        }
        message = guiding_status.write_guiding(guiding)
        message.name = "team"
        message.values += [KeyValue(key=key, value=value) for key, value in values.items()]
        self._status.publish(message)
