"""Flies random histories of touches, loads and winds in closed loop, and counts those that break a promise."""

import argparse
import multiprocessing
import sys
from pathlib import Path

from common import at_most

from hypothesis import HealthCheck, Phase, given, seed, settings

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "test"))
from histories import broken_promises, histories

# Half of the histories are on the beam, and half on the simulated autopilot.
SHARES = {(name, rate): share for name, share in (("beam", 2), ("ardupilot", 1), ("px4", 1)) for rate in (100, 10)}


def drawn(vehicle: str, rate: int, count: int, number: int) -> list:
    found = []

    @seed(number + 1000 * list(SHARES).index((vehicle, rate)))
    @settings(max_examples=8 * count, database=None, phases=[Phase.generate], suppress_health_check=list(HealthCheck))
    @given(histories(vehicle, rate))
    def draw(history):
        found.append(history)

    draw()
    found = list(dict.fromkeys(found))
    return found[:: max(len(found) // count, 1)][-count:]  # those that Hypothesis draws in a row are much alike


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", default="", help="a vehicle, or a rate")
    arguments = parser.parse_args()
    with multiprocessing.Pool() as workers:
        for (vehicle, rate), share in SHARES.items():
            if arguments.only not in ("", vehicle, str(rate)):
                continue
            some = drawn(vehicle, rate, max(arguments.count * share // sum(SHARES.values()), 1), arguments.seed)
            failed = 0
            for history, broken in zip(some, workers.imap(broken_promises, some), strict=True):
                failed += bool(broken)
                if broken:
                    print(f"  {'; '.join(broken)}: {history}", flush=True)
            at_most(f"Of {len(some)} histories on {vehicle}, rotors at {rate} Hz, break a promise", failed, 0)


if __name__ == "__main__":
    main()
