"""Straight lines across open floor, in place of a plan's steps. Lengths are in cells.

Idea: aim at the farthest cell of the plan that a straight line reaches while it passes near each cell before that. The
directions that do so form a cone, which narrows with each cell. The robot passes the next cell on that line, and then
aims again, so its track is pulled taut round corners.
Guarantee: the line keeps clear of the walls, and stays away from one-way rules and from lower speed limits.
"""

import math
from collections.abc import Callable, Sequence

from prism_common.model.geometry import Point
from prism_common.model.motion import wrap
from prism_common.model.roadmap import Roadmap
from prism_planner.mesh.ways import between

_MOST_OFFSET = 0.75  # from a cell's point to where the robot passes it
HORIZON = 60  # cells of the plan, beyond which a robot does not aim
_LEAST_ADVANCE = 0.3  # A cell that is less far along the line is passed with no corner of its own.
_ON_LINE = 0.02
_ENDS = 0.7  # of a line, on which it may be as near to a wall as the points that it joins
_BESIDE = 1.5  # from a cell's point, within which a robot that passes it may be on another cell


class ShortCuts:
    def __init__(self, grid: Roadmap, least: float, wanted: float) -> None:
        """A line keeps `wanted` from the walls. If one of its ends has less, it keeps as much, and `least`."""
        self._grid = grid
        self._least = least
        self._wanted = wanted
        self._one_way = {cell for move in grid.barred for cell in move}
        self._is_ruled: dict[int, bool] = {}

    def passing_point(self, start: Point, path: Sequence[int], is_blocked: Callable[[Point], bool]) -> Point | None:
        """Where to pass the first cell of the path. None if no line is clear."""
        for end in reversed(self._in_cone(start, path, is_blocked)):
            if self.is_clear(start, end):
                point, length = self._grid.point(path[0]), math.dist(start, end)
                along = sum((point[axis] - start[axis]) * (end[axis] - start[axis]) for axis in (0, 1)) / length
                foot = between(start, end, min(1.0, along / length))
                return point if math.dist(foot, point) < _ON_LINE else start if along < _LEAST_ADVANCE else foot
        return None

    def is_clear(self, start: Point, end: Point) -> bool:
        clearance, length = self._grid.walls.clearance, math.dist(start, end)
        needed = min(clearance(point, point, self._wanted) for point in (start, end))
        if clearance(start, end, needed) < needed - 1e-3:
            return False
        if needed >= self._least or length <= 2 * _ENDS:
            return True
        middle = between(start, end, _ENDS / length), between(end, start, _ENDS / length)
        return clearance(*middle, self._least) >= self._least - 1e-3

    def _in_cone(self, start: Point, path: Sequence[int], is_blocked: Callable[[Point], bool]) -> list[Point]:
        """The points of the path to which a line passes near all that come before."""
        points = []
        axis: float | None = None
        low, high, farthest = -math.pi, math.pi, 0.0
        for cell in path:
            point = self._grid.point(cell)
            distance = math.dist(start, point)
            if distance < farthest - _LEAST_ADVANCE or self._is_beside_a_rule(cell) or is_blocked(point):
                break
            heading = math.atan2(point[1] - start[1], point[0] - start[0])
            if axis is None and distance > _MOST_OFFSET:
                axis = heading
            angle = 0.0 if axis is None else wrap(heading - axis)
            if low <= angle <= high and distance >= max(farthest, _LEAST_ADVANCE):
                points.append(point)
            if distance > _MOST_OFFSET:
                width = math.asin(_MOST_OFFSET / distance)
                low, high = max(low, angle - width), min(high, angle + width)
            farthest = max(farthest, distance)
            if low > high:
                break
        return points

    def _is_beside_a_rule(self, cell: int) -> bool:
        grid = self._grid
        if not (self._one_way or grid.speeds):
            return False
        if cell not in self._is_ruled:
            own, near = grid.speeds.get(cell, math.inf), grid.cells_near(grid.point(cell), _BESIDE)
            self._is_ruled[cell] = any(o in self._one_way or grid.speeds.get(o, math.inf) < own for o in near)
        return self._is_ruled[cell]
