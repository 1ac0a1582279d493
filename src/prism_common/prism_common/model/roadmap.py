"""A grid that has been fitted to a building: each cell has a point of its own, and links to up to four others.

Idea: plans need only a graph, so the geometry can be chosen freely. Most points stay on the cells' centres. They move
near doors, in slanted corridors and on the mission's places. A link may bend on its way.
Guarantee, which `formats.fitting` gives and the drivers rely on:

- A robot that may use a cell has room on its point. A robot that may use two linked cells has room along their way.
- Two robots on different points do not touch. Nor does a robot on a point touch a robot on a way that ends elsewhere.
  Nor do two robots on ways that have no end in common. `Spacing` has the distances.
- No three cells are all linked to each other.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from prism_common.model.geometry import Point, distance_between
from prism_common.model.grid import Grid
from prism_common.model.kernel import Walls

WALL_MARGIN = 0.03  # metres between a body and a wall, at the least
MOST_LINKS = 4
LONGEST_WAY = 1.75  # cells
REACH = LONGEST_WAY + 0.2  # cells; everything that a robot is cleared to drive lies within this of the robot
_BELONGS = 1.1  # cells from a point, within which a place may belong to its cell
_AROUND = 1.8  # cells from a point, within which a way round it is no detour


def least_wall_distance(radius: float, cell_size: float) -> float:
    """The distance that a robot's centre keeps from walls and keep-out areas. All three lengths are in metres.

    It is at most half a cell, so that a robot may stand beside a blocked cell.
    """
    return min(radius + WALL_MARGIN, cell_size / 2)


class Spacing(NamedTuple):
    """The least distances between robots, in cells. Each lies between `contact` and one cell."""

    contact: float  # cells between the centres of two of the largest robots, when they touch

    @property
    def points(self) -> float:
        return self.contact + 0.6 * (1 - self.contact)

    @property
    def ways(self) -> float:
        return self.contact + 0.4 * (1 - self.contact)

    @property
    def covers(self) -> float:
        return self.contact + 0.3 * (1 - self.contact)


@dataclass(frozen=True, kw_only=True)
class Roadmap(Grid):
    points: Mapping[int, Point] = field(hash=False)  # of the cells whose points are not their centres
    links: Mapping[int, tuple[int, ...]] = field(hash=False)  # of each cell; it may name cells that are now blocked
    bends: Mapping[tuple[int, int], tuple[Point, ...]] = field(hash=False)  # on the way from a cell to a higher one
    spacing: Spacing
    walls: Walls = field(compare=False, repr=False)

    def without_links(self, links: Iterable[tuple[int, int]]) -> "Roadmap":
        """A roadmap removes them from its table of links, so their cells are no longer `neighbours`."""
        kept = dict(self.links)
        for link in links:
            for cell, other in (link, link[::-1]):
                kept[cell] = tuple(own for own in kept[cell] if own != other)
        return replace(self, links=kept)

    def point(self, cell: int) -> Point:
        return self.points.get(cell) or (cell % self.width, cell // self.width)

    def way(self, cell: int, neighbour: int) -> tuple[Point, ...]:
        bends = self.bends.get((cell, neighbour)) or self.bends.get((neighbour, cell), ())[::-1]
        return self.point(cell), *bends, self.point(neighbour)

    @property
    def longest_way(self) -> float:
        return LONGEST_WAY

    @property
    def sensing_radius(self) -> float:
        """Two robots that are farther apart cannot be cleared for lines that come too near to each other."""
        return 2 * REACH + 1.1

    def cell_at(self, place: Point) -> int | None:
        near = self.cells_near(place, _BELONGS)
        return next((cell for cell in near if self.walls.clearance(place, self.point(cell), 0.01) > 0), None)

    @cached_property
    def _farthest_from_centre(self) -> float:
        return max((math.dist(point, self.xy(cell)) for cell, point in self.points.items()), default=0.0)

    def covers(self, place: Point, cell: int) -> bool:
        """A body that stands on a way, and clear of both its ends, covers the nearer end."""
        distance = math.dist(place, self.point(cell))
        near = self.spacing.covers
        if distance < near or distance > LONGEST_WAY:
            return distance < near
        farther = (other for other in self.neighbours(cell) if math.dist(place, self.point(other)) >= distance)
        return any(distance_between((place,), self.way(cell, other)) < near for other in farther)

    def has_line_of_sight(self, a: Point, b: Point) -> bool:
        return self.walls.clearance(a, b, 0.01) > 0

    def irregular_cells(self) -> Iterable[int]:
        return range(len(self.free))

    def neighbours(self, cell: int) -> list[int]:
        return [other for other in self.links.get(cell, ()) if self.free[other]]

    def is_passage(self, cell: int) -> bool:
        sides = self.neighbours(cell)
        around = set(self.cells_near(self.point(cell), _AROUND)).union(sides) - {cell}
        reached = sides[:1]
        for here in reached:
            reached += [other for other in self.neighbours(here) if other in around and other not in reached]
        return not set(sides) <= set(reached)

    @cached_property
    def regions(self) -> list[int]:
        regions = [-1] * len(self.free)
        for first in sorted(self.links):
            if self.free[first] and regions[first] < 0:
                for cell in self.outwards_from(first):
                    regions[cell] = first
        return regions


def length_of(way: tuple[Point, ...]) -> float:
    return sum(math.dist(start, end) for start, end in pairwise(way))
