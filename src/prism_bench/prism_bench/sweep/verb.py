"""Run every combination of some options of prism run, with several seeds each. ROS is not needed.

A sweep writes runs.csv, summary.csv with 95 % confidence intervals, figure.png and figure.pdf.
To resume a sweep, run the same command again.
In the figure, the first --vary makes the horizontal axis, the second the lines, and the third the columns.

examples:
  prism sweep demo --vary range=min,4cells,full --vary loss=0,0.2 --seeds 5 --out out/radio
  prism sweep floor.yaml --vary robots=2..8 --vary chargers=1,2 --clock seconds --out out/fleet
  prism sweep --map maze.map --over 'scen=maze-random-*.scen' --robots 20 --vary solver=prism,mine:solve --out out/mine
"""

import argparse
import shlex
import sys
import threading
import time
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from prism_bench.options import SCHEDULER
from prism_bench.sweep.axes import RunOptions
from prism_bench.sweep.display import for_display, text_table
from prism_bench.sweep.journal import Journal
from prism_bench.sweep.outcomes import ERROR, Outcome, measure
from prism_bench.sweep.tables import (
    MEASURES,
    SUCCESS,
    Results,
    Row,
    check_outputs,
    summarize,
    write_runs,
    write_summary,
)
from prism_bench.sweep.trials import Plan, Trial, fixed_settings
from prism_bench.workers import Workers, add_jobs, in_parallel, workers_of
from prism_bringup import arguments
from prism_common.formats.yaml_fields import suggest
from prism_common.model.errors import InputError, collected_warnings, warn
from prism_common.model.mission import STEP_SECONDS
from prism_tools.terminal import on_interrupt, printable, typed
from prism_tools.verbs.run import add_settings

_SEEDS = 5
_SAVE_SECONDS = 1.0
_MOST_SHOWN = 40  # rows


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the sweep")
    add = group.add_argument
    values: dict[str, Any] = {"action": "append", "default": [], "metavar": "OPTION=A,B"}
    add(
        "--vary",
        **values,
        help="Run each of these values of an option. OPTION is mission, or one of the options of prism run below. "
        "A value may also be a range such as 2..8, a file pattern, true or false for a switch, or the word default. "
        "May be repeated.",
    )
    add(
        "--over",
        **values,
        help="Run each of these values, as --vary does, but take the means and their intervals over them. "
        "Use it for scenarios. May be repeated.",
    )
    seeds = f"Run each combination with N seeds. Default: {_SEEDS}."
    add("--seeds", type=typed(arguments.count), default=_SEEDS, metavar="N", help=seeds)
    add("--seed", type=typed(arguments.seed), default=0, metavar="N", help="Start the seeds at N. Default: 0.")
    out = "Write the tables and the figure to this folder. Default: out/sweep."
    add("--out", type=Path, default=Path("out/sweep"), metavar="DIR", help=out)
    plot = f"Plot these measures. Choose from {', '.join(MEASURES)}. Default: measures that suit the sweep."
    add("--plot", type=typed(_measures), metavar="A,B", help=plot)
    where = group.add_mutually_exclusive_group()
    add_jobs(where)
    SCHEDULER.add_to(where)
    add_settings(parser)


def main(given: argparse.Namespace) -> int:
    options = RunOptions()
    workers = workers_of(given)
    axes = options.axes(given.vary, given.over, given)
    if any(axis.is_pooled and axis.setting == "clock" for axis in axes):
        raise InputError("--over clock would take means of steps and seconds together; use --vary")
    check_outputs(given.out)
    fixed = fixed_settings(axes, given, options.defaults)
    with collected_warnings() as warnings:
        plan = Plan(axes, fixed, options.defaults, range(given.seed, given.seed + given.seeds))
    for warning in dict.fromkeys(warnings):
        warn(warning)
    if fixed.get("mesh") and not given.mesh and fixed.get("clock") != "seconds":
        print("every run uses the mesh, as with --mesh, because the loss or the delay is varied", flush=True)
    stop = threading.Event()
    with on_interrupt(stop.set):
        results = _run(plan, given.out, workers, stop)
    if len(results) < len(plan.trials):
        print(f"sweep: {len(results)} of {len(plan.trials)} runs are saved; run this again to continue")
        return 1
    _report(plan, results, given)
    return _judge(results, options.defaults)


def _measures(text: str) -> list[str]:
    names = [name.strip().replace("-", "_") for name in text.split(",")]
    for name in names:
        if name not in MEASURES:
            raise ValueError(f"{name!r} is not a measure; {suggest(name, MEASURES)}")
    return list(dict.fromkeys(names))


