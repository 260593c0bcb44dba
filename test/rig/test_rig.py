"""The arm, and the simulated autopilot against what ArduCopter and PX4 were measured or read to do."""

import numpy as np
import pytest

from qukf_ros import InputError
from qukf_ros._core.trace import FORCE, POSITION, VELOCITY, Trace
from qukf_ros._simulation.scenario import Grip, load_scenario
from qukf_ros._simulation.world import World

from support import norm, scenario, vehicle

pytest.importorskip("pymavlink", reason="needs the mavlink extra")

from qukf_ros._rig.autopilot import Mode

from rigged import COLUMNS, known_flight


def flown_by_the_pilot(kind, **changes):
    flight = known_flight(kind, **changes)
    flight.dead.add("autopilot")
    return flight.take_off(1.0)


def commanded(flight, seconds, setpoint):
    began, records = flight.t, []
    while flight.t - began < seconds:
        setpoint(flight.t - began)
        flight.pilot.ask_mode("guided")
        records.append(flight.fly(0.05).rows)
    return Trace(COLUMNS, np.vstack(records))


@pytest.mark.parametrize("at", [(0.0, 0.0, 0.0), (0.02, 0.01, -0.03)])
def test_the_arms_force_with_its_inertia_is_what_moves_the_vehicle(at):
    p = vehicle("quadrotor", "plant.floor=false", "vehicle.drag=[0, 0, 0]")
    grip = Grip(start=0.0, at=at, mass=2.0, wait=0.0, move=(0.0, 0.0, 0.5), move_time=1.0)
    world, forces, felt = World(p, scenario(9, grip)), [], []
    for _ in range(30):
        world.step(0.0 * world.hover)
        forces.append(world.truth()[1:4])
        felt.append(world.plant.specific_force(world.t, world.human.load))
    assert norm(forces[20:]) == pytest.approx(1.4 * norm(felt[20:]), abs=0.01) and norm(forces[-1]) > 10


def test_the_arm_ends_where_it_aims_in_spite_of_a_load():
    grip = Grip(start=0.0, at=(0.0, 0.0, 0.0), stiffness=100.0, wait=0.0, move=(1.0, 0.0, 0.0), move_time=2.0)
    world = World(vehicle("quadrotor", "plant.wind_force=[0, 3, 0]"), scenario(9, grip))
    for _ in range(900):
        world.step(world.hover)
    assert world.plant.state[:3] == pytest.approx([1, 0, 1.5], abs=0.003)


def test_grips_may_not_overlap(tmp_path):
    (tmp_path / "two.yaml").write_text("grips:\n  - {start: 1}\n  - {start: 5}\n")
    with pytest.raises(InputError, match="two.yaml.*each grip must end"):
        load_scenario(str(tmp_path / "two.yaml"))
    assert len(load_scenario("grip").grips) == 4


def test_a_hand_that_fights_a_position_hold_makes_arducopter_land_in_mid_air():
    with flown_by_the_pilot("ardupilot") as flight:
        flight.grip(6.0, wait=0.0, move=(0, 0, 0.5), move_time=1.3)
        record = commanded(flight, 7.5, lambda t: flight.pilot.go_to(0, 0, 1.5 - 0.1 * t, velocity=(0, 0, -0.1)))
        landed = record["in_air"] == 0
        assert record["z"][landed][0] > 1.8 and record["z"][-1] < 0.05 and norm(record[FORCE]).max() > flight.weight


def test_arducopter_follows_a_position_as_late_as_the_real_one():
    with flown_by_the_pilot("ardupilot") as flight:
        began, rate = flight.t, np.pi / 2
        record = commanded(flight, 12.0, lambda t: flight.pilot.go_to(0.3 * np.sin(rate * t), 0, 1.5)).between(
            began + 4
        )
        assert -np.angle(1j * record["x"] @ np.exp(-1j * rate * (record.t - began))) / rate == pytest.approx(
            1.16, abs=0.15
        )


@pytest.mark.parametrize(("timeout", "way"), [(3.0, 3.7), (0.3, 1.05)])
def test_arducopter_flies_on_until_its_timeout(timeout, way):
    with flown_by_the_pilot("ardupilot", GUID_TIMEOUT=timeout) as flight:
        commanded(flight, 4.0, lambda t: flight.pilot.go_to(t, 0, 1.5, velocity=(1, 0, 0)))
        assert np.ptp(flight.fly(6.0)["x"]) == pytest.approx(way, abs=0.4)


def test_arducopter_drops_a_setpoint_outside_its_fence():
    with flown_by_the_pilot("ardupilot", FENCE_ENABLE=1, FENCE_ALT_MAX=2.0) as flight:
        assert commanded(flight, 3.0, lambda t: flight.pilot.go_to(0, 0, 2.1))["z"].max() < 1.6


@pytest.mark.parametrize(("options", "climbs"), [(0, False), (8, True)])
def test_a_thrust_is_a_climb_rate_unless_guid_options_says_otherwise(options, climbs):
    with flown_by_the_pilot("ardupilot", GUID_OPTIONS=options) as flight:
        level = lambda t: flight.pilot.mav.set_attitude_target_send(0, 1, 1, 7, [1, 0, 0, 0], 0, 0, 0, 0.5)  # noqa: E731
        assert (commanded(flight, 2.0, level)[VELOCITY][-1, 2] > 0.5) == climbs


def test_px4_needs_a_stream_and_moves_only_old_setpoints_with_a_reset():
    with flown_by_the_pilot("px4") as flight:
        autopilot = flight.rig.autopilot
        assert not autopilot.set_mode(Mode.EXTERNAL)
        commanded(flight, 1.0, lambda t: flight.pilot.go_to(0, 0, 1.5))
        autopilot.reset((0, 0, 1.0))
        assert commanded(flight, 4.0, lambda t: flight.pilot.go_to(0, 0, 1.5))[POSITION][-1, 2] < 0.7
        flight.fly(0.5)
        assert autopilot.mode is Mode.RETURN
        flight.pilot.go_to(0, 0, 1.5)
        assert autopilot.mode is Mode.EXTERNAL
