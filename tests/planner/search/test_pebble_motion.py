"""The searches for tight floors, against trying every move."""

from hypothesis import given, settings

from brute_force import least_sum_of_costs
from prism_planner.search.kernel import Graph, Instance, pebble_motion
from prism_planner.search.pebble_graph import moves_through_crowd
from prism_planner.search.problem import Member, Outcome
from prism_planner.search.reachability import Reachability
from support import graph_of, grid_of, puzzles

TIGHT = puzzles(robots=(2, 4), width=(3, 7), height=(1, 2))


def arrangements(grid, starts):
    """All that moves of single robots lead to."""
    found, queue = {tuple(starts)}, [tuple(starts)]
    for cells in queue:
        for robot, cell in enumerate(cells):
            for other in set(grid.neighbours(cell)).difference(cells):
                if (after := (*cells[:robot], other, *cells[robot + 1 :])) not in found:
                    found.add(after)
                    queue.append(after)
    return found


def after_moves(grid, starts, moves):
    cells = list(starts)
    for robot, cell in moves:
        assert cell in grid.neighbours(cells[robot])
        assert cell not in cells
        cells[robot] = cell
    return cells


@settings(max_examples=120)
@given(TIGHT)
def test_each_search_finds_just_what_trying_every_move_does(puzzle):
    grid, starts, goals = puzzle
    robots, possible = dict(enumerate(starts)), arrangements(grid, starts)
    reachability = Reachability(grid, robots, may_rotate=False)
    assert reachability.can_end_on(dict(enumerate(goals))) == (tuple(goals) in possible)
    assert reachability.can_end_on({0: goals[0], 1: goals[1]}) == any(p[:2] == tuple(goals[:2]) for p in possible)
    for robot, goal in enumerate(goals):
        moves = moves_through_crowd(grid, robots, robot, goal, 10_000, dict.fromkeys(robots, 0))
        assert reachability.can_reach(robot, goal) == (moves is not None) == any(p[robot] == goal for p in possible)
        assert moves is None or after_moves(grid, starts, moves)[robot] == goal
    members = [Member(robot, start, goals[robot]) for robot, start in robots.items()]
    outcome, moves = pebble_motion(Instance(graph_of(grid), members, allow_cycles=False), [(100, 10**6)])
    assert outcome is (Outcome.SOLVED if tuple(goals) in possible else Outcome.IMPOSSIBLE)
    assert outcome is Outcome.IMPOSSIBLE or after_moves(grid, starts, moves) == goals


def test_what_only_a_rotation_can_do_is_not_called_impossible():
    grid, starts, goals = grid_of("..  .."), [0, 1, 3, 2], [1, 3, 2, 0]
    assert least_sum_of_costs(grid, starts, goals) == 4
    assert Reachability(grid, dict(enumerate(starts))).can_reach(0, 1)
    assert not Reachability(grid, dict(enumerate(starts)), may_rotate=False).can_reach(0, 1)
    members = [Member(robot, start, goals[robot]) for robot, start in enumerate(starts)]
    assert pebble_motion(Instance(graph_of(grid), members), [(100, 1000)])[0] is Outcome.GAVE_UP


def test_a_dead_end_runs_from_its_closed_end_to_its_junction():
    grid = grid_of("..@@@  .....")
    assert [grid.dead_end(cell) for cell in (9, 7, 6, 0)] == [(9, 8, 7, 6), (9, 8, 7, 6), (), ()]
    assert grid_of("....").dead_end(1) == grid_of("...  .@.  ...").dead_end(1) == ()


def test_the_moves_do_not_depend_on_how_many_tables_are_held():
    grid, members = grid_of("...\n@.@"), [Member(0, 0, 2), Member(1, 2, 0)]
    frugal = Graph(grid.width, grid.free, cache_bytes=0, held_bytes=0)
    outcome, moves = pebble_motion(Instance(frugal, members), [(100, 1000)])
    assert outcome is Outcome.SOLVED
    assert moves == pebble_motion(Instance(graph_of(grid), members), [(100, 1000)])[1]
