import math
from itertools import pairwise

import pytest

from prism_common.model.mission import Task
from prism_common.model.signals import Body
from prism_common.model.troubles import Code, Trouble
from prism_planner.mesh.frames import Beacon, Claim, Frame, Round
from prism_planner.mesh.itinerary import Itinerary
from prism_planner.mesh.locating import is_on_map, way_to_a_cell
from prism_planner.mesh.membership import Membership
from prism_planner.mesh.right_of_way import TOO_FAR, RightOfWay
from prism_planner.mesh.schedule import next_move
from prism_planner.mesh.transmitter import Transmitter
from prism_planner.mesh.view import View
from prism_planner.prism.messages import Plan, Share
from prism_planner.prism.orders import GoTo
from prism_planner.search.problem import Hold
from support import grid_of
from task_support import runner_with

ROW = grid_of(".....")
PICK_UP, DELIVER = GoTo(0, 0, 1), GoTo(0, 1, 3)


def beacon(robot, serial=1, cell=0):
    return Beacon(robot, serial, cell, Round(0, robot), False, 0, False)


def view(x, time=0, **bodies):
    """On the row. A body is given as r1=x."""
    return View(time, (x, 0), tuple(Body(int(name[1:]), (at, 0)) for name, at in bodies.items()))


def test_membership_crosses_hops_and_the_lowest_id_leads():
    middle, end = Membership(5, silence=1), Membership(9, silence=1)
    middle.receive(Frame((beacon(2),), hears=(5,)), now=0)
    end.receive(Frame((beacon(5), *middle.to_pass_on(0)), hears=(2, 9)), now=0)
    end.update(0)
    assert (set(end.members), set(end.neighbours), end.leader) == ({2, 5}, {5}, 2)


def test_a_repeated_or_late_frame_keeps_nobody_present():
    membership = Membership(0, silence=1)
    membership.receive(Frame((beacon(1, serial=5, cell=3),), hears=(0,)), now=0)
    for serial in (5, 4):
        membership.receive(Frame((beacon(1, serial),), hears=(0,)), now=0.9)
    assert membership.members[1].cell == 3
    membership.update(1.5)
    assert (membership.members, membership.neighbours, membership.heard) == ({}, {}, ())


def test_a_distant_member_is_given_longer_than_a_neighbour():
    membership = Membership(0, silence=1)
    membership.receive(Frame((beacon(1), beacon(2)._replace(hops=9)), hears=(0,)), now=0)
    membership.update(3)
    assert set(membership.members) == {2}


def test_a_robot_that_sends_but_cannot_hear_is_no_member():
    membership = Membership(1, silence=1)
    membership.receive(Frame((beacon(0),)), now=0)
    membership.update(0)
    assert (membership.heard, membership.members, membership.neighbours, membership.leader) == ((0,), {}, {}, 1)
    membership.receive(Frame((beacon(0, serial=2),), hears=(1,)), now=0.1)
    membership.update(0.1)
    assert (set(membership.neighbours), membership.leader) == ({0}, 0)


def test_a_robot_that_is_out_of_service_is_a_neighbour_but_no_member():
    membership = Membership(1, silence=1)
    membership.receive(Frame((beacon(0),), hears=(1,), in_service=False), now=0)
    membership.update(0)
    assert (set(membership.neighbours), membership.members) == ({0}, {})


def test_a_robot_waits_until_the_cell_has_really_been_left():
    way = RightOfWay(0, ROW, claim_life=5)
    assert way.ask(1, 0, view(0, r1=1.7), []) == Trouble(Code.ROBOT_TO_LEAVE, (1,))
    assert way.ask(1, 1, view(0, r1=2.6), []) is None
    assert way.held == (1,)


def test_a_body_beside_the_cell_must_grant_this_very_claim():
    way, seen = RightOfWay(0, ROW, claim_life=5), view(0, r1=2)
    assert way.ask(1, 0, seen, []) == Trouble(Code.GRANT, (1,))
    old = way.claim
    assert way.ask(1, 6, seen, []) is not None
    way.receive(Frame((beacon(1),), grants=(old,)))
    way.receive(Frame((beacon(2),), grants=(way.claim,)))
    assert way.ask(1, 7, seen, []) is not None
    way.receive(Frame((beacon(1),), grants=(way.claim,)))
    assert way.ask(1, 8, seen, []) is None


