"""Chooses where a robot stands when its permit runs out.

Idea: the robot goes on for as long as it can still reach a cell out of the way before its permit ends. It prefers a
cell that it has reached since it lost the station, because going back would undo its progress. A long lane may have no
such cell, and the robot then turns back.
Guarantee: a robot does not go to and fro without end. After it has turned back twice on one trip, it waits.
"""

import math

from prism_common.model.mission import Mission
from prism_dispatch.paces import driving_seconds
from prism_peer.situation import Situation
from prism_planner.prism.orders import Order, same_leg
from prism_planner.search.kernel import Graph

TURNING_SECONDS = 3.0  # to get a new plan and turn round
_SILENT_SECONDS = 1.0  # before which a robot does not begin to stand clear, however short its permit
_MOST_TURNS = 2


class Clearing:
    """Times are seconds on the robot's own clock."""

    def __init__(self, mission: Mission, robot: int, graph: Graph, retry: float) -> None:
        """A robot that has turned back tries again after `retry` seconds."""
        self._mission = mission
        self._robot = robot
        self._graph = graph
        self._retry = retry
        self._place: int | None = None
        self._lost_at: int | None = None  # the last cell that it held while its permit was fresh
        self._is_going_back = False
        self._trip: Order | None = None
        self._turns = 0
        self._turned_at = -math.inf

    @property
    def is_holding(self) -> bool:
        """Whether standing clear keeps the robot from its work."""
        return self._place is not None

    @property
    def is_turned_back(self) -> bool:
        return self._turns >= _MOST_TURNS

    def goal(self, situation: Situation, now: float) -> int | None:
        """None while the robot may go on."""
        if not same_leg(situation.order, self._trip) or now - self._turned_at > self._retry:
            self._trip = situation.order
            self._turns = 0
        if situation.permit_age < _SILENT_SECONDS or situation.permit_left == math.inf:
            self._lost_at = situation.progress.cell
            if self._place is not None and self._is_going_back:
                self._turns += 1
                self._turned_at = now
            self._is_going_back = False
            self._place = self._place if self.is_turned_back else None
        elif self._place is None or situation.permit_left > 2 * self._time_to(situation.progress.cell, self._place):
            self._choose(situation)
        return self._place

    def _choose(self, situation: Situation) -> None:
        grid, cell, order = self._mission.grid, situation.progress.cell, situation.order
        nearest = grid.nearest_out_of_the_way(cell, situation.avoid, self._mission.radii[self._robot])
        self._place = None
        if situation.permit_left > self._time_to(cell, nearest):
            return
        if order is not None and (order.goal == cell or self._can_end_trip(situation, order.goal)):
            return
        self._place = nearest
        if order is not None and self._lost_at is not None:
            graph = self._graph.for_robot(self._robot)
            to_go, was_to_go = (graph.distance(place, order.goal) or 0 for place in (nearest, self._lost_at))
            self._is_going_back = to_go >= was_to_go

    def _can_end_trip(self, situation: Situation, goal: int) -> bool:
        """A goal that is in the way is worth the risk once the robot has turned back from it."""
        is_near = driving_seconds(self._mission, self._graph, self._robot, (situation.progress.cell, goal))
        return is_near < situation.permit_left and (self._turns > 0 or not self._mission.grid.is_in_the_way(goal))

    def _time_to(self, cell: int, place: int) -> float:
        """The seconds to reach `place`, with two extra moves.

        The robot is one move short of the cell that it holds, and may make another before it gets a new order.
        """
        onward = next(iter(self._mission.grid_for(self._robot).exits(cell)), cell)
        move, way = (driving_seconds(self._mission, self._graph, self._robot, (cell, end)) for end in (onward, place))
        return 2 * move + way + TURNING_SECONDS
