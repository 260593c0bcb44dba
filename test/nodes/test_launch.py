"""The launch files, run by ROS's own launch system."""

import sys

import pytest

from support import ROOT

pytest.importorskip("launch_ros", reason="launch_ros is not installed; it comes with a ROS 2 installation")
dds = pytest.importorskip("dds", reason="needs rclpy")

from ament_index_python.packages import get_packages_with_prefixes
from geometry_msgs.msg import WrenchStamped

pytestmark = pytest.mark.skipif(
    "qukf_ros" not in get_packages_with_prefixes(), reason="qukf_ros is not built; run colcon build and source it"
)
LAUNCHER = """
import sys
from ros2launch.api import launch_a_launch_file
sys.exit(launch_a_launch_file(launch_file_path=sys.argv[1], launch_file_arguments=sys.argv[2:], noninteractive=True))
"""


def launch(graph, name, *arguments):
    return graph.spawn([sys.executable, "-c", LAUNCHER, ROOT / "launch" / f"{name}.launch.py", *arguments])


def test_simulation(graph, tmp_path):
    (tmp_path / "p.yaml").write_text("/**:\n  ros__parameters:\n    plant: {wind_force: [1.5, 0, 0]}\n")
    heard = graph.collect(WrenchStamped, "/lab/estimate/wrench")
    process = launch(graph, "simulation", "scenario:=hover", "namespace:=lab", f"params_file:={tmp_path / 'p.yaml'}")
    graph.says("admittance", "engaged")
    assert heard[-1].wrench.force.x == pytest.approx(1.5, abs=0.3)
    assert graph.interrupt(process) == 0 and graph.output(process).count("finished cleanly") == 5


def test_estimator(graph):
    process = launch(graph, "estimator", "namespace:=lab")
    graph.says("estimator", "nothing on /lab/sensors/pose")
    assert graph.interrupt(process) == 0


def test_guided(graph):
    process = launch(graph, "guided", "preset:=quadrotor", "url:=udpin:127.0.0.1:0")
    graph.says("autopilot", "no autopilot is heard")
    assert graph.interrupt(process) == 0


def test_team(graph):
    process = launch(graph, "team", "team:=pair")
    graph.says("team", "not enabled")
    graph.says("autopilot", "no autopilot is heard")
    assert graph.interrupt(process) == 0 and graph.output(process).count("finished cleanly") == 5


@pytest.mark.parametrize(("viewer", "package"), [("rviz", "rviz2"), ("rqt", "rqt_topic")])
def test_a_missing_viewer_is_named_and_the_rest_goes_on(graph, viewer, package):
    if package in get_packages_with_prefixes():
        pytest.skip(f"{package} is installed")
    process = launch(graph, "estimator", f"{viewer}:=true")
    graph.says("estimator", "nothing on /sensors/pose")
    assert graph.interrupt(process) == 0 and f"{package}; going on without {viewer}" in graph.output(process)
