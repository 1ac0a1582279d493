"""Whole missions on Gazebo, judged by its true poses. `make test` has only the first."""

import json

import pytest

from gazebo_support import check_finished, on_gazebo, tight_mission, written
from prism_common.model.robot_models import MODELS
from ros_support import running
from support import ROOT, prism

pytestmark = pytest.mark.usefixtures("gazebo")

SHORT = """version: 1
grid: |
  ...
  ...
robots: [{name: a, start: [0, 0], model: turtlebot4}]
tasks: [{start: [0, 0], goal: [1, 1]}]
obstacles: [{at: [2, 0], until: 1}]
people: [{path: [[2, 1], [1, 1]]}]
"""
BOX_AND_PERSON = """
obstacles: [{at: [4, 1], size: 0.4, from: 15s, until: 72s}]
people: [{path: [[1, 1], [1, 5], [7, 5]], speed: 0.4, from: 20s}]
"""


def check_cost(run, mission):
    result = prism("run", mission, "--clock", "seconds", "--out", mission.with_suffix(".json"))
    assert result.returncode == 0, result.stdout + result.stderr
    virtual = json.loads(mission.with_suffix(".json").read_text())["sum_of_costs"]
    print(f"sum of costs {run['sum_of_costs']:.0f} s, and {virtual:.0f} s on the virtual clock")
    assert run["sum_of_costs"] == pytest.approx(virtual, rel=0.1)


def check_drift(gazebo_run):
    print(f"odometry is off by {1000 * gazebo_run.drift():.1f} mm at most")
    assert gazebo_run.drift() < 0.02


def test_a_short_mission(ros, watcher, tmp_path):
    with on_gazebo(watcher, ros, written(tmp_path, SHORT)) as gazebo_run:
        run = gazebo_run.finish()
    check_drift(gazebo_run)
    box, person = run["obstacles"]
    assert person["track"][-1][1:] == pytest.approx([1, 1], abs=0.15)
    assert box["track"][-1][0] == pytest.approx(3, abs=0.6)


@pytest.mark.gazebo
@pytest.mark.parametrize("model", MODELS)
def test_each_model_makes_way_in_its_least_cells(ros, watcher, tmp_path, model):
    mission = tight_mission(tmp_path, model)
    with on_gazebo(watcher, ros, mission) as gazebo_run:
        gazebo_run.finish()
    check_finished(tmp_path / "my run #1", mission)
    check_drift(gazebo_run)


@pytest.mark.gazebo
def test_the_demo(ros, watcher, tmp_path):
    mission = written(tmp_path, (ROOT / "config" / "demo.yaml").read_text())
    with on_gazebo(watcher, ros, mission) as gazebo_run:
        run = gazebo_run.finish()
    check_cost(run, mission)
    check_drift(gazebo_run)


@pytest.mark.gazebo
def test_a_working_day_with_a_box_and_a_person(ros, watcher, tmp_path):
    from rclpy.qos import qos_profile_sensor_data as best_effort
    from sensor_msgs.msg import BatteryState

    mission = written(tmp_path, (ROOT / "config" / "working-day.yaml").read_text() + BOX_AND_PERSON)
    levels = []
    watcher.node.create_subscription(
        BatteryState, "/tb2/battery_state", lambda m: levels.append(m.percentage), best_effort
    )
    with on_gazebo(watcher, ros, mission) as gazebo_run:
        run = gazebo_run.finish()
    assert min(levels) < levels[0] < 0.5 < max(levels)
    box, person = (obstacle["track"] for obstacle in run["obstacles"])
    assert box[0][0] >= 15
    assert box[-1][0] == pytest.approx(72, abs=0.6)
    assert person[-1][1:] == pytest.approx([7, 5], abs=0.1)
    check_cost(run, mission)
    check_drift(gazebo_run)


@pytest.mark.gazebo
def test_ros2_launch_finishes_a_mission(ros, launch_command, tmp_path):
    mission = tight_mission(tmp_path, "burger")
    command = [*launch_command, "fleet.launch.py", f"mission:={mission}", f"out:={tmp_path}", "backend:=gazebo"]
    with running(command, ros, tmp_path / "log.txt") as launch:
        assert launch.wait(600) == 0
    check_finished(tmp_path, mission)
