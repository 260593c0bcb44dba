"""Brings the vehicles' worlds, whose axes all point east, north and up, into that of the first."""

from collections.abc import Sequence

import numpy as np

from qukf_ros._core.arrays import Array
from qukf_ros._core.errors import InputError
from qukf_ros._core.geodesy import east_north_up
from qukf_ros._parameters.team_file import Member
from qukf_ros._team.members import Report


def origins(members: Sequence[Member], reports: Sequence[Report], tracked: Sequence[bool]) -> Array:
    """Where each vehicle's origin lies in the team's world. ``tracked`` ones get their pose from motion capture."""
    if any(member.origin for member in members):
        return np.array([member.origin for member in members])
    if all(tracked):
        return np.zeros((len(members), 3))
    if any(tracked):
        raise InputError("only some vehicles have a pose from motion capture; give each an origin in the team file")
    for member, report in zip(members, reports, strict=True):
        if report.origin_problem:
            raise InputError(
                f"the vehicles' frames cannot be brought into one, since {member.name} {report.origin_problem}; use "
                "RTK or motion capture, or give each an origin in the team file"
            )
    return np.array([east_north_up(report.origin, reports[0].origin) for report in reports])
