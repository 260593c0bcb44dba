"""Reads a PX4 ULog through pyulog, as the messages that PX4 would have sent over DDS."""

import contextlib
import heapq
import io
import struct
from collections.abc import Iterator
from pathlib import Path
from types import SimpleNamespace
from typing import TYPE_CHECKING

import numpy as np

from qukf_ros._core.arrays import Array
from qukf_ros._core.dynamics import GRAVITY
from qukf_ros._core.errors import InputError, require
from qukf_ros._core.rotation import continuous
from qukf_ros._core.samples import Sample
from qukf_ros._formats.log import FlightLog
from qukf_ros._formats.messages import POSE_FRAME_NED, Converter
from qukf_ros._parameters.values import Parameters, load_parameters, preset_files

if TYPE_CHECKING:
    from pyulog import ULog

MAGIC = b"ULog\x01\x12\x35"
_POSE_PARTS = ("vehicle_local_position", "vehicle_attitude")  # vehicle_odometry is not logged by default
_LANDED = "vehicle_land_detected"
_RESET_COUNTERS = ("xy_reset_counter", "z_reset_counter", "heading_reset_counter")
_ROTOR_KEYS = ("PX", "PY", "PZ", "AX", "AY", "AZ", "KM")
_GYRATION = (0.18, 0.18, 0.33)  # a typical multirotor's inertia over its mass times its squared arm
Fields = dict[str, Array]


def _vectors(data: Fields) -> Fields:
    """pyulog's flat ``q[0]``, ``q[1]`` and ``esc[0].esc_rpm`` as columns of ``q`` and ``esc.esc_rpm``."""
    groups: dict[str, list[Array]] = {}
    for name, column in data.items():
        before, _, rest = name.partition("[")
        groups.setdefault(before + rest.partition("]")[2], []).append(column)
    return {name: np.column_stack(columns) if name not in data else columns[0] for name, columns in groups.items()}


