"""Chooses the cases of one of the paper's experiments, runs them, and writes its tables and its figure."""

import argparse
import sys
import threading
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

from prism_bench import options as o
from prism_bench.cases import Case, Result
from prism_bench.experiments import EXPERIMENTS
from prism_bench.movingai_folder import files_of
from prism_bench.outside_solvers import SOLVERS
from prism_bench.runner import run_cases
from prism_bench.summary import series_of, summarize
from prism_common.formats.files import write_atomically
from prism_common.model.errors import InputError
from prism_tools.csv_files import write_csv


def options_of(name: str) -> tuple[o.Option, ...]:
    planners = {setting.planner for setting in EXPERIMENTS[name].settings()}
    programs = (o.program(solver) for solver in SOLVERS if solver in planners)
    return *o.ROWS, o.MOVINGAI, o.SCENARIOS, o.MAP, o.ROBOTS, o.TASKS, o.TIME_LIMIT, o.SCHEDULER, *programs


def row_of(case: Case) -> str:
    return f"{case.map}, {case.robots} robots, {case.tasks} tasks, {series_of(case)}"


def rows(name: str) -> list[str]:
    return list(dict.fromkeys(map(row_of, EXPERIMENTS[name].settings())))


def cases_of(name: str, given: argparse.Namespace) -> list[Case]:
    if given.movingai is None:
        raise InputError(f"{name} needs --movingai, the folder that has the benchmark's .map and .scen files")
    cases = [
        setting._replace(scenario=scenario, time_limit=given.time_limit)
        for setting in EXPERIMENTS[name].settings()
        if _is_wanted(setting, given)
        for scenario in range(1, given.scenarios + 1)
    ]
    for case in cases:
        files_of(case, given.movingai)
    return cases


def check_choice(cases: Sequence[Case], given: argparse.Namespace) -> None:
    """Refuses an option whose value matches no case."""
    choices = (
        ("the map {}", _maps(given), {case.map for case in cases}),
        ("{} robots", given.robots, {case.robots for case in cases}),
        ("{} tasks", given.tasks, {case.tasks for case in cases}),
        ("the row {!r}", given.rows, set(map(row_of, cases))),
        ("--{}", list(_binaries(given)), {case.planner for case in cases}),
    )
    if any(not used.issuperset(values or ()) for _, values, used in choices):
        parts = (
            words.format(" or ".join(map(str, [value for value in values if value not in used] or values)))
            for words, values, used in choices
            if values
        )
        hint = "--list shows the rows. A row of an outside solver also needs that solver's option, such as --eecbs"
        raise InputError(f"none of these experiments uses {' with '.join(parts)}; {hint}")


def run_experiment(name: str, cases: Sequence[Case], given: argparse.Namespace, stop: threading.Event) -> int:
    journal = given.out / f"{name}-runs.csv"
    results = run_cases(cases, journal, given.movingai, _binaries(given), given.workers, stop)
    if stop.is_set():
        print(f"{name}: {len(results)} of {len(cases)} runs are saved; run this again to continue")
        return 1
    _report(name, results, given.out)
    if invalid := [case for case, result in results.items() if result.status == "invalid"]:
        print(f"prism: {len(invalid)} runs failed the check, such as {invalid[0]}", file=sys.stderr)
    return int(bool(invalid))


def _is_wanted(setting: Case, given: argparse.Namespace) -> bool:
    return (
        setting.map in (_maps(given) or [setting.map])
        and setting.robots in (given.robots or [setting.robots])
        and setting.tasks in (given.tasks or [setting.tasks])
        and (setting.planner not in SOLVERS or setting.planner in _binaries(given))
        and o.is_chosen(row_of(setting), given)
    )


def _maps(given: argparse.Namespace) -> list[str]:
    return [name.removesuffix(".map") for name in given.map or ()]


def _binaries(given: argparse.Namespace) -> dict[str, Path]:
    return {solver: path for solver in SOLVERS if (path := vars(given)[o.program(solver).name])}


def _report(name: str, results: Mapping[Case, Result], out: Path) -> None:
    from prism_bench.plots import plot  # Matplotlib takes a second to load.

    table = summarize(name, results)
    write_csv(out / f"{name}.csv", [table[0].keys(), *(row.values() for row in table)])
    write_atomically(out / f"{name}.png", plot(EXPERIMENTS[name], table))
    finished = sum(result.status == "done" for result in results.values())
    unfinished = Counter(case.planner for case, result in results.items() if result.status != "done")
    others = "".join(f", {count} of {planner} did not" for planner, count in unfinished.items())
    print(f"{name}: {finished} of {len(results)} runs finished{others}; see {out / name}.csv and .png")
