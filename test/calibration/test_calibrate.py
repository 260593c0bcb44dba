import functools
from dataclasses import replace

import numpy as np
import pytest

from qukf_ros import InputError
from qukf_ros._calibration.verdict import Verdict
from qukf_ros._core.samples import Battery, Pose, Rotors
from qukf_ros._core.trace import FORCE
from qukf_ros._formats.writers import read_trace
from qukf_ros._parameters.values import load_parameters
from qukf_ros._simulation.loop import Loop, fly
from qukf_ros._simulation.scenario import load_scenario
from qukf_ros._simulation.world import World

from support import (
    ROOT,
    calibrated,
    changed,
    flawed,
    flown,
    params,
    recorded_calibration,
    scenario,
    vehicle,
    with_commands,
    write_log,
)

TRUE = ("vehicle.drag=[0.6, 0.9, 0.4]", "vehicle.mounts.x=[0.01, 0.01]", "vehicle.mounts.y=[0.97, -1.03]")


@functools.cache
def free_flight(seed):
    """Forty seconds in which the reference weaves along every axis and nothing touches the vehicle."""
    loop = Loop(params(*TRUE, "vehicle.motor_lag=0.04", f"plant.seed={seed}"), scenario(40))
    steer = loop.admittance.update

    def weave(feedback):
        reference, rates = steer(feedback), np.array([1.7, 2.1, 2.6, 0.5])
        size, phase = np.array([0.5, 0.4, 0.5, 0.2]), rates * feedback.t
        motion = size * (1 - np.cos(phase)), size * rates * np.sin(phase), size * rates**2 * np.cos(phase)
        return replace(reference, position=motion[0] + [0, 0, 1.5, 0], velocity=motion[1], acceleration=motion[2])

    loop.admittance.update = weave
    return loop.fly(40)


def findings(groups, *assignments):
    calibration = calibrated(params(*assignments), groups)
    return calibration.findings, calibration.p


def assert_recovered(found, wanted):
    for name, (value, precision) in wanted.items():
        finding = found[name]
        assert not finding.why_not, name
        assert abs(finding.fit.value - value) <= finding.fit.uncertainty <= precision, (name, finding.fit)


@pytest.mark.parametrize("seed", [0, 1])
def test_recovers_known_values_within_its_uncertainty(seed):
    groups = changed(free_flight(seed).samples, Pose, lambda pose: replace(pose, t=pose.t + 0.045))
    groups = changed(groups, Rotors, lambda rotors: replace(rotors, t=rotors.t - 0.02))
    found, _ = findings(groups, "vehicle.thrust_coefficient=6.4e-6", "sensors.gyro_std=1")
    wanted = {
        "vehicle.thrust_coefficient": (8.55e-6, 4e-8),
        "vehicle.drag x": (0.6, 0.05),
        "vehicle.drag y": (0.9, 0.05),
        "vehicle.drag z": (0.4, 0.15),
        "vehicle.mounts.x shift": (0.01, 0.001),
        "vehicle.mounts.y shift": (-0.03, 0.003),
        "inputs.pose.time_offset": (-0.045, 0.006),
        "inputs.rotors.time_offset": (
            0.015,
            0.006,
        ),  # the estimator holds each value for a step, which is half a step late
        "sensors.position_std": (0.01, 0.001),
        "sensors.attitude_std": (0.01, 0.001),
        "sensors.gyro_std": (0.0316, 0.003),
        "sensors.accel_std": (0.05, 0.005),
    }
    assert_recovered(found, wanted)
    assert "measured speeds" in found["vehicle.motor_lag"].why_not


@pytest.mark.parametrize("steady_voltage", [None, 16.204])
def test_recovers_the_thrust_curve_and_the_motor_lag_from_commands(steady_voltage):
    groups = with_commands(free_flight(0), lambda speed: (np.sqrt(0.09 + 2.8 * 8.55e-6 * speed**2 / 8.75) - 0.3) / 1.4)
    if steady_voltage:
        groups = [[Battery(group[0].t, steady_voltage), *group] for group in groups]
    found, _ = findings(groups, "inputs.rotors.unit=normalized", "vehicle.max_thrust=50")
    wanted = {"inputs.rotors.curve": (0.7, 0.15), "vehicle.max_thrust": (35, 2.5), "vehicle.motor_lag": (0.04, 0.02)}
    assert_recovered(found, wanted)


def test_a_hover_leaves_alone_what_it_cannot_show():
    groups = flown("hover", "plant.accelerometer=false").samples[:1500]
    found, p = findings(groups, "vehicle.drag=[0.2, 0.2, 0.2]", "sensors.accel_std=0.7")
    assert all(found[name].why_not for name in ("vehicle.drag x", "vehicle.drag y", "vehicle.drag z"))
    assert (p.vehicle.drag, p.sensors.accel_std, p.inputs.pose.time_offset) == ((0.2,) * 3, 0.7, 0)
    assert p.vehicle.thrust_coefficient == pytest.approx(8.55e-6, rel=0.002)


def test_the_mass_is_the_users_to_give(tmp_path, qukf):
    log = write_log(tmp_path / "log.csv", free_flight(0).samples[:100])
    status, _, error = qukf("calibrate", log, "--out", tmp_path / "v.yaml", "--set", TRUE[2])
    assert status == 2 and "vehicle.mass" in error
    status, _, error = qukf("calibrate", log, "--out", tmp_path / "v.yaml")
    assert status == 2 and "under 2 s" in error and not (tmp_path / "v.yaml").exists()


