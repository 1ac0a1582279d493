import random

import pytest
from hypothesis import strategies as st

from brute_force import least_sum_of_costs
from prism_planner.search.kernel import Graph, Instance, improve, lacam, merged_search, modified_cbs
from prism_planner.search.problem import Constraint, Hold, Member, Outcome, VirtualRobot
from prism_planner.search.solver_chain import Budgets, Solver, SolverChain
from support import graph_of, grid_of, puzzles, solves_most

SOLVERS = {
    "optimal": lambda instance: modified_cbs(instance, 300_000),
    "bounded": lambda instance: modified_cbs(instance, 300_000, 20),
    "merged": lambda instance: merged_search(instance, 3_000_000),
    "complete": lambda instance: lacam(instance, 10_000_000),
}


def members_of(starts, goals, **fields):
    return [Member(number, *ends, **fields) for number, ends in enumerate(zip(starts, goals, strict=True))]


def cost(paths):
    return sum(len(path) - 1 for path in paths)


def moves_at(paths, step):
    return {path[min(step - 1, len(path) - 1)]: path[min(step, len(path) - 1)] for path in paths}


def longest_ring(paths):
    """Also checks that no two share a cell."""
    longest = 0
    for step in range(1, max(map(len, paths))):
        moves = moves_at(paths, step)
        assert len(set(moves.values())) == len(paths)
        for origin, cell in moves.items():
            length = 1
            while cell != origin and cell in moves:
                cell, length = moves[cell], length + 1
            if cell == origin and length > 1:
                assert length > 2, "a swap"
                longest = max(longest, length)
    return longest


@solves_most(120, puzzles())
def test_each_solver_keeps_its_guarantee(puzzle):
    grid, starts, goals = puzzle
    best, gave_up = least_sum_of_costs(grid, starts, goals), False
    for name, solve in SOLVERS.items():
        instance = Instance(graph_of(grid), members_of(starts, goals))
        outcome = solve(instance)
        if outcome is Outcome.GAVE_UP:
            assert name in ("optimal", "bounded")
            gave_up = True
        elif best is None:
            assert outcome is Outcome.IMPOSSIBLE
        else:
            paths = instance.new_paths()
            assert [(path[0], path[-1]) for path in paths] == list(zip(starts, goals, strict=True))
            longest_ring(paths)
            assert best <= cost(paths) <= best * {"bounded": 1.2, "complete": 1000}.get(name, 1)
    return not gave_up


@solves_most(150, puzzles(robots=(3, 4), width=(5, 8), height=(4, 7)), st.integers(0, 9))
def test_symmetry_reasoning_loses_no_optimum(puzzle, rested):
    grid, starts, goals = puzzle
    members = members_of(starts, goals)
    members[0] = members[0]._replace(goal=starts[0], rested=rested)
    members[1] = members[1]._replace(hold=Hold.VISIT)
    tree, merged = Instance(graph_of(grid), members), Instance(graph_of(grid), members)
    if is_solved := SOLVERS["optimal"](tree) is SOLVERS["merged"](merged) is Outcome.SOLVED:
        costs = [cost(paths) + rested * (len(paths[0]) > 1) for paths in (tree.new_paths(), merged.new_paths())]
        assert costs[0] == costs[1]
    return is_solved


@solves_most(100, puzzles(robots=(4, 8), width=(4, 6), height=(4, 5)), st.booleans())
def test_improvement_keeps_a_plan_safe_and_never_raises_its_cost(puzzle, allow_cycles):
    grid, starts, goals = puzzle
    instance = Instance(graph_of(grid), members_of(starts, goals), allow_cycles=allow_cycles)
    if is_solved := lacam(instance, 200_000) is Outcome.SOLVED:
        before = cost(instance.new_paths())
        improve(instance, 20_000)
        assert longest_ring(instance.new_paths()) == 0 or allow_cycles
        assert cost(instance.new_paths()) <= before
    return is_solved


def test_improvement_takes_the_detours_out_of_a_first_plan():
    grid, saved = grid_of(" ".join(["........", "..@..@.."] * 4)), 0
    for seed in range(5):
        ends = random.Random(seed).sample(list(grid.outwards_from(0)), 24)
        instance = Instance(graph_of(grid), members_of(ends[:12], ends[12:]))
        assert lacam(instance, 200_000) is Outcome.SOLVED
        before = cost(instance.new_paths())
        improve(instance, 20_000)
        saved += before - cost(instance.new_paths())
    assert saved >= 50


def test_figure_4_a_virtual_robot_gives_one_child_and_a_member_two():
    grid = grid_of("@@.@@.@@  @@.@@.@@  ........  @@.@@.@@  @@.@@.@@  @@@@@.@@")
    cell = grid.cell
    virtual = VirtualRobot(1, tuple(cell(2, y) for y in range(5)))
    members = [Member(2, cell(0, 2), cell(7, 2)), Member(3, cell(5, 5), cell(5, 0))]
    members[1] = members[1]._replace(constraints=[Constraint(9, step, cell(5, 4)) for step in (1, 2, 3)])
    instance, trace = Instance(graph_of(grid), members, [virtual]), []
    assert modified_cbs(instance, trace=trace) is Outcome.SOLVED
    with_virtual, between_members = trace[-2:]  # the tree for both members; one for R2 alone came first
    assert with_virtual == [(2, Constraint(source=1, step=2, cell=cell(2, 2)))]
    assert sorted(between_members) == [(2, Constraint(3, 6, cell(5, 2))), (3, Constraint(2, 6, cell(5, 2)))]
    assert len(trace) == 3
    assert cost(instance.new_paths()) == 8 + 8 + 1


