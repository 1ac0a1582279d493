"""Reads the instances and published results of POGEMA, and instances in the League of Robot Runners' form."""

import contextlib
import csv
import gzip
import math
import zlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from prism_bench.goal_streams import Problem
from prism_common.formats import json_checks as checks
from prism_common.formats.files import read_text, unreadable
from prism_common.formats.json_checks import SchemaError, each, get
from prism_common.formats.league import Instance, Strategy, read_instance
from prism_common.formats.movingai import grid_from_lines
from prism_common.model.errors import InputError
from prism_common.model.grid import Grid
from prism_common.model.limits import MAX_FILE_BYTES, MAX_ROBOTS

Key = tuple[str, int, int]  # a map, a seed and a number of robots
_FLEET = checks.number(1, MAX_ROBOTS, int)
_WHOLE = checks.number(0, 1e9, int)


class PogemaSet(NamedTuple):
    fleets: list[int]
    instances: list[tuple[str, int, Problem]]  # a map's name, a seed, and the problem for the largest fleet


def find_files(folder: Path | None, part: str, pattern: str) -> list[Path]:
    """The matching files in the subfolder `part`. If it has none, the matching files in the folder itself."""
    if folder is None:
        raise InputError(f"this suite needs --lifelong, the folder that has {part}/{pattern}")
    if not (files := sorted((folder / part).glob(pattern)) or sorted(folder.glob(pattern))):
        raise InputError(f"is not a folder with {part}/{pattern}", folder)
    return files


def read_pogema_set(path: Path) -> PogemaSet:
    try:
        with gzip.open(path) as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError("is not a gzip file, or is damaged", path) from None
    except OSError as error:
        raise unreadable(path, error) from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"holds more than the limit of {MAX_FILE_BYTES >> 20} MB", path)
    with checks.document(data, path) as document:
        fleets, steps = get(document, "robots", each(_FLEET, 1)), get(document, "steps", checks.number(1, 1e5, int))
        maps = get(document, "maps", lambda maps: {name: get(maps, name, _grid) for name in checks.mapping(maps)})

        def instance(value: Any) -> tuple[str, int, Problem]:
            grid = maps[name := get(value, "map", checks.that(lambda name: name in [*maps], "the name of a map"))]

            def cell(place: Any) -> int:
                if reason := grid.why_not_free(*checks.row(_WHOLE, _WHOLE)(place)):
                    raise SchemaError(f"a free cell, but {reason}")
                return grid.cell(*place)

            starts, goals = get(value, "starts", each(cell)), get(value, "goals", each(each(cell, 1)))
            if not max(fleets) <= len(starts) == len(goals):
                raise SchemaError(f"{max(fleets)} starts, and a list of goals for each")
            problem = Problem(grid, starts, goals, steps, path.name.startswith("lifelong"))
            if cause := _fault(problem):
                raise SchemaError(f"an instance that can be run, but {cause}")
            return name, get(value, "seed", _WHOLE), problem

        return PogemaSet(fleets, get(document, "instances", each(instance, 1)))


def read_published(path: Path, column: str) -> dict[str, dict[Key, float]]:
    """Each algorithm's published scores. The result is empty if the file does not exist."""
    results: defaultdict[str, dict[Key, float]] = defaultdict(dict)
    rows = csv.DictReader(read_text(path).splitlines() if path.exists() else ())
    try:
        for row in rows:
            if not 0 <= (value := float(row[column])) < math.inf:
                raise ValueError
            results[row["algorithm"]][row["map"], int(row["seed"]), int(row["robots"])] = value
    except (KeyError, ValueError, TypeError, csv.Error):
        cause = f"expected the columns algorithm, map, seed, robots and {column}, with numbers in the last three"
        raise InputError(cause, path, rows.line_num) from None
    return results


def read_league_instance(path: Path) -> Instance:
    instance = read_instance(path)
    if instance.strategy is not Strategy.ROUND_ROBIN or instance.revealed != 1:
        raise InputError("this benchmark needs taskAssignmentStrategy roundrobin, and numTasksReveal 1", path)
    return instance


@dataclass(frozen=True)
class _Stream:
    instance: Instance
    robot: int

    def __iter__(self) -> Iterator[int]:
        return self.instance.goals_of(self.robot)


def problem_of(instance: Instance, steps: int) -> Problem:
    streams = [_Stream(instance, robot) for robot in range(len(instance.starts))]
    return Problem(instance.grid, instance.starts, streams, steps)


def _grid(value: Any) -> Grid:
    rows: Sequence[str] = each(checks.text, 1)(value)
    with contextlib.suppress(InputError):
        if (grid := grid_from_lines(enumerate(rows), None)) is not None:
            return grid
    raise SchemaError("rows of one length, with '.' for a free cell and '@' for a blocked one")


def _fault(problem: Problem) -> str | None:
    grid = problem.grid
    if len(set(problem.starts)) < len(problem.starts):
        return "two robots start on one cell"
    for robot, (start, goals) in enumerate(zip(problem.starts, problem.goals, strict=True)):
        for goal in goals:
            if grid.regions[goal] != grid.regions[start]:
                return f"robot {robot} cannot reach its goal {grid.label(goal)}"
    return None
