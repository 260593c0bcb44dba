"""DataFlash logs, telemetry logs and ULogs, as their users have them."""

import re
import shlex
import shutil
import struct
from dataclasses import replace
from types import SimpleNamespace as Message

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from qukf_ros import InputError, Pose, Rotors
from qukf_ros._core.trace import FORCE, TORQUE
from qukf_ros._formats import ulog_chunks
from qukf_ros._formats.messages import Converter
from qukf_ros._formats.opening import open_log
from qukf_ros._formats.writers import read_trace
from qukf_ros._parameters.values import load_parameters, preset_files
from qukf_ros._simulation.loop import fly
from qukf_ros._simulation.scenario import Leg

from support import (
    ROOT,
    calibrated,
    changed,
    flat,
    params,
    recorded_calibration,
    replayed,
    scenario,
    short_flight,
    vehicle,
)

pytest.importorskip("pymavlink", reason="needs the logs extra")
bags = pytest.importorskip("bags", reason="needs the logs extra")
COPTER = ("vehicle.mass=3", "vehicle.arm=0.35")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "given"), [("copter_*.bin", COPTER), ("copter_*.tlog", COPTER), ("px4_*.ulg", ("vehicle.mass=1",))]
)
def test_real_firmware_with_known_pushes(flights, name, given):
    free, pushed = (flights / "sitl" / name.replace("*", kind) for kind in ("free", "push"))
    estimate, near = replayed(pushed, recorded_calibration(free, None, *given).p), False
    for start, duration, *wrench in np.loadtxt(pushed.with_suffix(".truth.csv"), delimiter=",", skiprows=1):
        during, axis = estimate.between(start + 1, start + duration - 0.1), np.argmax(np.abs(wrench))
        to_body = Rotation.from_quat(during[("qx", "qy", "qz", "qw")]).inv()
        read = np.hstack([to_body.apply(during[part]) for part in (FORCE, TORQUE)]).mean(axis=0)
        near = near | ((estimate.t > start - 0.2) & (estimate.t < start + duration + 1.5))
        if abs(wrench[axis]) >= 2:
            assert read[axis] == pytest.approx(wrench[axis], rel=0.12) and during["contact"].all()
        elif axis >= 3 and name.endswith("tlog"):
            assert read[axis] == pytest.approx(wrench[axis], rel=0.15)
        if axis >= 3 and abs(wrench[axis]) >= 0.2:
            assert during["contact"].mean() > 0.85
    assert not estimate["contact"][~near].any()
    assert not replayed(pushed, None, *given).between(start + duration + 3)["contact"].any()  # nor uncalibrated


@pytest.mark.slow
def test_an_old_ulog_that_ends_in_a_crash(flights, tmp_path, qukf):
    log, out = flights / "px4_old.ulg", tmp_path / "v.yaml"
    flags = [word for item in ("mass=2", "frame=quad_x", "arm=0.25") for word in ("--set", f"vehicle.{item}")]
    status, said, error = qukf("calibrate", log, "--preset", "mavros", "--out", out, *flags)
    assert status == 0 and "actuator_outputs 1" in said and "SDLOG_PROFILE" in error
    estimate = replayed(log, out)
    assert np.abs(np.median(estimate[FORCE], axis=0)).max() < 0.4 and estimate["contact"].mean() < 0.02
    error = qukf("replay", log, "--params", out, "--out", tmp_path / "e.csv")[2]
    assert "the accelerometer shakes and is under 17 Hz" in error


def test_a_slow_gyro_does_not_overshoot_a_blow(flights):
    estimate = replayed(flights / "px4_old.ulg", None, "vehicle.mass=2", "vehicle.frame=quad_x", "vehicle.arm=0.25")
    assert np.abs(estimate[TORQUE]).max() < 5 and estimate["contact"].mean() < 0.02


@pytest.mark.slow
def test_one_calibration_serves_every_link(flights, tmp_path, qukf):
    log, out = flights / "px4_outdoor.ulg", tmp_path / "v.yaml"
    assert "vehicle.arm" in qukf("calibrate", log, "--set", "vehicle.mass=2", "--out", out)[2]  # ±1 are no metres
    forces = []
    for preset, topic in (("px4", "actuator_motors"), ("px4_dshot", "actuator_outputs")):
        p = load_parameters([*preset_files(preset), out])
        assert (
            p.inputs.rotors.topic == load_parameters(preset_files(preset)).inputs.rotors.topic
            and p.airframe.reach < 0.4
        )
        estimate = replayed(log, p.updated({"inputs.rotors.topic": topic, "inputs.rotors.field": "velocity"}))
        forces.append(np.median(estimate["fz"][estimate["airborne"] > 0]))
    assert np.abs(forces).max() < 0.3


