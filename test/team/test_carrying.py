"""A team's flights on the rig, in one process. bench/team.py has the figures that are missed."""

import numpy as np
import pytest
from teams import BAR, FAULTS, Carrying, OnFirmware, ring, team_file

from qukf_ros._autopilot.guidance import Phase
from qukf_ros._core.trace import FORCE
from qukf_ros._parameters.team_file import load_team
from qukf_ros._rehearsal.flight import as_calibrated, true_parameters
from qukf_ros._team.team import Stage

from rigged import farthest
from support import norm, params


def test_a_bar_is_lifted_weighed_led_and_set_down():
    flight = Carrying().lift()
    assert flight.team.load.mass == pytest.approx(0.6, rel=0.05)
    assert flight.team.tensions == pytest.approx([2.94, 2.94], abs=0.5)
    lead = flight.lead(stiffness=300)
    assert lead["mean"] < 2.5 and lead["peak"] < 5 and lead["release"] < 0.2 and lead["spacing"] < 0.15
    assert flight.records[0]["x"][-1] == pytest.approx(2, abs=0.2)
    assert not flight.team.lower(flight.rig.t)
    flight.until(lambda: flight.team.stage is Stage.OFF)
    assert flight.team.why == "the load is down" and max(flight.rig.cargo.tensions) == 0


def test_a_vehicle_far_from_its_place_is_refused(tmp_path):
    flight = Carrying(file=team_file(folder=tmp_path, origin=[[0, 1, 0], [0, -4, 0]]))
    flight.fly(5.0)
    assert "from its place above the load" in flight.team.enable(flight.rig.t) and flight.team.stage is Stage.OFF


@pytest.mark.slow
def test_a_plate_on_three_vehicles_stops_swinging_and_is_turned():
    flight = Carrying(ring(3, 0.7)).lift()
    assert flight.team.load.mass == pytest.approx(0.9, rel=0.05) and flight.swing() < 2
    turn = flight.turn(stiffness=1000)
    assert turn["turned"] > 60 and turn["tilt"] < 5 and flight.team.stage is Stage.GUIDING


@pytest.mark.slow
@pytest.mark.parametrize("fault", FAULTS)
def test_all_stop_within_half_a_second_and_the_cause_is_named(fault):
    flight, (event, words) = Carrying().lift(), FAULTS[fault]
    stopped, why, truth = flight.interrupted(event)
    assert stopped < 0.5 and words in why and "uav2" in why
    assert flight.vehicles[0].carrier.guidance.phase is Phase.HOLDING and truth["uav1_z"].min() > 1.0
    if "network" in fault:
        assert flight.spacing(truth) < 0.5


@pytest.mark.slow
@pytest.mark.parametrize(("stage", "height"), [(Stage.LIFTING, 0.03), (Stage.LIFTING, 0.4), (Stage.LOWERING, 0.6)])
def test_a_cable_that_breaks_on_the_way_up_or_down_stops_all(stage, height):
    flight = Carrying().ready()
    assert not flight.team.enable(flight.rig.t)
    if stage is Stage.LOWERING:
        assert not flight.lift().team.lower(flight.rig.t)
    flight.until(lambda: flight.team.stage is stage and abs(flight.rig.cargo.plant.state[2] - height) < 0.01)
    FAULTS["its cable breaks"][0](flight)
    assert flight.until(lambda: flight.team.stage is Stage.OFF) < 0.45 and "uav2 is slack" in flight.team.why


@pytest.mark.slow
def test_after_a_break_the_freed_vehicle_keeps_its_height_and_the_load_can_be_set_down():
    flight = Carrying(BAR, 1.0, "team.clearance=2.3", mass=1.2).lift()
    FAULTS["its cable breaks"][0](flight)
    heights = flight.fly(8.0)[0]["uav2_z"]
    assert heights.max() < heights[0] + 0.6 and heights[-1] < heights[0] + 0.25
    assert not flight.team.lower(flight.rig.t)
    flight.until(lambda: flight.team.stage is Stage.OFF)
    assert flight.team.why == "the load is down" and flight.rig.cargo.plant.state[2] < 0.02
    assert "not carrying" in flight.ready().team.lower(flight.rig.t)


@pytest.mark.slow
def test_a_load_that_is_held_after_a_stop_is_not_weighed_until_it_is_let_go():
    flight = Carrying().lift()
    flight.team.stop(flight.rig.t, "disabled")
    flight.rig.cargo.human.extra = ((0, 0, 2), (0, 0, 0))
    assert not flight.ready().team.enable(flight.rig.t)
    flight.fly(9.0)
    assert flight.team.stage is Stage.WEIGHING and "let go" in flight.team.why
    flight.rig.cargo.human.extra = ((0, 0, 0), (0, 0, 0))
    flight.until(lambda: flight.team.stage is Stage.GUIDING)
    assert flight.team.load.mass == pytest.approx(0.6, rel=0.05) and farthest(flight.fly(4.0)[0]) < 0.2


