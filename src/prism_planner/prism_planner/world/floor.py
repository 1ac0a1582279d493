"""Where the grid lies in the `map` frame."""

import math
from dataclasses import dataclass

from prism_planner.world.grid import Grid

Point = tuple[float, float]


@dataclass(frozen=True)
class Floor:
    grid: Grid
    cell_size: float

    def centre(self, cell: int) -> Point:
        """In metres."""
        x, y = self.grid.xy(cell)
        return (x + 0.5) * self.cell_size, (self.grid.height - y - 0.5) * self.cell_size

    def in_cells(self, point: Point) -> Point:
        """A point in metres as a column and a row, which are whole numbers at a cell's centre."""
        return point[0] / self.cell_size - 0.5, self.grid.height - 0.5 - point[1] / self.cell_size


def nearest_cell(place: Point) -> tuple[int, int]:
    """The column and row of the cell that holds a place given in cells."""
    return math.floor(place[0] + 0.5), math.floor(place[1] + 0.5)
