"""Lays the planning grid over a map in metres.

Idea: find where the body fits on a lattice that is many times finer than the cells. Each offset of the grid is then a
slice of that lattice. Take the offset whose largest component covers the most floor and has the most loops around
obstacles. Each doorway that the grid passes through adds either a room or such a loop.
Guarantee: the body, with a margin, touches only free pixels. That holds on the centre of each free cell, and along the
line to the centre of each free neighbour. The same map gives the same grid on every machine.
"""

import math
from dataclasses import dataclass, replace
from enum import Enum, auto
from itertools import product
from typing import NamedTuple

import numpy as np

from prism_common.formats.clearance import fits
from prism_common.formats.components import components
from prism_common.model.errors import InputError
from prism_common.model.floor import Floor
from prism_common.model.geometry import Point, out_of_frame
from prism_common.model.grid import MAX_CELLS, Grid
from prism_common.model.occupancy import Array, Occupancy

_STEPS = (20, 10, 4, 2, 1)  # lattice steps in a cell; fewer for a very large map
_ARC = ((0.05, 0.3), (0.1, 0.2), (0.15, 0.15), (0.2, 0.1), (0.3, 0.05))  # points of a corner's arc, in cells
_MOST_POINTS = 8_000_000
_LOOP_WEIGHT = 2  # A loop counts as this many cells: more than a ragged wall changes by chance, and less than a room.
_LEAST_ROOM = 0.3  # square metres in which the body's centre can be
_LEAST_SEALED_ROOM = 1.0  # It is larger, since a mapper often leaves the inside of a box free.


class Cause(Enum):
    MISSED = auto()  # The body would fit on the way in, but no line of cells does.
    NARROW = auto()  # The way in is too narrow for the body.
    SEALED = auto()  # There is no way in on the map itself.


class Room(NamedTuple):
    """A part of the floor that the largest connected part of the grid does not reach."""

    point: Point  # inside it, in the `map` frame
    cause: Cause


@dataclass(frozen=True)
class Gridding:
    floor: Floor
    cut_off: tuple[Room, ...]  # largest first


def clearance_for(wanted: float, cell_size: float) -> float:
    """At most half a cell, so that a cell with no blocked pixel always has room."""
    return min(wanted, cell_size / 2)


def lay_grid(occupancy: Occupancy, cell_size: float, clearance: float) -> Gridding:
    """The grid covers the part of the map that is known. `clearance` is the body's radius with its margin."""
    clearance = clearance_for(clearance, cell_size)
    lattice = _Lattice(occupancy, occupancy.free, cell_size, clearance)
    if not lattice.has_room:
        raise InputError(
            f"there is no free space {2 * clearance:g} m wide, which the robot needs; "
            "check the resolution, negate and the thresholds"
        )
    offset = lattice.best_offset()
    free = lattice.cells(*offset)
    floor = _floor(occupancy, cell_size, lattice, offset, free)
    if occupancy.unseen is not None:
        # The grid stays where the file's own reading puts it, since missions name its cells.
        seen = _Lattice(occupancy, occupancy.free & ~occupancy.unseen, cell_size, clearance)
        if (free_and_seen := free & seen.cells(*offset)).any():
            lattice = seen
            floor = replace(_floor(occupancy, cell_size, seen, offset, free_and_seen), as_file_says=floor)
    return Gridding(floor, lattice.cut_off(*offset))


def _floor(occupancy: Occupancy, cell_size: float, lattice: "_Lattice", offset: tuple[int, int], free: Array) -> Floor:
    row, column = offset
    grid = Grid(free.shape[1], free.shape[0], free[::-1].astype(np.uint8).tobytes())
    corner = out_of_frame(occupancy.origin, (lattice.xs[column] - cell_size / 2, lattice.ys[row] - cell_size / 2))
    origin = round(float(corner[0]), 6) + 0.0, round(float(corner[1]), 6) + 0.0, occupancy.origin[2]
    tight = lattice.tight_corners(row, column, free)
    return Floor(grid, cell_size, origin, is_measured=True, occupancy=occupancy, tight_corners=tight)


