"""The dispatcher among robots that are late, silent, blocked or carried."""

import pytest

from prism_dispatch.allocation import ALLOCATORS
from prism_dispatch.board import TaskBoard
from prism_dispatch.dispatcher import Dispatcher, DispatcherParams
from prism_dispatch.ending import Status
from prism_planner.prism.messages import Leg, Progress
from support import graph_of, mission_of

LINE = "." * 30


def dispatcher_of(picture, starts, tasks, **options):
    mission = mission_of(picture, starts, tasks)
    return Dispatcher(mission, graph_of(mission.grid), **options)


def test_a_task_that_is_cancelled_twice_counts_once_and_is_never_released():
    board = TaskBoard(mission_of(LINE, [(0, 0)], [((1, 0), (2, 0), None, 5), ((3, 0), (4, 0), None, 9)]).tasks, 1)
    board.cancel(0)
    board.cancel(0)
    assert (board.is_clear, board.next_release) == (False, 9)


def test_arrivals_with_old_stamps_give_no_start_before_the_release_or_finish_before_the_start():
    dispatcher = dispatcher_of(LINE, [(0, 0)], [((0, 0), (0, 0), None, 2)], step_length=3)
    for now in (6.1, 6.2):
        dispatcher.update_progress(0, Progress(0, dispatcher.dispatch(now)[0], arrived=True), now, arrived_at=5.9)
    assert (dispatcher.board.records[0].started, dispatcher.board.records[0].finished) == (6, 6)


def test_a_slow_robot_has_stalled_only_when_it_comes_no_nearer():
    dispatcher = dispatcher_of(LINE, [(0, 0)], [((29, 0), (28, 0))], params=DispatcherParams(stall=10))
    order = dispatcher.dispatch(0)[0]
    for cell in range(5):
        dispatcher.update_progress(0, Progress(cell, order), 8 * cell)
        assert dispatcher.ending(8 * cell) is None
    dispatcher.update_progress(0, Progress(3, order), 40)
    assert (dispatcher.ending(42), dispatcher.ending(43).status) == (None, Status.STALLED)


def test_robots_that_are_all_blocked_have_stalled_long_before_the_limit():
    for is_blocked in (False, True):
        dispatcher = dispatcher_of(LINE, [(0, 0)], [((29, 0), (28, 0))])
        dispatcher.update_progress(0, Progress(0, dispatcher.dispatch(0)[0], blocked=is_blocked), 0)
        assert dispatcher.ending(0) is None
        assert (dispatcher.ending(500) is not None) == is_blocked


def test_the_wait_for_a_release_is_no_stall():
    dispatcher = dispatcher_of(LINE, [(0, 0)], [((1, 0), (2, 0), None, 99)], params=DispatcherParams(stall=10))
    dispatcher.update_progress(0, Progress(0, dispatcher.dispatch(0)[0], at_rest=True), 0)
    assert [dispatcher.ending(now) for now in (0, 50, 98)] == [None] * 3


def test_a_mission_waits_a_while_for_a_silent_robot_to_get_home():
    dispatcher = dispatcher_of(LINE, [(0, 0)], [])
    dispatcher.update_progress(0, Progress(3, dispatcher.dispatch(0)[0]), 0)
    dispatcher.check_timeouts(4)
    dispatcher.dispatch(4)
    assert (dispatcher.absent, dispatcher.ending(4), dispatcher.ending(16).status) == ({0}, None, Status.DONE)


@pytest.mark.parametrize("allocator", ALLOCATORS)
def test_a_task_goes_to_no_robot_beyond_a_wall_and_a_robot_carried_there_rests_there(allocator):
    dispatcher = dispatcher_of("..@......", [(1, 0), (8, 0)], [((3, 0), (4, 0))], allocator=allocator)
    orders = dispatcher.dispatch(0)
    assert (orders[0].leg, orders[1].task) == (Leg.REST, 0)
    dispatcher.update_progress(1, Progress(0, orders[1]), 1)
    order = dispatcher.dispatch(1)[1]
    assert (order.leg, order.goal) == (Leg.REST, 0)
