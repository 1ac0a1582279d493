"""Runs the POGEMA benchmark (Skrynnik et al., 2025), and compares with published results on the same instances."""

import argparse
import threading
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from statistics import mean
from typing import NamedTuple

from prism_bench.goal_streams import COMPLETE, Problem, Score, measure
from prism_bench.lifelong_files import Key, find_files, read_pogema_set, read_published
from prism_bench.options import is_chosen
from prism_bench.workers import in_parallel
from prism_common.model.errors import InputError
from prism_tools.csv_files import write_csv

_RANGE = "5cells"  # The learned planners see 5 cells in each direction.
_SUFFIX = ".json.gz"
_COLUMNS = ("set", "robots", "runs", "prism", "best_published", "its_score", "ratio", "mean_seconds")


class Trial(NamedTuple):
    set: str
    key: Key
    problem: Problem


def _sets(given: argparse.Namespace) -> dict[str, Path]:
    files = {file.name.removesuffix(_SUFFIX): file for file in find_files(given.lifelong, "pogema", f"*{_SUFFIX}")}
    if unknown := set(given.set or ()).difference(files):
        raise InputError(f"has no set {min(unknown)}; it has {', '.join(files)}", given.lifelong)
    return {name: file for name, file in files.items() if name in (given.set or files)}


def rows(given: argparse.Namespace) -> list[str]:
    return [f"{name}, {robots} robots" for name, file in _sets(given).items() for robots in read_pogema_set(file)[0]]


def main(given: argparse.Namespace, stop: threading.Event) -> int:
    files = _sets(given)
    published = {
        name: read_published(file.with_name(f"{name}-published.csv"), "CSR" if "oneshot" in name else "avg_throughput")
        for name, file in files.items()
    }
    trials = [trial for name, file in files.items() for trial in _trials(name, file, given)]
    if lacking := set(given.robots or ()).difference(trial.key[2] for trial in trials):
        raise InputError(f"no chosen set has a fleet of {min(lacking)} robots", given.lifelong)
    if not trials:
        raise InputError("has no instance to run", given.lifelong)
    work = partial(_measure, reach=given.range or _RANGE, time_limit=given.time_limit)
    results = sorted((t.set, t.key, score) for t, score in in_parallel(work, trials, given.workers, stop, "pogema"))
    runs = [(name, *key, *score) for name, key, score in results]
    write_csv(given.out / "pogema-runs.csv", [("set", "map", "seed", "robots", *Score._fields), *runs])
    settings: defaultdict[tuple[str, int], dict[Key, Score]] = defaultdict(dict)
    for name, key, score in results:
        settings[name, key[2]][key] = score
    table = [(*setting, *_figures(scores, published[setting[0]])) for setting, scores in sorted(settings.items())]
    write_csv(given.out / "pogema.csv", [_COLUMNS, *table])
    for row in (_COLUMNS, *table):
        print(
            f"{row[0]:20}"
            + "".join(f"{value!s:>{len(name) + 3}}" for name, value in zip(_COLUMNS[1:], row[1:], strict=True))
        )
    complete = sum(score.status == COMPLETE for *_, score in results)
    print(f"pogema: {complete} of {len(trials)} runs were complete and valid; see {given.out / 'pogema.csv'}")
    return int(complete < len(trials))


def _trials(name: str, file: Path, given: argparse.Namespace) -> Iterator[Trial]:
    """A sample is spread evenly over the set, because the set's first instances may all be on one map."""
    fleets, instances = read_pogema_set(file)
    count = min(given.seeds or len(instances), len(instances))
    for robots in fleets:
        is_wanted = robots in (given.robots or fleets) and is_chosen(f"{name}, {robots} robots", given)
        for index in range(count) if is_wanted else ():
            map_name, seed, problem = instances[index * len(instances) // count]
            problem = problem._replace(starts=problem.starts[:robots], goals=problem.goals[:robots])
            yield Trial(name, (map_name, seed, robots), problem)


def _measure(trial: Trial, reach: str, time_limit: float) -> Score:
    return measure(trial.problem, reach, time_limit)


def _figures(scores: Mapping[Key, Score], published: Mapping[str, Mapping[Key, float]]) -> tuple[object, ...]:
    """The best algorithm is the one against which PRISM does worst, on the instances that both have run."""
    rivals = []
    for algorithm, theirs in published.items():
        if (shared := [key for key in scores if key in theirs]) and (its := mean(theirs[key] for key in shared)):
            rivals.append((mean(scores[key].value for key in shared) / its, algorithm, its))
    ratio, algorithm, its = min(rivals, default=(0.0, "", 0.0))
    best = (algorithm, round(its, 3), round(ratio, 3)) if rivals else ("", "", "")
    values, seconds = [score.value for score in scores.values()], [score.seconds for score in scores.values()]
    return len(scores), round(mean(values), 3), *best, round(mean(seconds), 2)
