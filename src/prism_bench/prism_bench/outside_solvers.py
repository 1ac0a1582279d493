"""Runs the user's build of CBSH2-RTC, EECBS or LaCAM3 on one core, and reads the paths and the time that it reports."""

import csv
import re
import resource
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

from prism_bench.cases import Case
from prism_common.model.errors import InputError

SOLVERS = ("cbsh2-rtc", "eecbs", "lacam3")
_PAIR = re.compile(r"\((\d+),(\d+)\)")


class Answer(NamedTuple):
    paths: list[list[tuple[int, int]]]  # of (x, y)
    seconds: float  # as the solver reports it. CBSH2-RTC and EECBS leave out their distance tables.


def solve(case: Case, binary: Path, map_file: Path, scenario_file: Path) -> Answer | None:
    """None if it found no plan in time."""
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch, "out.txt")
        paths = Path(scratch, "paths.txt")
        if case.planner == "lacam3":
            options = ["-i", scenario_file.absolute(), "-N", case.robots, "--no-star", "--no-multi-thread"]
        else:
            options = ["-a", scenario_file.absolute(), "-k", case.robots, "--outputPaths", paths, "-s", 0]
            options += ["--suboptimality", 1.2] if case.planner == "eecbs" else []
        command = [binary.absolute(), "-m", map_file.absolute(), "-o", out, "-t", max(1, round(case.time_limit))]
        try:
            finished = subprocess.run(
                [str(word) for word in command + options], cwd=scratch, capture_output=True, timeout=case.time_limit + 5
            )
            if finished.returncode < 0:  # It crashed, or the system ended it for its memory.
                return None
            return _read_lacam(out) if case.planner == "lacam3" else _read_cbs(out, paths)
        except subprocess.TimeoutExpired:
            return None
        except (OSError, KeyError, ValueError, StopIteration) as error:
            raise InputError(f"did not run as {case.planner} does: {error!r}", binary) from None


def seconds_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _read_cbs(out: Path, paths: Path) -> Answer | None:
    row = next(csv.DictReader(out.read_text().splitlines()))
    if float(row["solution cost"]) < 0:
        return None
    lines = paths.read_text().splitlines()
    return Answer([[(int(x), int(y)) for y, x in _PAIR.findall(line)] for line in lines], float(row["runtime"]))


def _read_lacam(out: Path) -> Answer | None:
    head, _, solution = out.read_text().partition("\nsolution=")
    facts = dict(line.split("=", 1) for line in head.splitlines() if "=" in line)
    if facts["solved"] != "1":
        return None
    steps = [[(int(x), int(y)) for x, y in _PAIR.findall(line)] for line in solution.split()]
    return Answer([list(path) for path in zip(*steps, strict=True)], float(facts["comp_time"]) / 1000)
