"""Fits a floor to a map in metres, for `fit: building`."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np

from prism_common.formats.fitting.alignment import best_lattice, edge_of, wall_angle
from prism_common.formats.fitting.builder import fit_roadmap, free_space
from prism_common.formats.fitting.sizes import Sizes
from prism_common.formats.gridding import Cause, Room
from prism_common.model.errors import InputError
from prism_common.model.floor import Floor
from prism_common.model.geometry import into_frame, out_of_frame
from prism_common.model.grid import MAX_CELLS, Grid
from prism_common.model.kernel import Walls
from prism_common.model.mission import Fit
from prism_common.model.occupancy import Occupancy

_LEAST_ROOM = 1.0  # square metres of cells, for a part of the floor to be worth a warning


def fit_to_map(occupancy: Occupancy, cell_size: float, fit: Fit) -> tuple[Floor, list[Room]]:
    """Returns the floor, and the rooms that are cut off from it."""
    occupancy = occupancy.without_unseen()
    sizes = Sizes(fit.radii, cell_size)
    floor, walls = _aligned(occupancy, cell_size, sizes)
    roadmap, missed = fit_roadmap(floor, walls, fit)
    if not roadmap.links:
        raise _no_room(sizes, cell_size)
    floor = replace(floor, grid=roadmap)
    parts = Counter(region for region in roadmap.regions if region >= 0).most_common()[1:]
    rooms = [Room(floor.centre(first), Cause.NARROW) for first, cells in parts if cells * cell_size**2 >= _LEAST_ROOM]
    return floor, rooms + [Room(floor.in_metres(point), Cause.MISSED) for point in missed]


def _aligned(occupancy: Occupancy, cell_size: float, sizes: Sizes) -> tuple[Floor, Walls]:
    """A floor with no free cell yet, whose rows follow the walls."""
    rows, columns = (np.flatnonzero(occupancy.free.any(axis=axis)) for axis in (1, 0))
    if not rows.size:
        raise _no_room(sizes, cell_size)
    free = occupancy.free[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1][::-1]
    # A topic stores the resolution in 32 bits. Rounding makes a topic and a file give the same floor.
    resolution = float(f"{occupancy.resolution:.6g}")
    cell = cell_size / resolution
    if (math.hypot(*free.shape) / cell) ** 2 / 2 > MAX_CELLS:
        raise InputError(f"the grid would have more than the limit of {MAX_CELLS} cells; is the resolution right?")
    pixels = free.astype(np.uint8).tobytes()
    edge = edge_of(free)
    space = free_space(Walls(pixels, free.shape[1], (0, 0, 0), 1.0), sizes.least[0] * cell, sizes.centred[-1] * cell)
    frame, width, height = best_lattice(edge, wall_angle(edge), cell, space, sizes.comfortable[-1] * cell)
    x, y = out_of_frame(frame, (-0.5 * cell, (height - 0.5) * cell))
    corner = out_of_frame(occupancy.origin, ((int(columns[0]) + x) * resolution, (int(rows[-1]) + 1 - y) * resolution))
    origin = round(corner[0], 6) + 0.0, round(corner[1], 6) + 0.0, round(occupancy.origin[2] - frame[2], 9) + 0.0
    floor = Floor(Grid(width, height, bytes(width * height)), cell_size, origin, is_measured=True, occupancy=occupancy)
    x, y = into_frame(frame, (0.0, 0.0))
    return floor, Walls(pixels, free.shape[1], (round(x / cell, 6), round(y / cell, 6), round(-frame[2], 9)), 1 / cell)


def _no_room(sizes: Sizes, cell_size: float) -> InputError:
    return InputError(
        f"there is no free space {2 * sizes.least[0] * cell_size:.2f} m wide, which the robot needs; check the "
        "resolution, negate and the thresholds. With fit: building, grey 205 is space that was never seen"
    )
