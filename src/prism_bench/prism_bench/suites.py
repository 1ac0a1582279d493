"""The benchmarks that make their own missions, or read them from a folder of their own kind.

Each is a module of this package with `main(given, stop)`, which prints its result and returns the exit status.
The table names every option that a suite reads, and `prism bench` refuses the others. A suite that takes `ROWS` also
has `rows(given)`, which names its rows. It runs a row only if `options.is_chosen` says so.
"""

import importlib
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

from prism_bench import options as o
from prism_bench.options import Option
from prism_bringup import arguments


class Suite(NamedTuple):
    summary: str
    options: tuple[Option, ...]


_SEEDED = o.SEEDS, o.SEED, o.SCHEDULER
_LIFELONG = *o.ROWS, o.LIFELONG, o.ROBOTS, o.RANGE, o.TIME_LIMIT, o.SCHEDULER
SUITES = {
    "buildings": Suite(
        "random trips on maps in metres: how many can be made, how soon, and how exactly, on wheels",
        (*o.ROWS, *_SEEDED, o.FIRST_SEED, Option("--maps", "your own map_server files, at any depth", Path, "DIR")),
    ),
    "clock": Suite("the speed and the memory of the virtual clock", (*o.ROWS, o.SEEDS, o.SEED)),
    "alone": Suite(
        "what it costs to go on with the station off, or with Wi-Fi in a quarter of the floor",
        (*o.ROWS, *_SEEDED, o.HOURS),
    ),
    "day": Suite(
        "a working day of 10 robots and 3 chargers, with stops, breakdowns and restarts, on wheels",
        (o.SEED, o.HOURS, o.CHARGERS),
    ),
    "doors": Suite("a door closes: what passing on the news is worth, on wheels", (*o.ROWS, *_SEEDED)),
    "faults": Suite(
        "random faults of poses, radio and nodes on wheels, judged by the true poses",
        (
            *_SEEDED,
            o.FIRST_SEED,
            o.CHARGERS,
            Option("--alone", "robots that drive without the station"),
            Option("--buildings", "fitted floors, with slanted walls, tight doors and zones"),
        ),
    ),
    "narrow": Suite("small random missions in bays, combs, aisles and halls, which must finish if they can", _SEEDED),
    "oneshot": Suite(
        "10,000 robots with one goal each, at full range: the time to a first plan, beside LaCAM3",
        (*o.ROWS, o.LIFELONG, o.STEPS, o.TIME_LIMIT, o.SCHEDULER, o.program("lacam3")),
    ),
    "pace": Suite(
        "the time that a fleet on wheels takes, over that of its shortest paths at top speed",
        (*o.ROWS, *_SEEDED, o.MOVINGAI, Option("--missions", "your own mission files, as its floors", Path, "DIR")),
    ),
    "pogema": Suite(
        "the POGEMA benchmark, beside its published results",
        (*_LIFELONG, o.SEEDS, o.SET),
    ),
    "throughput": Suite(
        "goals reached in dense traffic, beside Guided PIBT and EPIBT",
        (
            *_LIFELONG,
            o.SET,
            o.STEPS,
            Option("--hops", "a leader plans only for robots within this many hops", arguments.count, "N"),
            o.program("guided-pibt"),
            o.program("epibt"),
        ),
    ),
    "schedules": Suite(
        "the last unloading and the deadlines met, beside the best schedule that OR-Tools finds",
        (*o.ROWS, *_SEEDED, o.FIRST_SEED),
    ),
}


def suite_module(name: str) -> ModuleType:
    return importlib.import_module(f"prism_bench.{name}")
