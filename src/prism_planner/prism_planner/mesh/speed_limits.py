"""The speed limits along a route, in m/s. Places are in cells."""

import math
from collections.abc import Sequence
from itertools import pairwise, product

from prism_common.model.geometry import Point, out_of_frame
from prism_common.model.grid import Grid

_STEP = 0.1
_ASIDE = -0.15, 0.0, 0.15  # An arc, or an error of steering, takes a robot so far off its leg.


def limits_along(grid: Grid, points: Sequence[Point]) -> tuple[float, ...]:
    """For each leg, the limit on its first half and on its second. 0 stands for none, and () for none on any."""
    limits: list[float] = []
    for start, end in pairwise(points if grid.speeds else ()):
        frame, half = (*start, math.atan2(end[1] - start[1], end[0] - start[0])), math.dist(start, end) / 2
        count = max(1, math.ceil(half / _STEP))
        for first in (0, count):
            along = (half * (number + 0.5) / count for number in range(first, first + count))
            cells = {grid.cell_at(out_of_frame(frame, offset)) for offset in product(along, _ASIDE)}
            limits.append(
                min((grid.speeds[cell] for cell in cells if cell is not None and cell in grid.speeds), default=0.0)
            )
    return tuple(limits) if any(limits) else ()
