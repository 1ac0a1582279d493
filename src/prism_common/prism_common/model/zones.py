"""Parts of the floor that have a rule of their own. `zoning` turns the rules into data on the grid."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from prism_common.model.areas import Area
from prism_common.model.geometry import Point, nearest_cell

LEAST_SPEED = 0.05  # m/s
_AGAINST = -0.26  # the cosine of 105 degrees; a move that is only roughly square to the heading is still allowed


class Zone(NamedTuple):
    area: Area
    wifi: bool = True  # In simulation, whether a robot in here and the station hear each other.
    keep_out: bool = False
    one_way: float | None = None  # a heading, in radians in the `map` frame
    speed: float | None = None  # m/s
    name: str = ""  # for use in errors

    @property
    def has_traffic_rule(self) -> bool:
        return self.keep_out or self.one_way is not None or self.speed is not None


def has_wifi(zones: Iterable[Zone], place: Point) -> bool:
    """`place` is in cells."""
    return not any(not zone.wifi and zone.area.contains(nearest_cell(place)) for zone in zones)


def goes_against(heading: float, start: Point, end: Point) -> bool:
    """Whether the move goes against the heading. All three arguments are in the `map` frame."""
    along = (end[0] - start[0]) * math.cos(heading) + (end[1] - start[1]) * math.sin(heading)
    return along < _AGAINST * math.dist(start, end)
