"""What the estimator makes of a calibration's speeds and of its spread in thrust."""

from dataclasses import replace

import numpy as np
import pytest

from qukf_ros._core.samples import Rotors
from qukf_ros._simulation.loop import fly
from qukf_ros._simulation.scenario import Leg

from support import changed, feed, push, scenario, vehicle

TRUE = ("vehicle.drag=[0.9, 0.9, 0.5]", "vehicle.flapping=[0.08, 0.08]", "admittance.enabled=false")


def test_beyond_the_calibrated_speeds_deviation_and_threshold_widen():
    flight = fly(vehicle("quadrotor", *TRUE), scenario(14, pilot=(Leg(4, 99, "weave"),)))
    inside, outside = (
        feed(vehicle("quadrotor", f"calibration.speeds={speeds}"), flight.samples)[1] for speeds in ([3] * 3, [0.1] * 3)
    )
    assert inside["contact"].mean() > 0.05 and not outside["contact"].any()
    for name in ("fx", "my"):
        covered = [
            np.mean(np.abs(one.between(7)[name]) < 2 * one.between(7)[f"{name}_std"]) for one in (inside, outside)
        ]
        assert covered[0] < 0.4 and covered[1] > 0.8
        assert outside.between(2, 4)[f"{name}_std"] == pytest.approx(inside.between(2, 4)[f"{name}_std"])


@pytest.mark.parametrize(
    ("thrust", "spread", "read"), [(1.04, 0.05, 0), (0.96, 0.05, 0), (1.04, 0, 0.04), (0.9, 0.05, -0.1)]
)
def test_a_days_thrust_is_no_force_but_a_load_and_a_later_push_are(thrust, spread, read):
    p = vehicle("quadrotor", "admittance.enabled=false")
    weight = p.airframe.weight
    groups = fly(p, scenario(8, push(5, 3, (0, 0, -0.03 * weight)))).samples
    groups = changed(groups, Rotors, lambda rotors: replace(rotors, values=np.divide(rotors.values, thrust**0.5)))
    estimate = feed(p.updated({"calibration.thrust_spread": spread}), groups)[1]
    before, during = (estimate.between(*span)["fz"].mean() / weight for span in ((2, 5), (6, 8)))
    assert before == pytest.approx(read / thrust, abs=0.003) and during - before == pytest.approx(-0.03, abs=0.005)
