"""What an operator is told of a request that a task's robot has yet to hear."""

from dataclasses import replace

import pytest

from prism_common.model.mission import Dwell, Task
from prism_common.model.task_record import Owner
from prism_dispatch.board import TaskBoard
from prism_dispatch.dispatcher import DispatcherParams
from prism_dispatch.journal import Journal
from prism_dispatch.mission_runner import MissionRunner, RunOptions
from prism_planner.messages import RobotStatus
from prism_planner.prism.messages import Progress
from prism_planner.tasks.messages import TaskReport
from support import mission_of

MISSION = replace(mission_of("....", [(0, 0)]), tasks=(Task(0, 3, dwells=(Dwell(0, 100), Dwell(0, 100))),))


def report(runner, now, entry=None, **changes):
    """The robot's next version of its task's record, if it has the task."""
    entries = ()
    if entry is not None:
        entries = (entry._replace(record=replace(entry.record, version=entry.record.version + 1, **changes)),)
    runner.hear(0, RobotStatus(1, 0, Progress(0), TaskReport(Owner(0), entries)), now)
    runner.tick(now)
    return runner.take_update(now)


@pytest.fixture
def runner():
    """Its robot waits for a confirmation at the start of the task."""
    runner = MissionRunner(
        MISSION, Journal(TaskBoard(MISSION.tasks, 1)), RunOptions("lookahead"), DispatcherParams(), 1
    )
    report(runner, 0)
    report(runner, 1, runner.journal.board.entry(0), robot=0, started=1, stop=0, standing_since=1)
    return runner


def test_a_cancel_counts_once_the_robot_has_heard_and_may_be_repeated_after_the_end(runner):
    runner.cancel(0)
    assert runner.cancel_outcome(0) == "r0 has not heard of the cancel yet, and may still finish task 0"
    assert report(runner, 2, runner.journal.board.entry(0), cancelled=True).late_cancels == []
    runner.status = "done"
    runner.cancel(0)
    assert runner.cancel_outcome(0) == ""


@pytest.mark.parametrize("silence", [1, 12])
def test_a_cancel_that_came_too_late_is_told_once_even_after_a_takeover(runner, silence):
    entry = runner.journal.board.entry(0)
    runner.cancel(0)
    runner.tick(1 + silence)
    assert runner.journal.board.records[0].cancelled == (silence > 9)
    finished = {"finished": 2, "standing_since": None, "stop": 2}
    assert [report(runner, 20, entry, **finished).late_cancels for _ in range(2)] == [[0], []]
    with pytest.raises(ValueError, match="the cancel came too late"):
        runner.cancel_outcome(0)


def test_a_confirmation_shows_at_once_and_a_repeat_does_not_count_for_the_next_stop(runner):
    board = runner.journal.board
    assert runner.robot_states()[0].state == "awaiting_confirmation"
    for _ in range(2):
        runner.confirm(0)
        assert runner.robot_states()[0].state == "dwelling"
    update = report(runner, 2, board.entry(0), stop=1, standing_since=2)
    assert (runner.robot_states()[0].state, update.orders[0].confirmations) == ("awaiting_confirmation", ())


def test_a_pause_shows_at_once(runner):
    runner.pause(0, is_paused=True)
    assert runner.robot_states()[0].state == "paused"
