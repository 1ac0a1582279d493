"""Robots that drive without the station, on real nodes."""

import json
import math
import os
import re
import signal
import subprocess

import pytest

from browser import chromium
from console_support import address_in
from prism_common.formats.mission_file import read_mission
from ros_support import checked_run, lab, probe, processes_using, running, wait_until
from support import PRISM, ROOT

# The far end has no Wi-Fi, and is out of radio range of the near end. Robot a waits there until its task is cancelled.
FAR_END = """version: 1
alone_for: 10min
radio: {range: 2.5m}
grid: |
  .........
  .........
zones: [{area: [[5, 0], [8, 1]], wifi: false}]
robots: [{name: a, start: [3, 0]}, {name: b, start: [0, 1]}]
tasks: [{start: [3, 0], goal: {at: [7, 0], confirm: 1h}, robot: a}]
"""
# Each robot drives to and fro in its own row, for longer than any test lasts.
SHUTTLES = """version: 1
alone_for: forever
radio: {range: 4m}
grid: |
  .....
  .....
  .....
robots:
  - {name: a, start: [0, 0], cmd_vel_stamped: false}
  - {name: b, start: [0, 2], cmd_vel_stamped: false, marker_offset: [0.001, 0, 0]}
tasks:
""" + "".join(f"  - {{start: [0, {y}], goal: [4, {y}], robot: {name}}}\n" for name, y in 20 * [("a", 0), ("b", 2)])


def prism_says(environment, *arguments):
    result = subprocess.run([*PRISM, *arguments], env=environment, capture_output=True, text=True, timeout=100)
    return result.returncode, result.stdout


def up_in_simulation(mission, out, *more):
    return [*PRISM, "up", mission, "--speed", 20, "--out", out, *more]


def test_a_robot_out_of_earshot_is_named_and_gets_its_news_from_another(ros, tmp_path):
    (tmp_path / "far.yaml").write_text(FAR_END)
    with running(up_in_simulation(tmp_path / "far.yaml", tmp_path), ros, tmp_path / "log.txt") as up:
        assert probe("out_of_earshot", ros) == {
            "states": ["out_of_earshot", "idle"],
            "is_old": [True, False],
            "unacknowledged": ["a"],
            "cancel": "a has not heard of the cancel yet, and may still finish task 0",
        }
        assert up.wait(100) == 0
    run = checked_run(tmp_path, None, "done")
    assert [bool(task.get("cancelled")) for task in run["tasks"]] == [True, False]
    assert max(sample[1] for sample in run["robots"][0]["track"]) > 3.7  # which only the robot itself has seen


@pytest.mark.deep
@pytest.mark.parametrize("name", ["neighbour-takes-over", "no-wifi-in-the-far-room", "station-down"])
def test_a_field_mission_ends_as_on_the_virtual_clock(ros, tmp_path, name):
    mission = ROOT / "tests" / "cases" / "alone" / f"{name}.yaml"
    with running(up_in_simulation(mission, tmp_path, "--speed", 100), ros, tmp_path / "log.txt") as up:
        assert up.wait(600) == 0
    latest = 3 * int(re.search(r"# tasks by: (\d+)", mission.read_text())[1])
    run = checked_run(tmp_path, mission, "done")
    assert max(task["finished"] for task in run["tasks"]) <= latest


@pytest.mark.deep
def test_with_the_default_permit_a_robot_stands_in_a_zone_with_no_wifi(ros, watcher, tmp_path):
    (tmp_path / "far.yaml").write_text(FAR_END.replace("alone_for: 10min\n", ""))
    watcher.follow_true_poses()
    with running(up_in_simulation(tmp_path / "far.yaml", tmp_path), ros, tmp_path / "log.txt"):
        watcher.until(lambda: watcher.true_tracks[0] and watcher.true_tracks[0][-1][1] > 2.5, "a to enter the zone")
        assert watcher.let_pass(10)[-1][1] < 2.7


@pytest.mark.deep
def test_the_console_and_the_commands_show_no_old_news_as_present(ros, tmp_path):
    (tmp_path / "far.yaml").write_text(FAR_END)
    command, log = up_in_simulation(tmp_path / "far.yaml", tmp_path, "--view", "--speed", 3), tmp_path / "log.txt"
    with running(command, ros, log), chromium() as browser:
        browser.open(address_in(log))
        browser.wait(lambda: re.search(r"out of earshot, had task 0\s+Last heard \d+ s ago", browser.text("#robots")))
        assert "carried by a, last heard" in browser.text("#task-list")
        assert browser.driver.execute_script("return page.viewer.snapshot.conditions[0]") == "unseen"
        assert browser.driver.execute_script("return page.viewer.run.path(0, page.viewer.time)") == []
        browser.find("#stop").click()
        browser.wait(lambda: browser.text("#alerts").endswith("may be moving: a"))
        assert browser.text("#status") == "stopping"
        browser.driver.save_screenshot(str(tmp_path / "console.png"))

        def names_only_a():
            """A stop waits only a moment for answers, so on a busy machine it may name b too."""
            status, words = prism_says(ros, "fleet", "stop")
            assert status == 1
            return re.search(r"moving: a\na is out of earshot, last heard \d+ \w+ ago\n$", words)

        wait_until(names_only_a, "b to acknowledge a stop in time")
        assert "carried by a (last heard" in prism_says(ros, "task", "list")[1]
        assert re.search(r"a +out_of_earshot +task 0 +last heard", prism_says(ros, "robot", "list")[1])
        browser.find("#resume").click()
        browser.wait(lambda: browser.text("#status") == "running")
        assert browser.errors() == []


