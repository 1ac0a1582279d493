"""The speed limits along a route, in m/s. Places are in cells.

A robot does not drive exactly on its ways. So the limits come from the zones' own areas, as well as from their cells.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise, product

from prism_common.model.floor import Floor
from prism_common.model.geometry import Point, out_of_frame

_STEP = 0.1
_ASIDE = -0.25, -0.12, 0.0, 0.12, 0.25  # cells by which an arc or a pose error may take a robot off its leg


def lowest_limit(floor: Floor) -> float:
    return min((math.inf, *floor.grid.speeds.values(), *(zone.speed for zone in floor.zones if zone.speed)))


class SpeedLimits:
    def __init__(self, floor: Floor) -> None:
        self._grid = floor.grid
        self._areas = [(zone.area, zone.speed) for zone in floor.zones if zone.speed]
        self._legs: dict[tuple[Point, Point], tuple[float, ...]] = {}  # of the last route

    def along(self, points: Sequence[Point]) -> tuple[float, ...]:
        """For each leg, the limits on its first and second halves. 0 means no limit. () means that no leg has one."""
        if not self._areas and not self._grid.speeds:
            return ()
        legs = list(pairwise(points))
        self._legs = {leg: self._legs.get(leg) or tuple(self._halves(*leg)) for leg in legs}
        limits = tuple(limit for leg in legs for limit in self._legs[leg])
        return limits if any(limits) else ()

    def _halves(self, start: Point, end: Point) -> Iterator[float]:
        frame, half = (*start, math.atan2(end[1] - start[1], end[0] - start[0])), math.dist(start, end) / 2
        count = max(1, math.ceil(half / _STEP))
        near = [(area, speed) for area, speed in self._areas if area.distance(start, end, 0.5) < 0.5]
        for first in (0, count):
            along = (half * (number + 0.5) / count for number in range(first, first + count))
            places = [out_of_frame(frame, offset) for offset in product(along, _ASIDE)]
            limits = [self._grid.speeds.get(cell) for cell in set(map(self._grid.cell_at, places)) if cell is not None]
            limits += (speed for area, speed in near if any(map(area.contains, places)))
            yield min(filter(None, limits), default=0.0)
