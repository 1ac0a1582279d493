"""Faults on real nodes. The bases never time out and truncate commands; poses are best effort."""

import contextlib
import math
import os
import signal
from itertools import pairwise

import pytest

from prism_common.model.motion import wrap
from prism_common.model.robot_models import MODELS
from ros_support import checked_run, frozen, lab, processes_using, running, wait_until
from support import PRISM, prism, prism_here

HALL = """version: 1
grid: |
  .................
  .................
  .................
  .................
  .................
robots:
  - {name: a, start: [0, 0], cmd_vel_stamped: false}
  - {name: b, start: [0, 2], cmd_vel_stamped: false}
"""
TO_AND_FRO = """tasks:
  - {start: [0, 0], goal: [6, 1], robot: a}
  - {start: [0, 2], goal: [6, 0], robot: b}
  - {start: [5, 1], goal: [4, 1], robot: a}
  - {start: [5, 0], goal: [3, 0], robot: b}
"""


@pytest.fixture
def fleet(ros, watcher, tmp_path):
    @contextlib.contextmanager
    def started(tasks, *options):
        (tmp_path / "m.yaml").write_text(HALL + tasks)
        watcher.follow("a", "b")
        with running([*PRISM, "up", tmp_path / "m.yaml", "--out", tmp_path, *options], ros, tmp_path / "up.log") as up:
            watcher.until(lambda: watcher.state, "the mission to begin")
            yield up

    return started


def ends(watcher, up, status=0):
    watcher.until(lambda: up.poll() is not None, "the run to end")
    assert up.returncode == status


def kill(folder, node):
    [process] = processes_using(folder, node)
    os.kill(process, signal.SIGKILL)
    return process


def driven(track):
    return sum(math.dist(a[1:3], b[1:3]) for a, b in pairwise(track))


def turned(track):
    return sum(abs(wrap(b[3] - a[3])) for a, b in pairwise(track))


@pytest.mark.deep
def test_a_stuck_pose_an_unseen_robot_a_cut_link_and_a_stop_that_outlasts_the_station(fleet, watcher, tmp_path):
    # The second trip is long enough that a is still on its way at the last fault, however soon it recovers.
    script = """tasks: [{start: [0, 0], goal: [0, 4], robot: a}, {start: [1, 4], goal: [16, 4], robot: a}]
events:
  - {step: 0, robot: b, action: mute}
  - {step: 11, robot: a, action: stick}
  - {step: 16, robot: a, action: heal}
  - {step: 23, action: stop}
  - {step: 24, action: crash, node: station, down: 1}
  - {step: 29, action: resume}
  - {step: 29, robot: b, action: heal}
  - {step: 31, robot: a, action: cut_off}
  - {step: 33, robot: a, action: heal}
"""
    watcher.follow_true_poses()
    with fleet(script, "--speed", 20) as up:
        ends(watcher, up)
    track = watcher.true_track
    # b stands on the straight way to a's goal.
    assert track(0, 32, 33)[-1][2] < 0.5
    assert min(math.dist(sample[1:3], (0.25, 1.25)) for sample in track(0, 1, 33)) > 2 * MODELS["burger"].radius
    assert driven(track(1, 1, 87)) == 0

    assert driven(track(0, 32, 33)) > 0.15
    assert driven(track(0, 33, 48)) < 0.3
    assert driven(track(0, 34.5, 48)) < 0.01  # It may turn on the spot, to test itself.

    assert driven(track(0, 68, 69)) > 0.15
    assert (driven(track(0, 70, 87)), turned(track(0, 70, 87))) == (0, 0)
    assert (tmp_path / "up.log").read_text().count("starting it again") == 3

    assert driven(track(0, 92, 93)) > 0.05
    assert (driven(track(0, 94, 99)), turned(track(0, 94, 99))) == (0, 0)
    assert all(task["finished"] for task in checked_run(tmp_path, None, "done")["tasks"])


