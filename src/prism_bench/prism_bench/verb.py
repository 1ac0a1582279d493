"""Run the paper's experiments and the speed benchmarks on a folder of MovingAI files, or a suite of missions.

Each experiment leaves NAME-runs.csv, NAME.csv and NAME.png. Run the same command again to resume it.
A suite prints its result, and leaves NAME.csv.

examples:
  prism bench table3 --movingai ~/movingai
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
import threading
from collections import Counter
from collections.abc import Mapping
from pathlib import Path

from prism_bench.cases import Case, Result
from prism_bench.experiments import EXPERIMENTS
from prism_bench.library import files_of
from prism_bench.outside_solvers import SOLVERS
from prism_bench.runner import run_cases
from prism_bench.suites import SUITES, run_suite
from prism_bench.summary import summarize
from prism_bringup import arguments
from prism_common.formats.files import check_writable, write_atomically
from prism_common.formats.yaml_fields import suggest
from prism_common.model.errors import InputError
from prism_tools.csv_files import write_csv
from prism_tools.terminal import on_interrupt, typed


def add_arguments(parser: argparse.ArgumentParser) -> None:
    experiments = [f"  {name:12}{entry.summary}" for name, entry in EXPERIMENTS.items()]
    suites = [f"  {name:12}{summary}" for name, summary in SUITES.items()]
    parser.epilog = "\n".join(["experiments:", *experiments, "", "suites:", *suites])
    add, count = parser.add_argument, typed(arguments.count)
    add("experiments", nargs="+", metavar="EXPERIMENT", help="one or more of those below; all is every experiment")
    add("--movingai", type=Path, metavar="DIR", help="has the .map and .scen files, at any depth")
    add("--out", type=Path, default=Path("out/bench"), metavar="DIR", help="default out/bench")
    add("--scenarios", type=count, default=25, metavar="N", help="use the first N; default 25")
    add("--map", action="append", metavar="NAME", help="only this map; may be repeated")
    add("--robots", action="append", type=count, metavar="N", help="only this size of fleet; may be repeated")
    add("--time-limit", type=typed(arguments.positive), default=120.0, metavar="S", help="for a run; default 120")
    add("--jobs", type=count, default=len(os.sched_getaffinity(0)), metavar="N", help="default one for each core")
    for solver in SOLVERS:
        add(f"--{solver}", dest=solver, type=Path, metavar="BINARY", help="time your own build of it side by side")
    add = parser.add_argument_group("suites").add_argument
    add("--seeds", type=count, metavar="N", help="run the first N; the default depends on the suite")
    add(
        "--first-seed",
        type=typed(arguments.seed),
        default=0,
        metavar="N",
        help="for faults and buildings: begin here; default 0",
    )
    add("--seed", type=typed(arguments.seed), metavar="N", help="replay this one alone, and leave its run file")
    add("--alone", action="store_true", help="for faults: robots that drive without the station")
    add("--buildings", action="store_true", help="for faults: fitted floors, with slanted walls, tight doors and zones")
    add(
        "--hours",
        type=typed(arguments.positive),
        metavar="H",
        help="for day and alone: the length of the day; default 8 and 0.5",
    )
    add("--maps", type=Path, metavar="DIR", help="for buildings: your own map_server files, at any depth")
    add("--missions", type=Path, metavar="DIR", help="for pace: your own mission files, in place of its floors")
    add = parser.add_argument_group("pogema and throughput").add_argument
    add("--lifelong", type=Path, metavar="DIR", help="has their instances, in pogema/ and guided-pibt/")
    add("--set", action="append", metavar="NAME", help="only this set of POGEMA's; may be repeated")
    add("--range", metavar="X", help="as for prism run; default 5cells for pogema, and min for throughput")
    add("--guided-pibt", type=Path, metavar="BINARY", help="time your own build of it side by side")


def main(given: argparse.Namespace) -> int:
    binaries = {solver: vars(given)[solver] for solver in SOLVERS if vars(given)[solver]}
    for binary in filter(None, (*binaries.values(), given.guided_pibt)):
        if not (binary.is_file() and os.access(binary, os.X_OK)):
            raise InputError("is not a program that can be run", binary)
    names = list(EXPERIMENTS) if given.experiments == ["all"] else given.experiments
    suites = [name for name in names if name in SUITES]
    for name in suites:
        check_writable(given.out / f"{name}.csv")
    work = {name: cases for name in names if name not in SUITES and (cases := _cases(name, given, binaries))}
    if not work and not suites:
        uses = [f"the map {' or '.join(given.map)}"] if given.map else []
        uses += [f"{' or '.join(map(str, given.robots))} robots"] if given.robots else []
        raise InputError(f"none of these experiments uses {' with '.join(uses)}")
    interrupted, status = threading.Event(), 0
    with on_interrupt(interrupted.set):
        for name in suites:
            status |= run_suite(name, given, interrupted)
        for name, cases in work.items():
            journal = given.out / f"{name}-runs.csv"
            results = run_cases(cases, journal, given.movingai, binaries, given.jobs, interrupted)
            if interrupted.is_set():
                print(f"{name}: {len(results)} of {len(cases)} runs are saved; run this again to continue")
                return 1
            _report(name, results, given.out)
            if invalid := [case for case, result in results.items() if result.status == "invalid"]:
                print(f"prism: {len(invalid)} runs failed the check, such as {invalid[0]}", file=sys.stderr)
                status = 1
    return status


def _cases(name: str, given: argparse.Namespace, binaries: Mapping[str, Path]) -> list[Case]:
    if name not in EXPERIMENTS:
        raise InputError(f"there is no experiment {name!r}; {suggest(name, [*EXPERIMENTS, *SUITES])}")
    if given.movingai is None:
        raise InputError(f"{name} needs --movingai, the folder that has the benchmark's .map and .scen files")
    check_writable(given.out / f"{name}.csv")
    cases = []
    for setting in EXPERIMENTS[name].settings():
        if given.robots and setting.robots not in given.robots:
            continue
        if (setting.planner in binaries or setting.planner not in SOLVERS) and setting.map in (
            [wanted.removesuffix(".map") for wanted in given.map or [setting.map]]
        ):
            for scenario in range(1, given.scenarios + 1):
                cases.append(setting._replace(scenario=scenario, time_limit=given.time_limit))
                files_of(cases[-1], given.movingai)
    return cases


def _report(name: str, results: Mapping[Case, Result], out: Path) -> None:
    from prism_bench.plots import plot  # Matplotlib takes a second to load.

    rows = summarize(name, results)
    write_csv(out / f"{name}.csv", [rows[0].keys(), *(row.values() for row in rows)])
    write_atomically(out / f"{name}.png", plot(EXPERIMENTS[name], rows))
    finished = sum(result.status == "done" for result in results.values())
    unfinished = Counter(case.planner for case, result in results.items() if result.status != "done")
    others = "".join(f", {count} of {planner} did not" for planner, count in unfinished.items())
    print(f"{name}: {finished} of {len(results)} runs finished{others}; see {out / name}.csv and .png")
