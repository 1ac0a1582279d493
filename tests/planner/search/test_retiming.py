from dataclasses import replace

from hypothesis import assume, given
from hypothesis import strategies as st

from prism_common.model.paths import arrivals
from prism_planner.search.problem import Hold, Member, Outcome
from prism_planner.search.retiming import retimed_paths
from prism_planner.search.solver_chain import Solver, SolverChain
from support import graph_of, grid_of, puzzles


@given(puzzles(robots=(2, 5), width=(3, 6), height=(2, 4)), st.lists(st.integers(0, 6), min_size=5, max_size=5))
def test_the_routes_of_one_plan_fit_together_again_after_any_delays(puzzle, delays):
    grid, starts, goals = puzzle
    chain = SolverChain(graph_of(grid), allow_cycles=False)
    members = [Member(robot, *ends) for robot, ends in enumerate(zip(starts, goals, strict=True))]
    assume((solution := chain.solve(members)).outcome is Outcome.SOLVED)
    late = [m._replace(path=p[:1] * delay + p) for m, p, delay in zip(members, solution.paths, delays, strict=False)]
    paths = retimed_paths(late, 100_000)
    assert not chain.has_conflicts([member._replace(path=path) for member, path in zip(late, paths, strict=True)])
    for member, path in zip(late, paths, strict=True):
        moves = zip(arrivals(member.path), arrivals(path), strict=True)
        assert all(cell == new_cell and step <= new_step for (step, cell), (new_step, new_cell) in moves)


def test_routes_that_meet_head_on_cannot_be_retimed():
    assert retimed_paths([Member(0, 0, 2, path=(0, 1, 2)), Member(1, 2, 0, path=(2, 1, 0))], 100) is None


def test_only_a_network_in_a_livelock_keeps_its_routes():
    chain = SolverChain(graph_of(grid_of("... ... ...")), allow_cycles=False)
    members = [Member(0, 3, 5, Hold.VISIT, (3, 4, 5)), Member(1, 1, 7, path=(1, 4, 7))]
    overdue = [members[0]._replace(overdue=30), members[1]]
    assert chain.solve(members).solver is replace(chain, allow_cycles=True).solve(overdue).solver is Solver.OPTIMAL
    assert (chain.solve(overdue).solver, chain.solve(overdue).paths[1]) == (Solver.RETIMED, (1, 1, 4, 7))


def test_a_visitor_has_its_goal_to_itself_for_a_step():
    members = [Member(0, 0, 1, Hold.VISIT, (0, 1)), Member(1, 2, 0, path=(2, 1, 0))]
    assert retimed_paths(members, 100) == [(0, 1), (2, 2, 1, 0)]