def test_a_ulog_reads_the_same_in_pieces(flights, monkeypatch):
    whole = flat(open_log(flights / "px4_old.ulg", params("vehicle.mass=2")))
    monkeypatch.setattr(ulog_chunks, "_BLOCK", 60_000)
    assert flat(open_log(flights / "px4_old.ulg", params("vehicle.mass=2"))) == whole and len(whole) > 1000


OLD_FORMATS = {
    "PARM": ("QNf", "TimeUS,Name,Value"),
    "MSG": ("QZ", "TimeUS,Message"),
    "EKF1": ("QccCfff", "TimeUS,Roll,Pitch,Yaw,PN,PE,PD"),
    "IMU": ("Qffffff", "TimeUS,GyrX,GyrY,GyrZ,AccX,AccY,AccZ"),
    "RCOU": ("Qhhhh", "TimeUS,Ch1,Ch2,Ch3,Ch4"),
    "CURR": ("Qh", "TimeUS,Volt"),
}


def copter_3_3(path, firmware="APM:Copter V3.3.3"):
    """Two seconds of hover, with the nose to the east, under that release's names."""
    rows = [("MSG", 0, firmware), ("MSG", 0, "Frame: QUAD")]
    rows += [("PARM", 0, *item) for item in {"FRAME": 0, "RC3_MIN": 1100, "RC3_MAX": 1900, "THR_MIN": 100}.items()]
    for t in range(10**6, 3 * 10**6, 20_000):
        rows += [
            ("IMU", t, 0, 0, 0, 0, 0, -9.81),
            ("RCOU", t, *[1500] * 4),
            ("EKF1", t, 0, 0, 90, 1, 2, -3),
            ("CURR", t, 1260),
        ]
    with path.open("wb") as file:
        for number, (name, (letters, columns)) in enumerate(OLD_FORMATS.items()):
            size = 3 + struct.calcsize(packing(letters))
            texts = (text.encode() for text in (name, letters, columns))
            binary = b"\xa3\x95\x80" + struct.pack("<BB4s16s64s", number, size, *texts)
            file.write(
                binary if path.suffix == ".bin" else f"FMT, {number}, {size}, {name}, {letters}, {columns}\r\n".encode()
            )
        for name, *values in rows:
            letters = OLD_FORMATS[name][0]
            raw = [
                v.encode() if c in "NZ" else v * 100 if c in "cC" else v for c, v in zip(letters, values, strict=True)
            ]
            binary = b"\xa3\x95" + bytes([list(OLD_FORMATS).index(name)]) + struct.pack(packing(letters), *raw)
            file.write(binary if path.suffix == ".bin" else (", ".join(map(str, [name, *values])) + "\r\n").encode())
    return path


def packing(letters):
    return "<" + letters.translate(str.maketrans({"N": "16s", "Z": "64s", "c": "h", "C": "H"}))


@pytest.mark.parametrize("name", ["old.bin", "old.log"])
def test_copter_3_3(tmp_path, name):
    log = open_log(copter_3_3(tmp_path / name), params(*COPTER))
    assert log.p.vehicle.rotors.y == (-0.35, 0.35, 0, 0) and log.p.inputs.rotors.pwm_range == (1180, 1860)
    last = {type(sample).__name__: sample for sample in flat(log)}
    assert last["Pose"].position == (2, 1, 3) and abs(last["Pose"].orientation[0]) == pytest.approx(1)
    assert (last["Imu"].accel[2], last["Battery"].voltage) == pytest.approx((9.81, 12.6)) and "damaged" not in str(
        log.warnings
    )
    with pytest.raises(InputError, match="fixed-wing"):
        open_log(copter_3_3(tmp_path / name, "ArduPlane V3.4.0"), params(*COPTER))


def telemetry_log(path, kind=2):
    """A hover across the instant at which 32 bits of microseconds wrap."""
    from pymavlink.dialects.v20 import ardupilotmega

    sender = ardupilotmega.MAVLink(None, 1, 1)
    messages = [sender.heartbeat_encode(kind, 3, 128, 4, 4)]
    for t in range(4_294_000, 4_296_000, 10):
        messages += [
            sender.attitude_encode(t, 0, 0, 0, 0, 0, 0),
            sender.local_position_ned_encode(t, 1, 2, -3, 0, 0, 0),
            sender.raw_imu_encode(1000 * t, 0, 0, -1000, 0, 0, 0, 0, 0, 0),
            sender.servo_output_raw_encode(1000 * t % 2**32, 0, *[1500] * 8),
        ]
    path.write_bytes(b"".join(struct.pack(">Q", 1_700_000_000 * 10**6) + message.pack(sender) for message in messages))
    return path


