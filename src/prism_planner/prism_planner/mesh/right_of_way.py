"""Who may enter a cell now: mutual exclusion after Ricart and Agrawala (1981), among the bodies that a robot senses.

Idea: a robot enters only cells that it holds. It claims a cell as it comes near, and takes it once each body near the
cell has granted the claim. A robot grants any claim but one on a cell that it holds or claims itself.
Guarantee: no two robots hold one cell, whatever plans they follow, whatever the radio loses, delays or repeats, and
whichever of them restarts. It rests on five rules:

1. A robot takes a cell only when a snapshot shows it within TAKE_RADIUS of the centre, and it stays that near until
   it gives the cell up. Of two takers, the one with the later snapshot therefore sees the other, however old that
   snapshot is: the two are at most 2.5 cells apart, which is the radius of sensing and the least range of the radio.
2. It needs a grant from every body within ASK_RADIUS, which is a little more, and claims only from within that. With
   noisy poses it claims and takes from a little nearer.
3. A grant answers one claim only.
4. A robot grants a claim only when its own snapshot is as new as the claimant's. So if it wants the cell later, it
   sees the claimant and must ask in turn, even if it has restarted and forgotten its grant.
5. A robot claims the next cell only when its snapshot shows it coming into the last one that it holds, or on its
   centre if it may have to turn back. From there on it only comes nearer to the next, as rules 1 and 4 need. An older
   snapshot could show it ahead of where it really is.

Robots that drive without the station share no snapshots, and no clock. Each knows the others from their broadcasts.
Two more rules then stand in for the shared snapshot of rule 1, and for rule 4:

6. A body counts as being anywhere that it can have got to since its broadcast.
7. A robot that has started, or has been carried, listens until it and each robot near it know where the other is.

So a robot asks each robot that is near the cell at the moment when it takes it. That holds as long as robots in range
hear each other in a bounded time. `prism_common.model.alone` has the bounds.

`silent_bodies` says when a body that cannot answer need not be asked. The radii here are those of a plain grid.
`fitted_right_of_way` has the rules for a roadmap.
"""

import math
from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

from prism_common.model.geometry import Point
from prism_common.model.grid import SENSING_RADIUS, Grid
from prism_common.model.kernel import quick
from prism_common.model.roadmap import REACH, Roadmap
from prism_common.model.troubles import Code, Trouble
from prism_planner.mesh.frames import Claim, Frame
from prism_planner.mesh.view import View

TAKE_RADIUS = 1.2
ASK_RADIUS = SENSING_RADIUS - TAKE_RADIUS
ASK_MARGIN = 0.1  # cells by which any ask radius exceeds its take radius
_LEAD = 0.5  # cells before a way of a roadmap, from which a robot may take the cell at its end
_MOST_MARGIN = 0.07  # A robot at rest on the next cell must still be near enough to take it.
_COMING_IN = 0.71  # cells from a centre; a robot that has rolled past the cell before, by up to 0.25, is farther
ON_CENTRE = 0.15
TOO_FAR = Trouble(Code.TOO_FAR)
_NOBODY = frozenset[int]()


@quick
class Leg(NamedTuple):
    """How a robot goes on from the end of its route to a cell."""

    cell: int
    points: tuple[Point, ...]  # Only on a short cut can the last be other than the cell's point, or can there be none.
    is_cut: bool = False  # It leaves the ways.
    is_way_back: bool = False  # It ends a short cut, and comes near no way that is open to others.


def take_radius(grid: Grid, cell: int) -> float:
    if not isinstance(grid, Roadmap):
        return TAKE_RADIUS
    ways = (grid.way(cell, other) for other in grid.links.get(cell, ()))
    return min(REACH, _LEAD + max((1.0, *(math.dist(way[0], point) for way in ways for point in way))))


def ask_radius(grid: Grid, cell: int) -> float:
    return take_radius(grid, cell) + ASK_MARGIN if isinstance(grid, Roadmap) else ASK_RADIUS


def noise_margin(view: View) -> float:
    """Another snapshot may show the robot this much farther away."""
    return min(2 * view.noise, _MOST_MARGIN)


