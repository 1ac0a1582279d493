"""Runs a fleet's processes for `prism up`, without `ros2 launch`. It leaves no process behind."""

import signal
import subprocess
import sys
import threading
import time
from collections.abc import Mapping, Sequence

from prism_bringup.prepare import Fleet
from prism_bringup.program import Program
from prism_bringup.supervision import POLL_SECONDS, RESTARTED, Supervision, grace_seconds, other_programs


def run_fleet(fleet: Fleet, environment: Mapping[str, str], interrupted: threading.Event) -> int:
    """Run until the mission ends or `interrupted` is set, restarting what dies. Returns the exit status."""
    return supervise(fleet, other_programs(fleet), environment, interrupted)


def supervise(
    fleet: Fleet, others: Sequence[Program], environment: Mapping[str, str], interrupted: threading.Event
) -> int:
    """Run the fleet's nodes, and these other programs with them."""
    supervision = Supervision(fleet, list(others))
    environment = {
        "RCUTILS_CONSOLE_OUTPUT_FORMAT": "[{severity}] {name}: {message}",
        "ROS_LOG_DIR": str(fleet.parameter_file.parent / "log"),
        **environment,
        **supervision.environment,
    }
    children: dict[int, subprocess.Popen[bytes]] = {}  # by place in the list of programs
    try:
        for place, program in enumerate(supervision.programs):
            children[place] = _start(program, environment)
        _watch(supervision, children, environment, interrupted)
    finally:
        _stop({child: grace_seconds(supervision.programs[place]) for place, child in children.items()})
    for place, child in children.items():
        _say(supervision.on_stopped(place, child.returncode))
    return supervision.finish()


def _watch(
    supervision: Supervision,
    children: dict[int, subprocess.Popen[bytes]],
    environment: Mapping[str, str],
    interrupted: threading.Event,
) -> None:
    restart_at: dict[int, float] = {}
    while not interrupted.is_set():
        if cause := supervision.check():
            _say(cause)
            return
        for place, program in enumerate(supervision.programs):
            if place in children and (status := children[place].poll()) is not None:
                del children[place]
                verdict = supervision.on_exit(place, status, time.monotonic())
                _say(verdict.message)
                if verdict.restart_after is None:
                    return
                restart_at[place] = time.monotonic() + verdict.restart_after
            if place not in children and time.monotonic() >= restart_at[place]:
                children[place] = _start(program, environment, RESTARTED)
        time.sleep(POLL_SECONDS)


def _say(message: str) -> None:
    if message:
        print(f"prism: {message}", file=sys.stderr)


def _start(program: Program, environment: Mapping[str, str], more: Sequence[str] = ()) -> subprocess.Popen[bytes]:
    """The child gets its own session, so that only this program sends it signals."""
    return subprocess.Popen(
        [*program.command, *more],
        env={**environment, **program.environment},
        stdin=subprocess.DEVNULL,
        start_new_session=True,
    )


def _stop(graces: Mapping[subprocess.Popen[bytes], float]) -> None:
    for child in graces:
        child.send_signal(signal.SIGTERM)
    told_at = time.monotonic()
    for child in sorted(graces, key=graces.__getitem__):
        try:
            child.wait(max(0.0, told_at + graces[child] - time.monotonic()))
        except subprocess.TimeoutExpired:
            child.kill()
            child.wait()
