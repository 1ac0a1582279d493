"""Tasks that are drawn from a demand, and missions with another number of robots or chargers."""

import json
import re
from collections import Counter
from itertools import pairwise
from pathlib import Path
from statistics import fmean, stdev

import jsonschema
import pytest

from map_support import slanted_mission
from prism_common.formats.mission_file import mission_from_data, read_mission
from prism_common.model.demand import with_drawn_tasks
from prism_common.model.errors import InputError
from prism_common.model.fleet_size import with_robots
from prism_tools.step_length import warn_of_step_length
from support import ROOT, simulate

DEMAND = {"between": ["a", "b", "c"], "rate": "2/min", "until": "5min"}


def data_of(**keys):
    robots = [{"name": "r2", "start": [1, 0]}, {"name": "last", "start": [2, 0]}]
    places = {"a": [0, 0], "b": [3, 0], "c": [3, 1], "island": [5, 0]}
    return {"version": 1, "grid": "....@.\n....@.", "places": places, "robots": robots, **keys}


def mission_of(**keys):
    return mission_from_data(data_of(**keys), Path())


def test_tasks_come_as_a_poisson_process_on_every_route():
    tasks = mission_of(demand=DEMAND | {"rate": "60/h", "from": "1h", "until": "41h"}).tasks
    gaps = [3 * (b.release - a.release) for a, b in pairwise(tasks)]
    assert (fmean(gaps), stdev(gaps)) == pytest.approx((60, 60), rel=0.08)
    assert 1200 <= tasks[0].release <= tasks[-1].release <= 41 * 1200
    assert list(Counter(task.stops for task in tasks).values()) == pytest.approx([400] * 6, rel=0.2)


def test_a_run_draws_from_its_seed_after_the_listed_tasks_whatever_the_fleet():
    own = {"start": [0, 1], "goal": {"at": "b", "dwell": 2}, "rate": "1 per minute", "until": 99, "within": "1min"}
    keys = {"tasks": [{"start": "b", "goal": "a", "release": 50}], "demand": [DEMAND, own | {"priority": 3}]}
    jsonschema.validate(data_of(**keys), json.loads((ROOT / "config/mission.schema.json").read_text()))
    mission = mission_of(**keys)
    tasks = simulate(with_robots(mission, 1), seed=4).mission.tasks
    assert tasks == with_drawn_tasks(with_drawn_tasks(mission, 9), 4).tasks != mission.tasks
    assert tasks[0].release == 50
    urgent = {(task.start, task.dwell_at(1).steps, task.deadline - task.release) for task in tasks if task.priority}
    assert urgent == {(mission.grid.cell(0, 1), 2, 20)}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"rate": 60}, "demand.rate: expected a rate of tasks"),
        ({"rate": "0/h"}, "must be above 0"),
        ({"rate": "999/s"}, "and the limit is 50000"),
        ({"between": ["a", "A"]}, "different places"),
        ({"between": ["a", "bb"]}, "demand.between[1]: there is no place 'bb'"),
        ({"between": ["a", "island"]}, "demand: its goal [5, 0] cannot be reached"),
        ({"start": "a"}, "give either 'between', or both"),
        ({"from": "5min"}, "must be after 'from'"),
        ({"robot": "r9"}, "demand.robot: there is no robot 'r9'"),
    ],
)
def test_a_bad_demand_is_named(change, message):
    with pytest.raises(InputError, match=re.escape(message)):
        mission_of(demand=DEMAND | change)


def test_added_robots_start_on_cells_with_no_other_use():
    mission = mission_of(demand=DEMAND, parking=[[0, 1]], chargers=[[2, 1]])
    added = with_robots(mission, 4).robots[2:]
    assert [(robot.name, mission.grid.xy(robot.start)) for robot in added] == [("r3", (0, 1)), ("r4", (1, 1))]
    with pytest.raises(InputError, match="room for only 4 robots"):
        with_robots(mission, 5)


@pytest.mark.deep
def test_added_robots_serve_a_demand_in_metres_on_a_fitted_floor(tmp_path):
    demand = {"between": ["bench", ["1.93m", "1.71m"]], "rate": "4/min", "until": "1min"}
    robots = [{"name": "a", "start": ["-1.2m", "-1.2m"]}]
    mission = with_robots(read_mission(slanted_mission(tmp_path, demand=demand, robots=robots, tasks=[])), 4)
    run = simulate(mission, clock="seconds")
    assert run.ending.status.value == "done"
    assert len({record.robot for record in run.tasks}) > 1


def test_a_robot_is_left_out_with_its_events_but_not_with_its_own_task():
    events = [{"step": 1, "robot": name, "action": "fail"} for name in ("last", "r2")]
    assert [event.robot for event in with_robots(mission_of(events=events), 1).events] == [0]
    with pytest.raises(InputError, match="leaves out every robot that may do task 0"):
        with_robots(mission_of(tasks=[{"start": "a", "goal": "b", "robot": "last"}]), 1)


@pytest.mark.parametrize(("size", "demand", "warns"), [(0.3, DEMAND, True), (0.6, DEMAND, False), (0.3, None, False)])
def test_steps_of_three_seconds_are_warned_of_where_they_matter(size, demand, warns, caplog):
    warn_of_step_length(mission_of(cell_size=size, demand=demand))
    assert ("a trip of 28 s reads as 60 s" in caplog.text, bool(caplog.text)) == (warns, warns)
