"""Counts the goals that a fleet reaches in dense traffic.

PRISM can be compared with builds of Guided PIBT (Chen et al., 2024) and EPIBT (Yukhnevich and Andreychuk, 2026).
"""

import argparse
import tempfile
import threading
from functools import partial
from pathlib import Path
from typing import NamedTuple

from prism_bench.drawn_crowds import DRAWN, write_drawn
from prism_bench.goal_streams import COMPLETE, Cost, Score, measure_streams, most_goals
from prism_bench.leader_load import Load
from prism_bench.lifelong_files import find_files, problem_of, read_league_instance
from prism_bench.options import is_chosen
from prism_bench.outside_planners import measure_outside
from prism_bench.workers import in_parallel
from prism_common.formats.league import Instance
from prism_common.model.errors import InputError
from prism_tools.csv_files import write_csv

_SETS = ("guided-pibt", "large", "drawn")
_COLUMNS = (
    *("instance", "planner", "steps", "status", "goals", "goals_per_step", "cpu_seconds"),
    *("setup_seconds", "step_ms", "peak_mb", *Load._fields, "most_goals_per_step"),
)


class _Trial(NamedTuple):
    name: str
    instance: Instance
    steps: int
    planner: str
    binary: Path | None = None


def _files(given: argparse.Namespace) -> dict[str, Path | None]:
    """The instance file of each row. A drawn instance has None, because its file is written later."""
    files: dict[str, Path | None] = {}
    for name in given.set or _SETS[:1]:
        if name not in _SETS:
            raise InputError(f"throughput has no set {name}; it has {', '.join(_SETS)}")
        if name == "drawn":
            files |= dict.fromkeys(DRAWN)
        else:
            files |= {file.stem: file for file in find_files(given.lifelong, name, "*.json")}
    return files


def rows(given: argparse.Namespace) -> list[str]:
    return list(_files(given))


def main(given: argparse.Namespace, stop: threading.Event) -> int:
    files = {name: file for name, file in _files(given).items() if is_chosen(name, given)}
    instances = {name: read_league_instance(file) if file else _drawn(name) for name, file in files.items()}
    if lacking := set(given.robots or ()).difference(len(instance.starts) for instance in instances.values()):
        raise InputError(f"has no instance with {min(lacking)} robots", given.lifelong)
    programs = {"epibt": given.epibt, "guided-pibt": given.guided_pibt}
    binaries = {planner: binary for planner, binary in programs.items() if binary}
    trials = [
        _Trial(name, instance, given.steps or instance.default_steps, planner, binary)
        for name, instance in instances.items()
        if not given.robots or len(instance.starts) in given.robots
        for planner, binary in {"prism": None, **binaries}.items()
    ]
    work = partial(_measure, reach=given.range or "min", time_limit=given.time_limit, hops=given.hops)
    results = sorted(
        in_parallel(work, trials, given.workers, stop, "throughput"), key=lambda r: (r[0].name, r[0].planner)
    )
    table = [_COLUMNS, *(_row(trial, *result) for trial, result in results)]
    write_csv(given.out / "throughput.csv", table)
    widths = [max(len(str(value)) for value in column) for column in zip(*table, strict=True)]
    for row in table:
        print("  ".join(f"{value!s:{'<>'[column > 1]}{widths[column]}}" for column, value in enumerate(row)).rstrip())
    complete = sum(score.status == COMPLETE for _, (score, _) in results)
    print(f"throughput: {complete} of {len(trials)} runs were complete and valid; see {given.out / 'throughput.csv'}")
    return int(complete < len(trials))


def _drawn(name: str) -> Instance:
    with tempfile.TemporaryDirectory() as scratch:
        return read_league_instance(write_drawn(name, Path(scratch)))


def _measure(trial: _Trial, reach: str, time_limit: float, hops: int | None) -> tuple[Score, Cost]:
    if trial.binary is None:
        return measure_streams(problem_of(trial.instance, trial.steps), reach, time_limit, hops)
    with tempfile.TemporaryDirectory() as scratch:
        instance = trial.instance
        if trial.name in DRAWN and not instance.files[0].exists():
            instance = read_league_instance(write_drawn(trial.name, Path(scratch)))
        return measure_outside(trial.planner, trial.binary, instance, trial.steps, time_limit)


def _row(trial: _Trial, score: Score, cost: Cost) -> tuple[object, ...]:
    """PRISM's first step is part of its set-up."""
    steps = trial.steps - (trial.binary is None)
    has_step_time = score.status == COMPLETE and steps > 0
    step_ms = round(1000 * (score.seconds - (cost.setup_seconds or 0)) / steps, 1) if has_step_time else None
    bound = round(most_goals(problem_of(trial.instance, trial.steps)) / trial.steps, 2)
    figures = (cost.setup_seconds, step_ms, cost.peak_mb, *(cost.load or [None] * len(Load._fields)), bound)
    result = score.status, round(score.value * trial.steps), round(score.value, 2), score.seconds
    return trial.name, trial.planner, trial.steps, *result, *("" if figure is None else figure for figure in figures)
