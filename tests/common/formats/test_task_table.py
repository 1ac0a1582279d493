from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from prism_common.formats import task_table
from prism_common.formats.mission_file import mission_from_data
from prism_common.model.errors import InputError
from prism_common.model.mission import Task

MISSION = {
    "version": 1,
    "grid": "....\n.@..",
    "places": {"Dock A": [3, 1], "7": [2, 0]},
    "robots": [{"name": "tb0", "start": [0, 0]}],
    "tasks": "tasks.csv",
}
TABLE = "start_x,start_y,goal_x,goal_y,robot,release,name\n0,0,3,1,,,Küche\n2,0,0,1,tb0,20,=1+1\n"
METRES = "Start X (m);Start Y (m);Goal X (m);Goal Y (m);Robot;Release;Name\n0,25;0,75;1,750;0,25;;;Küche\n"
METRES += "1,25;0,75;2,5E-01;0,25;tb0;20,0;=1+1\n"
TASKS = (Task(0, 7, name="Küche"), Task(2, 4, 0, 20, name="=1+1"))


def tasks_in(folder, table):
    (folder / "tasks.csv").write_bytes(table if isinstance(table, bytes) else table.encode())
    return mission_from_data(MISSION, folder).tasks


FORMS = {
    "clean": TABLE,
    "marked": TABLE.encode("utf-8-sig"),
    "UTF-16 with tabs": TABLE.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "blank lines": "\n" + TABLE.replace("\n", "\n\n,,,\n \n"),
    "spaces around": TABLE.replace(",", " , ").replace("\n", "\xa0 \n"),
    "quoted": TABLE.replace("Küche", '"Küche" ').replace("start_x", '"start_x"'),
    "other case": TABLE.replace("start_", "START").replace("tb0", "TB0"),
    "title": "sep=,\nStart, goal and so on\n\n" + TABLE,
    "fenced": f"```csv\n{TABLE}```\n",
    "header again": TABLE.replace("2,0,0", TABLE.split()[0] + "\n# the rest\n2,0,0"),
    "spaces for tabs": TABLE.replace(",", " "),
    "empty columns": TABLE.replace("\n", ",,\n"),
    "decimal commas": METRES,
    "metres with spaces for tabs": METRES.replace(";", " "),
    "whole places": 'name,start,goal,release,robot\nKüche,"0,0",dock  a\n=1+1,7,"[0.25m, 0.25m]",20,tb0',
}


@pytest.mark.parametrize("form", FORMS)
def test_every_way_of_saving_gives_the_same_tasks_in_silence(tmp_path, caplog, form):
    assert tasks_in(tmp_path, FORMS[form]) == TASKS
    assert caplog.messages == []


def test_columns_lined_up_with_spaces(tmp_path):
    assert tasks_in(tmp_path, "start  goal   release\n0,0    7      3\n") == (Task(0, 2, release=3),)


@pytest.mark.parametrize("header", ["start,goal", "start,goal,notes"])
def test_places_called_start_and_goal_are_no_header(tmp_path, header):
    (tmp_path / "tasks.csv").write_text(f"{header}\ngoal,start\nstart,goal\n")
    mission = mission_from_data(MISSION | {"places": {"start": [1, 0], "goal": [2, 0]}}, tmp_path)
    assert mission.tasks == (Task(2, 1), Task(1, 2))


def test_a_name_keeps_its_line_breaks_and_blank_lines(tmp_path):
    assert tasks_in(tmp_path, 'start,goal,name\n7,7,"a, ""b""\n\n c"\n')[0].name == 'a, "b"\n\n c'


def test_one_stray_byte_does_not_spoil_the_rest(tmp_path):
    assert [task.name for task in tasks_in(tmp_path, TABLE.encode() + b"0,0,3,1,,,B\xfcro")] == [
        "Küche",
        "=1+1",
        "Büro",
    ]


