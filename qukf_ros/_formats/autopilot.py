"""What the logs of PX4 and ArduPilot share: NED frames, slow motors, and a vehicle that they partly describe."""

import heapq
import itertools
import math
from abc import abstractmethod
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from qukf_ros._core import rotation
from qukf_ros._core.arrays import Vector
from qukf_ros._core.dynamics import GRAVITY
from qukf_ros._core.errors import InputError
from qukf_ros._core.samples import Pose, Rotors, Sample
from qukf_ros._formats.log import FlightLog
from qukf_ros._formats.messages import from_ned
from qukf_ros._parameters.declarations import SPECS
from qukf_ros._parameters.frames import rotor_table, typical_arm, typical_inertia
from qukf_ros._parameters.values import Parameters

_WINDOW = 0.35  # s by which a log's samples may be out of order
_SLOW_MOTORS = 0.04  # s between values
_LONGEST_ATTITUDE_GAP = 0.6  # s
_SECOND_EVERY, _MOST_SECOND = 0.2, 20_000  # s, and samples
_TABLE = ("vehicle.rotors.x", "vehicle.rotors.y")


@dataclass
class Airframe:
    """What an autopilot's parameters say of the vehicle."""

    frame: str = ""
    table: dict[str, Sequence[float]] = field(default_factory=dict)  # vehicle.rotors.*, in place of a frame's name
    in_metres: bool = False  # the table is; else it gives only the pattern
    hover: float = 0.0  # share of the full thrust
    rotor_model: dict[str, object] = field(default_factory=dict)  # inputs.rotors.*
    yaw_ratio: float = 0.0  # m: a rotor's torque over its thrust
    outputs: list[int] = field(default_factory=list)  # each motor's output, if they are not simply the first
    trim: list[float] = field(default_factory=list)  # the IMU's rotation, if its samples come without it applied

    def applied(self, p: Parameters, place: str, warnings: list[str]) -> Parameters:
        """The parameters with these facts wherever the user has not given their own."""
        calibrated = not p.at_default("vehicle.max_thrust")
        model = {key: value for key, value in self.rotor_model.items() if not (calibrated and key in p.given)}
        if calibrated and "inputs.rotors.linearized" in model:  # a file from before that parameter existed
            model = {key: value for key, value in model.items() if key == "inputs.rotors.pwm_range"}
        found: dict[str, object] = {"vehicle.mounts.x": [0.0], "vehicle.mounts.y": [0.0], **model}
        if 0.01 < self.hover < 1.0:
            found["vehicle.max_thrust"] = p.vehicle.mass * GRAVITY / self.hover
        if any(self.trim) and "inputs.imu.rotation" not in p.given:  # an older calibration has the trim in its bias
            found["inputs.imu.rotation"] = self.trim
        x, y = p.vehicle.rotors.x, p.vehicle.rotors.y
        if p.at_default(*_TABLE):
            table = self._table(p, place, warnings)
            x, y = (tuple(table[key]) for key in _TABLE)
            found.update(table)
        if p.at_default("vehicle.inertia"):
            found["vehicle.inertia"] = typical_inertia(p.vehicle.mass, x, y)
            warnings.append("vehicle.inertia is guessed from the mass and the arms, so torques are rough")
        arm = max(map(math.hypot, x, y))
        found["vehicle.torque_coefficient"] = (self.yaw_ratio or 0.07 * arm) * p.vehicle.thrust_coefficient
        if not p.at_default("vehicle.mounts.x") or not p.at_default("vehicle.mounts.y"):
            del found["vehicle.mounts.x"], found["vehicle.mounts.y"]
        return p.with_fallbacks(found, f"{place}, the autopilot's parameters")

    def _table(self, p: Parameters, place: str, warnings: list[str]) -> Mapping[str, Sequence[float]]:
        if not self.frame and not self.table:
            raise InputError(f"{place}: names no frame that we know; give vehicle.frame and vehicle.arm, or the rotors")
        if self.in_metres and not p.vehicle.arm:
            return self.table
        arm = p.vehicle.arm or typical_arm(p.vehicle.mass)
        if not p.vehicle.arm:
            warnings.append(f"the autopilot does not know the vehicle's size; torques assume vehicle.arm {arm:g} m")
        if not self.table:
            return rotor_table(self.frame, arm)
        scale = arm / (np.hypot(self.table[_TABLE[0]], self.table[_TABLE[1]]).mean() or 1.0)
        places = (key for key in (*_TABLE, "vehicle.rotors.z") if key in self.table)
        return {**self.table, **{key: np.round(np.multiply(self.table[key], scale), 5).tolist() for key in places}}


