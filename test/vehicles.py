"""A vehicle to guide, with its pilot: the stand-in, or the SITL build that QUKF_ARDUCOPTER or QUKF_PX4 names."""

import os
import select
import socket
import sys
import threading
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from pymavlink.dialects.v20 import ardupilotmega as mavlink
from scipy.spatial.transform import Rotation
from std_srvs.srv import SetBool

from qukf_ros._autopilot.defaults import guided
from qukf_ros._nodes.launching import write_node_file

from support import ROOT, params

COPTER = {
    "FRAME_CLASS": 1,
    "FRAME_TYPE": 1,
    "GUID_TIMEOUT": 0.3,
    "MOT_THST_HOVER": 0.39,
    "BATT_MONITOR": 4,
    "ATC_RAT_YAW_P": 0.3,
    "ATC_RAT_YAW_I": 0.02,
    "SIM_BARO_RND": 0,
    "ARMING_CHECK": 0,
    "FS_THR_ENABLE": 0,
    **{
        f"INS_ACC{n}{kind}_{axis}": value
        for n in ("", 2)
        for kind, value in (("OFFS", 0.001), ("SCAL", 1.001))
        for axis in "XYZ"
    },
    **{f"COMPASS_OFS{n}_{axis}": value for n in ("", 2, 3) for axis, value in zip("XYZ", (5, 13, -18), strict=True)},
}
PX4 = {
    "SIM_GZ_EN": 0,
    "SENS_EN_GPSSIM": 1,
    "SENS_EN_BAROSIM": 1,
    "SENS_EN_MAGSIM": 1,
    "SIM_BAT_DRAIN": 86400,
    "COM_OF_LOSS_T": 0.3,
    "COM_RC_IN_MODE": 4,
    "NAV_DLL_ACT": 0,
    "MPC_THR_HOVER": 0.5,
    "MIS_TAKEOFF_ALT": 2.5,
    **{f"PWM_MAIN_FUNC{n + 1}": 101 + n for n in range(4)},
    "EKF2_GPS_CTRL": 7,
    "EKF2_HGT_REF": 1,
    "EKF2_EV_CTRL": 0,
    "EKF2_BARO_CTRL": 1,
    "EKF2_GPS_DELAY": 0,
    "SENS_GPS0_DELAY": 0,  # the same, in later builds
    "EKF2_ACC_NOISE": 1.0,  # SIH's IMU shakes far more than the defaults allow for
    "EKF2_GYR_NOISE": 0.1,
    "SDLOG_MODE": -1,
}
VEHICLES = {
    "standin": ("mass=1.4", "arm=0.225", "drag=[0.3, 0.3, 0.1]"),
    "arducopter": (
        "mass=3",
        "arm=0.35",
        "drag=[0.88, 0.88, 0.84]",
        "inertia=[0.023, 0.023, 0.044]",
        "yaw_drag=0.15",
        "torque_coefficient=1.35e-7",
        "max_thrust=75.4",
    ),
    "px4": ("mass=1", "arm=0.283", "drag=[1, 1, 1]", "inertia=[0.025, 0.025, 0.03]", "torque_coefficient=1.7e-7"),
}


def bound(port=0):
    opened = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    opened.bind(("127.0.0.1", port))
    return opened


