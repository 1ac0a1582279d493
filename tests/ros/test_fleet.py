"""Whole missions on real nodes over DDS."""

import contextlib
import math
import signal

import pytest

from prism_common.formats.mission_file import read_mission
from prism_common.model.demand import with_drawn_tasks
from prism_recording.run_reader import read_run
from ros_support import SWAP, checked_run, probe, processes_using, running
from support import PRISM, ROOT, prism


@pytest.fixture
def mission(tmp_path):
    (tmp_path / "swap.yaml").write_text(SWAP)
    return tmp_path / "swap.yaml"


def test_the_demo_finishes_and_robots_rest_on_cell_centres(demo_out):
    run = checked_run(demo_out, ROOT / "config" / "demo.yaml", "done")
    assert all(task["finished"] is not None for task in run["tasks"])
    for robot in run["robots"]:
        end, x, y, _ = robot["track"][-1]
        assert math.hypot(x % 0.5 - 0.25, y % 0.5 - 0.25) < 0.05
        assert len(robot["track"]) >= 5 * end
    assert processes_using(demo_out) == []


def test_outside_programs_see_the_map_and_plans_and_ctrl_c_leaves_nothing(ros, mission, tmp_path):
    with running([*PRISM, "up", mission, "--speed", 0.5, "--out", tmp_path], ros, tmp_path / "up.log") as up:
        seen = probe("listen", ros)
        up.send_signal(signal.SIGINT)
        assert up.wait(60) == 1
    assert seen["map"] == ["map", 0.5, 7, [0] * 7 + [100, 0, 100, 100, 100, 100, 0] + [0] * 7]
    assert seen["plan"] == ["map", 2.75, 1.25]
    checked_run(tmp_path, mission, "interrupted")
    assert processes_using(tmp_path) == []


def test_an_impossible_mission_ends_as_unsolvable(ros, tmp_path):
    mission = tmp_path / "corridor.yaml"
    mission.write_text(
        "{version: 1, grid: '....', robots: [{name: a, start: [0, 0]}, {name: b, start: [3, 0]}], tasks: ["
        "{start: [0, 0], goal: [2, 0], robot: a}, {start: [3, 0], goal: [1, 0], robot: b}]}"
    )
    assert prism("up", mission, "--speed", 20, "--out", tmp_path, env=ros).returncode == 1
    assert "a from" in checked_run(tmp_path, mission, "unsolvable")["reason"]


@pytest.mark.deep
def test_a_demand_gives_the_tasks_that_its_seed_gives_without_ros(ros, tmp_path):
    mission = tmp_path / "demand.yaml"
    mission.write_text(
        "{version: 1, grid: '....', robots: [{name: a, start: [0, 0]}], "
        "demand: {between: [[0, 0], [1, 0], [3, 0]], rate: 20/min, until: 9s}}"
    )
    assert prism("up", mission, "--seed", 3, "--speed", 20, "--out", tmp_path, env=ros).returncode == 0
    drawn = [with_drawn_tasks(read_mission(mission), seed).tasks for seed in (3, 0)]
    assert read_run(tmp_path / "run.json").mission.tasks == drawn[0] != drawn[1]


def test_the_station_and_robot_launch_files_run_a_mission_together(ros, launch_command, mission, tmp_path):
    common = [f"mission:={mission}", f"out:={tmp_path}", "backend:=sim"]
    with contextlib.ExitStack() as stack:
        for name in "abc":
            command = [*launch_command, "robot.launch.py", *common, f"robot:={name}"]
            stack.enter_context(running(command, ros, tmp_path / f"{name}.log"))
        with running([*launch_command, "station.launch.py", *common, "speed:=5"], ros, tmp_path / "log") as station:
            assert station.wait(200) == 0
    checked_run(tmp_path, mission, "done")
    assert processes_using(tmp_path) == []


def test_ros2_launch_runs_a_mission_with_tf(ros, launch_command, mission, tmp_path):
    command = [*launch_command, "fleet.launch.py"]
    with running(
        [*command, f"mission:={mission}", f"out:={tmp_path}", "speed:=2"], ros, tmp_path / "log.txt"
    ) as launch:
        x, y = probe("listen", ros, "--tf")["tf"]
        assert launch.wait(200) == 0
    track = checked_run(tmp_path, mission, "done")["robots"][0]["track"]
    assert min(math.dist((x, y), sample[1:3]) for sample in track) < 0.01
    assert processes_using(tmp_path) == []
