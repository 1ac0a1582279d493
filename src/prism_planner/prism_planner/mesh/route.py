"""The route that a robot is cleared to drive, and its progress along that route. Lengths are in cells."""

import math

from prism_common.model.geometry import Point, distance_between
from prism_planner.mesh.silent_bodies import PROGRESS

_SPARE_POINTS = 2  # The robot may still be on the arc round the start of its leg.


class ClearedRoute:
    def __init__(self, first_serial: int) -> None:
        self.serial = first_serial
        self.first = 0  # how many points have been dropped
        self.points: tuple[Point, ...] = ()
        self.end = first_serial, -1  # the route's serial, and the number of its last point
        self.radii: tuple[float, ...] = ()
        self.rooms: tuple[float, ...] = ()  # on a fitted floor, as in `Route`
        self.facing: Point | None = None  # the next cell of the plan
        self.rolls_on = False  # If True, that cell is straight ahead and will soon be taken, so do not brake yet.
        self.is_first_leg = True  # The first leg leads to a cell from wherever the robot stood.
        self._mark: tuple[Point, float] = (0, 0), 0  # where and when the robot last made progress

    def restart(self, points: tuple[Point, ...], now: float, room: float | None = None) -> None:
        self.serial += 1
        self.rooms = () if room is None else (room,) * len(points)
        self.first = 0
        self.points = points
        self.radii = (0.0,) * len(points)
        self.facing = None
        self.rolls_on = False
        self.is_first_leg = True
        self.end = self.serial, len(points) - 1
        self._mark = points[0] if points else (0, 0), now

    def extend(self, point: Point, radius: float, room: float | None = None, legs_left: int = 2) -> None:
        """Add a point. `radius` is for the new corner. The robot may still be on any of the last `legs_left` legs."""
        dropped = max(0, len(self.points) + 1 - legs_left - _SPARE_POINTS)
        self.rooms = () if room is None else (*self.rooms[dropped:], room)
        self.first += dropped
        self.points, self.radii = (*self.points[dropped:], point), (*self.radii[dropped:-1], radius, 0.0)
        self.facing = None
        self.rolls_on = False
        self.is_first_leg = False
        self.end = self.serial, self.first + len(self.points) - 1

    def turn_towards(self, point: Point) -> float:
        """The cosine of the turn towards this neighbouring cell of a plain grid: 1, 0 or -1."""
        if self.is_first_leg:
            return -1
        (x0, y0), (x, y) = self.points[-2:]
        return (x - x0) * (point[0] - x) + (y - y0) * (point[1] - y)

    def distance_from(self, place: Point, legs_left: int) -> float:
        points = self.points if self.is_first_leg else self.points[-1 - legs_left :]
        return distance_between((place,), points)

    def time_without_progress(self, place: Point, now: float, *, has_far_to_go: bool) -> float:
        if not has_far_to_go or math.dist(place, self._mark[0]) >= PROGRESS:
            self._mark = place, now
        return now - self._mark[1]
