"""Telling a touch from wind, drift, a load and the ground, and saying where it acts."""

import numpy as np
import pytest

from qukf_ros._core.trace import POSITION, VELOCITY, Trace
from qukf_ros._estimation.contact.ambient import Ambient
from qukf_ros._estimation.contact.surroundings import wind_and_mass
from qukf_ros._estimation.contact.touch import Evidence, Touch, contact_floors
from qukf_ros._estimation.load import Load
from qukf_ros._simulation.loop import Loop, fly
from qukf_ros._simulation.scenario import Leg

from support import PAPERS_GAINS, ROOT, flawed, norm, params, push, recorded_calibration, replayed, scenario, vehicle

POINT = ("touch_x", "touch_y", "touch_z")
HELD = "admittance.enabled=false"
TWIST = push(4, 5, torque=(0, 0, 0.9), ramp=0.5)


def assert_seen(estimate, starts, most_false):
    estimate, near = estimate.between(3), False
    for start in starts:
        assert estimate.between(start + 0.6, start + 4)["contact"].mean() >= 0.9
        near = near | ((estimate.t >= start) & (estimate.t < start + 5))
    assert estimate["contact"][~near].mean() <= most_false


def test_half_a_newton_on_the_flawed_plant():
    (truth, p), starts = flawed(0), (8, 16)
    flight = scenario(24, *(push(start, 4, (0, 0.5, 0)) for start in starts))
    assert_seen(fly(p.updated({"admittance.enabled": False}), flight, truth).estimate, starts, 0.005)


@pytest.mark.parametrize(("name", "column", "size"), [("indoors", "touch_fy", 0.5), ("wind", "touch_fx", 2)])
def test_recorded_pushes(flights, name, column, size):
    p = recorded_calibration(flights / f"flawed/{name}_free.csv", flights / "flawed/quad.yaml").p
    estimate = replayed(flights / f"flawed/{name}_push.csv", p)
    assert_seen(estimate, (24, 32, 40), 0.005)
    assert [estimate.between(t + 0.6, t + 4)[column].mean() for t in (24, 32, 40)] == pytest.approx([size] * 3, rel=0.1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("assignments", "events"),
    [
        (["inputs.pose.rotation=[0, 0.0175, 0]"], [TWIST]),
        (["plant.flaws.drag=0.2", "plant.flaws.wind=3"], [TWIST]),
        (["plant.flaws.drag=0.2", "plant.flaws.gusts=0.36"], []),
        ([], [push(0, 1e4, (0, 0, -10.9), frequency=1 / 6000)]),  # as thrust that fades by 10 % in five minutes
    ],
    ids=["tilt", "wind", "gusts", "fading"],
)
def test_it_never_flies_off_by_itself_and_still_follows(assignments, events):
    truth = fly(params(*assignments, PAPERS_GAINS), scenario(36, *events, push(30, 3, (2, 0, 0)))).truth
    assert norm(truth.between(0, 30)[POSITION] - [0, 0, 1.5]).max() < 0.5
    assert truth["x"][-1] - truth.between(30)["x"][0] > 1


@pytest.mark.slow
@pytest.mark.parametrize("held", [push(5, 61, (1, 0, 0)), push(5, 1e3, (500 / np.pi / 2, 0, 0), frequency=1e-3)])
def test_a_long_or_a_slow_push_is_still_a_touch(held):
    end = 18 if held.frequency else 65  # the sine grows at 0.5 N/s
    flight = fly(params(HELD), scenario(end, held))
    assert flight.estimate.between(7)["contact"].all()
    assert flight.estimate["touch_fx"][-1] == pytest.approx(flight.truth["fx"][-1], rel=0.08)


def test_a_touch_that_outlasts_any_hand_becomes_a_load():
    estimate = fly(params(HELD, "estimator.longest_touch=3"), scenario(10, push(4, 99, (0, 0, -2)))).estimate
    assert estimate.between(5, 6.9)["contact"].all() and not estimate.between(8)["contact"].any()
    assert estimate["fz"][-1] == pytest.approx(-2, abs=0.1) and abs(estimate["touch_fz"][-1]) < 0.1


