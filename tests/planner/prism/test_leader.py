"""What a leader gives up when no plan has it all, and what it may call a deadlock."""

from itertools import permutations

import pytest

from prism_common.model.grid import Link
from prism_planner.prism.leader import plan_network
from prism_planner.prism.messages import Packet, Report
from prism_planner.prism.orders import NO_TASK, Leg, Objective
from prism_planner.search.problem import Constraint, Hold
from prism_planner.search.solver_chain import Budgets, SolverChain
from ruled_floors import roadmap_of
from support import graph_of, grid_of


def plan(picture, *reports, **options):
    grid = grid_of(picture)
    return plan_network(reports, grid, SolverChain(graph_of(grid), **options))


def must(robot, cell, goal, **fields):
    return Report(robot, cell, Objective(Leg.MISSION, robot, goal, Hold.STAY, required=True), **fields)


def test_a_deadlock_is_not_proved_by_a_body_that_may_be_taken_away():
    assert plan(".....  @@@@@", must(0, 0, 4), must(1, 4, 0)).deadlock == (0, 1)
    result = plan(".....  @@.@@", must(0, 0, 4, walls=(7,)), must(1, 4, 0))
    assert result.deadlock == ()
    assert [share.hold for share in result.shares.values()] == [Hold.FREE] * 2  # Neither has got to its goal.


def test_a_deadlock_is_not_proved_by_a_search_that_gave_up():
    none = Budgets(optimal=0, optimal_total=0, bounded=0, complete=0, proof_total=1, exhaustive_total=1)
    assert plan("........  @@.@@@@@", must(0, 0, 7), must(1, 6, 1), budgets=none).deadlock == ()


def test_a_robot_that_can_only_come_nearer_is_not_said_to_stay_on_its_goal():
    resting = Report(1, 2, Objective(Leg.REST, NO_TASK, 2, Hold.STAY))
    shares = plan("....", Report(0, 0, Objective(Leg.MISSION, 0, 3, Hold.STAY)), resting).shares
    assert (shares[0].path[-1] != 3, shares[0].hold) == (True, Hold.FREE)


def test_a_packet_that_leaves_no_plan_is_dropped():
    sweeping = Packet(7, 0, (2, 1, 0), (), 0, 2)
    share = plan(".....", must(0, 0, 4, packets=(sweeping,), constraints=(Constraint(7, 1, 1),))).shares[0]
    assert (share.path, share.hold, share.constraints) == ((0, 1, 2, 3, 4), Hold.STAY, ())


def test_a_constraint_binds_only_while_its_source_is_outside_the_network():
    constrained = must(0, 0, 2, constraints=(Constraint(1, 1, 1),))
    assert plan("......", constrained).shares[0].path == (0, 0, 1, 2)
    assert plan("......", constrained, must(1, 5, 5)).shares[0].path == (0, 1, 2)


def test_a_resting_place_goes_to_the_robot_that_must_stay_and_then_to_the_one_that_is_there():
    there, coming = (
        Report(robot, cell, Objective(Leg.REST, NO_TASK, 6, Hold.PREFER)) for robot, cell in ((0, 6), (1, 0))
    )
    for other, winner in ((coming, 0), (must(1, 0, 6), 1)):
        for reports in permutations((there, other)):
            shares = plan("....  ....  ....", *reports).shares
            assert [robot for robot, share in shares.items() if share.path[-1] == 6] == [winner]


def test_all_pause_before_a_move_beside_a_silent_body():
    reports = must(0, 0, 4, walls=(7,), slow=(2,)), must(1, 9, 8)
    assert [share.path for share in plan(".....  @@...", *reports).shares.values()] == [(0, *[1] * 11, 2, 3, 4), (9, 8)]


@pytest.mark.parametrize("is_fitted", [False, True])
def test_a_path_along_a_blocked_link_is_not_kept(is_fitted):
    grid = roadmap_of(grid_of("... ...")) if is_fitted else grid_of("... ...")
    report = Report(0, 0, Objective(Leg.MISSION, 0, 2, Hold.STAY), (0, 1, 2), links=(Link(1, 2),))
    assert plan_network([report], grid, SolverChain(graph_of(grid))).shares[0].path[-2:] == (5, 2)