@pytest.mark.parametrize("solver", SOLVERS)
def test_every_solver_honours_packets(solver):
    grid = grid_of(".....  .@.@.  .....")
    cell = grid.cell
    virtual = VirtualRobot(7, (cell(2, 2), cell(1, 2), cell(0, 2), cell(0, 2), cell(1, 2), cell(2, 2), cell(2, 1)))
    member = Member(0, cell(0, 0), cell(4, 0), obstacles=[cell(3, 0)])
    instance = Instance(graph_of(grid), [member], [virtual])
    assert SOLVERS[solver](instance) is Outcome.SOLVED
    [path] = instance.new_paths()
    assert path[-1] == cell(4, 0)
    assert cell(3, 0) not in path
    longest_ring([path[: len(virtual.path)], virtual.path])


def test_conflicts_between_virtual_robots_are_ignored():
    virtual = [VirtualRobot(1, (5, 6, 7)), VirtualRobot(2, (7, 6, 5))]
    instance = Instance(graph_of(grid_of("........")), [Member(0, 0, 2)], virtual)
    assert modified_cbs(instance) is Outcome.SOLVED
    assert instance.new_paths() == [(0, 1, 2)]


@pytest.mark.parametrize("solver", ["optimal", "bounded", "complete"])
def test_rings_can_be_forbidden(solver):
    graph, members = graph_of(grid_of("...  ...")), members_of([0, 1, 4, 3], [1, 4, 3, 0])
    for allow_cycles, ring in ((True, 4), (False, 0)):
        instance = Instance(graph, members, allow_cycles=allow_cycles)
        assert SOLVERS[solver](instance) is Outcome.SOLVED
        assert longest_ring(instance.new_paths()) == ring


@solves_most(150, puzzles(robots=(5, 9), width=(4, 7), height=(4, 6)))
def test_the_ladder_makes_no_ring_however_its_groups_cross(puzzle):
    grid, starts, goals = puzzle
    solvers = SolverChain(graph_of(grid), allow_cycles=False, budgets=Budgets(optimal_conflicts=100))
    solution = solvers.solve(members_of(starts, goals))
    assert solution.outcome is not Outcome.SOLVED or longest_ring(solution.paths) == 0
    return solution.outcome is Outcome.SOLVED


def test_only_robots_in_conflict_are_planned_again():
    grid = grid_of("...  ...  @@@  ...")
    members = [Member(0, 0, 2, path=(0, 1, 2)), Member(1, 2, 0, path=(2, 1, 0)), Member(2, 9, 11, path=(9, 9, 10, 11))]
    solution = SolverChain(graph_of(grid)).solve(members)
    assert solution.paths[2] is None
    assert cost(solution.paths[:2]) == 6


def test_the_ladder_climbs_when_budgets_run_out_and_still_explains_its_detours():
    grid = grid_of("........  @@.@@@@@")
    solvers = SolverChain(graph_of(grid), budgets=Budgets(optimal=0, bounded=0, puzzle_merged_total=0))
    solution = solvers.solve(members_of([0, 6], [7, 1]))
    assert (solution.outcome, solution.solver) == (Outcome.SOLVED, Solver.COMPLETE)
    sources = {(robot, constraint.source) for robot in (0, 1) for constraint in solution.constraints[robot]}
    assert sources
    assert sources <= {(0, 1), (1, 0)}


def test_a_swap_is_seen_even_where_other_robots_collide():
    grid = grid_of("@.@  ...  @.@")
    members = [Member(0, 3, 1, path=(3, 4, 1)), Member(1, 7, 5, path=(7, 4, 5)), Member(2, 5, 7, path=(5, 5, 4, 7))]
    solution = SolverChain(graph_of(grid)).solve(members)
    longest_ring([new or member.path for new, member in zip(solution.paths, members, strict=True)])
    assert solution.outcome is Outcome.SOLVED


@pytest.mark.parametrize(
    ("picture", "starts", "goals", "least_cost"),
    [
        (" ".join(["." * 14] * 14), [1, 14], [13 * 14 + 12, 12 * 14 + 13], 49),
        (".@@@@@@@@@@@@@@.  ................  .@@@@@@@@@@@@@@.", [0, 15], [47, 32], 50),
        ("." * 16 + "  " + "@" * 14 + ".@", [0, 13], [15, 14], 30),
    ],
    ids=["rectangle", "corridor", "target"],
)
def test_one_split_settles_a_symmetry_that_plain_cbs_cannot(picture, starts, goals, least_cost):
    graph, members, trace, plain_trace = graph_of(grid_of(picture)), members_of(starts, goals), [], []
    instance = Instance(graph, members)
    assert modified_cbs(instance, 100_000, trace=trace) is Outcome.SOLVED
    assert (cost(instance.new_paths()), len(trace)) == (least_cost, 1)
    modified_cbs(Instance(graph, members), 100_000, plain=True, trace=plain_trace)
    assert len(plain_trace) > 10


def test_a_checkpoint_can_stop_a_search_and_leaves_the_graph_usable():
    graph = graph_of(grid_of("." * 12))

    def stop():
        raise TimeoutError

    with pytest.raises(TimeoutError):
        modified_cbs(Instance(graph, members_of([0, 11], [10, 1]), checkpoint=stop))
    assert SolverChain(graph).solve([Member(0, 0, 2)]).paths == [(0, 1, 2)]


def test_the_distance_cache_is_bounded():
    graph = Graph(50, b"\1" * 50, cache_bytes=6 * 50 * 3)
    assert [graph.distance(0, goal) for goal in range(50)] == list(range(50))
    assert graph.cached_tables == 3
    assert graph.distance(0, 9, obstacles=[4]) is None
