"""Ordinary autopilot set-ups: where the motors are, which EKF lane and system count, and what is said of a file."""

import gzip
import struct

import numpy as np
import pytest

from qukf_ros import Health, Imu, InputError, Pose, Rotors
from qukf_ros._core.samples import Battery, FlightState
from qukf_ros._estimation.faults import Code
from qukf_ros._estimation.inputs.conversion import command_for, thrust_share
from qukf_ros._estimation.pipeline import Pipeline
from qukf_ros._formats.opening import open_log

from support import flat, params, replayed, short_flight, write_log

pytest.importorskip("pymavlink", reason="needs the logs extra")

from qukf_ros._formats.dialect import dialect

mavlink = dialect("", "logs")
COPTER = ("vehicle.mass=3", "vehicle.arm=0.35")
STEPS = range(1000, 6000, 20)  # ms


def motors(t):
    return [1500 + 10 * motor + t // 20 % 3 for motor in range(4)]


def placed(t, outputs, count):
    values = [0] * count
    for output, value in zip(outputs, motors(t), strict=True):
        values[output] = value
    return values


def last_motors(log):
    return [sample for sample in flat(log) if isinstance(sample, Rotors)][-1].values


def dataflash(
    path, outputs=(0, 1, 2, 3), named=True, escs=(), motors_every=20, lanes=lambda t: (0, 24), more=(), **values
):
    """A hover at 2 m north in lane 0, and at 5 m in lane 1. ``lanes`` gives the one in use, and its status."""
    formats = {
        "PARM": "TimeUS,Name,Value",
        "IMU": "TimeUS,I,GyrX,GyrY,GyrZ,AccX,AccY,AccZ",
        "XKF1": "TimeUS,C,Roll,Pitch,Yaw,PN,PE,PD",
        "XKF4": "TimeUS,C,SS,PI",
        "ESC": "TimeUS,Instance,RPM",
        "EV": "TimeUS,Id",
    }
    spans = {"RCOU": range(14), "RCO2": range(14, 18), "RCO3": range(18, 32)}
    formats |= {name: "TimeUS," + ",".join(f"C{n + 1}" for n in span) for name, span in spans.items()}
    rows = [("FMT", number, 0, name, "x", columns) for number, (name, columns) in enumerate(formats.items())]
    values |= {"FRAME_CLASS": 1} | {f"SERVO{output + 1}_FUNCTION": 33 + n for n, output in enumerate(outputs) if named}
    rows += [("PARM", 0, *item) for item in values.items()] + [("EV", 0, 10), ("EV", 0, 28)]
    for t in STEPS:
        us, widths, (primary, status) = 1000 * t, placed(t, outputs, 32), lanes(t)
        rows += [(name, us, *rest) for name, at, *rest in more if at == t] + [
            ("IMU", us, 0, 0, 0, t * 1e-9, 0, 0, -9.81)
        ]
        for lane in (0, 1):
            rows += [
                ("XKF1", us, lane, 0, 0, t * 1e-6, 2 + 3 * lane, 0, -3 - t * 1e-8),
                ("XKF4", us, lane, status, primary),
            ]
        if t % motors_every == 0:
            rows += [(name, us, *(widths[n] for n in span)) for name, span in spans.items()]
        rows += [("ESC", us, number, 3 * value) for number, value in zip(escs, motors(t), strict=False)]
    path.write_text("".join(", ".join(map(str, row)) + "\n" for row in rows))
    return path


def packets(px4=False, system=1, kind=2, outputs=(0, 1, 2, 3), values=(), escs=(), version=2, flies=True):
    """A hover in messages, each with its time."""
    mav = mavlink.MAVLink(None, system, 1)
    messages = [(0, beat := mav.heartbeat_encode(kind, 12 if px4 else 3, 128, 4, 4))]
    for name, value in dict(values).items():
        value = struct.unpack("<f", struct.pack("<i", value))[0] if px4 else value
        messages.insert(0, (0, mav.param_value_encode(name.encode(), value, 6, 1, 0)))
    for t in STEPS if flies else ():
        us, widths, rpm = 1000 * t, placed(t, outputs, 32), placed(t, escs, 32) if escs else ()
        now = [
            mav.attitude_encode(t, 0, 0, t * 1e-9, 0, 0, 0),
            mav.local_position_ned_encode(t, system, t * 1e-9, -3, 0, 0, 0),
        ]
        if px4:
            now += [
                mav.highres_imu_encode(us, t * 1e-9, 0, -9.81, t * 1e-9, *[0] * 10),
                mav.extended_sys_state_encode(0, 2),
            ]
        else:
            now += [mav.raw_imu_encode(us, t % 3, 0, -1000, t % 3, *[0] * 5), beat]
        for port in (0, 1) if version == 2 else (0,):
            ours = widths[16 * port : 16 * port + 16]
            now.append(mav.servo_output_raw_encode(us, port, *ours[:8], *(ours[8:] if version == 2 else [0] * 8)))
        for first in sorted({number // 4 * 4 for number in escs}):
            four = [3 * value for value in rpm[first : first + 4]]
            if px4:
                now.append(mavlink.mavlink_map[291](first, us, four, [16.0] * 4, [1.0] * 4))
            else:
                now.append(
                    getattr(mav, f"esc_telemetry_{first + 1}_to_{first + 4}_encode")(*[[0] * 4] * 4, four, [0] * 4)
                )
        messages += [(t, message) for message in now]
    return [(t, message.pack(mav, force_mavlink1=version == 1)) for t, message in messages]


def tlog(path, *senders):
    ordered = sorted((one for sender in senders for one in sender), key=lambda one: one[0])
    path.write_bytes(b"".join(struct.pack(">Q", 1_700_000_000 * 10**6 + 1000 * t) + data for t, data in ordered))
    return path


def functions(pattern, outputs, first):
    return {
        pattern.format(output % 16 + 1 if "FUNC{" in pattern else output + 1): first + n
        for n, output in enumerate(outputs)
    }


@pytest.mark.parametrize(
    ("outputs", "named"), [((12, 13, 14, 15), True), ((31, 17, 3, 20), True), ((8, 9, 10, 11), False)]
)
def test_ardupilots_motors_on_any_output(tmp_path, outputs, named):
    values = functions("SERVO{}_FUNCTION", outputs, 33) if named else {}
    for path in (
        dataflash(tmp_path / "x.log", outputs, named),
        tlog(tmp_path / "x.tlog", packets(outputs=outputs, values=values)),
    ):
        log = open_log(path, params(*COPTER))
        assert last_motors(log) == motors(STEPS[-1]) and "damaged" not in str(log.warnings)
        assert ("outputs 9, 10, 11, 12" in str(log.notes)) != named


@pytest.mark.parametrize(
    ("bus", "outputs"),
    [("PWM_AUX", (16, 19, 18, 17)), ("PWM_AUX", (4, 5, 6, 7)), ("UAVCAN_EC", (16, 17, 18, 19)), ("", (16, 17, 18, 19))],
)
def test_px4s_motors_on_any_port(tmp_path, bus, outputs):
    values = functions(bus + "_FUNC{}", outputs, 101) if bus else {}
    log = open_log(tlog(tmp_path / "x.tlog", packets(True, outputs=outputs, values=values)), params(*COPTER))
    assert last_motors(log) == motors(STEPS[-1])
    assert log.p.inputs.rotors.pwm_range == ((0, 8191) if "CAN" in bus else (1000, 2000))


@pytest.mark.parametrize("escs", [(8, 9, 10, 11), (0, 1, 2, 3)], ids=["as the outputs", "with an offset"])
def test_escs_beyond_the_eighth_and_esc_status(tmp_path, escs):
    outputs = (8, 9, 10, 11)
    for path in (
        dataflash(tmp_path / "x.log", outputs, escs=escs),
        tlog(
            tmp_path / "a.tlog", packets(outputs=outputs, values=functions("SERVO{}_FUNCTION", outputs, 33), escs=escs)
        ),
        tlog(tmp_path / "p.tlog", packets(True, escs=escs)),
    ):
        log = open_log(path, params(*COPTER, "inputs.rotors.topic=ESC"))
        assert last_motors(log) == [3 * value for value in motors(STEPS[-1])] and log.p.inputs.rotors.unit == "rpm"


def test_motors_that_mavlink_1_cannot_carry_are_a_fault_with_its_cause(tmp_path, qukf):
    outputs = (8, 9, 10, 11)
    path = tlog(
        tmp_path / "x.tlog", packets(outputs=outputs, values=functions("SERVO{}_FUNCTION", outputs, 33), version=1)
    )
    health = replayed(path, None, *COPTER)["health"]
    assert health.all() and health[-1] == Health.SUSPECT
    error = qukf("replay", path, "--out", tmp_path / "e.csv")[2]
    assert "could not carry it" in error and "MAVLink 1 cannot carry" in error and "vehicle.mass is not given" in error


def estimates(p, groups):
    pipeline = Pipeline(p)
    return [estimate for group in groups for estimate in pipeline.add(group)]


@pytest.mark.parametrize("since", [0, 3])
def test_rotors_that_cannot_carry_a_flying_vehicle_are_never_zero_at_ok(since):
    def weak(sample):
        return (
            Rotors(sample.t, np.multiply(sample.values, 0.3))
            if isinstance(sample, Rotors) and sample.t > since
            else sample
        )

    groups = [[FlightState(group[0].t, True, False), *map(weak, group)] for group in short_flight().samples]
    found = estimates(params(), groups)
    assert found[-1].fault.code is Code.CANNOT_CARRY
    assert not any(one.health is Health.OK and not one.airborne for one in found)


def test_the_lane_in_use_its_resets_and_a_lost_position(tmp_path):
    path = dataflash(tmp_path / "x.log", lanes=lambda t: (int(t >= 3000), 24 * (t < 5000)), more=[("EV", 2000, 62)])
    log = open_log(path, params(*COPTER))
    poses = [sample for sample in flat(log) if isinstance(sample, Pose)]
    assert [pose.t for pose in poses if pose.reset] == [2, 3] and poses[-1].t == 4.98
    assert all(pose.position[1] == (5 if pose.t >= 3 else 2) for pose in poses) and "lane 1" in str(log.notes)


def test_several_systems_are_named(tmp_path):
    tracker, stray = packets(system=3, kind=5), packets(system=7, flies=False)
    log = open_log(tlog(tmp_path / "x.tlog", tracker, stray, packets(system=2)), params(*COPTER))
    assert "3 (an antenna tracker), 7 (a multirotor without a position); system 2 is read" in log.notes[0]
    path = tlog(tmp_path / "x.tlog", packets(system=2), packets(system=4))
    with pytest.raises(InputError, match=r"2 \(a multirotor\), 4 \(a multirotor\); name one"):
        open_log(path, params(*COPTER))
    with pytest.raises(InputError, match="has no system 5"):
        open_log(path, params(*COPTER, "autopilot.system=5"))
    poses = [one for one in flat(open_log(path, params(*COPTER, "autopilot.system=4"))) if isinstance(one, Pose)]
    assert {pose.position[1] for pose in poses} == {4}


@pytest.mark.parametrize(("px4", "fitted_without", "applied"), [(True, False, 0), (True, True, 1), (False, False, 1)])
def test_a_bias_is_removed_once(tmp_path, px4, fitted_without, applied):
    p = params(*COPTER, "inputs.imu.accel_bias=[0, 0.5, 0]", f"calibration.bias_removed={fitted_without}")
    log = open_log(tlog(tmp_path / "x.tlog", packets(px4)), p)
    imu = next(sample for sample in flat(log) if isinstance(sample, Imu))
    assert Pipeline(log.p).conversion.convert(imu, imu.t).accel[1] == -0.5 * applied


def test_a_negative_expo(tmp_path):
    assert open_log(dataflash(tmp_path / "x.log", MOT_THST_EXPO=-0.3), params(*COPTER)).p.inputs.rotors.curve == -0.3
    assert thrust_share(command_for(np.linspace(0, 1, 5), -1.0), -1.0) == pytest.approx(np.linspace(0, 1, 5))


def test_a_missing_voltage_is_said():
    p = params("inputs.rotors.unit=normalized", "inputs.battery.reference=16")
    groups = [
        [Rotors(s.t, [0.49] * 8) if isinstance(s, Rotors) else s for s in group]
        for group in short_flight().samples[:400]
    ]
    assert "needs the battery's voltage" in estimates(p, groups)[-1].hint
    assert not estimates(p, [[Battery(group[0].t, 16.0), *group] for group in groups])[-1].hint


def test_slow_motors_get_their_rate_and_advice_that_works(tmp_path, qukf):
    error = qukf("replay", dataflash(tmp_path / "x.log", motors_every=1100), "--out", tmp_path / "e.csv")[2]
    assert "logged at 0.9 Hz. That is too slow" in error and "whatever LOG_BITMASK" in error
    assert "read well" not in error and "csv." not in error and " rows" not in error


def test_a_log_without_a_horizontal_position_says_so(tmp_path, qukf):
    path, flags = dataflash(tmp_path / "x.log", lanes=lambda t: (0, 0)), ("--set", "vehicle.mass=3")
    for command, out in (("replay", "e.csv"), ("calibrate", "v.yaml")):
        assert "has no horizontal position" in qukf(command, path, "--out", tmp_path / out, *flags)[2]


@pytest.mark.parametrize("name", ["x.log", "x.tlog", "copter_push.bin", "px4_push.ulg"])
def test_a_log_that_ends_in_mid_record_is_not_damaged(tmp_path, name, request):
    path = tmp_path / name
    if name.startswith("x"):
        data = (dataflash(path) if name == "x.log" else tlog(path, packets())).read_bytes()
    else:
        data = (request.getfixturevalue("flights") / "sitl" / name).read_bytes()[:600_000]
    for cut in (7, 30):
        path.write_bytes(data[:-cut])
        log = open_log(path, params(*COPTER))
        assert flat(log) and "damaged" not in str(log.warnings)
    path.write_bytes(data[: len(data) * 3 // 4] + b"\x17" * 9 + b",,x\n" + data[len(data) * 3 // 4 + 50 :])
    log = open_log(path, params(*COPTER))
    assert flat(log) and "is damaged" in str(log.warnings)


@pytest.mark.parametrize("name", ["x.dat", "x.bin", "x.tlog", "x.csv"])
def test_an_unknown_binary_is_called_that(tmp_path, name):
    (path := tmp_path / name).write_bytes(np.random.default_rng(0).bytes(5000).replace(b"\0", b"\1"))
    with pytest.raises(InputError, match="binary file of an unknown format"):
        open_log(path, params())
    path.write_bytes(gzip.compress(b"t,x\n"))
    with pytest.raises(InputError, match="gzip archive; unpack it"):
        open_log(path, params())


def test_joined_files_and_a_number_cut_short(tmp_path):
    path = write_log(tmp_path / "x.csv", short_flight().samples[:80])
    text = path.read_text()
    for first in (text, text.rstrip()):
        path.write_text(first + text)
        with pytest.raises(InputError, match="second header, so two files have been joined"):
            flat(open_log(path, params()))
    for kept, warned in ((len(text) - 1, False), (text.rindex(",") + 3, True)):
        path.write_text(text[:kept])
        log = open_log(path, params())
        assert len(list(log)) == 80 - warned and ("is cut short" in str(log.warnings)) == warned


def test_replay_lists_the_touches(tmp_path, qukf):
    said = qukf("replay", write_log(tmp_path / "x.csv", short_flight().samples), "--out", tmp_path / "e.csv")[1]
    start, _, end, _, peak = said.split("Touch ")[1].splitlines()[1].split()[:5]
    assert (float(start), float(end), float(peak)) == pytest.approx((3.1, 5.0, 2.3), abs=0.35)


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["dead_lane.bin", "outputs_13_to_16.bin", "px4_motors_on_aux.tlog", "stray_system_id.tlog"]
)
def test_recorded_setups_read_their_push(flights, name):
    estimate = replayed(flights / "setups" / name, flights / f"setups/copter_{name.split('.')[1]}.yaml")
    assert np.hypot(*estimate.between(174.5, 176)[("fx", "fy")].mean(axis=0)) == pytest.approx(2, abs=0.1)
    assert not estimate.between(170)["health"].any()


@pytest.mark.slow
def test_a_versioned_topic_and_unlikely_arms(flights):
    from qukf_ros._parameters.values import load_parameters, preset_files

    p = load_parameters([*preset_files("px4"), flights / "setups/pwm.yaml"], ["inputs.rotors.unit=normalized"])
    assert abs(np.median(replayed(flights / "setups/battery_status_v1", p)["fz"])) < 0.1
    log = open_log(flights / "setups/real_vibration.ulg", params("vehicle.mass=3.5"))
    assert "arms of 1.6 m, which is unlikely at 3.5 kg" in str(log.warnings) and log.p.airframe.reach < 0.4