@pytest.mark.parametrize("scale", [0.75, 1.25])
def test_a_real_free_flight(flights, tmp_path, qukf, scale):
    start = ["vehicle.mass=0.037", f"vehicle.thrust_coefficient={3.7e-8 * scale}", "vehicle.drag=[0, 0, 0]"]
    flags = ["--params", flights / "crazyflie.yaml", *(word for item in start for word in ("--set", item))]
    assert qukf("calibrate", flights / "free_flight.csv", "--out", tmp_path / "v.yaml", *flags)[0] == 0
    p = load_parameters([tmp_path / "v.yaml"])
    assert p.vehicle.thrust_coefficient == pytest.approx(3.70e-8, rel=0.02)
    assert p.vehicle.drag[:2] == pytest.approx([0.0123] * 2, rel=0.2)
    assert (p.vehicle.mass, p.estimator.rise_time) == (0.037, 0.05)


@pytest.mark.parametrize(
    ("name", "flags", "half"),
    [
        ("nanobench_circle.csv", ["--params", ROOT / "docs/examples/nanobench.yaml"], 13.6),
        ("px4_quad.ulg", ["--set", "vehicle.mass=2"], 38),
    ],
)
@pytest.mark.slow
def test_calibrated_on_one_half_the_other_shows_no_force(flights, tmp_path, qukf, name, flags, half):
    pytest.importorskip("pyulog", reason="needs the logs extra")
    assert qukf("calibrate", flights / name, "--out", tmp_path / "v.yaml", "--end", half, *flags)[0] == 0
    assert qukf("replay", flights / name, "--params", tmp_path / "v.yaml", "--out", tmp_path / "e.csv")[0] == 0
    estimate = read_trace(tmp_path / "e.csv")
    second = estimate.between(estimate.t[0] + half)
    flying = second["airborne"] > 0
    share = (
        np.linalg.norm(second[FORCE][flying].mean(axis=0)) / 9.81 / load_parameters([tmp_path / "v.yaml"]).vehicle.mass
    )
    print(f"mean force {share:.1%} of the weight; contact in {second['contact'][flying].mean():.1%} of the rows")
    assert share < 0.05 and second["contact"][flying].mean() < 0.1
    assert 0.6 < flying.mean() < 0.95 and not estimate["airborne"][[0, -1]].any()


@pytest.mark.slow
def test_a_flawed_vehicles_build_is_recovered():
    truth, p = flawed(0)
    world = World(truth, scenario(1))
    true = world.plant.vehicle
    assert p.inputs.pose.rotation[:2] == pytest.approx(world.sensors.tilt[:2], abs=0.002)
    assert p.inputs.pose.rotation[2] == pytest.approx(world.sensors.tilt[2], abs=0.02)
    assert p.vehicle.thrust_coefficient == pytest.approx(1e-5 * true.gains.mean(), rel=0.005)
    assert p.vehicle.torque_coefficient == pytest.approx(1.7e-7, rel=0.15)
    assert p.vehicle.inertia == pytest.approx(np.diag(true.inertia), rel=0.15)
    assert p.sensors.accel_std == pytest.approx(0.04 * 250**0.5, rel=0.2)  # a sample itself has half of that
    hover = world.hover * world._surroundings.charge(0)
    assert (
        np.abs(p.airframe.rotor_wrench(hover)[3:]).max() < 0.002 < np.abs(truth.airframe.rotor_wrench(hover)[3:]).max()
    )


@pytest.mark.slow
def test_inertia_and_yaw_coefficient_from_wrong_guesses():
    truth = vehicle("quadrotor", "plant.flaws.rotor_inertia=0.1")
    guess = truth.updated({"vehicle.inertia": [0.038, 0.038, 0.07], "vehicle.torque_coefficient": 6e-7})
    p = calibrated(guess, fly(truth, load_scenario("calibration")).samples).p
    assert p.vehicle.inertia == pytest.approx(truth.vehicle.inertia, rel=0.1)
    assert p.vehicle.torque_coefficient == pytest.approx(1.7e-7, rel=0.1)
    assert p.vehicle.rotor_inertia == pytest.approx(2e-5, rel=0.4)


@pytest.mark.slow
def test_a_steady_wind_spoils_nothing_else(flights):
    calm, windy = (
        recorded_calibration(flights / f"flawed/{name}_free.csv", flights / "flawed/quad.yaml")
        for name in ("indoors", "wind")
    )
    assert windy.p.inputs.pose.rotation[:2] == pytest.approx(calm.p.inputs.pose.rotation[:2], abs=0.008)
    assert windy.p.vehicle.drag[:2] == pytest.approx(calm.p.vehicle.drag[:2], rel=0.12)
    assert "wind of about 2." in " ".join(Verdict(windy).lines) and "wind" not in " ".join(Verdict(calm).lines)
    assert windy.p.sensors.position_std > 0.02  # it wanders, though one sample is like the next


def test_a_poor_fit_is_said_and_an_absurd_one_refused():
    def shaken(rotors):
        return replace(rotors, values=np.multiply(rotors.values, 1 + 0.06 * np.sin(rotors.t)))

    calibration = calibrated(params(), changed(free_flight(0).samples, Rotors, shaken))
    assert (
        Verdict(calibration).lines[0].startswith("Not fit: the fit is poor")
        and calibration.p.estimator.contact_force == 0
    )
    tiny = with_commands(free_flight(0), lambda speed: 1e-3 * 8.55e-6 * speed**2 / 8.75)
    with pytest.raises(InputError, match="full thrust for a weight"):
        calibrated(params("inputs.rotors.unit=normalized"), tiny)


def test_stamps_in_the_wrong_unit_are_refused(qukf, tmp_path):
    groups = [[replace(sample, t=1000 * sample.t) for sample in group] for group in free_flight(0).samples]
    status, _, error = qukf("calibrate", write_log(tmp_path / "log.csv", groups, 8), "--out", tmp_path / "v.yaml")
    assert status == 2 and "csv.time_unit" in error
