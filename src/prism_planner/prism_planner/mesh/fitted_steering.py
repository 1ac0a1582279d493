"""Turns the moves of a plan into a route on a roadmap. Lengths are in cells.

Idea: a robot that is alone takes short cuts. Near other robots it keeps to the ways. There it takes each corner on an
arc. It drives a staircase of moves as one diagonal, from the middle of each way to the middle of the next.

Guarantee: while a body is near, an arc or a diagonal comes near only those ways that its legs come near. A robot that
must wait does so on the point of its last cell.
"""

import math
from collections.abc import Collection, Sequence
from itertools import combinations, pairwise

from prism_common.model.geometry import Point
from prism_common.model.roadmap import REACH, WALL_MARGIN, Roadmap
from prism_planner.mesh.fitted_right_of_way import FittedRightOfWay
from prism_planner.mesh.right_of_way import Leg
from prism_planner.mesh.route import ClearedRoute
from prism_planner.mesh.short_cuts import ShortCuts
from prism_planner.mesh.steering import MayCut, Steering, Wheels
from prism_planner.mesh.view import View
from prism_planner.mesh.ways import SHARPEST_TURN, arc_of, between, clearance_of, turn_at, ways_near

_LOOK_AHEAD = 0.9  # A robot chooses its next leg within this distance of the end of its route.
_WARNING = 1.0  # A robot heads back to the ways when a body is within this distance of breaking rule 9.
_WIDEST_ARC = 0.5
_WIDEST_ON_CUT = 0.33  # This keeps an arc within 0.1 of its legs.
_LONGEST_LEG = REACH - 0.15
# A robot that has no next cell turns to its last cell's point at this distance before the end of a diagonal.
_LAST_MOMENT = 0.22
_LEAST_STEP = 1.0  # radians; the least turn that counts as a step of a staircase
_ERRORS = 2  # A robot keeps this many times its pose error from the walls, as extra room.
_STRAIGHT = 0.005  # radians
# The room between the body's edge and a wall, in metres:
_COMFORT = 0.08  # for an arc
_WANTED = 0.1  # for a short cut
_OPEN = 0.15  # More than this counts as open floor.
_LEAST_ARC = 0.025  # metres
_ARC_TOLERANCE = 0.003  # metres by which an arc may come nearer to a wall than its legs


