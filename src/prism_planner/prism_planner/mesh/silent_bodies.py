"""Silent bodies: robots that are on the floor but not in the network. They are dead, out of service or out of contact.

Idea: plans go round the cells that a silent body covers. A body that is out of sight is remembered for 30 steps. That
time doubles whenever the body is found in the same place again.

A silent body grants no claims, but it may be alive and want the same cell. Three rules let a robot pass it:

1. A robot gives up its cells after LAPSE without progress, if it has a silent body in view or hears a claim on one of
   those cells. So if a body has stood still for long enough while this robot claimed a cell, that body does not hold
   the cell.
2. The snapshots' time is divided into slots, and each slot ranks the robots. Of the robots near a cell, only the first
   in rank may take the cell without grants, and only early in the slot. By the next slot, that robot has been seen to
   move, or has given the cell up.
3. A robot gives up a short cut after LAPSE without progress, if it has any body in view. So a body that has stood still
   for longer is on no short cut. It need be asked only for the cells within the ask radius.

On a floor with speed limits, LAPSE and the slots are longer by the time that PROGRESS takes at the lowest limit.

Guarantee: these rules never clear two robots to drive to one cell, if snapshots and frames are less than a step late. A
robot never passes an untracked body without a grant, because that body may be anywhere near.

Limit: robots that drive without the station share no clock, so their slots only make a tie unlikely. If two such robots
cannot hear each other, only their lidars keep them apart.
"""

import math
from collections.abc import Collection, Mapping
from typing import NamedTuple

from prism_common.model.geometry import Point
from prism_common.model.grid import Grid
from prism_common.model.signals import Body
from prism_planner.mesh.frames import Frame
from prism_planner.mesh.params import MeshParams
from prism_planner.mesh.right_of_way import ask_radius
from prism_planner.mesh.view import View

LAPSE = 2.0  # steps
PROGRESS = 0.35  # cells; more than twice _STILL, so that a robot that makes progress cannot seem to stand
_STILL = 0.17
_SLOT_OPENING = 0.5  # steps
# A cell must lapse within the slot in which it was taken. The snapshot may be 1 step late, and a route stays valid for
# half a step after its planner dies.
_UNTIL_LAPSED = 1 + LAPSE + 0.5
_SLOT = _SLOT_OPENING + _UNTIL_LAPSED
_SURE_RADIUS = 2.0  # A body on a cell this near would be sensed, in the step simulator and on ROS.
_FIRST_MEMORY = 30.0  # steps


class _Closure(NamedTuple):
    """The cells that one silent body closes or slows."""

    place: Point
    walls: frozenset[int]
    slow: frozenset[int]  # cells that can be taken only after a long wait
    until: float
    memory: float


