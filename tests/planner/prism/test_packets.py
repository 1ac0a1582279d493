"""Each rule of the paper's sections 4.2 and 4.3."""

import pytest

from prism_planner.prism.agent import Agent
from prism_planner.prism.leader import plan_network
from prism_planner.prism.messages import Packet, Plan, Report, Share
from prism_planner.prism.orders import NO_TASK, GoTo, Leg, Objective
from prism_planner.prism.packets import synchronize
from prism_planner.search.problem import Constraint, Hold
from prism_planner.search.solver_chain import SolverChain
from support import graph_of, grid_of, packets_of

OPEN = grid_of("..........  ..........  ..........")
ALONE, TOGETHER = frozenset({0}), frozenset({0, 1})
EAST, WEST = tuple(range(10)), tuple(range(29, 19, -1))


def agent_with(other, own_constraints=(), grid=OPEN, **options):
    """Robot 0, going east along the top row, in a network with robot 1."""
    agent = Agent(0, 0, graph_of(grid), **options)
    agent.assign(GoTo(0, 1, 9, Hold.STAY))
    agent.update(TOGETHER)
    agent.adopt(Plan({0: Share(0, EAST, Hold.STAY, own_constraints), 1: other}))
    return agent


def step(agent, steps):
    for _ in range(steps):
        agent.step()


def moving(*constraints):
    return Share(5, WEST, Hold.STAY, constraints)


RESTING = Share(NO_TASK, (15,), Hold.STAY)


@pytest.mark.parametrize(("own", "other"), [(4, 6), (6, 4)])
def test_the_flush_time_is_that_of_the_last_constraint_between_the_two(own, other):
    agent = agent_with(moving(Constraint(0, other, 13), Constraint(2, 8, 14)), (Constraint(1, own, 12),))
    step(agent, 2)
    agent.update(ALONE)
    remaining = (Constraint(0, other - 2, 13), Constraint(2, 6, 14))
    assert packets_of(agent) == (Packet(subject=1, task=5, path=WEST[2:7], constraints=remaining, age=0, flush=4),)


def test_there_is_no_packet_if_the_last_constraint_is_past():
    agent = agent_with(moving(Constraint(0, 2, 13)))
    step(agent, 2)
    agent.update(ALONE)
    assert packets_of(agent) == ()


def test_a_bounded_packet_ages_and_goes_at_its_flush_time():
    agent = agent_with(moving(Constraint(0, 3, 13)))
    agent.update(ALONE)
    step(agent, 2)
    assert [(packet.age, packet.flush, packet.path) for packet in packets_of(agent)] == [(2, 1, WEST[2:4])]
    assert len(agent.knowledge().packets) == 1
    agent.step()
    assert agent.knowledge().packets == ()
    assert packets_of(agent) == ()


def test_a_packet_on_a_robot_that_only_visits_its_goal_ends_with_its_path():
    agent = agent_with(Share(5, WEST[:3], Hold.VISIT), (Constraint(1, 8, 12),))
    agent.update(ALONE)
    assert [(packet.flush, packet.path) for packet in packets_of(agent)] == [(2, WEST[:3])]


def test_a_packet_on_a_robot_that_stays_on_its_goal_keeps_it_there_up_to_the_flush_time():
    agent = agent_with(Share(5, WEST[:3], Hold.STAY), (Constraint(1, 4, 12),))
    agent.update(ALONE)
    assert [(packet.flush, packet.path) for packet in packets_of(agent)] == [(4, (29, 28, 27, 27, 27))]


def test_a_resting_robot_leaves_an_infinite_packet_that_is_never_shared():
    agent = agent_with(RESTING)
    agent.update(ALONE)
    step(agent, 8)
    assert [(packet.subject, packet.flush) for packet in packets_of(agent)] == [(1, None)]
    assert (agent.report().packets, agent.report().obstacles) == ((), (15,))


def test_a_resting_robot_keeps_no_packets():
    agent = Agent(1, 15, graph_of(OPEN))
    agent.update(TOGETHER)
    agent.adopt(Plan({0: Share(0, EAST, Hold.STAY, (Constraint(1, 5, 15),)), 1: RESTING}))
    agent.update(frozenset({1}))
    assert packets_of(agent) == ()


@pytest.mark.parametrize(("picture", "packets"), [("..........  @@@@@@@@@@", 0), ("..........  ..........", 1)])
def test_an_infinite_packet_is_kept_only_if_a_path_remains(picture, packets):
    agent = agent_with(Share(NO_TASK, (5,), Hold.STAY), grid=grid_of(picture))
    agent.update(ALONE)
    assert len(packets_of(agent)) == packets


@pytest.mark.parametrize("other", [RESTING, moving(Constraint(0, 6, 13))])
@pytest.mark.parametrize(
    "event",
    [lambda agent: agent.update(TOGETHER), lambda agent: agent.assign(GoTo(1, 0, 20))],
    ids=["meeting again", "a new task"],
)
def test_packets_are_dropped_on(other, event):
    agent = agent_with(other)
    agent.update(ALONE)
    assert len(packets_of(agent)) == 1
    event(agent)
    assert packets_of(agent) == ()


def test_packets_can_be_turned_off():
    agent = agent_with(RESTING, keep_packets=False)
    agent.update(ALONE)
    assert packets_of(agent) == ()


def report(robot, cell, goal, **fields):
    return Report(robot, cell, Objective(Leg.MISSION, robot, goal, Hold.STAY), **fields)


def test_pooling_takes_the_newest_bounded_packet_on_each_outsider():
    old, new = Packet(7, 0, (1, 2), (), age=5, flush=1), Packet(7, 0, (3, 4), (), age=2, flush=1)
    on_member, infinite = Packet(1, 0, (5, 6), (), 0, 1), Packet(8, 0, (9,), (), 0, None)
    reports = [report(0, 0, 1, packets=(old, on_member, infinite)), report(1, 2, 3, packets=(new,))]
    assert synchronize(reports, {0, 1}) == synchronize(reports[::-1], {0, 1}) == [new]


def plan(grid, *reports):
    return plan_network(reports, grid, SolverChain(graph_of(grid)))


def test_a_pooled_packet_constrains_every_member_and_is_named_as_the_source():
    packet = Packet(7, 0, (12, 2, 2, 12), (), 0, 3)
    shares = plan(grid_of("..........  @@.@@@@@@."), report(0, 0, 4), report(1, 9, 19, packets=(packet,))).shares
    assert len(shares[0].path) - 1 == 5
    assert [constraint.source for constraint in shares[0].constraints] == [7]


def test_an_infinite_packet_is_an_obstacle_for_its_holder_alone():
    shares = plan(OPEN, report(0, 10, 14, obstacles=(12, 22)), report(1, 20, 24)).shares
    assert not {12, 22} & set(shares[0].path)
    assert shares[1].path == (20, 21, 22, 23, 24)


def test_two_robots_that_report_one_cell_wait_while_the_rest_go_round():
    shares = plan(OPEN, report(0, 12, 0), report(1, 12, 9), report(2, 10, 14)).shares
    assert shares[0].path == shares[1].path == (12,)
    assert (shares[2].path[-1], 12 in shares[2].path) == (14, False)
    assert plan(OPEN, report(0, 12, 0), report(1, 12, 9)).deadlock == ()


def test_advice_is_dropped_rather_than_fail():
    result = plan(grid_of("....."), report(0, 0, 4, obstacles=(2,)))
    assert (result.shares[0].path, result.forget) == ((0, 1, 2, 3, 4), {0})
