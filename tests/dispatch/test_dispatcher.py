"""The dispatcher among robots that are late, silent, blocked or carried."""

import pytest

from prism_common.model.task_record import STATION, Owner
from prism_dispatch.allocation import ALLOCATORS
from prism_dispatch.board import TaskBoard
from prism_dispatch.dispatcher import Dispatcher, DispatcherParams
from prism_dispatch.ending import Ending, Status
from prism_dispatch.reasons import Why
from prism_dispatch.roster import State
from prism_planner.prism.messages import Progress
from prism_planner.prism.orders import Rest
from prism_planner.tasks.task_log import TaskLog
from prism_planner.tasks.task_runner import TaskRunner
from support import graph_of, mission_of
from task_support import OWNER, obey, order_of

LINE = "." * 30


def dispatcher_of(picture, starts, tasks, **options):
    mission = mission_of(picture, starts, tasks)
    return Dispatcher(mission, graph_of(mission.grid), **options)


def test_a_task_that_is_cancelled_twice_counts_once_and_is_never_released():
    board = TaskBoard(mission_of(LINE, [(0, 0)], [((1, 0), (2, 0), None, 5), ((3, 0), (4, 0), None, 9)]).tasks, 1)
    board.cancel(0)
    board.cancel(0)
    assert (board.is_clear, board.next_release) == (False, 9)


def test_a_slow_robot_has_stalled_only_when_it_comes_no_nearer():
    dispatcher = dispatcher_of(LINE, [(0, 0)], [((29, 0), (28, 0))], params=DispatcherParams(stall=10))
    order = order_of(dispatcher, 0)
    for cell in range(5):
        dispatcher.hear_progress(0, Progress(cell, order), 8 * cell)
        assert dispatcher.ending(8 * cell) is None
    dispatcher.hear_progress(0, Progress(3, order), 40)
    assert (dispatcher.ending(42), dispatcher.ending(43).status) == (None, Status.STALLED)


def test_robots_that_are_all_blocked_have_stalled_long_before_the_limit():
    for is_blocked in (False, True):
        dispatcher = dispatcher_of(LINE, [(0, 0)], [((29, 0), (28, 0))])
        dispatcher.hear_progress(0, Progress(0, order_of(dispatcher, 0), blocked=is_blocked), 0)
        assert dispatcher.ending(0) is None
        assert (dispatcher.ending(500) is not None) == is_blocked


def test_the_wait_for_a_release_is_no_stall():
    dispatcher = dispatcher_of(LINE, [(0, 0)], [((1, 0), (2, 0), None, 99)], params=DispatcherParams(stall=10))
    dispatcher.hear_progress(0, Progress(0, order_of(dispatcher, 0), at_rest=True), 0)
    assert [dispatcher.ending(now) for now in (0, 50, 98)] == [None] * 3


def test_a_mission_waits_a_while_for_a_silent_robot_to_get_home():
    dispatcher = dispatcher_of(LINE, [(0, 0)], [])
    dispatcher.hear_progress(0, Progress(3, order_of(dispatcher, 0)), 0)
    endings = []
    for now in (0, 4, 16):
        dispatcher.check_timeouts(now)
        dispatcher.dispatch(now)
        endings.append((dispatcher.robots[0].state, dispatcher.ending(now)))
    assert endings == [(State.IN_SERVICE, None), (State.ABSENT, None), (State.LONG_ABSENT, Ending(Status.DONE))]


@pytest.mark.parametrize("allocator", ALLOCATORS)
def test_a_task_goes_to_no_robot_beyond_a_wall_and_a_robot_carried_there_rests_there(allocator):
    dispatcher = dispatcher_of("..@......", [(1, 0), (8, 0)], [((3, 0), (4, 0))], allocator=allocator)
    assert (type(order_of(dispatcher, 0)), order_of(dispatcher, 0, 1).task) == (Rest, 0)
    dispatcher.hear_progress(1, Progress(0, order_of(dispatcher, 0, 1)), 1)
    order = order_of(dispatcher, 1, 1)
    assert (type(order), order.goal) == (Rest, 0)


def carrying():
    """A dispatcher, and its robot that has picked up the one task."""
    dispatcher, tasks = dispatcher_of(LINE, [(0, 0)], [((1, 0), (9, 0))]), TaskRunner(TaskLog(OWNER))
    obey(dispatcher, tasks, 0)
    dispatcher.check_timeouts(0)
    assert dispatcher.board.records[0].started == 0
    return dispatcher, tasks


def test_a_task_is_handed_over_only_when_its_robot_is_at_the_start():
    dispatcher = dispatcher_of(LINE, [(0, 0)], [((2, 0), (9, 0))])
    dispatcher.hear_tasks(0, TaskRunner(TaskLog(OWNER)).report(), 0)
    owners = []
    for cell in range(3):
        dispatcher.hear_progress(0, Progress(cell, order_of(dispatcher, cell)), cell)
        owners.append(dispatcher.board.records[0].owner)
    assert owners == [STATION, STATION, OWNER]


@pytest.mark.parametrize(("body", "is_handed_on"), [((1,), False), ((), True)])
def test_a_silent_robot_keeps_its_task_until_it_is_off_the_floor(body, is_handed_on):
    dispatcher, _ = carrying()
    dispatcher.locate_bodies((body,))
    dispatcher.check_timeouts(15)
    assert dispatcher.board.carrying == [0]
    dispatcher.check_timeouts(1000)
    assert (0 in dispatcher.board.open, dispatcher.board.carrying[0] is None) == (is_handed_on, is_handed_on)


def test_a_restarted_dispatcher_listens_before_it_takes_a_task_from_a_robot():
    board = carrying()[0].board
    dispatcher = dispatcher_of(LINE, [(0, 0)], [((1, 0), (9, 0))], board=TaskBoard(board.tasks, 1, board.records))
    dispatcher.locate_bodies(((),))
    dispatcher.check_timeouts(1000)
    assert dispatcher.board.records[0].owner == OWNER


def test_a_cancel_waits_for_the_owner_unless_that_is_silent_and_late_news_of_the_delivery_corrects_it():
    dispatcher, tasks = carrying()
    dispatcher.cancel(0, 1)
    tasks.arrive(tasks.orders[0], 2)
    assert (dispatcher.board.is_clear, dispatcher.orders_for(0).cancels) == (False, (0,))
    dispatcher.check_timeouts(4)
    assert dispatcher.board.records[0].cancelled
    dispatcher.hear_tasks(0, tasks.report(), 5)
    board = dispatcher.board
    assert (board.records[0].finished, board.finished, board.cancelled) == (2, 1, 0)


def test_the_task_of_a_robot_with_a_blank_disk_is_set_aside_until_it_is_cancelled():
    dispatcher, _ = carrying()
    blank = TaskRunner(TaskLog(Owner(0, 2)))
    assert isinstance(obey(dispatcher, blank, 1), Rest)
    assert ([reason.why for reason in dispatcher.set_aside()], blank.entry) == ([Why.RECORD_LOST], None)
    dispatcher.cancel(0, 2)
    dispatcher.check_timeouts(2)
    assert dispatcher.board.is_clear
