"""Finds the cells that one-way rules strand.

Idea: split each region into its strongly connected components (Kosaraju's algorithm). Keep the component with the most
robots, or else the largest. The other cells are stranded.
Guarantee: without the stranded cells, each region is strongly connected. Each stranded cell is reported with a barred
move that cuts it off. That move lies on a shortest way between the cell and the kept component.
"""

from collections import Counter
from collections.abc import Callable, Container, Iterable
from typing import NamedTuple

from prism_common.model.grid import Grid


class Stranded(NamedTuple):
    move: tuple[int, int]
    can_leave: bool  # If so, a robot cannot drive to the cell.


def stranded_cells(grid: Grid, starts: Iterable[int]) -> dict[int, Stranded]:
    def entries(cell: int) -> list[int]:
        return [other for other in grid.neighbours(cell) if (other, cell) not in grid.barred]

    trapped: dict[int, Stranded] = {}
    unreached: dict[int, Stranded] = {}
    part_of = _parts(grid, entries)
    sizes = Counter(part_of.values())
    robots = Counter(part_of[cell] for cell in starts if cell in part_of)
    seen: set[int] = set()
    for home in sorted(sizes, key=lambda part: (-robots[part], -sizes[part], part)):
        if home in seen:
            continue
        reached, returning = _flood(home, grid.exits), _flood(home, entries)
        for cell, parent in _flood(home, grid.neighbours).items():
            seen.add(cell)
            if cell not in returning:
                trapped[cell] = Stranded((cell, parent), False) if parent in returning else trapped[parent]
            if cell not in reached:
                unreached[cell] = Stranded((parent, cell), True) if parent in reached else unreached[parent]
    return unreached | trapped


def _parts(grid: Grid, entries: Callable[[int], list[int]]) -> dict[int, int]:
    """For each cell of the regions that have a barred move: a cell that names its strongly connected component."""
    finished: list[int] = []
    cells: dict[int, int] = {}
    for first, second in sorted(grid.barred):
        if first not in cells and grid.free[first] and grid.free[second]:
            cells |= _flood(first, grid.neighbours)
    seen: set[int] = set()
    for first in cells:
        stack = [] if first in seen else [(first, grid.exits(first))]
        seen.add(first)
        while stack:
            if not stack[-1][1]:
                finished.append(stack.pop()[0])
            elif (other := stack[-1][1].pop()) not in seen:
                seen.add(other)
                stack.append((other, grid.exits(other)))
    part_of: dict[int, int] = {}
    for first in reversed(finished):
        if first not in part_of:
            part_of |= dict.fromkeys(_flood(first, entries, part_of), first)
    return part_of


def _flood(first: int, onward: Callable[[int], list[int]], avoid: Container[int] = ()) -> dict[int, int]:
    """Each cell that is reached, nearest first, and the cell before it."""
    parents, frontier = {first: first}, [first]
    for cell in frontier:
        for other in onward(cell):
            if other not in parents and other not in avoid:
                parents[other] = cell
                frontier.append(other)
    return parents