class PoseJoiner:
    """Makes poses of NED positions and of attitudes that come by themselves."""

    def __init__(self) -> None:
        self._positions: deque[tuple[float, Vector, bool]] = deque(maxlen=64)
        self._attitudes: deque[tuple[float, Vector]] = deque(maxlen=32)

    def position(self, t: float, position: Vector, reset: bool = False) -> list[Sample]:
        """The poses that this position completes."""
        self._positions.append((t, position, reset))
        return self._join()

    def attitude(self, t: float, q: Vector) -> list[Sample]:
        """The poses that this attitude completes."""
        if self._attitudes and t <= self._attitudes[-1][0]:
            self._attitudes.clear()
        self._attitudes.append((t, q))
        return self._join()

    def _join(self) -> list[Sample]:
        poses: list[Sample] = []
        while self._positions and self._attitudes:
            (t, position, reset), (end, q) = self._positions[0], self._attitudes[-1]
            if 0.0015 < t - end < _LONGEST_ATTITUDE_GAP:
                break
            self._positions.popleft()
            for start, earlier in reversed(self._attitudes):
                if start <= t + 0.0015:
                    if t - start > 0.0015 and 0.0 < end - start < _LONGEST_ATTITUDE_GAP:
                        share = (t - start) / (end - start)
                        sign = math.copysign(share, sum(a * b for a, b in zip(earlier, q, strict=True)))
                        earlier, start = [(1.0 - share) * a + sign * b for a, b in zip(earlier, q, strict=True)], t
                    if t - start <= 0.0015:
                        poses.append(Pose(t, *from_ned(position, earlier), reset=reset))
                    break
                end, q = start, earlier
        return poses


def euler_quaternion(roll: float, pitch: float, yaw: float) -> Vector:
    """An autopilot's attitude, from its angles in radians."""
    if not math.isfinite(roll + pitch + yaw):
        return (math.nan,) * 4
    tilt = rotation.multiply(
        (math.cos(0.5 * pitch), 0.0, math.sin(0.5 * pitch), 0.0), (math.cos(0.5 * roll), math.sin(0.5 * roll), 0.0, 0.0)
    )
    return tuple(rotation.multiply(rotation.from_yaw(yaw), tilt))


class AutopilotLog(FlightLog):
    """The reader decides how the samples are had, whatever link the parameters are meant for."""

    faster = ""  # how to have the motors logged faster

    def __init__(self, path: Path, p: Parameters) -> None:
        super().__init__(path, p)
        self._done = 0.0

    def describe(self, airframe: Airframe, unit: str, source: str) -> None:
        """Set the parameters for motor values in this unit."""
        link = {key: SPECS[key].default for key in self.link}
        self.p = airframe.applied(self.p.updated({**link, "inputs.rotors.unit": unit}), str(self.path), self.warnings)
        self.notes.append(f"motors: {source}")
        if airframe.outputs != list(range(len(airframe.outputs))):
            self.notes.append(f"over MAVROS's rc/out, this vehicle needs inputs.rotors.order {airframe.outputs}")

    def progress(self) -> float:
        return self._done

    @abstractmethod
    def _samples(self) -> Iterator[Sample]:
        """Nearly in time order."""

    def _keep_second(self, rotors: Rotors) -> None:
        kept = self.second_rotors
        if len(kept) < _MOST_SECOND and any(rotors.values) and (not kept or abs(rotors.t - kept[-1].t) > _SECOND_EVERY):
            kept.append(rotors)

    def __iter__(self) -> Iterator[list[Sample]]:
        """A motor value is held until the next, so each is moved back by half their interval, and is not late."""
        waiting: list[tuple[float, int, Sample]] = []
        gaps: deque[float] = deque(maxlen=9)
        newest = last_rotors = -math.inf
        slow, fast, gap = 0, 0, 0.0
        for count, sample in zip(itertools.count(), self._samples(), strict=False):
            t = sample.t
            if not abs(t) < 1e11:
                continue
            if isinstance(sample, Rotors):
                gaps.append(min(max(t - last_rotors, 0.0), _WINDOW) if gaps else 0.0)
                last_rotors, usual = t, sorted(gaps)[len(gaps) // 2]
                if usual > 0.5 * _SLOW_MOTORS:
                    sample = Rotors(t - 0.5 * usual + 0.005, sample.values)
                slow, fast, gap = (slow + 1, fast, usual) if usual > _SLOW_MOTORS else (slow, fast + 1, gap)
            yield from _due(waiting, math.inf if t < newest - 1.0 else t - _WINDOW)
            newest = t
            heapq.heappush(waiting, (sample.t, count, sample))
        yield from _due(waiting, math.inf)
        if slow > fast:
            self.warnings.append(
                f"the motors are logged at {1.0 / gap:.0f} Hz. A steady force is read well, but a brief one and any "
                f"torque are noisier, and contact comes {3.5 * gap:.1f} s late. {self.faster}"
            )


def _due(waiting: list[tuple[float, int, Sample]], until: float) -> Iterator[list[Sample]]:
    while waiting and waiting[0][0] < until:
        t, _, sample = heapq.heappop(waiting)
        group = [sample]
        while waiting and waiting[0][0] == t:
            group.append(heapq.heappop(waiting)[2])
        yield group
