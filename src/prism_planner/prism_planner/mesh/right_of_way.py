"""Decides which robot may enter a cell now. Safety rests on this module, and not on the plans.

It is mutual exclusion as in Ricart and Agrawala (1981), "An Optimal Algorithm for Mutual Exclusion in Computer
Networks", among the bodies that a robot senses. A *snapshot* gives a robot its own place and those bodies at one time.

Idea: a robot enters only cells that it holds. It claims a cell as it comes near. It takes the cell once each body near
the cell has granted the claim. A robot grants every claim, except on a cell that it holds or claims itself.

Guarantee: no two robots hold one cell. This is true whatever plans they follow, whatever the radio loses, delays or
repeats, and whichever robot restarts. It rests on five rules:

1. A robot takes a cell only when a snapshot shows it within TAKE_RADIUS of the cell's centre. It stays that near until
   it gives the cell up. So two robots that take one cell are at most 2.5 cells apart, which is the radius of sensing
   and the least range of the radio. The robot with the later snapshot therefore sees the other, however old that
   snapshot is.
2. A robot needs a grant from every body within ASK_RADIUS of the cell, which is a little more than TAKE_RADIUS. It
   claims a cell only from within ASK_RADIUS. With noisy poses, it claims and takes from a little nearer.
3. A grant answers one claim only.
4. A robot grants a claim only when its own snapshot is as new as the claimant's. So if the robot wants that cell later,
   it sees the claimant and must ask in turn. This works even if it has restarted and forgotten its grant.
5. A robot claims the next cell only when its snapshot shows it coming into the last cell that it holds. If it may have
   to turn back, the snapshot must show it on that cell's centre. From there the robot only gets nearer to the next
   cell, as rules 1 and 4 need. Without this rule, an old snapshot could show it nearer than it really is.

Robots that drive without the station share no snapshots and no clock. Each robot knows the others from their
broadcasts. Two more rules then replace rule 4, and the shared snapshot of rule 1:

6. A body counts as being at every place that it could have reached since its broadcast.
7. A robot that has started, or has been carried, first only listens. It goes on when it knows where each robot near it
   is, and each of those knows where it is.

So a robot asks every robot that is near the cell at the moment of taking. This needs robots in range to hear each other
within a bounded time. `prism_common.model.alone` has the bounds.

The radii here are for a plain grid. `fitted_right_of_way` has the rules for a roadmap. `silent_bodies` says when a
robot need not ask a body that cannot answer.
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
_MOST_MARGIN = 0.07  # cells, for noise. With more, a robot at rest on a neighbouring cell could not take this one.
_COMING_IN = 0.71  # cells from a centre. A robot that has rolled 0.25 past the previous cell's centre is outside this.
ON_CENTRE = 0.15
TOO_FAR = Trouble(Code.TOO_FAR)
_NOBODY = frozenset[int]()


@quick
class Leg(NamedTuple):
    """How a robot goes on from the end of its route to a cell."""

    cell: int
    # The last point is the cell's own. Only a short cut may end elsewhere, or have no points.
    points: tuple[Point, ...]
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
    """The distance by which another snapshot may show the robot farther from a cell."""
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
        self._came_from: int | None = None  # the last cell that it gave up; None if it has just located itself

    @property
    def legs_left(self) -> int:
        """How many of its route's last legs the robot may be on."""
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
        """Claim a cell of a plain grid. Returns what the robot waits for, or None once it holds the cell.

        Call it again at each tick. `claims` are the other robots' claims. The robots in `excused` need not answer.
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
        """As `ask`, for a robot that stands or drives on one straight line. Such a robot does not need rule 5."""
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
            dx = next_x - x
            dy = next_y - y
            off_x = view.place[0] - x
            off_y = view.place[1] - y
            if off_x * dx + off_y * dy >= max(ON_CENTRE + 2 * view.noise, 2 * abs(off_x * dy - off_y * dx)):
                self._came_from = self.held[0]
                self.held = self.held[1:]

    def keep_only(self, cells: Collection[int]) -> None:
        """Only for a robot that stands still."""
        self.held = tuple(cell for cell in self.held if cell in cells)

    def give_up_all(self) -> None:
        """Only for a robot that stands still."""
        self.held = ()
        self._came_from = None
        self.withdraw()

    def grants(self, view: View, claims: Iterable[Claim], *, is_driving: bool = True) -> Iterator[Claim]:
        """The claims that this robot grants. If it is not driving, it also refuses the cells that its body covers."""
        for claim in claims:
            is_own = claim.cell in self.held or (self.claim is not None and claim.cell == self.claim.cell)
            is_up_to_date = claim.time <= view.time or not view.is_shared
            if is_up_to_date and not is_own and (is_driving or not self._grid.covers(view.place, claim.cell)):
                yield claim

    def _clear(
        self, cell: int, now: float, view: View, claims: Iterable[Claim], excused: Collection[int]
    ) -> Trouble | None:
        """None if the robot may take the cell from where it is."""
        distance = math.dist(view.place, self._grid.point(cell))
        margin = noise_margin(view)
        if distance > ask_radius(self._grid, cell) - margin:
            self.withdraw()
            return TOO_FAR
        hindrance = self._claim(cell, now, view, claims, excused)
        return hindrance or (TOO_FAR if distance > take_radius(self._grid, cell) - margin else None)

    def _claim(
        self, cell: int, now: float, view: View, claims: Iterable[Claim], excused: Collection[int]
    ) -> Trouble | None:
        """Claim the cell. Returns None once each body within the ask radius has granted the claim."""
        if self.claim is not None and self.claim.cell != cell:
            self.withdraw()
        if rivals := [claim.robot for claim in claims if claim.cell == cell]:
            if self.claim is None or min(rivals) < self._robot:
                self.withdraw()
            return Trouble(Code.RIVAL_CLAIM, (min(rivals),))
        if self.claim is None or now - self._claimed_at > self._claim_life:
            self.serial += 1
            self.claim = Claim(self._robot, self.serial, cell, view.time)
            self._claimed_at = now
            self._granted = frozenset()
            self.wanted_since = min(self.wanted_since, now)
        centre = self._grid.point(cell)
        radius = ask_radius(self._grid, cell)
        for robot, place, is_tracked, spread in view.bodies:
            has_granted = robot in self._granted
            if not (has_granted and is_tracked) and self._grid.covers(place, cell):
                return Trouble(Code.ROBOT_TO_LEAVE, (robot,))
            if math.dist(place, centre) - spread <= radius and not has_granted and robot not in excused:
                return Trouble(Code.GRANT, (robot,))
        return None

    def _take(self, cell: int) -> Trouble | None:
        """Always returns None, which tells the caller that nothing is left to wait for."""
        self.held += (cell,)
        self.withdraw()
        return None

    def _is_coming_in(self, next_cell: int, view: View) -> bool:
        if not self.held:
            return True
        radius = ON_CENTRE + 2 * view.noise if self._came_from in (None, next_cell) else _COMING_IN
        return math.dist(view.place, self._grid.point(self.held[-1])) < radius
