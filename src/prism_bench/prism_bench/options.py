"""The options of `prism bench` that only some experiments or suites take."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from prism_bringup import arguments
from prism_tools.terminal import typed


class Option(NamedTuple):
    flag: str
    help: str
    parse: Callable[[str], Any] | None = None  # None for a switch
    metavar: str = ""
    default: Any = None
    repeats: bool = False
    excludes: tuple[str, ...] = ()  # the flags that this option would make useless

    @property
    def name(self) -> str:
        return self.flag.removeprefix("--").replace("-", "_")

    def add_to(self, group: argparse._ActionsContainer) -> None:
        """The value is None if the option is not given. So `prism bench` can refuse an option that it would ignore."""
        if self.parse is None:
            group.add_argument(self.flag, action="store_true", default=None, help=self.help)
        else:
            action = "append" if self.repeats else "store"
            group.add_argument(self.flag, action=action, type=typed(self.parse), metavar=self.metavar, help=self.help)


def is_chosen(row: str, given: argparse.Namespace) -> bool:
    """Whether the row with this name is to be run."""
    return given.rows is None or row in given.rows


def seeds_of(given: argparse.Namespace, default_count: int, first: int = 0) -> range:
    """The seeds that --seed or --seeds chooses."""
    if given.seed is not None:
        return range(given.seed, given.seed + 1)
    return range(first, first + (given.seeds or default_count))


def program(name: str) -> Option:
    text = f"Run this program, your own build of {name}, beside PRISM. By default it is left out."
    return Option(f"--{name}", text, Path, "BINARY")


ROW = Option(
    "--row",
    "Run only this row. Give its number or its name, as --list shows them. May be repeated. Default: all rows.",
    str,
    "ROW",
    repeats=True,
)
LIST = Option("--list", "List the rows with their numbers, and run nothing.")
ROWS = ROW, LIST
SCHEDULER = Option(
    "--scheduler",
    "Run on the Dask cluster whose scheduler has this address, such as tcp://HOST:8786. Default: this machine.",
    str,
    "ADDRESS",
    excludes=("--jobs",),
)
MOVINGAI = Option(
    "--movingai",
    "Read the MovingAI .map and .scen files from this folder, at any depth. Every experiment needs it. "
    "For pace, it adds a row with 100 robots.",
    Path,
    "DIR",
)
SCENARIOS = Option("--scenarios", "Use the first N scenarios of each map. Default: 25.", arguments.count, "N", 25)
MAP = Option("--map", "Run only the rows on this map. May be repeated. Default: all maps.", str, "NAME", repeats=True)
ROBOTS = Option(
    "--robots",
    "Run only the rows with N robots. May be repeated. Default: all fleet sizes.",
    arguments.count,
    "N",
    repeats=True,
)
TASKS = Option(
    "--tasks",
    "Run only the rows with N tasks. May be repeated. Default: all numbers of tasks.",
    arguments.count,
    "N",
    repeats=True,
)
TIME_LIMIT = Option(
    "--time-limit", "End each run after S seconds of real time. Default: 120.", arguments.positive, "S", 120.0
)
SEEDS = Option(
    "--seeds",
    "Run N seeds. For pogema, run N instances of each set. Default: 3 for alone, 8 for buildings, 1 for clock, "
    "10 for doors, 4000 for faults (2000 with --alone or --buildings), 20000 for narrow, 5 for pace, "
    "all for pogema, and 5 or 20 for schedules, by row.",
    arguments.count,
    "N",
)
FIRST_SEED = Option("--first-seed", "Start the seeds at N. Default: 0.", arguments.seed, "N", 0)
SEED = Option(
    "--seed",
    "Run only seed N. The suites buildings, faults, narrow and pace then also write its run files. "
    "Default: 0 for day, and what --seeds chooses for the other suites.",
    arguments.seed,
    "N",
    excludes=("--seeds", "--first-seed", "--scheduler"),
)
HOURS = Option(
    "--hours", "Simulate a working day of H hours. Default: 8 for day, and 0.5 for alone.", arguments.positive, "H"
)
CHARGERS = Option("--chargers", "Keep only the first N chargers of each mission. Default: all.", arguments.count, "N")
LIFELONG = Option(
    "--lifelong",
    "Read the instances from this folder, which has the subfolders pogema/, guided-pibt/ and large/. "
    "Only the set drawn does not need it.",
    Path,
    "DIR",
)
SET = Option(
    "--set",
    "Run only this set of instances. May be repeated. For pogema, name one of POGEMA's sets; the default is all. "
    "For throughput, name guided-pibt (the default), large or drawn.",
    str,
    "NAME",
    repeats=True,
)
STEPS = Option(
    "--steps", "End each run after N steps. Default: 5 * (width + height) of its map, in cells.", arguments.count, "N"
)
RANGE = Option(
    "--range", "Set the radio's range, as for prism run. Default: 5cells for pogema, and min for throughput.", str, "X"
)