class _Lattice:
    """Its rows run from the bottom up. An offset is the row and the column of the first cell's centre."""

    def __init__(self, occupancy: Occupancy, free: Array, cell_size: float, clearance: float) -> None:
        self._origin = occupancy.origin
        box = occupancy.known_box()
        # A topic stores the resolution in 32 bits. Rounding makes a topic and a file give the same grid.
        resolution = float(f"{occupancy.resolution:.6g}")
        self._free = free[box]
        cells = math.prod(math.ceil(side * resolution / cell_size) for side in self._free.shape)
        if cells > MAX_CELLS:
            raise InputError(f"the grid would have more than the limit of {MAX_CELLS} cells; is the resolution right?")
        self._steps = steps = next(steps for steps in _STEPS if cells * steps**2 <= _MOST_POINTS)
        self._point_area = (cell_size / steps) ** 2
        # Index 0 is the centre of a cell in the image's corner.
        self._indices = [
            np.arange(*(math.ceil((end * resolution / cell_size - 0.5) * steps) for end in (side.start, side.stop)))
            for side in box
        ]
        self.ys, self.xs = ((indices / steps + 0.5) * cell_size for indices in self._indices)
        self._pixels = ys, xs = self.ys / resolution - box[0].start, self.xs / resolution - box[1].start
        radius, side = clearance / resolution, cell_size / resolution
        self._fits = fits(self._free, xs, ys, radius)
        self.has_room = bool(self._fits.any())
        self._fits_right = fits(self._free, xs, ys, radius, (side, 0))
        self._fits_up = fits(self._free, xs, ys, radius, (0, side))
        self._totals = np.pad(self._fits.cumsum(0, dtype=np.int32).cumsum(1, dtype=np.int32), (1, 0))

    def cells(self, row: int, column: int) -> Array:
        view = np.s_[row :: self._steps, column :: self._steps]
        free = self._fits[view].copy()
        _split_at_thin_walls(free, self._fits_right[view])
        _split_at_thin_walls(free.T, self._fits_up[view].T)
        return free

    def tight_corners(self, row: int, column: int, free: Array) -> frozenset[tuple[int, int]] | None:
        """The value for `Floor.tight_corners`. It is None if the lattice is too coarse to check the arcs."""
        steps = self._steps
        tight = set[tuple[int, int]]()
        if steps < 10:
            return None
        fits, beside = np.pad(self._fits, steps), np.pad(free, 1)
        ys, xs = np.nonzero(free)
        for up, right in product((-1, 1), repeat=2):
            is_clear = np.ones(len(ys), bool)
            for along_y, along_x in _ARC:
                at_y, at_x = row + up * round(along_y * steps), column + right * round(along_x * steps)
                is_clear &= fits[(ys + 1) * steps + at_y, (xs + 1) * steps + at_x]
            is_tight = ~is_clear & beside[ys + 1 + up, xs + 1] & beside[ys + 1, xs + 1 + right]
            columns, rows = 2 * xs[is_tight] + (right > 0), 2 * (len(free) - 1 - ys[is_tight]) + (up < 0)
            tight.update(zip(columns.tolist(), rows.tolist(), strict=True))
        return frozenset(tight)

    def best_offset(self) -> tuple[int, int]:
        """Of offsets with the same score, it takes the middle one, which keeps farthest from the door posts."""
        steps, (rows, columns) = self._steps, (range(min(self._steps, side)) for side in self._fits.shape)
        scores = {(row, column): self._score(row, column) for row in rows for column in columns}
        top = max(scores.values())
        equals = np.array([offset for offset, score in scores.items() if score == top])

        def distance(differences: Array) -> Array:
            return (np.minimum(differences % steps, -differences % steps) ** 2).sum(axis=-1)

        from_corner = distance(equals + np.array([indices[0] for indices in self._indices]))
        row, column = equals[np.lexsort((from_corner, distance(equals[:, None] - equals).sum(axis=1)))[0]]
        return int(row), int(column)

    def cut_off(self, row: int, column: int) -> tuple[Room, ...]:
        main = self._largest_component(row, column)
        rows, columns = self._borders(row, column)
        served = _beside(main).repeat(np.diff(rows), axis=0).repeat(np.diff(columns), axis=1)
        parts = components(self._fits & ~served)
        areas = np.bincount(parts.ravel()) * self._point_area
        numbers = [
            int(number) for number in np.argsort(-areas, kind="stable") if number and areas[number] >= _LEAST_ROOM
        ]
        if not numbers:
            return ()
        home = np.argwhere(main)[0] * self._steps + (row, column)
        on_map, for_body, (ys, xs) = components(self._free), components(self._fits), self._pixels
        points = np.argwhere(parts)
        points = points[np.argsort(parts[parts > 0], kind="stable")]
        ends = np.searchsorted(parts[tuple(points.T)], np.arange(len(areas)), "right")
        rooms = []
        for number in numbers:
            inside = points[ends[number - 1] : ends[number]]
            y, x = inside[((inside - inside.mean(axis=0)) ** 2).sum(axis=1).argmin()]
            is_joined = on_map[int(ys[y]), int(xs[x])] == on_map[int(ys[home[0]]), int(xs[home[1]])]
            cause = Cause.MISSED if for_body[y, x] == for_body[tuple(home)] else Cause.NARROW
            if is_joined or areas[number] >= _LEAST_SEALED_ROOM:
                point = out_of_frame(self._origin, (float(self.xs[x]), float(self.ys[y])))
                rooms.append(Room(point, cause if is_joined else Cause.SEALED))
        return tuple(rooms)

    def _score(self, row: int, column: int) -> tuple[int, int]:
        main = self._largest_component(row, column)
        if not main.any():
            return 0, 0
        between = np.diff(np.diff(self._totals[np.ix_(*self._borders(row, column))], axis=0), axis=1)
        served = int(between[_beside(main)].sum())
        loops = _loops(main, between[1:-1, 1:-1] == self._steps**2)
        return served + _LOOP_WEIGHT * self._steps**2 * loops, int(main.sum())

    def _largest_component(self, row: int, column: int) -> Array:
        free = self.cells(row, column)
        parts = components(free)
        return free & (parts == np.bincount(parts[free], minlength=1).argmax())

    def _borders(self, row: int, column: int) -> list[Array]:
        """For the lattice's rows, and then for its columns: the indices of the cells' centres and of the two ends."""
        sides = zip((row, column), self._fits.shape, strict=True)
        return [np.concatenate(([0], np.arange(first, side, self._steps), [side])) for first, side in sides]


