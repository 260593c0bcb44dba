"""What the team hears of each vehicle, what it sends back, and the parameters of each."""

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from qukf_ros._control.signals import Reference
from qukf_ros._control.workspace import EVERYWHERE, Box
from qukf_ros._core.arrays import Array
from qukf_ros._core.errors import InputError
from qukf_ros._core.suspension import Suspension
from qukf_ros._parameters.team_file import Member, TeamFile
from qukf_ros._parameters.values import Parameters, load_parameters

_RISE_TIME = 0.1  # s; the adaptive filter would not see a small swing, and its lag would change with the force


@dataclass
class Report:
    """Vectors are in the vehicle's own world. ``estimated`` and ``told`` are times of the team's steady clock."""

    estimated: float = -math.inf
    t: float = 0.0  # the estimate's stamp
    position: Array = field(default_factory=lambda: np.zeros(3))
    velocity: Array = field(default_factory=lambda: np.zeros(3))
    force: Array = field(default_factory=lambda: np.zeros(3))  # the whole external one, without any tare
    heading: float = 0.0
    problem: str = "there is no estimate yet"  # empty while it is healthy and airborne
    told: float = -math.inf  # when its autopilot_node was last heard
    phase: str = "off"
    headline: str = ""
    obstacle: str = ""  # why it would refuse to start
    delay: float = 0.0  # s from a sample to the setpoint that answers it
    fence: Box = EVERYWHERE
    origin: tuple[float, ...] = ()  # of its world: degrees north and east, and metres above the sea
    origin_problem: str = "has not told the origin of its frame"


class Order(NamedTuple):
    """In the vehicle's own world, with the stamp of its last estimate."""

    reference: Reference
    cable: Array  # the force on the vehicle that its rotors are to take up


def member_parameters(p: Parameters, member: Member, namespace: str = "") -> Parameters:
    """A vehicle's own file, then what ``p`` holds for all, and its place in the team in this namespace."""
    own = load_parameters([member.params], (), f"{namespace.strip('/')}/{member.name}")
    link = {"team.namespace": f"/{namespace.strip('/')}", **({"autopilot.url": member.url} if member.url else {})}
    if folder := p.system.record_folder:
        link["system.record_folder"] = str(Path(folder) / member.name)
    prefix = {"system.frame_prefix": f"{member.name}/", "estimator.rise_time": _RISE_TIME}
    return p.over(own).updated(link).with_fallbacks(prefix)


def suspension_of(p: Parameters, team: TeamFile) -> Suspension:
    """Raises InputError if the cables cannot carry the load."""
    reach = max(member_parameters(p, member).airframe.reach for member in team.members)
    places, lengths, hooks = zip(*((one.place, one.cable, one.hook) for one in team.members), strict=True)
    try:
        return Suspension(places, np.array(lengths), np.array(hooks), p.team.spacing or 3.0 * reach + 0.4)
    except InputError as error:
        raise InputError(f"{team.path}: {error}") from None