def test_where_a_flawed_quadrotor_is_pressed():
    truth, p = flawed(0)
    flight = scenario(10, push(5, 4, (0, 0, -2), at=(0.1, 0.1, 0), ramp=0.3))
    estimate = fly(p.updated({"admittance.enabled": False}), flight, truth).estimate
    assert np.median(norm(estimate.between(6, 8.5)[POINT] - [0.1, 0.1, 0])) < 0.02
    assert np.isnan(estimate.between(0, 5)[POINT]).all()


@pytest.mark.parametrize("along", [-0.9, 0.3])
def test_where_the_beam_is_pushed_and_where_that_meets_the_hull(along):
    flight = scenario(8, push(4, 9, (0, 0, 3), at=(0, along, 0), ramp=0.3))
    for hull, height in (("[]", 0), ("[0.2, 2.2, 0.1]", -0.05)):
        points = fly(params(HELD, f"vehicle.hull={hull}"), flight).estimate.between(5.5)[POINT]
        assert np.percentile(norm(points - [0, along, height]), 90) < 0.05 and np.median(points[:, 2]) == pytest.approx(
            height, abs=0.02
        )


def test_wind_and_load_are_reported():
    settings = ("plant.flaws.wind=3", "plant.flaws.wind_heading=0", "plant.wind_force=[0, 0, -1.962]", HELD)
    loop = Loop(vehicle("quadrotor", *settings), scenario(15))
    loop.fly(15)
    x, y, mass = wind_and_mass(loop.pipeline.latest, vehicle("quadrotor").airframe)
    assert (x, y) == pytest.approx((3, 0), abs=0.1) and mass == pytest.approx(0.2, rel=0.05)


def test_take_off_and_touch_down_are_no_contact():
    legs = (Leg(1, 4, "takeoff"), Leg(10, 5, "land"))
    estimate = fly(vehicle("quadrotor", "plant.flaws.typical=indoors"), scenario(17, pilot=legs)).estimate
    assert estimate["airborne"].any() and not estimate["contact"].any()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["px4_outdoor.ulg", "px4_quad.ulg", "nanobench_circle.csv"])
def test_real_flights_from_ground_to_ground(flights, name):
    pytest.importorskip("pyulog", reason="needs the logs extra")
    given = (ROOT / "docs/examples/nanobench.yaml",) if name.endswith("csv") else (None, "vehicle.mass=2")
    estimate = replayed(flights / name, recorded_calibration(flights / name, *given).p)
    assert estimate["airborne"].mean() > 0.6 and not estimate["contact"].any()


def test_an_unvarying_touch_carries_the_vehicle_only_so_far():
    loop = Loop(
        params("admittance.max_travel=2", PAPERS_GAINS), scenario(20, push(4, 8, (2, 0, 0)), push(15, 1, (-2, 0, 0)))
    )
    truth = loop.fly(11).truth
    assert 2 < truth["x"][-1] < 3.6 and norm(truth[VELOCITY][-1]) < 0.1 and "max_travel" in loop.admittance.state
    assert loop.fly(20).truth["x"][-1] < truth["x"][-1] - 0.5


@pytest.mark.parametrize("seed", [2, 3, 5])
def test_a_rough_start_in_the_air_is_no_touch(seed):
    """At 100 Hz the rotors' hum folds into the band of a push, so the first estimates scatter widely."""
    flaws = ("typical=indoors", f"seed={seed}", "imu_rate=100", "telemetry_rate=100")
    p = vehicle("quadrotor", HELD, *(f"plant.flaws.{flaw}" for flaw in flaws))
    assert not fly(p, scenario(15, pilot=(Leg(0, 20, "weave"),))).estimate["contact"].any()


@pytest.mark.parametrize(
    ("flaw", "seed", "most_false"),
    [
        ("gyro_vibration=0.03", 1, 0),
        ("pose_wander=0.2", 0, 0),
        ("typical=outdoors", 2, 0),
        ("telemetry_noise=0.03", 2, 0),  # a blip in the very first block
        ("typical=outdoors", 6, 0.1),  # blips that reach the threshold, and must be learnt from
    ],
)
def test_an_uncalibrated_vehicle_learns_how_it_scatters(flaw, seed, most_false):
    flaws = (f"plant.flaws.{one}" for one in ("typical=indoors", f"seed={seed}", flaw))
    estimate = fly(vehicle("quadrotor", f"plant.seed={seed}", *flaws), scenario(14, push(11, 3, (0, 2, 0)))).estimate
    assert estimate.between(0, 11)["contact"].mean() <= most_false
    assert estimate.between(11.6)["contact"].mean() > 0.9


