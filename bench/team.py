"""A team that carries a load: what a hand feels of it, what it measures, and what its step costs."""

import argparse
import contextlib
import functools
import sys
from pathlib import Path

from common import at_most, in_turns, report

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "test"))

from rigged import farthest
from teams import BAR, FAULTS, Carrying, OnFirmware, ring
from qukf_ros._team.team import Stage

HANDS = (100.0, 300.0, 1000.0)  # N/m
LEAD = {
    "mean": ("mean, N", 2.5),
    "peak": ("peak, N", 5),
    "still": ("held still, N", 0.8),
    "release": ("after release, m", 0.2),
    "spacing": ("spacing, m", 0.15),
    "force": ("error of the hand's force, N RMS", 0.3),
}


def guiding(flight):
    """The flight, guiding again if something has stopped it, which is a miss of its own."""
    if flight.team.stage is not Stage.GUIDING:
        at_most("The team had stopped", 1, 0, flight.team.headline)
        flight.lift()
    return flight


def carry(flight, untouched: bool) -> None:
    guiding(flight.lift(may_stop=True))
    at_most("error of the load's mass, %", 100 * abs(flight.team.load.mass / flight.mass - 1), 5)
    at_most("a swing of 15° after 6 s, °", flight.swing(), 2)
    leads = [guiding(flight).lead((2 * (-1) ** n, 0, 0), stiffness=hand) for n, hand in enumerate(HANDS)]
    for figure, (name, bound) in LEAD.items():
        values = [lead[figure] for lead in leads]
        at_most(f"lead: {name}", max(values), bound, " ".join(f"{value:.3g}" for value in values))
    if untouched:
        at_most("untouched for 2 minutes, m", farthest(guiding(flight).fly(120.0)[0]), 0.2)
    turn = guiding(flight).turn(stiffness=1000.0)
    report("turned by one end through 90°: the turn that stays, °", turn["turned"])
    at_most("turned by one end through 90°: tilt, °", turn["tilt"], 5)
    stopped, why, truth = guiding(flight).interrupted(FAULTS["its network is cut"][0], (-2, 0, 0))
    at_most("network cut in mid-lead: all have stopped, s", stopped, 0.5, why)
    at_most("network cut in mid-lead: spacing, m", flight.spacing(truth), 0.5)
    flight.vehicles[-1].to_team.cut = flight.vehicles[-1].from_team.cut = False
    stopped, why, truth = flight.lift().interrupted(FAULTS["its MAVLink link is cut"][0])
    at_most("MAVLink cut in mid-lead: all have stopped, s", stopped, 0.5, why)
    at_most("MAVLink cut in mid-lead: spacing, m", flight.spacing(truth), 0.5)


def cost() -> None:
    def steps(flight) -> int:
        for _ in range(500):
            flight.team.step(flight.rig.t)
        assert flight.team.stage is Stage.GUIDING
        return 500

    def flown(flight) -> int:
        return len(flight.fly(1.0)[0])

    flights = {count: Carrying(ring(count, 1.2)).lift() for count in (2, 6)}
    for name, work in (("the whole simulated team", flown), ("the team's step", steps)):
        times = in_turns({count: functools.partial(work, flight) for count, flight in flights.items()}, 5)
        at_most(f"Cost of {name}, 6 vehicles over 2", times[6] / times[2], 3)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--firmware", nargs=2, choices=("ardupilot", "px4"), help="fly the bar on real firmware")
    parser.add_argument("--cables", nargs="+", type=float, default=(1.0, 0.5, 2.0), help="their lengths in metres")
    parser.add_argument("--seed", type=int, default=7)
    arguments = parser.parse_args()
    seeds = (f"plant.seed={arguments.seed}", f"plant.flaws.seed={arguments.seed}")
    for cable in arguments.cables:
        for name, places in {"bar": BAR, **({} if arguments.firmware else {"plate": ring(3, 0.7)})}.items():
            print(f"\n{name}, cables of {cable:g} m, {' and '.join(arguments.firmware or ['simulated autopilots'])}")
            with (
                OnFirmware(arguments.firmware, cable, *seeds)
                if arguments.firmware
                else contextlib.closing(Carrying(places, cable, *seeds))
            ) as flight:
                carry(flight, untouched=cable == 1.0)
    if not arguments.firmware:
        cost()


if __name__ == "__main__":
    main()
