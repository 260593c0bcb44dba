"""The team file, the cables' geometry and the vehicles' frames."""

import math

import numpy as np
import pytest
from teams import BAR, ring

from qukf_ros._core.errors import InputError
from qukf_ros._core.geodesy import east_north_up, on_globe
from qukf_ros._core.suspension import Suspension
from qukf_ros._parameters.team_file import Member, load_team
from qukf_ros._team import frames
from qukf_ros._team.load import cable_wrench
from qukf_ros._team.members import Report

VEHICLE = "  - {{name: {}, params: quadrotor, cable: 1, place: [0, {}, 0]{}}}\n"


def suspension(places, cable=1.0, spacing=1.1):
    return Suspension(places, np.full(len(places), cable), np.zeros(len(places)), spacing)


@pytest.mark.parametrize("places", [BAR, ring(3, 0.7), ring(6, 1.2), [(0, 0, 0)] * 3, [(0, 1.5, 0), (0, -0.5, 0)]])
def test_the_shares_carry_the_weight_and_keep_the_load_level(places):
    held = suspension(places, 1.5)
    wrench = cable_wrench(held, -held.shares[:, None] * held.directions, 0.0)
    assert wrench == pytest.approx([0, 0, -1, 0, 0, 0], abs=1e-6) and held.shares.min() > 0
    assert min(math.dist(a, b) for n, a in enumerate(held.spots) for b in held.spots[:n]) >= 1.1 - 1e-6


def test_a_bar_swings_as_a_bifilar_pendulum():
    assert suspension(BAR, 2.0).stiffness() == pytest.approx([9.81 / 2] * 3, rel=0.01)


@pytest.mark.parametrize(
    ("places", "cable", "words"),
    [
        ([(0, 1, 0), (0, 3, 0)], 1.0, "centre of mass"),
        ([(0, 1, 0), (0, 2, 0)], 1.0, "centre of mass"),
        ([(0, 0, 0)] * 2, 0.5, "too short"),
    ],
)
def test_cables_that_cannot_carry_the_load_are_refused(places, cable, words):
    with pytest.raises(InputError, match=words):
        suspension(places, cable)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (VEHICLE.format("a", 1, ""), "2 to 6 items"),
        (VEHICLE.format("a", 1, "") + VEHICLE.format("A", -1, ""), "given twice"),
        (VEHICLE.format("a", 1, "") + VEHICLE.format("b-2", -1, ""), "ROS namespace"),
        (VEHICLE.format("a", 1, ", url: x") + VEHICLE.format("b", -1, ", url: x"), "same url"),
        (VEHICLE.format("a", 1, "") + VEHICLE.format("b", -1, ", cabel: 2"), "cabel"),
        (VEHICLE.format("a", 1, ", origin: [0, 0, 0]") + VEHICLE.format("b", -1, ""), "no origin for b"),
        (VEHICLE.format("a", 1, "") + "  - {name: b, params: quadrotor}\n", "needs cable and place"),
        (VEHICLE.format("a", 1, "") + VEHICLE.format("b", -1, "").replace("quadrotor", "gone.yaml"), "gone.yaml"),
        (VEHICLE.format("a", 1, "") + VEHICLE.format("b", -1, "") + "format: 2\n", "format 1 only"),
    ],
)
def test_a_bad_team_file_is_refused_with_its_place(tmp_path, text, words):
    (tmp_path / "team.yaml").write_text("vehicles:\n" + text)
    with pytest.raises(InputError, match=f"team.yaml.*{words}"):
        load_team(str(tmp_path / "team.yaml"))


def test_the_globe_and_a_local_frame_agree():
    assert east_north_up(on_globe((30, -40, 2)), on_globe((0, 0, 0))) == pytest.approx([30, -40, 2], abs=0.01)
    assert east_north_up((45.001, 7.0, 0.0), (45.0, 7.0, 0.0))[1] == pytest.approx(111.195, abs=0.02)


def test_frames_are_brought_into_one_or_refused():
    members, placed = [Member("a"), Member("b")], [Member("a", origin=(0, 0, 0)), Member("b", origin=(1, 2, 0))]
    located = [Report(origin=on_globe(at), origin_problem="") for at in ((0, 0, 0), (3, 4, 0))]
    assert frames.origins(members, located, [False] * 2)[1] == pytest.approx([3, 4, 0], abs=0.01)
    assert frames.origins(placed, located, [False] * 2)[1].tolist() == [1, 2, 0]
    assert not frames.origins(members, [Report()] * 2, [True] * 2).any()
    for who, reports, tracked, words in (
        (members, [located[0], Report()], [False] * 2, "b has not told the origin"),
        (members, located, [True, False], "only some vehicles"),
    ):
        with pytest.raises(InputError, match=words):
            frames.origins(who, reports, tracked)
