"""Where a line of action meets a vehicle."""

import pytest

from qukf_ros._core.skeleton import Skeleton, place_in_words

from support import params

BEAM = Skeleton(params().airframe)


def test_a_push_across_the_beam_is_placed_on_it():
    place = BEAM.place((0.03, 0.62, 0.0), (0, 0, 2))
    assert place.determined and place.point == pytest.approx([0, 0.62, 0], abs=0.02)
    assert place_in_words(place, BEAM.reach) == "about 0.6 m left from the centre"


@pytest.mark.parametrize(("point", "force"), [((0.1, -0.01, 0), (0.1, 1, 0)), ((1.8, 0, 0), (0, 1, 0.1))])
def test_a_line_along_the_beam_or_past_it_determines_no_point(point, force):
    place = BEAM.place(point, force)
    assert not place.determined and abs(place.point[0]) < 0.3