class RealFleet:
    """Two robots on the hardware backend, whose bases are simulated on the wall clock."""

    def __init__(self, ros, watcher, folder, launch):
        self.mission = folder / "shuttles.yaml"
        self.mission.write_text(SHUTTLES)
        self._ros, self._watcher, self._folder, self._launch = ros, watcher, folder, launch
        watcher.follow("a", "b")
        watcher.follow_true_poses()

    def bases(self):
        return running(lab(self.mission, self._folder), self._ros, self._folder / "lab.txt")

    def robot(self, name, *, is_new_run=False):
        out = self._folder / name
        if self._launch:
            command = [*self._launch, "robot.launch.py", f"mission:={self.mission}", f"robot:={name}", f"out:={out}"]
            command += ["new_run:=true"] * is_new_run
        else:
            command = [*PRISM, "up", self.mission, "--backend", "hardware", "--robot", name, "--out", out]
            command += ["--new-run"] * is_new_run
        return running(command, self._ros, self._folder / f"{name}.txt")

    def station(self, verb, *more):
        command = [*PRISM, verb, self.mission, "--out", self._folder / verb, *more]
        return running(command, self._ros, self._folder / f"{verb}.txt")

    def memory(self, name):
        return json.loads((self._folder / name / "robots" / name / "peer.json").read_text())

    def until_both_drive(self):
        self._watcher.commands.clear()
        for name in "ab":
            self._watcher.until_driving(name)

    def check_both_stand(self):
        self._watcher.let_pass(1.5)
        first = [len(track) for _, track in sorted(self._watcher.true_tracks.items())]
        self._watcher.let_pass(3)
        for robot, since in enumerate(first):
            track = self._watcher.true_tracks[robot][since:]
            assert max(math.dist(sample[1:], track[0][1:]) for sample in track) < 1e-6

    def until_joined(self):
        self._watcher.state = None
        self._watcher.until(lambda: self._watcher.state, "the station to join")

    def until_gone(self, verb):
        self._watcher.until(lambda: not processes_using(self._folder / verb), "the station's nodes to end")


@pytest.mark.deep
@pytest.mark.parametrize("starter", ["up", "launch"])
def test_robots_need_no_station_and_keep_their_run_until_a_new_one_is_asked_for(
    ros, watcher, tmp_path, starter, request
):
    fleet = RealFleet(ros, watcher, tmp_path, starter == "launch" and request.getfixturevalue("launch_command"))
    with fleet.bases(), fleet.robot("b"):
        with fleet.robot("a"):
            fleet.until_both_drive()
            run = fleet.memory("a")["run"]
            assert fleet.memory("b")["run"] == run
        with fleet.robot("a"):
            fleet.until_both_drive()
            assert fleet.memory("a")["run"] == run
        with fleet.robot("a", is_new_run=True):
            watcher.until(lambda: fleet.memory("b")["run"] > run, "b to follow into the new run")
            fleet.until_both_drive()
            assert fleet.memory("a")["run"] == fleet.memory("b")["run"]


@pytest.mark.deep
def test_only_ctrl_c_on_a_station_stops_the_robots(ros, watcher, tmp_path):
    fleet, as_station = RealFleet(ros, watcher, tmp_path, None), ("up", "--backend", "hardware", "--station")
    with fleet.bases(), fleet.robot("a"), fleet.robot("b"):
        fleet.until_both_drive()
        with fleet.station("console") as console:
            fleet.until_joined()
            assert len(watcher.state.tasks) == len(read_mission(fleet.mission).tasks)
        assert console.returncode == 0
        watcher.let_pass(1)
        fleet.until_both_drive()
        with fleet.station(*as_station) as station:
            fleet.until_joined()
            station.send_signal(signal.SIGKILL)
            fleet.until_gone("up")
        watcher.let_pass(1)
        fleet.until_both_drive()
        with fleet.station(*as_station):
            fleet.until_joined()
        fleet.check_both_stand()
        assert "have not acknowledged" not in (tmp_path / "up.txt").read_text()
        os.kill(*processes_using(tmp_path / "b", "/b/peer"), signal.SIGKILL)  # It stands after a restart too.
        wait_until(lambda: (tmp_path / "b.txt").read_text().count("it is in run") == 2, "b to start again")
        fleet.check_both_stand()
        with fleet.station("console"):
            wait_until(lambda: "until /prism/resume" in (tmp_path / "console.txt").read_text(), "the console's stop")
            fleet.check_both_stand()
            watcher.trigger("/prism/resume")
            fleet.until_both_drive()
