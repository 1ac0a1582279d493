"""Right of way on a roadmap, where ways are long, bent or oblique, and where a robot may take short cuts.

Idea: rules 1 to 7 of `right_of_way` hold here too. Each cell has a take radius that suits the ways to that cell. A
robot follows its own place along its route, so it knows which corners are still ahead. Rule 5 becomes a simple test:
all those corners must lie within the take radius.

A short cut is a leg that leaves the ways. Four more rules cover short cuts:

8. The whole route that a robot is cleared to drive lies within REACH of the robot, and stays so as it drives.
9. A robot begins or continues a short cut only if no body is near the leg. Near means within REACH plus the spacing of
   the ways.
10. A robot needs a grant from every body that is near its leg, since that body may be on a short cut.
11. A robot on a short cut grants no cell that has a way near the cut. The cut includes the line from its end to the
    point of the robot's last cell. So the robot can always get back to the ways.

Guarantee: no two robots are cleared to drive to one cell. No robot is cleared for a way or a short cut that comes
nearer than `Spacing.ways` to another robot's short cut.
"""

import math
from collections.abc import Collection, Iterable, Iterator
from itertools import combinations
from typing import NamedTuple

from prism_common.model.geometry import Point, distance_between, distance_to_segment
from prism_common.model.roadmap import REACH, Roadmap
from prism_common.model.signals import Body
from prism_common.model.troubles import Code, Trouble
from prism_planner.mesh.frames import Claim
from prism_planner.mesh.right_of_way import ASK_MARGIN, ON_CENTRE, TOO_FAR, Leg, RightOfWay, ask_radius, noise_margin
from prism_planner.mesh.view import View
from prism_planner.mesh.ways import SHARPEST_TURN, parting_distance, turn_at

_CUT_CORNER = 0.36  # cells; an arc or a diagonal lies no farther than this from its ways


class _Corner(NamedTuple):
    point: Point
    cell: int | None  # the cell that the robot passes here; None for a bend
    is_cut: bool  # The line to it is a short cut.


