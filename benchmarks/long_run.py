"""Checks whether memory or response time grows during a long run on ROS.

usage: python benchmarks/long_run.py OUT [MINUTES] [TASKS] [ROBOTS] [kill]

The defaults are 120 minutes of mission time, 5000 tasks and 3 robots. The script runs `prism up` with the sim backend
on an open floor, with all tasks queued from the start. It takes one sample after a tenth of the run, and one at the
end. A sample has each process's memory, and the time for an event. An event is adding or cancelling a task. Its time
lasts until the answer, which comes when the change is saved and published. The dispatcher's processor time for an event
is shown too.

Then the script ends the run with Ctrl-C, and loads its records. With `kill`, it sends SIGKILL to every process instead.
"""

import contextlib
import os
import random
import re
import signal
import statistics
import subprocess
import sys
import time
from pathlib import Path

from prism_bringup.isolation import simulation_environment
from prism_common.ros.environment import enter_ros
from prism_fleet import Fleet, load_result

EVENTS = 400  # in each sample


def write_mission(file: Path, tasks: int, robots: int) -> None:
    rng = random.Random(0)
    cells = [[x, y] for x in range(8) for y in range(1, 6)]
    lines = ["version: 1", "grid: |", *["  ........"] * 6, "robots:"]
    lines += [f"  - {{name: tb{number}, start: {cells[number]}}}" for number in range(robots)]
    lines += ["tasks:", *("  - {{start: {}, goal: {}}}".format(*rng.sample(cells, 2)) for _ in range(tasks))]
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text("\n".join(lines))


def processes(parent: int) -> dict[str, int]:
    """The process ids, by the name of each process's first node."""
    found = {"prism up": parent}
    for child in Path(f"/proc/{parent}/task/{parent}/children").read_text().split():
        found[Path(f"/proc/{child}/cmdline").read_text().split("\0")[3]] = int(child)
    return found


def megabytes(process: int, key: str = "VmRSS") -> float:
    return int(re.findall(rf"{key}:\s+(\d+)", Path(f"/proc/{process}/status").read_text())[0]) / 1024


def processor_seconds(process: int) -> float:
    return sum(int(file.read_text().split()[0]) for file in Path(f"/proc/{process}/task").glob("*/schedstat")) / 1e9


def sample(parent: int) -> dict[str, float]:
    seconds = []
    dispatcher = processes(parent)["/prism/dispatcher"]
    with Fleet() as fleet:
        fleet.tasks()
        spent = -processor_seconds(dispatcher)
        for _ in range(EVENTS // 2):
            began = time.perf_counter()
            fleet.cancel(fleet.submit((0, 0), (1, 0)))
            seconds.append((time.perf_counter() - began) / 2)
        spent += processor_seconds(dispatcher)
    memory = {f"{name}, MB": megabytes(process) for name, process in processes(parent).items()}
    return memory | {"an event, ms": 1000 * statistics.median(seconds), "its processor time, ms": 1000 * spent / EVENTS}


def await_minute(up: subprocess.Popen[bytes], log: Path, minute: float) -> None:
    while float([0, *re.findall(r"finished after (\d+) s", log.read_text()[-2000:])][-1]) < 60 * minute:
        if up.poll() is not None:
            sys.exit(f"the run has ended early; see {log}")
        time.sleep(1)


def main(out: Path, minutes: float, tasks: int, robots: int, *, kills: bool) -> None:
    os.environ.update(simulation_environment())
    enter_ros()
    write_mission(out / "mission.yaml", tasks, robots)
    command = [
        sys.executable,
        "-m",
        "prism_tools",
        "up",
        str(out / "mission.yaml"),
        "--speed",
        "1000",
        "--out",
        str(out),
    ]
    with (log := out / "log.txt").open("w") as output, subprocess.Popen(command, stdout=output, stderr=output) as up:
        try:
            samples = []
            for minute in (minutes / 10, minutes):
                await_minute(up, log, minute)
                samples.append(sample(up.pid))
            for name, early in samples[0].items():
                print(
                    f"{name:28} {early:6.1f} {samples[1][name]:6.1f} {samples[1][name] / early - 1:+5.0%}", flush=True
                )
            ending = processes(up.pid)
            peak = 0.0
            for process in ending.values() if kills else ():
                os.kill(process, signal.SIGKILL)
        finally:
            told_at = time.monotonic()
            up.send_signal(signal.SIGINT)
        while up.poll() is None:
            with contextlib.suppress(OSError, IndexError):
                peak = megabytes(ending["/prism/recorder"], "VmHWM")
            time.sleep(0.05)
    print(f"it ended in {time.monotonic() - told_at:.1f} s" + f"; the recorder's peak was {peak:.1f} MB" * (not kills))
    for record in (out / "run.json", out / "bag")[kills:]:
        result = load_result(record)
        print(f"{record}: {sum(task.finished is not None for task in result.tasks)} tasks in {result.makespan:.0f} s")


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    folder, *numbers = (word for word in sys.argv[1:] if word != "kill")
    main(Path(folder).absolute(), *map(int, numbers + ["120", "5000", "3"][len(numbers) :]), kills="kill" in sys.argv)
