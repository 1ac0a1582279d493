"""Which cell a robot belongs on when no plan says: at the start, after it has been carried, and after a fault."""

import math
from collections.abc import Container

from prism_common.model.geometry import Point, covers, distance_to_segment, nearest_cell
from prism_common.model.grid import Grid
from prism_planner.mesh.view import View

_REACH = 1.1  # cells
_ON_LINE, _ON_CELL = 0.1, 0.05


def is_on_map(grid: Grid, place: Point) -> bool:
    return bool(_candidates(grid, place))


def way_to_a_cell(grid: Grid, view: View, blocked: Container[int] = (), kept: Container[int] = ()) -> tuple[Point, ...]:
    """From the robot's place to the nearest free cell that no other body is in the way of. Empty if there is none.

    A `blocked` cell counts only if the robot is on it already. One that another robot has `kept` never does.
    """
    for way in _candidates(grid, view.place):
        cell = grid.cell(*nearest_cell(way[-1]))
        is_blocked = cell in kept or (cell in blocked and math.dist(view.place, way[-1]) > _ON_CELL)
        if not is_blocked and not any(_is_in_the_way(body.place, way) for body in view.bodies):
            return way
    return ()


def _candidates(grid: Grid, place: Point) -> list[tuple[Point, ...]]:
    """A neighbouring cell is reached along the line between the centres, which keeps clear of walls."""
    column, row = own = nearest_cell(place)
    ways: list[tuple[Point, ...]] = [(place, own)]
    for dx, dy in ((1, 0), (-1, 0), (0, 1), (0, -1)):
        joint = (place[0], row) if dx else (column, place[1])
        by_joint = (joint,) if grid.is_free(*own) and math.dist(place, joint) > _ON_LINE else ()
        ways.append((place, *by_joint, (column + dx, row + dy)))
    ways = [way for way in ways if grid.is_free(*nearest_cell(way[-1])) and math.dist(place, way[-1]) <= _REACH]
    return sorted(ways, key=lambda way: math.dist(place, way[-1]))


def _is_in_the_way(body: Point, way: tuple[Point, ...]) -> bool:
    passing = min(distance_to_segment(body, *way[place : place + 2]) for place in range(len(way) - 1))
    return covers(body, way[-1]) or passing < min(0.8, math.dist(body, way[0]) - 0.02)
