"""Parts of the mesh on small roadmaps that are made by hand."""

from dataclasses import replace

from model_checking.roadmaps import Trip, roadmap_of
from prism_common.model.areas import Polygon
from prism_common.model.floor import Floor
from prism_common.model.kernel import Walls
from prism_common.model.zones import Zone
from prism_planner.mesh.locating import way_to_a_cell
from prism_planner.mesh.speed_limits import SpeedLimits
from prism_planner.mesh.view import View
from prism_planner.mesh.ways import parting_distance
from support import grid_of

LONG = roadmap_of([Trip(((0, 0), (1.75, 0), (3.5, 0)))])


def test_a_body_in_the_middle_of_a_long_way_covers_its_nearer_end():
    narrow = replace(LONG, spacing=LONG.spacing._replace(contact=0.5))
    assert [narrow.covered_by((x, 0)) for x in (0, 0.8, 0.95, 1.75)] == [[0], [0], [1], [1]]


def test_a_robot_keeps_a_cell_for_longer_if_it_leaves_towards_a_follower():
    sharp = roadmap_of([Trip(((1.5, 0.8), (0, 0), (1.7, -0.2)))])
    assert parting_distance(LONG, 1, 2) == 0
    assert parting_distance(sharp, 1, 2) > 1


def test_a_robot_locates_only_on_a_cell_that_it_fits():
    grid = replace(LONG, widest={0: 0.124})
    assert [way_to_a_cell(grid.for_radius(radius), View(0, (0.7, 0))).cell for radius in (0.124, 0.238)] == [0, 1]


def test_a_robot_does_not_locate_through_a_wall():
    pixels = bytes(column != 23 for _ in range(40) for column in range(80))  # a wall at x = 0.3
    grid = replace(LONG, links={0: (), 1: (2,), 2: (1,)}, walls=Walls(pixels, 80, (-2, -2, 0), 0.1))
    assert way_to_a_cell(grid, View(0, (0.8, 0))).cell == 1


def test_a_robot_locates_with_a_one_way_rule_unless_it_is_on_its_cell():
    grid = replace(grid_of("..."), barred=frozenset({(1, 0), (2, 1)}))
    assert [way_to_a_cell(grid, View(0, (x, 0))).cell for x in (1.1, 1.4, 0.6)] == [1, 2, 1]


def test_a_leg_has_the_limit_of_a_zone_that_lies_just_beside_it():
    zone = Zone(Polygon(((1.1, 0.1), (1.4, 0.1), (1.4, 0.4), (1.1, 0.4))), speed=0.1)
    limits = SpeedLimits(Floor(grid_of("..."), 0.5, zones=(zone,)))
    assert limits.along([(0, 0), (1, 0), (2, 0)]) == (0, 0, 0.1, 0)
