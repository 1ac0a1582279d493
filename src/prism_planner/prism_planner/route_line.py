"""The line that a robot is told to drive, for the run file: the legs of its routes, and the arcs between them."""

from prism_common.model.geometry import Point
from prism_common.model.signals import Route
from prism_planner.mesh.ways import arc_of, turn_at

_LEAST_TURN = 1e-3  # radians


class RouteLine:
    def __init__(self) -> None:
        self._told = -1, 0  # the serial of the last route, and the number of its last point

    def news(self, route: Route) -> list[Point]:
        """The points that this route adds to the line, in metres.

        A robot that has halted before a corner takes no arc there. So the line covers both cases: it follows each arc,
        and then goes back to the corner.
        """
        serial, last = self._told
        self._told = route.serial, route.last
        start = max(0, last - route.first) if route.serial == serial else 0
        points = route.points
        line = list[Point]()
        for place in range(start, len(points) - 1):
            if place and route.radii[place] and turn_at(*points[place - 1 : place + 2]) > _LEAST_TURN:
                line += arc_of(points[place - 1], points[place], points[place + 1], route.radii[place])
            line += points[place : place + 2]
        return line
