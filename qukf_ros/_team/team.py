"""All that team_node does, without ROS: from taking up the slack, through guiding, to setting the load down."""

import enum
import math

import numpy as np

from qukf_ros._control.impedance import MOST_LEAD
from qukf_ros._control.signals import Reference, limit_norm
from qukf_ros._control.workspace import Box
from qukf_ros._core import rotation, trace
from qukf_ros._core.arrays import Array
from qukf_ros._core.dynamics import GRAVITY
from qukf_ros._core.errors import InputError
from qukf_ros._parameters.team_file import TeamFile
from qukf_ros._parameters.values import Parameters
from qukf_ros._team import frames
from qukf_ros._team.cables import Cables
from qukf_ros._team.law import TeamLaw
from qukf_ros._team.load import Load, LoadEstimate, Motion, cable_wrench, turned
from qukf_ros._team.members import Order, Report, member_parameters, suspension_of
from qukf_ros._team.supervision import Supervision

PERIOD = 0.02  # s between steps
ESTIMATE_COLUMNS = ("t", *trace.WRENCH, *trace.POSITION, *trace.ORIENTATION, "mass", "contact", "stage")
_PACE = 0.2  # m/s at which the team moves by itself
_EASING = 0.5  # s in which that speed builds up and ends
_BEARING_TIME = 0.4  # s in which the rotors take up the cables' forces
_RESERVE = 0.75  # of the full thrust, which a vehicle may need for itself and its share
_ANSWER_TIME = 1.5  # s in which every vehicle must have taken up the start
_SETTLING_TIME, _WEIGHING_TIME = 1.0, 2.0  # s
_TRIAL_LIFT = 0.15  # m by which a load that already hangs is raised, in case it partly rests
_SET_DOWN, _SLACK_LEFT = 0.2, 0.2  # of the weight that the cables still carry; and the part of a cable that is let down
_LEVELLING_TIME = 1.0  # s in which the rotors take up a torque that tilts the load; quicker, a firm hand would ring
_MOST_ACCELERATION = 1.2  # m/s² against the swing, or after the load


class Stage(enum.Enum):
    """What the team is doing."""

    OFF = "off"  # each vehicle is by itself
    STARTING = "starting"
    TENSIONING = "taking up the slack"
    LIFTING = "lifting the load"
    WEIGHING = "weighing the load; keep your hands off"
    GUIDING = "guiding"
    LOWERING = "setting the load down"


