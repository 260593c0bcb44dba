"""Real firmware on the rig: the SITL builds that QUKF_ARDUCOPTER and QUKF_PX4 name, and a pilot's ground station."""

import math
import os
import socket
from pathlib import Path

import pytest
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from qukf_ros._core.geodesy import on_globe

BINARIES = {"ardupilot": "QUKF_ARDUCOPTER", "px4": "QUKF_PX4"}
COMPANION_PORT, PILOT_PORT = 14540, 14550  # PX4's own choice, which ArduCopter is told to follow
MODES = {
    "ardupilot": {"guided": 4, "loiter": 5, "land": 9},
    "px4": {"guided": 6, "loiter": 4 | 3 << 8, "land": 4 | 6 << 8},
}


def _ardupilot_parameters():
    return {
        "FRAME_CLASS": 1,
        "FRAME_TYPE": 1,
        "GUID_TIMEOUT": 0.3,
        "GUID_OPTIONS": 8,
        "MOT_THST_HOVER": 0.45,
        "ARMING_CHECK": 0,
        "FS_THR_ENABLE": 0,
        "SIM_RATE_HZ": 800,
        "SIM_BARO_RND": 0,
        "SIM_GPS1_HZ": 10,
        "SIM_GPS1_ACC": 0.02,
        "GPS1_DELAY_MS": 100,
        "EK3_SRC1_POSZ": 3,
        **{f"EK3_{name}_M_NSE": std for name, std in (("POSNE", 0.1), ("ALT", 0.1), ("VELNE", 0.05), ("VELD", 0.05))},
        "EK3_GYRO_P_NSE": 0.05,  # for the plant's vibration
        **{
            f"INS_ACC{n}{kind}_{axis}": value
            for n in ("", 2)
            for kind, value in (("OFFS", 0.001), ("SCAL", 1.001))
            for axis in "XYZ"
        },
        **{
            f"COMPASS_OFS{n}_{axis}": value for n in ("", 2, 3) for axis, value in zip("XYZ", (5, 13, -18), strict=True)
        },
    }


def _px4_parameters(p):
    rotors = zip(p.vehicle.rotors.x, p.vehicle.rotors.y, p.vehicle.rotors.spin, strict=True)
    return {
        "COM_OF_LOSS_T": 0.3,
        "COM_OBL_RC_ACT": 5,
        "COM_RC_IN_MODE": 4,
        "NAV_DLL_ACT": 0,
        "SIM_BAT_DRAIN": 86400,
        "MPC_THR_HOVER": 0.63,
        "MIS_TAKEOFF_ALT": 1.5,
        "EKF2_GPS_DELAY": 0,
        "SENS_GPS0_DELAY": 0,  # the same, in later builds
        "EKF2_GPS_P_NOISE": 0.02,
        "EKF2_GYR_NOISE": 0.06,  # for the plant's vibration
        "SDLOG_MODE": -1,
        **{
            f"MC_{axis}RATE_{term}": gain  # upstream's defaults
            for axis in ("ROLL", "PITCH")
            for term, gain in (("P", 0.15), ("I", 0.2), ("D", 0.003))
        },
        **{
            f"CA_ROTOR{index}_{key}": value
            for index, (x, y, spin) in enumerate(rotors)
            for key, value in (("PX", x), ("PY", -y), ("KM", -0.05 * spin))
        },
    }


def ports_of(kind, instance):
    """Of the companion and the pilot. Every PX4 sends to the same ground station, so a team may have only one."""
    return COMPANION_PORT + instance, PILOT_PORT + instance * (kind != "px4")


def physics_port(kind, instance):
    return 4560 + instance if kind == "px4" else 9002 + 10 * instance


