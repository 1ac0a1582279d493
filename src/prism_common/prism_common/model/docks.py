"""The floor that a base covers when it docks or undocks by itself. Places are metres in the `map` frame."""

import math
from itertools import product

from prism_common.model.floor import Floor
from prism_common.model.geometry import Point, nearest_cell, out_of_frame
from prism_common.model.mission import Mission
from prism_common.model.roadmap import Roadmap

DOCK_REACH = 0.4  # metres; a docked robot stands at most this far ahead of its charger's centre
UNDOCK_METRES = 0.4  # A Create 3 reverses this far, with no sensing, before it turns round.
_SAMPLE = 0.05  # metres between the points at which a line is checked


def ahead(place: Point, heading: float, metres: float) -> Point:
    return out_of_frame((*place, heading), (metres, 0))


def dock_headings(mission: Mission, cell: int) -> list[float]:
    """The headings in which a robot on this cell may face its dock. By default a dock stands against a wall."""
    chargers = dict(mission.chargers)
    if (heading := chargers.get(cell)) is not None:
        return [heading]
    floor = mission.floor

    def neighbour(heading: float) -> int | None:
        place = floor.in_cells(ahead(floor.centre(cell), heading, floor.cell_size))
        other = floor.grid.cell_at(place)
        return other if other != cell and floor.grid.has_line_of_sight(floor.grid.point(cell), place) else None

    axes = [floor.origin[2] + quarter * math.pi / 2 for quarter in range(4)]
    sides = [(own, neighbour(own), neighbour(own + math.pi)) for own in axes]
    sides = [(own, front, back) for own, front, back in sides if front not in chargers and back not in chargers]
    at_walls = [own for own, front, back in sides if front is None and back is not None]
    return at_walls or [own for own, front, _ in sides if front is not None] or axes


def cells_along(floor: Floor, place: Point, heading: float, metres: float) -> set[int]:
    """The free cells that a body covers on that straight line. It goes backwards if `metres` is negative."""
    points = map(floor.in_cells, _points_along(place, heading, metres))
    return {cell for point in points for cell in floor.grid.covered_by(point)}


def apron(mission: Mission, cell: int) -> set[int]:
    """All the cells that docking from that cell, or undocking, may need."""
    floor = mission.floor
    lines = product(dock_headings(mission, cell), (DOCK_REACH, -UNDOCK_METRES))
    return set[int]().union(*(cells_along(floor, floor.centre(cell), *line) for line in lines))


def meets_wall(floor: Floor, place: Point, heading: float, metres: float, radius: float) -> bool:
    """Whether a body on that straight line comes within `radius` of a wall. On a grid, that is any blocked cell."""
    if isinstance(floor.grid, Roadmap):
        start, end = floor.in_cells(place), floor.in_cells(ahead(place, heading, metres))
        return floor.grid.walls.clearance(start, end, radius / floor.cell_size) < radius / floor.cell_size
    for x, y in map(floor.in_cells, _points_along(place, heading, metres)):
        for column, row in _around((x, y)):
            gap = math.hypot(max(0.0, abs(x - column) - 0.5), max(0.0, abs(y - row) - 0.5))
            if not floor.grid.is_free(column, row) and gap * floor.cell_size < radius:
                return True
    return False


def _points_along(place: Point, heading: float, metres: float) -> list[Point]:
    count = max(1, math.ceil(abs(metres) / _SAMPLE))
    return [ahead(place, heading, metres * number / count) for number in range(count + 1)]


def _around(point: Point) -> list[tuple[int, int]]:
    x, y = nearest_cell(point)
    return list(product(range(x - 1, x + 2), range(y - 1, y + 2)))
