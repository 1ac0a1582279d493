"""Runs another project's program, and leaves none of its processes behind.

usage: python -m prism_bringup.process_group PARENT_PID COMMAND...

Gazebo needs this. It passes no signal on to its children, it can hang as it ends, and it outlives a killed parent.
"""

import contextlib
import os
import signal
import subprocess
import sys
import time
from collections.abc import Sequence

from prism_bringup.shared_locks import share_locks

_GRACE_SECONDS = 3.0  # less than `ros2 launch` gives this process


def keep(parent: int, command: Sequence[str]) -> int:
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda received, _: signals.append(received))
    try:
        child = subprocess.Popen(command, stdin=subprocess.DEVNULL, start_new_session=True)
    except OSError as error:
        print(f"prism: {command[0]} cannot be started: {error.strerror}", file=sys.stderr)
        return 1
    while child.poll() is None and not signals and os.getppid() == parent:
        time.sleep(0.05)
    status = child.returncode or 0
    for number in (signal.SIGINT, signal.SIGKILL):
        with contextlib.suppress(ProcessLookupError, subprocess.TimeoutExpired):
            os.killpg(child.pid, number)
            child.wait(_GRACE_SECONDS)
    return status if status >= 0 else 128 - status


def kept(*command: object) -> list[str]:
    """The command line that runs `command` under this module, with the current process as the parent."""
    return [sys.executable, "-m", "prism_bringup.process_group", str(os.getpid()), *map(str, command)]


if __name__ == "__main__":
    share_locks()
    sys.exit(keep(int(sys.argv[1]), sys.argv[2:]))