def _run(plan: Plan, out: Path, workers: Workers, stop: threading.Event) -> Results:
    """The outcomes in the plan's order. It runs only those that the journal lacks."""
    journal = Journal(out / "journal.jsonl")
    outcomes = {(trial.values, trial.seed): journal.find(trial) for trial in plan.trials}
    # Seed by seed, so that a sweep that is stopped early has some runs of every combination.
    missing = sorted((t for t in plan.trials if outcomes[t.values, t.seed] is None), key=lambda trial: trial.seed)
    if kept := len(plan.trials) - len(missing):
        print(f"{kept} of {len(plan.trials)} runs are taken from an earlier sweep in {out}", flush=True)

    def results() -> Results:
        return [(trial, outcome) for trial in plan.trials if (outcome := outcomes[trial.values, trial.seed])]

    next_save = 0.0
    try:
        for trial, outcome in in_parallel(measure, missing, workers, stop, "sweep"):
            outcomes[trial.values, trial.seed] = outcome
            journal.add(trial, outcome)
            if (began := time.monotonic()) >= next_save:
                write_runs(out, plan, results())
                next_save = began + max(_SAVE_SECONDS, 20 * (time.monotonic() - began))
    finally:
        if known := results():
            write_runs(out, plan, known)
            write_summary(out, plan, summarize(plan, known))
    return known


def _report(plan: Plan, results: Results, given: argparse.Namespace) -> None:
    from prism_bench.sweep.figure import write_figure  # Matplotlib takes a second to load.

    rows = [for_display(row, in_seconds=plan.has_demand) for row in summarize(plan, results)]
    axes = [axis for axis in plan.axes if not axis.is_pooled]
    measures = given.plot or _default_measures(plan, rows)
    pooled = " and ".join(f"{len(axis.values)} values of {axis.name}" for axis in plan.axes if axis.is_pooled)
    seeds = f"{given.seeds} seed" + "s" * (given.seeds > 1)
    note = f"means with 95 % confidence intervals over {f'{pooled}, each with {seeds}' if pooled else seeds}"
    if all(estimate.high is None for row in rows for name, estimate in row.estimates.items() if name != SUCCESS):
        note = "a mean needs two samples for an interval, so give more --seeds"
    if plan.has_demand and any(outcome.unit == "steps" for _, outcome in results):
        note += f"; a step counts as {STEP_SECONDS:g} s"
    print(*text_table(axes, rows[:_MOST_SHOWN], measures), sep="\n")
    print(f"... and {len(rows) - _MOST_SHOWN} more rows\n" * (len(rows) > _MOST_SHOWN) + note)
    write_figure(given.out, axes, rows, measures, note)
    complete = sum(row.complete for row in rows)
    print(f"sweep: {complete} of {len(results)} runs are complete; the tables and the figure are in {given.out}")


def _default_measures(plan: Plan, rows: Sequence[Row]) -> list[str]:
    def has(name: str) -> bool:
        return any(row.estimates[name].mean for row in rows)

    settings = [trial.settings for trial in plan.trials]
    sizes_fleet = any(axis.setting in ("robots", "chargers") for axis in plan.axes) and settings[0]["mission"]
    if plan.has_demand or sizes_fleet or any(own["steps"] for own in settings):
        measures = ["throughput", "mean_wait"]
    else:
        # Scenarios differ far more than solvers do, so their bare costs would hide a difference.
        is_relative = any(axis.is_pooled for axis in plan.axes) and has("cost_over_bound")
        measures = ["cost_over_bound" if is_relative else "sum_of_costs", "bytes" if has("bytes") else "makespan"]
    measures += filter(has, ("missed_deadlines", "fallbacks"))
    return measures + [SUCCESS] * any(row.complete < row.runs for row in rows)


def _judge(results: Results, defaults: Mapping[str, Any]) -> int:
    """Prints one example for each kind of failure. Returns the exit status."""
    failed = [(trial, outcome) for trial, outcome in results if not outcome.is_complete]
    examples: dict[str, tuple[Trial, Outcome]] = {outcome.status: (trial, outcome) for trial, outcome in failed[::-1]}
    for status, count in Counter(outcome.status for _, outcome in failed).items():
        trial, outcome = examples[status]
        hint = ". Give a longer --time-limit to repeat only these runs" if outcome.is_out_of_time else ""
        print(f"prism: {count} ended as {status}, such as: {_command(trial, defaults)}", file=sys.stderr)
        print(f"  {printable(outcome.reason)}{hint}", file=sys.stderr)
    return 2 if ERROR in examples else int(bool(failed))


def _command(trial: Trial, defaults: Mapping[str, Any]) -> str:
    words = ["prism", "run"]
    for name, value in trial.settings.items():
        if value != defaults[name]:
            flag = [] if name == "mission" else [f"--{name.replace('_', '-')}"]
            words += flag + ([] if value is True else [str(value)])
    return printable(shlex.join([*words, "--seed", str(trial.seed)]))
