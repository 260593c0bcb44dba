"""Seeing and touching: the terminal commands, markers, the viewers' files and the bag."""

import ast
import json
import os
import termios

import numpy as np
import pytest
import yaml

from qukf_ros._core.trace import WRENCH
from qukf_ros._evaluation.scores import rms
from qukf_ros._formats.messages import xyz
from qukf_ros._formats.writers import read_trace
from qukf_ros._nodes.launching import viewers

from support import params, short_flight

dds = pytest.importorskip("dds", reason="needs ROS 2: source one, or install the ros extra")

from geometry_msgs.msg import WrenchStamped
from nav_msgs.msg import Odometry
from visualization_msgs.msg import MarkerArray


def test_push_and_watch_and_the_markers(graph, tmp_path):
    graph.spawn([*dds.QUKF, "sim", "--scenario", "hover", "--duration", 0, "--namespace", "lab", "--out", tmp_path])
    graph.says("admittance", "engaged")
    truth, markers = graph.collect(Odometry, "lab/truth/odometry"), graph.collect(MarkerArray, "lab/estimate/markers")
    arrows = graph.collect(MarkerArray, "lab/truth/markers")
    push, watch = (dds.Terminal(graph, command, "--namespace", "lab") for command in ("push", "watch"))
    graph.until(lambda: push.shows("strength 2.1 N") & watch.shows("no contact", "/lab/sensors/imu", "engaged"))

    def pressing():
        os.write(push.master, b"\x1b[D")  # the left arrow
        return push.shows("CONTACT") & watch.shows("CONTACT", "████")

    graph.until(lambda: pressing() and truth and markers and arrows and truth[-1].pose.pose.position.y > 0.5)
    latest = {marker.ns: marker for array in markers for marker in array.markers}
    assert (
        len(latest["rotors"].points) == 8
        and latest["path"].points[-1].y > 0.3
        and latest["frame"].pose.position.y > 0.3
    )
    for arrow in (latest["force"], arrows[-1].markers[0]):
        assert np.diff([xyz(point) for point in arrow.points], axis=0)[0] == pytest.approx([0, 0.75, 0], abs=0.15)
    os.write(push.master, b"x")
    watch.process.terminate()
    graph.until(lambda: push.shows() and watch.shows() and None not in (push.process.poll(), watch.process.poll()))
    assert (push.process.returncode, watch.process.returncode) == (0, 0)
    assert termios.tcgetattr(push.slave)[3] & termios.ECHO


def test_push_needs_a_terminal(graph):
    process = graph.spawn([*dds.QUKF, "push"])
    assert graph.finish(process) == 2 and "needs a terminal" in graph.output(process)


@pytest.mark.slow
def test_two_namespaces_do_not_disturb_each_other_and_the_bag_replays(graph, tmp_path, qukf):
    pytest.importorskip("rosbags", reason="needs the logs extra")
    settings = {"a": ["--record", "--set", "plant.wind_force=[2, 0, 0]"], "b": []}
    command = [*dds.QUKF, "sim", "--scenario", "hover", "--duration", 3]
    runs = [graph.spawn([*command, "--namespace", n, "--out", tmp_path / n, *flags]) for n, flags in settings.items()]
    assert [graph.finish(run) for run in runs] == [0, 0]
    windy, calm = (read_trace(tmp_path / name / "estimate.csv") for name in settings)
    assert len(windy) == len(calm) == 300 and windy["fx"][-1] == pytest.approx(2, abs=0.2)
    assert rms(calm[WRENCH][200:290] - short_flight().estimate[WRENCH][200:290]) < 0.02
    assert qukf("replay", tmp_path / "a/bag", "--out", tmp_path / "e.csv")[0] == 0
    assert rms(read_trace(tmp_path / "e.csv")[WRENCH][200:] - windy[WRENCH][200:]) < 0.02


def test_the_viewers_files_name_topics_that_exist(graph, tmp_path):
    graph.spawn([*dds.QUKF, "sim", "--duration", 0, "--namespace", "lab", "--out", tmp_path])
    found = viewers(params("system.world_frame=world"), "lab", tmp_path)
    with open(found["rviz"][1][1]) as rviz, open(found["rqt"][1][1]) as rqt:
        manager, plugins = yaml.safe_load(rviz)["Visualization Manager"], json.load(rqt)["groups"]["pluginmanager"]
    assert manager["Global Options"]["Fixed Frame"] == "world"
    wanted = {f"/lab/{d['Topic']['Value']}": "visualization_msgs/msg/MarkerArray" for d in manager["Displays"][1:]}
    plots = [
        plot["groups"]["plugin"]["keys"]["topics"]["repr"]
        for name, plot in plugins["groups"].items()
        if "rqt_plot" in name
    ]
    for field in (field for plot in plots for field in ast.literal_eval(plot)):
        topic, part, axis = field.rsplit("/", 2)
        assert getattr(getattr(WrenchStamped().wrench, part), axis) == 0
        wanted[topic] = "geometry_msgs/msg/Wrench"
    assert len(wanted) == 3
    graph.until(lambda: all((t, [kind]) in graph.node.get_topic_names_and_types() for t, kind in wanted.items()))


def test_the_transform_or_the_name_of_the_package_that_it_needs(graph):
    process = graph.start("estimator", "estimator.publish_tf=true")
    try:
        import tf2_ros  # noqa: F401
        from tf2_msgs.msg import TFMessage
    except ImportError:
        assert graph.finish(process) == 2 and "'tf2_ros'" in graph.output(process)
        return
    heard = graph.collect(TFMessage, "/tf")
    graph.estimator_ready()
    groups = iter(short_flight().samples)
    (transform,) = graph.until(lambda: heard, lambda: graph.send(next(groups)))[0].transforms
    assert (transform.header.frame_id, transform.child_frame_id) == ("map", "base_link")
    assert transform.transform.translation.z == pytest.approx(1.5, abs=0.05)
