"""Task tables with the headings, times, totals and footers that people write, in CSV and in Excel."""

import datetime
import zipfile

import openpyxl
import pytest

from prism_common.formats.mission_file import mission_from_data
from prism_common.formats.task_columns import column_named
from prism_common.model.errors import InputError
from prism_common.model.mission import Task

MISSION = {
    "version": 1,
    "grid": "......\n......",
    "places": {"store": [1, 0], "Lab 2": [2, 1], "oven": [3, 0]},
    "robots": [{"name": "ann", "start": [0, 0]}, {"name": "bob", "start": [5, 1]}],
}
NAMED = "name,start,goal,robot,release\nvials,store,Lab 2,bob,20\ntrays,oven,store,,\n"
CELLS = "name,start_x,start_y,goal_x,goal_y,robot,release\nvials,1,0,2,1,bob,20\ntrays,3,0,1,0,,\n"
TASKS = (Task(1, 8, 1, 20, name="vials"), Task(3, 1, name="trays"))


def tasks_in(folder, table, name="tasks.csv"):
    if table is not None:
        (folder / name).write_text(table)
    return mission_from_data(MISSION | {"tasks": name}, folder).tasks


HEADINGS = {
    "start": "From|Pick-up|Pickup location|pickUpPoint|Origin|From station|Start (x, y)|Pick up from|Source",
    "goal": "To|Drop off|DROPOFF|Destination|Deliver to|Delivery point|To location|End|Target",
    "start_x": "From X|startx|X start|Pickup column|sx|Start X (m)",
    "goal_y": "to_y|Dropoff row|goalY|Destination Y [cm]",
    "robot": "Assigned robot|Robot ID|Robot name|Assigned to|Vehicle|AGV no.|Robot (optional)|robot #",
    "release": "Release time (s)|Start time|Start (min)|Not before|Earliest start|Available from|release_step|Ready at",
    "name": "Task|Task name|Job ID|Order no|Task #|ID|Description",
    "deadline": "Deadline (min)|Due time|Due by|Deliver by",
    "after": "After|After task|Depends on|Predecessors",
    "model": "Model|Robot type",
    "": "Notes|End time|Delivery time|Duration (s)|Weight (kg)|Station name|x|Status",
}


@pytest.mark.parametrize("name", HEADINGS)
def test_what_headings_mean(name):
    headings = HEADINGS[name].split("|")
    assert {heading: column_named(heading).name for heading in headings} == dict.fromkeys(headings, name)


@pytest.mark.parametrize(
    ("heading", "value", "steps"),
    [
        *(("Release", value, 20) for value in ("20", "60s", "60 sec", "1 min", "1m", "00:01:00", "0:00:58.5")),
        *(("Release", value, 30) for value in ("1m30s", "1 min 30 s", "30 steps", "12:01:30 AM", "0 days 00:01:30")),
        ("Release", "-", 0),
        ("Release time (s)", "61", 21),
        ("Release time (s)", "2 min", 40),
        ("Release [min]", '"1,5"', 30),
        ("Release (h)", "0.1", 120),
        ("release_ms", "6000", 2),
        ("Release (mm:ss)", "01:30", 30),
        ("Release (hh:mm)", "00:30", 600),
    ],
)
def test_times(tmp_path, caplog, heading, value, steps):
    assert tasks_in(tmp_path, f"From,To,{heading}\nstore,oven,{value}\n") == (Task(1, 3, release=steps),)
    assert caplog.messages == []


def test_a_missions_own_list_takes_the_same_times(tmp_path):
    def release(value):
        return mission_from_data(MISSION | {"tasks": [{"start": "oven", "goal": "store", "release": value}]}, tmp_path)

    assert [release(value).tasks[0].release for value in (7, "90s", "00:01:30")] == [7, 30, 30]
    with pytest.raises(InputError, match="write 0:1:30 or 1:30:00"):
        release("1:30")


@pytest.mark.parametrize(
    "table",
    [
        "Job,Pickup,,Drop-off,,Vehicle,Release\n,x,y,x,y,,(s)\nvials,1,0,2,1,bob,60\ntrays,3,0,1,0,,\n",
        'Task,From (cm),To (cm),Robot,Release\nvials,"75, 75",125 25,bob,20\ntrays,oven,store,-,-\n',
        "| Task | From | To | Robot | Release |\n|---|---|---|---|---|\n|vials|store|Lab 2|bob|20|\n|trays|oven|store|",
        "Task, From, To, Assigned robot, Release time (s)\n-,-,-,-,s\n"
        "vials,store,Lab 2,bob,6.0E+01\ntrays,oven,store,Any,n/a",
        "Deliveries from the store to the labs\nFrom,Monday,To,Friday\n\n" + NAMED,
    ],
)
def test_other_layouts(tmp_path, caplog, table):
    assert tasks_in(tmp_path, table) == TASKS
    assert caplog.messages == []


@pytest.mark.parametrize(
    ("table", "extra"),
    [
        *((CELLS, f"{label},4,0,3,1,,20") for label in ("Total", "TOTALS:", "Sum", "Total for Monday", "bob Total")),
        (CELLS, "Average,2,0,1,1,,10"),
        (CELLS, "Count,2,2,2,2,1,1"),
        (CELLS, "Rows,2"),
        (NAMED, "Total (2 tasks),,,,20"),
        (NAMED, ",,Total,,20"),
        (NAMED, "Page 1 of 1"),
        (NAMED, "Exported by,Kim,on,Monday,21 Dec,2026"),
        (NAMED, "\nChecked,Kim,Monday"),
    ],
)
def test_a_total_or_a_footer_is_skipped_with_a_warning(tmp_path, caplog, table, extra):
    assert tasks_in(tmp_path, table + extra) == TASKS
    (warning,) = caplog.messages
    assert f"skipped {extra.strip()!r}" in warning


