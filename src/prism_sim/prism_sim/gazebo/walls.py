"""A floor's walls: those of its map in metres, or else its blocked cells. An outer wall encloses them.

Idea: each box costs the physics time in every step, so cover the wall pixels with few rectangles. Take the first pixel
that is not covered yet. Stretch it along its row, and then upwards while the whole width is uncovered wall. Do this by
rows and by columns, and keep the shorter list.
Guarantee: each wall pixel is in exactly one rectangle, and no other pixel is in any.
"""

from typing import NamedTuple

import numpy as np

from prism_common.model.floor import Floor
from prism_common.model.geometry import out_of_frame
from prism_common.model.motion import Pose
from prism_common.model.occupancy import Array
from prism_common.model.wall_map import wall_map

_OUTER_THICKNESS = 0.08  # metres


class Rectangle(NamedTuple):
    """In pixels, from its lower left corner."""

    x: float
    y: float
    width: float
    height: float


class Slab(NamedTuple):
    """A rectangle in the `map` frame, in metres."""

    middle: Pose
    length: float
    width: float


class Walls:
    def __init__(self, floor: Floor) -> None:
        self._map = wall_map(floor)
        rows, columns = self._map.known_box()
        self._room = Rectangle(columns.start, rows.start, columns.stop - columns.start, rows.stop - rows.start)

    @property
    def room(self) -> Slab:
        """All that the outer wall encloses."""
        return self._in_metres(self._room)

    def inner(self) -> list[Slab]:
        return [self._in_metres(part) for part in rectangles(self._map.values >= self._map.free_below)]

    def outer(self) -> list[Slab]:
        x, y, width, height = self._room
        thick = _OUTER_THICKNESS / self._map.resolution
        sides = [Rectangle(left, y, thick, height) for left in (x - thick, x + width)]
        sides += [Rectangle(x - thick, bottom, width + 2 * thick, thick) for bottom in (y - thick, y + height)]
        return [self._in_metres(side) for side in sides]

    def _in_metres(self, part: Rectangle) -> Slab:
        x, y, width, height = (self._map.resolution * value for value in part)
        origin = self._map.origin
        return Slab(Pose(*out_of_frame(origin, (x + width / 2, y + height / 2)), origin[2]), width, height)


def rectangles(is_wall: Array) -> list[Rectangle]:
    by_rows, by_columns = (
        _cover([bytearray(row.tobytes()) for row in np.logical_not(pixels)]) for pixels in (is_wall, is_wall.T)
    )
    return min(by_rows, [Rectangle(y, x, height, width) for x, y, width, height in by_columns], key=len)


def _cover(rows: list[bytearray]) -> list[Rectangle]:
    """A byte is 0 for a wall pixel that is not covered yet, and 1 for any other pixel."""
    found = []
    for bottom, row in enumerate(rows):
        right = 0
        while (left := row.find(0, right)) >= 0:
            right = row.find(1, left) if row.find(1, left) >= 0 else len(row)
            top = bottom
            while top < len(rows) and rows[top].find(1, left, right) < 0:
                rows[top][left:right] = b"\1" * (right - left)
                top += 1
            found.append(Rectangle(left, bottom, right - left, top - bottom))
    return found
