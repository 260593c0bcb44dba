import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from transforms3d.quaternions import qmult, quat2mat

from qukf_ros._core.samples import Imu, Pose
from qukf_ros._core.trace import POSITION, WRENCH
from qukf_ros._simulation.loop import fly
from qukf_ros._simulation.plant import Plant
from qukf_ros._simulation.world import World

from support import ZERO, flat, params, push, scenario, short_flight

START = [0, 0, 5, 0.5, 0.5, -0.5, 0.5, 1, -2, 3, 0.7, 3, -0.5]


def test_agrees_with_solve_ivp():
    vehicle = params("vehicle.drag=[0.3, 0.2, 0.1]").airframe
    force, torque = np.array([1.0, -2, 0.5]), np.array([0.1, 0.02, -0.3])
    command, inertia = np.array([720.0, 690, 715, 700, 710, 680, 718, 705]), np.diag([3.227, 0.061, 3.277])
    places = np.array([[x, side + y, 0] for side in (1, -1) for x, y in [(0.25, 0), (0, 0.25), (-0.25, 0), (0, -0.25)]])

    def slope(_, s):
        turn, v, w, speeds = quat2mat(s[3:7]), s[7:10], s[10:13], s[13:]
        lifts = np.outer(8.55e-6 * speeds**2, [0, 0, 1])
        moment = np.cross(places, lifts).sum(axis=0) + [0, 0, 5.13e-7 * speeds**2 @ ([1, -1] * 4)] + turn.T @ torque
        a = (turn @ (lifts.sum(axis=0) - [0.3, 0.2, 0.1] * (turn.T @ v)) + force) / 3.49 - [0, 0, 9.81]
        alpha = np.linalg.solve(inertia, moment - np.cross(w, inertia @ w))
        return [*v, *qmult(s[3:7], [0, *w / 2]), *a, *alpha, *(command - speeds) / 0.02]

    exact = solve_ivp(slope, (0, 2), START + [700] * 8, rtol=1e-11, atol=1e-11).y[:, -1]
    plant = Plant(vehicle, START, [700] * 8, substeps=2, floor=False)
    for step in range(200):
        plant.step(step / 100, 0.01, command, lambda *_: (force, torque))
    assert_allclose([*plant.state, *plant.speeds], exact, atol=2e-6)


def test_a_free_body_keeps_its_energy_and_angular_momentum():
    vehicle = params().airframe
    plant = Plant(vehicle, START, np.zeros(8), substeps=2, floor=False)

    def invariants():
        s = np.array(plant.state)
        spin = vehicle.inertia @ s[10:]
        return [3.49 * (s[7:10] @ s[7:10] / 2 + 9.81 * s[2]) + s[10:] @ spin / 2, *quat2mat(s[3:7]) @ spin]

    before = invariants()
    for step in range(1000):
        plant.step(step / 100, 0.01, np.zeros(8), lambda *_: (ZERO, ZERO))
    assert_allclose(invariants(), before, rtol=1e-7, atol=1e-7)


def test_motors_stop_at_their_limits_and_the_floor_holds():
    world = World(params(), scenario(5))
    for _ in range(300):
        world.step([-50.0] * 8)
    assert world.plant.speeds.max() < 1e-6
    assert world.plant.state[2] == pytest.approx(0, abs=0.005)
    assert world.plant.specific_force(world.t, world.human.load) == pytest.approx((0, 0, 9.81), abs=1e-3)
    for _ in range(50):
        world.step([5000.0] * 8)
    assert world.plant.vehicle.rotor_wrench(world.plant.speeds)[2] == pytest.approx(70)


def test_noise_is_as_stated_and_seeded():
    flight = short_flight()
    poses = np.array([sample.position for sample in flat(flight.samples) if isinstance(sample, Pose)])
    assert (poses - flight.truth[POSITION]).std() == pytest.approx(0.01, rel=0.05)

    def first(seed):
        return World(params(f"plant.seed={seed}"), scenario(1)).sense()

    assert first(1) == first(1) != first(2)


def test_the_accelerometer_has_its_bias_and_the_true_mass_can_differ():
    world = World(params("plant.noise_scale=0", "plant.mass_scale=1.2"), scenario(1))
    imu = next(sample for sample in world.sense() if isinstance(sample, Imu))
    assert 0 < np.abs(world.sensors.bias).max() <= 0.1
    assert_allclose(imu.accel, np.add([0, 0, 9.81], world.sensors.bias), atol=1e-9)
    assert world.plant.vehicle.rotor_wrench(world.hover)[2] == pytest.approx(1.2 * 3.49 * 9.81)


def test_a_push_off_centre_makes_a_torque():
    truth = fly(params(), scenario(0.02, push(0, 1, force=(2, 0, 0), at=(0, 1, 0)))).truth
    assert_allclose(truth[WRENCH][0], [2, 0, 0, 0, 0, -2])