class FittedSteering(Steering):
    stops_on_goals = True
    _grid: Roadmap
    _right_of_way: FittedRightOfWay

    def __init__(
        self,
        grid: Roadmap,
        route: ClearedRoute,
        right_of_way: FittedRightOfWay,
        wheels: Wheels | None,
        may_cut: MayCut,
        *,
        takes_cuts: bool,
    ) -> None:
        super().__init__(grid, route, right_of_way, wheels, may_cut)
        self._radius = wheels.radius / wheels.cell_size if wheels else 0.0
        self._metre = 1 / wheels.cell_size if wheels else 1.0
        self._comfort = min(0.5, self._radius + _COMFORT * self._metre)
        self._open = self._radius + _OPEN * self._metre
        self._cells: tuple[int, ...] = ()  # the route's last three cells, including any that it has given up
        self._steps: Sequence[int] = ()  # the plan's next three cells, if it may drive them as a diagonal
        self._has_company = False
        self._is_short = False  # The route ends in the middle of the way to its last cell.
        self._cuts = (
            ShortCuts(grid, self._comfort, self._radius + _WANTED * self._metre) if wheels and takes_cuts else None
        )

    def facing(self, cell: int) -> Point | None:
        return (
            None
            if self._is_short or self._right_of_way.is_off_its_point
            else self._grid.way(self._right_of_way.held[-1], cell)[1]
        )

    def leg_to(self, path: Sequence[int], view: View, blocked: Collection[int]) -> Leg | None:
        start = self._route.points[-1]
        cell = path[0]
        if math.dist(view.place, start) > _LOOK_AHEAD:
            return None
        way = self._grid.way(self._right_of_way.held[-1], cell)
        self._has_company = bool(self._right_of_way.near((start, way[-1]), view, _WARNING))
        self._steps = path[:3] if self._cuts is not None and self._has_company else ()
        if self._cuts is None or self._is_short:
            return Leg(cell, way[1:])
        self._cuts.extra_room = _ERRORS * (self.drift + view.noise)
        if not self._has_company and (cut := self._short_cut(self._cuts, path, blocked)) is not None:
            return cut if (start, *cut.points) != way else Leg(cell, way[1:])
        return Leg(cell, way[1:]) if start == way[0] else self._way_back(self._cuts, cell)

    def must_stop_before(self, leg: Leg) -> bool:
        before, corner = map(self._grid.point, self._cells[-2:]) if self._is_short else self._route.points[-2:]
        return self._route.is_first_leg or any(turn_at(before, corner, own) > SHARPEST_TURN for own in leg.points[:1])

    def may_roll_on(self, leg: Leg) -> bool:
        return False

    def begin(self, points: tuple[Point, ...], now: float) -> None:
        self._route.restart(points, now, self._room(points))
        self._cells = self._right_of_way.held
        self._is_short = False

    def extend(self, leg: Leg, *, must_stop: bool, is_goal: bool) -> None:
        last = self._cells[-1]
        side = self._diagonal_side((*self._cells[-2:], leg.cell)) if self._is_short else 0
        if not side:
            self._reach_point()
        self._cells = *self._cells[-2:], leg.cell
        # A diagonal pays only over two or more turns, to alternate sides.
        onward = 0 if leg.is_cut else self._diagonal_side((last, *self._steps[:2]))
        self._is_short = onward != 0 and -onward in (side, self._diagonal_side(self._steps))
        middle = (between(self._grid.point(last), self._grid.point(leg.cell), 0.5),) * bool(side or self._is_short)
        for number, point in enumerate(middle if self._is_short else middle + leg.points):
            self._add(point, is_stop=must_stop and not number)

    def settle(self, view: View, *, has_arrived: bool) -> None:
        if has_arrived or math.dist(view.place, self._route.points[-1]) < _LAST_MOMENT:
            self._reach_point()
        if has_arrived and self._right_of_way.is_off_its_point:
            self._right_of_way.return_to_point()
            self._add(self._grid.point(self._right_of_way.held[-1]), is_stop=True)

    def _reach_point(self) -> None:
        if self._is_short:
            self._is_short = False
            self._add(self._grid.point(self._cells[-1]))

    def _add(self, point: Point, *, is_stop: bool = False) -> None:
        before, corner = self._route.points[-2:]
        lead, arc = (0.0, ()) if is_stop else self._arc(before, corner, point)
        self._route.extend(point, lead, min(self._room((corner, point)), self._room(arc)), self._right_of_way.legs_left)

    def _diagonal_side(self, cells: Sequence[int]) -> int:
        """The side of the turn over these three cells, 1 or -1, if the robot may cut it as a diagonal. Otherwise 0."""
        grid = self._grid
        ways = [self._grid.way(*link) for link in pairwise(cells)]
        if (
            list(map(len, ways)) != [2, 2]
            or not _LEAST_STEP < turn_at(ways[0][0], ways[1][0], ways[1][1]) <= SHARPEST_TURN
        ):
            return 0
        (x0, y0), (x1, y1), (x2, y2) = map(grid.point, cells)
        line = between(ways[0][0], ways[0][1], 0.5), between(ways[1][0], ways[1][1], 0.5)
        is_clear = clearance_of(grid, line, self._comfort) >= self._comfort - 1e-6 and self._may_cut(line)
        if not is_clear or ways_near(grid, line, cells) or any(cell in grid.speeds for cell in cells):
            return 0
        return 1 if (x1 - x0) * (y2 - y1) > (y1 - y0) * (x2 - x1) else -1

    def _short_cut(self, cuts: ShortCuts, path: Sequence[int], blocked: Collection[int]) -> Leg | None:
        start = self._route.points[-1]
        point = self._grid.point(path[0])
        if (points := cuts.points_to(start, self._right_of_way.held[-1], path, blocked)) is None:
            return None
        line = start, *points, point
        is_clear = self._room(line[-2:]) >= min(WALL_MARGIN * self._metre, self._room((point, point)))
        is_in_reach = all(math.dist(*pair) <= _LONGEST_LEG for pair in combinations(line, 2))
        return Leg(path[0], points, is_cut=True) if is_clear and is_in_reach and self._may_cut(line) else None

    def _way_back(self, cuts: ShortCuts, cell: int) -> Leg | None:
        """The straight leg from beside the last cell's point to this cell's point. None if it has too little room."""
        grid = self._grid
        last = self._right_of_way.held[-1]
        start = self._route.points[-1]
        line, kept_free = (start, grid.point(cell)), (start, grid.point(last))
        if not (cuts.may_replace((start, *grid.way(last, cell)), *line) and self._may_cut(line)):
            return None
        is_way_back = ways_near(grid, line, (last, cell)) <= ways_near(grid, kept_free, (last, cell))
        return Leg(cell, line[1:], is_cut=True, is_way_back=is_way_back)

    def _arc(self, before: Point, corner: Point, after: Point) -> tuple[float, tuple[Point, ...]]:
        """The widest arc that clears the walls and other robots' ways: its lead before the corner, and its line."""
        if self._wheels is None or not _STRAIGHT < turn_at(before, corner, after) <= SHARPEST_TURN:
            return 0.0, ()
        grid = self._grid
        is_cut = self._right_of_way.is_cutting
        least = _LEAST_ARC * self._metre
        widest = min(
            _WIDEST_ON_CUT if is_cut else _WIDEST_ARC,
            math.dist(before, corner) - self._route.radii[-2],
            math.dist(corner, after) / 2,
        )
        legs = before, corner, after
        needed = clearance_of(grid, legs, self._comfort + _ERRORS * self.drift) - _ARC_TOLERANCE * self._metre
        shared = ways_near(grid, legs, self._cells) if self._has_company or not is_cut else None
        for lead in (widest, 0.6 * widest, 0.3 * widest, least) if widest >= least else ():
            arc = arc_of(before, corner, after, max(lead, least))
            is_clear = clearance_of(grid, arc, needed) >= needed and self._may_cut(arc)
            if is_clear and (shared is None or ways_near(grid, arc, self._cells) <= shared):
                return max(lead, least), arc
        return 0.0, ()

    def _room(self, line: tuple[Point, ...]) -> float:
        """The least distance from the body's edge to a wall, along the line."""
        return max(0.0, clearance_of(self._grid, line, self._open) - self._radius)
