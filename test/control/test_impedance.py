"""The impedance law by itself, and the gains that stand in for those that were not given."""

import numpy as np
import pytest

from qukf_ros._autopilot.setpoints import Target, attitude_setpoint
from qukf_ros._autopilot.state import AutopilotState
from qukf_ros._control.gains import admittance_gains, impedance_gains
from qukf_ros._control.impedance import Impedance
from qukf_ros._control.signals import Feedback, Reference
from qukf_ros._control.workspace import EVERYWHERE
from qukf_ros._core import rotation
from qukf_ros._parameters.values import load_parameters

from support import ROOT, params, vehicle

STEP = 0.01


def acceleration(p, forces, velocities):
    """What the law asks for along each axis, while a large twist and a steady force keep the vehicle free."""
    law, rest = Impedance(p), np.zeros(3)
    reference, asked = Reference(0, np.zeros(4), np.zeros(4), np.zeros(4)), []
    for force, velocity in zip(forces, velocities, strict=True):
        feedback = Feedback(0, rest, (1, 0, 0, 0), np.full(3, velocity), rest, 0, rest, rest, (0, 0), True)
        reference = law.step(reference, feedback, np.array([*[force + 5] * 3, 0]), EVERYWHERE, np.zeros(4), STEP)
        asked.append(reference.acceleration[:3])
    return np.array(asked)


@pytest.mark.parametrize("settings", [(), ("impedance.assist=0.8", "impedance.damping=[0.2, 1, 4]")], ids=str)
def test_a_hand_meets_a_passive_body_at_every_frequency(settings):
    """The velocity for a force, (1 + assistance) / (m·(s + damping)), has a real part that is never negative."""
    p, count = vehicle("quadrotor", *settings), 4000
    still, pulse = np.zeros(count), np.eye(1, count, 100)[0]
    base = acceleration(p, still, still)
    assistance = np.fft.rfft(np.roll(acceleration(p, pulse, still) - base, -100, axis=0), axis=0) * p.vehicle.mass
    damping = -(acceleration(p, still, 0.1 * pulse) - base)[100] / 0.1
    s = 2j * np.pi * np.fft.rfftfreq(count, STEP)[:, None]
    assert assistance[0].real == pytest.approx([p.impedance.assist] * 3, rel=0.01)
    assert damping == pytest.approx(p.impedance.damping, rel=0.01)
    assert ((1 + assistance) / (s + damping)).real.min() > 0


def test_a_virtual_mass_and_damping_of_the_users_own_are_rendered():
    assist, damping = impedance_gains(
        vehicle("quadrotor", "admittance.mass=[2, 1.4, 0.1]", "admittance.damping=[4, 4, 2]")
    )
    assert 1.4 / (1 + assist) == pytest.approx([2, 1.4, 1.4 / 1.5]) and 1.4 * damping / (1 + assist) == pytest.approx(
        [4, 4, 2]
    )


def test_the_beam_has_its_own_mass_and_the_paper_its_gains():
    assert admittance_gains(params())[:2] == pytest.approx(np.outer([1, 1.59], [3.49, 3.49, 3.49, 3.277]))
    assert admittance_gains(params("admittance.damping=[3, 3, 3]"))[:2, 0] == pytest.approx([3.49, 3])
    for p in (
        load_parameters([ROOT / "config/paper.yaml"]),
        params("estimator.filter=paper"),
        params("admittance.gains=given"),
    ):
        assert admittance_gains(p)[:2] == pytest.approx(np.outer([1, 1.59], [1] * 4))


def test_a_tilt_that_a_hand_forces_never_raises_the_thrust():
    state, rest = AutopilotState(), Target(Reference(0, np.zeros(4), np.zeros(4), np.zeros(4)), *np.zeros((2, 4)))
    state.here, thrusts = np.zeros(4), []
    for tilt in np.radians([0, 10, 30, 80, 170]):
        state.orientation = rotation.exp((tilt, 0, 0))
        thrusts.append(attitude_setpoint(rest, state, np.zeros(3), np.zeros(3), 0.18, 0.0).thrust)
    assert thrusts == pytest.approx([1, 0.985, 0.866, 0.5, 0.5], abs=1e-3)
