"""Each solver on graphs with one-way moves, narrow cells and slanted links."""

import random
from dataclasses import replace

import pytest

from brute_force import distances_to, least_sum_of_costs
from prism_planner.search.graph import graph_of
from prism_planner.search.kernel import Graph, Instance, improve, lacam, merged_search, modified_cbs, pebble_motion
from prism_planner.search.pebble_graph import moves_through_crowd
from prism_planner.search.problem import Hold, Member, Outcome
from prism_planner.search.reachability import Reachability
from prism_planner.search.retiming import earliest_paths
from prism_planner.search.solver_chain import Budgets, Solver, SolverChain
from ruled_floors import LARGE, SMALL, keeps_the_rules, random_fleet, random_floor, seeds
from support import grid_of

SOLVERS = {
    "optimal": lambda instance: modified_cbs(instance, 30_000),
    "bounded": lambda instance: modified_cbs(instance, 30_000, 20),
    "merged": lambda instance: merged_search(instance, 3_000_000),
    "complete": lambda instance: lacam(instance, 10_000_000),
}


def puzzle(seed, robots, width, height):
    rng = random.Random(seed)
    grid = random_floor(rng, rng.randint(*width), rng.randint(*height))
    models, starts, goals = random_fleet(rng, grid, rng.randint(*robots))
    members = [Member(robot, *ends) for robot, ends in enumerate(zip(starts, goals, strict=True))]
    return grid, [model.radius for model in models], members


def check_paths(grid, radii, members, paths, steps=None):
    for member, path in zip(members, paths, strict=True):
        assert path[0] == member.start
        assert keeps_the_rules(grid, radii[member.robot], path)
    for step in range(1, (steps or max(map(len, paths), default=0)) + 1):
        present = [p for m, p in zip(members, paths, strict=True) if step < len(p) or m.hold is not Hold.VISIT]
        moves = {tuple(path[min(own, len(path) - 1)] for own in (step - 1, step)) for path in present}
        assert len({onward for _, onward in moves}) == len(present)
        assert not any(cell != onward and (onward, cell) in moves for cell, onward in moves)


def test_distances_follow_the_rules_with_a_table_and_without():
    for seed in range(40):
        grid, _, _ = puzzle(seed, (1, 1), (4, 7), (3, 6))
        cells = [cell for cell, is_free in enumerate(grid.free) if is_free]
        wall, goal = random.Random(seed).sample(cells, 2)
        graph = graph_of(grid, [SMALL.radius, LARGE.radius])
        for robot, model in enumerate((SMALL, LARGE)):
            own = grid.for_radius(model.radius).with_walls([wall])
            expected = distances_to(own, goal) if own.free[goal] else {}
            for cell in (cell for cell in cells if own.free[cell]):
                assert graph.for_robot(robot).distance(cell, goal, [wall]) == expected.get(cell)
                assert graph.with_walls([wall]).for_robot(robot).distance(cell, goal) == expected.get(cell)
                assert own.leads_to(cell, goal) == (cell in expected)


def test_a_cell_with_more_than_four_links_is_refused():
    with pytest.raises(ValueError, match="cell 4 is joined to more than four"):
        Graph(3, b"\1" * 9, exits={0: [4]})


@seeds(100, 3000)
def test_each_solver_keeps_its_guarantee(seeds):
    for seed in seeds:
        grid, radii, members = puzzle(seed, (2, 3), (2, 5), (2, 3))
        starts, goals = [member.start for member in members], [member.goal for member in members]
        best = least_sum_of_costs(grid, starts, goals, radii)
        for name, solve in SOLVERS.items():
            instance = Instance(graph_of(grid, radii), members)
            if (outcome := solve(instance)) is Outcome.GAVE_UP:
                assert name in ("optimal", "bounded")
                continue
            assert (outcome is Outcome.IMPOSSIBLE) == (best is None), (seed, name)
            if best is not None:
                improve(instance, 1000 * (name == "complete"))
                check_paths(grid, radii, members, paths := instance.new_paths())
                assert [path[-1] for path in paths] == goals
                assert best <= instance.cost() <= best * {"bounded": 1.2, "complete": 1000}.get(name, 1), (seed, name)
        outcome, moves = pebble_motion(Instance(graph_of(grid, radii), members), [(100, 1_000_000)])
        assert outcome is (Outcome.IMPOSSIBLE if best is None else Outcome.SOLVED), seed
        check_paths(grid, radii, members, earliest_paths(starts, ((robot, 0, cell) for robot, cell in moves)))
        assert best is None or Reachability(grid, dict(enumerate(starts)), radii).can_end_on(dict(enumerate(goals)))


@seeds(150, 10_000)
def test_symmetry_reasoning_loses_no_optimum(seeds):
    compared = 0
    for seed in seeds:
        grid, radii, members = puzzle(seed, (3, 4), (5, 8), (4, 7))
        tree, merged = (Instance(graph_of(grid, radii), members) for _ in range(2))
        if SOLVERS["optimal"](tree) is Outcome.SOLVED and merged_search(merged, 100_000) is not Outcome.GAVE_UP:
            check_paths(grid, radii, members, tree.new_paths())
            assert tree.cost() == merged.cost(), seed
            compared += 1
    assert compared > 0.7 * len(seeds)


@seeds(60, 3000)
def test_a_crowd_keeps_the_rules(seeds):
    for seed in seeds:
        grid, radii, members = puzzle(seed, (8, 20), (5, 12), (5, 9))
        members = [member._replace(hold=Hold(member.robot % 2)) for member in members]
        solvers = SolverChain(graph_of(grid, radii), allow_cycles=seed % 2, budgets=Budgets(crowd=2, largest_tree=2))
        solution = solvers.solve(members)
        assert solution.solver is Solver.WINDOWED
        check_paths(grid, radii, members, solution.paths, solution.window)
        assert [path[-1] for path in solution.paths] == [member.goal for member in members]


@seeds(40, 2000)
def test_the_solvers_of_last_resort_keep_the_rules(seeds):
    for seed in seeds:
        grid, radii, members = puzzle(seed, (5, 9), (3, 5), (3, 4))
        members = [member._replace(hold=Hold.FREE if member.robot else Hold.VISIT) for member in members]
        solvers = SolverChain(graph_of(grid, radii), budgets=Budgets(complete=200, puzzle_exhaustive_total=2000))
        check_paths(grid, radii, members, solvers.solve_in_turn(members, grid).paths)
        starts = [member.start for member in members]
        moves = moves_through_crowd(grid, dict(enumerate(starts)), 0, members[0].goal, 1000, dict(enumerate(radii)))
        check_paths(grid, radii, members, earliest_paths(starts, ((robot, 0, cell) for robot, cell in moves or ())))


def test_only_the_small_robot_makes_way_into_a_narrow_bay():
    grid = replace(grid_of("..... @.@@@"), widest={6: SMALL.radius})
    members = [Member(0, 0, 4), Member(1, 4, 0)]
    paths = SolverChain(graph_of(grid, [LARGE.radius, SMALL.radius])).solve(members).paths
    assert [6 in path for path in paths] == [False, True]
    assert not Reachability(grid, {0: 0, 1: 4}, [LARGE.radius] * 2).can_reach(0, 4)


def test_a_robot_with_no_goal_makes_way_where_it_cannot_come_back():
    grid = replace(grid_of("...."), barred=frozenset({(2, 1)}))
    instance = Instance(graph_of(grid), [Member(0, 0, 2), Member(1, 1, 1, Hold.FREE)])
    assert lacam(instance, 10_000) is Outcome.SOLVED
    assert instance.new_paths()[1] == (1, 2, 3)
