"""Deadlines, `after`, repeats and the choice of robots, as mission files and tables give them."""

import json
import re
from pathlib import Path

import jsonschema
import openpyxl
import pytest

from prism_common.formats.mission_file import mission_from_data
from prism_common.model.errors import InputError
from prism_common.model.mission import Task
from support import ROOT

ROBOTS = [
    {"name": "a", "start": [0, 0]},
    {"name": "b", "start": [1, 0], "model": "turtlebot4"},
    {"name": "c", "start": [2, 0], "model": "turtlebot4"},
    {"name": "far", "start": [5, 0]},
    {"name": "farther", "start": [6, 0]},
]
KEYS = {"version": 1, "grid": "....@..", "robots": ROBOTS}
ENDS = {"start": [0, 0], "goal": [3, 0]}


def read(*tasks):
    return mission_from_data(KEYS | {"tasks": [ENDS | task for task in tasks]}, Path()).tasks


def test_a_list_a_csv_file_and_a_workbook_give_the_same_tasks(tmp_path):
    listed = [
        {"name": "fetch bolts", "robot": ["c", "A"], "deadline": "10min"},
        {"model": "turtlebot4", "after": ["Fetch bolts"]},
        {"after": [1, 0], "every": "1min", "times": 2},
    ]
    rows = [
        ["Task", "From", "To", "Robots", "Robot model", "Deadline (min)", "Depends on", "Every (s)", "Times"],
        ["fetch bolts", "0,0", "3,0", "c, A", "", 10, "", "", ""],
        ["", "0,0", "3,0", "any", "TurtleBot 4", "", "fetch bolts", "", ""],
        ["", "0,0", "3,0", "", "", "-", "1, 0", 60, 2],
    ]
    (tmp_path / "t.csv").write_text("\n".join(";".join(map(str, row)) for row in rows))
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(tmp_path / "t.xlsx")
    listed = [ENDS | task for task in listed]
    jsonschema.validate(KEYS | {"tasks": listed}, json.loads((ROOT / "config/mission.schema.json").read_text()))
    for tasks in (listed, "t.csv", "t.xlsx"):
        assert mission_from_data(KEYS | {"tasks": tasks}, tmp_path).tasks == (
            Task(0, 3, name="fetch bolts", robots=(0, 2), deadline=200),
            Task(0, 3, robots=(1, 2), after=(0,)),
            Task(0, 3, after=(0, 1)),
            Task(0, 3, after=(0, 1), release=20),
        )


def test_a_table_that_numbers_its_rows_from_one_means_those_numbers(tmp_path):
    (tmp_path / "t.csv").write_text("ID;From;To;After\n1;0,0;3,0;\n2;0,0;3,0;1\n")
    assert mission_from_data(KEYS | {"tasks": "t.csv"}, tmp_path).tasks[1].after == (0,)


def test_a_column_is_ignored_only_if_it_is_about_something_else(tmp_path):
    (tmp_path / "t.csv").write_text("From;To;Mode;Model;Deadline\n0,0;3,0;fast;XK-7;2027-01-05\n")
    assert mission_from_data(KEYS | {"tasks": "t.csv"}, tmp_path).tasks == (Task(0, 3),)
    (tmp_path / "t.csv").write_text("From;To;Model\n0,0;3,0;waffle\n")
    with pytest.raises(InputError, match="line 2: model: no robot is a waffle"):
        mission_from_data(KEYS | {"tasks": "t.csv"}, tmp_path)


@pytest.mark.parametrize(
    ("keys", "robot", "robots"),
    [
        ({"robot": ["b", "b"]}, 1, ()),
        ({"robot": ["a", "b"], "model": "turtlebot4"}, 1, ()),
        ({"robot": [robot["name"] for robot in ROBOTS]}, None, ()),
        ({"model": "burger"}, None, (0, 3, 4)),
    ],
)
def test_a_choice_of_robots_has_one_form(keys, robot, robots):
    assert read(keys) == (Task(0, 3, robot, robots=robots),)


def test_repeats_take_the_next_free_ids_and_wait_for_their_own_round():
    tasks = read(
        {"every": "10s", "times": 3, "release": 1, "deadline": 5},
        {"every": "10s", "times": 4, "after": 0},
        {"every": "20s", "times": 2, "after": [0]},
    )
    assert [task.release for task in tasks] == [1, 0, 0, 5, 8, 4, 7, 10, 7]
    assert [task.after for task in tasks] == [(), (0,), (0,), (), (), (3,), (4,), (4,), (4,)]
    assert [tasks[n].deadline for n in (0, 3, 4)] == pytest.approx([5, 5 + 10 / 3, 5 + 20 / 3])


@pytest.mark.parametrize(
    ("tasks", "cause"),
    [
        ([{"after": [0]}], "tasks[0]: after makes a cycle: task 0 waits for itself"),
        (
            [{}, {"after": [3]}, {"after": [0, 1]}, {"after": [2]}],
            "tasks[1]: after makes a cycle: task 1 waits for task 3, which waits for task 2, which waits for task 1",
        ),
        ([{"after": [1], "every": 5, "times": 2}], "task 1 waits for itself"),
        ([{}, {"after": [2]}], "tasks[1].after[0]: there is no task 2; the ids run from 0 to 1"),
        ([{"after": -1}], "there is no task -1"),
        ([{"name": "bolts"}, {"after": "bolt"}], "no task is named 'bolt'; did you mean 'bolts'?"),
        ([{"name": "x"}, {"name": "x"}, {"after": "x"}], "tasks 0 and 1 are both named 'x'"),
        ([{"every": "1min"}], "'every' needs 'times'"),
        ([{"times": 2}], "'times' needs 'every'"),
        ([{"times": 0, "every": 1}], "tasks[0].times: must be 1 or more"),
        ([{"times": 60000, "every": 1}] * 2, "tasks[1]: with the repeats, there are more than the limit"),
        ([{"times": 3, "every": 900000000}], "later than the limit"),
        ([{"deadline": -1}], "tasks[0].deadline: must be from 0"),
        ([{"robot": []}], "tasks[0].robot: names no robot"),
        ([{"robot": ["a", "d"]}], "tasks[0].robot[1]: there is no robot 'd'"),
        ([{"robot": ["far", "farther"]}], "none of the robots that may do it can reach its start"),
        ([{"model": "waffle"}], "tasks[0].model: no robot is a waffle; the fleet has burger, turtlebot4"),
        ([{"model": "burger", "robot": "b"}], "no robot that the task names is a burger"),
        ([{"dedline": 5}], "did you mean 'deadline'?"),
        ([{"vai": 5}], "did you mean 'via'?"),
        ([{"loading": 5}], "unknown key 'loading'; expected one of"),
        ([{"timeout": 5}], "unknown key 'timeout'; expected one of"),
    ],
)
def test_a_mistake_is_named(tasks, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        read(*tasks)
