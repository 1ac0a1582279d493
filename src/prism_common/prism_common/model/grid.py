"""The graph on which robots plan, as a 4-connected grid. `Roadmap` gives it the shape of a real building.

Inside PRISM a cell is one number, y * width + x. Files and messages give it as [x, y]. Points are measured in cells. A
cell's `xy` is only its name. Use `point` to find where the cell lies, and `neighbours` to find what lies beside it.
"""

import math
import re
from array import array
from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from prism_common.model.geometry import Point, covers, nearest_cell
from prism_common.model.kernel import quick

FREE_LETTERS = ".GSE"  # E and S are stations in the League of Robot Runners
MAX_CELLS = 4096 * 1024
SENSING_RADIUS = 2.5  # cells, on a plain grid
_EPSILON = 1e-9
_IS_FREE = bytes(chr(code) in FREE_LETTERS for code in range(256))


@quick
class Link(NamedTuple):
    """The link between two neighbouring cells, as seen from one side."""

    near: int
    far: int


@dataclass(frozen=True)
class Grid:
    width: int
    height: int
    free: bytes  # 1 for each free cell, row by row from the top
    # Traffic rules. For each size of robot, a cell that it can drive to is one that it can drive back from.
    barred: frozenset[tuple[int, int]] = frozenset()  # moves between neighbours that go against a one-way zone
    speeds: Mapping[int, float] = field(default_factory=dict, hash=False)  # m/s, on the cells that have a limit
    # For each cell that is too narrow for some robot: the largest radius, in metres, that may use it.
    widest: Mapping[int, float] = field(default_factory=dict, hash=False)

    @classmethod
    def from_rows(cls, rows: Sequence[str]) -> "Grid":
        return cls(len(rows[0]), len(rows), "".join(rows).encode("ascii", "replace").translate(_IS_FREE))

    def rows(self) -> list[str]:
        letters = self.free.translate(bytes.maketrans(b"\0\1", b"@.")).decode()
        return [letters[start : start + self.width] for start in range(0, len(letters), self.width)]

    def with_walls(self, cells: Iterable[int]) -> "Grid":
        free = bytearray(self.free)
        for cell in cells:
            free[cell] = 0
        return replace(self, free=bytes(free))

    def without_links(self, links: Iterable[tuple[int, int]]) -> "Grid":
        """The graph in which no robot can drive along these links, in either direction.

        A plain grid has no table of links to remove them from, so it bars both moves. The cells stay `neighbours`.
        """
        return replace(self, barred=self.barred.union(*(((near, far), (far, near)) for near, far in links)))

    def for_radius(self, radius: float) -> "Grid":
        """The part of the graph on which a robot of this radius, in metres, may drive."""
        if (own := self._by_radius.get(radius)) is None:
            narrow = self.too_narrow_for(radius)
            own = self._by_radius[radius] = self.with_walls(narrow) if narrow else self
        return own

    def too_narrow_for(self, radius: float) -> list[int]:
        return [cell for cell, widest in self.widest.items() if widest < radius]

    @cached_property
    def _by_radius(self) -> dict[float, "Grid"]:
        return {}

    def cell(self, x: int, y: int) -> int:
        return y * self.width + x

    def xy(self, cell: int) -> tuple[int, int]:
        return cell % self.width, cell // self.width

    def point(self, cell: int) -> Point:
        """Where a robot on this cell stands."""
        return cell % self.width, cell // self.width

    def way(self, cell: int, neighbour: int) -> tuple[Point, ...]:
        """The line on which a robot drives from the cell to its neighbour, with both ends."""
        return self.point(cell), self.point(neighbour)

    @property
    def longest_way(self) -> float:
        return 1.0

    @property
    def sensing_radius(self) -> float:
        """The radius within which a robot on wheels senses bodies, and must hear them. Right of way depends on it."""
        return SENSING_RADIUS

    def cell_at(self, place: Point) -> int | None:
        """The free cell that a place belongs to, if any."""
        x, y = nearest_cell(place)
        return self.cell(x, y) if self.is_free(x, y) else None

    def xy_at(self, place: Point) -> tuple[int, int]:
        """The x and y of the free cell that a place belongs to, or else of the nearest cell."""
        return nearest_cell(place) if (cell := self.cell_at(place)) is None else self.xy(cell)

    def cells_near(self, place: Point, radius: float) -> list[int]:
        """The free cells whose points are within the radius, nearest first."""
        cells = self.cells_around((place[0] - radius, place[1] - radius), (place[0] + radius, place[1] + radius))
        found = sorted((math.dist(place, self.point(cell)), cell) for cell in cells)
        return [cell for distance, cell in found if distance <= radius]

    def cells_around(self, low: Point, high: Point) -> list[int]:
        """The free cells whose points are in the box between these corners, and perhaps some beside it."""
        reach = self._farthest_from_centre
        columns = range(max(0, math.ceil(low[0] - reach)), min(self.width, math.floor(high[0] + reach) + 1))
        rows = range(max(0, math.ceil(low[1] - reach)), min(self.height, math.floor(high[1] + reach) + 1))
        return [cell for y in rows for x in columns if self.free[cell := y * self.width + x]]

    @property
    def _farthest_from_centre(self) -> float:
        return 0.0

    def covers(self, place: Point, cell: int) -> bool:
        """Whether a body at this place may be in the way of a robot on the cell."""
        return covers(place, self.point(cell))

    def covered_by(self, place: Point) -> list[int]:
        """The free cells that a body at this place covers."""
        return [cell for cell in self.cells_near(place, 1.2 * self.longest_way) if self.covers(place, cell)]

    def has_line_of_sight(self, a: Point, b: Point) -> bool:
        """Whether the line crosses the inside of no blocked cell. Touching a corner is clear."""
        (x0, y0), (x1, y1) = sorted(((a[0] + 0.5, a[1] + 0.5), (b[0] + 0.5, b[1] + 0.5)))
        for column in range(math.floor(x0 + _EPSILON), math.ceil(x1 - _EPSILON)):
            enters, leaves = y0, y1
            if x1 > x0:
                slope = (y1 - y0) / (x1 - x0)
                enters, leaves = y0 + slope * (max(x0, column) - x0), y0 + slope * (min(x1, column + 1) - x0)
            for row in range(math.floor(min(enters, leaves) + _EPSILON), math.ceil(max(enters, leaves) - _EPSILON)):
                if self.contains(column, row) and not self.is_free(column, row):
                    return False
        return True

    def label(self, cell: int) -> str:
        return str(list(self.xy(cell)))

    def contains(self, x: int, y: int) -> bool:
        return 0 <= x < self.width and 0 <= y < self.height

    def is_free(self, x: int, y: int) -> bool:
        return 0 <= x < self.width and 0 <= y < self.height and self.free[y * self.width + x] != 0

    def why_not_free(self, x: int, y: int) -> str | None:
        if not self.contains(x, y):
            return f"[{x}, {y}] is outside the map, which is {self.width} cells wide and {self.height} high"
        return None if self.is_free(x, y) else f"[{x}, {y}] is a blocked cell"

    def exits(self, cell: int) -> list[int]:
        """The neighbours to which a robot may drive from here."""
        return [other for other in self.neighbours(cell) if (cell, other) not in self.barred]

    def two_way_neighbours(self, cell: int) -> list[int]:
        return [other for other in self.exits(cell) if (other, cell) not in self.barred]

    def irregular_cells(self) -> Iterable[int]:
        """The cells whose exits may be other than the free cells on their four sides."""
        return {cell for cell, _ in self.barred}

    def neighbours(self, cell: int) -> list[int]:
        """The free cells that are joined to this one, in either direction."""
        width = self.width
        free = self.free
        x = cell % self.width
        around = (cell - 1 if x else -1, cell + 1 if x + 1 < width else -1, cell - width, cell + width)
        return [other for other in around if 0 <= other < len(free) and free[other]]

    def all_links(self) -> Iterator[tuple[int, int]]:
        """Each pair of neighbours, with the lower first."""
        for cell, is_free in enumerate(self.free):
            if is_free:
                yield from ((cell, other) for other in self.neighbours(cell) if cell < other)

    def is_path(self, cells: Sequence[int]) -> bool:
        """Whether the list is not empty, and each cell equals the one before it or is its neighbour."""
        return bool(cells) and all(b == a or b in self.neighbours(a) for a, b in pairwise(cells))

    def manhattan(self, cell: int, other: int) -> int:
        width = self.width
        return abs(cell % width - other % width) + abs(cell // width - other // width)

    def outwards_from(self, cell: int) -> Iterator[int]:
        """The cell and all the cells that are connected to it, nearest first."""
        return breadth_first(cell, self.neighbours)

    def onwards_from(self, cell: int) -> Iterator[int]:
        """The cell and all the cells to which a robot may drive from it, nearest first."""
        return breadth_first(cell, self.exits)

    def leads_to(self, cell: int, goal: int) -> bool:
        """Whether a robot can drive from the cell to the goal. New walls may cut a one-way loop inside a region."""
        if not (self.free[cell] and self.regions[cell] == self.regions[goal]):
            return False
        if not self.barred:
            return True
        rooms, doors = self._rooms
        return rooms[goal] in breadth_first(rooms[cell], doors.__getitem__)

    @property
    def rooms(self) -> Mapping[int, int]:
        """The room of each free cell. A room is a set of cells joined by two-way links, named by its first cell."""
        return self._rooms[0]

    @cached_property
    def _rooms(self) -> tuple[dict[int, int], dict[int, set[int]]]:
        """Each cell's room, and the rooms that each room leads to."""
        rooms: dict[int, int] = {}
        for first in (cell for cell, is_free in enumerate(self.free) if is_free and cell not in rooms):
            rooms |= dict.fromkeys(breadth_first(first, self.two_way_neighbours), first)
        doors = {room: set[int]() for room in rooms.values()}
        for onward, cell in self.barred:
            if cell in rooms and onward in self.exits(cell):
                doors[rooms[cell]].add(rooms[onward])
        return rooms, doors

    def is_in_the_way(self, cell: int) -> bool:
        """Whether the cell is a passage for robots of any size."""
        return self.is_passage(cell) or any(part.free[cell] and part.is_passage(cell) for part in self._parts)

    def is_only_way(self, cell: int) -> bool:
        """Whether a robot that stands on the cell cuts the floor in two, for robots of any size."""
        for part in (self, *self._parts):
            if part.free[cell] and part.is_passage(cell):
                regions = part.with_walls([cell]).regions
                if len({regions[side] for side in part.neighbours(cell)}) > 1:
                    return True
        return False

    @cached_property
    def _parts(self) -> list["Grid"]:
        return [self.for_radius(math.nextafter(widest, math.inf)) for widest in set(self.widest.values())]

    def is_passage(self, cell: int) -> bool:
        """Whether a robot standing here would cut its neighbours off from each other, or force a detour."""
        x, y = self.xy(cell)
        ring = [
            self.is_free(x + dx, y + dy)
            for dx, dy in ((1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1))
        ]
        return sum(ring[side] and not (ring[side - 1] and ring[side - 2]) for side in range(0, 8, 2)) > 1

    def dead_end(self, cell: int) -> tuple[int, ...]:
        """The dead end that the cell is in, from its closed end to the junction at its mouth; () if there is none."""
        if (corridor := self._dead_ends.get(cell)) is None:
            corridor = self._dead_ends[cell] = self._find_dead_end(cell)
        return corridor

    @cached_property
    def _dead_ends(self) -> dict[int, tuple[int, ...]]:
        return {}

    def _find_dead_end(self, cell: int) -> tuple[int, ...]:
        sides = [[cell, onward] for onward in self.neighbours(cell)]
        if not 0 < len(sides) <= 2:
            return ()
        for side in sides:
            while side[-1] != cell and len(ahead := self.neighbours(side[-1])) == 2:
                side.append(sum(ahead) - side[-2])
        corridor = sides[0][::-1] + (sides[1][1:] if len(sides) > 1 else [])
        if len(self.neighbours(corridor[0])) > 1:
            corridor.reverse()
        return tuple(corridor) if len(self.neighbours(corridor[0])) == 1 < len(self.neighbours(corridor[-1])) else ()

    def nearest_out_of_the_way(self, cell: int, avoid: Container[int], radius: float = 0.0) -> int:
        """The nearest cell that is not avoided and is no passage.

        Failing that, a passage; and last, the cell itself.
        """
        fallback = None
        for other in self.for_radius(radius).onwards_from(cell):
            if other not in avoid:
                if not self.is_in_the_way(other):
                    return other
                fallback = other if fallback is None else fallback
        return cell if fallback is None else fallback

    @cached_property
    def regions(self) -> Sequence[int]:
        """The number of each cell's connected component; -1 for a blocked cell."""
        # A flood fill by runs of free cells, which is far quicker than one cell at a time.
        width = self.width
        regions = array("i", [-1]) * len(self.free)
        run = re.compile(rb"[^\0]+")
        for first_row in range(0, len(self.free), width):
            for first in run.finditer(self.free, first_row, first_row + width):
                seeds = [first.start()]
                while seeds:
                    if regions[cell := seeds.pop()] >= 0:
                        continue
                    row = cell - cell % width
                    left = max(row, self.free.rfind(0, row, cell) + 1)
                    right = wall if (wall := self.free.find(0, cell, row + width)) >= 0 else row + width
                    regions[left:right] = array("i", [first.start()]) * (right - left)
                    for shift in (-width, width) if row else (width,):
                        seeds += [found.start() for found in run.finditer(self.free, left + shift, right + shift)]
        return regions


def breadth_first(first: int, next_to: Callable[[int], Iterable[int]]) -> Iterator[int]:
    seen, frontier = {first}, [first]
    for here in frontier:
        yield here
        for other in next_to(here):
            if other not in seen:
                seen.add(other)
                frontier.append(other)
