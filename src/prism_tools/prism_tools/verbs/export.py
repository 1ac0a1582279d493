"""Write a run's paths for the MAPF tracker, mapf-visualizer or PlanViz.

The run must have been made on the step clock.

examples:
  prism export run.json --to planviz --out exported
  prism export runs/*.json --to tracker --out exported
"""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from prism_common.formats.files import write_atomically
from prism_common.formats.movingai import map_text
from prism_common.model.errors import InputError, warn
from prism_recording.bags.reader import read_run_or_bag
from prism_recording.run_file import Run
from prism_tools.csv_files import write_csv
from prism_tools.path_formats import TRACKER_COLUMNS, planviz_text, tracker_row, visualizer_text
from prism_tools.terminal import check_output

_Value = TypeVar("_Value")
_VIEWERS = {"mapf-visualizer": (".txt", visualizer_text), "planviz": (".json", planviz_text)}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "runs",
        type=Path,
        nargs="+",
        metavar="RUN",
        help="The run file. With --to tracker you may give several, and each becomes one row.",
    )
    add("--to", choices=("tracker", *_VIEWERS), required=True, help="The tool that will read the files.")
    add(
        "--out",
        type=Path,
        default=Path(),
        metavar="DIR",
        help="Write the files into this folder. They are named after the tool. Default: the current folder.",
    )


def main(given: argparse.Namespace) -> int:
    if given.to == "tracker":
        table = given.out / "tracker.csv"
        check_output(table, given.runs)
        rows = [_converted(read_run_or_bag(path), path, tracker_row) for path in given.runs]
        write_csv(table, [TRACKER_COLUMNS, *rows])
        print(f"solutions: {table}")
        return 0
    if len(given.runs) > 1:
        raise InputError(f"{given.to} shows one run, and several were given")
    suffix, convert = _VIEWERS[given.to]
    map_file = given.out / f"{given.to}.map"
    paths_file = map_file.with_suffix(suffix)
    for file in (map_file, paths_file):
        check_output(file, given.runs)
    run = read_run_or_bag(given.runs[0])
    text = _converted(run, given.runs[0], convert)
    if run.presence:
        names = ", ".join(run.mission.names[robot] for robot in run.presence)
        warn(f"{given.to} shows every robot at every step, also while it is off the floor: {names}", given.runs[0])
    write_atomically(map_file, map_text(run.mission.grid))
    write_atomically(paths_file, text)
    print(f"map: {map_file}\npaths: {paths_file}")
    return 0


def _converted(run: Run, path: Path, convert: Callable[[Run], _Value]) -> _Value:
    try:
        return convert(run)
    except ValueError as error:
        raise InputError(str(error), path) from None
