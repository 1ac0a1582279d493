"""A map in metres, as a `nav_msgs/OccupancyGrid` holds it."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from prism_common.model.grid import Grid

Array = Any  # NumPy's
UNKNOWN, FREE, OCCUPIED = -1, 0, 100


@dataclass(frozen=True, eq=False)
class Occupancy:
    values: Array  # int8, with row 0 at the bottom: UNKNOWN, or from FREE to OCCUPIED
    resolution: float  # metres for each pixel
    origin: tuple[float, float, float]  # the lower left corner, as x, y and yaw
    free_below: float = 1  # the least value that is not free
    files: tuple[Path, ...] = ()
    doubts: tuple[str, ...] = ()  # warnings to show to the user
    unseen: Array | None = None  # the pixels that read as free, but have the grey that mappers use for unknown space

    @classmethod
    def of_cells(cls, grid: Grid, cell_size: float, origin: tuple[float, float, float]) -> "Occupancy":
        """A map with one pixel for each cell."""
        free = np.frombuffer(grid.free, bool).reshape(-1, grid.width)[::-1]
        return cls(np.where(free, np.int8(FREE), np.int8(OCCUPIED)), cell_size, origin)

    @cached_property
    def free(self) -> Array:
        return (self.values >= FREE) & (self.values < self.free_below)

    def without_unseen(self) -> "Occupancy":
        if self.unseen is None:
            return self
        return replace(self, values=np.where(self.unseen, np.int8(UNKNOWN), self.values), unseen=None)

    def known_box(self) -> tuple[slice, slice]:
        """The rows and columns of the smallest box that holds all known pixels."""
        known = self.values != UNKNOWN
        rows, columns = (np.flatnonzero(known.any(axis=axis)) for axis in (1, 0))
        if not rows.size:
            return slice(0, 0), slice(0, 0)
        return slice(int(rows[0]), int(rows[-1]) + 1), slice(int(columns[0]), int(columns[-1]) + 1)