def test_the_motors_stamps_wrap(tmp_path):
    samples = flat(open_log(telemetry_log(tmp_path / "x.tlog"), params(*COPTER)))
    assert [s.t for s in samples if isinstance(s, Rotors)] == [s.t for s in samples if isinstance(s, Pose)]
    converter = Converter(params(), {"imu": "px4_msgs/SensorCombined", "rotors": "any/Type"})
    imu = Message(
        timestamp=2**32 + 10**6, gyro_rad=[0] * 3, accelerometer_m_s2=[0] * 3, accelerometer_timestamp_relative=0
    )
    assert converter.convert("imu", imu, 5).t == pytest.approx(
        converter.convert("rotors", Message(timestamp=10**6, velocity=[]), 5).t
    )
    with pytest.raises(InputError, match="fixed-wing"):
        open_log(telemetry_log(tmp_path / "x.tlog", kind=1), params(*COPTER))


@pytest.mark.parametrize("name", ["x.bin", "x.log", "x.tlog", "x.ulg"])
def test_damage_gives_what_is_whole_or_a_refusal(tmp_path, name, request):
    path, random = tmp_path / name, np.random.default_rng(0)
    if name == "x.ulg":
        shutil.copyfile(request.getfixturevalue("flights") / "px4_old.ulg", path)
    sound = (path if name == "x.ulg" else telemetry_log(path) if name == "x.tlog" else copter_3_3(path)).read_bytes()
    whole, kept = len(flat(open_log(path, params(*COPTER)))), []
    for trial in range(40):
        data = bytearray(sound[: random.integers(len(sound))] if trial % 4 == 0 else sound)
        for at in random.integers(len(data) + 1, size=trial % 7):
            data[at : at + random.integers(40)] = random.bytes(random.integers(40))
        path.write_bytes(data)
        try:
            kept.append(len(flat(open_log(path, params(*COPTER)))) / whole)
        except InputError as error:
            assert name in str(error)
    assert np.median(kept) > 0.9 and len(kept) > 20


def test_a_frame_by_name_and_size():
    p = params("vehicle.mass=1.4", "vehicle.frame=quad_x", "vehicle.arm=0.22486")
    assert p.airframe.places == pytest.approx(vehicle("quadrotor").airframe.places, abs=1e-4)
    assert p.vehicle.rotors.spin == (-1, -1, 1, 1) and p.updated({"vehicle.frame": "hexa_x"}).airframe.rotor_count == 6
    with pytest.raises(InputError, match="vehicle.arm"):
        params("vehicle.frame=quad_x")


def test_a_wait_a_second_flight_and_a_crash_are_left_out():
    p = vehicle("quadrotor")
    groups = fly(p, scenario(20, pilot=(Leg(0, 20, "weave"),))).samples
    upside_down = changed(groups[1700:], Pose, lambda pose: Pose(pose.t, (0, 0, 0), (0, 1, 0, 0)))
    heavier = changed(groups[:900], Rotors, lambda rotors: Rotors(rotors.t, np.multiply(rotors.values, 1.1)))
    later = changed(heavier, object, lambda sample: replace(sample, t=sample.t + 5000))
    fitted = calibrated(p, [*groups[:1700], *upside_down, *later]).p
    assert fitted.vehicle.thrust_coefficient == pytest.approx(1e-5, rel=0.005)


def test_a_compressed_bag_without_its_metadata(tmp_path, qukf):
    file = bags.write_bag(tmp_path / "flight", flat(short_flight().samples[:200]), storage="sqlite", compressed=True)
    (tmp_path / "flight/metadata.yaml").unlink()
    for log in (file, file.parent):
        assert qukf("replay", log, "--preset", "mavros", "--out", tmp_path / "e.csv")[0] == 0
        assert len(read_trace(tmp_path / "e.csv")) == 200


def test_a_named_body_and_escs_in_motor_order():
    p = load_parameters(preset_files("px4_esc,motion_capture_tracking,quadrotor"), ["inputs.pose.name=b"])
    converter = Converter(p, {name: source.type for name, source in p.inputs.sources.items()})
    bodies = [
        Message(name=name, pose=Message(position=Message(x=x, y=0, z=0), orientation=Message(w=1, x=0, y=0, z=0)))
        for x, name in enumerate("ab")
    ]
    assert converter.convert("pose", Message(poses=bodies), 1).position == (1, 0, 0)
    escs = [Message(esc_rpm=role, actuator_function=role) for role in (103, 101, 0, 104, 102)]
    assert converter.convert("rotors", Message(timestamp=1, esc=escs), 1).values == [101, 102, 103, 104]


@pytest.mark.slow
def test_the_commands_of_the_deployment_page(flights, tmp_path, qukf, monkeypatch):
    """Those that need a vehicle are run by test/autopilot."""
    monkeypatch.chdir(tmp_path)
    for name, source in {"free.bin": "copter_free.bin", "free.ulg": "px4_free.ulg"}.items():
        shutil.copyfile(flights / "sitl" / source, name)
    lines = re.findall(r"^qukf ((?:calibrate|replay) .*)", (ROOT / "docs/deploy.md").read_text(encoding="utf-8"), re.M)
    assert len(lines) >= 4 and [qukf(*shlex.split(line, comments=True))[0] for line in lines] == [0] * len(lines)
