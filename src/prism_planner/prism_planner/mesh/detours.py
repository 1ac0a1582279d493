"""Keeps one agent's plans off blocked cells and links, and off the cells that an operator has closed.

Idea: plans go round every known obstacle. But a new obstacle may soon go away, so a robot waits before it begins a long
detour. A detour is long if it adds more than 16 moves. The robot waits one step for each further move.

Guarantee: if there is a way round an obstacle, the robot waits for at most `obstacle_wait`.
"""

import math
from collections.abc import Set
from itertools import pairwise

from prism_common.model.geometry import Point, distance_between
from prism_common.model.grid import Grid, Link
from prism_common.model.troubles import Code, Trouble
from prism_planner.mesh.obstacle_map import ObstacleMap, Spot, cell_named_for
from prism_planner.mesh.params import MeshParams
from prism_planner.mesh.sight import Line, Look, Things
from prism_planner.mesh.trips import Trips
from prism_planner.mesh.view import View
from prism_planner.prism.agent import Agent
from prism_planner.prism.messages import Plan, Report
from prism_planner.prism.orders import Rest
from prism_planner.search.graph import graph_of
from prism_planner.search.kernel import Graph

_PATIENCE = 1.5  # steps for which the guard must stop the robot, before the cell ahead counts as blocked
_MOMENT = 0.2  # steps for which a stray lidar return may stop the robot
_SHORT_DETOUR = 16  # added moves. If robots waited before shorter detours, an obstacle that stays would cost much time.
# The room that a short cut needs, as a multiple of the robot's lane. From afar, a lidar shows little of an obstacle.
_CUT_WIDTH = 1.3
_NEAR_OBSTRUCTION = 0.75  # cells
_SAME_PLACE = 0.2  # cells
_MOST_ANSWERS = 16  # distances in the cache


