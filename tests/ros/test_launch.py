"""The rules of a run on real processes. Those that need `ros2 launch` skip where it is not installed."""

import os
import re
import signal
import subprocess

import pytest

from ros_support import ONE_TRIP, SWAP, checked_run, processes_using, running, wait_until
from support import PRISM

INCLUDING = """
from launch import LaunchDescription
from launch.actions import ExecuteProcess, GroupAction, IncludeLaunchDescription
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution
from launch_ros.actions import PushRosNamespace
from launch_ros.substitutions import FindPackageShare

def generate_launch_description():
    fleet = IncludeLaunchDescription(
        PathJoinSubstitution([FindPackageShare("prism_bringup"), "launch", "fleet.launch.py"]),
        launch_arguments={"mission": LaunchConfiguration("mission")}.items(),
    )
    own = ExecuteProcess(cmd=["sh", "-c", "until [ -e go ]; do sleep 0.1; done; touch lived"], cwd=%r)
    return LaunchDescription([own, GroupAction([PushRosNamespace("east"), fleet])])
"""


@pytest.fixture
def mission(tmp_path):
    (tmp_path / "swap.yaml").write_text(SWAP)
    return tmp_path / "swap.yaml"


@pytest.fixture
def fleet(launch_command, mission, tmp_path):
    return [*launch_command, "fleet.launch.py", f"mission:={mission}", f"out:={tmp_path}"]


def until_logged(log, words, times=1):
    wait_until(lambda: log.read_text().count(words) >= times, f"{words!r} in the log")


@pytest.mark.deep
@pytest.mark.parametrize("starter", ["up", "launch"])
def test_the_recorders_death_ends_nothing_and_the_run_file_is_whole(ros, watcher, mission, tmp_path, starter, request):
    mission.write_text(ONE_TRIP)
    command, log = [*PRISM, "up", mission, "--out", tmp_path, "--speed", 2], tmp_path / "log.txt"
    if starter == "launch":
        command = [*request.getfixturevalue("fleet"), "speed:=2"]
    with running(command, ros, log) as process:
        watcher.follow("a")
        watcher.until_driving("a")
        watcher.trigger("/prism/stop")  # so that the mission outlasts both deaths
        for deaths, number in enumerate((signal.SIGKILL, signal.SIGTERM), 1):
            os.kill(*processes_using(tmp_path, "/prism/recorder"), number)
            until_logged(log, "taken from the bag", deaths)
        watcher.trigger("/prism/resume")
        assert process.wait(200) == 0
    for robot in checked_run(tmp_path, mission, "done")["robots"]:
        times = [0, *(sample[0] for sample in robot["track"])]
        assert len(times) >= 5 * times[-1]
        assert times[1] < 1
    assert log.read_text().count("run file:") == 1
    assert "lack" not in log.read_text()


def test_on_hardware_the_station_gives_up_only_at_a_start_limit_that_the_user_set(ros, mission, tmp_path):
    (tmp_path / "limit.yaml").write_text("/**/recorder: {ros__parameters: {start_limit: 0.5}}")
    options = ["--backend", "hardware", "--station", "--out", tmp_path, "--parameters", tmp_path / "limit.yaml"]
    with running([*PRISM, "up", mission, *options], ros, tmp_path / "log.txt") as up:
        assert up.wait(100) == 1
    assert "the mission has not begun after 0.5 s" in (tmp_path / "log.txt").read_text()


def test_launch_fails_on_bad_input_without_a_traceback(ros, launch_command, tmp_path):
    command = [*launch_command, "fleet.launch.py", "mission:=demo", "backend:=hardware"]
    with running(command, ros, tmp_path / "log.txt") as launch:
        assert launch.wait(60) == 1
    assert "real robots need a mission file" in (tmp_path / "log.txt").read_text()
    assert "Traceback" not in (tmp_path / "log.txt").read_text()


def test_included_in_a_namespace_it_ends_only_its_own_and_the_launch_fails(ros, fleet, mission, tmp_path):
    (tmp_path / "own.launch.py").write_text(INCLUDING % str(tmp_path))
    command = [*fleet[:3], tmp_path / "own.launch.py", *fleet[5:], "speed:=5", "time_limit:=5"]
    log = tmp_path / "log.txt"
    with running(command, ros, log) as launch:
        until_logged(log, "prism: the mission was not completed")
        assert processes_using(tmp_path, "container") == []
        (tmp_path / "go").touch()
        assert launch.wait(60) == 1
    assert (tmp_path / "lived").exists()
    assert "[east.prism.dispatcher]: 3 robots are ready" in log.read_text()
    checked_run(tmp_path, mission, "timeout")


@pytest.fixture(params=["no terminal", "terminal"])
def stdin(request):
    """`docker stop` signals the launch alone, even if it has a terminal."""
    ends = os.openpty()
    yield ends[1] if request.param == "terminal" else subprocess.DEVNULL
    for end in ends:
        os.close(end)


def test_sigint_ends_a_launch_quietly_and_at_once(ros, fleet, mission, tmp_path, stdin):
    with running(fleet, ros, tmp_path / "log.txt", stdin) as launch:
        until_logged(tmp_path / "log.txt", "robots are ready")
        launch.send_signal(signal.SIGINT)
        assert launch.wait(60) == 0
    assert "process has died" not in (tmp_path / "log.txt").read_text()
    assert not re.search(r"process\[watchdog.*failed to terminate", (tmp_path / "log.txt").read_text())
    checked_run(tmp_path, mission, "interrupted")


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_robots_stop_and_nodes_end_when_launch_is_killed(ros, watcher, fleet, mission, tmp_path, number):
    with running(fleet, ros, tmp_path / "log.txt") as launch:
        watcher.follow("b")
        watcher.until_driving("b")
        launch.send_signal(number)
        watcher.until(lambda: not processes_using(tmp_path), "the nodes to end")
    watcher.until_standing("b")
    checked_run(tmp_path, mission, "interrupted")


@pytest.mark.parametrize("program", ["prism_tools prism", "prism_planner planner", "prism_station tracker"])
def test_ros2_run_finds_a_program(ros, launch_command, program):
    command = [*launch_command[:2], "run", *program.split(), "--help"]
    assert subprocess.check_output(command, env=ros, text=True).startswith(f"usage: {program.split()[1]} ")
