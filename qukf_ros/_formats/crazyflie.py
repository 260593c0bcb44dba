"""Reads the binary log that a Crazyflie writes to its micro SD card deck, in either version of the format."""

import itertools
import math
import re
import statistics
import struct
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import IO, NamedTuple

from qukf_ros._core.dynamics import GRAVITY
from qukf_ros._core.errors import InputError
from qukf_ros._core.samples import Battery, Imu, Pose, Rotors, Sample
from qukf_ros._formats.autopilot import Airframe, AutopilotLog, euler_quaternion
from qukf_ros._parameters.values import Parameters

START = re.compile(rb"\xbc[\x01\x02]\x00[\x01-\x7f]\x00..\w+\x00", re.DOTALL)  # magic, version, events, the first one
_STAMPS = {1: (struct.Struct("<HI"), 1e3), 2: (struct.Struct("<HQ"), 1e6)}  # by version; the second is ticks a second
_VARIABLE = re.compile(r"(.+)\(([bBhHiIfe])\)")
_CHECKSUM = 4  # bytes at the end of a log that was closed
_SURVEYED = 30_000  # records
_DEGREE, _FULL_COMMAND = math.pi / 180.0, 65535.0
_ARM, _YAW_RATIO = 0.046, 0.006  # m, of a Crazyflie 2
_NOISES = {"position_std": 0.002, "attitude_std": 0.02, "gyro_std": 0.05, "accel_std": 0.5}  # from recorded flights
_MOTORS = ("m1", "m2", "m3", "m4")


class _Source(NamedTuple):
    """Variables that are logged together, and the factor to our unit."""

    names: tuple[str, ...]
    scale: float = 1.0


def _named(pattern: str, parts: Sequence[str], scale: float = 1.0) -> _Source:
    return _Source(tuple(map(pattern.format, parts)), scale)


_ANGLES, _QUATERNION = ("roll", "pitch", "yaw"), ("qw", "qx", "qy", "qz")
# For each quantity, the variables that can give it, the best first. locSrv is the pose from motion capture.
_SOURCES = {
    "position": [
        _named("locSrv.{}", "xyz"),
        _named("stateEstimate.{}", "xyz"),
        _named("stateEstimateZ.{}", "xyz", 1e-3),
    ],
    "attitude": [
        _named("locSrv.{}", _QUATERNION),
        _named("stateEstimate.{}", _QUATERNION),
        _named("kalman.q{}", "0123"),
        _named("stateEstimate.{}", _ANGLES, _DEGREE),
        _named("stabilizer.{}", _ANGLES, _DEGREE),
    ],
    "gyro": [_named("gyro.{}", "xyz", _DEGREE), _named("ctrlLee.omega{}", "xyz")],
    "accelerometer": [_named("acc.{}", "xyz", GRAVITY)],
    "motors": [
        _named("rpm.{}", _MOTORS),
        _named("motor.{}_rpm", _MOTORS),
        _named("motor.{}", _MOTORS, 1.0 / _FULL_COMMAND),
        _named("pwm.{}_pwm", _MOTORS, 1.0 / _FULL_COMMAND),
    ],
    "voltage": [_Source(("pm.vbatMV",), 1e-3), _Source(("pm.vbat",))],
}
_USUAL = {"position": 1, "attitude": 1, "motors": 2}  # the source that every firmware has
_OPTIONAL = ("accelerometer", "voltage")


class _Event(NamedTuple):
    variables: list[str]
    layout: struct.Struct


class _Column(NamedTuple):
    """Where a source stands in the records of one event."""

    source: _Source
    event: int
    indices: list[int]

    def of(self, values: Sequence[float]) -> list[float]:
        return [values[index] * self.source.scale for index in self.indices]