def test_killed_nodes_come_back_and_no_task_is_lost_or_repeated(fleet, watcher, tmp_path):
    from action_user import ActionUser

    user = ActionUser(watcher)
    with fleet(TO_AND_FRO, "--speed", 8, "--keep-running") as up:
        watcher.until_driving("a")
        kill(tmp_path, "/a/planner")  # the leader, and its controller with it
        watcher.until_standing("a")
        watcher.until_driving("a")
        kill(tmp_path, "/prism/relay")
        watcher.until(lambda: watcher.state.tasks[0].finished >= 0, "the first task")
        first = watcher.state.tasks[0]
        watcher.trigger("/prism/stop")  # so that no task is finished before it can be cancelled
        goal = user.send([5, 2], [4, 2])
        result = goal.get_result_async()
        assert user.task_of(goal) == 4
        kill(tmp_path, "/prism/dispatcher")
        assert prism_here("task", "add", "13,4", "0,4", "--robot", "a", "--wait", 60).stdout == "5\n"
        assert prism_here("task", "cancel", 5, "--wait", 60).returncode == 0
        refused = prism_here("task", "add", "99,0", "0,0", "--wait", 60)
        assert (refused.returncode, "outside the map" in refused.stderr) == (2, True)
        watcher.trigger("/prism/resume")
        watcher.until(lambda: sum(task.finished >= 0 for task in watcher.state.tasks) == 5, "the other tasks")
        assert watcher.state.tasks[0] == first
        robot = watcher.state.robots[watcher.state.tasks[4].robot]
        assert user.ending(goal, result) == ("succeeded", 4, robot, "")
        assert [(f.state, f.robot, f.stop) for f in user.feedback(goal)] == [("waiting", "", 0), ("carrying", robot, 1)]
        assert prism_here("task", "list", "--wait", 60).stdout.split("\n")[5].endswith("cancelled")
        wait_until(lambda: "waiting for more tasks" in (tmp_path / "up.log").read_text().split("5 of 6")[-1], "rest")
        up.send_signal(signal.SIGINT)
        ends(watcher, up)
    tasks = checked_run(tmp_path, None, "done")["tasks"]
    assert [task.get("cancelled", False) for task in tasks] == [False] * 5 + [True]
    assert (tmp_path / "up.log").read_text().count("starting it again") == 3


@pytest.mark.deep
def test_a_stalled_robots_work_goes_to_another_and_a_carried_one_finds_a_cell(fleet, watcher, ros, tmp_path):
    with fleet("tasks: [{start: [13, 0], goal: [13, 4], release: 1}]\n", "--speed", 12, "--keep-running") as up:
        watcher.until_driving("a")
        watcher.apply_event("a", "stall")
        watcher.until_health("prism dispatcher", "out of service: a")
        watcher.until(lambda: watcher.state.tasks[0].finished >= 0, "the task")
        assert watcher.state.tasks[0].robot == 1
        watcher.apply_event("a", "carry", 3.4, 1.1)
        watcher.apply_event("a", "heal")
        watcher.until(lambda: watcher.is_at("a", 0.25, 2.25), "a to go home")
        assert "still being tracked" in prism("fleet", "remove", "a", "--wait", 60, env=ros).stderr
        watcher.apply_event("a", "hide")
        watcher.until_health("a tracking", "invalid")
        assert prism("fleet", "remove", "a", "--wait", 60, env=ros).returncode == 0
        assert prism("task", "add", "0,0", "1,0", "--wait", 60, env=ros).returncode == 0
        watcher.until(lambda: watcher.is_at("b", 0.25, 2.25), "b to use the cell that a was last seen on")
        assert up.poll() is None
    checked_run(tmp_path, None, "done", "interrupted")


def test_a_fleet_starts_stopped_drops_bad_messages_and_works_with_half_a_second_of_delay(fleet, watcher, tmp_path):
    from prism_msgs.msg import AnyOrder, Beacon, Orders, RadioFrame, Rest

    from prism_common.ros import topics

    script = "tasks: [{start: [3, 2], goal: [1, 4], robot: a}, {start: [3, 0], goal: [4, 2], robot: b}]\n"
    watcher.follow_true_poses()
    late = "--pose-delay", 0.25, "--command-delay", 0.25
    with fleet(script, "--speed", 12, "--no-relay", "--stopped", *late) as up:
        radio = watcher.node.create_publisher(RadioFrame, topics.SHARED_RADIO, topics.RADIO)
        orders = watcher.node.create_publisher(Orders, "/b/orders", topics.LATCHED)
        orders.publish(Orders(orders=[AnyOrder(rest=[Rest(goal=10**6, hold=1)])]))

        def is_warned():
            radio.publish(RadioFrame(beacons=[Beacon(robot=7)]))
            log = (tmp_path / "up.log").read_text()
            return "robot 7 is not in the fleet" in log and "dropped a message on orders: cell 1000000" in log

        watcher.until(is_warned, "warnings")
        watcher.let_pass(5)
        assert [driven(track) + turned(track) for track in watcher.true_tracks.values()] == [0, 0]
        watcher.trigger("/prism/resume")
        ends(watcher, up)
    checked_run(tmp_path, tmp_path / "m.yaml", "done")
    for track, goal in zip(watcher.true_tracks.values(), [(0.75, 0.25), (2.25, 1.25)], strict=True):
        assert math.dist(track[-1][1:3], goal) < 0.05
        assert turned(track) < 6 * math.pi  # It has not swung to and fro.


