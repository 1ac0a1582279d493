"""The action and the cancel service on real ROS, with no robots."""

import json
import sys
from dataclasses import replace
from functools import partial

import pytest

from prism_common.model.errors import InputError
from prism_common.model.task_record import Owner
from prism_dispatch import goals
from prism_dispatch.board import TaskBoard
from prism_dispatch.dispatcher import DispatcherParams
from prism_dispatch.journal import FILE_NAME, Journal
from prism_dispatch.mission_runner import MissionRunner, RunOptions
from ros_support import running
from support import mission_of

MISSION = "{version: 1, grid: ...., robots: [{name: a, start: [0, 0]}]}"
PROGRAM = "import sys, prism_planner.nodes.dispatcher as node; sys.exit(node.main())"


def test_the_dispatcher_alone_serves_the_action_and_its_goals_outlive_it(ros, watcher, tmp_path):
    from action_user import ActionUser

    (tmp_path / "m.yaml").write_text(MISSION)
    parameters = {"mission": str(tmp_path / "m.yaml"), "out": str(tmp_path), "keep_running": True}
    (tmp_path / "p.json").write_text(json.dumps({"/prism/dispatcher": {"ros__parameters": parameters}}))
    command = [sys.executable, "-c", PROGRAM, "--ros-args", "--params-file", tmp_path / "p.json"]
    started = partial(running, command, ros, tmp_path / "log.txt")
    user = ActionUser(watcher)
    with started() as dispatcher:
        refused, first, second = (user.send([0, 0], [x, 0]) for x in (9, 1, 2))
        assert user.ending(refused)[:2] == ("aborted", -1)
        assert [user.task_of(goal) for goal in (first, second)] == [0, 1]
        user.end(dispatcher)
    with started() as dispatcher:
        other = ActionUser(watcher)  # rclpy lets one client send an id only once.
        again = other.send([0, 0], [1, 0], goal_uuid=first.goal_id)
        assert (again.accepted, again.stamp, other.task_of(again)) == (True, first.stamp, 0)
        assert user.task_of(second) == 1
        assert user.answer(first.cancel_goal_async()).goals_canceling
        assert user.ending(first) == ("canceled", 0, "", "")
        assert not user.answer(first.cancel_goal_async()).goals_canceling
        assert user.ending(refused)[:2] == ("aborted", -1)
        assert user.task_of(user.send([0, 0], [3, 0])) == 2
        user.end(dispatcher)
    (tmp_path / FILE_NAME).unlink()
    with started() as dispatcher:
        assert user.task_of(user.send([0, 0], [3, 0])) == 0
        assert user.ending(second) == ("aborted", 1, "", "a new run has begun")
        (tmp_path / goals.FILE_NAME).unlink()
        (tmp_path / goals.FILE_NAME).mkdir()
        unsaved = user.offer([0, 0], [2, 0])
        watcher.until(lambda: dispatcher.poll() is not None, "its end")
    assert (dispatcher.returncode, unsaved.done()) == (2, False)
    assert f"prism: {tmp_path / goals.FILE_NAME}" in (log := (tmp_path / "log.txt").read_text())
    assert "Traceback" not in log


def test_a_cancel_is_answered_when_the_owner_has_answered_or_has_had_its_time(watcher, monkeypatch):
    from prism_dispatch.nodes import cancels

    mission = mission_of("....", [(0, 0)], [((0, 0), (3, 0))] * 3)
    board = TaskBoard(mission.tasks, 1)
    runner = MissionRunner(mission, Journal(board), RunOptions("lookahead"), DispatcherParams(), 1)
    answers = {0: {"cancelled": True}, 1: {"robot": 0, "started": 0, "finished": 1}}
    rounds = []

    def send_news():
        """The owner answers only after the request's own callback has returned."""
        rounds.append(None)
        for task in board.cancels & answers.keys() if len(rounds) > 1 else ():
            board.merge(task, replace(board.records[task], version=2, **answers[task]))
        service.answer()

    def cancel(task):
        rounds.clear()
        board.hand_over(task, Owner(0))
        return watcher.node.cancel(task, 60)

    service = cancels.CancelService(watcher.node, runner, send_news)
    monkeypatch.setattr(cancels, "_WAIT_SECONDS", 60)
    assert cancel(0) == ""
    with pytest.raises(InputError, match="the cancel came too late: task 1 is already finished"):
        cancel(1)
    monkeypatch.setattr(cancels, "_WAIT_SECONDS", 0.1)
    assert cancel(2) == "r0 has not heard of the cancel yet, and may still finish task 2"
