"""The expected letters, orders and costs are those that the three tools' own readers were seen to use."""

import csv
import json
from dataclasses import replace

import pytest

from prism_common.formats.movingai import read_map
from prism_common.model.task_record import TaskRecord
from prism_dispatch.ending import Ending, Status
from prism_planner.messages import Effort
from prism_recording.run_file import Run
from support import grid_of, mission_of, one_task_each, prism_here

FLOOR = "..@. ..@. ...."
PATHS = [[1, 5, 9, 10, 11, 7], [4], [3]]


def run_of(mission, paths, records, status=Status.DONE):
    return Run(mission, Ending(status), records, [len(path) - 1 for path in paths], Effort(), paths)


def scenario_run(name="tiny-4-3-even-7", paths=PATHS, status=Status.DONE):
    mission = one_task_each(grid_of(FLOOR), [1, 4, 3], [7, 4, 3])
    records = [TaskRecord(robot, 0, len(path) - 1) for robot, path in enumerate(paths)]
    return run_of(replace(mission, name=name), paths, records, status)


def export(folder, tool, *runs):
    files = [folder / f"{number}.json" for number in range(len(runs))]
    for run, file in zip(runs, files, strict=True):
        run.write(file)
    return prism_here("export", *files, "--to", tool, "--out", folder)


def test_the_tracker_gets_a_row_for_each_run_and_one_wait_for_a_robot_that_stays(tmp_path):
    assert export(tmp_path, "tracker", scenario_run(), scenario_run("den-random-25")).returncode == 0
    with (tmp_path / "tracker.csv").open(newline="") as file:
        first, second = csv.DictReader(file)
    assert first == {
        "map_name": "tiny-4-3",
        "scen_type": "even",
        "type_id": "7",
        "agents": "3",
        "solution_cost": "7",
        "solution_plan": "ddrru\nw\nw",
        "flip_up_down": "FALSE",
    }
    assert (second["map_name"], second["scen_type"], second["type_id"]) == ("den", "random", "25")


def test_mapf_visualizer_gets_every_robot_on_every_line_with_a_comma_after_it(tmp_path):
    assert export(tmp_path, "mapf-visualizer", scenario_run()).returncode == 0
    cells = ["(1,0)", "(1,1)", "(1,2)", "(2,2)", "(3,2)", "(3,1)"]
    expected = "".join(f"{step}:{cell},(0,1),(3,0),\n" for step, cell in enumerate(cells))
    assert (tmp_path / "mapf-visualizer.txt").read_text() == expected
    assert read_map(tmp_path / "mapf-visualizer.map").rows() == FLOOR.split()


def test_planviz_gets_rows_first_u_for_the_next_row_and_each_stop_as_an_event(tmp_path):
    mission = mission_of(
        FLOOR, [(1, 0), (0, 0)], [((1, 1), (3, 1), 0), ((3, 1), (3, 0), 0, 7), ((0, 2), (0, 1), 0, 99)]
    )
    first = replace(mission.tasks[0], via=(mission.grid.cell(2, 2),))
    records = [TaskRecord(0, 1, 5, visited=(3,)), TaskRecord(0, 7, 8), TaskRecord()]
    run = run_of(replace(mission, tasks=(first, *mission.tasks[1:])), [[*PATHS[0], 7, 7, 3], [0]], records)
    assert export(tmp_path, "planviz", run).returncode == 0
    plan = json.loads((tmp_path / "planviz.json").read_text())
    assert (plan["version"], plan["actionModel"], plan["makespan"]) == ("2024 LoRR", "MAPF", 8)
    assert plan["start"] == [[0, 1, "N/A"], [0, 0, "N/A"]]
    assert plan["actualPaths"] == plan["plannerPaths"] == ["U,U,R,R,D,W,W,D", "W,W,W,W,W,W,W,W"]
    assert plan["tasks"] == [[0, 0, [1, 1, 2, 2, 1, 3]], [1, 7, [1, 3, 0, 3]], [2, 99, [2, 0, 1, 0]]]
    assert plan["events"] == [[1, 0, 0, 1], [3, 0, 0, 2], [5, 0, 0, 3], [7, 0, 1, 1], [8, 0, 1, 2]]
    assert plan["actualSchedule"] == ["0:0,5:-1,7:1,8:-1", "0:-1"]  # PlanViz fails on an empty schedule.


@pytest.mark.parametrize(
    ("tool", "make", "message"),
    [
        ("tracker", lambda: scenario_run("lab"), "only MovingAI's scenarios"),
        ("tracker", lambda: scenario_run(status=Status.TIMEOUT), "the status of this run is timeout"),
        ("tracker", lambda: scenario_run(paths=[[1], [4], [3]]), "r0 does not"),
        ("tracker", lambda: scenario_run(paths=[[1, 2, 6, 7], [4], [3]]), "only valid solutions"),
        ("planviz", lambda: scenario_run(paths=[[1, 7], [4], [3]]), "jumps from [1, 0] to [3, 1]"),
        ("planviz", lambda: run_of(mission_of(FLOOR, [(0, 0)]), [[0]], []), "no task was released"),
        ("mapf-visualizer", lambda: replace(scenario_run(), paths=None, tracks=[[(0, 1, 1, 0)]] * 3), "--clock steps"),
    ],
)
def test_a_run_that_a_format_cannot_hold_is_refused_and_nothing_is_written(tool, make, message, tmp_path):
    result = export(tmp_path, tool, make())
    assert result.returncode == 2
    assert message in result.stderr
    assert [file.name for file in tmp_path.iterdir()] == ["0.json"]
