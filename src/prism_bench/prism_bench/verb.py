"""Run the paper's experiments, or a suite of benchmarks. ROS is not needed.

An experiment reads a folder of MovingAI files, and writes NAME-runs.csv, NAME.csv and NAME.png.
To resume an experiment, run the same command again.
A suite prints its result, and writes NAME.csv. To try settings of your own, use prism sweep.

examples:
  prism bench table3 --movingai ~/movingai
  prism bench table3 --list
  prism bench table3 --movingai ~/movingai --row 1
  prism bench optimal solvers --movingai ~/movingai --scenarios 3 --eecbs ~/EECBS/eecbs
  prism bench faults --seeds 100
  prism bench faults --first-seed 4000 --seeds 2000
  prism bench faults --seed 17
  prism bench faults --alone
  prism bench buildings --maps ~/maps
  prism bench pogema throughput --lifelong ~/lifelong --seeds 8
"""

import argparse
import os
import sys
import textwrap
import threading
from collections.abc import Sequence
from pathlib import Path

from prism_bench import paper_runs
from prism_bench.experiments import EXPERIMENTS
from prism_bench.options import Option
from prism_bench.suites import SUITES, suite_module
from prism_bench.workers import add_jobs, workers_of
from prism_common.formats.files import check_writable
from prism_common.formats.yaml_fields import suggest
from prism_common.model.errors import InputError
from prism_tools.terminal import on_interrupt

_TAKES = {name: paper_runs.options_of(name) for name in EXPERIMENTS} | {name: SUITES[name].options for name in SUITES}
_OPTIONS = list(dict.fromkeys(option for options in _TAKES.values() for option in options))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    lines = ["experiments:", *(f"  {name:12}{entry.summary}" for name, entry in EXPERIMENTS.items()), "", "suites:"]
    for name, suite in SUITES.items():
        flags = textwrap.wrap(" ".join(option.flag for option in suite.options), 100, break_on_hyphens=False)
        lines += f"  {name:12}{suite.summary}", *(" " * 14 + line for line in flags)
    parser.epilog = "\n".join(lines)
    add = parser.add_argument
    names = "Run these experiments or suites, which are listed below. The word all runs every experiment, and no suite."
    add("experiments", nargs="+", metavar="EXPERIMENT", help=names)
    out = "Write the results to this folder. Default: out/bench."
    add("--out", type=Path, default=Path("out/bench"), metavar="DIR", help=out)
    add_jobs(parser)
    of_experiments = {option for name in EXPERIMENTS for option in _TAKES[name]}
    shared = parser.add_argument_group("options of the experiments, and of the suites that list them")
    only_of_suites = parser.add_argument_group("options of the suites that list them")
    for option in _OPTIONS:
        option.add_to(shared if option in of_experiments else only_of_suites)


def main(given: argparse.Namespace) -> int:
    words = (EXPERIMENTS if word == "all" else [word] for word in given.experiments)
    names = list(dict.fromkeys(name for word in words for name in word))
    for name in names:
        if name not in _TAKES:
            raise InputError(f"there is no experiment or suite {name!r}; {suggest(name, list(_TAKES))}")
    _check_options(names, given)
    _complete(given)
    if given.list:
        print(*(f"{number:4}  {row}" for number, row in enumerate(_rows(names[0], given), 1)), sep="\n")
        return 0
    given.rows = given.row and _chosen_rows(names[0], given)
    for name in names:
        check_writable(given.out / f"{name}.csv")
    work = {name: paper_runs.cases_of(name, given) for name in names if name in EXPERIMENTS}
    if work:
        paper_runs.check_choice([case for cases in work.values() for case in cases], given)
    stop = threading.Event()
    status = 0
    with on_interrupt(stop.set):
        for name in names:
            if name in SUITES:
                status |= suite_module(name).main(given, stop)
            elif work[name]:
                status |= paper_runs.run_experiment(name, work[name], given, stop)
            if stop.is_set():
                return 1
    return status


def _check_options(names: Sequence[str], given: argparse.Namespace) -> None:
    """Refuses an option that would change nothing."""
    chosen = [option for option in _OPTIONS if vars(given)[option.name] is not None]
    flags = [option.flag for option in chosen] + ["--jobs"] * (given.jobs is not None)
    if unused := [option for option in chosen if not any(option in _TAKES[name] for name in names)]:
        own = dict.fromkeys(option.flag for name in names for option in _TAKES[name])
        raise InputError(
            f"{' and '.join(names)} would ignore {' and '.join(option.flag for option in unused)}; "
            f"choose from {', '.join(own)}. To try settings of your own, use prism sweep"
        )
    if (given.row or given.list) and len(names) > 1:
        raise InputError("--row and --list are for one experiment or suite at a time")
    for option in chosen:
        _check_option(option, flags, given)
        if len(takers := [name for name in names if option in _TAKES[name]]) < len(names):
            print(f"prism: {option.flag} applies only to {', '.join(takers)}", file=sys.stderr)


def _check_option(option: Option, flags: Sequence[str], given: argparse.Namespace) -> None:
    for flag in option.excludes:
        if flag in flags:
            raise InputError(f"{option.flag} cannot be used with {flag}; give only one of them")
    value = vars(given)[option.name]
    if option.metavar == "BINARY" and not (value.is_file() and os.access(value, os.X_OK)):
        raise InputError("is not a program that can be run", value)


def _complete(given: argparse.Namespace) -> None:
    values = vars(given)
    for option in _OPTIONS:
        if values[option.name] is None:
            values[option.name] = False if option.parse is None else option.default
    given.workers = workers_of(given)
    del given.jobs  # A suite that read it would ignore --scheduler.
    if given.scheduler:  # A cluster's workers run in other folders.
        values |= {name: value.absolute() for name, value in values.items() if isinstance(value, Path)}


def _rows(name: str, given: argparse.Namespace) -> list[str]:
    return list(suite_module(name).rows(given)) if name in SUITES else paper_runs.rows(name)


def _chosen_rows(name: str, given: argparse.Namespace) -> list[str]:
    rows = _rows(name, given)
    known = {row: row for row in rows} | {str(number): row for number, row in enumerate(rows, 1)}
    for text in given.row:
        if text not in known:
            raise InputError(f"{name} has no row {text!r}; --list shows its {len(rows)} rows")
    return [known[text] for text in given.row]
