"""Goals reached in dense traffic, on the instances of Guided PIBT (Chen et al., 2024) and beside a build of it."""

import argparse
import json
import resource
import subprocess
import tempfile
import threading
from functools import partial
from pathlib import Path

from prism_bench.goal_streams import COMPLETE, Problem, Score, measure
from prism_bench.lifelong_files import find_files, read_league_instance
from prism_bench.options import is_chosen
from prism_bench.workers import in_parallel
from prism_common.model.errors import InputError
from prism_tools.csv_files import write_csv

_Trial = tuple[Path, Problem, Path | None]  # an instance's file, its content, and the program if it is not PRISM


def rows(given: argparse.Namespace) -> list[str]:
    return [file.stem for file in find_files(given.lifelong, "guided-pibt", "*.json")]


def main(given: argparse.Namespace, stop: threading.Event) -> int:
    files = find_files(given.lifelong, "guided-pibt", "*.json")
    problems = {file: read_league_instance(file) for file in files if is_chosen(file.stem, given)}
    programs = (None, given.guided_pibt) if given.guided_pibt else (None,)
    trials = [
        (file, problem, program)
        for file, problem in problems.items()
        if not given.robots or len(problem.starts) in given.robots
        for program in programs
    ]
    if lacking := set(given.robots or ()).difference(len(problem.starts) for problem in problems.values()):
        raise InputError(f"has no instance with {min(lacking)} robots", given.lifelong)
    work = partial(_measure, reach=given.range or "min", time_limit=given.time_limit)
    table = sorted(
        (
            file.stem,
            "guided-pibt" if program else "prism",
            problem.steps,
            score.status,
            round(score.value * problem.steps),
            round(score.value, 2),
            score.seconds,
        )
        for (file, problem, program), score in in_parallel(work, trials, given.workers, stop, "throughput")
    )
    header = "instance", "planner", "steps", "status", "goals", "goals_per_step", "cpu_seconds"
    write_csv(given.out / "throughput.csv", [header, *table])
    for row in (header, *table):
        print("{:28}{:12}{:>6}{:>10}{:>7}{:>16}{:>13}".format(*row))
    complete = sum(row[3] == COMPLETE for row in table)
    print(f"throughput: {complete} of {len(trials)} runs were complete and valid; see {given.out / 'throughput.csv'}")
    return int(complete < len(trials))


def _measure(trial: _Trial, reach: str, time_limit: float) -> Score:
    file, problem, program = trial
    if program is None:
        return measure(problem, reach, time_limit)
    with tempfile.TemporaryDirectory() as scratch:
        out, began = Path(scratch, "out.json"), _seconds_of_children()
        command = [program.absolute(), "-i", file.absolute(), "-o", out, "--simulationTime", problem.steps]
        try:
            subprocess.run([str(word) for word in command], cwd=scratch, capture_output=True, timeout=time_limit)
            answer = json.loads(out.read_text())  # It has no paths, so the program's own check must be trusted.
            status, goals = COMPLETE if answer["AllValid"] == "Yes" else "invalid", int(answer["numTaskFinished"])
        except subprocess.TimeoutExpired:
            status, goals = "timeout", 0
        except (OSError, KeyError, TypeError, ValueError) as error:
            raise InputError(f"did not run as Guided PIBT does: {error!r}", program) from None
    return Score(status, goals / problem.steps, round(_seconds_of_children() - began, 3))


def _seconds_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
