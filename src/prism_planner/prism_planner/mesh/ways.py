"""The geometry of a roadmap's ways, for a robot that drives along them. Lengths are in cells."""

import math
from collections.abc import Collection, Iterator
from functools import lru_cache
from itertools import pairwise, product

from prism_common.model.geometry import Point, distance_between
from prism_common.model.motion import wrap
from prism_common.model.roadmap import LONGEST_WAY, Roadmap

SHARPEST_TURN = math.radians(110)  # that a robot makes without a stop
_STEP = 0.12
_CHORDS = 4


def turn_at(before: Point, corner: Point, after: Point) -> float:
    return abs(wrap(_heading(corner, after) - _heading(before, corner)))


def between(start: Point, end: Point, share: float) -> Point:
    return start[0] + share * (end[0] - start[0]), start[1] + share * (end[1] - start[1])


def share_along(start: Point, end: Point, place: Point) -> float:
    """The point of the segment that is nearest to the place, from 0 at `start` to 1 at `end`."""
    along = sum((place[axis] - start[axis]) * (end[axis] - start[axis]) for axis in (0, 1))
    return min(1.0, max(0.0, along / (math.dist(start, end) ** 2 or 1.0)))


def arc_of(before: Point, corner: Point, after: Point, lead: float) -> tuple[Point, ...]:
    """The chords of the arc that begins `lead` before the corner, and ends as far after it."""
    heading = _heading(before, corner)
    turn = wrap(_heading(corner, after) - heading)
    chord = 2 * lead / math.tan(turn / 2) * math.sin(turn / _CHORDS / 2)
    points = [between(corner, before, lead / math.dist(before, corner))]
    for number in range(_CHORDS):
        (x, y), own = points[-1], heading + turn * (number + 0.5) / _CHORDS
        points.append((x + chord * math.cos(own), y + chord * math.sin(own)))
    return tuple(points)


def clearance_of(grid: Roadmap, line: tuple[Point, ...], most: float) -> float:
    for start, end in pairwise(line):
        most = grid.walls.clearance(start, end, most)
    return most


def ways_near(grid: Roadmap, line: tuple[Point, ...], own: Collection[int]) -> set[tuple[int, int]]:
    """The ways and points that are too near the line, except those of the `own` cells. A point is (cell, cell)."""
    spacing = grid.spacing.ways - 1e-3
    reach = max(math.dist(line[0], point) for point in line) + spacing + LONGEST_WAY / 2
    return {
        (cell, other)
        for cell in grid.cells_near(line[0], reach)
        if cell not in own
        for other in (cell, *grid.neighbours(cell))
        if other not in own and distance_between(line, grid.way(cell, other)) < spacing
    }


def parting_distance(grid: Roadmap, cell: int, onward: int) -> float:
    """The distance from the cell's point beyond which a robot that drives `onward` never nears a follower."""
    others = tuple(grid.way(cell, other) for other in grid.neighbours(cell) if other != onward)
    return _parting_distance(grid.way(cell, onward), others, grid.spacing.ways)


@lru_cache(maxsize=1024)
def _parting_distance(way: tuple[Point, ...], others: tuple[tuple[Point, ...], ...], spacing: float) -> float:
    distance = 0.0
    places = [place for other in others for place, _ in _samples(other)]
    for ((x, y), heading), place in product(_samples(way), places):
        ahead = (place[0] - x) * math.cos(heading) + (place[1] - y) * math.sin(heading)
        if ahead > _STEP / 2 and math.dist((x, y), place) < spacing:
            distance = max(distance, math.dist(way[0], (x, y)) + _STEP)
    return distance


def _samples(way: tuple[Point, ...]) -> Iterator[tuple[Point, float]]:
    """Places along the way, each with the way's heading there."""
    for start, end in pairwise(way):
        count = math.ceil(math.dist(start, end) / _STEP)
        yield from ((between(start, end, number / count), _heading(start, end)) for number in range(count))


def _heading(start: Point, end: Point) -> float:
    return math.atan2(end[1] - start[1], end[0] - start[0])
