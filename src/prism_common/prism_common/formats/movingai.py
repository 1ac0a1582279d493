"""Reads MovingAI `.map` and `.scen` files (movingai.com/benchmarks/formats.html)."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, dropwhile, islice
from pathlib import Path

from prism_common.formats.files import Line, read_user_text
from prism_common.model.errors import InputError
from prism_common.model.floor import Floor
from prism_common.model.grid import MAX_CELLS, Grid
from prism_common.model.limits import MAX_ROBOTS, MAX_TASKS
from prism_common.model.mission import DEFAULT_CELL_SIZE, Mission, Robot, Task, why_unreachable

_MOST_HEADER_LINES = 100  # with any title


def grid_from_lines(lines: Iterable[Line], file: Path | None, width: int | None = None) -> Grid | None:
    """Returns None if there are no lines. The default width is that of the first line."""
    free = bytearray()
    for number, line in lines:
        row = line.strip()
        width = width or len(row)
        if len(free) + width > MAX_CELLS:
            raise InputError(f"the map has more than the limit of {MAX_CELLS} cells", file, number)
        if odd := re.search(r"[^!-~]", row):
            cause = f"{odd[0]!r} in column {odd.start()} is not a map letter ('.' is free, '@' blocked)"
            raise InputError(cause, file, number)
        if len(row) != width:
            raise InputError(f"this row has {len(row)} cells, but the map is {width} wide", file, number)
        free += Grid.from_rows([row.upper()]).free
    return Grid(width, len(free) // width, bytes(free)) if width and free else None


def map_text(grid: Grid) -> str:
    return "\n".join(["type octile", f"height {grid.height}", f"width {grid.width}", "map", *grid.rows(), ""])


def read_map(path: Path) -> Grid:
    lines = read_user_text(path).lines()
    header = _header(lines, "map")
    if header is None:
        raise InputError("is not a MovingAI map: its header (type, height, width, map) is missing", path)
    (line, height), (_, width) = (_header_number(header, key, path) for key in ("height", "width"))
    if height * width > MAX_CELLS:
        raise InputError(f"the map has more than the limit of {MAX_CELLS} cells", path, line)
    grid = grid_from_lines(islice(lines, height), path, width)
    if grid is None or grid.height < height:
        raise InputError(
            f"the header says height {height}, but there are {grid.height if grid else 0} rows", path, line
        )
    for extra, _ in lines:
        raise InputError(f"the header says height {height}, but there are more rows", path, extra)
    return grid


def _header(lines: Iterator[Line], last: str) -> list[Line] | None:
    """Takes the lines up to the first that matches `last`. It returns them in lower case, with single spaces."""
    header = []
    for number, line in islice(lines, _MOST_HEADER_LINES):
        header.append((number, " ".join(line[:200].lower().replace(";", " ").split())))
        if re.fullmatch(last, header[-1][1]):
            return header
    return None


def _header_number(header: Sequence[Line], key: str, path: Path) -> tuple[int, int]:
    """Returns the line that has this key, and its value."""
    found = [(number, line) for number, line in header if line.partition(" ")[0] == key and line.count(" ") < 2]
    if not found:
        raise InputError(f"the header has no {key}", path, header[-1][0])
    number, line = found[-1]
    if len(found) > 1:
        raise InputError(f"the header gives {key} twice", path, number)
    if not re.fullmatch(r"\S+ 0*[1-9][0-9]{0,8}", line):
        raise InputError(f"{key} must be a whole number above 0", path, number)
    return number, int(line.split()[1])


def read_scenario(grid: Grid, path: Path, robots: int, tasks: int | None = None) -> Mission:
    """The paper's set-up: the first rows are the tasks, and robot i stands on task i's start and has begun it."""
    tasks = robots if tasks is None else tasks
    if tasks < robots:
        raise InputError(f"each robot starts on a task, so {robots} robots need at least {robots} tasks, not {tasks}")
    if robots > MAX_ROBOTS or tasks > MAX_TASKS:
        raise InputError(f"the limits are {MAX_ROBOTS} robots and {MAX_TASKS} tasks")
    rows = list(islice(_scenario_rows(path), tasks))
    if len(rows) < tasks:
        raise InputError(f"has {len(rows)} rows, fewer than the {tasks} tasks asked for", path)
    listed = [_read_task(row, grid, path, place if place < robots else None) for place, row in enumerate(rows)]
    fleet = tuple(Robot(f"r{place}", task.start) for place, task in enumerate(listed[:robots]))
    first_on: dict[int, int] = {}
    for place, task in enumerate(listed):
        if place < robots and first_on.setdefault(task.start, place) != place:
            cause = f"robots r{first_on[task.start]} and r{place} both start on {grid.label(task.start)}"
            raise InputError(cause, path, rows[place][0])
        if reason := why_unreachable(task, grid, fleet):
            raise InputError(f"task {place}: {reason}", path, rows[place][0])
    return Mission(Floor(grid, DEFAULT_CELL_SIZE), fleet, tuple(listed))


def _scenario_rows(path: Path) -> Iterator[Line]:
    lines = read_user_text(path).lines()
    top = list(islice(lines, _MOST_HEADER_LINES))
    if header := _header(iter(top), r"version[ ,][0-9.,]+"):
        if not re.fullmatch(r"version[ ,]1([.,]0*)?,*", header[-1][1]):
            raise InputError("only scenario version 1 can be read", path, header[-1][0])
        top = top[len(header) :]
    else:  # With no version line, the rows begin at the first line that is mostly numbers.
        top = list(dropwhile(lambda row: sum(map(str.isdigit, re.split(r"[\s,;]+", row[1][-1000:]))) < 5, top))
        if not top:
            raise InputError("is not a MovingAI scenario: it has neither 'version 1' nor a row of numbers", path)
    return (row for row in chain(top, lines) if row[1].strip(",; \t"))


def _read_task(row: Line, grid: Grid, path: Path, robot: int | None) -> Task:
    number, line = row
    line = line[-1000:].strip()
    is_csv = ";" not in line and "\t" not in line and line.count(",") >= 8
    words = re.split(r"\s*,\s*" if is_csv else r"[\s;]+", line.rstrip(",; \t"))
    numbers = words[-7:-1]  # counted from the end, as the map's name may have spaces
    if len(words) < 9 or not all(re.fullmatch(r"-?[0-9]{1,9}", word) for word in numbers):
        cause = "expected bucket, map, width, height, start x, start y, goal x, goal y and length"
        raise InputError(cause, path, number)
    width, height, start_x, start_y, goal_x, goal_y = map(int, numbers)
    if (width, height) != (grid.width, grid.height):
        cause = f"this row is for a {width} by {height} map, but the map is {grid.width} by {grid.height}"
        raise InputError(cause, path, number)
    for end, x, y in (("start", start_x, start_y), ("goal", goal_x, goal_y)):
        if reason := grid.why_not_free(x, y):
            raise InputError(f"the {end} {reason}", path, number)
    return Task(grid.cell(start_x, start_y), grid.cell(goal_x, goal_y), robot, begun=robot is not None)
