"""Finds a robot's cell when no plan gives one: at the start, after the robot was carried, and after a fault."""

import math
from collections.abc import Container, Iterator
from itertools import pairwise

from prism_common.model.geometry import Point, distance_to_segment, nearest_cell
from prism_common.model.grid import Grid
from prism_common.model.roadmap import LONGEST_WAY, Roadmap, length_of
from prism_planner.mesh.right_of_way import Leg, take_radius
from prism_planner.mesh.view import View
from prism_planner.mesh.ways import between, clearance_of, share_along

_SPARE = 0.1  # cells of the take radius, which are kept for noise
_ON_LINE = 0.1
_ON_CELL = 0.05
_BACKWARDS = 0.2  # cells that a robot may drive against a one-way rule, to get back onto its point
_PASSING = 0.8  # cells, within which a robot does not pass a body on a plain grid
_TOLERANCE = 0.01  # cells by which a line may come nearer to a wall than its ends


def is_on_map(grid: Grid, place: Point) -> bool:
    return any(True for _ in _candidates(grid, place))


def way_to_a_cell(grid: Grid, view: View, blocked: Container[int] = (), kept: Container[int] = ()) -> Leg | None:
    """The leg from the robot's place to the nearest cell that has no body in the way.

    `grid` has only the cells that the robot fits. The robot takes a `blocked` cell only if it is on that cell already.
    It never takes a cell that another robot has `kept`. It goes against a one-way rule only if it has no other choice.
    """
    place = view.place
    legs = sorted(
        _candidates(grid, place), key=lambda leg: (_is_against_a_rule(grid, place, leg), _length(grid, place, leg))
    )
    for leg in legs:
        is_blocked = leg.cell in kept or (leg.cell in blocked and math.dist(place, leg.points[-1]) > _ON_CELL)
        if not is_blocked and not any(_is_in_the_way(grid, body.place, place, leg) for body in view.bodies):
            return leg
    return None


def _candidates(grid: Grid, place: Point) -> Iterator[Leg]:
    for leg in _on_roadmap(grid, place) if isinstance(grid, Roadmap) else _on_grid(grid, place):
        if math.dist(place, leg.points[-1]) <= take_radius(grid, leg.cell) - _SPARE + 1e-9:
            yield leg


def _on_grid(grid: Grid, place: Point) -> Iterator[Leg]:
    """A neighbouring cell is reached along the line between the centres, which keeps clear of walls."""
    column, row = own = nearest_cell(place)
    if grid.is_free(*own):
        yield Leg(grid.cell(*own), (own,))
    for dx, dy in ((1, 0), (-1, 0), (0, 1), (0, -1)):
        joint = (place[0], row) if dx else (column, place[1])
        by_joint = (joint,) if grid.is_free(*own) and math.dist(place, joint) > _ON_LINE else ()
        if grid.is_free(column + dx, row + dy):
            yield Leg(grid.cell(column + dx, row + dy), (*by_joint, (column + dx, row + dy)))


def _on_roadmap(grid: Roadmap, place: Point) -> Iterator[Leg]:
    """The robot drives straight to a cell's point if it can. Otherwise it first joins one of that cell's ways.

    The line off the ways may come no nearer to a wall than its own ends are.
    """
    own = clearance_of(grid, (place, place), 0.5)
    for cell in grid.cells_near(place, LONGEST_WAY) if own else ():
        point = grid.point(cell)
        if clearance_of(grid, (place, point), own) >= clearance_of(grid, (point, point), own) - _TOLERANCE:
            yield Leg(cell, (point,))
            continue
        for rest in (_rest_of(grid.way(other, cell), place) for other in grid.neighbours(cell)):
            if clearance_of(grid, (place, rest[0]), own) >= clearance_of(grid, rest[:1] * 2, own) - _TOLERANCE:
                yield Leg(cell, rest)


def _rest_of(way: tuple[Point, ...], place: Point) -> tuple[Point, ...]:
    """The part of the way after its nearest point to this place."""
    piece = min(range(len(way) - 1), key=lambda own: distance_to_segment(place, *way[own : own + 2]))
    start, end = way[piece : piece + 2]
    share = share_along(start, end, place)
    return way[piece + 1 :] if share == 1 else (between(start, end, share), *way[piece + 1 :])


def _length(grid: Grid, place: Point, leg: Leg) -> float:
    return length_of((place, *leg.points)) if isinstance(grid, Roadmap) else math.dist(place, leg.points[-1])


def _is_against_a_rule(grid: Grid, place: Point, leg: Leg) -> bool:
    """Whether the leg goes in the direction of a barred move to or from its cell, for more than _BACKWARDS."""
    point = leg.points[-1]
    for other in grid.neighbours(leg.cell) if grid.barred else ():
        for start, end in (map(grid.point, move) for move in {(other, leg.cell), (leg.cell, other)} & grid.barred):
            along = sum((point[axis] - place[axis]) * (end[axis] - start[axis]) for axis in (0, 1))
            if along > _BACKWARDS * math.dist(start, end):
                return True
    return False


def _is_in_the_way(grid: Grid, body: Point, place: Point, leg: Leg) -> bool:
    passing = min(distance_to_segment(body, *piece) for piece in pairwise((place, *leg.points)))
    least = grid.spacing.covers if isinstance(grid, Roadmap) else _PASSING
    return grid.covers(body, leg.cell) or passing < min(least, math.dist(body, place) - 0.02)
