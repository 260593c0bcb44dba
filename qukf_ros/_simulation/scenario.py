"""A scenario file: where the flight starts, what the person does, and which faults strike."""

import itertools
from dataclasses import dataclass, field, replace
from typing import TypeVar

from qukf_ros._core.arrays import ZERO, Triple
from qukf_ros._core.errors import InputError
from qukf_ros._core.files import shipped_or_file
from qukf_ros._parameters.assignments import flatten
from qukf_ros._parameters.spec import Value, setting
from qukf_ros._parameters.team_file import load_team
from qukf_ros._parameters.values import Parameters
from qukf_ros._parameters.yaml_file import Section, read_group, read_yaml

FORMAT = 1
_SILENCING = ("drop", "nan", "infinity", "zero_quaternion", "rotor_count", "clock", "slow")
FAULT_KINDS = (
    *_SILENCING,
    "jump",
    "repeat",
    "rotor_scale",
    "freeze",
    "delay",
    "drift",
    "rotor_freeze",
    "rotor_swap",
    "accel_clip",
    "accel_repeat",
    "imu_offset",
    "frd",
    "xyzw",
)
_Group = TypeVar("_Group")
_Default = TypeVar("_Default", bound=Value)


def _key(default: _Default, low: float = -1e4, high: float = 1e4, choices: tuple[str, ...] = ()) -> _Default:
    return setting(default, "", "", low, high, choices)


@dataclass(frozen=True)
class Event:
    """Something that lasts a while."""

    start: float = _key(0.0, 0, 1e9)
    duration: float = _key(1e9, 1e-3, 1e9)

    @property
    def end(self) -> float:
        """When it is over."""
        return self.start + self.duration

    def active(self, t: float) -> bool:
        """Whether it is going on at t."""
        return self.start - 1e-9 <= t < self.end - 1e-9


@dataclass(frozen=True)
class Push(Event):
    """A force and a torque in world or body axes, the force applied at a point of the body."""

    ramp: float = _key(0.5, 0)
    frequency: float = _key(0.0, 0, 50)
    force: Triple = _key(ZERO)
    torque: Triple = _key(ZERO)
    at: Triple = _key(ZERO, -100, 100)
    frame: str = _key("world", choices=("world", "body"))

    @property
    def is_step(self) -> bool:
        """Whether it starts at once and stays the same."""
        return self.frame == "world" and not (self.ramp or self.frequency or any(self.at))


@dataclass(frozen=True)
class Hold(Event):
    """A hand, as a spring and a damper, that takes hold of a point of the body and moves."""

    at: Triple = _key(ZERO, -100, 100)
    stiffness: float = _key(100.0, 0)
    damping: float = _key(5.0, 0, 200)
    move: Triple = _key(ZERO)
    move_time: float = _key(2.0, 1e-3)


@dataclass(frozen=True)
class Grip(Event):
    """A person's arm takes hold of a point of the body, waits, leads it, and holds it still until the end."""

    at: Triple = _key((0.0, 0.0, -0.08), -100, 100)
    stiffness: float = _key(500.0, 1)
    mass: float = _key(0.5, 1e-3, 100)
    wait: float = _key(1.0, 0)
    move: Triple = _key(ZERO)
    turn: float = _key(0.0, -3.1, 3.1)
    move_time: float = _key(4.0, 1e-2)


@dataclass(frozen=True)
class Leg(Event):
    """A pilot takes the sticks: to take off from the floor, to weave as for a calibration, or to land."""

    action: str = _key("weave", choices=("takeoff", "weave", "land"))


@dataclass(frozen=True)
class Fault(Event):
    """Something wrong with a sensor's samples."""

    kind: str = _key("drop", choices=FAULT_KINDS)
    stream: str = _key("all", choices=("all", "pose", "imu", "rotors"))
    offset: Triple = _key(ZERO)
    yaw: float = _key(0.0, -6.3, 6.3)
    seconds: float = _key(0.0, -2e9, 2e9)
    rotor: int = _key(0, 0)
    scale: float = _key(1.0, 0)

    def may_silence(self, t: float) -> bool:
        """Whether the estimator may rightly give no estimate with the stamp of the step at t."""
        if self.kind == "clock":  # also while the estimator finds its way back
            return self.start - 1e-9 <= t < self.end + 2.0
        return self.kind in _SILENCING and self.active(t)


