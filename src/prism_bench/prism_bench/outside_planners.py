"""Runs a user's own build of Guided PIBT or EPIBT on a lifelong instance, and reads how many goals it reached.

Neither program writes its paths, so its own check must be trusted. Times are processor times, measured from outside.
"""

import csv
import json
import os
import re
import signal
import subprocess
import tempfile
import threading
from collections.abc import Sequence
from pathlib import Path

from prism_bench.goal_streams import COMPLETE, INVALID, Cost, Score
from prism_common.formats.league import Instance
from prism_common.formats.movingai import map_text
from prism_common.model.errors import InputError
from prism_dispatch.ending import Status

PLANNERS = {"guided-pibt": "Guided PIBT", "epibt": "EPIBT"}
_EPIBT_IS_READY = b"The preparation is over"
_EPIBT_SETTINGS = {
    "map_type": "RANDOM",  # EPIBT uses this only for guidance, which is off.
    "planner_type": "EPIBT",
    "scheduler_type": "CONST",
    "graph_guidance_type": "DISABLE",
    "map_file": "floor.map",
    "agents_path": "agents.csv",
    "tasks_path": "tasks.csv",
    "output_path": "out",
    "step_time": 3_600_000,  # ms; so that a busy machine does not cut a step short
}


def measure_outside(planner: str, binary: Path, instance: Instance, steps: int, limit: float) -> tuple[Score, Cost]:
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        if planner == "epibt":
            options = [_write_for_epibt(instance, steps, scratch)]
        else:
            options = ["-i", str(instance.files[0].absolute()), "-o", "out.json", "--simulationTime", str(steps)]
        try:
            is_in_time, seconds, cost = _run([str(binary.absolute()), *options], scratch, limit)
            if not is_in_time:
                return Score(Status.TIMEOUT.value, 0, seconds), cost
            status, goals = _read_epibt(scratch, binary) if planner == "epibt" else _read_guided_pibt(scratch)
        except (OSError, KeyError, TypeError, ValueError) as error:
            raise InputError(f"did not run as {PLANNERS[planner]} does: {error!r}", binary) from None
    return Score(status, goals / steps, seconds), cost


def _run(command: Sequence[str], folder: Path, limit: float) -> tuple[bool, float, Cost]:
    setup = peak_mb = None
    is_late = threading.Event()
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:

        def end_it() -> None:
            is_late.set()
            os.kill(process.pid, signal.SIGKILL)

        timer = threading.Timer(min(limit, threading.TIMEOUT_MAX), end_it)
        timer.start()
        for line in process.stdout or ():
            if line.startswith(_EPIBT_IS_READY):
                setup = _seconds_so_far(process.pid)
            peak_mb = _peak_mb_so_far(process.pid) or peak_mb
        os.waitid(os.P_PID, process.pid, os.WEXITED | os.WNOWAIT)  # The id must not be reused while the timer runs.
        timer.cancel()
        timer.join()
        usage = os.wait4(process.pid, 0)[2]
    return not is_late.is_set(), round(usage.ru_utime + usage.ru_stime, 3), Cost(setup, peak_mb)


def _seconds_so_far(process: int) -> float:
    fields = Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def _peak_mb_so_far(process: int) -> int | None:
    """None after the process has ended. The figure from `wait4` is not used, because it counts the parent's memory."""
    found = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{process}/status").read_text(errors="replace"))
    return round(int(found[1]) / 1024) if found else None


def _write_for_epibt(instance: Instance, steps: int, folder: Path) -> str:
    """Write EPIBT's input files. Returns the name of the settings file."""
    places = map(instance.grid.xy, instance.starts)
    files = {
        "floor.map": map_text(instance.grid).splitlines(),
        "agents.csv": ["agent id,row,col", *(f"{robot},{y},{x}" for robot, (x, y) in enumerate(places))],
        "tasks.csv": ["targets", *(str(cells[0]) for cells in instance.tasks)],
        "run.config": [f"{key}={value}" for key, value in (_EPIBT_SETTINGS | {"steps_num": steps}).items()],
    }
    for name, lines in files.items():
        (folder / name).write_text("\n".join(lines) + "\n")
    return "run.config"


def _read_epibt(folder: Path, binary: Path) -> tuple[str, int]:
    metrics = {row[0]: row[-1] for row in csv.reader((folder / "out/0/metrics.csv").read_text().splitlines()) if row}
    if metrics["task type"] != "LMAPF":
        raise InputError("counts turns as steps: build EPIBT with ENABLE_ROTATE_MODEL off", binary)
    return COMPLETE, int(metrics["finished tasks"])


def _read_guided_pibt(folder: Path) -> tuple[str, int]:
    answer = json.loads((folder / "out.json").read_text())
    return COMPLETE if answer["AllValid"] == "Yes" else INVALID, int(answer["numTaskFinished"])