@pytest.mark.deep
def test_on_hardware_the_doctor_the_parts_and_both_watchdogs(watcher, ros, tmp_path):
    real, mission, swapped = (tmp_path / name for name in ("real.yaml", "mission.yaml", "swapped.yaml"))
    real.write_text(HALL)
    # The tracking system's origin is not the map's, and so robot a stands off the centre of a cell.
    mission.write_text(HALL + "poses: {transform: [0.6, -0.5, 0]}\ntasks: [{start: [1, 1], goal: [4, 1]}]\n")
    swapped.write_text(
        HALL.replace("name: a,", "name: a, pose_topic: /b/pose,").replace("name: b,", "name: b, pose_topic: /a/pose,")
    )
    watcher.follow("a")
    up = [*PRISM, "up", mission, "--backend", "hardware", "--out", tmp_path]
    with running(lab(real, tmp_path), ros, tmp_path / "lab.log"):
        assert prism("doctor", mission, "--wait", 60, env=ros).stdout.endswith("ready\n")
        assert "the body of b moved in its place" in prism("doctor", swapped, "--drive", "--wait", 60, env=ros).stdout
        with (
            running([*up, "--station", "--robot", "b"], ros, tmp_path / "station.log") as station,
            running([*up, "--robot", "a"], ros, tmp_path / "a.log"),
        ):
            watcher.until(lambda: watcher.state and watcher.state.tasks[0].started >= 0, "the task to start")
            watcher.until_driving("a")
            with frozen(tmp_path, "/prism/watchdog"), frozen(tmp_path, "/a/controller"):
                watcher.until_standing("a")  # Only its own watchdog can have said so.
            watcher.until_driving("a")
            with frozen(tmp_path, "/a/watchdog"), frozen(tmp_path, "/a/controller"):
                watcher.until_standing("a")  # And now only the station's.
            ends(watcher, station)
    track = checked_run(tmp_path, None, "done")["robots"][0]["track"]
    assert math.dist(track[-1][1:3], (2.25, 1.75)) < 0.05


def test_a_new_run_voids_the_old_orders_and_a_signal_leaves_a_driving_base_with_zero(watcher, ros, tmp_path):
    old, new, log = tmp_path / "old.yaml", tmp_path / "new.yaml", tmp_path / "old.log"
    old.write_text(HALL + "tasks: [{start: [0, 0], goal: [13, 0], robot: a}]\n")
    new.write_text(HALL + "tasks: [{start: [0, 1], goal: [0, 4], robot: a}]\n")
    watcher.follow("a")
    watcher.follow_true_poses()
    up = [*PRISM, "up", "--backend", "hardware", "--no-relay", "--out"]
    station, on_robots = tmp_path / "station", tmp_path / "robots"
    with contextlib.ExitStack() as stack:
        stack.enter_context(running(lab(old, tmp_path), ros, tmp_path / "lab.log"))
        abandoned = stack.enter_context(running([*up, station, old, "--station"], ros, log))
        watcher.until_health("prism dispatcher", "waiting for a (its planner has not been heard from)")
        command = [*up, on_robots, old, "--robot", "a", "--robot", "b"]
        robots = stack.enter_context(running(command, ros, tmp_path / "robots.log"))
        watcher.until_driving("a")
        abandoned.kill()
        watcher.until(lambda: not processes_using(station), "the old station to end")
        watcher.until_standing("a")
        left_at = watcher.let_pass(0.3)[-1]

        stack.enter_context(running([*up, station, new, "--station"], ros, tmp_path / "new.log"))
        track = watcher.true_tracks[0]
        watcher.until(lambda: track[-1][2] < 2, "a to set out for the new task")
        assert max(x for _, x, _, _ in track) < left_at[1] + 0.4  # It first takes the nearest cell.

        watcher.until_driving("a")
        with frozen(station, "/prism/watchdog"):
            robots.send_signal(signal.SIGTERM)
            ends(watcher, robots, 1)
            watcher.until_standing("a")