def test_section_titles_and_subtotals_between_tasks_are_skipped(tmp_path):
    assert tasks_in(tmp_path, CELLS.replace("trays", "Subtotal,1,0,2,1,,20\nAfternoon,,,,,,\ntrays")) == TASKS


@pytest.mark.parametrize(("table", "row"), [(NAMED, "Total,oven,store"), (CELLS, "Count the stock,3,0,1,0")])
def test_a_task_with_a_name_like_a_total_is_a_task(tmp_path, caplog, table, row):
    assert tasks_in(tmp_path, table + row)[2] == Task(3, 1, name=row.partition(",")[0])
    assert caplog.messages == []


@pytest.mark.parametrize(
    ("table", "warning"),
    [
        ("start,goal,\nstore,oven,bob\nstore,oven,ann\n", "line 2: column 3 has no heading, so 'bob' and its other"),
        ("start,goal\n", "this table gives no tasks"),
        ("start,goal\n# store,oven\n", "this table gives no tasks"),
        (CELLS + ",4,0,3,1,,20", "line 4: ',4,0,3,1,,20' is the sum of the rows above, but is read as a task"),
        ("start,goal,Time\nstore,oven,3\n", "'Time' is read as release"),
        ("start,goal,release\nstore,oven,1:30\nstore,oven,2:30", "1:30 is read as minutes and seconds"),
        ("start,goal,release\nstore,oven,09:00:00\nstore,oven,08:30:00", "08:30:00 is read as a time from the mission"),
        ("Task ID,Task name,Source,start,goal\n1,a,web,store,oven\n", "ignored 'Task ID', 'Source'"),
    ],
)
def test_what_may_not_be_meant_gets_one_warning(tmp_path, caplog, table, warning):
    tasks_in(tmp_path, table)
    assert [warning in message for message in caplog.messages] == [True]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("lids,stoer,ovn", "did you mean 'store'"),
        ("lids,attic,cellar", "there is no place 'attic'"),
        ("lids,store,", "'goal' is missing"),
        ("lids,store,oven,,2026-12-21 08:00", "expected steps as 30, or a time from the mission's start"),
        ("lids,store,oven,,1.500 s", "could mean 1500 or 1.5"),
        ("lids,store,oven,,,,9", "does not fit"),
    ],
)
def test_a_last_row_that_is_a_bad_task_is_no_footer_and_is_quoted(tmp_path, row, cause):
    with pytest.raises(InputError, match=f"(?s)line 4: .*{cause}.*the row is '{row}'"):
        tasks_in(tmp_path, NAMED + row)


def workbook(folder, rows, change=lambda book: None):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Monday")
    for row in rows:
        sheet.append(row)
    change(book)
    book.save(folder / "tasks.xlsx")
    return folder / "tasks.xlsx"


HEADER = ["Task", "From", "To", "Assigned robot", "Release time (s)"]


@pytest.mark.parametrize("release", [60, 58.125, "60s", datetime.time(0, 1), datetime.timedelta(seconds=60)])
def test_a_workbook(tmp_path, release):
    rows = [["Deliveries"], [], HEADER, ["vials", "store", "Lab 2", "bob", release], ["trays", "oven", "store"]]
    workbook(tmp_path, [*rows, ["Total", None, None, None, "=SUM(E4:E5)"]])
    assert tasks_in(tmp_path, None, "tasks.xlsx") == TASKS


def test_a_merged_cell_holds_for_each_of_its_rows_and_a_second_sheet_is_warned_of(tmp_path, caplog):
    def change(book):
        book["Monday"].merge_cells("D2:D3")
        book.copy_worksheet(book["Monday"])

    workbook(tmp_path, [HEADER, [1, "store", "oven", "bob"], [2, "store", "oven"], [3, "store", "oven"]], change)
    assert [(task.name, task.robot) for task in tasks_in(tmp_path, None, "tasks.xlsx")] == [
        ("1", 1),
        ("2", 1),
        ("3", None),
    ]
    assert "only the sheet 'Monday' is read, and not 'Monday Copy'" in caplog.text


def test_a_formula_gives_its_saved_result_and_is_refused_with_none(tmp_path):
    path = workbook(tmp_path, [HEADER, ["vials", "store", "Lab 2", "bob", "=2*30"]])
    with pytest.raises(InputError, match="sheet 'Monday', line 2: a formula has no saved result"):
        tasks_in(tmp_path, None, "tasks.xlsx")
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(tmp_path / "saved.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"</f>", b"</f><v>60</v>"))
    assert tasks_in(tmp_path, None, "saved.xlsx") == TASKS[:1]


def test_a_workbook_that_is_cut_short_is_refused_by_name(tmp_path):
    path = workbook(tmp_path, [HEADER])
    path.write_bytes(path.read_bytes()[:-50])
    with pytest.raises(InputError, match=r"tasks\.xlsx: is damaged"):
        tasks_in(tmp_path, None, "tasks.xlsx")
