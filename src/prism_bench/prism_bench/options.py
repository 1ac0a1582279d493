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
        """Its value is None if it is not given, so that an option that would be ignored can be refused."""
        if self.parse is None:
            group.add_argument(self.flag, action="store_true", default=None, help=self.help)
        else:
            action = "append" if self.repeats else "store"
            group.add_argument(self.flag, action=action, type=typed(self.parse), metavar=self.metavar, help=self.help)


def is_chosen(row: str, given: argparse.Namespace) -> bool:
    """Whether the row with this name is to be run."""
    return given.rows is None or row in given.rows


def program(name: str) -> Option:
    return Option(f"--{name}", "time your own build of it side by side", Path, "BINARY")


ROW = Option("--row", "only this row: its number or its name, as --list shows them", str, "ROW", repeats=True)
LIST = Option("--list", "show the rows, and run nothing")
ROWS = ROW, LIST
SCHEDULER = Option("--scheduler", "run on the Dask cluster with this scheduler", str, "ADDRESS", excludes=("--jobs",))
MOVINGAI = Option("--movingai", "has the .map and .scen files, at any depth", Path, "DIR")
SCENARIOS = Option("--scenarios", "use the first N; default 25", arguments.count, "N", 25)
MAP = Option("--map", "only this map", str, "NAME", repeats=True)
ROBOTS = Option("--robots", "only this size of fleet", arguments.count, "N", repeats=True)
TASKS = Option("--tasks", "only this number of tasks", arguments.count, "N", repeats=True)
TIME_LIMIT = Option("--time-limit", "for a run; default 120", arguments.positive, "S", 120.0)
SEEDS = Option("--seeds", "run the first N; the default depends on the suite", arguments.count, "N")
FIRST_SEED = Option("--first-seed", "begin here; default 0", arguments.seed, "N", 0)
SEED = Option(
    "--seed", "replay this one alone", arguments.seed, "N", excludes=("--seeds", "--first-seed", "--scheduler")
)
HOURS = Option("--hours", "the length of the day; default 8, or 0.5 for alone", arguments.positive, "H")
CHARGERS = Option("--chargers", "keep only the first N of a mission's chargers", arguments.count, "N")
LIFELONG = Option("--lifelong", "has the instances, in pogema/, guided-pibt/ and large/", Path, "DIR")
SET = Option(
    "--set", "one of POGEMA's; or for throughput guided-pibt (default), large or drawn", str, "NAME", repeats=True
)
STEPS = Option("--steps", "of each run; default 5 for each row and column of its map", arguments.count, "N")
RANGE = Option("--range", "as for prism run; default 5cells for pogema, and min for throughput", str, "X")
