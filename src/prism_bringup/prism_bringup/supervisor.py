"""Starts a fleet's processes where `ros2 launch` is not installed, and leaves none behind."""

import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Collection, Mapping
from pathlib import Path

from prism_bringup.node_list import ProcessSpec
from prism_bringup.prepare import Fleet

_GRACE_SECONDS = 10.0
_MOST_RESTARTS = 5  # of one process, within
_RESTART_SECONDS = 60.0


def start(process: ProcessSpec, parameter_file: Path, environment: Mapping[str, str]) -> subprocess.Popen[bytes]:
    """It gets its own session, so that only this program signals it, and it ends itself if this program dies."""
    command = [sys.executable, "-m", "prism_bringup.container", *process.arguments]
    return subprocess.Popen(
        [*command, "--ros-args", "--params-file", str(parameter_file)],
        env={
            "RCUTILS_CONSOLE_OUTPUT_FORMAT": "[{severity}] {name}: {message}",
            "ROS_LOG_DIR": str(parameter_file.parent / "log"),
            "OPENBLAS_NUM_THREADS": "1",
            **environment,
            "PRISM_PARENT": str(os.getpid()),
        },
        stdin=subprocess.DEVNULL,
        start_new_session=True,
    )


def stop(children: Collection[subprocess.Popen[bytes]]) -> None:
    for child in children:
        child.send_signal(signal.SIGTERM)
    deadline = time.monotonic() + _GRACE_SECONDS
    for child in children:
        try:
            child.wait(max(0.0, deadline - time.monotonic()))
        except subprocess.TimeoutExpired:
            child.kill()
            child.wait()


def run_fleet(fleet: Fleet, environment: Mapping[str, str], interrupted: threading.Event) -> int:
    """Run until the mission ends or `interrupted` is set, restarting what dies. Returns the exit status."""
    environment = {**environment, **fleet.environment}
    children: list[subprocess.Popen[bytes]] = []
    deaths: list[list[float]] = [[] for _ in fleet.processes]
    try:
        for process in fleet.processes:
            children.append(start(process, fleet.parameter_file, environment))
        while not interrupted.is_set():
            for place, process in enumerate(fleet.processes):
                if (status := children[place].poll()) is None:
                    continue
                if status == 2 or (process.ends_the_run and status >= 0):
                    return status if process.label == "station" else max(status, 1)
                deaths[place] = [when for when in deaths[place] if when > time.monotonic() - _RESTART_SECONDS]
                deaths[place].append(time.monotonic())
                is_fatal = process.ends_the_run or len(deaths[place]) > _MOST_RESTARTS
                fate = "ending the run" if is_fatal else "starting it again"
                print(f"prism: the process of {process.label} ended with status {status}; {fate}", file=sys.stderr)
                if is_fatal:
                    return 1
                children[place] = start(process, fleet.parameter_file, environment)
            time.sleep(0.1)
        return 1
    finally:
        stop(children)
