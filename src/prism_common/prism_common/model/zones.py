"""Parts of the floor that have a rule of their own."""

from collections.abc import Iterable
from typing import NamedTuple

from prism_common.model.geometry import Point, distance_to_segment, nearest_cell

_ON_EDGE = 1e-6


class Area(NamedTuple):
    """A polygon, in cells. A cell is in it if its centre is, or lies on its edge."""

    corners: tuple[Point, ...]

    def contains(self, point: Point) -> bool:
        x, y = point
        is_inside = False
        for (x0, y0), (x1, y1) in zip(self.corners, (*self.corners[1:], self.corners[0]), strict=True):
            if distance_to_segment(point, (x0, y0), (x1, y1)) < _ON_EDGE:
                return True
            is_inside ^= (y0 > y) != (y1 > y) and x < x0 + (y - y0) * (x1 - x0) / (y1 - y0)
        return is_inside


class Zone(NamedTuple):
    area: Area
    wifi: bool = True  # In simulation, whether a robot in here and the station hear each other.


def has_wifi(zones: Iterable[Zone], place: Point) -> bool:
    """`place` is in cells."""
    return not any(not zone.wifi and zone.area.contains(nearest_cell(place)) for zone in zones)