class SilentBodies:
    def __init__(self, robot: int, grid: Grid, params: MeshParams, crawl: float = 0.0) -> None:
        """`crawl` is the time that PROGRESS takes at the lowest speed limit."""
        self._crawl = crawl
        self.is_any_in_view = False  # whether some body in view has no two-way link with this robot
        self.walls = frozenset[int]()
        self.slow = frozenset[int]()
        self._robot = robot
        self._grid = grid
        self._params = params
        self._still: dict[int, tuple[Point, float]] = {}  # for each body in view: its place, and since when
        self._silent_since: dict[int, float] = {}
        self._closures: dict[int, _Closure] = {}

    @property
    def is_empty(self) -> bool:
        return not (self._silent_since or self._still or self._closures)

    def observe(self, now: float, view: View, members: Collection[int], neighbours: Mapping[int, Frame]) -> bool:
        """Returns whether the cells that are closed have changed."""
        if not view.bodies and self.is_empty:
            return False
        self._silent_since = {
            body.robot: self._silent_since.get(body.robot, now) for body in view.bodies if body.robot not in neighbours
        }
        self.is_any_in_view = bool(self._silent_since)
        outside = [body for body in view.bodies if body.robot not in members or body.robot not in neighbours]
        if not outside and not self._still and not self._closures:
            return False
        before = self.walls, self.slow
        still = self._still
        self._still = {}
        for robot, place, *_ in reversed(outside):  # A robot's first body is the one that counts.
            known = still.get(robot)
            self._still[robot] = known if known and math.dist(known[0], place) <= _STILL else (place, now)
        self._forget(now, view, members)
        for robot, (place, since) in self._still.items():
            if now - since >= self._params.stranger and robot not in members:
                bodies = [body for body in outside if body.robot == robot]
                self._close(robot, place, bodies, neighbours.get(robot), now)
        self._join_closures()
        return before != (self.walls, self.slow)

    def excused(self, cell: int, wanted_since: float, now: float, view: View) -> list[int]:
        """The robots whose grants are not needed for this cell, which this robot has claimed since `wanted_since`."""
        slot, into_slot = divmod(view.time, _SLOT + self._crawl)
        if into_slot >= _SLOT_OPENING or not self._silent_since:
            return []
        centre = self._grid.point(cell)
        radius = ask_radius(self._grid, cell)
        rank = _ranking(int(slot))
        silent = (body for body in view.bodies if body.robot in self._silent_since)
        near = [body for body in silent if math.dist(body.place, centre) - body.spread <= radius]
        # This robot may have granted the cell before it claimed it. That grant was usable for a claim's whole life.
        wait = self._params.claim_life + _SLOT + self._crawl
        for robot, _, is_tracked, _ in near:
            since = max(wanted_since, self._silent_since[robot], self._still[robot][1])
            if not is_tracked or now - since < wait or robot ^ rank < self._robot ^ rank:
                return []
        return [body.robot for body in near]

    def standing(self, now: float) -> list[int]:
        """The silent robots that cannot be on a short cut."""
        return [robot for robot in self._silent_since if now - self._still[robot][1] >= _UNTIL_LAPSED + self._crawl]

    def longest_wait_for(self, cell: int) -> float:
        """The longest wait until the cell can be taken without a grant, if one silent body is beside it."""
        return self._params.claim_life + 3 * (_SLOT + self._crawl) + 1 if cell in self.slow else 0.0

    def doubt(self) -> None:
        """Stop planning round the bodies that are out of sight. They may have been taken away."""
        for robot in self._closures.keys() - self._still.keys():
            self._closures[robot] = self._closures[robot]._replace(until=-math.inf)
        self._join_closures()

    def _join_closures(self) -> None:
        closures = [closure for closure in self._closures.values() if closure.until > -math.inf]
        self.walls = frozenset[int]().union(*(closure.walls for closure in closures))
        self.slow = frozenset[int]().union(*(closure.slow for closure in closures))

    def _forget(self, now: float, view: View, members: Collection[int]) -> None:
        for robot, closure in list(self._closures.items()):
            if robot in self._still and robot not in members:
                is_gone = math.dist(self._still[robot][0], closure.place) > 2 * _STILL
            else:
                is_gone = robot in members or math.dist(view.place, closure.place) <= _SURE_RADIUS
            if is_gone:
                del self._closures[robot]
            elif now > closure.until:
                self._closures[robot] = closure._replace(until=-math.inf)

    def _close(self, robot: int, place: Point, bodies: list[Body], frame: Frame | None, now: float) -> None:
        walls = set(frame.held if frame else ())
        slow = set()
        for body in bodies:
            where = place if body is bodies[0] else body.place
            for cell in self._cells_near(where, body.spread):
                if self._grid.covers(where, cell) or (frame is None and not body.is_tracked):
                    walls.add(cell)
                elif frame is None:
                    slow.add(cell)
        known = self._closures.get(robot)
        memory = _FIRST_MEMORY if known is None else known.memory * (2 if known.until == -math.inf else 1)
        self._closures[robot] = _Closure(place, frozenset(walls), frozenset(slow), now + memory, memory)

    def _cells_near(self, place: Point, spread: float) -> list[int]:
        """The cells for which a body at this place would have to be asked."""
        grid = self._grid
        cells = grid.cells_near(place, grid.sensing_radius + spread)
        return [cell for cell in cells if math.dist(place, grid.point(cell)) <= ask_radius(grid, cell) + spread]


def _ranking(slot: int) -> int:
    """Robots rank by their ids XOR this mask. Each odd slot reverses the slot before, so two robots take turns."""
    return (slot // 2 * 40503 ^ -(slot % 2)) & 0xFFFF
