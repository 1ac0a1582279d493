"""Which cells a lidar's returns lie in, and which it has seen through.

Idea: the map promises that no wall is near the lines and arcs on which robots drive. So a return that is near one, by
more than its error, is an obstacle in that cell. Only returns within reach of the robot's sense of other bodies are
used, so that a robot is never taken for an obstacle.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

from prism_common.model.floor import Floor
from prism_common.model.geometry import Point, distance_to_segment, nearest_cell
from prism_common.model.grid import SENSING_RADIUS
from prism_planner.mesh.view import View

_REACH = SENSING_RADIUS - 0.5  # cells; a body that is just out of view reaches in so far
_DEPTH = 0.03  # metres. A return is on the near face of a thing, so it is moved this far into it.
_LEAST_WIDTH = 0.03  # metres
_ERROR, _ERROR_PER_METRE = 0.04, 0.04  # A localizer may be off by some centimetres, and show no noise at all.
_BODY = 0.62  # cells from a body's place, within which a return is taken to be of that body


class Sight(NamedTuple):
    """For one robot on one floor."""

    floor: Floor
    lane: float  # metres from a path, within which anything is in the robot's way
    wall_clearance: float  # metres from a path, within which there is no wall

    def occupied(self, origin: Point, returns: Iterable[Point], view: View) -> set[int]:
        """Places are in cells."""
        grid, cell_size, cells = self.floor.grid, self.floor.cell_size, set()
        for x, y in returns:
            distance = math.hypot(x - origin[0], y - origin[1])
            if not 0 < distance <= _REACH:
                continue
            share = _DEPTH / cell_size / distance
            point = x + share * (x - origin[0]), y + share * (y - origin[1])
            column, row = nearest_cell(point)
            if not grid.is_free(column, row) or (cell := grid.cell(column, row)) in cells:
                continue
            is_body = any(math.dist(point, body.place) < _BODY + 2 * view.noise for body in view.bodies)
            if not is_body and self.is_on_a_path(point, distance, view.noise):
                cells.add(cell)
        return cells

    def is_on_a_path(self, point: Point, distance: float, noise: float) -> bool:
        """Whether a thing that is seen there, from so far away, cannot be a wall."""
        cell_size, centre = self.floor.cell_size, nearest_cell(point)
        error = _ERROR + cell_size * (_ERROR_PER_METRE * distance + 3 * noise)
        width = max(_LEAST_WIDTH, min(self.lane, self.wall_clearance - error)) / cell_size
        return self.floor.grid.is_free(*centre) and self._distance_from_paths(point, centre) < width

    def is_free(self, cell: int, origin: Point, returns: Iterable[Point]) -> bool:
        """Whether the cell is near, and no return lies in its middle or before it."""
        centre, width = self.floor.grid.xy(cell), self.lane / self.floor.cell_size
        return math.dist(origin, centre) <= SENSING_RADIUS and not any(
            math.dist(point, centre) < width or distance_to_segment(point, origin, centre) < 0.1 for point in returns
        )

    def _distance_from_paths(self, point: Point, centre: tuple[int, int]) -> float:
        (x, y), (dx, dy) = centre, (point[0] - centre[0], point[1] - centre[1])
        beside, above = (x + (1 if dx > 0 else -1), y), (x, y + (1 if dy > 0 else -1))
        has_beside, has_above = self.floor.grid.is_free(*beside), self.floor.grid.is_free(*above)
        distances = [math.hypot(dx, dy), abs(dy) if has_beside else math.inf, abs(dx) if has_above else math.inf]
        if has_beside and has_above and self.floor.corner_radius(beside, centre, above):
            distances.append(abs(math.hypot(0.5 - abs(dx), 0.5 - abs(dy)) - 0.5))
        return min(distances)
