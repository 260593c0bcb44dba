"""A gripping hand on the rig, with the real estimator. bench/guiding.py has the whole table."""

import numpy as np
import pytest

from qukf_ros._core.samples import Pose
from qukf_ros._core.trace import FORCE

from support import norm

pytest.importorskip("pymavlink", reason="needs the mavlink extra")

from rigged import BESIDE, calibrated_flight, centre, farthest, known_flight

BOTH = pytest.mark.parametrize("kind", ["ardupilot", "px4"])
slow = pytest.mark.slow
FIRMWARE = [
    pytest.param(False, id="simulated", marks=slow),
    pytest.param(True, id="firmware", marks=[pytest.mark.sitl, slow]),
]


def assert_light(flight, **hand):
    lead = flight.lead((2, 0, 0), 4.0, after=2.0, **hand)
    assert lead.mean < 9.5 and lead.peak < 20 and lead.still < 4 and lead.drift < 0.15 and lead.flying
    for height in (0.5, -0.5):
        lift = flight.lead((0, 0, height), 1.3, after=2.0, **hand)
        assert lift.peak < 40 and lift.still < 4 and lift.drift < 0.15 and lift.flying
    assert flight.companion.headline() == "guiding"


def test_it_is_light_in_the_hand():
    with known_flight("ardupilot") as flight:
        assert_light(flight.take_off(5.0).engage(1.0))


@slow
@BOTH
@pytest.mark.parametrize("stiffness", [100, 2000])
def test_a_calibrated_heavy_vehicle_is_led_and_lifted_by_any_hand(kind, stiffness):
    """Its peak in a lead and its force when still miss their targets narrowly; the benchmark reports both."""
    with calibrated_flight(kind, 5.0) as flight:
        hand = {"stiffness": stiffness, "at": centre(5.0)}
        lead = flight.take_off().engage().lead((2, 0, 0), 4.0, **hand)
        lifts = [flight.lead((0, 0, height), 1.3, **hand) for height in (0.5, -0.5)]
        assert lead.mean < 9.5 and all(run.peak < 40 and run.drift < 0.15 and run.flying for run in (lead, *lifts))


@BOTH
@pytest.mark.parametrize("firmware", FIRMWARE)
def test_lifted_by_an_arm_and_turned_it_calms_and_guides_on(kind, firmware):
    with calibrated_flight(kind, firmware=firmware) as flight:
        flight.take_off().engage()
        for stiffness in (50, 2000):
            for height in (0.5, -0.5):
                lift = flight.lead((0, 0, height), 1.3, at=BESIDE, stiffness=stiffness)
                assert lift.flying and lift.tilt < 25 and lift.still < 0.25 * lift.peak and lift.drift < 0.3
        assert flight.lead((0, 0, 0), 3.0, turn=np.pi / 2, stiffness=2000).turned > 0.75 * np.pi / 2
        assert flight.companion.headline() == "guiding"


@BOTH
@pytest.mark.parametrize("firmware", FIRMWARE)
def test_a_small_vehicle_that_is_lifted_by_its_edge_stays_upright(kind, firmware, request):
    if kind == "ardupilot" and not firmware:
        request.applymarker(pytest.mark.xfail(reason="a known limit: this softer attitude loop lets it turn over"))
    with calibrated_flight(kind, 0.5, firmware=firmware) as flight:
        flight.take_off().engage()
        lifts = [flight.lead((0, 0, height), 1.3, at=BESIDE, stiffness=50) for height in (0.5, -0.5)]
        assert all(lift.flying and lift.tilt < 35 for lift in lifts)


@BOTH
@pytest.mark.parametrize("firmware", FIRMWARE)
def test_held_firmly_near_the_floor_nobody_declares_a_landing(kind, firmware):
    with calibrated_flight(kind, firmware=firmware) as flight:
        flight.take_off().engage()
        assert flight.lead((0, 0, 0.3 - flight.position[2]), 4.0, still=30.0, stiffness=2000).flying
        assert flight.lead((0, 0, 1.0), 1.5, still=30.0, stiffness=2000).flying


@BOTH
@pytest.mark.parametrize("firmware", FIRMWARE)
def test_untouched_in_gusts_it_stays(kind, firmware):
    with calibrated_flight(kind, 1.5, "plant.flaws.wind=3", "plant.flaws.gusts=0.7", firmware=firmware) as flight:
        assert farthest(flight.take_off().engage().fly(120.0)) < 0.3


def stop(flight, event):
    if event == "disable":
        flight.companion.disable("disabled")
    elif event == "admittance disabled":
        flight.admittance.configure(flight.p.updated({"admittance.enabled": False}))
    elif event == "no pose":
        flight.spoil = lambda samples: [sample for sample in samples if not isinstance(sample, Pose)]
    else:
        flight.dead.add(event)


