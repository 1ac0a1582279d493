"""The rules that are checked here are those of the League's start kits of 2023 and 2024."""

import json

import pytest

from prism_common.formats.league import read_instance
from prism_common.model.errors import InputError
from prism_sim.steps.fleet import LANES
from support import prism_here

WIDTH = 6
ROBIN = {"taskAssignmentStrategy": "roundrobin"}
POOL = {"numTasksReveal": 1.5, "version": "2024 LoRR"}


def save(folder, tasks, keys, starts=(0, 17, 2), rows="E....S .@..T. ......"):
    lines = rows.split()
    (folder / "m.map").write_text("\n".join([f"type octile\nheight {len(lines)}\nwidth {len(lines[0])}\nmap", *lines]))
    for name, lines in (("a", starts), ("t", tasks)):
        (folder / name).write_text("\n".join(map(str, ["# version for LoRR", len(lines), *lines])))
    files = {"mapFile": "m.map", "agentFile": "a", "taskFile": "t", "teamSize": 2}
    (folder / "i.json").write_text(json.dumps(files | keys))
    return folder / "i.json"


def run(file, *options):
    result = prism_here("run", file, "--out", file.with_name("run.json"), *options)
    assert "fails its own check" not in result.stderr
    return json.loads(file.with_name("run.json").read_text())


def cell(xy):
    return xy[1] * WIDTH + xy[0]


def goals_reached(path, goals, steps):
    """The League's count: in order, and at most one in a step."""
    reached = 0
    for step in range(1, steps + 1):
        reached += cell(path[min(step, len(path) - 1)]) == goals[reached]
    return reached


@pytest.mark.parametrize("options", [(), ("--planner", "cbs")])
def test_a_round_robin_repeats_its_list_and_counts_what_the_league_would(options, tmp_path, caplog):
    cells = [5, 12, 5, 3, 14]  # Robot 0 gets cell 5 twice in a row.
    found = run(save(tmp_path, cells, ROBIN), *options)
    assert (found["status"], found["settings"]["steps"]) == ("timeout", 40)
    assert "no steps to turn" in caplog.text
    for number, robot in enumerate(found["robots"]):
        goals = [cells[(2 * turn + number) % 5] for turn in range(41)]
        done = [cell(task["goal"]) for task in found["tasks"] if task["robot"] == robot["name"] and task["finished"]]
        assert len(done) > 6
        assert done == goals[: goals_reached(robot["path"], goals, 40)]


@pytest.mark.parametrize(("strategy", "robots"), [("roundrobin_fixed", "0101"), ("greedy", "0111")])
def test_a_list_that_is_used_once_ends_as_done(strategy, robots, tmp_path):
    found = run(save(tmp_path, [5, 16, 15, 14], {"taskAssignmentStrategy": strategy}))
    assert found["status"] == "done"
    assert [(cell(task["goal"]), task["robot"][1]) for task in found["tasks"]] == [
        *zip([5, 16, 15, 14], robots, strict=True)
    ]


@pytest.mark.parametrize("options", [(), ("--loss", 0.1), ("--robots", 3)])
def test_a_pool_keeps_its_size_and_its_order(options, tmp_path, caplog):
    errands = [[5, 12], [3, 3, 14, 1], [16]]
    found = run(save(tmp_path, ["5,12", "3,3,14,1", "16"], POOL | {"agentCounter": 3}), "--steps", 50, *options)
    tasks = found["tasks"]
    size = int(1.5 * len(found["robots"]))
    finishes = sorted(task["finished"] for task in tasks if task["finished"] is not None)
    assert (len(finishes) > 8, size, "no delays" in caplog.text) == (True, 4 if 3 in options else 3, True)
    for task in tasks:
        stops = [cell(stop) for stop in (task["start"], *task.get("via", ()), task["goal"])]
        assert stops == (errands[task["id"] % 3] if task["id"] % 3 < 2 else [16, 16])
    delays = [task["release"] - finish for task, finish in zip(tasks[size:], finishes, strict=False)]
    assert min(delays) >= 0
    assert max(delays) <= (1 if "--loss" not in options else 10)


def test_a_crowds_pool_is_planned_on_lanes_as_endless_work(tmp_path):
    tasks = [f"{7 * n % 400},{(11 * n + 3) % 400}" for n in range(200)]
    file = save(tmp_path, tasks, POOL | {"teamSize": 200}, range(0, 400, 2), " ".join(["." * 20] * 20))
    assert LANES in {replan[3] for replan in run(file, "--steps", 2)["trace"]["replans"]}


def test_a_lone_robot_on_its_only_goal_finishes_one_task_a_step(tmp_path):
    found = run(save(tmp_path, [0], ROBIN | {"teamSize": 1}), "--steps", 9)
    assert [task["finished"] for task in found["tasks"] if task["finished"] is not None] == [*range(1, 10)]


@pytest.mark.parametrize(
    ("tasks", "keys", "message"),
    [
        ([7], ROBIN, r"t, line 3: cell 7: \[1, 1\] is a blocked"),
        ([99], POOL, "outside"),
        (["1,2"], ROBIN, "line 3: expected one whole number"),
        (["1,x"], POOL, "whole numbers"),
        ([], POOL, "the count is 0"),
        ([1], POOL | {"teamSize": 4}, "a count of 4 or more"),
        ([1], {"taskAssignmentStrategy": "best"}, "one of roundrobin, roundrobin_fixed, greedy"),
        ([1], POOL | {"numTasksReveal": 0}, "numTasksReveal: expected a number"),
        ([1], POOL | {"mapFile": None}, "mapFile: expected text"),
    ],
)
def test_a_bad_instance_is_refused_with_its_place(tasks, keys, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read_instance(save(tmp_path, tasks, keys))


def test_a_goal_must_be_within_reach_of_each_robot_that_will_get_it(tmp_path):
    rows = "...@.. ...@.. ...@.."
    assert len(read_instance(save(tmp_path, [1, 5], ROBIN, rows=rows)).tasks) == 2
    with pytest.raises(InputError, match=r"line 3: robot 1 cannot reach its goal \[1, 0\]"):
        read_instance(save(tmp_path, [1, 5, 2], ROBIN, rows=rows))
    with pytest.raises(InputError, match="line 4: no robot can reach"):
        read_instance(save(tmp_path, [5, "1,5"], POOL, rows=rows))


@pytest.mark.parametrize("options", [("--clock", "seconds"), ("--allocator", "manhattan"), ("--tasks", 3)])
def test_an_option_that_would_change_the_instance_is_refused(options, tmp_path):
    assert prism_here("run", save(tmp_path, [5], ROBIN), *options).returncode == 2