class FittedRightOfWay(RightOfWay):
    _grid: Roadmap

    def __init__(
        self, robot: int, grid: Roadmap, claim_life: float, first_serial: int = 0, *, has_cuts: bool = True
    ) -> None:
        """`has_cuts` says whether any robot of the fleet may take short cuts."""
        super().__init__(robot, grid, claim_life, first_serial)
        self._has_cuts = has_cuts
        self._behind: Point = 0, 0  # the last corner that the robot has been seen to pass
        self._ahead: tuple[_Corner, ...] = ()  # the corners after that one

    @property
    def legs_left(self) -> int:
        return len(self._ahead) + 3  # A diagonal adds a corner in the middle of a way.

    @property
    def is_cutting(self) -> bool:
        return self.is_off_its_point or any(corner.is_cut for corner in self._ahead)

    @property
    def is_off_its_point(self) -> bool:
        """Whether its route ends beside the point of its last cell."""
        return bool(self._ahead) and self._ahead[-1].point != self._grid.point(self.held[-1])

    def near(self, line: tuple[Point, ...], view: View, margin: float = 0.0) -> list[Body]:
        """The bodies whose own routes may come too near to the line."""
        reach = REACH + ASK_MARGIN + self._grid.spacing.ways + margin
        return [body for body in view.bodies if distance_between((body.place,), line) - body.spread <= reach]

    def line_of(self, leg: Leg, view: View) -> tuple[Point, ...]:
        """The leg's line, from the end of the robot's route to the point of the leg's cell."""
        return self._ahead[-1].point if self._ahead else view.place, *leg.points, self._grid.point(leg.cell)

    def ask_for(
        self,
        leg: Leg,
        now: float,
        view: View,
        claims: Iterable[Claim],
        excused: Collection[int] = (),
        standing: Collection[int] = (),
    ) -> Trouble | None:
        line = self.line_of(leg, view)
        rest = view.place, *(corner.point for corner in self._ahead), *line
        # Each test is against the ask radius. To take the cell, a robot must be ASK_MARGIN nearer.
        excess = max(math.dist(*pair) for pair in combinations(rest, 2)) - REACH - ASK_MARGIN
        if not leg.is_cut:
            excess = max(excess, max(math.dist(point, line[-1]) for point in rest) - ask_radius(self._grid, leg.cell))
        excess += noise_margin(view)
        if excess > 0 or leg.cell in self.held or not self._may_turn_to(line):
            self.withdraw()
            return TOO_FAR
        near = self.near(line, view, _CUT_CORNER) if self._has_cuts else []
        if near and leg.is_cut and not self._is_way_back(leg, line):
            self.withdraw()
            return Trouble(Code.ROBOT_TO_PASS, (near[0].robot,))
        if hindrance := self._claim(leg.cell, now, view, claims, excused) or self._ungranted(near, excused, standing):
            return hindrance
        if excess > -ASK_MARGIN:
            return TOO_FAR
        if not self._ahead:
            self._behind = view.place
        *bends, end = leg.points or line[:1]
        self._ahead += (*(_Corner(bend, None, leg.is_cut) for bend in bends), _Corner(end, leg.cell, leg.is_cut))
        return self._take(leg.cell)

    def ask_for_dock(
        self,
        cell: int,
        now: float,
        view: View,
        claims: Iterable[Claim],
        excused: Collection[int],
        standing: Collection[int],
    ) -> Trouble | None:
        """The line of a docking action is not known here, so each body in view may be near it."""
        hindrance = self._clear(cell, now, view, claims, excused)
        return hindrance or self._ungranted(view.bodies, excused, standing) or self._take(cell)

    def return_to_point(self) -> None:
        """End the short cut on the line that rule 11 has kept free."""
        *others, last = self._ahead
        self._ahead = *others, last._replace(cell=None), _Corner(self._grid.point(self.held[-1]), self.held[-1], True)
        self.withdraw()

    def give_up_behind(self, view: View) -> None:
        """Give a cell up once the robot is past it, and no longer drives towards any way that leads to that cell."""
        if not self._ahead:
            return
        margin = ON_CENTRE + 2 * view.noise
        last = self._ahead[-1]
        if math.dist(view.place, last.point) < margin:
            self._behind, self._ahead, self.held = last.point, (last._replace(is_cut=False),), self.held[-1:]
            return
        points = self._behind, *(corner.point for corner in self._ahead)
        leg = min(range(len(self._ahead)), key=lambda own: distance_to_segment(view.place, *points[own : own + 2]))
        while leg and math.dist(view.place, points[leg]) < margin:
            leg -= 1
        self._behind, self._ahead = points[leg], self._ahead[leg:]
        ahead = {corner.cell for corner in self._ahead}
        while len(self.held) > 1 and self.held[0] not in ahead:
            cell, onward = self.held[:2]
            distance = math.dist(view.place, self._grid.point(cell))
            aside = distance_between((view.place,), self._grid.way(cell, onward))
            if onward in ahead and distance < max(2 * aside, parting_distance(self._grid, cell, onward)):
                break
            self.held = self.held[1:]

    def keep_only(self, cells: Collection[int]) -> None:
        super().keep_only(cells)
        self._ahead = ()

    def give_up_all(self) -> None:
        super().give_up_all()
        self._behind, self._ahead = (0, 0), ()

    def grants(self, view: View, claims: Iterable[Claim], *, is_driving: bool = True) -> Iterator[Claim]:
        cut = self._cut() if is_driving else ()
        for claim in super().grants(view, claims, is_driving=is_driving):
            reach = ask_radius(self._grid, claim.cell) + self._grid.spacing.ways
            if not cut or distance_between((self._grid.point(claim.cell),), cut) > reach:
                yield claim

    def _cut(self) -> tuple[Point, ...]:
        """The rest of the route, if any part of that is a short cut."""
        if not self.is_cutting:
            return ()
        return self._behind, *(corner.point for corner in self._ahead), self._grid.point(self.held[-1])

    def _is_way_back(self, leg: Leg, line: tuple[Point, ...]) -> bool:
        """Whether the leg ends a short cut on the next cell's point, within the ask radius where grants work."""
        is_short = math.dist(line[0], line[-1]) <= ask_radius(self._grid, leg.cell)
        return leg.is_way_back and self.is_off_its_point and is_short

    def _may_turn_to(self, line: tuple[Point, ...]) -> bool:
        """False before a sharp turn. Until the robot is on the corner, a snapshot cannot tell the two legs apart."""
        points = self._behind, *(corner.point for corner in self._ahead)
        before = next((point for point in reversed(points) if point != line[0]), None) if self._ahead else None
        onward = next((point for point in line if point != line[0]), None)
        return before is None or onward is None or turn_at(before, line[0], onward) <= SHARPEST_TURN

    def _ungranted(self, near: Iterable[Body], excused: Collection[int], standing: Collection[int]) -> Trouble | None:
        robots = (body.robot for body in near if body.robot not in self._granted)
        robot = next((robot for robot in robots if robot not in excused and robot not in standing), None)
        return None if robot is None else Trouble(Code.GRANT, (robot,))