@dataclass(frozen=True)
class Break(Event):
    """The cable of one of a team's vehicles breaks."""

    vehicle: str = _key("")


@dataclass(frozen=True)
class Load:
    """What a team carries. Its form is the bar, plate or point that the cables' places span."""

    mass: float = _key(0.6, 0.01, 1e3)
    inertia_scale: float = _key(1.0, 0.1, 10)  # over that of a uniform one
    lower: float = _key(0.0, 0, 1e9)  # when it is set down; 0 for never


@dataclass(frozen=True)
class Scenario:
    """A scenario file, read and checked."""

    name: str
    format: int = _key(FORMAT, 1)
    description: str = _key("")
    duration: float = _key(60.0, 0.02, 1e9)
    position: Triple = _key((0.0, 0.0, 1.5))
    yaw: float = _key(0.0, -6.3, 6.3)
    team: str = _key("")  # its file; with one, the place and the hand are the load's
    load: Load = Load()
    breaks: tuple[Break, ...] = ()
    pushes: tuple[Push, ...] = ()
    holds: tuple[Hold, ...] = ()
    grips: tuple[Grip, ...] = ()
    faults: tuple[Fault, ...] = ()
    pilot: tuple[Leg, ...] = ()
    plant: dict[str, object] = field(default_factory=dict)


def load_scenario(name_or_file: str) -> Scenario:
    """A shipped scenario by name, or a file."""
    path = shipped_or_file(name_or_file, "scenario", "scenarios")
    tree = read_yaml(path)
    head = read_group(
        tree, Scenario(path.stem), ("pushes", "holds", "grips", "faults", "pilot", "plant", "load", "breaks")
    )
    load = tree.get("load") or Section("")
    if not isinstance(load, Section):
        raise InputError(f"{tree.places['load']}: load must hold 'key: value' lines")
    for key in {"load", "breaks"} & tree.keys() if not head.team else ():
        raise InputError(f"{tree.places[key]}: {key} needs a team")
    if head.format > FORMAT:
        raise InputError(f"{tree.places['format']}: this version of qukf_ros reads scenario format {FORMAT} only")
    grips = sorted(_events(tree, "grips", Grip()), key=lambda grip: grip.start)
    if any(later.start < grip.end for grip, later in itertools.pairwise(grips)):
        raise InputError(f"{tree.places['grips']}: each grip must end before the next starts; give it a duration")
    return replace(
        head,
        team=head.team and str(load_team(head.team, path.parent).path),
        load=read_group(load, Load()),
        breaks=_events(tree, "breaks", Break()),
        pushes=_events(tree, "pushes", Push()),
        holds=_events(tree, "holds", Hold()),
        grips=tuple(grips),
        faults=_events(tree, "faults", Fault()),
        pilot=_events(tree, "pilot", Leg()),
        plant=_plant(tree),
    )


def _events(tree: Section, key: str, blank: _Group) -> tuple[_Group, ...]:
    items = tree.get(key) or []
    if not isinstance(items, list) or not all(isinstance(item, Section) for item in items):
        raise InputError(f"{tree.places[key]}: {key} must be a list of items like '- {{start: 4, duration: 2}}'")
    return tuple(read_group(item, blank) for item in items)


def _plant(tree: Section) -> dict[str, object]:
    section = tree.get("plant") or Section("")
    if not isinstance(section, Section):
        raise InputError(f"{tree.places['plant']}: plant must hold 'key: value' lines")
    for key in ("scenario", "duration"):
        if key in section:
            raise InputError(f"{section.places[key]}: plant.{key} cannot be set from a scenario")
    return Parameters(flatten(section, "plant.")).given
