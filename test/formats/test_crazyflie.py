"""A Crazyflie's uSD log, written here as its firmware does from a simulated flight."""

import functools
import struct
import zlib

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from qukf_ros import InputError, Pose
from qukf_ros._formats.opening import open_log
from qukf_ros._simulation.loop import fly

from support import flat, params, push, replayed, scenario

MASS = "vehicle.mass=0.037"
BUILT = (MASS, "vehicle.frame=quad_clockwise_x", "vehicle.arm=0.046", "vehicle.thrust_coefficient=3.7e-8")


@functools.cache
def flight():
    p = params(*BUILT, "vehicle.torque_coefficient=2.2e-10", "vehicle.max_thrust=0.9", "admittance.enabled=false")
    return fly(p.updated({"sensors.position_std": 0.002}), scenario(7, push(4, 3, force=(0.04, 0, 0)), yaw=0.7)).samples


def usd_log(path, version=2, mocap=True, without=""):
    def row(rotors, imu, pose):
        turn = Rotation.from_quat(np.roll(pose.orientation, -1)).as_euler("xyz", degrees=True) * (1, -1, 1)
        named = {
            "stateEstimate.{}(f)": zip(("x", "y", "z", "roll", "pitch", "yaw"), (*pose.position, *turn), strict=True),
            "gyro.{}(f)": zip("xyz", np.degrees(imu.gyro), strict=True),
            "acc.{}(f)": zip("xyz", np.divide(imu.accel, 9.81), strict=True),
            "rpm.m{}(H)": zip("1234", (round(speed * 30 / np.pi) for speed in rotors.values), strict=True),
        }
        fixed = {name.format(part): value for name, pairs in named.items() for part, value in pairs}
        tracked = zip("x y z qw qx qy qz".split(), (*pose.position, *pose.orientation), strict=True)
        kept = {name: value for name, value in fixed.items() if not (without and name.startswith(without))}
        return {0xFFFF: kept, 9: {f"locSrv.{part}(f)": value for part, value in tracked}}

    rows = [(group[-1].t, row(*group[-3:])) for group in flight() if isinstance(group[-1], Pose)]
    data = b"\xbc" + struct.pack("<HH", version, 2)
    for event, name in ((0xFFFF, b"fixedFrequency"), (9, b"estPose")):
        names = rows[0][1][event]
        data += struct.pack("<H", event) + name + b"\0" + struct.pack("<H", len(names))
        data += b"".join(one.encode() + b"\0" for one in names)
    for t, events in rows:
        for event, values in list(events.items())[: 1 + mocap]:
            stamp = (
                struct.pack("<HQ", event, round(t * 1e6)) if version == 2 else struct.pack("<HI", event, round(t * 1e3))
            )
            data += stamp + struct.pack("<" + "".join(name[-2] for name in values), *values.values())
    path.write_bytes(data + struct.pack("<I", zlib.crc32(data)))
    return path


@pytest.mark.parametrize(("version", "mocap"), [(2, True), (1, False)])
def test_a_push_is_read_from_the_mass_alone(tmp_path, version, mocap):
    path = usd_log(tmp_path / "log00", version, mocap)
    pushed = replayed(path, None, MASS).between(6)
    assert (
        pushed[("fx", "fy", "fz")].mean(axis=0) == pytest.approx([0.04, 0, 0], abs=0.006) and not pushed["health"].any()
    )
    log = open_log(path, params(MASS))
    assert ("locSrv" if mocap else "stateEstimate") in log.notes[-1] and flat(log) and not log.warnings


def test_what_is_missing_is_named_and_damage_gives_the_rest(tmp_path):
    with pytest.raises(InputError, match="has no gyro. Add gyro.x, gyro.y, gyro.z to the card's config.txt"):
        open_log(usd_log(tmp_path / "log00", without="gyro"), params(MASS))
    with pytest.raises(InputError, match="give vehicle.mass"):
        open_log(path := usd_log(tmp_path / "log00"), params())
    data, whole = path.read_bytes(), len(flat(open_log(path, params(MASS))))
    for spoilt, damaged in ((data[:-20], False), (data[:9000] + data[9033:], True)):
        path.write_bytes(spoilt)
        log = open_log(path, params(MASS))
        assert whole - 8 < len(flat(log)) < whole and bool(log.warnings) == damaged
    path.write_bytes(data[:60])
    with pytest.raises(InputError, match="header is damaged"):
        open_log(path, params(MASS))