class CrazyflieLog(AutopilotLog):
    """The log holds no parameters, so the vehicle is taken to be a Crazyflie 2 wherever the user's say nothing."""

    faster = "Raise the frequency in the card's config.txt."

    def __init__(self, path: Path, p: Parameters) -> None:
        super().__init__(path, p)
        self._events: dict[int, _Event] = {}
        self._damaged = False
        head = list(itertools.islice(self._records(), _SURVEYED))
        self._columns = self._choose(head)
        if not p.is_set("vehicle.mass"):
            raise InputError(f"{path}: a Crazyflie's log does not hold its mass; give vehicle.mass, such as 0.034")
        motors = self._columns["motors"]
        measured = motors.source.scale == 1.0
        guesses: dict[str, object] = {"vehicle.arm": _ARM} if not p.is_set("vehicle.rotors.x") else {}
        guesses.update({f"sensors.{name}": value for name, value in _NOISES.items()})
        airframe = Airframe(frame="quad_clockwise_x", yaw_ratio=_YAW_RATIO)
        if not p.is_set(key := "vehicle.thrust_coefficient" if measured else "vehicle.max_thrust"):
            hover = _usual([sum(motors.of(values)) / 4.0 for event, _, values in head if event == motors.event])
            guesses[key] = p.vehicle.mass * GRAVITY / (4.0 * (hover * math.tau / 60.0) ** 2 if measured else hover)
            self.guesses.append(f"{key} is guessed from the motors' usual value, so a steady vertical force is missed")
        self.p = p.with_fallbacks(guesses, str(path))
        self.describe(airframe, "rpm" if measured else "normalized", f"{motors.source.names[0]} to {_MOTORS[-1]}")
        self.notes.append(f"the pose is read from {self._columns['position'].source.names[0].split('.')[0]}")

    def _choose(self, head: list[tuple[int, float, Sequence[float]]]) -> dict[str, _Column]:
        """A variable that the firmware has, but never sets, is logged as zero."""
        counts, columns = Counter(event for event, _, _ in head), dict[str, _Column]()
        wanted = self.p.inputs.rotors.topic.partition(".")[0]
        for quantity, sources in _SOURCES.items():
            if quantity == "motors":
                sources = [one for one in sources if one.names[0].startswith(f"{wanted}.")] or sources
            elif quantity == "attitude" and columns["position"].source != _SOURCES["position"][0]:
                sources = sources[1:]
            found = (
                _Column(source, event, [self._events[event].variables.index(name) for name in source.names])
                for source in sources
                for event, _ in counts.most_common()
                if set(source.names) <= set(self._events[event].variables)
            )
            used = (one for one in found if any(event == one.event and any(one.of(row)) for event, _, row in head))
            if (column := next(used, None)) is not None:
                columns[quantity] = column
            elif quantity not in _OPTIONAL:
                usual = _SOURCES[quantity][_USUAL.get(quantity, 0)].names
                cause = "It is damaged" if self._damaged else f"Add {', '.join(usual)} to the card's config.txt"
                raise InputError(f"{self.path}: has no {quantity}. {cause}")
        return columns

    def _read_header(self, file: IO[bytes]) -> tuple[struct.Struct, float]:
        def text() -> str:
            return b"".join(itertools.takewhile(b"\0".__ne__, iter(lambda: file.read(1), b""))).decode(errors="replace")

        def number() -> int:
            return int(struct.unpack("<H", file.read(2))[0])

        try:
            file.read(1)
            version, count = number(), number()
            for _ in range(count):
                event, _name = number(), text()
                variables = [_VARIABLE.fullmatch(text()) or () for _ in range(number())]
                names, letters = ([one[part] for one in variables] for part in (1, 2))
                self._events[event] = _Event(names, struct.Struct("<" + "".join(letters)))
        except (struct.error, IndexError):
            raise InputError(f"{self.path}: is a Crazyflie's log whose header is damaged or cut short") from None
        return _STAMPS[version]

    def _records(self) -> Iterator[tuple[int, float, Sequence[float]]]:
        """Event, time and values. After damage, each byte is tried until a known event has a stamp near the last."""
        size, last, lost = self.path.stat().st_size, math.nan, False
        with self.path.open("rb") as file:
            stamp, ticks = self._read_header(file)
            while len(head := file.read(stamp.size)) == stamp.size:
                number, t = stamp.unpack(head)
                event, t = self._events.get(number), t / ticks
                if event is None or abs(t - last) > (10.0 if lost else 1e5):
                    self._damaged = self._damaged or (bool(head.strip(b"\0\xff")) and file.tell() + _CHECKSUM < size)
                    file.seek(1 - stamp.size, 1)
                    lost = True
                elif len(body := file.read(event.layout.size)) == event.layout.size:
                    last, lost, self._done = t, False, file.tell() / size
                    yield number, t, event.layout.unpack(body)

    def _samples(self) -> Iterator[Sample]:
        latest: dict[str, list[float]] = {}
        for event, t, values in self._records():
            fresh = {name: column.of(values) for name, column in self._columns.items() if column.event == event}
            moved = "position" in fresh and fresh["position"] != latest.get("position")
            latest.update(fresh)
            yield from _samples_of(t, fresh)
            if moved and "attitude" in latest:  # at a fixed frequency, a slower pose is logged again and again
                yield Pose(t, latest["position"], _orientation(latest["attitude"]))
        if self._damaged:
            self.warn_of_damage()


def _samples_of(t: float, fresh: Mapping[str, list[float]]) -> Iterator[Sample]:
    if "voltage" in fresh:
        yield Battery(t, fresh["voltage"][0])
    if "motors" in fresh:
        yield Rotors(t, fresh["motors"])
    if "gyro" in fresh or "accelerometer" in fresh:
        yield Imu(t, fresh.get("gyro"), fresh.get("accelerometer"))


def _orientation(values: list[float]) -> Sequence[float]:
    """The firmware logs the pitch with its sign reversed."""
    return values if len(values) == 4 else tuple(euler_quaternion(values[0], -values[1], values[2]))


def _usual(values: list[float]) -> float:
    """The median, without a wait on the ground."""
    finite = sorted(filter(math.isfinite, values)) or [1.0]
    high = finite[int(0.95 * len(finite))] or finite[-1] or 1.0
    return statistics.median([value for value in finite if value > 0.5 * high] or [high])
