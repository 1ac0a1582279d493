"""The line that a robot drives along a route: straight from point to point, with corners cut by arcs."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from prism_common.model.geometry import Point, out_of_frame
from prism_common.model.kernel import quick
from prism_common.model.motion import wrap
from prism_common.model.signals import Route

_CHORDS = 6  # for each arc; they are within 1 % of its radius from it
_LEAST_RADIUS = 0.02  # metres; a smaller arc is no quicker than a turn on the spot
_ANGLE_ERROR = 0.01
_SHARPEST_ARC = 2.0  # radians


@quick
class Segment(NamedTuple):
    # A straight part has the number of the point that it leads to, and 0. A chord has its corner and its own number.
    key: tuple[int, int]
    start: Point
    end: Point
    heading: float
    length: float
    curvature: float = 0.0  # of the arc that it stands for
    stops: bool = False  # The robot comes to rest at its end.
    room: float | None = None  # from the body to the walls, if the route says


def segments_of(route: Route, radii: Mapping[int, float]) -> Iterator[Segment]:
    """`radii` are by the number of the point. A corner that has none, or that turns back, is a stop."""
    points = route.points if len(route.points) > 1 else route.points * 2
    start = points[0]
    first = route.last - len(points) + 1
    for place in range(1, len(points)):
        number, point = first + place, points[place]
        heading = _heading(points[place - 1], point)
        turn = wrap(_heading(point, points[place + 1]) - heading) if place + 1 < len(points) else math.pi
        lead = radii.get(number, 0.0)
        rooms = route.rooms[place : place + 2]
        is_arc = _ANGLE_ERROR < abs(turn) < _SHARPEST_ARC and lead >= _LEAST_RADIUS
        end = out_of_frame((*point, heading), (-lead, 0)) if is_arc else point
        stops = not is_arc and abs(turn) > _ANGLE_ERROR
        yield Segment((number, 0), start, end, heading, math.dist(start, end), 0.0, stops, rooms[0] if rooms else None)
        start = end
        frame = (*end, heading)
        curvature = _curvature(turn, lead) if is_arc else 0.0
        room = min(rooms, default=None)
        for chord in range(1, _CHORDS + 1 if is_arc else 0):
            angle = turn * chord / _CHORDS
            end = out_of_frame(frame, (math.sin(angle) / curvature, (1 - math.cos(angle)) / curvature))
            yield Segment(
                (number, chord), start, end, _heading(start, end), math.dist(start, end), curvature, False, room
            )
            start = end


def slow_stretches(route: Route) -> Iterator[tuple[Point, Point, float]]:
    """The ends of each part of the route that has a speed limit, and that limit."""
    for half, limit in enumerate(route.speeds):
        start, end = route.points[half // 2 : half // 2 + 2]
        if limit:
            frame, length = (*start, _heading(start, end)), math.dist(start, end) / 2
            last = (half % 2 + 1) * length + route.overrun * (half == len(route.speeds) - 1)
            yield out_of_frame(frame, (half % 2 * length, 0)), out_of_frame(frame, (last, 0)), limit


def _curvature(turn: float, lead: float) -> float:
    """The curvature is rounded, so that at a right angle the radius is exactly the lead."""
    return round(math.tan(turn / 2), 9) / lead


def _heading(start: Point, end: Point) -> float:
    return math.atan2(end[1] - start[1], end[0] - start[0])