class RightOfWay:
    """Places are in cells, and times in steps."""

    def __init__(self, robot: int, grid: Grid, claim_life: float, first_serial: int = 0) -> None:
        self.held: tuple[int, ...] = ()  # in the order of driving
        self.claim: Claim | None = None
        self.wanted_since = math.inf  # when the present cell was first claimed
        self._robot = robot
        self._grid = grid
        self._claim_life = claim_life
        self.serial = first_serial
        self._claimed_at = 0.0
        self._granted: frozenset[int] = frozenset()
        self._came_from: int | None = None  # the cell that it gave up last; None if it was not on one

    @property
    def legs_left(self) -> int:
        """Of its route, on which the robot may be."""
        return len(self.held)

    @property
    def is_cutting(self) -> bool:
        return False

    def receive(self, frame: Frame) -> None:
        if self.claim in frame.grants:
            self._granted |= {frame.sender.robot}

    def ask(
        self, cell: int, now: float, view: View, claims: Iterable[Claim], excused: Collection[int] = ()
    ) -> Trouble | None:
        """Claim a cell of a plain grid, or go on claiming it. Returns what the robot waits for, or None once it has it.

        `claims` are those of others. The robots in `excused` need not answer.
        """
        if not self._is_coming_in(cell, view):
            self.withdraw()
            return TOO_FAR
        return self._clear(cell, now, view, claims, excused) or self._take(cell)

    def ask_for(
        self,
        leg: Leg,
        now: float,
        view: View,
        claims: Iterable[Claim],
        excused: Collection[int] = (),
        standing: Collection[int] = (),
    ) -> Trouble | None:
        """As `ask`, on any floor. The robots in `standing` are known to be on no short cut."""
        return self.ask(leg.cell, now, view, claims, excused)

    def ask_for_dock(
        self,
        cell: int,
        now: float,
        view: View,
        claims: Iterable[Claim],
        excused: Collection[int],
        standing: Collection[int],
    ) -> Trouble | None:
        """For a robot that stands, or drives on one straight line, so that rule 5 is not needed."""
        return self._clear(cell, now, view, claims, excused) or self._take(cell)

    def withdraw(self) -> None:
        self.claim = None
        self._granted = _NOBODY
        self.wanted_since = math.inf

    def give_up_behind(self, view: View) -> None:
        """Give up the first of two cells once the robot is past its centre, and so only gets farther from it."""
        if len(self.held) > 1:
            x, y = self._grid.point(self.held[0])
            next_x, next_y = self._grid.point(self.held[1])
            dx, dy, off_x, off_y = next_x - x, next_y - y, view.place[0] - x, view.place[1] - y
            if off_x * dx + off_y * dy >= max(ON_CENTRE + 2 * view.noise, 2 * abs(off_x * dy - off_y * dx)):
                self._came_from, self.held = self.held[0], self.held[1:]

    def keep_only(self, cells: Collection[int]) -> None:
        """Only for a robot that stands still."""
        self.held = tuple(cell for cell in self.held if cell in cells)

    def give_up_all(self) -> None:
        """Only for a robot that stands still."""
        self.held, self._came_from = (), None
        self.withdraw()

    def grants(self, view: View, claims: Iterable[Claim], *, is_driving: bool = True) -> Iterator[Claim]:
        """A robot that is not driving also keeps the cells that its body covers."""
        for claim in claims:
            is_own = claim.cell in self.held or (self.claim is not None and claim.cell == self.claim.cell)
            is_up_to_date = claim.time <= view.time or not view.is_shared
            if is_up_to_date and not is_own and (is_driving or not self._grid.covers(view.place, claim.cell)):
                yield claim

    def _clear(
        self, cell: int, now: float, view: View, claims: Iterable[Claim], excused: Collection[int]
    ) -> Trouble | None:
        """None if the robot may take the cell from where it is."""
        distance, margin = math.dist(view.place, self._grid.point(cell)), noise_margin(view)
        if distance > ask_radius(self._grid, cell) - margin:
            self.withdraw()
            return TOO_FAR
        obstacle = self._claim(cell, now, view, claims, excused)
        return obstacle or (TOO_FAR if distance > take_radius(self._grid, cell) - margin else None)

    def _claim(
        self, cell: int, now: float, view: View, claims: Iterable[Claim], excused: Collection[int]
    ) -> Trouble | None:
        """None once each body within the ask radius has granted it."""
        if self.claim is not None and self.claim.cell != cell:
            self.withdraw()
        if rivals := [claim.robot for claim in claims if claim.cell == cell]:
            if self.claim is None or min(rivals) < self._robot:
                self.withdraw()
            return Trouble(Code.RIVAL_CLAIM, (min(rivals),))
        if self.claim is None or now - self._claimed_at > self._claim_life:
            self.serial += 1
            self.claim = Claim(self._robot, self.serial, cell, view.time)
            self._claimed_at, self._granted = now, frozenset()
            self.wanted_since = min(self.wanted_since, now)
        centre, radius = self._grid.point(cell), ask_radius(self._grid, cell)
        for robot, place, is_tracked, spread in view.bodies:
            has_granted = robot in self._granted
            if not (has_granted and is_tracked) and self._grid.covers(place, cell):
                return Trouble(Code.ROBOT_TO_LEAVE, (robot,))
            if math.dist(place, centre) - spread <= radius and not has_granted and robot not in excused:
                return Trouble(Code.GRANT, (robot,))
        return None

    def _take(self, cell: int) -> Trouble | None:
        """Returns what is left to wait for, which is nothing."""
        self.held += (cell,)
        self.withdraw()
        return None

    def _is_coming_in(self, next_cell: int, view: View) -> bool:
        if not self.held:
            return True
        radius = ON_CENTRE + 2 * view.noise if self._came_from in (None, next_cell) else _COMING_IN
        return math.dist(view.place, self._grid.point(self.held[-1])) < radius
