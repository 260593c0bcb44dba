"""A team's flights, and the figures that they are judged by."""

import contextlib
import dataclasses
import math
import tempfile
from pathlib import Path

import numpy as np

from qukf_ros._autopilot.defaults import guided
from qukf_ros._autopilot.guidance import Phase
from qukf_ros._core import rotation
from qukf_ros._core.trace import FORCE, ORIENTATION, POSITION, Trace
from qukf_ros._parameters.render import parameter_file
from qukf_ros._parameters.team_file import load_team
from qukf_ros._rehearsal.flight import TeamFlight
from qukf_ros._rig.autopilot import Mode
from qukf_ros._simulation.scenario import Grip, Load
from qukf_ros._team.members import member_parameters
from qukf_ros._team.team import ESTIMATE_COLUMNS, Stage

from firmware import Pilot, physics_port
from rigged import calibration, farthest, start_firmware, true_quadrotor
from support import norm, params, scenario

BAR = ((0, 1, 0), (0, -1, 0))
_FOLDER = tempfile.TemporaryDirectory()


def ring(count, radius):
    return tuple((radius * math.cos(a), radius * math.sin(a), 0) for a in np.arange(count) * math.tau / count)


def team_file(places=BAR, cable=1.0, kinds=(), folder=None, **more):
    """Of 1.5 kg quadrotors. ``more`` gives a further key for each."""
    folder, lines = Path(folder or _FOLDER.name), []
    for index, place in enumerate(places):
        kind = kinds[index] if kinds else "ardupilot"
        quadrotor = true_quadrotor(1.5, "vehicle.drag=[0.3, 0.3, 0.09]", f"rig.autopilot={kind}")
        (folder / f"{kind}.yaml").write_text(parameter_file(quadrotor.given), encoding="utf-8")
        keys = {"name": f"uav{index + 1}", "params": f"{kind}.yaml", "cable": cable, "place": list(map(float, place))}
        lines.append(f"  - {keys | {key: values[index] for key, values in more.items()}}\n")
    (folder / "team.yaml").write_text("vehicles:\n" + "".join(lines), encoding="utf-8")
    return folder / "team.yaml"


class Carrying(TeamFlight):
    """The load weighs 0.3 kg for each vehicle, and lies on the floor."""

    def __init__(self, places=BAR, cable=1.0, *assignments, kinds=(), mass=None, file=None, **parts):
        self.mass = mass or 0.3 * len(places)
        flight = scenario(1e9, position=(0.0, 0.0, 0.0), load=Load(self.mass))
        super().__init__(params(*assignments), load_team(file or team_file(places, cable, kinds)), flight, **parts)

    def fly(self, seconds):
        """The truth and the estimate of that time."""
        truth, estimate, end = [], [], self.rig.t + seconds - 1e-9
        while self.rig.t < end:
            if self.step():
                truth.append(self.rig.truth())
                estimate.append(self.estimate())
        return Trace(self.rig.columns, truth), Trace(ESTIMATE_COLUMNS, estimate)

    def until(self, condition, most=40.0):
        """Returns the seconds that it took."""
        began = self.rig.t
        while not condition():
            assert self.rig.t < began + most, (self.team.headline, self.team.refusal(self.rig.t))
            self.step()
        return self.rig.t - began

    def ready(self):
        self.fly(3.0)
        for _ in range(100):
            if not (refusal := self.team.refusal(self.rig.t)):
                return self
            self.fly(0.2)
        raise AssertionError(refusal)

    def lift(self, may_stop=False):
        assert not self.ready().team.enable(self.rig.t)
        self.until(lambda: self.team.stage in (Stage.GUIDING, Stage.OFF))
        assert may_stop or self.team.stage is Stage.GUIDING, self.team.headline
        self.fly(1.0)
        return self

    def grip(self, duration, **details):
        human = self.rig.cargo.human
        grip = Grip(start=self.rig.t, duration=duration, **{"at": (0.0, 0.0, 0.0), **details})
        human.scenario = dataclasses.replace(human.scenario, grips=(grip,))

    def turn(self, **details):
        """Walk the first cable's end of the load through a quarter of a circle about its other end, in 8 s."""
        x, y, _ = at = self.team.members[0].place
        return self.lead((-2 * (x + y), 2 * (x - y), 0), 8.0, at=at, turn=math.pi / 2, **details)

    def spacing(self, truth):
        """The largest error of the distance between two vehicles."""
        spots, own = (
            self.team.suspension.spots,
            [truth.starting_with(f"{one.name}_")[:, :3] for one in self.team.members],
        )
        pairs = [(a, b) for a in range(len(spots)) for b in range(a)]
        return max(np.abs(norm(own[a] - own[b]) - norm(spots[a] - spots[b])).max() for a, b in pairs)

    def lead(self, move=(2, 0, 0), move_time=4.0, still=4.0, after=4.0, **details):
        """Grip, move, hold still and let go."""
        self.grip(1.0 + move_time + still, move=move, move_time=move_time, **details)
        parts = [self.fly(seconds) for seconds in (1.0, move_time, 0.5 * still, 0.5 * still, after)]
        truth, estimate = (Trace(parts[0][i].columns, np.vstack([part[i].rows for part in parts])) for i in (0, 1))
        _, moving, settling, held, released = (part[0] for part in parts)
        gripped = truth.t < released.t[0]
        self.records = truth, estimate
        return {
            "mean": norm(moving[FORCE]).mean(),
            "peak": norm(truth[FORCE]).max(),
            "still": norm(held[FORCE]).mean(),
            "release": farthest(released),
            "spacing": self.spacing(truth),
            "force": np.sqrt(np.mean(norm(estimate[FORCE] - truth[FORCE])[gripped] ** 2)),
            "pose": norm(estimate[POSITION] - truth[POSITION]).max(),
            "tilt": self.tilt(truth),
            "turned": math.degrees(
                rotation.wrap(np.diff([rotation.heading(q) for q in truth[ORIENTATION][[0, -1]]])[0])
            ),
        }

    def tilt(self, truth):
        """In degrees, of the steepest line between two cables' places. A bar may roll about itself."""
        spans = self.team.suspension.places - self.team.suspension.places[0]
        rises = [
            abs(rotation.rotate(q, span)[2]) / norm(span) for q in truth[ORIENTATION] for span in spans if span.any()
        ]
        return math.degrees(math.asin(max(rises, default=0.0)))

    def swing(self, axis=0, degrees=15.0):
        """Set the load swinging. Returns its largest angle in degrees, over one period from 6 s on."""
        length, state = self.team.suspension.lengths[0], self.rig.cargo.plant.state
        state[7 + axis] += math.sqrt(2 * 9.81 * length * (1 - math.cos(math.radians(degrees))))
        self.records = self.fly(6.0 + math.tau * math.sqrt(length / 9.81))
        truth = self.records[0].between(self.records[0].t[0] + 6.0)
        centre = np.mean([truth.starting_with(f"{one.name}_")[:, :2] for one in self.team.members], axis=0)
        return math.degrees(math.asin(norm(truth[("x", "y")] - centre).max() / length))

    def interrupted(self, event, move=(2, 0, 0)):
        """Call ``event`` in mid-lead while the hand goes on. Gives the time to a stop, why, and the truth."""
        self.grip(8.0, move=move, move_time=4.0, stiffness=300)
        self.fly(2.7)
        event(self)
        stopped = self.until(lambda: all(one.carrier.guidance.phase is not Phase.GUIDING for one in self.vehicles), 3.0)
        truth = self.fly(9.0)[0]
        return stopped, self.team.why, truth


