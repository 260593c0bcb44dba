"""Flights in RotorPy (Folk, Paulos and Kumar, 2023), whose aerodynamics and controller are not ours."""

import importlib
from pathlib import Path

import numpy as np
from case import HALVES, Case
from scipy.spatial.transform import Rotation
from simulated import pushes_of, write_log

from qukf_ros import Imu, Pose, Rotors

FLIGHTS = (("hummingbird", 0.0), ("crazyflie", 0.0), ("crazyflie", 1.5), ("hummingbird", 3.0))  # with the wind in m/s
STEP = 0.005  # s
SIZE, RATE = np.array([1.2, 1.0, 0.4, 0.6]), np.array([1.1, 1.4, 1.9, 0.7])  # of the weave in x, y, z and yaw


def _weave(t: float) -> np.ndarray:
    share = min(max(t / 4.0, 0.0), 1.0)
    return share**3 * (10.0 - 15.0 * share + 6.0 * share**2) * SIZE * np.sin(RATE * t)


def _flown(given: dict, random: np.random.Generator, wind: float, duration: float, weave_from: float, pushes=()):
    from rotorpy.controllers.quadrotor_control import SE3Control
    from rotorpy.vehicles.multirotor import Multirotor

    vehicle, controller = Multirotor(given), SE3Control(given)
    weight, hover = vehicle.weight, np.sqrt(9.81 * given["mass"] / 4 / given["k_eta"])
    state = {key: np.zeros(3) for key in "xvw"} | {"q": np.array([0.0, 0, 0, 1]), "rotor_speeds": np.full(4, hover)}
    state["wind"] = np.array([0.8, 0.6, 0.0]) * wind
    for step, t in enumerate(np.arange(STEP, duration, STEP).round(6).tolist()):
        before, now, after = (_weave(t - weave_from + shift) for shift in (-STEP, 0.0, STEP))
        speed, acceleration = (after - before) / (2 * STEP), (after - 2 * now + before) / STEP**2
        goal = {"x": now[:3], "x_dot": speed[:3], "x_ddot": acceleration[:3], "yaw": now[3], "yaw_dot": speed[3]}
        control = controller.update(t, state, goal | {"x_dddot": np.zeros(3), "x_ddddot": np.zeros(3), "yaw_ddot": 0})
        vehicle.weight = weight + sum(np.array(one.force) * one.active(t) for one in pushes)
        turn = Rotation.from_quat(state["q"])
        accel = turn.inv().apply(vehicle.statedot(state, control, STEP)["vdot"] + (0.0, 0.0, 9.81))
        speeds = state["rotor_speeds"] * random.normal(1.0, 0.003, 4)
        group = [Rotors(t, speeds), Imu(t, tuple(random.normal(state["w"], 0.02)), tuple(random.normal(accel, 0.2)))]
        if step % 2:
            q = (Rotation.from_rotvec(random.normal(0.0, 0.003, 3)) * turn).as_quat()
            group.append(Pose(t, random.normal(state["x"] + (0.0, 0.0, 2.0), 0.001), np.roll(q, 1)))
        yield group
        state = vehicle.step(state, control, STEP)


def independent(seed: int, folder: Path) -> list[Case]:
    """Fly one vehicle, and write its logs."""
    model, wind = FLIGHTS[seed]
    given = importlib.import_module(f"rotorpy.vehicles.{model}_params").quad_params | {"motor_noise_std": 0.0}
    x, y, _ = np.array(list(given["rotor_pos"].values())).T.tolist()
    known = {
        "mass": given["mass"],
        "inertia": [given[key] for key in ("Ixx", "Iyy", "Izz")],
        "mounts.x": [0.0],
        "mounts.y": [0.0],
        "rotors.x": x,
        "rotors.y": y,
        "rotors.spin": given["rotor_directions"].tolist(),
        "thrust_coefficient": given["k_eta"],
        "torque_coefficient": given["k_m"],
    }
    random, name = np.random.default_rng([24, seed]), f"RotorPy {model}, wind {wind:g}"
    pushes = pushes_of(100 + seed, 9.81 * given["mass"])
    return [
        Case(
            name,
            HALVES[seed % 2],
            write_log(folder / f"{name} pushed.csv", _flown(given, random, wind, 32.0, 21.0, pushes), 4),
            settings=tuple(f"vehicle.{key}={value}" for key, value in known.items()),
            calibration=write_log(folder / f"{name} free.csv", _flown(given, random, 0.0, 25.0, 0.0), 4),
            pushes=tuple((one.start, one.duration, *one.force, *one.torque) for one in pushes),
        )
    ]
