"""The link to an autopilot that behaves as the firmwares' sources do, and what a lab needs beside a person."""

import csv

import numpy as np
import pytest

from qukf_ros import InputError
from qukf_ros._autopilot.guidance import Phase
from qukf_ros._core.trace import POSITION
from qukf_ros._formats.writers import read_trace

from support import params

pytest.importorskip("pymavlink", reason="needs the mavlink extra")

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from qukf_ros._autopilot.companion import Companion
from qukf_ros._autopilot.link import Link
from qukf_ros._rig.autopilot import Mode

from rigged import farthest, known_flight

HARMLESS = {"HEARTBEAT", "TIMESYNC", "PARAM_REQUEST_READ", 511}
SETPOINTS = ("SET_ATTITUDE_TARGET", "SET_POSITION_TARGET_LOCAL_NED")


def guiding(kind, *assignments, **changes):
    return known_flight(kind, *assignments, **changes).take_off(4.0).engage(0.3)


def setpoints(flight):
    return sum(flight.wire.sent[name] for name in SETPOINTS)


def heartbeat(system, kind):
    other = mavlink.MAVLink(None, system, 1)
    return other.heartbeat_encode(kind, 3, 129, 4, 4).pack(other)


def test_it_only_listens_until_it_is_enabled_and_sends_nothing_to_a_landed_vehicle():
    with known_flight("ardupilot") as flight:
        assert flight.take_off(4.0).wire.sent.keys() <= HARMLESS
        flight.engage(0.3).rig.autopilot.landed = True
        flight.rig.autopilot.steer = lambda *_: None  # one that is on its way would make it take off again
        flight.fly(0.2)
        sent = setpoints(flight)
        flight.fly(1.0)
        assert setpoints(flight) == sent and "not in the air" in flight.companion.enable()
        assert flight.wire.sent.keys() <= {*HARMLESS, "SET_ATTITUDE_TARGET", "PLAY_TUNE"}


def test_no_thrust_is_sent_once_guid_options_no_longer_allows_it():
    with guiding("ardupilot") as flight:
        flight.rig.autopilot.parameters["GUID_OPTIONS"] = 0.0
        flight.fly(0.7)
        sent = flight.wire.sent["SET_ATTITUDE_TARGET"]
        assert farthest(flight.fly(2.0)) < 0.3 and flight.wire.sent["SET_ATTITUDE_TARGET"] == sent
        assert flight.companion.headline() == "holding: the autopilot no longer takes a thrust"


@pytest.mark.parametrize(("kind", "kinds"), [("px4", "auto"), ("px4", "position"), ("ardupilot", "auto")])
def test_a_hold_stays_put_through_a_reset_of_the_ekf(kind, kinds):
    with guiding(kind, f"autopilot.setpoints={kinds}") as flight:
        flight.companion.disable("disabled")
        flight.fly(1.5)
        flight.rig.autopilot.reset((0.5, 0, 1.0), 0.5)
        record = flight.fly(2.5)
        assert farthest(record) < 0.1 and np.ptp(record["qz"]) < 0.03


def test_a_small_flagged_reset_does_not_end_guiding():
    with guiding("px4") as flight:
        flight.rig.autopilot.reset((0.045, 0, 0))
        assert farthest(flight.fly(2.5)) < 0.1 and flight.companion.headline() == "guiding"


@pytest.mark.parametrize(
    ("kind", "fence"),
    [
        ("ardupilot", {"FENCE_ENABLE": 1, "FENCE_RADIUS": 3.0, "FENCE_ALT_MAX": 4.0}),
        pytest.param("px4", {"GF_MAX_HOR_DIST": 2.0, "GF_MAX_VER_DIST": 3.0}, marks=pytest.mark.slow),
    ],
)
def test_the_walls_lie_inside_the_fence(kind, fence):
    with guiding(kind, **fence) as flight:
        assert flight.companion.walls().high == pytest.approx([0.5**0.5, 0.5**0.5, 2], abs=0.03)
        most = np.zeros(3)
        for share in (0.06, 0.0) * 6:  # a push that never varied would be taken for a wind
            flight.world.human.extra = ((share * flight.weight, 0.0, share * flight.weight), (0.0, 0.0, 0.0))
            most = np.maximum(most, flight.fly(0.8 if share else 0.3)[POSITION].max(axis=0))
        assert 0.6 < most[0] < 1.0 and 1.9 < most[2] < 2.2
        assert flight.rig.autopilot.mode is Mode.EXTERNAL


