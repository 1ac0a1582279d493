import json
import math
from dataclasses import replace

import pytest

from prism_common.formats.disk import Folder
from prism_common.model.errors import InputError
from prism_common.model.mission import Task
from prism_dispatch.dispatcher import Dispatcher
from prism_dispatch.journal import FILE_NAME, LOG_NAME, read_journal
from prism_planner.prism.orders import Rest
from prism_planner.tasks.task_log import TaskLog
from prism_planner.tasks.task_runner import TaskRunner
from support import graph_of, mission_of
from task_support import OWNER, obey, order_of

MISSION = mission_of("..........", [(0, 0)], [((1, 0), (2, 0)), ((3, 0), (4, 0))])


def test_a_dispatcher_restarted_after_every_event_loses_no_task_and_repeats_none(tmp_path):
    disk, visits = Folder(tmp_path), []
    tasks = TaskRunner(TaskLog(OWNER))
    for now in range(10):
        journal = read_journal(disk, MISSION)
        dispatcher = Dispatcher(MISSION, graph_of(MISSION.grid), board=journal.board)
        order = obey(dispatcher, tasks, now)
        if now == 1:
            assert [dispatcher.add(Task(5, 6)), dispatcher.add(Task(7, 8))] == [2, 3]
            dispatcher.cancel(1, now)
        if not isinstance(order, Rest):
            visits.append(order.goal)
        journal.write(disk, MISSION)
    assert visits == [1, 2, 5, 6, 7, 8]
    assert (type(order), order.goal, journal.board.is_clear) == (Rest, 8, True)


def test_a_finished_or_unknown_task_cannot_be_cancelled_but_a_carried_one_can():
    dispatcher = Dispatcher(MISSION, graph_of(MISSION.grid))
    tasks = TaskRunner(TaskLog(OWNER))
    for now in range(3):
        obey(dispatcher, tasks, now)
    for task, message in ((0, "already finished"), (9, "no task 9")):
        with pytest.raises(ValueError, match=message):
            dispatcher.cancel(task, 3)
    dispatcher.cancel(1, 3)
    tasks.take(dispatcher.orders_for(0))
    dispatcher.hear_tasks(0, tasks.report(), 4)
    assert (type(order_of(dispatcher, 4)), dispatcher.board.records[1].cancelled) == (Rest, True)


def test_a_wrong_journal_is_refused(tmp_path):
    disk = Folder(tmp_path)
    read_journal(disk, MISSION).write(disk, MISSION)
    with pytest.raises(InputError, match="another mission"):
        read_journal(disk, replace(MISSION, tasks=MISSION.tasks[::-1]))
    with pytest.raises(InputError, match="another mission"):
        read_journal(disk, replace(MISSION, robots=(replace(MISSION.robots[0], name="other"),)))
    disk.write(FILE_NAME, b"[]")
    with pytest.raises(InputError, match="not a dispatcher's journal"):
        read_journal(disk, MISSION)


@pytest.mark.parametrize("damage", [{"began": "soon"}, {"began": math.nan}, {"requests": {"a": 9}}], ids=str)
def test_a_journal_with_an_impossible_value_is_refused(tmp_path, damage):
    disk = Folder(tmp_path)
    read_journal(disk, MISSION).write(disk, MISSION)
    disk.write(FILE_NAME, json.dumps(json.loads(disk.read(FILE_NAME)) | damage).encode())
    with pytest.raises(InputError, match="not a dispatcher's journal"):
        read_journal(disk, MISSION)


def test_the_start_time_and_the_requests_outlive_a_crash(tmp_path):
    disk = Folder(tmp_path)
    replace(read_journal(disk, MISSION), began=12.5, requests={"abc": 1}).write(disk, MISSION)
    journal = read_journal(disk, MISSION)
    assert (journal.began, journal.requests) == (12.5, {"abc": 1})


def test_an_event_adds_one_short_line_however_many_tasks_there_are(tmp_path):
    sizes = []
    for count in (2, 5000):
        disk, mission = Folder(tmp_path / str(count)), replace(MISSION, tasks=MISSION.tasks[:1] * count)
        (journal := read_journal(disk, mission)).write(disk, mission)
        whole = disk.read(FILE_NAME)
        journal.board.cancel(1)
        journal.append(disk, journal.board.changed)
        assert disk.read(FILE_NAME) == whole
        assert read_journal(disk, mission).board.records[1].cancelled
        sizes.append(len(disk.read(LOG_NAME)))
    assert sizes[0] == sizes[1] < 300


def test_a_crash_at_any_byte_of_the_log_loses_only_the_change_that_was_being_written(tmp_path):
    disk, log = Folder(tmp_path), tmp_path / LOG_NAME
    (journal := read_journal(disk, MISSION)).write(disk, MISSION)
    for request in "ab":
        journal.requests[request] = number = journal.board.add(Task(5, 6, name="line\nbreak"))
        journal.board.robots[0].is_paused ^= True
        journal.append(disk, [number])
    whole = log.read_bytes()
    for length in range(len(whole) + 1):
        log.write_bytes(whole[:length])
        read, lines = read_journal(disk, MISSION), whole[:length].count(b"\n")
        assert (len(read.board.tasks), sorted(read.requests)) == (2 + lines, ["a", "b"][:lines])
        assert read.board.robots[0].is_paused == (lines == 1)
    read.write(disk, MISSION)
    log.write_bytes(whole)  # as after a crash between the writing of the two files
    assert read_journal(disk, MISSION).board.tasks == journal.board.tasks
    log.write_bytes(whole.replace(b"[3, ", b"[9, "))
    with pytest.raises(InputError, match=r"dispatcher\.jsonl\D+2: is not a change to the journal"):
        read_journal(disk, MISSION)


def test_a_request_that_its_robot_has_not_answered_outlives_a_crash(tmp_path):
    disk = Folder(tmp_path)
    (journal := read_journal(disk, MISSION)).fold(disk, MISSION)
    obey(dispatcher := Dispatcher(MISSION, graph_of(MISSION.grid), board=journal.board), TaskRunner(TaskLog(OWNER)), 0)
    dispatcher.cancel(0, 1)
    journal.append(disk, journal.board.changed)
    board = read_journal(disk, MISSION).board
    assert (board.cancels, board.records) == ({0}, journal.board.records)


def test_a_journal_with_an_empty_log_is_not_written_again(tmp_path):
    read_journal(Folder(tmp_path), MISSION).fold(Folder(tmp_path), MISSION)
    before = (tmp_path / FILE_NAME).stat().st_ino
    read_journal(Folder(tmp_path), MISSION).fold(Folder(tmp_path), MISSION)
    assert (tmp_path / FILE_NAME).stat().st_ino == before
