"""Touches that come after other touches, or after a force that was learnt as ambient."""

import dataclasses
from pathlib import Path

import numpy as np
from case import HALVES, Case
from simulated import write_log

from qukf_ros._core.trace import FORCE
from qukf_ros._parameters.values import load_parameters, preset_files
from qukf_ros._simulation.loop import fly
from qukf_ros._simulation.scenario import Hold, Push, load_scenario

TAPS = tuple(Push(8.0 + index, 0.35, 0.0, force=(1.4, 0, 0)) for index in range(8))
SLOW_ROTORS = ("plant.flaws.telemetry_rate=10", "admittance.enabled=false")
# The preset, the plant's settings, the touches, and the forces that are no touch.
HISTORIES = {
    "a push that eases": (
        (),
        (),
        (Push(5.0, 1.0, 0.0, force=(2.2, 0, 0)), Push(6.0, 30.0, 0.0, force=(0.7, 0, 0))),
        (),
    ),
    "taps and a push, rotors at 10 Hz": (
        ("quadrotor",),
        SLOW_ROTORS,
        (*TAPS, Push(17.0, 10.0, 0.0, force=(1.4, 0, 0))),
        (),
    ),
    "a pull along the beam": ((), (), (Hold(5.0, 6.0, (0, 1, 0), 200.0, 5.0, (0, 1.5, 0), 1.0),), ()),
    "a load that comes off": (
        (),
        (),
        (Push(16.0, 3.0, 0.0, force=(2, 0, 0)),),
        (Push(0.0, 10.0, 0.0, force=(0, 0, -3)),),
    ),
    "a wind that dies down": (
        (),
        (),
        (Push(16.0, 3.0, 0.0, force=(0, 2, 0)),),
        (Push(-9.0, 19.0, 3.0, force=(2, 0, 0)),),
    ),
}
AFTERWARDS = 10.0  # s


def touched(seed: int, folder: Path) -> list[Case]:
    """Each history once. The seed also chooses the half."""
    cases = []
    for name, (presets, settings, touches, ambient) in HISTORIES.items():
        p = load_parameters([file for one in presets for file in preset_files(one)], [*settings, f"plant.seed={seed}"])
        scenario = dataclasses.replace(
            load_scenario("hover"),
            duration=touches[-1].end + AFTERWARDS,
            pushes=tuple(one for one in (*touches, *ambient) if isinstance(one, Push)),
            holds=tuple(one for one in touches if isinstance(one, Hold)),
        )
        flight, name = fly(p, scenario), f"{name}, seed {seed}"
        reference = folder / f"{name}.reference.csv"
        np.savetxt(reference, flight.truth[("t", *FORCE)], delimiter=",", header="t,fx,fy,fz")
        log = write_log(folder / f"{name}.csv", flight.samples, p.airframe.rotor_count)
        pushes = tuple((one.start, one.duration, *getattr(one, "force", (0, 0, 0))) for one in touches)
        cases.append(Case(name, HALVES[seed], log, presets, reference=str(reference), pushes=pushes, least_push=0.01))
    return cases
