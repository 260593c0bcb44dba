"""Namespaces in parameter files, and values that equal their defaults."""

import pytest

from qukf_ros import InputError
from qukf_ros._autopilot.defaults import guided
from qukf_ros._control.gains import admittance_gains
from qukf_ros._nodes.launching import write_node_file
from qukf_ros._parameters.values import load_parameters

from support import ROOT, params

QUAD = ("vehicle.mass=1.5", "vehicle.frame=quad_x", "vehicle.arm=0.25")
TWO = """
%s
/**:
  ros__parameters: {vehicle: {mass: 9.0, motor_lag: 0.05}}
/uav2/estimator_node:
  ros__parameters: {vehicle: {mass: 2.0}}
"""


@pytest.mark.parametrize(
    "first",
    [
        "/uav1/**:\n  ros__parameters: {vehicle: {mass: 1.0}}",
        "uav1:\n  estimator_node:\n    ros__parameters: {vehicle: {mass: 1.0}}",
        "/UAV1/*:\n  ros__parameters: {vehicle: {mass: 1.0}}",
    ],
)
def test_each_namespace_gets_its_own_section(tmp_path, first):
    (file := tmp_path / "p.yaml").write_text(TWO % first)
    found = [load_parameters([file], (), namespace).vehicle for namespace in ("uav1", "/uav2/", "uav3")]
    assert [(one.mass, one.motor_lag) for one in found] == [(1, 0.05), (2, 0.05), (9, 0.05)]
    with pytest.raises(InputError, match="namespaces /uav1, /uav2; choose one"):
        load_parameters([file])


def test_a_file_about_one_vehicle_needs_no_namespace_and_serves_no_other(tmp_path):
    (file := tmp_path / "p.yaml").write_text("/lab/uav2/estimator_node:\n  ros__parameters: {vehicle: {mass: 2.0}}")
    assert load_parameters([file]).vehicle.mass == load_parameters([file], (), "lab/uav2").vehicle.mass == 2
    with pytest.raises(InputError, match="no section for the namespace /uav1"):
        load_parameters([file], (), "uav1")


def test_a_value_that_equals_the_default_holds_also_in_the_node(tmp_path):
    p = guided(load_parameters([ROOT / "config/default.yaml"], [*QUAD, "admittance.max_speed=1.5"]))
    assert (p.admittance.max_speed, p.admittance.max_acceleration, p.admittance.mass) == (1.5, 1.5, (3, 3, 3))
    p = load_parameters([ROOT / "config/default.yaml"], ["admittance.mass=[1, 1, 1]"])
    node = load_parameters([write_node_file(p, "admittance_node", tmp_path)])
    assert admittance_gains(node)[:2, 0].tolist() == [1, admittance_gains(params())[1, 0]]


@pytest.mark.parametrize(
    ("key", "cause"),
    [("/a.subscription.reliability=sure", "one of"), ("/a.subscription.dept=1", "'depth'"), ("depth=1", "look like")],
)
def test_a_wrong_qos_override_is_refused(key, cause):
    with pytest.raises(InputError, match=cause):
        params(f"qos_overrides.{key}")
