"""Our plant as the physics of real firmware, in lockstep: ArduCopter's JSON interface, and PX4's HIL interface."""

import json
import math
import select
import socket
import struct
from collections.abc import Sequence

import numpy as np

from qukf_ros._core import rotation
from qukf_ros._core.arrays import ZERO, Vector
from qukf_ros._core.errors import RunError
from qukf_ros._core.geodesy import on_globe
from qukf_ros._core.samples import Imu, Pose
from qukf_ros._formats.dialect import dialect
from qukf_ros._formats.messages import flu, from_ned

_SERVOS = struct.Struct("<HHI16H")  # magic, frame rate, frame count, pulse widths
_MAGICS = (18458, 29569)  # for 16 outputs, and for 32
_FIELD = (0.0125, 0.2135, -0.4315)  # gauss; the Earth's field at HOME, to the east, north and up
_IMU_FIELDS, _ALL_FIELDS = 0x3F, 0x1FFF
_STEPS_PER_FIX, _STEPS_PER_FIELD = 25, 5
_BAROMETER_STD, _COMPASS_STD = 0.005, 0.002  # hPa and gauss; PX4 takes a sensor without noise for a dead one
_STARTING_WAIT = 0.004  # s for each step, until PX4 has begun to answer


def _listening(kind: socket.SocketKind, port: int, who: str) -> socket.socket:
    opened = socket.socket(socket.AF_INET, kind)
    opened.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, kind == socket.SOCK_STREAM)
    try:
        opened.bind(("127.0.0.1", port))
    except OSError as error:
        opened.close()
        raise RunError(f"cannot wait for {who} on port {port}: {error.strerror}") from None
    return opened


class ArduCopterJson:
    """For `arducopter --model JSON`, which makes its own GPS, compass and barometer from the pose."""

    rate, port = 800, 9002

    def __init__(self, port: int) -> None:
        self._socket = _listening(socket.SOCK_DGRAM, port or self.port, "ArduCopter")
        self._frame, self._reply = -1, b""
        self._peer: tuple[str, int] | None = None

    def sense(self, pose: Pose, velocity: Vector, imu: Imu) -> None:
        """Answer the last outputs with this step's samples."""
        place, q = from_ned(pose.position, pose.orientation)
        state = {
            "timestamp": pose.t,
            "imu": {"gyro": flu(imu.gyro or ()), "accel_body": flu(imu.accel or ())},
            "position": place,
            "quaternion": q,
            "velocity": (velocity[1], velocity[0], -velocity[2]),
            "no_time_sync": 1,  # the pace is ours
        }
        self._reply = b"\n" + json.dumps(state, separators=(",", ":")).encode() + b"\n"
        if self._peer:
            self._socket.sendto(self._reply, self._peer)

    def outputs(self, timeout: float) -> Sequence[float] | None:
        """Each motor's command from 0 to 1, or None if the firmware has not answered yet."""
        while select.select([self._socket], [], [], timeout)[0]:
            data, self._peer = self._socket.recvfrom(256)
            if len(data) < _SERVOS.size or (packet := _SERVOS.unpack_from(data))[0] not in _MAGICS:
                continue
            if packet[2] != self._frame:
                self._frame = packet[2]
                return [max(width - 1000.0, 0.0) / 1000.0 for width in packet[3:]]
        return None

    def close(self) -> None:
        """Let go of the port."""
        self._socket.close()


class Px4Hil:
    """For PX4's `simulator_mavlink`. It is given an IMU, a compass, a barometer and an RTK-grade GPS."""

    rate, port = 250, 4560

    def __init__(self, port: int, origin: Vector = ZERO) -> None:
        self._origin = on_globe(origin)
        self._server = _listening(socket.SOCK_STREAM, port or self.port, "PX4")
        self._server.listen()
        self._connection: socket.socket | None = None
        self._mav = dialect("the rig", "mavlink").MAVLink(self, 1, 51)
        self._mav.robust_parsing = True
        self._random, self._steps, self._answering = np.random.default_rng(0), 0, False

    def write(self, data: bytes) -> None:
        """For pymavlink."""
        if self._connection is not None:
            try:
                self._connection.sendall(data)
            except OSError:
                raise RunError("PX4 has closed the simulator's connection") from None

    def sense(self, pose: Pose, velocity: Vector, imu: Imu) -> None:
        """Send this step's samples. The IMU's stamp is what moves PX4's clock."""
        microseconds, (latitude, longitude, height) = round(1e6 * pose.t), on_globe(pose.position, self._origin)
        if self._steps % _STEPS_PER_FIX == 0:
            speeds = (math.hypot(*velocity[:2]), velocity[1], velocity[0], -velocity[2])
            place = (round(1e7 * latitude), round(1e7 * longitude), round(1e3 * height))
            self._mav.hil_gps_send(microseconds, 6, *place, 2, 3, *(round(100.0 * v) for v in speeds), 65535, 20)
        field = flu(rotation.unrotate(pose.orientation, _FIELD)) + _COMPASS_STD * self._random.standard_normal(3)
        pressure = 1013.25 * (1.0 - 2.25577e-5 * height) ** 5.25588 + _BAROMETER_STD * self._random.standard_normal()
        fields = _IMU_FIELDS if self._steps % _STEPS_PER_FIELD else _ALL_FIELDS
        inertial = (*flu(imu.accel or ()), *flu(imu.gyro or ()))
        self._mav.hil_sensor_send(microseconds, *inertial, *field, pressure, 0.0, height, 15.0, fields)
        self._steps += 1

    def outputs(self, timeout: float) -> Sequence[float] | None:
        """Each motor's command from 0 to 1, or None if the firmware has not answered yet."""
        if self._connection is None:
            if not select.select([self._server], [], [], timeout)[0]:
                return None
            self._connection = self._server.accept()[0]
            self._connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        while select.select([self._connection], [], [], timeout if self._answering else _STARTING_WAIT)[0]:
            if not (data := self._connection.recv(4096)):
                raise RunError("PX4 has closed the simulator's connection")
            found = [m for m in self._mav.parse_buffer(data) or () if m.get_type() == "HIL_ACTUATOR_CONTROLS"]
            if found:
                self._answering = True
                return [min(value, 1.0) if value > 0.0 else 0.0 for value in found[-1].controls]
        return None if self._answering else [0.0] * 16

    def close(self) -> None:
        """Let go of the port."""
        for opened in filter(None, (self._connection, self._server)):
            opened.close()
