"""A scenario file: where the flight starts, what the person does, and which faults strike."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from qukf_ros._core.errors import InputError, nearest
from qukf_ros._core.files import shipped_or_file
from qukf_ros._parameters.spec import Spec
from qukf_ros._parameters.values import Parameters, flatten
from qukf_ros._parameters.yaml_file import Section, read_yaml

FORMAT = 1
Vector = tuple[float, float, float]
_ZERO = (0.0, 0.0, 0.0)


@dataclass(frozen=True)
class Event:
    """Something that lasts a while."""

    start: float
    duration: float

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

    ramp: float
    frequency: float
    force: Vector
    torque: Vector
    at: Vector
    frame: str

    @property
    def is_step(self) -> bool:
        """Whether it starts at once and stays the same."""
        return self.frame == "world" and not (self.ramp or self.frequency or any(self.at))


@dataclass(frozen=True)
class Hold(Event):
    """A hand, as a spring and a damper, that takes hold of a point of the body and moves."""

    at: Vector
    stiffness: float
    damping: float
    move: Vector
    move_time: float


@dataclass(frozen=True)
class Fault(Event):
    """Something wrong with a sensor's samples."""

    kind: str
    stream: str
    offset: Vector
    yaw: float
    seconds: float
    rotor: int
    scale: float

    def may_silence(self, t: float) -> bool:
        """Whether the estimator may rightly give no estimate with the stamp of the step at t."""
        if self.kind == "clock":  # also while the estimator finds its way back
            return self.start - 1e-9 <= t < self.end + 2.0
        return self.kind not in ("jump", "repeat", "rotor_scale") and self.active(t)


@dataclass(frozen=True)
class Scenario:
    """A scenario file, read and checked."""

    name: str
    description: str
    duration: float
    position: Vector
    yaw: float
    pushes: tuple[Push, ...]
    holds: tuple[Hold, ...]
    faults: tuple[Fault, ...]
    plant: dict[str, Any]


def _field(name: str, default: Any, low: float = -1e4, high: float = 1e4, choices: tuple[str, ...] = ()) -> Spec:
    return Spec(name, default, "", "", low, high, choices)


FAULT_KINDS = ("drop", "nan", "infinity", "zero_quaternion", "rotor_count", "jump", "repeat", "clock", "rotor_scale")
_TIMES = [_field("start", 0.0, 0, 1e9), _field("duration", 1e9, 1e-3, 1e9)]
_AT = _field("at", _ZERO, -100, 100)
_FIELDS = {
    Push: [
        *_TIMES,
        _field("ramp", 0.5, 0),
        _field("frequency", 0.0, 0, 50),
        _field("force", _ZERO),
        _field("torque", _ZERO),
        _field("frame", "world", choices=("world", "body")),
        _AT,
    ],
    Hold: [
        *_TIMES,
        _AT,
        _field("stiffness", 100.0, 0),
        _field("damping", 5.0, 0, 200),
        _field("move", _ZERO),
        _field("move_time", 2.0, 1e-3),
    ],
    Fault: [
        *_TIMES,
        _field("kind", "drop", choices=FAULT_KINDS),
        _field("stream", "all", choices=("all", "pose", "imu", "rotors")),
        _field("offset", _ZERO),
        _field("yaw", 0.0, -6.3, 6.3),
        _field("seconds", 0.0, -2e9, 2e9),
        _field("rotor", 0, 0),
        _field("scale", 1.0, 0),
    ],
}
_LISTS = {"pushes": Push, "holds": Hold, "faults": Fault}
_HEAD = [
    _field("format", FORMAT, 1),
    _field("description", ""),
    _field("duration", 60.0, 0.02, 1e9),
    _field("position", (0.0, 0.0, 1.5)),
    _field("yaw", 0.0, -6.3, 6.3),
]


def load_scenario(name_or_file: str) -> Scenario:
    """A shipped scenario by name, or a file."""
    path = shipped_or_file(name_or_file, "scenarios", "scenario")
    tree = read_yaml(path)
    head = _read(tree, _HEAD, others=(*_LISTS, "plant"))
    if head.pop("format") > FORMAT:
        raise InputError(f"{tree.places['format']}: this version of qukf_ros reads scenario format {FORMAT} only")
    events = {key: _events(tree, key, kind) for key, kind in _LISTS.items()}
    return Scenario(name=path.stem, **head, **events, plant=_plant(tree))


def _events(tree: Section, key: str, kind: Any) -> Any:
    items = tree.get(key) or []
    if not isinstance(items, list) or not all(isinstance(item, Section) for item in items):
        raise InputError(f"{tree.places[key]}: {key} must be a list of items like '- {{start: 4, duration: 2}}'")
    return tuple(kind(**_read(item, _FIELDS[kind])) for item in items)


def _plant(tree: Section) -> dict[str, Any]:
    section = tree.get("plant") or Section("")
    if not isinstance(section, Section):
        raise InputError(f"{tree.places['plant']}: plant must hold 'key: value' lines")
    for key in ("scenario", "duration"):
        if key in section:
            raise InputError(f"{section.places[key]}: plant.{key} cannot be set from a scenario")
    return Parameters(flatten(section, "plant.")).given


def _read(section: Section, fields: Sequence[Spec], others: Sequence[str] = ()) -> dict[str, Any]:
    specs = {spec.name: spec for spec in fields}
    values = {name: spec.default for name, spec in specs.items()}
    for key, raw in section.items():
        try:
            if key in specs:
                values[key] = specs[key].check(raw)
            elif key not in others:
                raise InputError(f"unknown key '{key}'{nearest(key, [*specs, *others])}")
        except InputError as error:
            raise InputError(f"{section.places[key]}: {error}") from None
    return values