class Team:
    """Keep ``reports`` up to date, and call ``step`` every ``PERIOD``. Times are those of the steady clock."""

    def __init__(self, p: Parameters, team: TeamFile) -> None:
        self.p, self.members, self.suspension = p, team.members, suspension_of(p, team)
        self.reports = [Report() for _ in team.members]
        self.stage, self.why, self.run = Stage.OFF, "not enabled", 0  # each enable begins a run
        self.estimate: LoadEstimate | None = None
        self.load: Load | None = None
        own = [member_parameters(p, member) for member in team.members]
        self._masses = np.array([one.vehicle.mass for one in own])
        self.mass, self.reach = float(np.sum(self._masses)), max(one.airframe.reach for one in own)  # of the vehicles
        self._most = np.array([_RESERVE * one.vehicle.max_thrust - one.airframe.weight for one in own])
        self._tracked = [not one.inputs.pose.topic.startswith(("sensors/", "/mavros/", "/fmu/")) for one in own]
        self._supervision = Supervision([member.name for member in team.members])
        spots = self.suspension.spots
        self._formation = spots - spots.mean(axis=0)
        self._radius = math.sqrt(np.average(np.sum(self._formation[:, :2] ** 2, axis=1), weights=self._masses))
        self._scale = np.array([1.0, 1.0, 1.0, self._radius])
        self._origins, self._cables = np.zeros(spots.shape), Cables(self.suspension, self._masses)
        self._level = np.zeros(len(spots))  # how far above the formation each vehicle is when the load is level
        self._since = self._now = 0.0
        self._yaw, self._caveat = 0.0, ""
        self._floor = -math.inf  # the formation's height when the load left the floor
        self._weight, self._lately = 0.0, np.zeros(len(spots))

    @property
    def headline(self) -> str:
        """What the team is doing, and why. It is "guiding" only while a hand would be followed."""
        return f"{self.stage.value}: {self.why}".rstrip(": ")

    @property
    def tensions(self) -> Array:
        """Of each cable, in newtons."""
        return self._cables.tensions

    @property
    def positions(self) -> Array:
        """Of each vehicle in the team's world, as of the last step."""
        ages = np.clip([self._now - report.estimated for report in self.reports], 0.0, 0.2)[:, None]
        return self._origins + self._stacked("position") + ages * self._stacked("velocity")

    def row(self, t: float) -> list[float]:
        """The values under ``ESTIMATE_COLUMNS``. Those of the load are NaN unless it is being guided."""
        load, stage = self.estimate, list(Stage).index(self.stage)
        values = [*load.hand, *load.position, *load.orientation, load.mass] if load else [math.nan] * 14
        return [t, *map(float, values), float(self.touched), stage]

    @property
    def touched(self) -> bool:
        """Whether a hand is being followed."""
        return self.stage is Stage.GUIDING and bool(self._law.freedom.max() > 0.5)

    def load_pose(self) -> tuple[Array | None, Array | None]:
        """Position and orientation for a picture: the estimate, or else its place under the vehicles if it hangs."""
        if self.estimate is not None:
            return self.estimate.position, np.array(self.estimate.orientation)
        if np.any(self.tensions < self._cables.taut):
            return None, None
        *centre, yaw = self._motion(self._formation).pose
        return centre - turned(self.suspension.spots.mean(axis=0), yaw), np.array(rotation.from_yaw(yaw))

    def walls(self) -> Box:
        """For the formation's centre: the workspace, and each vehicle's fence."""
        box, margin = self.p.admittance.workspace, np.linalg.norm(self._formation[:, :2], axis=1)
        walls = Box(np.array(box.min), np.array(box.max))
        for report, origin, reach, up in zip(self.reports, self._origins, margin, self._formation[:, 2], strict=True):
            low, high = report.fence.low + (reach, reach, -up), report.fence.high - (reach, reach, up)
            walls = walls.within(Box(low + origin, high + origin))
        return walls

    def refusal(self, now: float) -> str:
        """Why an enable would be refused now, if it would."""
        if unfit := self._supervision.unfit(now, self.reports, patient=False):
            return unfit
        for member, report in zip(self.members, self.reports, strict=True):
            if report.obstacle:
                return f"{member.name}: {report.obstacle}"
        try:
            self._origins = frames.origins(self.members, self.reports, self._tracked)
        except InputError as error:
            return str(error)
        motion = self._motion(self._formation)
        walls = self.walls()
        if not walls.contains(np.maximum(motion.pose[:3], (-math.inf, -math.inf, walls.low[2]))):  # it will climb
            return f"the team, at {motion.pose[:3].round(1).tolist()}, is outside admittance.workspace or a fence"
        return self._supervision.misplaced(self._errors(motion, self._formation), self.suspension)

    def enable(self, now: float) -> str:
        """Lift the load, unless it hangs already, and follow the hand. Returns why not, or an empty string."""
        if self.stage is not Stage.OFF:
            return "the load is being set down; stop first" if self.stage is Stage.LOWERING else ""
        if not (why_not := self.refusal(now)):
            self._mass_before = self.load.mass if self.load else math.nan
            self.run, self.load, self._caveat, self._first_stage = self.run + 1, None, "", Stage.TENSIONING
            self._enter(Stage.STARTING, now)
            motion = self._motion(self._formation)
            self._offsets = turned(self.positions - motion.pose[:3], -motion.pose[3])
            self._target, self._speed, self._borne = motion.pose, 0.0, self._cables.usual.copy()
            self._taut = np.zeros(len(self.members), dtype=bool)
        return why_not

    def stop(self, now: float, why: str) -> None:
        """Each vehicle brakes, and holds by itself."""
        if self.stage is not Stage.OFF:
            self._enter(Stage.OFF, now, why)

    def lower(self, now: float, why: str = "") -> str:
        """Set the load down, also after a stop. Returns why not, or an empty string."""
        if self.stage is Stage.OFF and self._cables.loaded.any():
            why_not, self._first_stage = self.enable(now), Stage.LOWERING
            return why_not
        if self.stage in (Stage.OFF, Stage.STARTING, Stage.TENSIONING):
            return "the team is not carrying the load"
        if self.stage is not Stage.LOWERING:
            self._begin_lowering(now, why)
        return ""

    def step(self, now: float) -> list[Order]:
        """An order for each vehicle. While the team is off, each is told to stay where it is."""
        dt, self._now, forces = min(now - self._now, 2.5 * PERIOD), now, self._stacked("force")
        self._cables.update(forces, dt)
        if self.stage is not Stage.OFF and (cause := self._cause_to_stop(now)):
            self.stop(now, cause)
        if self.stage is Stage.OFF:
            self.estimate = None
            return self._orders(self.positions, 0.0 * forces, 0.0 * forces, self._cables.usual)
        motion = self._motion(self._offsets)
        self._yaw = self._cables.yaw = motion.pose[3]
        if self.stage is Stage.GUIDING:
            reference = self._guide(motion, forces - self._cables.tare, dt)
        else:
            reference = self._move(
                now, motion, cable_wrench(self.suspension, forces - self._cables.tare, self._yaw), dt
            )
        arms = turned(self._offsets, reference.position[3])
        tangents = np.cross((0.0, 0.0, 1.0), arms)
        inward = -(motion.velocity[3] ** 2) * arms * (1.0, 1.0, 0.0)
        return self._orders(
            reference.position[:3] + arms,
            reference.velocity[:3] + reference.velocity[3] * tangents + np.outer(self._climbs, (0.0, 0.0, 1.0)),
            reference.acceleration[:3] + reference.acceleration[3] * tangents + inward,
            self._borne,
        )

    def _cause_to_stop(self, now: float) -> str:
        supervision, reports = self._supervision, self.reports
        unfit, left = (
            supervision.unfit(now, reports, patient=True),
            supervision.left(reports, self.stage is Stage.STARTING),
        )
        if self.stage is Stage.STARTING:
            return unfit or left * (now - self._since > _ANSWER_TIME)
        cause = left or unfit or supervision.astray(self._errors(self._motion(self._offsets), self._offsets))
        slack = supervision.slack(now, self.tensions, self._expected_tensions())
        if self.stage is not Stage.LOWERING or self._hangs():  # a load that is set on a table slackens them all
            cause = cause or slack
        return cause or (self._law.too_far() if self.stage is Stage.GUIDING else "")

    def _expected_tensions(self) -> Array:
        """Each cable's share; while the weight changes, what it has lately borne; or -inf if it may be slack."""
        stage, aloft = self.stage, self._target[2] > self._floor + MOST_LEAD + _TRIAL_LIFT
        if stage in (Stage.WEIGHING, Stage.GUIDING) or (stage is Stage.LIFTING and aloft):
            return self.suspension.shares * self._weight
        self._lately = np.maximum(self._cables.usual_tensions, self._lately * (stage is Stage.LIFTING))
        watched = stage is Stage.LIFTING or (stage is Stage.LOWERING and aloft)
        return np.where(watched & (self._lately > self._cables.hanging), self._lately, -math.inf)

    def _hangs(self) -> bool:
        """While it is being set down. A load that is too light to be felt is taken to hang."""
        borne = self.tensions.sum() > _SET_DOWN * self._weight or np.any(self.tensions > self._cables.hanging)
        return bool(borne or self._weight < self._cables.taut.sum())

    def _guide(self, motion: Motion, forces: Array, dt: float) -> Reference:
        load, law, scale, yaw = self.load, self._law, self._scale, self._yaw
        assert load is not None
        law.p = self.p
        law.take_up(self._along_coordinates(load.update(forces, motion, law.freedom, dt)))
        self._cables.drift = load.heavier()
        walls = self.walls()
        walls = Box(np.maximum(walls.low, (-math.inf, -math.inf, self._floor + _TRIAL_LIFT)), walls.high)
        reference = law.step(
            motion.pose * scale, motion.velocity * scale, self._along_coordinates(load.steady), walls, dt
        )
        delay = max(report.delay for report in self.reports)
        x, y, arc = limit_norm(load.swing.acceleration(delay, law.freedom[[0, 1, 3]], self.mass), _MOST_ACCELERATION)
        acceleration = reference.acceleration + (*turned(np.array([x, y, 0.0]), yaw), arc)
        self._tilting += (load.felt * (0, 0, 0, 1, 1, 0) - self._tilting) * dt / (dt + _LEVELLING_TIME)
        self._bear(load.ambient + self._tilting, dt)
        self.estimate = load.estimate(motion, self._errors(motion, self._offsets)[:, 2])
        return Reference(0.0, reference.position / scale, reference.velocity / scale, acceleration / scale)

    def _along_coordinates(self, wrench: Array) -> Array:
        return np.array([*turned(wrench[:3], self._yaw), wrench[5] / self._radius])

    def _bear(self, wrench: Array, dt: float) -> None:
        """Have the rotors take up this wrench, which is shared out with the least tensions."""
        wanted = self._cables.tare + turned(self.suspension.distribution @ wrench, self._yaw)
        self._borne += (wanted - self._borne) * dt / (dt + _BEARING_TIME)

    def _move(self, now: float, motion: Motion, wrench: Array, dt: float) -> Reference:
        """The stages in which the team moves by itself, and no hand is followed."""
        height, lasted, wanted = motion.pose[2], now - self._since, 0.0
        self._climbs, self.estimate = np.zeros(len(self.members)), None
        if self.stage is Stage.STARTING:
            self._start(now)
        elif self.stage is Stage.TENSIONING:
            self._take_up_slack(now, motion, dt)
        else:
            self._bear(wrench * (0, 0, 1, 1, 1, 0), dt)
        if self.stage is Stage.LIFTING:
            wanted, self._weight = _PACE, self._cables.usual_weights.sum()
            if np.any(heavy := self.tensions > self._most):
                name, most = self.members[int(heavy.argmax())].name, self._most[heavy.argmax()] / GRAVITY
                self.lower(now, f"it is too heavy for {name}, which can carry {most:.2g} kg")
            elif height + _PACE * _EASING > self._top:
                self._sum, self._weight = np.zeros(7), self.tensions.sum()
                self._enter(Stage.WEIGHING, now)
        elif self.stage is Stage.WEIGHING and lasted > _SETTLING_TIME:
            self._sum += dt * np.append(wrench, 1.0)
            if lasted > _SETTLING_TIME + _WEIGHING_TIME:
                self._begin_guiding(now, motion, self._sum[:6] / self._sum[6])
        elif self.stage is Stage.LOWERING:
            wanted = -_PACE
            self._set_down(now, height)
        change = min(max(wanted - self._speed, -_PACE * dt / _EASING), _PACE * dt / _EASING)
        self._speed += change
        self._target[2] += dt * self._speed
        if self._speed:  # so that nothing winds up while the load is still on the floor, or is there again
            self._target[:3] = np.clip(self._target[:3], motion.pose[:3] - MOST_LEAD, motion.pose[:3] + MOST_LEAD)
        return Reference(0.0, self._target.copy(), np.array([0.0, 0.0, self._speed, 0.0]), np.zeros(4))

    def _start(self, now: float) -> None:
        waiting = [one.name for one, report in zip(self.members, self.reports, strict=True) if report.phase == "ready"]
        self.why = f"switch {' and '.join(waiting)} to OFFBOARD" if waiting else ""
        if any(report.phase != "guiding" for report in self.reports):
            return
        if self._first_stage is Stage.LOWERING:
            self._begin_lowering(now, "")
        else:
            self._hanging = self._cables.loaded
            self._cables.retare()
            self._mass_before = self._mass_before if self._hanging.all() else math.nan
            self._began_at = self._offsets[:, 2].copy()
            self._enter(Stage.TENSIONING, now)

    def _take_up_slack(self, now: float, motion: Motion, dt: float) -> None:
        """Each vehicle moves to its place, and climbs until its cable is taut."""
        resumed = self._hanging.all()
        way = self._formation + np.outer(self._level, (0.0, 0.0, 1.0)) - self._offsets
        way[:, 2] *= resumed
        self._offsets += np.array([limit_norm(one, _PACE * dt) for one in way])
        felt = ~self._taut & (self.tensions > self._cables.taut)
        if not resumed:
            self._offsets[felt, 2] = self.positions[felt, 2] - self._target[2]
        self._taut |= felt | self._hanging
        self._climbs = _PACE * ~self._taut
        self._offsets[:, 2] += dt * self._climbs
        beyond = self._offsets[:, 2] - self._began_at - self.suspension.lengths
        if beyond.max() > 0.0 or self._target[2] + self._offsets[:, 2].mean() > self.walls().high[2]:
            name = self.members[int(np.where(self._taut, -math.inf, beyond).argmax())].name
            self.stop(now, f"{name} feels no load on its cable; is it attached, and heavy enough?")
        elif self._taut.all() and np.abs(way).max() < 1e-3:
            self._target[2] += (mean := self._offsets[:, 2].mean())
            self._offsets[:, 2] -= mean
            self._level = self._offsets[:, 2] - self._formation[:, 2]  # the load lay level on the floor
            self._floor = self._floor if resumed else self._target[2]
            self._top = min(self._target[2] + (_TRIAL_LIFT if resumed else self.p.team.clearance), self.walls().high[2])
            self._enter(Stage.LIFTING, now)

    def _begin_guiding(self, now: float, motion: Motion, weighed: Array) -> None:
        mass, least = -weighed[2] / GRAVITY, self._cables.taut.sum() / GRAVITY
        held = bool(abs(mass - self._mass_before) > least)  # since it has hung all along
        if held or self.why:  # the weighing in which it was let go does not count either
            self._sum = np.zeros(7)
            weights = f"it weighs {mass:.2g} kg, and weighed {self._mass_before:.2g} kg before"
            self._enter(Stage.WEIGHING, now, held * f"{weights}; let go, or stop and enable again if it has changed")
        elif mass < least:
            self.lower(now, f"it is too light to be felt, and needs {least:.2g} kg or more")
        else:
            if math.isfinite(self._mass_before):  # it is the same load, so the difference is the thrust's drift
                drift = GRAVITY * (self._mass_before - mass)
                self._cables.tare[:, 2] += drift * self.suspension.distribution[:, 2, 2]
                weighed[2] -= drift
            self.load = Load(self.suspension, weighed, self._radius, motion)
            self._weight, self._tilting = -weighed[2], np.zeros(6)
            self._law = TeamLaw(self.p, self.mass, self.mass * GRAVITY + self._weight, self._target * self._scale)
            self._enter(Stage.GUIDING, now)

    def _begin_lowering(self, now: float, why: str) -> None:
        self._target, self._caveat = self._motion(self._offsets).pose, why
        self._hung_at, self._weight = self._target[2], self._cables.usual_tensions.sum()
        self._enter(Stage.LOWERING, now, why)

    def _set_down(self, now: float, height: float) -> None:
        """It ends a little under where the load last hung, or under the floor that it came from."""
        self._hung_at = height if self._hangs() else self._hung_at
        if height < max(self._hung_at, self._floor) - _SLACK_LEFT * min(self.suspension.lengths.min(), 1.0):
            why = "the load is down"
            if self._hangs():
                why, self._floor = "the load is as low as it was lifted from, but may still hang", -math.inf
            self._enter(Stage.OFF, now, "; ".join(filter(None, (why, self._caveat))))

    def _enter(self, stage: Stage, now: float, why: str = "") -> None:
        self.stage, self.why, self._since = stage, why, now

    def _stacked(self, name: str) -> Array:
        return np.array([getattr(report, name) for report in self.reports])

    def _motion(self, offsets: Array) -> Motion:
        """The pose and velocity of a rigid formation that fit the vehicles best (the Procrustes problem)."""
        positions, velocities = self.positions, self._stacked("velocity")
        spots, shape = (rows[:, 0] + 1j * rows[:, 1] for rows in (positions, offsets))
        spots, shape = spots - spots.mean(), shape - shape.mean()
        yaw = self._yaw + rotation.wrap(float(np.angle(np.vdot(shape, spots))) - self._yaw)
        rate = np.vdot(spots, velocities[:, 0] + 1j * velocities[:, 1]).imag / max(np.vdot(spots, spots).real, 1e-6)
        centre = positions.mean(axis=0) - turned(offsets.mean(axis=0), yaw)
        return Motion(np.append(centre, yaw), np.append(velocities.mean(axis=0), rate))

    def _errors(self, motion: Motion, offsets: Array) -> Array:
        return self.positions - motion.pose[:3] - turned(offsets, motion.pose[3])

    def _orders(self, positions: Array, velocities: Array, accelerations: Array, cables: Array) -> list[Order]:
        """Each reference is taken back to the stamp of the vehicle's last estimate."""
        orders = []
        for report, *rows, cable in zip(
            self.reports, positions - self._origins, velocities, accelerations, cables, strict=True
        ):
            rows[0] = rows[0] - min(self._now - report.estimated, 0.2) * rows[1]
            position, velocity, acceleration = (np.append(row, 0.0) for row in rows)
            position[3] = report.heading
            orders.append(
                Order(Reference(report.t, position, velocity, acceleration, self.stage is not Stage.OFF), cable.copy())
            )
        return orders