def test_a_quick_takeover_of_px4_is_seen_and_does_not_resume():
    with guiding("px4") as flight:
        flight.rig.autopilot.set_mode(Mode.HOLD)
        flight.fly(0.15)
        flight.rig.autopilot.set_mode(Mode.EXTERNAL)
        sent = setpoints(flight)
        flight.fly(1.0)
        assert flight.companion.headline() == "off: the mode was changed" and setpoints(flight) == sent


def test_a_tracker_is_passed_over_and_two_multirotors_need_a_name():
    with known_flight("ardupilot") as flight:
        flight.wire.hear(heartbeat(9, 5))
        flight.companion.poll(0.0, 0.0)
        flight.take_off(4.0).until(lambda: not flight.companion.refusal())
        flight.wire.hear(heartbeat(2, 13))
        flight.fly(0.1)
        assert flight.companion.link.telemetry.system == 1
        assert "the multirotors 1, 2; name one in autopilot.system" in flight.companion.enable()


def test_lost_requests_are_made_again_and_sysid_enforce_lets_them_through():
    with known_flight("ardupilot", GUID_TIMEOUT=3.0, SYSID_ENFORCE=1, MOT_SPIN_MIN=0.2) as flight:
        flight.wire._send = lambda data: flight.t > 2.5 and flight.channels[0].receive(data)
        flight.wire.loss = 0.3
        flight.until(lambda: flight.companion.link.ready and not flight.companion.link.unanswered, 20.0)
        assert flight.companion.link.telemetry.parameters["MOT_SPIN_MIN"] == pytest.approx(0.2)
        assert any("GUID_TIMEOUT is 3 s" in line for line in flight.companion.advice())


def test_a_calibration_that_is_not_fit_to_guide_is_said():
    with known_flight("ardupilot", "calibration.verdict=not fit", "calibration.caveat=it hovered") as flight:
        flight.until(lambda: flight.companion.link.ready)
        assert "the calibration is not fit (it hovered); calibrate again before you guide" in flight.companion.advice()


def test_parameters_that_never_come_are_named_and_no_thrust_is_sent():
    with known_flight("ardupilot") as flight:
        flight.rig.autopilot.parameters = Hiding(flight.rig.autopilot.parameters)
        flight.take_off(4.0).engage(0.3)
        assert "has not told its GUID_OPTIONS" in flight.companion.advice()[0]
        assert setpoints(flight) and not flight.wire.sent["SET_ATTITUDE_TARGET"]


class Hiding(dict):
    def __contains__(self, name):
        return name != "GUID_OPTIONS" and super().__contains__(name)


def test_a_denied_rate_is_named():
    with known_flight("ardupilot", "autopilot.rate=400") as flight:
        flight.fly(2.0)
        assert "denies LOCAL_POSITION_NED" in flight.companion.enable()


def test_guiding_outlasts_a_ground_station_that_resets_the_rates():
    with guiding("ardupilot") as flight:
        station = mavlink.MAVLink(None, 255, 190)
        for _ in range(2):
            flight.channels[0].receive(station.request_data_stream_encode(1, 1, 0, 4, 1).pack(station))
            assert farthest(flight.fly(2.5)) < 0.1 and flight.companion.headline() == "guiding"