def _split_at_thin_walls(free: Array, fits_right: Array) -> None:
    """A grid has no walls between cells. So of two cells across a thin wall, block the one with more floor behind."""
    both = free[:, :-1] & free[:, 1:]
    parted, joined = both & ~fits_right[:, :-1], both & fits_right[:, :-1]
    take_left = np.zeros_like(parted)
    take_left[:, 1:] = joined[:, :-1]
    take_left[:, :-1] &= ~joined[:, 1:]
    free[:, :-1] &= ~(parted & take_left)
    free[:, 1:] &= ~(parted & ~take_left)


def _beside(cells: Array) -> Array:
    """For each square between four centres, including the rim: whether any of the four is in `cells`."""
    padded = np.zeros((cells.shape[0] + 2, cells.shape[1] + 2), bool)
    padded[1:-1, 1:-1] = cells
    return padded[:-1, :-1] | padded[:-1, 1:] | padded[1:, :-1] | padded[1:, 1:]


def _loops(cells: Array, is_clear: Array) -> int:
    """How many obstacles a connected set of cells surrounds, by Euler's formula.

    `is_clear` has a value for each square between four centres. A thin post can stand in such a square and block no
    cell.
    """
    across, up = cells[:, :-1] & cells[:, 1:], cells[:-1] & cells[1:]
    return int(1 - cells.sum() + across.sum() + up.sum() - (across[:-1] & across[1:] & is_clear).sum())
