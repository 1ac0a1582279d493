"""Reads the instances and published results of POGEMA, and instances in the League of Robot Runners' form."""

import contextlib
import csv
import gzip
import json
import math
import zlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from prism_bench.goal_streams import Problem
from prism_common.formats.files import read_text, read_user_text, unreadable
from prism_common.formats.movingai import grid_from_lines, read_map
from prism_common.model.errors import InputError
from prism_common.model.grid import Grid
from prism_common.model.limits import MAX_FILE_BYTES, MAX_ROBOTS, MAX_TASKS
from prism_recording import json_checks as checks
from prism_recording.json_checks import SchemaError, each, get

Key = tuple[str, int, int]  # a map, a seed and a number of robots
_FLEET = checks.number(1, MAX_ROBOTS, int)
_WHOLE = checks.number(0, 1e9, int)


class PogemaSet(NamedTuple):
    fleets: list[int]
    instances: list[tuple[str, int, Problem]]  # each with its map and its seed, and with the largest fleet


def find_files(folder: Path | None, part: str, pattern: str) -> list[Path]:
    """They are in the folder's subfolder of that name, or else in the folder itself."""
    if folder is None:
        raise InputError(f"this needs --lifelong, the folder that has {part}/{pattern}")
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
    with _json(data, path) as document:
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
    """By algorithm. Empty if there is no such file."""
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


def read_league_instance(path: Path) -> Problem:
    """It runs for 5 steps for each row and each column of its map, as Guided PIBT's benchmark does."""
    with _json(read_text(path), path) as document:
        map_file, agents, tasks = (
            path.parent / get(document, key, checks.text) for key in ("mapFile", "agentFile", "taskFile")
        )
        robots = get(document, "teamSize", _FLEET)
        get(document, "taskAssignmentStrategy", checks.one_of("roundrobin"))
        get(document, "numTasksReveal", checks.number(1, 1, int), 1)
    grid = read_map(map_file)
    starts, cells = _read_cells(agents, grid, robots)[:robots], _read_cells(tasks, grid, 1)
    steps = (grid.width + grid.height) // 2 * 10

    def goals_of(robot: int) -> Iterator[int]:
        """More than it can reach in the time."""
        here, least_steps = starts[robot], 0
        for turn in count():
            yield (goal := cells[(turn * robots + robot) % len(cells)])
            if least_steps > steps:
                return
            here, least_steps = goal, least_steps + max(1, grid.manhattan(here, goal))

    problem = Problem(grid, starts, [list(goals_of(robot)) for robot in range(robots)], steps)
    if cause := _fault(problem):
        raise InputError(cause, path)
    return problem


def _read_cells(path: Path, grid: Grid, least: int) -> list[int]:
    """A count, and then a cell on each line. Lines that begin with # are comments."""
    numbers: list[int] = []
    for line, text in read_user_text(path).lines():
        if not (word := text.strip().rstrip(",;")).startswith("#"):
            if not (word.isascii() and word.isdigit() and len(word) < 10):
                raise InputError("expected one whole number", path, line)
            if numbers and (reason := grid.why_not_free(*grid.xy(int(word)))):
                raise InputError(reason, path, line)
            numbers.append(int(word))
    if not numbers or numbers[0] != len(numbers) - 1 or numbers[0] < least:
        raise InputError(f"expected a count of {least} or more, and then that many cells", path)
    return numbers[1:]


@contextlib.contextmanager
def _json(text: str | bytes, path: Path) -> Iterator[Any]:
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError("is not valid JSON", path, getattr(error, "lineno", 0)) from None
    try:
        yield document
    except SchemaError as mismatch:
        raise InputError(f"{mismatch.place.lstrip('.')}: expected {mismatch.expected}".lstrip(": "), path) from None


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
    if sum(map(len, problem.goals)) > MAX_TASKS:
        return f"it has more than the limit of {MAX_TASKS} goals"
    for robot, (start, goals) in enumerate(zip(problem.starts, problem.goals, strict=True)):
        for goal in goals:
            if grid.regions[goal] != grid.regions[start]:
                return f"robot {robot} cannot reach its goal {grid.label(goal)}"
    return None
