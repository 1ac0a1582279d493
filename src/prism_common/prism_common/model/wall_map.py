"""The walls of a floor as an image, for code that simulates, checks or draws them."""

import numpy as np

from prism_common.model.floor import Floor
from prism_common.model.geometry import out_of_frame
from prism_common.model.occupancy import FREE, OCCUPIED, Occupancy
from prism_common.model.roadmap import Roadmap


def wall_map(floor: Floor) -> Occupancy:
    """It uses the floor's map in metres, or else its roadmap's pixels, or else its cells. Zones are left out."""
    grid = floor.bare.grid
    if floor.occupancy is not None or not isinstance(grid, Roadmap):
        return floor.occupancy or Occupancy.of_cells(grid, floor.cell_size, floor.origin)
    walls = grid.walls
    free = np.frombuffer(walls.pixels, bool).reshape(-1, walls.width)[::-1]
    corner = floor.in_metres(out_of_frame(walls.frame, (0, walls.height * walls.pixel_size)))
    values = np.where(free, FREE, OCCUPIED).astype(np.int8)
    return Occupancy(values, walls.pixel_size * floor.cell_size, (*corner, floor.origin[2] - walls.frame[2]))
