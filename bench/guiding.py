"""What a hand feels of a guided vehicle on the rig, and what each stop does. Forces are in % of the weight."""

import argparse
import functools
import math
import sys
from pathlib import Path

from common import at_most, report

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "test"))

from rigged import BESIDE, calibrated_flight, centre, farthest
from qukf_ros._core.samples import Pose

HANDS = (50.0, 300.0, 2000.0)  # N/m
WIND = ("plant.flaws.wind=3", "plant.flaws.gusts=0.7")


def engaged(flight):
    """The flight, guiding again if something has stopped it, which is a miss of its own."""
    if flight.companion.headline() != "guiding":
        at_most("Guiding had stopped", 1, 0, flight.companion.headline())
        flight.engage()
    return flight


def feel(make, mass: float) -> None:
    with make() as flight:
        flight.take_off().engage()
        for place, at in (("centre", centre(mass)), ("20 cm off", BESIDE)):
            leads, lifts = [], []
            for stiffness in HANDS:
                way = -2.0 if flight.position[0] > 1.0 else 2.0
                leads.append(engaged(flight).lead((way, 0, 0), 4.0, at=at, stiffness=stiffness))
                lifts += [engaged(flight).lead((0, 0, z), 1.3, at=at, stiffness=stiffness) for z in (0.5, -0.5)]
            for name, runs, figure, bound in (
                ("lead, mean", leads, "mean", 9.5),
                ("lead, peak", leads, "peak", 20),
                ("lift and lower, peak", lifts, "peak", 40),
                ("held still, mean", leads + lifts, "still", 4),
                ("after release, m", leads + lifts, "drift", 0.15),
            ):
                values = [getattr(run, figure) for run in runs]
                at_most(f"{place}: {name}", max(values), bound, " ".join(f"{value:.3g}" for value in values))
            at_most(f"{place}: landings declared", sum(not run.flying for run in leads + lifts), 0)
        turn = engaged(flight).lead((0, 0, 0), 3.0, turn=math.pi / 2, at=centre(mass), stiffness=2000.0 * mass / 1.5)
        report(
            "turned by 90°: peak torque, % of weight × arm", 100 * turn.twist / flight.weight / flight.p.airframe.reach
        )
        report("turned by 90°: share of the turn that stays", turn.turned / (math.pi / 2))
        low = engaged(flight).lead((0, 0, 0.3 - flight.position[2]), 4.0, still=30.0, at=centre(mass), stiffness=2000.0)
        high = flight.lead((0, 0, 1.3), 4.0, still=30.0, at=centre(mass), stiffness=2000.0)
        at_most("held for 30 s at 0.3 m and at 1.8 m: landings declared", (not low.flying) + (not high.flying), 0)
    with make(*WIND) as flight:
        at_most("untouched in gusts for 2 minutes, m", farthest(flight.take_off().engage().fly(120.0)), 0.3)


def stops(make) -> None:
    def lose_poses():
        flight.spoil = lambda samples: [sample for sample in samples if not isinstance(sample, Pose)]

    with make("admittance.workspace.min=[-10, -10, 1]", "admittance.workspace.max=[1, 10, 5]") as flight:
        flight.take_off()
        for name, event, move in (
            ("a disable", lambda: flight.companion.disable("disabled"), (-2, 0, 0)),
            ("a bad estimate", lose_poses, (2, 0, 0)),
            ("a dead estimator", lambda: flight.dead.add("estimator"), (-2, 0, 0)),
            ("a wall", lambda: None, (3.4, 0, 0)),
            ("the floor", lambda: None, (0, 0, -1)),
        ):
            if move[2]:  # back inside the wall, and high enough not to be pressed into the ground
                flight.lead((-1.5, 0, 1.6 - flight.position[2]), 4.0)
            flight.engage()
            peak, rebound = flight.interrupted(event, move, 2.0 * max(map(abs, move)))
            at_most(f"{name}: peak", peak, 40)
            at_most(f"{name}: rebound, m", rebound, 0.3)
            flight.spoil = lambda samples: samples
            flight.dead.clear()


def losses(make) -> None:
    """The hand lets go at 0.9 m/s, just as something is lost."""
    for air, wind in (("still air", ()), ("wind", WIND)):
        for lost in ("nothing", "estimator", "admittance", "autopilot", "link"):
            with make(*wind) as flight:
                flight.take_off().engage().grip(3.0, move=(2, 0, 0))
                flight.fly(3.0)
                flight.dead.add(lost)
                flight.wire.cut = lost == "link"
                way = farthest(flight.fly(5.0))
                report(f"{lost} lost, {air}: m in 5 s", way, detail=f"then {farthest(flight.fly(1.0)):.2f} m/s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--firmware", action="store_true", help="the builds that QUKF_ARDUCOPTER and QUKF_PX4 name")
    parser.add_argument("--autopilot", nargs="+", default=["ardupilot", "px4"])
    parser.add_argument("--mass", nargs="+", type=float, default=[0.5, 1.5, 5.0])
    parser.add_argument("--parts", nargs="+", default=["feel", "stops", "losses", "positions"])
    parser.add_argument("--seed", type=int, default=2, help="of the vehicle's build and of the noise")
    arguments = parser.parse_args()
    for kind in arguments.autopilot:
        for mass in arguments.mass:
            print(f"\n{kind}, {mass:g} kg", flush=True)
            flights = functools.partial(calibrated_flight, kind, mass, firmware=arguments.firmware, seed=arguments.seed)
            if "feel" in arguments.parts:
                feel(flights, mass)
            if "stops" in arguments.parts:
                stops(flights)
            if "losses" in arguments.parts and mass == 1.5:
                losses(flights)
            if "positions" in arguments.parts and mass == 1.5 and kind == "ardupilot":
                print("The same without GUID_OPTIONS, on position setpoints", flush=True)
                feel(functools.partial(flights, GUID_OPTIONS=0), mass)
                stops(functools.partial(flights, GUID_OPTIONS=0))
