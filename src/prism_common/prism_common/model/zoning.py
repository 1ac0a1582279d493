"""Turns a floor's zones into data on its grid, so that no solver or driver needs to know of zones.

Idea: a keep-out area acts like a wall. It closes the cells and ways on which a body would come near it. A one-way zone
bars the moves that touch it and go against it. A speed zone limits each cell whose half of a way touches the zone.
Guarantee: a robot that stays on its own part of the grid keeps its body out of every keep-out area. For each size of
robot, each region is strongly connected. Zones are always applied to the bare floor, so applying them twice changes
nothing.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations

from prism_common.model.areas import ON_EDGE, Area, distance_from, painted
from prism_common.model.floor import Closure, Floor, Start, Zoning, corner_of
from prism_common.model.geometry import Point
from prism_common.model.grid import Grid
from prism_common.model.roadmap import Roadmap, least_wall_distance, length_of
from prism_common.model.stranding import stranded_cells
from prism_common.model.zones import Zone, goes_against

_HALF = 0.5 - 10 * ON_EDGE  # of a way; a zone that is made of cells ends exactly in the middle of one
_ARC_PIECES = 8


def with_zones(floor: Floor, zones: Sequence[Zone], starts: Sequence[Start]) -> Floor:
    """`starts` has every robot's start and radius. The starts decide which side of a one-way rule is kept."""
    bare = floor.bare
    if not any(zone.has_traffic_rule for zone in zones):
        return replace(bare, zones=tuple(zones))
    rules = _Rules(bare, sorted({start.radius for start in starts}))
    for zone in zones:
        if zone.keep_out:
            rules.keep_out(zone)
    grid = rules.narrowed(bare.grid)
    if isinstance(grid, Roadmap) and (areas := [zone.area for zone in zones if zone.keep_out]):
        grid = replace(grid.without_links(rules.cut), walls=painted(grid.walls, areas, bare.cell_size))
    barred = {move: zone for zone in reversed(zones) for move in _barred(replace(bare, grid=grid), zone)}
    grid = replace(grid, barred=frozenset(barred), speeds=_speeds(grid, zones))
    for radius in rules.radii if barred else ():
        homes = [start.cell for start in starts if start.radius >= radius]
        for cell, (move, can_leave) in stranded_cells(grid.for_radius(radius), homes).items():
            fate = "could leave it, but not drive to it" if can_leave else "could not drive back from it"
            rules.close(cell, radius, f"is stranded by the one-way rule of {barred[move].name}: a robot {fate}")
        grid = rules.narrowed(grid)
    zoning = Zoning(bare, tuple(starts), rules.closures)
    return replace(bare, grid=grid, zones=tuple(zones), zoning=zoning, tight_corners=rules.tight_corners)


