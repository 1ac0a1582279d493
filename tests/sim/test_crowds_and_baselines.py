import random

import pytest
from hypothesis import example, given, settings

from brute_force import least_sum_of_costs
from prism_dispatch.ending import Status
from prism_planner.search.solver_chain import SolverChain
from support import grid_of, mission_of, one_task_each, puzzles, simulate, solves_most


@pytest.mark.parametrize("reach", ["min", "full"])
def test_a_dense_crowd_finishes_by_planning_in_windows(reach, monkeypatch):
    windows, solve = [], SolverChain.solve

    def spy(*arguments):
        solution = solve(*arguments)
        windows.append(solution.window)
        return solution

    monkeypatch.setattr(SolverChain, "solve", spy)
    grid = grid_of(" ".join([".....@....", "..........", ".....@....", ".....@....", "@@.@@@@.@@"] * 2 + ["." * 10]))
    cells, dice = list(grid.outwards_from(0)), random.Random(1)
    run = simulate(one_task_each(grid, dice.sample(cells, 40), dice.sample(cells, 40), reach))
    assert run.ending.status is Status.DONE
    assert any(windows)


@solves_most(40, puzzles(robots=(2, 2), width=(3, 5), height=(3, 4)), share=0.7)
def test_plain_cbs_is_optimal_whatever_the_radio(puzzle):
    best = least_sum_of_costs(*puzzle)
    if best is None or best <= 12:  # Beyond that plain CBS may need hours.
        run = simulate(one_task_each(*puzzle), planner="cbs")
        assert run.ending.status is (Status.DONE if best else Status.UNSOLVABLE)
        assert best in (None, sum(run.costs))
    return best is not None and best <= 12


@settings(max_examples=150)
@given(puzzles(robots=(2, 6), width=(5, 9), height=(4, 6)))
@example((grid_of(".....@ .@.... .@@..@ ..@@.. ..@.@."), [18, 24], [23, 16]))  # A resting robot gets a new home.
def test_tpts_never_collides_and_either_finishes_or_reports_a_deadlock(puzzle):
    grid, starts, goals = puzzle
    tasks = [(grid.xy(a), grid.xy(b), None, step) for step, (a, b) in enumerate(zip(goals, starts[::-1], strict=True))]
    rows = " ".join("".join("@."[grid.is_free(x, y)] for x in range(grid.width)) for y in range(grid.height))
    run = simulate(mission_of(rows, map(grid.xy, starts), tasks), planner="tpts")
    assert run.ending.status is Status.DONE or run.ending.reason.startswith("deadlock")


def test_tpts_swaps_a_task_to_the_robot_that_gets_there_first():
    run = simulate(mission_of("........  ........", [(0, 0), (5, 0)], [((6, 0), (7, 0))]), planner="tpts")
    assert (run.ending.status, run.tasks[0].robot, run.costs) == (Status.DONE, 1, [0, 2])


def test_tpts_deadlocks_behind_a_resting_robot_where_prism_does_not():
    mission = mission_of(".....  @@@.@", [(0, 0), (2, 0)], [((0, 0), (4, 0), 0)])
    assert [simulate(mission, planner=name).ending.status for name in ("tpts", "prism")] == [
        Status.STALLED,
        Status.DONE,
    ]