def firmware_command(kind, p, folder, instance=0, origin=(0, 0, 0), **changes):
    """The command and the environment that start a firmware; its controllers have their default gains."""
    if not (binary := os.environ.get(BINARIES[kind])):
        pytest.skip(f"{BINARIES[kind]} names no SITL binary")
    if [name for _, name in socket.if_nameindex() if not name.endswith("0") or name.startswith(("e", "w"))] != ["lo"]:
        pytest.skip("real firmware runs only in a network namespace with nothing but loopback: make test-sitl")
    if kind == "px4":
        values = {f"PX4_PARAM_{name}": str(value) for name, value in {**_px4_parameters(p), **changes}.items()}
        return [binary, "-d", "-i", str(instance), "-w", folder, Path(binary).parents[1] / "etc"], {
            "PX4_SYS_AUTOSTART": "10016",
            **values,
        }
    values = {**_ardupilot_parameters(), **changes}
    (folder / "copter.parm").write_text("".join(f"{name} {value}\n" for name, value in values.items()))
    links = [f"--serial{n}=udpclient:127.0.0.1:{port}" for n, port in enumerate(ports_of(kind, instance))]
    home = "--home={:.9f},{:.9f},{:.3f},0".format(*on_globe(origin))
    return [binary, "--model=JSON:127.0.0.1", "--wipe", "--defaults=copter.parm", f"-I{instance}", home, *links], {}


class Pilot:
    """A ground station. ``send`` takes its bytes, ``hear`` is given the vehicle's, and ``wait`` lets 0.1 s pass."""

    def __init__(self, kind, send, wait):
        self.kind, self.write, self._wait, self.latest, self.texts = kind, send, wait, {}, []
        self.mav = mavlink.MAVLink(self, 255, 190)
        self.mav.robust_parsing = True

    def hear(self, data):
        for message in self.mav.parse_buffer(data) or ():
            self.latest[getattr(message, "param_id", message.get_type())] = message
            self.texts += [message.text] if message.get_type() == "STATUSTEXT" else []

    def command(self, number, *values):
        self.mav.command_long_send(0, 0, number, 0, *values, *[0] * (7 - len(values)))

    def insist(self, condition, action):
        """Do it about once a second until it has worked."""
        for turn in range(1500):
            if condition():
                return
            if turn % 10 == 0:
                action()
            self._wait()
        raise AssertionError(f"the autopilot never did as told; it said {self.texts[-5:]}")

    def set(self, name, value):
        self.insist(
            lambda: name in self.latest and self.latest[name].param_value == pytest.approx(value),
            lambda: self.mav.param_set_send(self.latest["HEARTBEAT"].get_srcSystem(), 1, name.encode(), value, 9),
        )

    def ask_mode(self, name):
        number = MODES[self.kind][name]
        self.command(176, 1, number & 0xFF, number >> 8)
        self.command(512, 0)

    def mode(self, name):
        number = MODES[self.kind][name] << 16 * (self.kind == "px4")
        self.latest.pop("HEARTBEAT", None)
        self.insist(
            lambda: getattr(self.latest.get("HEARTBEAT"), "custom_mode", 0) == number, lambda: self.ask_mode(name)
        )

    @property
    def in_air(self):
        return self.latest["EXTENDED_SYS_STATE"].landed_state == 2

    def take_off(self, to=1.5):
        """Unless it flies already. ArduCopter is left in GUIDED, and PX4 in its hold."""
        wanted = {"LOCAL_POSITION_NED": 32, "EXTENDED_SYS_STATE": 245}
        self.insist(
            lambda: wanted.keys() <= self.latest.keys(), lambda: [self.command(511, n, 1e5) for n in wanted.values()]
        )
        if self.kind == "ardupilot":
            self.mode("guided")
        height = [math.nan] * 7 if self.kind == "px4" else [0] * 6 + [to]
        if self.kind == "px4" and to != 1.5:
            self.set("MIS_TAKEOFF_ALT", to)

        def climbed(share):
            return (
                -self.latest["LOCAL_POSITION_NED"].z > share * to
                and self.latest["EXTENDED_SYS_STATE"].landed_state != 1
            )

        self.insist(lambda: climbed(0.27), lambda: (self.command(400, 1), self.command(22, *height)))
        self.insist(lambda: climbed(0.67) and self.in_air, lambda: None)

    def go_to(self, x, y, z, yaw=0.0, velocity=(0, 0, 0)):
        """One setpoint, in east-north-up axes."""
        vx, vy, vz = velocity
        self.mav.set_position_target_local_ned_send(0, 1, 1, 1, 0, y, x, -z, vy, vx, -vz, 0, 0, 0, math.pi / 2 - yaw, 0)
