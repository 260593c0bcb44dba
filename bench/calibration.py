"""How a calibration does on recorded flights that it did not see, and how often its intervals hold the truth."""

import argparse
import multiprocessing
import os
import sys
from pathlib import Path

from common import at_least, at_most

import numpy as np

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "test"))
from random_vehicles import errors_in_intervals
from real_flights import cases, scores

TARGETS = {"slow": (2.0, 1.5, 1.0), "agile": (7.0, 6.0, 2.0), "Crazyflie": (1.2, 1.5, 1.0)}  # force, torque, contact


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--vehicles", type=int, default=40)
    parser.add_argument("--first-seed", type=int, default=200, help="those below 100 were used for tuning")
    arguments = parser.parse_args()
    folder = Path(os.environ.get("QUKF_FLIGHTS", ROOT.parent / "shared/flights"))
    recorded = cases(folder) if (folder / "neurobem").exists() else {}
    if not recorded:
        print("The recorded flights are absent; point QUKF_FLIGHTS at them", file=sys.stderr)
    with multiprocessing.Pool() as workers:
        for name, found in zip(recorded, workers.imap(scores, recorded.values()), strict=True):
            for kind, value, most in zip(
                ("force", "torque", "false contact"), found, TARGETS[name.split(",")[0]], strict=False
            ):
                at_most(f"{name}: {kind} in %", value, most)
            print(f"{name}: NIS", *(f"{sensor} {value:.2f}" for sensor, value in found.nis.items()))
        seeds = range(arguments.first_seed, arguments.first_seed + arguments.vehicles)
        vehicles = workers.map(errors_in_intervals, seeds, 1)
    held = {}
    for name in sorted({name for errors in vehicles for name in errors}):
        held[name] = [abs(errors[name]) <= 1 for errors in vehicles if errors.get(name) is not None]
        print(f"{name}: determined for {len(held[name])} vehicles, and the interval holds for {sum(held[name])}")
    if held:
        at_least("Intervals that hold the truth, in %", 100 * np.mean(sum(held.values(), [])), 95)


if __name__ == "__main__":
    main()
