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
from qukf_ros._estimation.monitor.health import LEAST_RATE, SLOWEST
from qukf_ros._formats.log import FlightLog
from qukf_ros._formats.messages import from_ned
from qukf_ros._formats.outputs import Outputs
from qukf_ros._parameters.declarations import SPECS, Settings
from qukf_ros._parameters.frames import rotor_table, typical_arm, typical_inertia
from qukf_ros._parameters.values import Parameters

_WINDOW = 0.35  # s by which a log's samples may be out of order
_SLOW_MOTORS = 0.04  # s between values
_LONGEST_ATTITUDE_GAP = 0.6  # s
_SECOND_EVERY, _MOST_SECOND = 0.2, 20_000  # s, and samples
_LIKELY_ARMS = (0.35, 3.0)  # of the usual one for the mass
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
    banks: list[int] = field(default_factory=list)  # on PX4, 0 for each of these that is MAIN, and 1 for any other
    trim: list[float] = field(default_factory=list)  # the IMU's rotation, if its samples come without it applied

    def motor_outputs(self, p: Settings) -> tuple[list[int], bool]:
        """The outputs that give the rotor values, and whether the autopilot or the user has named them."""
        count = max(p.inputs.rotors.order, default=p.rotor_value_count - 1) + 1
        if len(self.outputs) >= count:
            return self.outputs[:count], True
        return list(range(count)), bool(p.inputs.rotors.order)

    def applied(self, p: Parameters, place: str, warnings: list[str]) -> Parameters:
        """The parameters with these facts wherever the user has not given their own."""
        model, linearized = self.rotor_model, "inputs.rotors.linearized"
        if p.is_set("vehicle.max_thrust") and linearized in model and not p.is_set(linearized):  # an older calibration
            model = {key: value for key, value in model.items() if key == "inputs.rotors.pwm_range"}
        found: dict[str, object] = {"vehicle.mounts.x": [0.0], "vehicle.mounts.y": [0.0], **model}
        if 0.01 < self.hover < 1.0:
            found["vehicle.max_thrust"] = p.vehicle.mass * GRAVITY / self.hover
        if any(self.trim) and "inputs.imu.rotation" not in p.given:  # an older calibration has the trim in its bias
            found["inputs.imu.rotation"] = self.trim
        if not p.is_set("vehicle.mass"):
            warnings.append(f"vehicle.mass is not given, so every force is that on a vehicle of {p.vehicle.mass:g} kg")
        x, y = p.vehicle.rotors.x, p.vehicle.rotors.y
        if not p.is_set(*_TABLE):
            table = self._table(p, place, warnings)
            x, y = (tuple(table[key]) for key in _TABLE)
            found.update(table)
        if not p.is_set("vehicle.inertia"):
            found["vehicle.inertia"] = typical_inertia(p.vehicle.mass, x, y)
        arm = max(map(math.hypot, x, y))
        ratio = self.yaw_ratio if self.yaw_ratio and (p.vehicle.arm or not self._unlikely_arm(p)) else 0.07 * arm
        found["vehicle.torque_coefficient"] = ratio * p.vehicle.thrust_coefficient
        if p.is_set("vehicle.mounts.x", "vehicle.mounts.y"):
            del found["vehicle.mounts.x"], found["vehicle.mounts.y"]
        return p.with_fallbacks(found, f"{place}, the autopilot's parameters")

    @property
    def _arm(self) -> float:
        return float(np.hypot(self.table[_TABLE[0]], self.table[_TABLE[1]]).mean())

    def _unlikely_arm(self, p: Parameters) -> bool:
        """PX4 flies as well with any scale of its rotors' places, so few users give metres."""
        if not (self.in_metres and p.is_set("vehicle.mass")):
            return False
        return not _LIKELY_ARMS[0] < self._arm / typical_arm(p.vehicle.mass) < _LIKELY_ARMS[1]

    def _table(self, p: Parameters, place: str, warnings: list[str]) -> Mapping[str, Sequence[float]]:
        if not self.frame and not self.table:
            raise InputError(f"{place}: names no frame that we know; give vehicle.frame and vehicle.arm, or the rotors")
        unlikely = self._unlikely_arm(p)
        if self.in_metres and not p.vehicle.arm and not unlikely:
            return self.table
        arm = p.vehicle.arm or typical_arm(p.vehicle.mass)
        if not p.vehicle.arm:
            cause = "the autopilot does not know the vehicle's size"
            if unlikely:
                cause = f"CA_ROTOR gives arms of {self._arm:.2g} m, which is unlikely at {p.vehicle.mass:g} kg"
            warnings.append(f"{cause}; torques assume vehicle.arm {arm:g} m, so measure it and give that")
        if not self.table:
            return rotor_table(self.frame, arm)
        scale = arm / (self._arm or 1.0)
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

    def describe(self, airframe: Airframe, unit: str, source: str, bias_removed: bool = False) -> None:
        """Set the parameters for motor values in this unit."""
        link: dict[str, object] = {key: SPECS[key].default for key in self.link}
        link.update({"inputs.rotors.unit": unit, **({"inputs.imu.bias_removed": True} if bias_removed else {})})
        self.p = airframe.applied(self.p.updated(link), str(self.path), self.warnings)
        if self.p.is_fallback("vehicle.inertia"):
            self.guesses.append("vehicle.inertia is guessed from the mass and the arms, so torques are rough")
        self.notes.append(f"the motors' {'speeds' if unit == 'rpm' else 'commands'} are read from {source}")
        if unit == "pwm" and not any(airframe.banks) and airframe.outputs != list(range(len(airframe.outputs))):
            self.notes.append(f"over MAVROS's rc/out, this vehicle needs inputs.rotors.order {airframe.outputs}")

    def account_for(self, motors: Outputs, kind: str, cause: str = "") -> None:
        """Say where the motors were found, or that they never ran. ``kind`` is output or ESC."""
        numbers = ", ".join(str(output + 1) for output in motors.motors)
        if not motors.running:
            self.warnings.append(cause or f"the motors should be {kind}s {numbers}, but not all of those ever run")
        elif motors.moved:
            self.notes.append(f"the motors are taken to be {kind}s {numbers}, in that order, since no others run")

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
                gaps.append(max(t - last_rotors, 0.0) if gaps else 0.0)
                last_rotors, usual = t, sorted(gaps)[len(gaps) // 2]
                if usual > 0.5 * _SLOW_MOTORS:
                    sample = Rotors(t - 0.5 * min(usual, _WINDOW) + 0.005, sample.values)
                slow, fast, gap = (slow + 1, fast, usual) if usual > _SLOW_MOTORS else (slow, fast + 1, gap)
            yield from _due(waiting, math.inf if t < newest - 1.0 else t - _WINDOW)
            newest = t
            heapq.heappush(waiting, (sample.t, count, sample))
        yield from _due(waiting, math.inf)
        if slow > fast:
            effect = f"That is too slow: the estimator needs {LEAST_RATE:g} Hz."
            if gap < SLOWEST:
                effect = (
                    "A steady force is read well, but a brief one and any torque are noisier, and contact comes "
                    f"{3.5 * gap:.1f} s late."
                )
            self.warnings.append(
                f"the motors are logged at {1.0 / gap:.{0 if gap < SLOWEST else 1}f} Hz. {effect} {self.faster}"
            )


def _due(waiting: list[tuple[float, int, Sample]], until: float) -> Iterator[list[Sample]]:
    while waiting and waiting[0][0] < until:
        t, _, sample = heapq.heappop(waiting)
        group = [sample]
        while waiting and waiting[0][0] == t:
            group.append(heapq.heappop(waiting)[2])
        yield group