class UlogLog(FlightLog):
    """pyulog holds the few topics that we need in memory, at about their size in the file."""

    def __init__(self, path: Path, p: Parameters) -> None:
        if p.at_default("inputs.rotors.topic", "inputs.rotors.unit"):
            p = p.with_fallbacks(load_parameters(preset_files("px4")).given)
        super().__init__(path, p)
        self._pyulog = require("pyulog", "logs", "reading a ULog")
        self._names = {
            stream: p.inputs.streams[stream].topic.rsplit("/", 1)[-1] for stream in ("pose", "imu", "rotors")
        }
        for stream, usual in (("pose", "vehicle_odometry"), ("imu", "sensor_combined")):
            if p.at_default(f"inputs.{stream}.topic"):
                self._names[stream] = usual
        self._log = self._load([*self._names.values(), *_POSE_PARTS, "battery_status", _LANDED])
        self._topics = {data.name: _vectors(data.data) for data in self._log.data_list if data.multi_id == 0}
        self.p = p.with_fallbacks(self._airframe(), f"{path}, CA_ROTOR parameters")
        self._done = 0.0
        if self._log.file_corruption or not self._ends_whole():
            self.warnings.append(f"{path}: is damaged or cut short; using the messages that are whole")

    def progress(self) -> float:
        return self._done

    def __iter__(self) -> Iterator[list[Sample]]:
        types = {"pose": "px4_msgs/msg/VehicleOdometry", "imu": "px4_msgs/msg/SensorCombined"}
        converter = Converter(
            self.p.updated({"inputs.battery.field": "voltage"}),
            {
                **types,
                "rotors": self._names["rotors"],
                "battery": "battery_status",
                "state": "px4_msgs/msg/VehicleLandDetected",
            },
        )
        tables = {"rotors": self._topic("rotors", ()), "pose": self._odometry()}
        if self._names["imu"]:
            tables["imu"] = self._topic("imu", ("gyro_rad", "accelerometer_m_s2", "accelerometer_timestamp_relative"))
        if (battery := self._topics.get("battery_status")) is not None:
            tables["battery"] = {"timestamp": battery["timestamp"], "voltage": battery["voltage_v"]}
        if (landed := self._topics.get(_LANDED)) is not None:
            contact = landed.get("ground_contact", landed["landed"])
            tables["state"] = {"timestamp": landed["timestamp"], "landed": landed["landed"], "ground_contact": contact}
        total = sum(len(table["timestamp"]) for table in tables.values())
        merged = heapq.merge(*(_messages(*item) for item in tables.items()), key=lambda item: item[1].timestamp)
        for count, (stream, message) in enumerate(merged):
            self._done = count / total
            yield [converter.convert(stream, message, message.timestamp / 1e6)]

    def _load(self, names: list[str] | None) -> "ULog":
        try:
            with contextlib.redirect_stdout(io.StringIO()):  # pyulog prints what it finds wrong
                return self._pyulog.ULog(str(self.path), names)
        except Exception as error:  # pyulog raises whatever the damage happens to cause
            raise InputError(f"{self.path}: cannot be read as a ULog: {error}") from None

    def _ends_whole(self) -> bool:
        """pyulog says nothing of a last message that is cut short, so walk the message lengths."""
        with self.path.open("rb") as file:
            file.seek(16)
            while len(head := file.read(3)) == 3:
                file.seek(struct.unpack("<HB", head)[0], io.SEEK_CUR)
            return not head and file.tell() == self.path.stat().st_size

    def _topic(self, stream: str, fields: tuple[str, ...]) -> Fields:
        name = self._names[stream]
        if name not in self._topics or not all(field in self._topics[name] for field in fields):
            held = ", ".join(sorted({data.name for data in self._load(None).data_list})) or "nothing"
            raise InputError(f"{self.path}: has no usable topic '{name}' for inputs.{stream}.topic; it holds {held}")
        return self._topics[name]

    def _odometry(self) -> Fields:
        name = self._names["pose"]
        from_parts = name == _POSE_PARTS[0] or (name == "vehicle_odometry" and name not in self._topics)
        if not from_parts or not all(part in self._topics for part in _POSE_PARTS):
            return self._topic("pose", ("position", "q", "pose_frame", "position_variance", "timestamp_sample"))
        local, attitude = (self._topics[part] for part in _POSE_PARTS)
        stamps, attitude_stamps = (part.get("timestamp_sample", part["timestamp"]) for part in (local, attitude))
        q = continuous(attitude["q"])
        valid = np.logical_and(local["xy_valid"], local["z_valid"])
        count = len(stamps)
        return {
            "timestamp": local["timestamp"],
            "timestamp_sample": stamps,
            "pose_frame": np.full(count, POSE_FRAME_NED),
            "position": np.where(valid[:, None], np.column_stack([local[axis] for axis in "xyz"]), np.nan),
            "q": np.column_stack([np.interp(stamps, attitude_stamps, column) for column in q.T]),
            "position_variance": np.zeros((count, 3)),
            "orientation_variance": np.zeros((count, 3)),
            "reset_counter": sum((local[key].astype(int) for key in _RESET_COUNTERS if key in local), np.zeros(count)),
        }

    def _airframe(self) -> dict[str, object]:
        """The full thrust from the hover throttle, and the rotors from CA_ROTOR* unless the user describes them."""
        px4, p = self._log.initial_parameters, self.p
        found: dict[str, object] = {"vehicle.mounts.x": [0.0], "vehicle.mounts.y": [0.0]}
        if px4.get("MPC_THR_HOVER", 0.0) > 0.0:
            found["vehicle.max_thrust"] = p.vehicle.mass * GRAVITY / px4["MPC_THR_HOVER"]
        if not p.at_default("vehicle.rotors.x", "vehicle.rotors.y"):
            return found
        try:
            rows = [[px4[f"CA_ROTOR{i}_{key}"] for key in _ROTOR_KEYS] for i in range(px4["CA_ROTOR_COUNT"])]
            forward, right, down, *axis, ratio = np.round(np.transpose(rows), 6)
        except (KeyError, ValueError):
            raise InputError(f"{self.path}: has no CA_ROTOR parameters; give vehicle.rotors.x, .y and .spin") from None
        if down.any():
            found["vehicle.rotors.z"] = -down
        if np.any(axis[:2]):
            found.update(
                {f"vehicle.rotors.axis.{k}": v for k, v in zip("xyz", (axis[0], -axis[1], -axis[2]), strict=True)}
            )
        if p.at_default("vehicle.inertia"):
            found["vehicle.inertia"] = np.multiply(_GYRATION, p.vehicle.mass * np.mean(forward**2 + right**2))
            self.warnings.append("vehicle.inertia is guessed from the mass and the arms, so torques are rough")
        return {
            **found,
            "vehicle.rotors.x": forward,
            "vehicle.rotors.y": -right,
            "vehicle.rotors.spin": np.where(ratio > 0.0, -1, 1),  # a positive KM gives a torque against the thrust
            "vehicle.torque_coefficient": np.abs(ratio).mean() * p.vehicle.thrust_coefficient,
        }


def _messages(stream: str, table: Fields) -> Iterator[tuple[str, SimpleNamespace]]:
    nested = [name.partition(".") for name in table]
    for row in zip(*table.values(), strict=True):
        message = SimpleNamespace()
        for (name, _, inner), value in zip(nested, row, strict=True):
            if inner:
                setattr(vars(message).setdefault(name, SimpleNamespace()), inner, value)
            else:
                setattr(message, name, value)
        yield stream, message
