"""The rules under which setpoints are sent."""

import numpy as np
import pytest

from qukf_ros import InputError
from qukf_ros._autopilot.defaults import guided
from qukf_ros._autopilot.guidance import Guidance, Phase, Situation

from support import params, vehicle

FINE = Situation("", "", True, False, 0)


def phases(guidance, situation, start, seconds=3):
    return {guidance.step(t, situation) for t in np.arange(start, start + seconds, 0.02)}


def engaged(situation=FINE):
    guidance = Guidance()
    assert phases(guidance, situation, 0) == {Phase.OFF} and not guidance.enable(3, situation)
    assert phases(guidance, situation, 3) == {Phase.GUIDING}
    return guidance


@pytest.mark.parametrize("change", [{"in_mode": False}, {"not_ours": "failsafe"}, {"boots": 1}], ids=str)
def test_the_pilot_a_failsafe_and_a_reboot_end_it_at_once_and_for_good(change):
    guidance = engaged()
    assert phases(guidance, FINE._replace(**change), 6, 0.1) == phases(guidance, FINE, 7) == {Phase.OFF}


@pytest.mark.parametrize("px4", [False, True])
def test_an_unfit_reference_gives_a_hold_that_lasts_until_the_pilot_takes_over(px4):
    fine = FINE._replace(needs_stream=px4)
    guidance = engaged(fine)
    assert phases(guidance, fine._replace(unfit="dead"), 6, 0.1) == phases(guidance, fine, 6.1, 99) == {Phase.HOLDING}
    assert guidance.why == "dead" and guidance.step(106, fine._replace(in_mode=False)) is Phase.OFF


def test_px4_is_told_to_stay_until_the_pilot_switches_and_ardupilot_must_be_in_guided():
    guidance, manual = Guidance(), FINE._replace(in_mode=False)
    assert "GUIDED" in guidance.enable(0, manual) and not guidance.enable(0, manual._replace(needs_stream=True))
    assert phases(guidance, manual._replace(needs_stream=True), 0) == {Phase.READY}
    assert guidance.step(99, manual) is Phase.OFF


def test_the_defaults_follow_the_vehicle_and_bad_input_is_refused():
    small, large = (
        guided(params("vehicle.frame=quad_x", "vehicle.arm=0.2", f"vehicle.mass={mass}")) for mass in (1, 4)
    )
    assert large.admittance.damping[0] == 4 * small.admittance.damping[0] and "127.0.0.1" in small.autopilot.url
    for p, words in (
        (params(), "describe the vehicle"),
        (vehicle("quadrotor", "autopilot.url=bin/ls"), "autopilot.url"),
    ):
        with pytest.raises(InputError, match=words):
            guided(p)
