"""Instances of the League of Robot Runners: a JSON file that names a map, a file of starts and a file of tasks.

In 2023 a task is one cell, and `taskAssignmentStrategy` says which robot gets it. Since 2024 a task has several
cells, which the League calls errands, and any robot may take any task of a pool.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum
from itertools import count
from math import gcd
from pathlib import Path

from prism_common.formats import json_checks as checks
from prism_common.formats.files import read_text, read_user_text
from prism_common.formats.json_checks import get
from prism_common.formats.movingai import read_map
from prism_common.model.errors import InputError
from prism_common.model.grid import Grid
from prism_common.model.limits import MAX_ROBOTS, MAX_VIA

_MOST_REVEALED = 100  # tasks for each robot


class Strategy(Enum):
    """How the tasks come to the robots. N is the number of robots."""

    ROUND_ROBIN = "roundrobin"  # Robot k gets the tasks k, k + N, k + 2N and so on. The list repeats without end.
    ROUND_ROBIN_FIXED = "roundrobin_fixed"  # as ROUND_ROBIN, but the list is used once
    GREEDY = "greedy"  # A free robot gets the next task. The list is used once.
    POOL = "pool"  # Each finished task adds the next task to the pool. The list repeats without end.


@dataclass(frozen=True)
class Instance:
    grid: Grid
    starts: list[int]
    tasks: list[tuple[int, ...]]  # the cells of each task, in order
    strategy: Strategy
    revealed: float  # how many unfinished tasks are known, for each robot
    has_ticks: bool  # Since 2026 an action takes several ticks, and robots are delayed at random.
    files: tuple[Path, ...]  # the instance's own file first

    @property
    def default_steps(self) -> int:
        """The file gives no length for a run. As in Guided PIBT's benchmark, it is 5 steps for each row and column."""
        return (self.grid.width + self.grid.height) // 2 * 10

    def goals_of(self, robot: int) -> Iterator[int]:
        """The robot's goals in order. Only for the two round-robin strategies."""
        fleet = len(self.starts)
        is_endless = self.strategy is Strategy.ROUND_ROBIN
        turns = count(robot, fleet) if is_endless else range(robot, len(self.tasks), fleet)
        return (self.tasks[turn % len(self.tasks)][0] for turn in turns)


def is_instance_file(path: Path) -> bool:
    """Tells an instance from a mission or a run file, which may be JSON too."""
    return path.suffix.lower() == ".json" and bool(re.search(r"\b(map|agent|task)File\W?\s*:", read_text(path)))


def read_instance(path: Path, robots: int | None = None) -> Instance:
    """`robots` replaces the file's teamSize."""
    with checks.document(read_user_text(path).content, path) as document:
        map_file, start_file, task_file = (
            path.parent / get(document, key, checks.text) for key in ("mapFile", "agentFile", "taskFile")
        )
        fleet = robots or get(document, "teamSize", checks.number(1, MAX_ROBOTS, int))
        named = checks.one_of(*(strategy.value for strategy in Strategy if strategy is not Strategy.POOL))
        strategy = Strategy(get(document, "taskAssignmentStrategy", named, Strategy.POOL.value))
        is_pool = strategy is Strategy.POOL
        reveal = checks.number(1 / fleet, _MOST_REVEALED) if is_pool else checks.number(1, _MOST_REVEALED, int)
        revealed = get(document, "numTasksReveal", reveal, 1)
        has_ticks = "agentCounter" in document or "delayConfig" in document
    grid = read_map(map_file)
    starts = _read_starts(start_file, grid, fleet)
    rows = _read_rows(task_file, grid, least=1, most_cells=MAX_VIA + 2 if is_pool else 1)
    files = (path, map_file, start_file, task_file)
    instance = Instance(grid, starts, [cells for _, cells in rows], strategy, revealed, has_ticks, files)
    _check_reach(instance, [line for line, _ in rows], task_file)
    return instance


def _read_starts(path: Path, grid: Grid, fleet: int) -> list[int]:
    robot_on: dict[int, int] = {}
    for robot, (line, (cell,)) in enumerate(_read_rows(path, grid, least=fleet, most_cells=1)[:fleet]):
        if robot_on.setdefault(cell, robot) != robot:
            raise InputError(f"robots {robot_on[cell]} and {robot} start on one cell, {grid.label(cell)}", path, line)
    return list(robot_on)


def _read_rows(path: Path, grid: Grid, least: int, most_cells: int) -> list[tuple[int, tuple[int, ...]]]:
    """Reads a count, and then that many rows of cells. Returns each row with its line. A # begins a comment."""
    rows: list[tuple[int, tuple[int, ...]]] = []
    for line, text in read_user_text(path).lines():
        if text.lstrip().startswith("#") or not (words := text.replace(",", " ").replace(";", " ").split()):
            continue
        most = most_cells if rows else 1
        if len(words) > most or not re.fullmatch(r"[0-9]{1,9}( [0-9]{1,9})*", " ".join(words)):
            expected = "one whole number" if most == 1 else f"up to {most} whole numbers, with commas between them"
            raise InputError(f"expected {expected}", path, line)
        numbers = tuple(map(int, words))
        for cell in numbers if rows else ():
            if reason := grid.why_not_free(*grid.xy(cell)):
                raise InputError(f"cell {cell}: {reason}", path, line)
        rows.append((line, numbers))
    if not rows or rows[0][1][0] != len(rows) - 1 or len(rows) - 1 < least:
        found = f"the count is {rows[0][1][0]} and {len(rows) - 1} follow" if rows else "the file is empty"
        raise InputError(f"expected a count of {least} or more, and then that many lines, but {found}", path)
    return rows[1:]


def _check_reach(instance: Instance, lines: list[int], path: Path) -> None:
    """Every robot that is given a task must be able to reach it. If any robot may take the task, one is enough."""
    grid = instance.grid
    regions = grid.regions
    homes = [regions[start] for start in instance.starts]
    # A list that repeats shifts by its length on each round, so a task comes to every robot at this spacing.
    spacing = gcd(len(homes), len(lines)) if instance.strategy is Strategy.ROUND_ROBIN else len(homes)
    robots_in = [{homes[robot]: robot for robot in range(first, len(homes), spacing)} for first in range(spacing)]
    inhabited = set(homes)
    for number, (line, cells) in enumerate(zip(lines, instance.tasks, strict=True)):
        region = regions[cells[0]]
        if region not in inhabited or any(regions[cell] != region for cell in cells):
            raise InputError(f"no robot can reach {' and '.join(map(grid.label, cells))}", path, line)
        if instance.strategy in (Strategy.ROUND_ROBIN, Strategy.ROUND_ROBIN_FIXED):
            for home, robot in robots_in[number % spacing].items():
                if home != region:
                    raise InputError(f"robot {robot} cannot reach its goal {grid.label(cells[0])}", path, line)
