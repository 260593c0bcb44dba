"""One simulated hour in closed loop with a random fault every few seconds: finite output, flat memory."""

import dataclasses
import math
from pathlib import Path

from common import at_least, at_most, report

import numpy as np

from qukf_ros._estimation.estimate import Health, estimate_row
from qukf_ros._parameters.values import load_parameters, preset_files
from qukf_ros._simulation.loop import Loop
from qukf_ros._simulation.scenario import FAULT_KINDS, Fault, load_scenario

HOUR, SPACING = 3600, 6
FLAWS = ["plant.flaws.typical=indoors", "plant.flaws.battery_sag=0.002"]  # a typical battery lasts nine minutes


def random_fault(random: np.random.Generator, start: float) -> Fault:
    return Fault(
        start=start,
        duration=random.uniform(0.01, 0.6),
        kind=str(random.choice(FAULT_KINDS)),
        stream=str(random.choice(["all", "pose", "imu", "rotors"])),
        offset=tuple(random.uniform(-2, 2, 3).tolist()),
        yaw=random.uniform(-3, 3),
        seconds=float(random.choice([-1000, -2, 0.5, 3600])),
        rotor=int(random.integers(4)),
        scale=random.uniform(0, 2),
    )


def resident_megabytes() -> float:
    return int(Path("/proc/self/status").read_text().split("VmRSS:")[1].split()[0]) / 1024


def main() -> None:
    random = np.random.default_rng(0)
    faults = tuple(random_fault(random, start) for start in range(SPACING, HOUR, SPACING))
    loop = Loop(
        load_parameters(preset_files("quadrotor"), FLAWS),
        dataclasses.replace(load_scenario("hover"), faults=faults),
    )
    bad = healthy = aloft = phantom = 0
    for step in range(100 * HOUR):
        estimate = loop.step()[1]
        bad += not math.isfinite(sum(loop.world.command) + (sum(estimate_row(estimate)[:-3]) if estimate else 0.0))
        healthy += estimate is not None and estimate.health is Health.OK
        phantom += estimate is not None and estimate.health is Health.OK and estimate.contact
        aloft += loop.world.plant.state[2] > 0.2
        if step == 100 * 300:
            early = resident_megabytes()
    late = resident_megabytes()
    at_most(f"Non-finite outputs in an hour with {len(faults)} faults", bad, 0)
    at_most(
        "Memory after an hour over that after five minutes", late / early, 1.02, f"{late:.0f} against {early:.0f} MB"
    )
    at_least("In the air, % of that hour", aloft / HOUR, 90)
    report("Healthy estimates in that hour, %", healthy / HOUR)
    report("False contact at health ok, %", phantom / HOUR)


if __name__ == "__main__":
    main()