def test_of_two_claims_on_one_cell_the_lower_id_wins():
    low, high = RightOfWay(0, ROW, claim_life=5), RightOfWay(1, ROW, claim_life=5)
    left, right = view(0, r1=2), view(2, r0=0)
    low.ask(1, 0, left, [])
    high.ask(1, 0, right, [])
    from_low, from_high = [low.claim], [high.claim]
    assert [*low.grants(left, from_high), *high.grants(right, from_low)] == []
    assert low.ask(1, 1, left, from_high).code is Code.RIVAL_CLAIM
    assert high.ask(1, 1, right, from_low).code is Code.RIVAL_CLAIM
    assert list(high.grants(right, from_low)) == [low.claim]


def test_a_cell_is_taken_while_driving_and_the_one_behind_is_given_up_past_its_centre():
    way = RightOfWay(0, ROW, claim_life=5)
    assert way.ask(0, 0, view(0), []) is way.ask(1, 0, view(0), []) is None
    way.give_up_behind(view(0.5))
    assert way.ask(2, 0, view(0.5), []) == TOO_FAR
    assert way.ask(2, 0, view(0.9), []) is None
    way.give_up_behind(view(0.95))
    assert list(way.grants(view(0.95), [Claim(1, 1, 1, 0)])) == []
    way.give_up_behind(view(1.5))
    assert way.held == (2,)


def test_a_robot_does_not_turn_back_on_a_snapshot_from_its_way_in():
    """That snapshot would show it well on its way out, and near cells that it is far from."""
    way = RightOfWay(0, ROW, claim_life=5)
    assert way.ask(1, 0, view(1), []) is way.ask(2, 0, view(1), []) is None
    way.give_up_behind(view(1.5))
    assert way.ask(1, 1, view(1.5), []) == TOO_FAR
    assert way.ask(1, 1, view(1.95), []) is None


def test_a_move_comes_after_those_who_use_the_cell_first():
    plan = Plan({0: Share(0, (0, 0, 0, 1), Hold.STAY), 1: Share(1, (2, 1, 1, 6), Hold.STAY)})
    assert next_move(plan, 0, 0)[:3] == (3, 1, {1: 3})
    assert next_move(plan, 1, 0)[:3] == (1, 1, {})
    assert next_move(plan, 0, 3) is None


def test_only_a_measured_arrival_on_a_held_goal_counts_and_goals_count_in_order():
    itinerary = Itinerary(ROW, tasks := runner_with(Task(1, 3)))
    itinerary.observe(view(0.5), (1,), seen_at=1)
    itinerary.observe(view(1), (), seen_at=2)
    itinerary.observe(view(3), (3,), seen_at=3)
    assert (tasks.entry.record.started, itinerary.order) == (None, PICK_UP)
    itinerary.observe(view(1), (1,), seen_at=4)
    assert (tasks.entry.record.started, itinerary.order) == (4, DELIVER)


def test_the_next_order_is_planned_for_once_the_goal_is_held():
    itinerary = Itinerary(ROW, runner_with(Task(1, 3)))
    assert [itinerary.order_to_plan_for(held) for held in [(0,), (0, 1)]] == [PICK_UP, DELIVER]


@pytest.mark.parametrize(
    ("seen", "cell"),
    [(view(1.3), (1, 0)), (view(1.4, r1=0.5), (2, 0)), (view(1.5, r1=0.6, r2=2.4), None)],
    ids=["nearest", "nearest is covered", "no room"],
)
def test_a_robot_belongs_on_the_nearest_cell_that_no_body_covers(seen, cell):
    leg = way_to_a_cell(ROW, seen)
    assert (leg and leg.points[-1]) == cell


def test_a_robot_deep_in_a_wall_or_off_the_grid_is_not_on_the_map():
    grid = grid_of(".@@@")
    assert [is_on_map(grid, (x, 0)) for x in (0, 0.7, 2, -3)] == [True, True, False, False]


def times_sent(frame_at):
    transmitter = Transmitter(heartbeat=1)
    return [tick / 100 for tick in range(1000) if transmitter.is_due(frame_at(tick / 100), tick / 100)]


def test_news_goes_at_once_and_is_repeated_ever_less_often_down_to_the_heartbeat():
    times = [time for time in times_sent(lambda now: Frame((beacon(0),), held=(int(now >= 5.05),))) if time >= 5.05]
    gaps = [later - time for time, later in pairwise(times)]
    assert times[0] == 5.05
    assert gaps[0] < 0.5
    assert math.isclose(gaps[-1], 1, abs_tol=0.02)


def test_a_claim_is_repeated_more_often_than_the_heartbeat():
    assert len(times_sent(lambda _: Frame((beacon(0),), claim=Claim(0, 1, 1, 0)))) > 20
