import numpy as np
import pytest

from qukf_ros._core.aerodynamics import Aerodynamics, air_force, air_torque
from qukf_ros._core.trace import FORCE, POSITION, TORQUE
from qukf_ros._evaluation.scores import errors, rms
from qukf_ros._simulation.loop import fly
from qukf_ros._simulation.scenario import Leg

from support import ZERO, feed, norm, push, scenario, vehicle

AIR = (
    "vehicle.quadratic_drag=0.05",
    "vehicle.axial_drag=0.2",
    "vehicle.inflow_drag=0.1",
    "vehicle.translational_lift=1",
    "vehicle.flapping=[0.05, 0.08]",
    "vehicle.rate_damping=0.03",
    "vehicle.yaw_drag=0.05",
)


def test_each_term_has_its_size_and_sense():
    def force(airspeed, **terms):
        return air_force(Aerodynamics(**terms).rows, airspeed)

    assert force((3, 0, 4), drag=(1, 2, 3), quadratic_drag=0.1) == pytest.approx((-4.5, 0, -14))
    assert force((3, 0, 4), axial_drag=0.1, inflow_drag=0.01) == pytest.approx((-0.12, 0, -2))
    assert force((0, -500, 0), translational_lift=0.1) == pytest.approx((0, 0, 50), abs=0.01)
    air = Aerodynamics(flapping=(1, 2), rate_damping=3, yaw_drag=4).rows
    for leading, way in (((0.1, 0, 0), (1, 0, 0)), ((0, 0.1, 0), (0, 1, 0))):
        assert np.cross(air_torque(air, leading, ZERO), way)[2] == pytest.approx(0.1 + leading[0], rel=1e-3)
    assert air_torque(air, ZERO, (1, 1, 1)) == (-3, -3, -4)


@pytest.fixture(scope="module")
def weave():
    return fly(vehicle("quadrotor", *AIR), scenario(10, pilot=(Leg(0, 99, "weave"),)))


@pytest.mark.parametrize("name", ["qukf", "ekf", "momentum", "lowpass"])
def test_every_filter_has_the_plants_model(weave, name):
    def felt(*assignments):
        estimate = feed(vehicle("quadrotor", f"estimator.filter={name}", *assignments), weave.samples)[1].between(3)
        return np.array([rms(norm(estimate[FORCE])), rms(norm(estimate[TORQUE]))])

    assert np.all(felt(*AIR) < 0.4 * felt())


def test_the_controller_allows_for_the_air():
    """The estimate no longer holds what the model knows, so the controller has to add it."""

    def lag(*assignments):
        flight = fly(vehicle("quadrotor", *assignments), scenario(6, push(2, 4, (3, 0, 0), ramp=0.5)))
        return rms(errors(flight.reference.between(4), flight.truth, POSITION))

    assert lag(*AIR) < lag() + 0.005
