"""Checks that small missions on narrow floors finish promptly at the shortest range, if they can finish at all.

A mission can finish if a run at full range or an exhaustive search finishes it. If the quicker of those two takes N
steps, the run at `min` range may take 6 * N + 40. Both are skipped if the run meets that limit with a lower bound for
N.
"""

import argparse
import threading
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import yaml

from prism_bench.exhaustive import ExhaustiveSearch, NoWay
from prism_bench.narrow_missions import narrow_mission
from prism_bench.options import seeds_of
from prism_bench.workers import in_parallel
from prism_common.formats.files import write_atomically
from prism_common.formats.mission_file import mission_from_data
from prism_common.model.mission import Mission
from prism_common.model.radio import RadioSettings
from prism_dispatch.ending import Status
from prism_recording.check import faults
from prism_recording.run_file import Run
from prism_sim.planners import simulator_for
from prism_sim.simulation import Options
from prism_tools.csv_files import write_csv

_SEEDS = 20_000
_FACTOR, _ALLOWANCE = 6, 40
_MOST_SHOWN = 20


class Verdict(NamedTuple):
    floor: str
    loss: float
    status: str
    steps: int
    reference: str  # what the run was judged by, or why there is nothing to judge it by
    reference_steps: int | None
    slowest_replan_seconds: float
    failure: str  # empty if it passes


def main(given: argparse.Namespace, stop: threading.Event) -> int:
    if given.seed is not None:
        return _replay(given.seed, given.out)
    seeds = seeds_of(given, _SEEDS)
    results = dict(sorted(in_parallel(judge, seeds, given.workers, stop, "narrow")))
    write_csv(given.out / "narrow.csv", [("seed", *Verdict._fields), *((seed, *row) for seed, row in results.items())])
    failed = [seed for seed, verdict in results.items() if verdict.failure]
    for seed in failed[:_MOST_SHOWN]:
        print(f"seed {seed}: {results[seed].failure}")
    kinds = Counter(verdict.status if verdict.status == "done" else verdict.reference for verdict in results.values())
    slowest = max((verdict.slowest_replan_seconds for verdict in results.values()), default=0)
    print(
        f"narrow: {len(results) - len(failed)} of {len(seeds)} seeds pass. {kinds['done']} missions were finished. "
        f"Of the others, {kinds['impossible']} are impossible, and {kinds['undecided']} are too large for the search "
        f"to decide. The slowest replan took {slowest:.2f} s"
    )
    if failed:
        print(f"to replay one: prism bench narrow --seed {failed[0]}")
    return int(len(results) - len(failed) < len(seeds))


def judge(seed: int, run_file: Path | None = None) -> Verdict:
    floor, data, loss = narrow_mission(seed)
    mission = mission_from_data(data, Path())
    options = Options(seed=seed, loss=loss, time_limit=None)
    run = simulator_for(mission, replace(options, trace=run_file is not None)).run()
    if run_file is not None:
        run.write(run_file)
    steps = _steps(run)
    is_done = run.ending.status is Status.DONE
    search = ExhaustiveSearch(mission)
    is_prompt = is_done and steps <= _FACTOR * (bound := search.lower_bound()) + _ALLOWANCE
    reference, least = ("a lower bound", bound) if is_prompt else _reference(mission, options, search)
    failure = next(faults(run), "")
    if least is not None and not (is_done and steps <= _FACTOR * least + _ALLOWANCE):
        result = f"it takes {steps} steps" if is_done else f"it ends as {run.ending.status.value} ({run.ending.reason})"
        failure = failure or f"{result}, but {reference} finishes it in {least}"
    seconds = run.effort.slowest_replan_seconds
    return Verdict(floor, loss, run.ending.status.value, steps, reference, least, seconds, failure)


def _steps(run: Run) -> int:
    return int(max(*run.costs, *(record.finished or 0 for record in run.tasks), 0))


def _reference(mission: Mission, options: Options, search: ExhaustiveSearch) -> tuple[str, int | None]:
    found = search.steps()
    # A run can do more than the search only by rotating a cycle, or with a robot that later leaves.
    if found is NoWay.IMPOSSIBLE and options.loss and all(event.action != "leave" for event in mission.events):
        return found.value, None
    full = simulator_for(replace(mission, radio=RadioSettings(range="full")), options).run()
    if full.ending.status is Status.DONE and (isinstance(found, NoWay) or _steps(full) <= found):
        return "a run at full range", _steps(full)
    return (found.value, None) if isinstance(found, NoWay) else ("exhaustive search", found)


def _replay(seed: int, out: Path) -> int:
    mission_file = out / f"narrow-{seed}.yaml"
    run_file = out / f"narrow-{seed}.json"
    _, data, loss = narrow_mission(seed)
    rows = "".join(f"  {row}\n" for row in data["grid"].split())
    others = yaml.safe_dump({key: data[key] for key in data if key != "grid"}, sort_keys=False, default_flow_style=None)
    write_atomically(mission_file, f"{others}grid: |\n{rows}")
    verdict = judge(seed, run_file)
    print(verdict.failure or f"it passes: {verdict.status} after {verdict.steps} steps")
    print(f"see {run_file}, or run it again: prism run {mission_file} --seed {seed} --loss {loss:g}")
    return int(bool(verdict.failure))
