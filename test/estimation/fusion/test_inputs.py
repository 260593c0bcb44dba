"""Sensors that are turned, off-centre, offset in time or in other units."""

from dataclasses import replace
from types import SimpleNamespace as Message

import numpy as np
import pytest
from numpy.testing import assert_allclose
from transforms3d.euler import euler2mat
from transforms3d.quaternions import mat2quat, quat2mat

from qukf_ros._core.samples import Imu, Pose, Rotors
from qukf_ros._core.trace import FORCE, RATE, TORQUE, WRENCH
from qukf_ros._evaluation.scores import errors, rms
from qukf_ros._formats.messages import Converter

from support import changed, feed, params, short_flight, with_commands


def assert_same_wrench(p, groups, atol=1e-6):
    assert_allclose(feed(p, groups)[1][WRENCH], short_flight().estimate[WRENCH], atol=atol)


def test_a_turned_imu_and_a_turned_tracked_body_off_centre():
    turn = euler2mat(0.3, -1.0, 2.0)

    def mounted(pose):
        body = quat2mat(pose.orientation)
        return Pose(pose.t, pose.position + body @ [0.1, -0.5, 0.2], mat2quat(body @ turn))

    groups = changed(short_flight().samples, Imu, lambda imu: Imu(imu.t, turn.T @ imu.gyro, turn.T @ imu.accel))
    mounting = ("imu.rotation=[0.3, -1, 2]", "pose.rotation=[0.3, -1, 2]", "pose.offset=[0.1, -0.5, 0.2]")
    assert_same_wrench(params(*(f"inputs.{item}" for item in mounting)), changed(groups, Pose, mounted))


def test_an_imu_at_the_end_of_the_beam():
    flight, vehicle, lever = short_flight(), params().airframe, np.array([0.0, 1.0, 0.1])
    truth = flight.truth
    turns = np.array([quat2mat(q) for q in truth[("qw", "qx", "qy", "qz")]])
    torque = np.array([vehicle.rotor_wrench(speeds)[3:] for speeds in truth.starting_with("rotor_")])
    torque += np.einsum("tji,tj->ti", turns, truth[TORQUE]) - np.cross(truth[RATE], truth[RATE] @ vehicle.inertia)
    extra = np.cross(torque / np.diag(vehicle.inertia), lever) + np.cross(truth[RATE], np.cross(truth[RATE], lever))
    groups = changed(flight.samples, Imu, lambda imu: replace(imu, accel=imu.accel + extra[round(imu.t * 100) - 1]))
    told, untold = (feed(p, groups)[1].between(2) for p in (params("inputs.imu.offset=[0, 1, 0.1]"), params()))
    assert rms(errors(told, truth, FORCE)) < 0.5 * rms(errors(untold, truth, FORCE))


def test_a_time_offset_for_each_sensor():
    groups = changed(short_flight().samples, Pose, lambda pose: replace(pose, t=pose.t + 64))
    estimate = feed(params("inputs.pose.time_offset=-64"), groups)[1]
    assert_allclose(
        estimate.at(short_flight().estimate.t + 1e-9)[WRENCH][5:], short_flight().estimate[WRENCH][5:], atol=0.03
    )


def test_rpm_in_another_order_among_other_channels():
    groups = changed(
        short_flight().samples, Rotors, lambda r: Rotors(r.t, [0, *np.multiply(r.values, 30 / np.pi)[::-1]])
    )
    assert_same_wrench(params("inputs.rotors.unit=rpm", "inputs.rotors.order=[8, 7, 6, 5, 4, 3, 2, 1]"), groups)


@pytest.mark.parametrize(
    ("settings", "encode"),
    [
        (["commanded=true"], lambda speed: speed),
        (["unit=normalized"], lambda speed: 8.55e-6 * speed**2 / 8.75),
        (["unit=pwm", "curve=1", "pwm_range=[1100, 1900]"], lambda speed: 1100 + 800 * speed * (8.55e-6 / 8.75) ** 0.5),
    ],
)
def test_commands_pass_through_the_motor_lag(settings, encode):
    flight, p = short_flight(), params(*(f"inputs.rotors.{item}" for item in settings))
    groups = with_commands(flight, encode)
    lagged, instant = (feed(q, groups)[1].between(2) for q in (p, p.updated({"vehicle.motor_lag": 0})))
    assert (
        np.abs(errors(lagged, flight.estimate, FORCE)).max()
        < 0.01
        < np.abs(errors(instant, flight.estimate, FORCE)).max()
    )


def stamped(t, **fields):
    return Message(header=Message(stamp=Message(sec=int(t), nanosec=round(t % 1 * 1e9))), **fields)


def test_zero_stamps_fall_back_on_arrival_by_the_other_sensors_clock():
    converter = Converter(params(), {"rotors": "sensor_msgs/JointState"})
    stamps_and_arrivals = [(0, 500.0), (7.0, 500.1), (0, 500.25)]
    times = [converter.convert("rotors", stamped(t, velocity=[]), arrival).t for t, arrival in stamps_and_arrivals]
    assert times == pytest.approx([0, 7, 7.15]) and converter.unstamped == {"rotors"}


@pytest.mark.parametrize("kind", ["nav_msgs/Odometry", "geometry_msgs/msg/PoseWithCovarianceStamped"])
def test_a_pose_with_covariance(kind):
    pose = Message(position=Message(x=1, y=2, z=3), orientation=Message(x=0, y=0, z=1, w=0))
    message = stamped(2.5, pose=Message(pose=pose, covariance=np.diag([1, 2, 3, 4, 5, 6]).ravel()))
    sample = Converter(params(), {"pose": kind, "rotors": "any/Type"}).convert("pose", message, 9)
    assert replace(sample, variance=list(sample.variance)) == Pose(2.5, (1, 2, 3), (0, 0, 0, 1), [1, 2, 3, 4, 5, 6])


@pytest.mark.parametrize(
    ("kind", "change", "words"),
    [
        (Imu, lambda s: replace(s, gyro=np.degrees(s.gyro)), "deg/s"),
        (Imu, lambda s: replace(s, accel=np.divide(s.accel, 9.81)), "like g"),
        (Rotors, lambda s: replace(s, values=np.multiply(s.values, 30 / np.pi)), "rpm"),
        (Pose, lambda s: replace(s, position=np.multiply(s.position, 1000)), "mm"),
        (Pose, lambda s: s, None),
    ],
)
def test_wrong_units_draw_a_warning(kind, change, words):
    problem = feed(params(), changed(short_flight().samples, kind, change))[0].latest.problem
    assert words in problem if words else not problem
