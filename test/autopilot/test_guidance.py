"""The rules under which setpoints are sent."""

import numpy as np
import pytest

from qukf_ros import InputError
from qukf_ros._autopilot.defaults import guided
from qukf_ros._autopilot.guidance import Guidance, Phase, Situation
from qukf_ros._control.signals import Reference

from support import params, vehicle

MOVING = Reference(0, np.zeros(4), np.array([1.0, 0, 0, 0.3]), np.ones(4))
FINE = Situation("", "", True, False, 0, np.zeros(4), MOVING)


def sent(guidance, situation, start, seconds=3):
    return [guidance.step(t, situation) for t in np.arange(start, start + seconds, 0.02)]


def engaged(situation=FINE):
    guidance = Guidance()
    assert not any(sent(guidance, situation, 0)) and not guidance.enable(3, situation)
    assert sent(guidance, situation, 3)[-1] is MOVING
    return guidance


@pytest.mark.parametrize("change", [{"in_mode": False}, {"not_ours": "failsafe"}, {"boots": 1}], ids=str)
def test_the_pilot_a_failsafe_and_a_reboot_end_it_at_once_and_for_good(change):
    guidance = engaged()
    assert not any(sent(guidance, FINE._replace(**change), 6, 0.1)) and not any(sent(guidance, FINE, 7))


@pytest.mark.parametrize("px4", [False, True])
def test_an_unfit_reference_brakes_to_a_hold(px4):
    fine = FINE._replace(needs_stream=px4)
    guidance = engaged(fine)
    setpoints = sent(guidance, fine._replace(unfit="dead"), 6, 0.1) + sent(guidance, fine, 6.1)
    last = [setpoint for setpoint in setpoints if setpoint][-1]
    assert last.position[0] == pytest.approx(0.25, abs=0.02) and not last.velocity.any()
    assert (setpoints[-1] is not None) == px4 and guidance.phase is not Phase.GUIDING


def test_px4_is_told_to_stay_until_the_pilot_switches_and_ardupilot_must_be_in_guided():
    guidance, manual = Guidance(), FINE._replace(in_mode=False)
    assert "GUIDED" in guidance.enable(0, manual) and not guidance.enable(0, manual._replace(needs_stream=True))
    assert not any(setpoint.velocity.any() for setpoint in sent(guidance, manual._replace(needs_stream=True), 0))
    assert guidance.step(99, manual) is None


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
