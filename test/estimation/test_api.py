"""The public Python interface, and the promise that it keeps working."""

import inspect
import runpy
import subprocess
import sys

import pytest

import qukf_ros
from qukf_ros import Estimator, InputError, Rotors

from support import ROOT

EXAMPLE = ROOT / "docs/examples/feel_a_push.py"


def test_the_example(capsys):
    runpy.run_path(str(EXAMPLE))
    assert capsys.readouterr().out == "2.0 N upward, contact True, health OK\n"
    assert EXAMPLE.read_text() in (ROOT / "docs/api.md").read_text(encoding="utf-8")


def test_these_are_the_public_names():
    """Add to this freely. Taking from it breaks programs that were written against a release."""
    vectors = "force torque force_body torque_body force_std torque_std position orientation velocity"
    wanted = {
        "Estimator": "add estimate dropped tare reset",
        "Estimate": f"t health problem contact airborne {vectors} angular_velocity accel_bias "
        "touch_force touch_torque touch_point hint",
        "Pose": "t position orientation variance reset",
        "Imu": "t gyro accel",
        "Rotors": "t values",
        "Battery": "t voltage",
    }
    assert set(qukf_ros.__all__) == {*wanted, "Health", "InputError"}
    for name, members in wanted.items():
        assert {member for member in dir(getattr(qukf_ros, name)) if member[0] != "_"} == set(members.split())
    assert [health.name for health in qukf_ros.Health] == ["OK", "STARTING", "DEGRADED", "SUSPECT", "STALE"]
    assert list(inspect.signature(Estimator).parameters) == ["files", "overrides", "namespace"]
    assert all(path.name[0] == "_" or path.name == "py.typed" for path in (ROOT / "qukf_ros").iterdir())


def test_a_wrong_parameter_raises_and_a_wrong_sample_is_counted(tmp_path):
    with pytest.raises(InputError, match="did you mean 'vehicle.mass'"):
        Estimator(overrides={"vehicle.mas": 1})
    with pytest.raises(InputError, match="absent.yaml"):
        Estimator(tmp_path / "absent.yaml")
    estimator = Estimator()
    assert estimator.add(Rotors(0, [1, 2])) == [] and estimator.estimate is None
    assert estimator.dropped == {"rotors: 2 rotor values where the parameters expect 8": 1}


def test_the_estimator_brings_neither_ros_nor_plotting():
    script = "import sys; from qukf_ros import Estimator; print({'rclpy', 'matplotlib', 'rich'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"