class Vehicle:
    """One thread is the pilot's ground station, and a relay on the companion's link that can be cut."""

    def __init__(self, graph, kind, key=None):
        self.graph, self.kind, self.px4 = graph, kind, kind.endswith("px4")
        binary = os.environ.get(variable := f"QUKF_{kind.upper()}")
        if not kind.startswith("standin"):
            if not binary:
                pytest.skip(f"{variable} names no SITL binary")
            if [name for _, name in socket.if_nameindex() if not name.endswith("0") or name.startswith(("e", "w"))] != [
                "lo"
            ]:
                pytest.skip("real firmware runs only in a network namespace with nothing but loopback: make test-sitl")
        self.cut, self.sent, self.latest, self.hand = False, Counter(), {}, None
        self._link, self._pilot = (bound(port if kind == "px4" else 0) for port in (14540, 14550))
        with bound() as probe:
            self.port = probe.getsockname()[1]
        self._companion, self._addresses, self._running = bound(), {}, True
        self.mav, self._spy = mavlink.MAVLink(self, 255, 190), mavlink.MAVLink(None)
        self.mav.robust_parsing = self._spy.robust_parsing = True
        self._lock, self._thread = threading.RLock(), threading.Thread(target=self._serve, daemon=True)
        self._thread.start()
        ports = [port.getsockname()[1] for port in (self._link, self._pilot)]
        if kind == "arducopter":
            (graph.folder / "copter.parm").write_text("".join(f"{name} {value}\n" for name, value in COPTER.items()))
            links = [f"--serial{index}=udpclient:127.0.0.1:{port}" for index, port in enumerate(ports)]
            command = [binary, "--model=x", "--wipe", "--defaults=copter.parm", "--home=47.4,8.5,400,30", *links]
            self.process = graph.spawn(command, cwd=graph.folder)
        elif kind == "px4":
            env = {
                "PX4_SYS_AUTOSTART": "4001",
                "PX4_SIMULATOR": "sihsim",
                **{f"PX4_PARAM_{k}": str(v) for k, v in PX4.items()},
            }
            self.process = graph.spawn([binary, "-d", "-w", graph.folder, Path(binary).parents[1] / "etc"], **env)
        else:
            command = [sys.executable, ROOT / "test/standin.py", "px4" if self.px4 else "ardupilot", *ports]
            self.process = graph.spawn(command + [key] * bool(key))
        known = (f"vehicle.{item}" for item in ("frame=quad_x", *VEHICLES[kind.split("_")[0]]))
        self.given = [
            *known,
            f"autopilot.url=udpin:127.0.0.1:{self.port}",
            "sensors.position_std=0.002",
            "sensors.attitude_std=0.003",
        ]

    def close(self):
        self._running = False
        self._thread.join()
        for port in (self._link, self._pilot, self._companion):
            port.close()

    def write(self, data):
        if self._pilot in self._addresses:
            self._pilot.sendto(data, self._addresses[self._pilot])

    def _serve(self):
        while self._running:
            for port in select.select([self._link, self._pilot, self._companion], [], [], 0.05)[0]:
                data, self._addresses[port] = port.recvfrom(65536)
                if port is self._pilot:
                    for message in self.mav.parse_buffer(data) or ():
                        self.latest[getattr(message, "param_id", message.get_type())] = message
                        if self.hand and message.get_type() == "LOCAL_POSITION_NED":
                            self.hand()
                elif port is self._link and not self.cut:
                    self._companion.sendto(data, ("127.0.0.1", self.port))
                elif port is self._companion:
                    self.sent.update(getattr(m, "command", m.get_type()) for m in self._spy.parse_buffer(data) or ())
                    if not self.cut and self._link in self._addresses:
                        self._link.sendto(data, self._addresses[self._link])

    def command(self, number, *values):
        with self._lock:
            self.mav.command_long_send(1, 1, number, 0, *values, *[0] * (7 - len(values)))

    def set(self, **values):
        with self._lock:
            for name, value in values.items():
                self.mav.param_set_send(1, 1, name.encode(), value, 9)

    def insist(self, condition, action):
        """Do it about once a second until it has worked."""
        turns = iter(range(10**9))
        self.graph.until(condition, lambda: next(turns) % 20 == 0 and action())

    def mode(self, name):
        main, sub = {"guided": (6, 0), "loiter": (4, 3)}[name] if self.px4 else ({"guided": 4, "loiter": 17}[name], 0)
        number = main << 16 | sub << 24 if self.px4 else main
        self.insist(lambda: self.latest["HEARTBEAT"].custom_mode == number, lambda: self.command(176, 1, main, sub))

    def take_off(self):
        def ask():
            for number in (0, 31, 32, 245):
                self.command(511, number, 2e4 if number in (31, 32) else 1e5)

        self.insist(
            lambda: (
                {"LOCAL_POSITION_NED", "ATTITUDE_QUATERNION", "EXTENDED_SYS_STATE", "HEARTBEAT"} <= self.latest.keys()
            ),
            ask,
        )
        if self.kind == "arducopter":
            self.mode("guided")
        if not self.kind.startswith("standin"):
            height = [np.nan] * 7 if self.px4 else [0] * 6 + [2.5]
            self.insist(lambda: self.position[2] > 0.4, lambda: (self.command(400, 1), self.command(22, *height)))
            self.graph.until(lambda: self.position[2] > 2 and self.latest["EXTENDED_SYS_STATE"].landed_state == 2)
        self.wait(3)

    def start(self, *assignments, nodes=("estimator", "admittance", "autopilot")):
        self.p = guided(params(*self.given, f"system.record_folder={self.graph.folder}", *assignments))
        files = {name: write_node_file(self.p, f"{name}_node", self.graph.folder) for name in nodes}
        return {name: self.graph.start(name, file=file) for name, file in files.items()}

    def enable(self):
        return self.graph.call(SetBool, "autopilot_node/enable", data=True)

    def engage(self):
        if not self.px4:
            self.mode("guided")
        self.graph.until(lambda: self.enable().success)
        self.mode("guided")
        self.graph.says("admittance", "engaged")

    @property
    def t(self):
        return self.latest["LOCAL_POSITION_NED"].time_boot_ms / 1e3

    @property
    def position(self):
        local = self.latest["LOCAL_POSITION_NED"]
        return np.array([local.y, local.x, -local.z])

    @property
    def aim(self):
        """Where the firmware says it is told to be. In SIH, PX4 wanders by 0.5 m about that even in its own hold."""
        if self.kind != "px4":
            return self.position
        target = self.latest["POSITION_TARGET_LOCAL_NED"]
        return np.array([target.y, target.x, -target.z])

    @property
    def velocity(self):
        local = self.latest["LOCAL_POSITION_NED"]
        return np.array([local.vy, local.vx, -local.vz])

    @property
    def attitude(self):
        q = self.latest["ATTITUDE_QUATERNION"]
        return Rotation.from_quat([q.q2, q.q3, q.q4, q.q1])

    def wait(self, seconds, of="position"):
        """Of the vehicle's own time. Returns where it has been, or the path of another property."""
        end, path = self.t + seconds, []
        self.graph.until(lambda: self.t >= end, lambda: path.append(getattr(self, of)))
        return np.array(path)

    def push(self, force, seconds):
        """In east-north-up axes, as the body is turned now. PX4's simulator has only a wind, of 1 N for each m/s."""
        if self.kind == "px4":
            return self.set(SIH_WIND_E=-force[0], SIH_WIND_N=-force[1])  # where it blows from
        x, y, z = self.attitude.inv().apply([force[1], force[0], -force[2]]) / self.p.vehicle.mass
        return self.set(SIM_SHOVE_X=x, SIM_SHOVE_Y=y, SIM_SHOVE_Z=z, SIM_SHOVE_TIME=1e3 * seconds)
