"""Turns the moves of a plan into a route from centre to centre of a grid. Lengths are in cells."""

from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

from prism_common.model.geometry import Point
from prism_common.model.grid import Grid
from prism_planner.mesh.right_of_way import Leg, RightOfWay
from prism_planner.mesh.route import ClearedRoute
from prism_planner.mesh.view import View
from prism_planner.mesh.ways import arc_of

CornerRadius = Callable[[Point, Point, Point], float]  # the widest arc over the middle one of three cells
MayCut = Callable[[tuple[Point, ...]], bool]  # whether an arc or a short cut is clear of unmapped obstacles
_GOAL_RADIUS = 0.2  # An arc over a goal is this small, so that the robot passes near enough to arrive.


class Wheels(NamedTuple):
    """A robot that drives, and does not jump from cell to cell as in the step simulator. Lengths are in metres."""

    radius: float
    cell_size: float
    corner_radius: CornerRadius
    lowest_limit: float  # m/s, anywhere on the floor


class Steering:
    stops_on_goals = False

    def __init__(
        self, grid: Grid, route: ClearedRoute, right_of_way: RightOfWay, wheels: Wheels | None, may_cut: MayCut
    ) -> None:
        self.drift = 0.0  # the error of the robot's localizer, on each axis
        self._grid = grid
        self._route = route
        self._right_of_way = right_of_way
        self._wheels = wheels
        self._may_cut = may_cut

    def facing(self, cell: int) -> Point | None:
        """Where the route will go next, if it goes to this cell."""
        return self._grid.point(cell)

    def leg_to(self, path: Sequence[int], view: View, blocked: Collection[int]) -> Leg | None:
        """The leg to the path's first cell. None if it is too soon to claim that cell."""
        return None if len(self._right_of_way.held) > 1 else Leg(path[0], (self._grid.point(path[0]),))

    def must_stop_before(self, leg: Leg) -> bool:
        return self._route.turn_towards(leg.points[0]) < 0

    def may_roll_on(self, leg: Leg) -> bool:
        return self._route.turn_towards(leg.points[0]) > 0

    def begin(self, points: tuple[Point, ...], now: float) -> None:
        self._route.restart(points, now)

    def extend(self, leg: Leg, *, must_stop: bool, is_goal: bool) -> None:
        """`is_goal` says that the robot must arrive on the cell that the route ends on now."""
        route = self._route
        (point,) = leg.points
        radius = 0.0
        if self._wheels and not must_stop and not route.turn_towards(point):
            radius = self._wheels.corner_radius(route.points[-2], route.points[-1], point)
        radius = min(radius, _GOAL_RADIUS) if is_goal else radius
        if radius and not self._may_cut(arc_of(route.points[-2], route.points[-1], point, radius)):
            radius = 0.0
        route.extend(point, radius)

    def settle(self, view: View, *, has_arrived: bool) -> None:
        """Called when the robot has not taken its next cell. If it must wait, it does so on its last cell's point."""
