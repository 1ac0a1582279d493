"""Deadlines, `after`, the choice of robots and battery levels, in run files and their check."""

import random
from dataclasses import replace

import pytest

from prism_common.model.errors import InputError
from prism_common.model.mission import Charger
from prism_common.model.task_record import TaskRecord
from prism_dispatch.ending import Ending, Status
from prism_planner.messages import Effort
from prism_recording.battery_levels import LevelLog, level_at
from prism_recording.check import faults
from prism_recording.run_file import Run
from prism_recording.run_reader import parse_run
from prism_recording.run_summary import summary_text
from support import mission_of

MISSION = mission_of("...  ...  ...", [(0, 0), (0, 1), (0, 2)], [((0, 0), (2, 0)), ((1, 1), (2, 1))])
PATHS = [[0, 1, 2], [3, 4, 4, 5], [6]]
FIRST = TaskRecord(0, 0, 2)


def run_of(records, first=None, second=None, status=Status.TIMEOUT):
    tasks = tuple(replace(task, **keys or {}) for task, keys in zip(MISSION.tasks, (first, second), strict=True))
    return Run(replace(MISSION, tasks=tasks), Ending(status), records, [2, 3, 0], Effort(), PATHS)


@pytest.mark.parametrize(
    ("records", "keys", "expected"),
    [
        ([FIRST, TaskRecord(1, 2, 3)], {"after": (0,), "robots": (1, 2)}, []),
        ([TaskRecord(cancelled=True), TaskRecord(1, 1, 3)], {"after": (0,)}, []),
        ([FIRST, TaskRecord(1, 1, 3)], {"after": (0,)}, ["task 1 was picked up before task 0 was over"]),
        ([TaskRecord(), TaskRecord(1, 2, 3)], {"after": (0,)}, ["task 1 was picked up before task 0 was over"]),
        ([FIRST, TaskRecord(1, 1, 3)], {"robots": (0, 2)}, ["task 1 was done by the wrong robot"]),
    ],
)
def test_the_check_holds_a_run_to_the_order_and_the_choice_of_robots(records, keys, expected):
    assert list(faults(run_of(records, second=keys))) == expected


@pytest.mark.parametrize(
    ("record", "deadline", "status", "words"),
    [
        (TaskRecord(1, 1, 3), 3, Status.DONE, "deadlines: 2 of 2 met, none missed"),
        (TaskRecord(1, 1, 3), 2, Status.DONE, "deadlines: 1 of 2 met, 1 missed: task 1 was 1 step late"),
        (TaskRecord(), 2, Status.TIMEOUT, "deadlines: 1 of 2 met, 1 missed: task 1 was not finished"),
        (TaskRecord(), 50, Status.TIMEOUT, "deadlines: 1 of 2 met, none missed"),
        (TaskRecord(), 50, Status.STALLED, "deadlines: 1 of 2 met, 1 missed: task 1 was not finished"),
        (TaskRecord(cancelled=True), 1, Status.DONE, "deadlines: 1 of 1 met, none missed"),
    ],
)
def test_a_missed_deadline_is_in_the_summary_and_the_file(record, deadline, status, words):
    run = run_of([FIRST, record], {"deadline": 2}, {"deadline": deadline}, status)
    assert words in summary_text(run).splitlines()
    assert [task.get("missed_deadline", False) for task in run.document()["tasks"]] == [False, "1 missed" in words]


@pytest.mark.parametrize("clock", ["steps", "seconds"])
def test_the_file_is_read_as_it_was_written(clock):
    run = run_of([FIRST, TaskRecord(1, 2, 3)], {"robot": 0}, {"deadline": 2.5, "after": (0,), "robots": (1, 2)})
    run.batteries = {1: [(0, 0.5), (3, 0.0)]}
    if clock == "seconds":
        run = replace(run, paths=None, tracks=[[(0.0, 0.25, 0.25, 0.0)]] * 3)
    task = run.document()["tasks"][1]
    assert (task["deadline"], task["after"], task["robots"]) == (2.5 if clock == "steps" else 7.5, [0], ["r1", "r2"])
    again = parse_run(run.as_json(), "run.json")
    assert (again.mission.tasks, again.batteries) == (run.mission.tasks, run.batteries)
    for old, new in ('"after":[0]', '"after":[2]'), ("[3,0.0]", "[3,50]"), ('["r1","r2"]', '["r9"]'):
        with pytest.raises(InputError, match="expected"):
            parse_run(run.as_json().replace(old, new), "run.json")


def test_few_rows_give_every_level_and_the_moment_at_which_a_battery_is_flat():
    dice, log, levels = random.Random(0), LevelLog(), [0.3]
    for rate in (-1e-4, 3e-4, -2e-4):
        levels += [max(0.0, levels[-1] + rate * step * dice.uniform(0.999, 1)) for step in range(2000)]
    levels += [0.0] * 50 + [1.0] * 50
    for time, level in enumerate(levels):
        log.add(time, level)
    rows = log.rows()
    assert len(rows) < len(levels) / 15
    assert max(abs(level_at(rows, time) - level) for time, level in enumerate(levels)) <= 0.01
    assert next(time for time, level in rows if level == 0) == levels.index(0)
    assert rows[-1] == (len(levels) - 1, 1)


def test_the_check_finds_a_move_with_a_flat_battery():
    run = replace(run_of([FIRST, TaskRecord()]), batteries={0: [(0, 0.1), (2, 0)], 1: [(0, 0.1), (2, 0), (3, 0)]})
    assert list(faults(run)) == ["step 3: r1 moves with a flat battery"]


@pytest.mark.parametrize(
    ("chargers", "level", "release", "share"),
    [([0], 0.1, 0, "60%"), ([0], 0.1, 30, "30%"), ([0], 0.1, 55, None), ([0], 0.9, 0, None), ([0, 8], 0.1, 0, None)],
)
def test_chargers_limit_the_fleet_while_all_are_taken_and_a_low_robot_and_a_task_wait(chargers, level, release, share):
    run = run_of([TaskRecord(0, 60, 100), TaskRecord(cancelled=True)], {"release": release})
    run.mission = replace(run.mission, chargers=tuple(map(Charger, chargers)))
    run.paths = [[0], [3], [6]]
    run.batteries = {0: [(0, 0.1), (100, 0.8)], 1: [(0, level), (100, level - 0.05)]}
    lines = [line for line in summary_text(parse_run(run.as_json(), "run.json")).splitlines() if "chargers" in line]
    words = (
        f"chargers limit the fleet: for {share} of the run, the only one was taken while tasks and a low robot waited"
    )
    assert lines == [words] * bool(share)
