"""Running real ROS processes from tests. Code that needs prism_msgs runs in a child, which has its libraries."""

import contextlib
import json
import signal
import subprocess
import sys
import time
from pathlib import Path

from support import ROOT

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


def wait_until(condition, what, limit=120):
    deadline = time.monotonic() + limit
    while not condition():
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.05)


@contextlib.contextmanager
def running(command, environment, log):
    with log.open("w") as output:
        process = subprocess.Popen(
            list(map(str, command)), env=environment, stdout=output, stderr=output, stdin=subprocess.DEVNULL
        )
    try:
        yield process
    finally:
        process.send_signal(signal.SIGINT)
        try:
            process.wait(30)
        finally:
            process.kill()
            print(log.read_text())


def probe(name, environment, *arguments):
    """Run a program of tests/ros/probes, and return the JSON on its last line."""
    command = [sys.executable, ROOT / "tests" / "ros" / "probes" / f"{name}.py", *arguments]
    result = subprocess.run(list(map(str, command)), env=environment, capture_output=True, text=True, timeout=200)
    assert result.returncode == 0, result.stdout + result.stderr
    return json.loads(result.stdout.splitlines()[-1])


def processes_using(folder):
    """The ids of live processes with this folder on their command line."""
    found = []
    for file in Path("/proc").glob("[0-9]*/cmdline"):
        with contextlib.suppress(OSError):
            if str(folder).encode() in file.read_bytes():
                found.append(int(file.parent.name))
    return found