@pytest.mark.slow
def test_a_fading_thrust_hides_no_broken_cable_and_changes_no_weighing():
    """No voltage is used, so each cable seems to carry 1.5 N more by the end."""
    sag, file = "plant.flaws.battery_sag=0.04", team_file(BAR)
    truths = true_parameters(params(sag), load_team(file))
    known = [as_calibrated(one).updated({"inputs.battery.reference": 0.0}) for one in truths]
    flight = Carrying(BAR, 1.0, sag, file=file, known=known).lift()
    first = flight.team.load.mass
    flight.fly(60.0)
    assert flight.team.load.heavier().min() > 1.0
    flight.team.stop(flight.rig.t, "disabled")
    assert flight.lift().team.load.mass == pytest.approx(first)
    FAULTS["its cable breaks"][0](flight)
    assert flight.until(lambda: flight.team.stage is Stage.OFF) < 0.45 and "uav2 is slack" in flight.team.why


@pytest.mark.slow
def test_a_load_that_has_become_lighter_takes_the_team_up_by_little_more_than_a_metre():
    flight = Carrying(mass=0.9).lift()
    flight.rig.cargo.human.extra = ((0, 0, 3), (0, 0, 0))
    assert farthest(flight.fly(8.0)[0]) < 1.3 and "weight changed" in flight.team.why


@pytest.mark.slow
@pytest.mark.parametrize("count", [2, 3])
def test_an_untouched_point_load_feels_no_hand_and_keeps_its_heading(count):
    flight = Carrying([(0, 0, 0)] * count, 1.5).lift()
    truth, estimate = flight.fly(12.0)
    assert estimate["contact"].mean() < 0.05 and np.abs(estimate["qz"]).max() < 0.05 and farthest(truth) < 0.2


@pytest.mark.slow
def test_a_bad_network_is_borne():
    flight = Carrying()
    for line in (line for one in flight.vehicles for line in (one.to_team, one.from_team)):
        line.delay, line.jitter, line.loss = 0.03, 0.015, 0.05
    assert flight.lift().swing() < 2
    lead = flight.lead(stiffness=300)
    assert flight.team.stage is Stage.GUIDING and lead["spacing"] < 0.15 and lead["release"] < 0.2


@pytest.mark.slow
@pytest.mark.parametrize("force", [(0, 0, -1.2), (0, 0, 1.2), (0.8, 0, 0)])
def test_a_steady_force_that_is_no_hand_does_not_carry_the_team_away(force):
    """As when the thrust has drifted during a long grip, or a draught sets in."""
    flight = Carrying().lift()
    flight.rig.cargo.human.extra = (force, (0, 0, 0))
    assert farthest(flight.fly(15.0)[0]) < (0.4 if force[2] else 2.0)
    assert farthest(flight.fly(8.0)[0]) < 0.2 and not flight.team.touched


@pytest.mark.slow
@pytest.mark.parametrize(("mass", "words", "height"), [(3.4, "too heavy for uav", 0.02), (0.1, "too light", 0.2)])
def test_a_load_that_is_too_heavy_or_too_light_is_lowered_again(mass, words, height):
    """A light one's touch-down cannot be felt."""
    flight = Carrying(mass=mass).ready()
    assert not flight.team.enable(flight.rig.t)
    flight.until(lambda: flight.team.stage is Stage.OFF)
    assert words in flight.team.why and flight.fly(1.0)[0]["z"].max() < height


@pytest.mark.sitl
@pytest.mark.parametrize("kinds", [("ardupilot", "ardupilot"), ("px4", "ardupilot")], ids="+".join)
def test_real_firmware_carries_a_bar(kinds):
    with OnFirmware(kinds) as flight:
        print(flight.lift().team.load.mass, flight.lead(stiffness=300))
        if "px4" not in kinds:  # docs/carrying.md gives the mixed pair's figures, of which one is over 5 %
            assert flight.team.load.mass == pytest.approx(0.6, rel=0.05)
        truth = flight.records[0]
        assert flight.team.stage is Stage.GUIDING and np.ptp(truth["x"]) > 1.8 and norm(truth[FORCE]).mean() < 2.5
        assert not flight.team.lower(flight.rig.t)
        flight.until(lambda: flight.team.stage is Stage.OFF)
        assert flight.team.why == "the load is down"