class _Rules:
    def __init__(self, bare: Floor, radii: Sequence[float]) -> None:
        self.radii = radii
        self.closures: dict[int, list[Closure]] = {}
        self.cut: set[tuple[int, int]] = set()
        self.tight_corners = bare.tight_corners
        self._bare = bare
        cell_size = bare.cell_size
        self._needs = {radius: least_wall_distance(radius, cell_size) / cell_size - ON_EDGE for radius in radii}
        self._most = max(self._needs.values())

    def keep_out(self, zone: Zone) -> None:
        grid = self._bare.grid
        area = zone.area
        near = f"is too near {zone.name}, a keep-out area"
        gaps = dict(_cells_by(grid, area, grid.longest_way + self._most))
        for cell, gap in gaps.items():
            self._close_by_gap(cell, gap, near if gap > ON_EDGE else f"is in {zone.name}, a keep-out area")
        for cell, other in _links(grid, gaps):
            gap = distance_from(area, grid.way(cell, other), self._most)
            radius = self._least_unfit(gap)
            if radius is None or not (self._is_open(cell, radius) and self._is_open(other, radius)):
                continue
            if self._bare.is_fitted and radius == self.radii[0]:
                self.cut.add((cell, other))
            else:  # Only cells have a width limit, so one end of the way must be closed.
                keep = self._bare.place_names
                nearer = min(cell, other, key=lambda end: (end in keep, round(gaps.get(end, math.inf), 6), end))
                self.close(nearer, radius, near)
        if not self._bare.is_fitted and (self.tight_corners is not None or not self._bare.is_measured):
            cells = [cell for cell, gap in gaps.items() if gap < 1 and self._is_open(cell, self.radii[0])]
            self.tight_corners = frozenset(self._tight_corners(cells, area)) | (self.tight_corners or frozenset())

    def close(self, cell: int, radius: float, cause: str) -> None:
        """Closes the cell to robots of this radius or more."""
        if self._is_open(cell, radius):
            self.closures.setdefault(cell, []).append(Closure(radius if radius > self.radii[0] else 0.0, cause))

    def narrowed(self, grid: Grid) -> Grid:
        least = {cell: own[-1].radius for cell, own in self.closures.items()}
        widest = {cell: self.radii[self.radii.index(radius) - 1] for cell, radius in least.items() if radius}
        closed = [cell for cell, radius in least.items() if not radius]
        return replace(grid.with_walls(closed), widest={**grid.widest, **widest})

    def _close_by_gap(self, cell: int, gap: float, cause: str) -> None:
        if (radius := self._least_unfit(gap)) is not None:
            self.close(cell, radius, cause)

    def _least_unfit(self, gap: float) -> float | None:
        return next((radius for radius in self.radii if gap < self._needs[radius]), None)

    def _is_open(self, cell: int, radius: float) -> bool:
        is_closed = cell in self.closures and self.closures[cell][-1].radius <= radius
        return not is_closed and self._bare.grid.widest.get(cell, math.inf) >= radius

    def _tight_corners(self, cells: Sequence[int], area: Area) -> Iterator[tuple[int, int]]:
        """An arc leaves the lines between the centres, so it may come nearer to the area than those lines do."""
        grid = self._bare.grid
        turns = [math.pi / 2 * piece / _ARC_PIECES for piece in range(_ARC_PIECES + 1)]
        sag = 0.5 * (1 - math.cos(turns[1] / 2))  # by which the pieces lie inside the arc
        for cell in cells:
            x, y = grid.point(cell)
            for before, after in combinations(map(grid.point, grid.neighbours(cell)), 2):
                dx, dy = (before[0] + after[0]) / 2 - x, (before[1] + after[1]) / 2 - y
                arc = [(x + dx * (1 - math.cos(turn)), y + dy * (1 - math.sin(turn))) for turn in turns]
                if dx and distance_from(area, arc, self._most) < self._most - sag:
                    yield corner_of(before, (x, y), after)


def _barred(floor: Floor, zone: Zone) -> Iterator[tuple[int, int]]:
    if zone.one_way is None:
        return
    grid = floor.grid
    for link in _links(grid, dict(_cells_by(grid, zone.area, grid.longest_way))):
        if distance_from(zone.area, grid.way(*link), ON_EDGE) < ON_EDGE:
            for start, end in (link, link[::-1]):
                if goes_against(zone.one_way, floor.centre(start), floor.centre(end)):
                    yield start, end


def _speeds(grid: Grid, zones: Sequence[Zone]) -> dict[int, float]:
    speeds: dict[int, float] = {}
    for zone in zones:
        if zone.speed is None:
            continue
        for cell, gap in _cells_by(grid, zone.area, grid.longest_way / 2):
            halves = (_first_half(grid.way(cell, other)) for other in grid.neighbours(cell))
            if gap < ON_EDGE or any(distance_from(zone.area, half, ON_EDGE) < ON_EDGE for half in halves):
                speeds[cell] = min(zone.speed, speeds.get(cell, math.inf))
    return speeds


def _first_half(way: tuple[Point, ...]) -> list[Point]:
    half, left = [way[0]], _HALF * length_of(way)
    for x, y in way[1:]:
        (x0, y0), length = half[-1], math.dist(half[-1], (x, y))
        if length > left:
            return [*half, (x0 + (x - x0) * left / length, y0 + (y - y0) * left / length)]
        half.append((x, y))
        left -= length
    return half


def _cells_by(grid: Grid, area: Area, reach: float) -> Iterator[tuple[int, float]]:
    """The free cells that are nearer to the area than `reach`, with their distances."""
    (left, top), (right, bottom) = area.bounds
    for cell in grid.cells_around((left - reach, top - reach), (right + reach, bottom + reach)):
        point = grid.point(cell)
        if (gap := area.distance(point, point, reach)) < reach:
            yield cell, gap


def _links(grid: Grid, cells: dict[int, float]) -> list[tuple[int, int]]:
    """The links that have an end among these cells, each once."""
    return sorted({(min(cell, other), max(cell, other)) for cell in cells for other in grid.neighbours(cell)})
