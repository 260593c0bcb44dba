"""Each flaw does what its parameter says, and a pilot takes off and lands."""

import numpy as np
import pytest
from scipy.signal import welch

from qukf_ros._core.samples import Battery, Imu, Pose, Rotors
from qukf_ros._core.trace import FORCE, POSITION
from qukf_ros._simulation.loop import fly
from qukf_ros._simulation.scenario import Leg
from qukf_ros._simulation.world import World

from support import flat, norm, params, push, scenario, vehicle


def quiet(*flaws):
    return vehicle("quadrotor", "plant.noise_scale=0", "plant.accel_bias=0", *(f"plant.flaws.{flaw}" for flaw in flaws))


def sensed(kind, *flaws, steps=100, command=1.0, **changes):
    world, samples = World(quiet(*flaws), scenario(9, **changes)), []
    for _ in range(steps):
        samples += world.sense()
        world.step(command * world.hover)
    return [sample for sample in samples if isinstance(sample, kind)]


def test_one_setting_turns_all_on_and_each_can_be_turned_off():
    flaws = params("plant.flaws.typical=outdoors", "plant.flaws.hum=0").plant.flaws.resolved()
    assert (flaws.hum, flaws.wind, flaws.imu_rate) == (0, 2.2, 250) and params().plant.flaws.resolved().vibration == 0


def test_vibration_has_its_density_below_the_low_pass_at_1_khz():
    imu = sensed(Imu, "imu_rate=1000", "vibration=0.04", "imu_cutoff=30", steps=800)
    frequency, power = welch(np.array([sample.accel[0] for sample in imu]), 1000, nperseg=500)
    assert np.diff([sample.t for sample in imu]) == pytest.approx(0.001)
    assert (
        np.sqrt(power[2:8].mean() / 2) == pytest.approx(0.04, rel=0.15)
        and power[frequency > 150].max() < power[2] / 200
    )


def test_a_rotor_that_stands_does_not_hum():
    still, humming = (sensed(Imu, f"hum={hum}", command=np.array([0, 1, 1, 1]), steps=60)[30:] for hum in (0, 3))
    hum = np.array([one.accel for one in humming]) - [one.accel for one in still]
    assert norm(hum.mean(axis=0)) < 0.1 * norm(hum.std(axis=0))


def test_telemetry_is_slow_and_late():
    prompt, late = (
        sensed(Rotors, *flaws, command=1.1, steps=9) for flaws in ([], ["telemetry_rate=50", "telemetry_delay=0.02"])
    )
    assert [sample.t for sample in late] == [sample.t for sample in prompt[::2]] and late[2].values == prompt[2].values


def test_a_low_battery_takes_more_pwm():
    (full, *_), (low, *_) = (sensed(Rotors, "pwm=true", f"battery_drop={drop}") for drop in (0, 0.1))
    assert (low.values[0] - 1000) * 0.9 == pytest.approx(full.values[0] - 1000)
    assert sensed(Battery, "pwm=true", "battery_sag=0.6")[-1].voltage == pytest.approx(16 * (1 - 0.0091))


def test_the_ground_lifts_and_the_pose_wanders():
    imu = sensed(Imu, "ground_effect=0.2", steps=2, position=(0, 0, 0.1))
    assert imu[1].accel[2] == pytest.approx(9.81 / (1 - 0.2**2), rel=1e-3)
    position = np.array([pose.position for pose in sensed(Pose, "pose_wander=0.08", steps=3000)])
    assert (
        np.sqrt(np.mean((position - [0, 0, 1.5]) ** 2)) == pytest.approx(0.08, rel=0.4)
        and np.diff(position, axis=0).std() < 0.006
    )


def test_wind_acts_through_the_drag():
    flight = fly(quiet("wind=3", "wind_heading=0").updated({"admittance.enabled": False}), scenario(6))
    assert flight.truth[FORCE][-1] == pytest.approx([0.9, 0, 0], abs=0.05)
    assert flight.estimate[FORCE][-1] == pytest.approx(flight.truth[FORCE][-1], abs=0.03)


def test_from_the_floor_to_a_hand_and_back():
    legs = (Leg(1, 4, "takeoff"), Leg(16, 5, "land"))
    flight = fly(vehicle("quadrotor", "plant.flaws.typical=indoors"), scenario(23, push(10, 2, (2, 0, 0)), pilot=legs))
    truth, airborne = flight.truth, flight.estimate.at(np.array([0.5, 8, 22.5]))["airborne"]
    assert abs(truth.between(0, 1)["z"]).max() < 0.01 and abs(truth["z"][-1]) < 0.01 and list(airborne) == [0, 1, 0]
    assert norm(truth.between(6, 10)[POSITION] - [0, 0, 1.5]).max() < 0.3 and truth.between(14, 16)["x"].min() > 0.8
    assert max(sample.values[0] for sample in flat(flight.samples[-20:]) if isinstance(sample, Rotors)) < 1
