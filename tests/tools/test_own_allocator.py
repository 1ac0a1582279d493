"""What a user's allocator sees, and naming it on the command line."""

import json
import sys

import pytest
import yaml

import prism_fleet as prism
from prism_bringup.node_list import Setup
from prism_bringup.prepare import prepare
from prism_tools.cli import main
from support import ROOT, prism_here

BOTH_CLOCKS = pytest.mark.parametrize("clock", ["steps", "seconds"])
MISSION = {
    "grid": "......",
    "robots": [{"name": "a", "start": [0, 0]}],
    "tasks": [
        {"start": [1, 0], "goal": [2, 0], "name": "near"},
        {"start": [3, 0], "goal": [2, 0], "priority": 2},
        {"start": [5, 0], "via": [[4, 0]], "goal": [3, 0], "release": 1, "deadline": "18s"},
    ],
}


def first(robots, tasks):
    return {robots[0].name: tasks[0].id}


@BOTH_CLOCKS
def test_it_sees_the_time_and_the_terms_of_tasks_in_steps(clock):
    seen = {}

    def choose(robots, tasks, distance, now):
        seen.update({task.id: (now, task) for task in tasks if task.id not in seen})
        return first(robots, tasks)

    prism.Simulation(prism.build_mission(**MISSION), allocator=choose, clock=clock).run()
    assert [(now, task.release, task.priority, task.deadline, task.via, task.name) for now, task in seen.values()] == [
        (0, 0, 0, None, (), "near"),
        (0, 0, 2, None, (), ""),
        (seen[2][0], 1, 0, 6, ((4, 0),), ""),
    ]
    assert seen[2][0] >= 1


@pytest.mark.parametrize("options", [{}, {"mesh": True}, {"clock": "seconds"}])
def test_it_may_hold_a_task_back_and_sees_the_batteries(options):
    levels = {}

    def not_before_60(robots, tasks, distance, time):
        levels[time] = robots[0].battery
        return first(robots, tasks) if time >= 60 else {}

    mission = prism.build_mission(
        **MISSION | {"tasks": MISSION["tasks"][:1]}, battery={"runtime": "2h", "charge_time": "1h"}
    )
    result = prism.Simulation(mission, allocator=not_before_60, **options).run()
    assert result.status == "done"
    assert 60 < result.tasks[0].started / (3 if result.tracks else 1) < 63
    assert set(range(61)) <= levels.keys()
    assert 0.9 < levels[60] <= levels[1] <= 1


def test_one_that_never_gives_a_task_out_stalls():
    result = prism.Simulation(prism.build_mission(**MISSION), allocator=lambda robots, tasks, distance, time: {}).run()
    assert (result.status, result.reason) == ("stalled", "the allocator gives the open tasks to no robot")


@pytest.mark.parametrize(
    "choose",
    [
        lambda robots, tasks, distance, weight="own": first(robots, tasks) if weight == "own" else None,
        lambda *given, **more: first(*given[:2]) if (len(given), more) == (3, {}) else None,
        lambda robots, tasks, distance, weight=1, time=None: first(robots, tasks) if time is not None else None,
        lambda robots, tasks, distance, step, /: first(robots, tasks) if step >= 0 else None,
    ],
)
def test_only_a_function_that_asks_for_the_time_is_given_it(choose):
    assert prism.Simulation(prism.build_mission(**MISSION), allocator=choose).run().status == "done"


@BOTH_CLOCKS
def test_the_example_by_name(tmp_path, monkeypatch, clock):
    monkeypatch.chdir(ROOT / "examples")
    monkeypatch.setattr(sys, "path", list(sys.path))
    (tmp_path / "m.yaml").write_text(yaml.dump({"version": 1, **MISSION}))
    name, out = "own_allocator:most_urgent_first", tmp_path / "run.json"
    assert main(["run", str(tmp_path / "m.yaml"), "--allocator", name, "--clock", clock, "--out", str(out)]) == 0
    run = json.loads(out.read_text())
    assert [task["id"] for task in sorted(run["tasks"], key=lambda task: task["started"])] == [2, 1, 0]
    assert run["settings"]["allocator"] == name


def test_a_wrong_name_is_refused_before_anything_starts(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    for name, cause in ("nearest", "or module:function, not 'nearest'"), ("no_such:pick", "no_such is neither in"):
        result = prism_here("run", "demo", "--allocator", name)
        assert (result.returncode, cause in result.stderr) == (2, True), result.stderr
    for named in ({"allocator": "no_such:pick"}, {"solver": "no_such:solve"}, {"loss_model": "no_such:loss"}):
        with pytest.raises(prism.InputError, match="no_such is neither in"):
            prepare(Setup(ROOT / "config" / "demo.yaml", tmp_path, **named))
    assert not (tmp_path / "node-parameters.yaml").exists()