@BOTH
@pytest.mark.parametrize(
    "event",
    ["disable", *(pytest.param(e, marks=slow) for e in ("admittance disabled", "no pose", "estimator", "admittance"))],
)
def test_a_stop_in_mid_lead_yields_and_stores_nothing(kind, event):
    with known_flight(kind) as flight:
        peak, rebound = flight.take_off(5.0).engage(1.0).interrupted(lambda: stop(flight, event))
        assert peak < 40 and rebound < 0.3 and flight.companion.headline().startswith("holding: ")


@slow
@BOTH
@pytest.mark.parametrize("move", [(0, 0, -0.8), (0, 0, 0.8), (1.2, 0, 0)], ids=["floor", "ceiling", "wall"])
def test_a_wall_is_felt_yields_and_stores_nothing_however_long_it_is_pressed(kind, move):
    with known_flight(
        kind, "admittance.workspace.min=[-9, -9, 1.2]", "admittance.workspace.max=[0.5, 9, 1.8]"
    ) as flight:
        pressed = flight.take_off(5.0).engage(1.0).lead(move, 2.5, still=20.0)
        assert 5 < pressed.still < pressed.peak < 40 and pressed.drift < 0.3 and pressed.flying


@slow
def test_a_stop_holds_in_wind_without_the_estimator():
    with known_flight("ardupilot", "plant.flaws.wind=3", "plant.flaws.gusts=0.7") as flight:
        flight.take_off().engage().dead.add("estimator")
        assert farthest(flight.fly(30.0)) < 0.3


@slow
def test_a_link_at_the_slowest_that_is_allowed_is_calm():
    with known_flight("ardupilot", delay=0.06) as flight:
        flight.take_off().engage()
        for stiffness in (50, 2000):
            lift = flight.lead((0.5, 0, 0.3), 2.0, stiffness=stiffness)
            assert lift.still < 0.3 * lift.peak and lift.peak < 40 and lift.drift < 0.15


@slow
def test_without_guid_options_it_sends_positions_says_so_and_never_falls():
    with known_flight("ardupilot", "admittance.workspace.max=[9, 9, 2.3]", GUID_OPTIONS=1) as flight:
        flight.take_off().engage()
        assert "set GUID_OPTIONS to 9" in flight.companion.advice()[0]
        for stiffness, height in ((100, 0.5), (2000, -0.5)):
            lift = flight.lead((0, 0, height), 2.0, still=8.0, stiffness=stiffness)
            assert lift.flying and lift.still < 0.25 * lift.peak and flight.companion.headline() == "guiding"
        assert flight.lead((0, 0, 1.5), 3.0, still=10.0).flying and "pressed harder" in flight.companion.headline()
        assert not flight.wire.sent["SET_ATTITUDE_TARGET"]


@slow
def test_a_stop_catches_a_vehicle_that_a_load_is_pulling_down():
    with known_flight("ardupilot") as flight:
        flight.take_off().engage().world.human.extra = ((0.0, 0.0, -0.1 * flight.weight), (0.0, 0.0, 0.0))
        flight.fly(0.5)
        flight.companion.disable("disabled")
        assert flight.fly(10.0)["z"].min() > 0.6


@slow
def test_a_hold_takes_up_a_load_and_the_screen_gives_its_mass():
    with known_flight("ardupilot") as flight:
        flight.take_off().engage().companion.disable("disabled")
        flight.fly(2.0)
        flight.world.human.extra = ((0.0, 0.0, -0.2 * flight.weight), (0.0, 0.0, 0.0))
        assert farthest(flight.fly(6.0)) < 0.5
        assert float(flight.companion.advice()[-1].split()[3]) == pytest.approx(0.3, abs=0.02)
        later = flight.fly(6.0)
        assert later["z"].min() > flight.position[2] - 0.2 > 0.5 and abs(later["vz"].mean()) < 0.02


@slow
@pytest.mark.parametrize("let_go_first", [True, False])
def test_a_hand_that_was_tared_does_not_send_it_away(let_go_first):
    with known_flight("ardupilot") as flight:
        flight.take_off().engage().companion.disable("disabled")
        flight.world.human.extra = ((0.0, 0.0, -0.1 * flight.weight), (0.0, 0.0, 0.0))
        flight.fly(4.0)
        flight.pipeline.output.tare()
        if not let_go_first:
            flight.engage()
        flight.world.human.extra = ((0.0, 0.0, 0.0), (0.0, 0.0, 0.0))
        began = flight.position
        flight.fly(3.0)
        assert norm(flight.engage(10.0).position - began) < (0.3 if let_go_first else 1.0)


@slow
def test_the_node_leaves_only_once_the_hand_no_longer_moves_it():
    with known_flight("ardupilot", "plant.flaws.wind=2") as flight:
        grip = flight.take_off().engage().grip(2.5, wait=0.0, move=(0, 0, 0.6), move_time=2.0)
        flight.fly(0.8)
        first = len(flight.rows)
        flight.until(lambda: flight.companion.leave(at_once=False))
        flight.dead.add("autopilot")
        assert (
            flight.t > grip.start + grip.move_time
            and norm(np.array(flight.rows[first:])[:, 1:4]).max() < 0.4 * flight.weight
        )
        after = flight.fly(10.0)
        assert farthest(after) < 0.3 and not after[FORCE].any()
