import math
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from map_support import FLOOR, least_clearance, saved_map, two_rooms
from prism_common.formats.gridding import lay_grid
from prism_common.formats.map_server import read_map_server
from prism_common.model.floor import Floor
from prism_common.model.geometry import out_of_frame
from prism_recording.contact import contacts
from support import grid_of

ROOM = Floor(grid_of("....  .@..  ...."), 0.5)


def standing(x, y, first=0, last=4):
    return [(time, x, y) for time in np.arange(first, last + 0.01, 0.25)]


def test_a_contact_between_samples_is_found_with_its_time_and_depth():
    tracks = [[(0, -0.2, 0), (0.5, 0.2, 0)], [(0, 0.2, 0.2), (0.5, -0.2, 0.2)]]
    assert contacts(tracks, [0.124, 0.1]) == [pytest.approx((0.25, 0, 1, 0.024))]
    assert contacts(tracks, [0.124, 0.1], tolerance=0.025) == contacts(tracks, [0.099, 0.1]) == []


def test_the_corner_of_a_wall_and_the_edge_of_the_map():
    past_corner = [(0, 0.3, 0.57), (0.5, 0.57, 0.3)]
    (corner,) = contacts([past_corner], [0.124], ROOM)
    assert corner == pytest.approx((0.25, 0, None, 0.124 - 0.065 * math.sqrt(2)), abs=0.007)
    for x, y in ((0.1, 0.25), (1.9, 0.25), (1.25, 0.1), (1.25, 1.4)):
        assert contacts([standing(x, y)], [0.124], ROOM) == [pytest.approx((0, 0, None, 0.024))]
    assert contacts([[(0, 0.25, 0.25), (0.5, 0.12, 0.25)]], [0.124], ROOM) == [pytest.approx((0.5, 0, None, 0.004))]


@pytest.mark.parametrize(
    "track",
    [
        standing(0.25, 0.25, 0, 1) + standing(1.75, 0.25, 1.25),  # carried over the other
        standing(0.25, 0.25, 0, 1) + standing(1.75, 0.25, 3.5),  # not seen on its way round
        standing(1.25, 0.25, 5, 6),  # there only after the other was taken away
        standing(1.25, 0.25, -2, -1),
        standing(0.25, 0.25, 0, 1) + standing(-2, 0.25, 1.25),  # taken off the floor
        [],
    ],
)
def test_a_robot_whose_place_is_unknown_touches_nothing(track):
    assert contacts([track, standing(1.25, 0.25), standing(-2, 0.25)], [0.124] * 3, ROOM) == []


def test_a_robot_that_was_carried_is_checked_again():
    carried = standing(0.25, 0.25, 0, 1) + standing(1.05, 0.25, 1.25)
    assert contacts([[], carried, standing(1.25, 0.25)], [0.124] * 3, ROOM) == [pytest.approx((1.25, 1, 2, 0.048))]


def wander(random, start):
    seconds = random.uniform(0.05, 0.5, 12)
    return np.column_stack(
        (seconds.cumsum(), start + (random.uniform(-0.4, 0.4, (12, 2)) * seconds[:, None]).cumsum(0))
    )


def places(track, times):
    return np.column_stack([np.interp(times, track[:, 0], track[:, axis]) for axis in (1, 2)])


@settings(max_examples=40)
@given(st.integers(0, 2**32 - 1))
def test_contacts_of_robots_agree_with_dense_sampling(seed):
    random = np.random.default_rng(seed)
    tracks, radii = [wander(random, random.uniform(0, 1.2, 2)) for _ in range(5)], random.uniform(0.1, 0.25, 5)
    found = {(contact.robot, contact.other): contact.depth for contact in contacts(tracks, radii)}
    for a, b in combinations(range(5), 2):
        times = np.linspace(max(tracks[a][0, 0], tracks[b][0, 0]), min(tracks[a][-1, 0], tracks[b][-1, 0]), 4000)
        least = np.hypot(*(places(tracks[a], times) - places(tracks[b], times)).T).min()
        assert found.get((a, b), 0) == pytest.approx(max(0, radii[a] + radii[b] - least), abs=0.001)
    assume(found)  # A seed with no contact does not count as an example.


def test_over_a_map_in_metres_the_walls_are_its_pixels_and_not_the_blocked_cells(tmp_path):
    pixels, origin, random = two_rooms(), (-4.0, 2.5, 2.2), np.random.default_rng(0)
    floor, depths = lay_grid(read_map_server(saved_map(tmp_path, pixels, origin=origin)), 0.5, 0.155).floor, []
    for _ in range(30):
        start = np.array(out_of_frame(origin, (random.uniform(2, 2.9), random.uniform(0.6, 1.8))))
        track = np.array([(0, *start), (0.5, *(start + random.uniform(-0.1, 0.1, 2)))])
        least = least_clearance(places(track, np.linspace(0, 0.5, 60)), pixels != FLOOR, 0.05, origin)
        depths.append(sum(contact.depth for contact in contacts([track], [0.124], floor)))
        assert depths[-1] == pytest.approx(max(0, 0.124 - least), abs=0.002)
        assert contacts([track], [0.124], replace(floor, occupancy=None)) == []
    assert 5 < np.count_nonzero(depths) < 25


def test_a_contact_is_found_at_the_turning_point_of_a_short_dart():
    darting = [(0, 0.3, 0), (0.2, 0.2, 0), (0.4, 0.3, 0)]
    assert contacts([[(0, 0, 0), (0.4, 0, 0)], darting], [0.124] * 2) == [pytest.approx((0.2, 0, 1, 0.048))]
