"""Writes a simulated flight as a ROS 2 bag in MCAP, on the topics that the nodes use."""

import heapq
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore

from qukf_ros._core.samples import Battery, Imu, Measurement, Pose, Sample, stream_of
from qukf_ros._core.trace import ORIENTATION, POSITION, WRENCH, Trace
from qukf_ros._formats.csv_log import rotor_columns
from qukf_ros._formats.messages import split_seconds
from qukf_ros._parameters.declarations import Settings

Record = tuple[float, str, Any]  # time, topic, message


class BagWriter:
    """The sensors, and the wrench and pose of each trace."""

    def __init__(self, p: Settings) -> None:
        self._store = get_typestore(Stores.ROS2_JAZZY)
        self._world, self._body = p.system.world_frame, p.system.body

    def write(self, folder: Path, samples: Iterable[Sample], traces: Mapping[str, Trace]) -> None:
        """Make the bag ``folder``, which must not exist. ``traces`` are named by their topics' prefix."""
        sensors = (self._sensor(sample) for sample in samples if isinstance(sample, Measurement | Battery))
        records = heapq.merge(sensors, *map(self._trace, traces.items()), key=lambda r: r[0])
        links, written = {}, 0
        with Writer(folder, version=8, storage_plugin=StoragePlugin.MCAP) as writer:
            for t, topic, message in records:
                if topic not in links:
                    links[topic] = writer.add_connection(topic, message.__msgtype__, typestore=self._store)
                written = max(written + 1, round(t * 1e9))  # a reader goes by this, so it must keep our order
                writer.write(links[topic], written, self._store.serialize_cdr(message, message.__msgtype__))

    def _make(self, name: str, *fields: Any) -> Any:
        return self._store.types[name.replace("/", "/msg/")](*fields)

    def _header(self, t: float, frame: str) -> Any:
        return self._make("std_msgs/Header", self._make("builtin_interfaces/Time", *split_seconds(t)), frame)

    def _vectors(self, *vectors: Sequence[float] | None) -> list[Any]:
        return [self._make("geometry_msgs/Vector3", *(vector or (0.0, 0.0, 0.0))) for vector in vectors]

    def _pose(self, t: float, position: Sequence[float], q: Sequence[float]) -> Any:
        parts = self._make("geometry_msgs/Point", *position), self._make("geometry_msgs/Quaternion", *q[1:], q[0])
        return self._make(
            "geometry_msgs/PoseStamped", self._header(t, self._world), self._make("geometry_msgs/Pose", *parts)
        )

    def _sensor(self, sample: Measurement | Battery) -> Record:
        t = sample.t
        if isinstance(sample, Pose):
            message = self._pose(t, sample.position, sample.orientation)
        elif isinstance(sample, Battery):
            cells = np.zeros(0, dtype=np.float32)
            fields = (sample.voltage, *[math.nan] * 6, 0, 0, 0, True, cells, cells, "", "")
            message = self._make("sensor_msgs/BatteryState", self._header(t, ""), *fields)
        elif isinstance(sample, Imu):
            gyro, accel = self._vectors(sample.gyro, sample.accel)
            absent = [np.array([0.0 if part else -1.0] + [0.0] * 8) for part in (None, sample.gyro, sample.accel)]
            parts = (
                self._make("geometry_msgs/Quaternion", 0.0, 0.0, 0.0, 1.0),
                absent[0],
                gyro,
                absent[1],
                accel,
                absent[2],
            )
            message = self._make("sensor_msgs/Imu", self._header(t, self._body), *parts)
        else:
            arrays = np.zeros(0), np.array(sample.values), np.zeros(0)
            message = self._make(
                "sensor_msgs/JointState", self._header(t, ""), rotor_columns(len(sample.values)), *arrays
            )
        return t, f"/sensors/{stream_of(sample)}", message

    def _trace(self, item: tuple[str, Trace]) -> Iterator[Record]:
        prefix, trace = item
        for t, *row in trace[("t", *WRENCH, *POSITION, *ORIENTATION)].tolist():
            wrench = self._make("geometry_msgs/Wrench", *self._vectors(row[:3], row[3:6]))
            yield (
                t,
                f"/{prefix}/wrench",
                self._make("geometry_msgs/WrenchStamped", self._header(t, self._world), wrench),
            )
            yield t, f"/{prefix}/pose", self._pose(t, row[6:9], row[9:])