def test_the_dead_man_switch_and_the_tones():
    with known_flight("ardupilot", "autopilot.deadman_channel=7") as flight:
        companion, sticks = flight.take_off(4.0).companion, flight.rig.sticks
        assert "channel 7 is released" in companion.enable()
        for lose, words in ((lambda: sticks.__setitem__(6, 1000), "released"), (sticks.clear, "not heard")):
            sticks[6] = 1900
            flight.fly(0.2)
            assert companion.guidance.phase is not Phase.GUIDING
            flight.engage(0.1)
            lose()
            flight.fly(0.12)
            assert companion.guidance.phase is Phase.HOLDING and words in companion.headline()
        rising, falling, *_ = tunes = flight.channels[0].tunes
        assert tunes == [rising, falling] * 2 and rising != falling


def test_the_headline_is_not_guiding_while_the_admittance_holds():
    with guiding("ardupilot") as flight:
        flight.admittance.configure(flight.p.updated({"admittance.enabled": False}))
        flight.fly(0.03)
        assert flight.companion.headline() == "holding: disabled"


def test_every_setpoint_and_reason_is_recorded(tmp_path):
    with guiding("px4", f"system.record_folder={tmp_path}") as flight:
        flight.dead.add("estimator")
        flight.fly(0.5)
    with (tmp_path / "events.csv").open() as file:
        events = [(row["event"], row["detail"]) for row in csv.DictReader(file)]
    assert events[-2:] == [("guiding", "attitude and thrust"), ("holding", "estimator_node is silent")]
    assert ("autopilot parameter", "COM_OF_LOSS_T = 0.3") in events
    recorded = read_trace(tmp_path / "setpoints.csv")
    assert len(recorded) == setpoints(flight) and recorded["throttle"][-1] == pytest.approx(0.63, abs=0.05)


def test_the_default_vehicle_is_refused_with_what_to_set():
    with known_flight("ardupilot") as flight:
        flight.companion = Companion(params(), Link(params(), flight.wire, lambda: flight.t), flight.record)
        with pytest.raises(InputError, match="has 4 motors, but the parameters describe 8; give a calibrated file"):
            flight.fly(3.0)


@pytest.mark.parametrize(("kind", "first"), [("ardupilot", 24), ("px4", 16)])
def test_motors_on_a_second_port_are_guided_or_else_the_cause_is_named(kind, first):
    names = "SERVO{}_FUNCTION", "PWM_AUX_FUNC{}"
    moved = {names[0].format(25 + n): 33.0 + n for n in range(4)}
    if kind == "px4":
        moved = {
            name.format(n + 1): (101 + n) * (name == names[1])
            for n in range(4)
            for name in (names[1], "PWM_MAIN_FUNC{}")
        }
    with known_flight(kind, **moved) as flight:
        channel, streamed = flight.channels[0], [kind == "ardupilot"]

        def outputs():
            values = [0] * first + [round(1000 + 1000 * duty) for duty in flight.rig.autopilot.duties] + [0] * 12
            stamp = 1000 * channel._ms % 2**32
            if streamed[0]:
                channel._mav.servo_output_raw_send(stamp, 1, *values[16:32])
            return channel._mav.servo_output_raw_encode(stamp, 0, *values[:16])

        channel._streams[36] = outputs
        if kind == "px4":
            assert "mavlink stream -s SERVO_OUTPUT_RAW_1" in flight.take_off(3.0).companion.enable()
            streamed[0] = True
        assert farthest(flight.take_off(4.0).engage(0.3) and flight.fly(1.0)) < 0.15
        assert np.abs(flight.pipeline.latest.force).max() < 0.8


def test_px4s_accelerometer_bias_is_removed_once():
    forces = []
    for bias in (0, 0.4):
        with known_flight("px4", f"inputs.imu.accel_bias=[{bias}, 0, 0]", "inputs.imu.rotation=[0, 0.01, 0]") as flight:
            forces.append(flight.take_off(2.5).pipeline.latest.force)
    assert forces[0] == pytest.approx(forces[1], abs=1e-3)
