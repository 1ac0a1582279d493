"""The suites: benchmarks that make their own missions, or read them from a folder in a format of their own.

Each suite is a module of this package. Its `main(given, stop)` prints the result and returns the exit status. The table
names every option that a suite reads, and `prism bench` refuses the others. A suite that takes `ROWS` also has
`rows(given)`, which names its rows. The suite runs only the rows that `options.is_chosen` accepts.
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
_MAPS = Option(
    "--maps", "Use the map_server files in this folder, at any depth. Default: three drawn buildings.", Path, "DIR"
)
_MISSIONS = Option("--missions", "Use the mission files in this folder. Default: three drawn floors.", Path, "DIR")
_HOPS = Option(
    "--hops", "Let a leader plan only for the robots within N radio hops. Default: no limit.", arguments.count, "N"
)
_ALONE = Option("--alone", "Search for faults in fleets that drive without the station.")
_BUILDINGS = Option("--buildings", "Search for faults on fitted floors, with slanted walls, tight doors and zones.")
SUITES = {
    "alone": Suite(
        "The cost of working with the station off, or with Wi-Fi in only a quarter of the floor",
        (*o.ROWS, *_SEEDED, o.HOURS),
    ),
    "buildings": Suite(
        "Random trips on maps in metres: how many succeed, how long they take, and how exactly they end",
        (*o.ROWS, *_SEEDED, o.FIRST_SEED, _MAPS),
    ),
    "clock": Suite("The speed and the memory use of the virtual clock", (*o.ROWS, o.SEEDS, o.SEED)),
    "day": Suite(
        "A working day of 10 robots and 3 chargers, with dwells, breakdowns and restarts",
        (o.SEED, o.HOURS, o.CHARGERS),
    ),
    "doors": Suite("The time saved by sharing the news of a blocked door, and by one-way doors", (*o.ROWS, *_SEEDED)),
    "faults": Suite(
        "Random faults of poses, radio and nodes. Each run is checked against the true poses",
        (*_SEEDED, o.FIRST_SEED, o.CHARGERS, _ALONE, _BUILDINGS),
    ),
    "narrow": Suite("Small random missions on narrow floors. Each must finish if it can be finished", _SEEDED),
    "oneshot": Suite(
        "The time to a first plan for 10,000 robots with one goal each, compared with LaCAM3",
        (*o.ROWS, o.LIFELONG, o.STEPS, o.TIME_LIMIT, o.SCHEDULER, o.program("lacam3")),
    ),
    "pace": Suite(
        "A fleet's driving time, divided by the time of its shortest paths at cruise speed",
        (*o.ROWS, *_SEEDED, o.MOVINGAI, _MISSIONS),
    ),
    "pogema": Suite("The POGEMA benchmark, compared with its published results", (*_LIFELONG, o.SEEDS, o.SET)),
    "schedules": Suite(
        "The time of the last unloading and the deadlines met, compared with OR-Tools' best schedule",
        (*o.ROWS, *_SEEDED, o.FIRST_SEED),
    ),
    "throughput": Suite(
        "The goals reached in dense traffic, compared with Guided PIBT and EPIBT",
        (*_LIFELONG, o.SET, o.STEPS, _HOPS, o.program("guided-pibt"), o.program("epibt")),
    ),
}


def suite_module(name: str) -> ModuleType:
    return importlib.import_module(f"prism_bench.{name}")