class OnFirmware(Carrying, contextlib.ExitStack):
    """Calibrated vehicles on real firmware, each with a pilot who takes off and hovers above its cable's place."""

    def __init__(self, kinds, cable=1.0, *assignments):
        contextlib.ExitStack.__init__(self)
        p, team = params(*assignments), load_team(team_file(BAR, cable, kinds))
        truths, known = [], []
        for index, (kind, member) in enumerate(zip(kinds, team.members, strict=True)):
            seeds = (f"plant.flaws.seed={index}", f"plant.seed={10 * p.plant.seed + index}")
            port = f"rig.firmware_port={physics_port(kind, index)}"
            truths.append(true_quadrotor(1.5, *seeds, f"rig.autopilot={kind}", "rig.firmware=true", port))
            (file := team.path.with_name(f"{member.name}.yaml")).write_text(calibration(kind, 1.5, True, index))
            known.append(guided(member_parameters(p, dataclasses.replace(member, params=str(file)))))
        links = [_Later() for _ in kinds]
        self.pilots = []
        super().__init__(BAR, cable, *assignments, file=team.path, truths=truths, known=known, ports=links)
        self.callback(self.rig.close)
        for index, (kind, truth, link) in enumerate(zip(kinds, truths, links, strict=True)):
            link.port, ground = start_firmware(self, kind, truth, index, origin=self.rig.origins[index])
            self.pilots.append((Pilot(kind, ground.receive, lambda: self.fly(0.1)), ground))

    def step(self):
        if stepped := super().step():
            for pilot, ground in self.pilots:
                pilot.hear(ground.take_output())
                if self.team.stage is Stage.STARTING and pilot.kind == "px4":
                    pilot.ask_mode("guided")
        return stepped

    def ready(self):
        for pilot, _ in self.pilots if not self.team.run else ():
            pilot.take_off(0.7 * self.team.suspension.lengths[0])
        self.fly(3.0)
        return super().ready()


class _Later:
    """A port that is opened once the rig has said where the vehicle stands."""

    def __getattr__(self, name):
        return getattr(self.port, name)


def _cut(*lines):
    for line in lines:
        line.cut = True


# What can befall the last vehicle, and words of the cause that the screen must then show.
FAULTS = {
    "its MAVLink link is cut": (lambda f: _cut(f.vehicles[-1].wire.up, f.vehicles[-1].wire.down), "MAVLink link"),
    "its network is cut": (lambda f: _cut(f.vehicles[-1].to_team, f.vehicles[-1].from_team), "its network is lost"),
    "its estimator dies": (lambda f: setattr(f.vehicles[-1], "estimating", False), "gives no estimate"),
    "its pilot takes over": (lambda f: f.rig.rigs[-1].autopilot.set_mode(Mode.HOLD), "the mode was changed"),
    "it lands": (lambda f: f.rig.rigs[-1].autopilot.set_mode(Mode.LAND), "the mode was changed"),
    "its EKF resets": (lambda f: f.rig.rigs[-1].autopilot.reset((0.5, 0, 0)), "is not healthy"),
    "its cable breaks": (lambda f: f.rig.cargo.lengths.__setitem__(-1, math.inf), "slack or broken"),
}