class Detours:
    def __init__(self, agent: Agent, grid: Grid, params: MeshParams) -> None:
        self.obstacles = ObstacleMap(params)
        self._agent = agent
        self._grid = grid
        self._params = params
        self._trips = Trips(agent, self.obstacles)
        self._closed = frozenset[int]()
        self._reported = frozenset[Spot]()
        self._outdated: Plan | None = None  # a plan that goes round a spot which has opened since
        self._is_waiting = False  # for a new obstacle to go
        self._things = Things()
        self._unobstructed_at = 0.0
        self._obstructed_at = 0.0
        self._obstructed_on: Point | None = None  # where the guard stopped the robot, if that was recent
        self._turned_back_on: Point | None = None  # where it recently gave up a cell that is not blocked
        # Caches, since each answer takes a search.
        self._distances: dict[tuple[int, int, frozenset[Spot]], int | None] = {}
        self._last_wall: tuple[object, int | None] = None, None
        self._graphs: dict[frozenset[Link], Graph] = {}

    @property
    def walls(self) -> frozenset[int]:
        """The blocked and closed cells, for reports to people. A blocked link is named by one of its cells."""
        return self.obstacles.blocked | self._closed if self._closed else self.obstacles.blocked

    @property
    def has_walls(self) -> bool:
        return bool(self._closed or self.obstacles.spots)

    @property
    def is_clear(self) -> bool:
        """Whether nothing is in the way, and nothing was when the plan was made."""
        return not (self._closed or self._reported) and self.obstacles.is_blank

    def see(self, look: Look, time: float) -> None:
        self._things = look.things
        self.obstacles.observe(time, look.occupied, look.free)

    def update(self, now: float, view: View, *, is_in_service: bool) -> bool:
        """Returns whether the robot must give up the cell that it is driving to."""
        agent = self._agent
        self._closed = view.closed
        self._trips.follow(view.time)
        must_give_up = self._check_obstruction(now, view, is_obstructed=view.is_obstructed and is_in_service)
        if (spots := self._spots) != self._reported:
            # A resting robot replans too: its old report may be all that still blocks another member.
            has_opened = not self._reported <= spots and (not agent.at_rest or len(agent.network) > 1)
            agent.wants_plan |= has_opened or (not agent.at_rest and _meets(agent.path, spots - self._reported))
        return must_give_up

    def is_held_up(self, now: float) -> bool:
        """Whether the guard has stopped the robot for longer than a stray return would."""
        return now - self._unobstructed_at > _MOMENT

    def add_to(self, report: Report, time: float) -> Report:
        """The report, with the obstacles and the closed cells that this robot knows."""
        self._trips.follow(time)
        if has_opened := self._has_opened:  # The next plan may be refused, so remember this for later reports.
            self._outdated = self._agent.plan
        self._reported = self._spots
        if not self._reported and not has_opened:
            return report
        # A report's walls apply to the whole network. So obstacles become walls only if they may be shared.
        shared = self._reported if self._params.share_obstacles else self._closed
        own = {_farther_end(spot, report.cell) for spot in self._reported - shared}
        walls, links = _split(shared)
        return report._replace(
            path=() if has_opened or _meets(report.path, self._reported) else report.path,
            walls=(*report.walls, *sorted(walls)),
            links=tuple(sorted(links)),
            obstacles=(*report.obstacles, *sorted(own - {report.cell})),
        )

    def blocked_cells(self) -> Set[int]:
        """The cells on which no robot has room to stand."""
        return _split(self.obstacles.spots)[0]

    def behind_things(self, place: Point) -> Set[int]:
        """The cells near this place that have an obstacle on the straight line to them."""
        grid, things = self._grid, self._things
        near = grid.cells_near(place, grid.longest_way + _NEAR_OBSTRUCTION) if things.points else ()
        return {cell for cell in near if things.lie_between(place, grid.point(cell))}

    def may_cut(self, line: Line) -> bool:
        """Whether the robot may take this arc or short cut. Plans do not cover the floor beside the links."""
        if self._obstructed_on is not None and distance_between((self._obstructed_on,), line) < _NEAR_OBSTRUCTION:
            return False
        return not self._things.are_near(line, _CUT_WIDTH)

    def hindrance(self, cell: int, time: float) -> Trouble | None:
        """What keeps the robot from going on to this cell now."""
        if cell in self._closed:
            return Trouble(Code.CLOSED_CELL, cell=self._grid.xy(cell))
        is_occupied = self.obstacles.is_occupied
        if not self.obstacles.is_empty and (is_occupied(cell, time) or is_occupied(Link(self._agent.cell, cell), time)):
            return Trouble(Code.OBSTACLE, cell=self._grid.xy(cell))
        return None

    def worth_waiting_for(self, cell: int, time: float) -> Trouble | None:
        """The new obstacle or plan to wait for, if this cell would begin a long detour."""
        if self._is_waiting and self._has_opened:
            return Trouble(Code.NEW_PLAN)
        obstacle = self._new_obstacle(cell, time) if self.obstacles.spots else None
        self._is_waiting = obstacle is not None
        return obstacle

    def cut_off_by(self) -> int | None:
        """For a blocked agent: the wall that is most in its way. None if no wall lengthens its shortest path."""
        cell = self._agent.cell
        if not self._spots or self._distance(cell, self._spots) == self._distance(cell, frozenset()):
            return None
        return self._agent.most_in_the_way(_farther_end(spot, cell) for spot in self._spots)

    def wall_between(self, stops: tuple[int, ...]) -> int | None:
        """The wall that cuts one of these stops off from the next, if any does."""
        if not (spots := self._spots):
            return None
        if self._last_wall[0] != (stops, spots):
            cut = (trip for trip in pairwise(stops) if self._distance(trip[0], spots, trip[1]) is None)
            trip = next(cut, None)
            wall = trip and self._agent.most_in_the_way((_farther_end(spot, trip[0]) for spot in spots), trip)
            self._last_wall = (stops, spots), wall
        return self._last_wall[1]

    def why_cut_off(self, cell: int | None) -> Trouble | None:
        """The trouble of a robot that this wall cuts off from its goal."""
        if cell is None:
            return None
        code = Code.CUT_OFF_BY_CLOSED_CELL if cell in self._closed else Code.CUT_OFF_BY_OBSTACLE
        return Trouble(code, cell=self._grid.xy(cell))

    @property
    def _spots(self) -> frozenset[Spot]:
        return self.obstacles.spots | self._closed if self._closed else self.obstacles.spots

    @property
    def _has_opened(self) -> bool:
        return not self._reported <= self._spots or self._agent.plan is self._outdated

    def _check_obstruction(self, now: float, view: View, *, is_obstructed: bool) -> bool:
        """Returns whether to give up the cell ahead."""
        if not is_obstructed:
            self._unobstructed_at = now
            if now - self._obstructed_at > self._params.obstacle_memory:
                self._obstructed_on = self._turned_back_on = None
            return False
        self._obstructed_on = view.place
        self._obstructed_at = now
        cell = self._agent.cell
        waited = now - self._unobstructed_at
        cells, links = _split(self.obstacles.spots)
        is_seen = self._things.lie_between(view.place, self._grid.point(cell))
        is_repeat = self._turned_back_on is not None and math.dist(view.place, self._turned_back_on) < _SAME_PLACE
        if cell in cells:
            return True
        # Off the links, an obstacle may stop the robot and yet block no spot. Another line to a cell then helps.
        if is_seen and not is_repeat and (waited > self._params.obstacle or any(cell in link for link in links)):
            self._turned_back_on = view.place
            return True
        if waited > _PATIENCE:
            self.obstacles.feel(cell, view.time)
        return waited > _PATIENCE

    def _new_obstacle(self, cell: int, time: float) -> Trouble | None:
        agent = self._agent
        if isinstance(agent.order, Rest) or not (new := self.obstacles.new_spots(time)):
            return None
        old = self._spots.difference(new)
        around, direct = self._distance(agent.cell, self._spots), self._distance(agent.cell, old)
        if around is None or direct is None or around - direct <= _SHORT_DETOUR:
            return None
        found_at = {_farther_end(spot, agent.cell): since for spot, since in new.items()}
        awaited = agent.most_in_the_way(found_at)
        is_on_both_ways = self._distance(cell, old) == direct - 1
        if is_on_both_ways or time - found_at[awaited] >= around - direct - _SHORT_DETOUR:
            return None
        return Trouble(Code.OBSTACLE, cell=self._grid.xy(awaited))

    def _distance(self, cell: int, spots: frozenset[Spot], goal: int | None = None) -> int | None:
        """The distance round these spots to `goal`, which is the agent's goal by default."""
        goal = self._agent.goal if goal is None else goal
        case = cell, goal, spots
        if case not in self._distances:
            if len(self._distances) >= _MOST_ANSWERS:
                self._distances.clear()
            walls, links = _split(spots)
            self._distances[case] = self._graph_without(links).distance(cell, goal, walls - {cell})
        return self._distances[case]

    def _graph_without(self, links: frozenset[Link]) -> Graph:
        graph = self._agent.graph
        if links and links not in self._graphs:
            self._graphs = dict(list(self._graphs.items())[-1:])  # Keep two: with the new obstacles, and without.
            self._graphs[links] = graph_of(self._grid.for_radius(self._agent.radius).without_links(links))
        return self._graphs.get(links, graph)


def _split(spots: Set[Spot]) -> tuple[frozenset[int], frozenset[Link]]:
    cells = frozenset(spot for spot in spots if not isinstance(spot, Link))
    return cells, frozenset(spot for spot in spots if isinstance(spot, Link))


def _meets(path: tuple[int, ...], spots: Set[Spot]) -> bool:
    return any(cell in spots or (last, cell) in spots or (cell, last) in spots for last, cell in pairwise(path))


def _farther_end(spot: Spot, cell: int) -> int:
    return spot.near if isinstance(spot, Link) and spot.far == cell else cell_named_for(spot)
