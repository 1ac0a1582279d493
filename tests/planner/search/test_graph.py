import random

import pytest

from prism_common.model.grid import Grid
from prism_planner.search.kernel import Graph
from prism_planner.search.problem import Member
from prism_planner.search.solver_chain import SolverChain
from support import grid_of


def random_grid(rng, width=12, height=9):
    return Grid(width, height, bytes(rng.random() > 0.3 for _ in range(width * height)))


def true_distance(grid, start, goal):
    steps = {start: 0}
    for cell in grid.outwards_from(start):
        for other in grid.neighbours(cell):
            steps.setdefault(other, steps[cell] + 1)
    return steps.get(goal)


@pytest.mark.parametrize("seed", range(10))
def test_distances_are_exact_with_a_full_cache_and_with_obstacles(seed):
    rng = random.Random(seed)
    grid = random_grid(rng)
    graph = Graph(grid.width, grid.free, cache_bytes=0)
    free = [cell for cell, is_free in enumerate(grid.free) if is_free]
    for _ in range(100):
        start, goal, obstacles = rng.choice(free), rng.choice(free), rng.sample(free, rng.choice([0, 0, 3]))
        is_covered = start in obstacles or goal in obstacles
        expected = None if is_covered else true_distance(grid.with_walls(obstacles), start, goal)
        assert graph.distance(start, goal, obstacles) == expected


def test_a_full_cache_makes_a_table_only_for_a_goal_that_is_asked_for_often():
    graph = Graph(100, b"\1" * 10_000, cache_bytes=0)
    for goal in range(0, 10_000, 7):
        graph.distance(0, goal)
    assert graph.tables_made == 2
    for start in range(10_000):
        graph.distance(start, 1)
    assert graph.tables_made == 3


def test_a_checkpoint_stops_distance_queries_and_leaves_the_graph_usable():
    errors = [TimeoutError()]

    def stop_once():
        if errors:
            raise errors.pop()

    graph = Graph(100, b"\1" * 10_000, cache_bytes=0, checkpoint=stop_once)
    with pytest.raises(TimeoutError):
        [graph.distance(0, goal, [1]) for goal in range(10_000)]
    assert [graph.distance(0, goal) for goal in range(100)] == list(range(100))


@pytest.mark.parametrize("seed", range(5))
def test_a_plan_does_not_depend_on_how_many_tables_are_kept(seed):
    rng = random.Random(seed)
    grid = random_grid(rng)
    cells = max((list(grid.outwards_from(cell)) for cell in set(grid.regions) - {-1}), key=len)
    ends = rng.sample(cells, 16)
    members = [Member(robot, ends[robot], ends[8 + robot]) for robot in range(8)]
    frugal = Graph(grid.width, grid.free, cache_bytes=0, held_bytes=0)
    assert SolverChain(frugal).solve(members) == SolverChain(Graph(grid.width, grid.free)).solve(members)


def test_a_robot_that_has_rested_for_ages_still_makes_way():
    grid = grid_of("...\n@.@")
    solution = SolverChain(Graph(grid.width, grid.free)).solve([Member(0, 0, 2), Member(1, 1, 1, rested=999_999_999)])
    assert list(solution.paths) == [(0, 1, 2), (1, 4, 1)]
