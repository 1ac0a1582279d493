import math
from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from prism_common.model.errors import InputError
from prism_common.model.floor import Floor
from prism_common.model.radio import Radio, RadioSettings
from support import grid_of, puzzles

FLOOR = Floor(grid_of("." * 40 + " " + "." * 40), 0.5)


@pytest.mark.parametrize(
    ("text", "radius"), [("min", 2), ("full", math.inf), ("0.3", 6), ("0.01", 2), ("6cells", 6), ("2.5m", 5)]
)
def test_ranges(text, radius):
    assert RadioSettings(range=text).radius(FLOOR, 2.0) == radius


@pytest.mark.parametrize("text", ["1cells", "0.9m", "6", "-1", "nan", "far", ""])
def test_bad_ranges(text):
    with pytest.raises(InputError, match="range"):
        RadioSettings(range=text).radius(FLOOR, 2.0)


def test_sight_is_blocked_by_the_inside_of_a_cell_and_not_by_its_corner():
    grid = grid_of(".@..  @...  ....  ....")
    assert grid.has_line_of_sight((0, 0), (3, 3))
    assert not grid.has_line_of_sight((0, 0), (3, 2))
    assert not grid.has_line_of_sight((0, 3), (0, 0))
    assert not grid.has_line_of_sight((3, 0), (0, 0))


def test_a_wall_does_not_block_within_the_least_radius():
    radio = Radio(Floor(grid_of(".@.."), 0.5), RadioSettings("los", "full"), 2.0)
    assert (radio.in_range((0, 0), (2, 0)), radio.in_range((0, 0), (3, 0))) == (True, False)


@given(
    puzzles((4, 12), (8, 20), (8, 20)),
    st.sampled_from(["proximity", "los"]),
    st.sampled_from(["min", "3.7cells", "full"]),
)
def test_networks_are_the_components_of_the_radio_graph(puzzle, comm, reach):
    grid, cells, _ = puzzle
    radio = Radio(Floor(grid, 0.5), RadioSettings(comm, reach), 2.0)
    groups = [{robot} for robot in range(len(cells))]
    for a, b in combinations(range(len(cells)), 2):
        if radio.in_range(grid.xy(cells[a]), grid.xy(cells[b])):
            for robot in (joined := groups[a] | groups[b]):
                groups[robot] = joined
    assert radio.networks(cells) == sorted({tuple(sorted(group)) for group in groups})


@given(puzzles((1, 1), (1, 12), (1, 12)))
def test_a_region_is_named_by_the_first_of_the_cells_that_it_connects(puzzle):
    grid = puzzle[0]
    assert list(grid.regions) == [min(grid.outwards_from(cell)) if free else -1 for cell, free in enumerate(grid.free)]