def test_a_long_twist_does_not_lower_its_own_threshold():
    ambient, noise = Ambient(params()), [1e-3] * 5
    for twisted in [False] * 50 + [True] * 600:
        ambient.learn([Load(yaw=0.1), Load(yaw=-0.1)], 1 + 0j, noise, [0.0] * 5, twisted, range(2 if twisted else 5))
    assert ambient.excess[4] == pytest.approx(0.1**2, rel=0.1)


def test_what_is_left_of_a_phantom_is_not_taken_for_ambient():
    """A faulty sensor gives a large force, and then for a while a small one."""
    touch, floor = Touch(params()), contact_floors(params())[0]
    for step in range(1200):
        t = step / 100
        up = 10 * floor if 6 <= t < 6.5 else 0.9 * floor if 6.5 <= t < 8 else 0.0
        touch.update(Evidence(t, Load(up=up), 1 + 0j, [1e-3] * 5, [0.0] * 5, not 6 <= t < 8, 0.0))
        assert t < 8 or (abs(touch.touch.up) < 0.1 * floor and not touch.contact)


def contacts_of(side, duration, *assignments):
    """For a side force in contact floors, as a function of time: whether there is contact at each time."""
    p = params(*assignments)
    touch, floor, rows = Touch(p), contact_floors(p)[0], []
    for t in np.arange(0, duration, 0.01):
        touch.update(Evidence(t, Load(complex(floor * side(t))), 1 + 0j, [1e-3] * 5, [0.0] * 5, True, 0.0))
        rows.append((t, touch.contact))
    return Trace(("t", "contact"), rows)


@pytest.mark.parametrize("rebound", [0.8, 1.1, 2, 5])
@pytest.mark.parametrize("lasts", [1.3, 2, 3])
def test_the_rebound_from_a_hard_push_does_not_stay(rebound, lasts):
    """Flying back, the vehicle meets a drag that nobody has calibrated."""
    seen = contacts_of(
        lambda t: np.interp(t, [6, 6.1, 9, 9.1, 9 + lasts, 9.3 + lasts], [0, 20, 20, *[rebound] * 2, 0]), 20
    )
    assert seen.between(6.1, 9)["contact"].all() and not seen.between(10.5 + lasts)["contact"].any()


def test_what_drifted_during_a_touch_ends_with_it_and_hides_no_later_one():
    def side(t):
        return np.interp(t, [6, 6.1, 26, 26.1, 35, 35.1, 45, 45.1], [0, 10, 11.5, 1.5, 1.5, 0, 0, -1.5])

    seen = contacts_of(side, 50)
    assert not seen.between(27.3, 45)["contact"].any() and seen.between(45.2)["contact"].all()


def test_letting_go_of_a_hand_that_eased_and_was_learnt_is_no_touch():
    def side(t):
        """Between its tugs the hand leans ever harder, so slowly that this is learnt."""
        return 9 * (6 < t < 100 and t % 7 > 6) + np.interp(t, [7, 100, 100.05], [0, 4, 0])

    seen = contacts_of(side, 104)
    assert seen.between(97.2, 97.9)["contact"].all() and not seen.between(100.3)["contact"].any()


def test_letting_go_of_what_became_a_load_is_no_touch():
    def side(t):
        return 10 * (6 < t < 40) - 5 * (20 < t < 23)

    seen = contacts_of(side, 50, "estimator.longest_touch=8")
    # The push against the load might be its end, until it stops short of that.
    assert seen.between(20.7, 23)["contact"].all() and not seen.between(23.5)["contact"].any()


@pytest.mark.parametrize("rise_time", [0, 0.05], ids=["default", "quick"])
def test_a_real_vehicle_that_only_flies_fast_is_not_twisted(flights, rise_time):
    settings = ("vehicle.mass=0.037", f"estimator.rise_time={rise_time}")
    estimate = replayed(flights / "free_flight.csv", flights / "crazyflie.yaml", *settings)
    assert np.ptp(estimate.between(1)["my"]) > 1e-3 and not estimate["contact"].any()
