"""Seeded random vehicles on our own flawed plant: a flight with pushes for each, and flights with one fault."""

import contextlib
import dataclasses
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from case import HALVES, Case
from faults import FAULTS, NEED_COMMANDS, NEED_SPEEDS

from qukf_ros._formats.writers import LogWriter
from qukf_ros._parameters.frames import typical_arm
from qukf_ros._parameters.values import load_parameters
from qukf_ros._simulation.loop import fly
from qukf_ros._simulation.scenario import Leg, Push, load_scenario

VEHICLES = 12
MASSES = np.geomspace(0.04, 15.0, VEHICLES + 1)  # kg; each vehicle has one of these ranges
FAULTY_FLIGHTS = 2  # of each fault in each half


def uses_commands(seed: int) -> bool:
    return seed % 6 in (2, 5)


def drawn(seed: int) -> tuple[list[str], list[str]]:
    """What the vehicle's owner knows of it, and the rest of the truth."""
    random = np.random.default_rng([21, seed])
    mass = round(random.uniform(*MASSES[seed : seed + 2]), 3)
    frame = random.choice(["quad_x", "quad_x", "quad_plus", "hexa_x", "octo_x"])
    arm, count = typical_arm(mass), {"q": 4, "h": 6, "o": 8}[frame[0]]
    coefficient = 9.81 * mass / count / (620.0 * mass**-0.3) ** 2

    def thrust(error):
        return [
            f"vehicle.thrust_coefficient={error * coefficient}",
            f"vehicle.torque_coefficient={error * coefficient * 0.075 * arm}",
            f"vehicle.max_thrust={error * 24.5 * mass}",
        ]

    known = [f"vehicle.mass={mass}", f"vehicle.frame={frame}", f"vehicle.arm={arm}"]
    known += ["inputs.rotors.unit=pwm", "inputs.rotors.curve=1"] * uses_commands(seed)
    flaws = {
        "typical": "outdoors" if seed % 6 in (3, 4) else "indoors",
        "seed": seed,
        "pwm": str(uses_commands(seed)).lower(),
        "imu_rate": random.choice([200, 250, 400]),
        "vibration": random.uniform(0.01, 0.06),
        "gyro_vibration": random.uniform(0.001, 0.006),
        "telemetry_rate": random.choice([25, 50, 100]),
        "telemetry_delay": random.uniform(0.0, 0.025),
        "tilt": random.uniform(0.0, 0.04),
    }
    truth = [f"plant.flaws.{key}={value}" for key, value in flaws.items()]
    truth += [f"plant.pose_rate={random.choice([25, 50, 100, 100])}", "admittance.enabled=false"]
    truth += [f"sensors.position_std={random.choice([0.0005, 0.001, 0.003, 0.01])}", "sensors.attitude_std=0.003"]
    return known + thrust(random.uniform(0.9, 1.1)), known + thrust(1.0) + truth


def pushes_of(seed: int, weight: float) -> tuple[Push, ...]:
    """A step and a ramp, of 4 to 20 % of the weight in any direction."""
    random = np.random.default_rng([22, seed])
    ways = random.standard_normal((2, 3))
    forces = ways / np.linalg.norm(ways, axis=1, keepdims=True) * random.uniform(0.04, 0.2, (2, 1)) * weight
    return Push(8.0, 3.0, 0.0, force=tuple(forces[0])), Push(15.0, 3.0, 0.3, force=tuple(forces[1]))


def write_log(path: Path, groups: list, rotor_count: int, voltage: bool = False) -> str:
    with contextlib.closing(LogWriter(path, rotor_count, voltage)) as writer:
        for group in groups:
            writer.write_samples(group)
    return str(path)


def _faults_of(seed: int) -> Iterator[tuple[int, str]]:
    """Each fault goes to vehicles of each half that can have it, by turns."""
    for index, name in enumerate(FAULTS):
        able = [
            other
            for other in range(seed % 2, VEHICLES, 2)
            if name not in (NEED_SPEEDS if uses_commands(other) else NEED_COMMANDS)
        ]
        for turn in range(FAULTY_FLIGHTS):
            if able[(index + turn * len(able) // FAULTY_FLIGHTS) % len(able)] == seed:
                yield turn, name


def simulated(seed: int, folder: Path) -> list[Case]:
    """Fly one vehicle, and write its logs."""
    known, truth = drawn(seed)
    p, name = load_parameters([], truth), f"vehicle {seed}"

    def flown(number, duration, weave_from, pushes=()):
        pilot = (Leg(weave_from, 99.0, "weave"),)
        flight = dataclasses.replace(load_scenario("hover"), duration=duration, pilot=pilot, pushes=pushes)
        return fly(p.updated({"plant.seed": 100 * seed + number}), flight).samples

    def written(kind, groups):
        return write_log(folder / f"{name} {kind}.csv", groups, p.airframe.rotor_count, uses_commands(seed))

    pushes, weave = pushes_of(seed, p.airframe.weight), flown(0, 30.0, 0.0)
    case = Case(
        f"{name}, {p.vehicle.mass:g} kg",
        HALVES[seed % 2],
        written("pushed", flown(1, 32.0, 21.0, pushes)),
        settings=tuple(known),
        calibration=written("free", weave),
        pushes=tuple((one.start, one.duration, *one.force, *one.torque) for one in pushes),
    )
    cases, calm = [case], {"hover": flown(2, 15.0, 99.0), "weave": flown(3, 18.0, 0.0)[:1500]}
    for turn, fault in _faults_of(seed):
        (spoil, span), motion = FAULTS[fault], list(calm)[turn]
        log = written(fault, spoil(calm[motion], np.random.default_rng([23, seed])))
        cases.append(dataclasses.replace(case, name=f"{fault}, {motion}, {name}", log=log, pushes=(), fault=span))
    return cases
