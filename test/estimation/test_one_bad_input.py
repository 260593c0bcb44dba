"""One bad input gives no lasting contact at health ok, and no fault is named without evidence."""

from dataclasses import replace

import numpy as np
import pytest

from qukf_ros import Battery, Health, Pose, Rotors
from qukf_ros._estimation.faults import Code
from qukf_ros._estimation.inputs.rate import Rate
from qukf_ros._estimation.pipeline import Pipeline
from qukf_ros._estimation.setup_check.wiring import Wiring
from qukf_ros._simulation.scenario import Leg

from support import changed, fault, flawed, fly, push, replayed, scenario, spoilt, vehicle

MOST_CONTACT = 0.3  # s
COMMANDS = ("plant.flaws.pwm=true", "inputs.rotors.unit=pwm", "inputs.rotors.curve=1")


def outcome(p, groups):
    """Seconds of contact at health ok, and the codes that were given."""
    pipeline = Pipeline(p)
    estimates = [estimate for group in groups for estimate in pipeline.add(group)]
    misled = [estimate.contact and estimate.health is Health.OK for estimate in estimates]
    return np.diff([one.t for one in estimates]) @ misled[1:], {one.fault.code for one in estimates if one.fault}


@pytest.fixture(scope="module")
def hover():
    truth, p = flawed(0)
    return p, fly(p, scenario(12), truth).samples


def test_stamps_that_jitter_in_a_weave():
    (truth, p), random = flawed(0), np.random.default_rng(0)
    groups = fly(p, scenario(14, pilot=(Leg(0, 20, "weave"),)), truth).samples
    jittered = changed(groups, Pose, lambda pose: replace(pose, t=pose.t + random.uniform(-0.005, 0.005)))
    assert outcome(p, jittered) == (0, {Code.STARTING})


@pytest.mark.parametrize("rotor", range(3))
def test_rotor_values_that_change_places_in_a_hover(rotor):
    """A steady torque makes them unequal, as a battery off the centre does. Rotors 3 and 0 stay alike."""
    truth, p = flawed(0)
    groups = fly(p, scenario(12, push(0, 99, torque=(0.1, 0.05, 0))), truth).samples
    misled, codes = outcome(p, spoilt([fault("rotor_swap", "rotors", 7, rotor=rotor)], groups))
    assert misled <= MOST_CONTACT and codes <= {Code.STARTING, Code.ROTORS_SWAPPED}


@pytest.mark.parametrize("offset", [(1, 0, 0), (0, 0, -1), (0, 3, 0)], ids=str)
def test_a_step_in_the_accelerometers_bias(hover, offset):
    misled, codes = outcome(hover[0], spoilt([fault("imu_offset", "imu", 7, offset=offset)], hover[1]))
    assert misled <= MOST_CONTACT and Code.ACCEL_DISAGREES in codes


@pytest.mark.parametrize("share", [0.8, 0.95, 1.1])
@pytest.mark.slow
def test_a_voltage_that_steps_by_itself(share):
    truth, p = flawed(0, "indoors", *COMMANDS)
    p = p.updated({"inputs.battery.reference": 16.0, "inputs.battery.exponent": 1.0})
    groups = changed(
        fly(p, scenario(12), truth).samples, Battery, lambda b: Battery(b.t, b.voltage * share ** (7 < b.t < 9))
    )
    misled, codes = outcome(p, groups)
    assert misled <= MOST_CONTACT and Code.VOLTAGE_STEP in codes


@pytest.mark.parametrize(
    "wrench", [{"force": (0, 0, -3)}, {"force": (0, 0, 4), "at": (0.15, 0.15, 0)}, {"torque": (0.2, 0, 0)}], ids=str
)
def test_the_rotors_answer_to_a_hand_is_no_fault(wrench):
    truth, p = flawed(0)
    felt, codes = outcome(p, fly(p, scenario(10, push(6, 2, **wrench)), truth).samples)
    assert codes == {Code.STARTING} and felt > 2 - 0.6  # the time that any touch is given to be seen


@pytest.mark.parametrize(("log", "given"), [("voltage_glitch", "pwm"), ("late_poses", "indoors")])
def test_recorded_bad_inputs(flights, log, given):
    estimate = replayed(flights / f"setups/{log}.csv", flights / f"setups/{given}.yaml")
    assert np.diff(estimate.t) @ ((estimate["contact"] > 0) & (estimate["health"] == 0))[1:] <= MOST_CONTACT


def test_a_steady_force_of_a_quarter_of_the_weight_gets_a_hint_until_it_is_tared(hover):
    pipeline = Pipeline(hover[0])
    groups = changed(hover[1], Rotors, lambda r: replace(r, values=np.multiply(r.values, 6 / 7)))
    last = [estimate for group in groups[:-9] for estimate in pipeline.add(group)][-1]
    assert (
        last.health is Health.OK
        and last.oddity.details[0] == pytest.approx(0.27, abs=0.03)
        and "pole" in last.public().hint
    )
    pipeline.output.tare()
    assert [estimate for group in groups[-9:] for estimate in pipeline.add(group)][-1].hint == ""


def test_replay_gives_that_hint(flights, tmp_path, qukf):
    log, given = flights / "setups/pole_count.csv", flights / "setups/indoors.yaml"
    assert qukf("replay", log, "--params", given, "--out", tmp_path / "e.csv")[2].count("pole count") == 1


@pytest.mark.parametrize(("size", "named"), [(0.003, False), (0.3, True)])
def test_a_calm_hover_is_no_evidence_of_a_wrong_order(size, named):
    """The rotors' torque is the opposite of the angular acceleration, as when they only answer the air."""
    p, t = vehicle("quadrotor"), np.arange(0, 6, 0.01)
    rates, changes = (size * wave(np.outer(t, [9, 13, 0])) for wave in (np.sin, np.cos))
    torques = -changes * [9, 13, 0] @ p.airframe.inertia
    thrusts = p.airframe.weight / 4 + torques @ np.linalg.pinv(p.airframe.effect[3:]).T
    wiring = Wiring(p)
    wiring.add(np.column_stack([t, rates]), np.column_stack([t, np.sqrt(thrusts / p.vehicle.thrust_coefficient)]))
    assert (wiring.fault() is not None) == named


def test_every_fault_that_needs_a_remedy_has_one():
    settling = {Code.STARTING, Code.TAKING_OFF, Code.INPUT_SETTLING, Code.SETTLING}
    assert all(code.remedy for code in Code if code.health and code not in settling)
    assert len({code.words for code in Code}) == len(Code.__members__)


def test_the_rate_monitor_tells_a_dropout_from_a_lower_rate():
    rate = Rate()
    for t in [*np.arange(0, 1, 0.01), *np.arange(2, 2.1, 0.01)]:
        rate = rate.heard(t)
    assert rate.interval == pytest.approx(0.01, rel=0.05) and rate.overdue(2.15) < 0 < rate.overdue(2.3)
    assert rate.heard(2.6).heard(3.1).heard(3.6).interval == pytest.approx(0.5)


def test_a_check_over_an_empty_time_window_fails(hover):
    with pytest.raises(ValueError, match="no row lies between 3 and 4 s"):
        fly(hover[0], scenario(0.1)).estimate.between(3, 4)
