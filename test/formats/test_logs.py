"""Bags and ULogs."""

import contextlib
import sqlite3

import numpy as np
import pytest
from numpy.testing import assert_allclose

from qukf_ros._core.samples import Pose
from qukf_ros._core.trace import FORCE, WRENCH
from qukf_ros._formats.messages import Converter
from qukf_ros._formats.opening import open_log
from qukf_ros._formats.writers import read_trace

from support import flat, params, short_flight

bags = pytest.importorskip("bags", reason="needs the logs extra")


def replay(qukf, log, *flags):
    status, _, error = qukf("replay", log, "--out", log.parent / "e.csv", *flags)
    assert status == 0, error
    return read_trace(log.parent / "e.csv"), error


@pytest.mark.parametrize(
    ("dialect", "storage"), [("mavros", "mcap"), ("px4", "mcap"), ("mavros", "sqlite"), ("mavros", "ros1")]
)
def test_one_flight_gives_one_wrench_however_it_is_written(tmp_path, qukf, dialect, storage):
    flight, path = short_flight(), tmp_path / ("flight.bag" if storage == "ros1" else "flight")
    bags.write_bag(path, flat(flight.samples), dialect, storage)
    flags = [word for item in bags.PX4_ESC for word in ("--set", item)] if dialect == "px4" else []
    estimate, error = replay(qukf, path, "--preset", dialect, *flags)
    assert "warning" not in error
    assert_allclose(estimate.t - bags.EPOCH, flight.estimate.t, atol=1e-6)
    assert_allclose(estimate[WRENCH], flight.estimate[WRENCH], atol=5e-3)  # rpm are whole numbers


@pytest.mark.parametrize("storage", ["mcap", "sqlite", "ros1"])
def test_a_bag_cut_short_gives_what_is_whole(tmp_path, qukf, storage):
    flight, path = short_flight(), tmp_path / ("flight.bag" if storage == "ros1" else "flight")
    file = bags.write_bag(path, flat(flight.samples), storage=storage)
    file.write_bytes(cut := file.read_bytes()[: file.stat().st_size * 2 // 3])
    if storage == "mcap":
        (path / "metadata.yaml").unlink()  # a recorder that is killed never writes it
    estimate, error = replay(qukf, path, "--preset", "mavros")
    assert "cut short" in error and 400 < len(estimate) < 700 and file.read_bytes() == cut
    assert_allclose(estimate[WRENCH][:400], flight.estimate[WRENCH][:400], atol=5e-3)


def test_a_wrong_topic_lists_what_the_bag_holds(tmp_path, qukf):
    file = bags.write_bag(tmp_path / "flight", flat(short_flight().samples[:5]))
    status, _, error = qukf("replay", file, "--out", tmp_path / "e.csv")
    assert (
        status == 2 and "no topic 'sensors/rotors'" in error and "/mavros/imu/data_raw (sensor_msgs/msg/Imu)" in error
    )


@pytest.mark.parametrize("name", ["x.mcap", "x.db3", "x.bag", "x.ulg", "x.csv"])
def test_a_file_of_noise_is_refused(tmp_path, qukf, name):
    (tmp_path / name).write_bytes(b"\0\1" + np.random.default_rng(0).bytes(5000))
    status, _, error = qukf("replay", tmp_path / name, "--out", tmp_path / "e.csv")
    assert status == 2 and name in error


def test_definitions_that_a_bag_lacks_come_from_the_sourced_ros(tmp_path, qukf, monkeypatch):
    file = bags.write_bag(tmp_path / "flight", flat(short_flight().samples[:50]), storage="sqlite")
    with contextlib.closing(sqlite3.connect(file)) as database, database:
        database.execute("DELETE FROM message_definitions")
        database.execute("UPDATE schema SET schema_version = 3")
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path))
    status, _, error = qukf("replay", file, "--preset", "mavros", "--out", tmp_path / "e.csv")
    assert status == 2 and "'mavros_msgs'" in error
    for name, text in bags.DEFINITIONS.items():
        (tmp_path / "share" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "share" / f"{name}.msg").write_text(text)
    assert len(replay(qukf, file, "--preset", "mavros")[0]) == 50


def test_px4s_frames_and_resets():
    converter = Converter(params(), {"pose": "px4_msgs/VehicleOdometry", "rotors": "any/Type"})
    pose, autopilot = Pose(1.0, (1, 2, 3), (0.5, -0.5, 0.5, 0.5)), bags.Autopilot()
    got = [
        converter.convert("pose", autopilot.px4(pose, *case)[1], 0) for case in [(1, 7), (2, 7), (0, 8), (1, 8), (1, 8)]
    ]
    for sample in got[:2]:
        assert_allclose(sample.position, pose.position)
        assert abs(np.dot(sample.orientation, pose.orientation)) == pytest.approx(1)
    assert np.isnan(got[2].position).all()
    assert [sample.reset for sample in got] == [False, False, True, True, False]


def test_a_ulog_gives_its_geometry_and_marks_the_ground(flights, tmp_path, qukf):
    p = open_log(flights / "px4_quad.ulg", params("vehicle.mass=2")).p
    assert p.vehicle.rotors.y == (-0.33, 0.33, 0.33, -0.33) and p.vehicle.rotors.spin == (-1, -1, 1, 1)
    data = (flights / "px4_quad.ulg").read_bytes()
    (tmp_path / "cut.ulg").write_bytes(data[: len(data) // 2])
    estimate, error = replay(qukf, tmp_path / "cut.ulg", "--set", "vehicle.mass=2")
    assert "damaged" not in error and np.diff(estimate.t).max() < 0.01001
    ground = estimate.between(0, 163)
    assert len(ground) > 300 and not ground[(*FORCE, "airborne", "contact")].any()
    assert estimate.between(167)["airborne"].all()
    status, _, error = qukf(
        "replay", tmp_path / "cut.ulg", "--out", tmp_path / "e.csv", "--set", "inputs.imu.topic=imu"
    )
    assert status == 2 and "vehicle_land_detected" in error


def test_a_ulogs_tilted_rotors(flights, tmp_path):
    log = pytest.importorskip("pyulog").ULog(str(flights / "px4_quad.ulg"))
    log.initial_parameters.update(CA_ROTOR0_AY=0.75, CA_ROTOR0_PZ=-0.05)
    log.write_ulog(str(tmp_path / "tilted.ulg"))
    airframe = open_log(tmp_path / "tilted.ulg", params("vehicle.mass=2")).p.airframe
    assert_allclose(airframe.rotor_axes[:2], [[0, -0.6, 0.8], [0, 0, 1]])
    assert_allclose(airframe.places[0], [0.33, -0.33, 0.05])
