"""A stand-in for ArduCopter or PX4 on our flawed plant. It behaves on MAVLink as they were measured to.

python standin.py ardupilot|px4 COMPANION_PORT PILOT_PORT [KEY_FILE]
"""

import socket
import sys
import time
from pathlib import Path

import numpy as np
from pymavlink.dialects.v20 import ardupilotmega as mavlink
from transforms3d.quaternions import mat2quat, quat2mat

from qukf_ros._control.signals import Reference
from qukf_ros._core.samples import Imu, Pose, Rotors
from qukf_ros._simulation.pilot import Autopilot
from qukf_ros._simulation.world import World

from support import scenario, vehicle

FLIP, NED = np.diag([1.0, -1, -1]), np.array([[0.0, 1, 0], [1, 0, 0], [0, 0, -1]])
GUIDED, LOITER, OFFBOARD, POSITION, RETURN = 4, 5, 6 << 16, 3 << 16, 4 << 16 | 5 << 24
BOOT = 4290.0  # s, so that 32 bits of microseconds wrap in every test


class Port:
    def __init__(self, number, key=None):
        self.socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.socket.bind(("127.0.0.1", 0))
        self.socket.setblocking(False)
        self.address, self.steps = ("127.0.0.1", number), {0: 100}  # no stream until it is asked for
        self.mav = mavlink.MAVLink(self, 1, 1)
        self.mav.robust_parsing, self.mav.signing.secret_key, self.mav.signing.sign_outgoing = True, key, bool(key)

    def write(self, data):
        self.socket.sendto(data, self.address)

    def messages(self):
        try:
            while True:
                yield from self.mav.parse_buffer(self.socket.recv(4096)) or ()
        except BlockingIOError:
            return


class StandIn:
    def __init__(self, px4, ports):
        flaws = ("typical=indoors", "pwm=true", "imu_rate=100", "telemetry_rate=100", "tilt=0", "battery_sag=0")
        self.p = vehicle("quadrotor", *(f"plant.flaws.{flaw}" for flaw in flaws))
        self.world, self.autopilot = World(self.p, scenario(1e6, position=(0, 0, 3))), Autopilot(self.p)
        self.px4, self.ports, self.mode = px4, ports, POSITION if px4 else GUIDED
        self.parameters = {"THR_MDL_FAC": 1.0, "MPC_THR_HOVER": 0.404, "COM_OF_LOSS_T": 1.0}
        if not px4:
            self.parameters = {
                "MOT_SPIN_MIN": 0,
                "MOT_SPIN_MAX": 1,
                "MOT_THST_EXPO": 1,
                "MOT_THST_HOVER": 0.404,
                "GUID_TIMEOUT": 3,
            }
        self.target, self.told, self.shoved = Reference(0, np.array([0.0, 0, 3, 0]), np.zeros(4), np.zeros(4)), -9, 0

    def take(self, port, m):
        kind, t = m.get_type(), self.world.t
        if kind == "TIMESYNC" and not m.tc1:
            port.mav.timesync_send(round(1e9 * (BOOT + t)), m.ts1)
        elif kind == "COMMAND_LONG" and m.command == 511:
            port.steps[int(m.param1)] = max(round(m.param2 / 1e4), 1)
        elif kind == "COMMAND_LONG" and m.command == 176:
            mode = int(m.param2) << 16 | int(m.param3) << 24 if self.px4 else int(m.param2)
            self.mode = mode if mode != OFFBOARD or t - self.told < 0.5 else self.mode
        elif kind in ("PARAM_SET", "PARAM_REQUEST_READ"):
            if kind == "PARAM_SET":
                self.parameters[m.param_id] = m.param_value
                self.shoved = t + m.param_value / 1e3 if m.param_id == "SIM_SHOVE_TIME" else self.shoved
            if m.param_id in self.parameters:
                port.mav.param_value_send(m.param_id.encode(), self.parameters[m.param_id], 9, 1, 0)
        elif kind == "SET_POSITION_TARGET_LOCAL_NED":
            self.told, self.mode = t, OFFBOARD if self.mode == RETURN else self.mode  # PX4 goes back by itself
            if self.mode in (GUIDED, OFFBOARD):
                rows = ((m.x, m.y, m.z, np.pi / 2 - m.yaw), (m.vx, m.vy, m.vz, -m.yaw_rate), (m.afx, m.afy, m.afz, 0))
                self.target = Reference(t, *(np.array([*NED @ row[:3], row[3]]) for row in rows))

    def step(self):
        world, target, values = self.world, self.target, self.parameters
        silent = world.t - self.told > values.get("GUID_TIMEOUT", values.get("COM_OF_LOSS_T"))
        self.mode = RETURN if silent and self.mode == OFFBOARD else self.mode
        if silent or self.mode not in (GUIDED, OFFBOARD):
            target.acceleration = -3 * target.velocity
        target.velocity, target.t = target.velocity + 0.01 * target.acceleration, world.t
        target.position = target.position + 0.01 * target.velocity
        shove = FLIP @ [values.get(f"SIM_SHOVE_{axis}", 0) for axis in "XYZ"] * (world.t < self.shoved)
        world.human.extra = (tuple(quat2mat(world.plant.state[3:7]) @ shove * self.p.vehicle.mass), (0.0, 0.0, 0.0))
        self.autopilot.sense(samples := world.sense())
        world.step(self.autopilot.command(target))
        for port in self.ports:
            for message in port.messages():
                self.take(port, message)
            for message in self.telemetry(port.mav, {type(sample): sample for sample in samples}):
                if world.steps % port.steps.get(message.get_msgId(), np.inf) == 0:
                    port.mav.send(message)

    def telemetry(self, mav, samples):
        pose, imu, ms = samples[Pose], samples[Imu], round(1e3 * (BOOT + samples[Pose].t))
        place, speed = NED @ pose.position, NED @ self.world.plant.state[7:10]
        q, gyro, accel = mat2quat(NED @ quat2mat(pose.orientation) @ FLIP), FLIP @ imu.gyro, FLIP @ imu.accel
        yield mav.heartbeat_encode(2, 12 if self.px4 else 3, 129, self.mode, 4)
        yield mav.extended_sys_state_encode(0, 2)
        yield mav.servo_output_raw_encode(1000 * ms % 2**32, 0, *map(round, samples[Rotors].values), 0, 0, 0, 0)
        yield mav.local_position_ned_encode(ms, *place, *speed)
        yield mav.attitude_quaternion_encode(ms, *q, *gyro)
        if self.px4:
            yield mav.odometry_encode(1000 * ms, 1, 1, *place, q, *speed, *gyro, [0] * 21, [0] * 21)
            yield mav.highres_imu_encode(1000 * ms, *accel, *gyro, *[0] * 7, 63)
        else:
            yield mav.raw_imu_encode(1000 * ms, *map(round, [*accel / 9.80665e-3, *gyro * 1e3]), 0, 0, 0)


if __name__ == "__main__":
    key = Path(sys.argv[4]).read_bytes() if len(sys.argv) > 4 else None
    standin = StandIn(sys.argv[1] == "px4", [Port(int(sys.argv[2]), key), Port(int(sys.argv[3]))])
    due = time.monotonic()
    while True:
        standin.step()
        due = max(due + 0.01, time.monotonic() - 0.05)
        time.sleep(max(due - time.monotonic(), 0))
