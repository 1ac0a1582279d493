"""PRISM as a whole, in the step simulator."""

from itertools import pairwise

from hypothesis import assume, given, settings
from hypothesis import strategies as st

from brute_force import least_sum_of_costs
from prism_common.model.radio import MIN_RADIUS_IN_STEPS, Radio
from prism_dispatch.ending import Status
from support import mission_of, one_task_each, puzzles, simulate, solves_most


@settings(max_examples=80)
@given(puzzles())
def test_optimal_at_full_range_costs_the_same_as_brute_force(puzzle):
    best = least_sum_of_costs(*puzzle)
    run = simulate(one_task_each(*puzzle, "full"), optimal=True)
    assert run.ending.status is (Status.UNSOLVABLE if best is None else Status.DONE)
    assert best in (None, sum(run.costs))


@settings(max_examples=150)
@given(puzzles(width=(4, 10), height=(2, 3)))
def test_min_range_finishes_whenever_brute_force_can(puzzle):
    run = simulate(one_task_each(*puzzle))
    assert run.ending.status is (Status.UNSOLVABLE if least_sum_of_costs(*puzzle) is None else Status.DONE)


@settings(max_examples=60)
@given(puzzles(robots=(5, 9), width=(10, 14), height=(8, 12)), st.sampled_from([0, 1, 2]))
def test_a_goal_affects_no_robot_before_a_chain_of_contacts_links_them(puzzle, changed):
    grid, starts, goals = puzzle
    starts, goals, spare = starts[:-1], goals[:-1], goals[-1]
    first = simulate(one_task_each(grid, starts, goals))
    second = simulate(one_task_each(grid, starts, [*goals[:changed], spare, *goals[changed + 1 :]]))
    assume(first.ending.status is second.ending.status is Status.DONE)
    radio, linked = Radio(first.mission.floor, first.mission.radio, MIN_RADIUS_IN_STEPS), {changed}
    for step in range(max(*first.costs, *second.costs) + 1):
        worlds = [[path[min(step, len(path) - 1)] for path in run.paths] for run in (first, second)]
        assert all(robot in linked for robot, (a, b) in enumerate(zip(*worlds, strict=True)) if a != b)
        for cells in worlds:
            linked |= {robot for network in radio.networks(cells) if linked & set(network) for robot in network}


TWO_DOORS = "...........  ...........  .@@@@@@@@@.  ...........  ..........."


def shuttle(**options):
    """The paper's Figure 3: a robot rests in each door. Returns the run, and how often the traveller turns back."""
    run = simulate(mission_of(TWO_DOORS, [(5, 1), (0, 2), (10, 2)], [((5, 1), (5, 3), 0, 40)]), **options)
    columns = [run.mission.grid.xy(cell)[0] for cell in run.paths[0]]
    headings = [b - a for a, b in pairwise(columns) if a != b]
    return run, sum(a != b for a, b in pairwise(headings))


def test_figure_3_with_packets_the_second_resting_robot_steps_aside_and_returns():
    run, turns = shuttle()
    assert run.ending.status is Status.DONE
    assert turns == 2  # from the first door, and out of the second towards the goal
    assert sorted(len(path) > 1 for path in run.paths[1:]) == [False, True]
    assert [path[-1] for path in run.paths[1:]] == [path[0] for path in run.paths[1:]]


def test_figure_3_without_packets_the_robot_shuttles_and_the_run_says_so():
    run, turns = shuttle(packets=False)
    assert run.ending.status is Status.STALLED
    assert "r0" in run.ending.reason
    assert turns > 20


@solves_most(15, puzzles(robots=(6, 10), width=(6, 8), height=(5, 6)), st.integers(0, 5), share=0.7)
def test_the_same_seed_gives_the_same_paths(puzzle, seed):
    assume(sum(puzzle[0].free) > 3 * len(puzzle[1]))
    first, second = (simulate(one_task_each(*puzzle), seed=seed) for _ in range(2))
    assert first.paths == second.paths
    return first.ending.status is Status.DONE


def test_unsolvable_names_the_robots_in_the_deadlock_and_no_others():
    tasks = [((0, 0), (5, 0), 0), ((6, 0), (1, 0), 1), ((3, 2), (4, 2), 2)]
    run = simulate(mission_of(".......  @@@@@@@  .......", [(0, 0), (6, 0), (3, 2)], tasks, radio_range="full"))
    assert run.ending.status is Status.UNSOLVABLE
    assert [name in run.ending.reason for name in ("r0", "r1", "r2")] == [True, True, False]


def test_what_another_allocation_might_solve_is_never_called_unsolvable():
    run = simulate(mission_of(".......", [(0, 0), (6, 0)], [((1, 0), (4, 0)), ((5, 0), (2, 0))]))
    assert run.ending.status in (Status.STALLED, Status.DONE)
    assert any(task.started is not None for task in run.tasks)


def test_the_time_limit_ends_a_run():
    run = simulate(mission_of("...", [(0, 0)], [((1, 0), (2, 0), None, 10**8)]), time_limit=1e-9)
    assert (run.ending.status, run.ending.reason) == (Status.TIMEOUT, "the time limit of 1e-09 s ran out")
