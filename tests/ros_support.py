"""Running real ROS processes from tests."""

import contextlib
import json
import math
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import pytest

from prism_bringup.prepare import ros_distro
from prism_common.formats.mission_file import read_mission
from prism_recording.check import faults
from prism_recording.run_reader import read_run
from support import ROOT, SHARED, independent_check

SWAP = """version: 1
grid: |
  .......
  @.@@@@.
  .......
robots:
  - {name: a, start: [0, 0]}
  - {name: b, start: [6, 0], cmd_vel_stamped: false}
  - {name: c, start: [1, 1], model: kobuki}
tasks:
  - {start: [0, 0], goal: [5, 0], robot: a}
  - {start: [6, 0], goal: [0, 2], robot: b}
  - {start: [4, 2], goal: [2, 2], release: 5}
"""
# For tests of the station, in which the robot's work does not matter.
ONE_TRIP = """version: 1
grid: .....
robots: [{name: a, start: [0, 0], cmd_vel_stamped: false}]
tasks: [{start: [0, 0], goal: [4, 0]}]
"""


def wait_until(condition, what, limit=120):
    deadline = time.monotonic() + limit
    while not condition():
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.05)


@contextlib.contextmanager
def running(command, environment, log, stdin=subprocess.DEVNULL):
    with log.open("w") as output:
        process = subprocess.Popen(list(map(str, command)), env=environment, stdout=output, stderr=output, stdin=stdin)
    try:
        yield process
    finally:
        process.send_signal(signal.SIGINT)
        try:
            process.wait(30)
        finally:
            process.kill()
            print(log.read_text())


@contextlib.contextmanager
def discovery_server(ros, log, address="127.0.0.1", prefix=()):
    """Yields the environment of its clients. `prefix` is a command that runs it on another host."""
    path = os.pathsep.join((ros["PATH"], str(Path(sys.executable).parent)))
    if not (program := shutil.which("fast-discovery-server", path=path)):
        pytest.skip("Fast DDS's discovery server is not installed")
    if "fastrtps" not in (ros.get("RMW_IMPLEMENTATION") or "fastrtps"):
        pytest.skip("only Fast DDS has a discovery server")
    with socket.socket(type=socket.SOCK_DGRAM) as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
    # `fastdds discovery` would leave the server running. From Fast DDS 3 on, it passes this number first.
    usage = subprocess.run([program, "-h"], env=ros, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True).stdout
    mode = [42] if "command index" in usage else []
    with running([*prefix, program, *mode, "-i", 0, "-l", address, "-p", port], ros, log):
        # A TurtleBot 4's set-up script says False wherever there is no terminal.
        yield ros | {"ROS_DISCOVERY_SERVER": f"{address}:{port}", "ROS_SUPER_CLIENT": "False"}


def probe(name, environment, *arguments):
    """Run a program of tests/ros/probes, and return the JSON on its last line."""
    command = [sys.executable, ROOT / "tests" / "ros" / "probes" / f"{name}.py", *arguments]
    result = subprocess.run(list(map(str, command)), env=environment, capture_output=True, text=True, timeout=200)
    assert result.returncode == 0, result.stdout + result.stderr
    return json.loads(result.stdout.splitlines()[-1])


def processes_using(folder, node=""):
    """The ids of live processes with this folder, and so this test's own, and this node on their command line."""
    found = []
    for file in Path("/proc").glob("[0-9]*/cmdline"):
        with contextlib.suppress(OSError):
            if all(word.encode() in file.read_bytes() for word in (str(folder), node)):
                found.append(int(file.parent.name))
    return found


def lab(mission_file, folder, robots=None, rate=25.0, **conditions):
    """The command for bases and motion capture on the wall clock, as the hardware backend finds them in a lab."""
    listed = [robot for robot in read_mission(mission_file).robots if robots is None or robot.name in robots]
    parameters = {
        "mission": str(mission_file),
        "owns_clock": False,
        "rate": rate,
        "pose_rate": rate,
        **conditions,
        "robots": [robot.name for robot in listed],
        "pose_topics": [robot.pose_topic for robot in listed],
        "stamped": [robot.takes_stamped(ros_distro()) for robot in listed],
    }
    name = f"/lab_{listed[0].name}/sim"
    file = folder / f"lab_{listed[0].name}.json"
    file.write_text(json.dumps({name: {"ros__parameters": parameters}}))
    return [sys.executable, "-m", "prism_bringup.container", name, "--ros-args", "--params-file", file]


def checked_run(out, mission, *statuses):
    """The run file, once it has passed the product's check with no tolerance.

    With `mission`, the file of a run that nothing disturbed, it must also be a whole record of that very mission.
    """
    run, read = json.loads((out / "run.json").read_text()), read_run(out / "run.json")
    assert run["clock"] == "seconds"
    assert run["status"] in statuses, run["reason"]
    assert any(read.tracks)
    if mission is not None:
        given = read_mission(mission)
        assert [(t.start, t.goal) for t in read.mission.tasks] == [(t.start, t.goal) for t in given.tasks]
        assert (read.mission.floor, read.mission.names) == (given.floor, given.names)
        for robot, track in zip(given.robots, read.tracks, strict=True):
            assert track[0][0] < 1
            assert math.dist(track[0][1:3], given.floor.centre(robot.start)) < 0.05
            # The check of contact passes over a jump, which it takes for a robot that is carried.
            assert all(math.dist(a[1:3], b[1:3]) < 0.8 * (b[0] - a[0]) + 0.02 for a, b in pairwise(track))
        read = replace(read, mission=given)
        has_stall = any(event.action == "stall" for event in given.events)  # That check wants every robot at home.
        if SHARED.is_dir() and not given.floor.is_measured and not has_stall:
            assert independent_check(out / "run.json", mission) == f"valid, status {run['status']}"
    assert list(faults(read)) == []
    return run


@contextlib.contextmanager
def frozen(folder, node):
    """One that is killed would be started again at once."""
    [process] = processes_using(folder, node)
    os.kill(process, signal.SIGSTOP)
    try:
        yield
    finally:
        os.kill(process, signal.SIGCONT)