def test_a_guessed_code_page_and_an_unused_column_are_warned_of_once(tmp_path, caplog):
    table = TABLE.replace("name", "name,Notes") + "0,0,3,1,,,Büro,urgent"
    assert tasks_in(tmp_path, table.encode("cp1252"))[:2] == TASKS
    ignored, guessed = caplog.messages
    assert "line 1: ignored 'Notes'" in ignored
    assert "line 2: this file is not UTF-8, so its encoding is guessed; if 'Küche' is wrong" in guessed


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("", "tasks.csv: has no header"),
        ("0,0,3,1\n", "tasks.csv: has no header"),
        (b"PK\3\4", "is not an Excel workbook; save it as .xlsx or CSV"),
        (b"\xd0\xcf\x11\xe0", "if it is a spreadsheet, save it as .xlsx or CSV"),
        (TABLE.encode("utf-16")[:-1], "begins as UTF-16 text, but is damaged or cut short"),
        (TABLE.replace("release", "relase"), "line 1: unknown column 'relase'; did you mean 'release'"),
        (TABLE.replace("goal_y", "gaol_y"), "line 1: unknown column 'gaol_y'; did you mean 'goal_y'"),
        (TABLE.replace("name", "Robot"), "line 1: the column robot is given twice"),
        ("start,goal_x\n", "line 1: the header needs a column goal, or both goal_x and goal_y"),
        (TABLE.replace("2,0,0", "1,1,0"), "line 3: start: [1, 1] is a blocked cell"),
        (TABLE.replace("2,0,0", "2,,0"), "line 3: start_y is empty"),
        (TABLE.replace("2,0,0", "two,0,0"), "line 3: start_x: expected a number, found 'two'"),
        (TABLE.replace("2,0,0", "1.25,0.75,0"), "line 3: start: [1.25, 0.75] is not a cell"),
        (TABLE.replace("2,0,0", "1,25,0,75,0"), "line 3: this row does not fit the header's 7 columns"),
        (TABLE.replace("20", "1.000"), "line 3: release: 1.000 could mean 1000 or 1"),
        (TABLE.replace("Küche", '"Küche'), 'line 2: a quote (") is opened here and never closed'),
        (TABLE.replace("tb0", "tb1"), "line 3: robot: there is no robot 'tb1'; did you mean 'tb0'"),
        ("start,goal\n7,Dok A", "line 2: goal: there is no place 'Dok A'; did you mean 'Dock A'"),
        ("start goal\n7 Dock A", "line 2: this row does not fit the header's 2 columns; spaces do not show"),
        ("start  goal  name  robot\n7      7           tb0", "line 2: this row does not fit"),
        ("start,goal\n" + "7,7\n" * 100_001, "line 100002: there are more than the limit of 100000 tasks"),
    ],
    ids=lambda value: str(value)[-40:],
)
def test_a_bad_table_names_the_line_and_the_cause(tmp_path, table, message):
    with pytest.raises(InputError) as error:
        tasks_in(tmp_path, table)
    assert str(error.value).startswith(str(tmp_path / "tasks.csv"))
    assert message in str(error.value)


@settings(max_examples=120)
@given(
    st.sampled_from([form for form in FORMS.values() if isinstance(form, str)]),
    st.integers(0, 150),
    st.text(',;"\n\r\t #.-0e9m\0é\uffff\x85', max_size=4),
    st.integers(0, 6),
)
def test_a_damaged_table_is_read_or_refused_by_name(tmp_path, table, start, new, lost):
    try:
        tasks = tasks_in(tmp_path, table[:start] + new + table[start + lost :])
    except InputError as error:
        assert "tasks.csv" in str(error)  # noqa: PT017 (either outcome is right)
    else:
        assert all(task.start != 5 != task.goal for task in tasks)


def test_a_row_that_is_commented_out_is_no_task(tmp_path, caplog):
    assert tasks_in(tmp_path, TABLE + "#0,0,3,1,,,old\n") == TASKS
    named = "name,start,goal\n# bolts,7,Dock A\n#12,7,Dock A\n"
    assert [task.name for task in tasks_in(tmp_path, named)] == ["#12"]
    assert "line 3: '#12' is read as a task's label" in caplog.text


def test_a_column_that_was_ignored_and_is_about_something_else_still_is(tmp_path, caplog):
    table = "start,goal,Vehicle,Time\n7,Dock A,van,morning\nDock A,7,truck,\n"
    assert tasks_in(tmp_path, table) == (Task(2, 7), Task(7, 2))
    assert "ignored 'Vehicle', because none of its values is a valid robot" in caplog.text
    with pytest.raises(InputError, match="there is no robot 'van'"):
        tasks_in(tmp_path, table.replace("truck", "tb0"))


def test_a_table_is_read_once_and_its_far_stop_is_warned_of(tmp_path, caplog):
    with mock.patch.object(task_table, "read_csv_table", wraps=task_table.read_csv_table) as reader:
        tasks_in(tmp_path, "start;goal\n0,0;Dock A\n0.45m,0.75m;Dock A\n")
    assert "tasks.csv, line 3: a robot will stand at [0.25m, 0.75m], which is 20 cm from" in caplog.text
    assert reader.call_count == 1
