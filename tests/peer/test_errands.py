"""An idle robot's search for a resting place on which it hears the station."""

import math

import pytest

from prism_peer.coverage import Coverage
from prism_peer.errands import Errands
from prism_peer.situation import Situation
from prism_planner.prism.messages import Progress
from prism_planner.prism.orders import Rest
from prism_planner.search.graph import graph_for
from prism_planner.search.problem import Hold
from support import mission_of


def trips_into_the_dead_zone(picture, home, heard_on, stops_short_on=None):
    """The robot jumps to each goal. If that is not `heard_on`, it gets only as far as `stops_short_on`, if given."""
    mission = mission_of(picture, [heard_on], [])
    anchor = mission.grid.cell(*heard_on)
    coverage = Coverage(1, retry=720.0, now=0.0)
    coverage.anchors = {anchor: None}
    errands = Errands(mission, 0, graph_for(mission), coverage)
    cell, heard_at, trips = anchor, 0.0, 0
    for now in (tick / 2 for tick in range(400)):
        order = Rest(anchor) if errands.dead_cells >= {home} else Rest(home, Hold.STAY)
        present = order if errands.goal is None else Rest(errands.goal)
        target = present.goal if present.goal == anchor or stops_short_on is None else stops_short_on
        is_at_rest = cell == target
        trips += cell == anchor != target
        cell = target
        if cell == anchor:
            coverage.hear(now, now)
            heard_at = now
        progress = Progress(cell, present, is_at_rest)
        errands.update(Situation(order, progress, (), now - heard_at, math.inf, is_work_over=True), now)
    assert cell == anchor
    return trips


@pytest.mark.parametrize(("stops_short_on", "trips"), [(None, 2), (1, 3)])
def test_a_robot_gives_up_a_home_if_it_is_not_heard_there_or_where_its_way_there_ends(stops_short_on, trips):
    assert trips_into_the_dead_zone("..... .....", 0, (4, 0), stops_short_on) == trips


@pytest.mark.parametrize("stops_short_on", [None, 9])
def test_a_robot_waits_in_a_passage_after_three_refuges_have_failed(stops_short_on):
    assert trips_into_the_dead_zone("...@@@... ......... ...@@@...", 0, (4, 1), stops_short_on) <= 6
