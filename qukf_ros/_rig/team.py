"""Several rigs, each with its own autopilot and its own origin, tied to one load."""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from qukf_ros._core import rotation
from qukf_ros._core.arrays import Vector
from qukf_ros._core.errors import InputError
from qukf_ros._core.suspension import Suspension
from qukf_ros._parameters.team_file import TeamFile
from qukf_ros._parameters.values import Parameters
from qukf_ros._rig.rig import FirmwareRig, Rig, SimulatedRig
from qukf_ros._simulation.cargo import Cargo, resting
from qukf_ros._simulation.plant import ORIENTATION, POSITION, RATE, VELOCITY
from qukf_ros._simulation.scenario import Scenario

_SLACK = 0.3  # of a cable's length, and at most in metres, by which a vehicle starts too low to lift the load
_QUICK_STEP = 0.005  # s, of the load under real firmware


class TeamRig:
    """Each vehicle's world has its origin on the floor under the vehicle's first place, as after a take-off there."""

    def __init__(self, own: Sequence[Parameters], team: TeamFile, suspension: Suspension, scenario: Scenario) -> None:
        if unknown := {cut.vehicle for cut in scenario.breaks} - {member.name for member in team.members}:
            raise InputError(f"scenario '{scenario.name}': {team.path} has no vehicle '{min(unknown)}'")
        self._members, self._breaks = team.members, scenario.breaks
        state, spots = resting(suspension, scenario.position, scenario.yaw)
        if scenario.position[2] <= 0.0:
            spots[:, 2] -= _SLACK * np.minimum(suspension.lengths, 1.0)
        self.origins, self.rigs = spots * (1.0, 1.0, 0.0), list[Rig]()
        for p, spot, origin in zip(own, spots, self.origins.tolist(), strict=True):
            alone = dataclasses.replace(scenario, position=(0.0, 0.0, spot[2]), pushes=(), holds=(), grips=())
            px4 = p.rig.autopilot == "px4"
            rig = (
                FirmwareRig(p, alone, px4, p.rig.firmware_port, origin)
                if p.rig.firmware
                else SimulatedRig(p, alone, px4, origin)
            )
            self.rigs.append(rig)
        self.dt = _QUICK_STEP if any(p.rig.firmware for p in own) else self.rigs[0].world.dt
        self.cargo = Cargo(suspension, scenario, own[0].airframe, state, self.dt)
        self.cargo.t, self._pulled = min(rig.world.t for rig in self.rigs), False
        parts = [f"{member.name}_{part}" for member in team.members for part in ("x", "y", "z", "tension")]
        self.columns = [*self.cargo.columns, *parts]

    @property
    def t(self) -> float:
        """The time of the current step."""
        return self.cargo.t

    def positions(self) -> list[Vector]:
        """Of the vehicles, in the load's world."""
        return [
            np.add(origin, rig.world.plant.state[POSITION]).tolist()
            for origin, rig in zip(self.origins, self.rigs, strict=True)
        ]

    def truth(self) -> list[float]:
        """Under ``columns``: the hand's wrench, the load's state, and each vehicle's position and tension."""
        parts = zip(self.positions(), self.cargo.tensions, strict=True)
        return [*self.cargo.truth(), *(value for position, tension in parts for value in (*position, tension))]

    def step(self, timeout: float) -> bool:
        """Fly one step, unless an autopilot has not answered within this many seconds."""
        if not self._pulled:
            self._pull()
        for rig in self.rigs:
            while rig.world.t < self.t - 1e-6:
                if not rig.step(timeout):
                    return False
        self._pulled = False
        return True

    def close(self) -> None:
        """Let go of any port."""
        for rig in self.rigs:
            rig.close()

    def _pull(self) -> None:
        arms, hooks = [], []
        for index, (member, rig, position) in enumerate(zip(self._members, self.rigs, self.positions(), strict=True)):
            state = rig.world.plant.state
            arms.append(arm := rotation.rotate(state[ORIENTATION], (0.0, 0.0, -member.hook)))
            swing = rotation.cross(rotation.rotate(state[ORIENTATION], state[RATE]), arm)
            velocity = rotation.add_scaled(state[VELOCITY], swing, 1.0)
            hooks.append(
                (rotation.add_scaled(rotation.add_scaled(position, arm, 1.0), velocity, self.t - rig.world.t), velocity)
            )
            if any(cut.vehicle == member.name and cut.active(self.t) for cut in self._breaks):
                self.cargo.lengths[index] = math.inf
        for rig, arm, force in zip(self.rigs, arms, self.cargo.step(hooks), strict=True):
            rig.world.human.extra = (force, rotation.cross(arm, force))
        self._pulled = True
