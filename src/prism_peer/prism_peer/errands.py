"""Sends a robot on the errands that keep it in contact. An errand replaces the order of the robot's dispatcher.

- **Stand clear.** The robot's permit is about to run out. `clearing` says where the robot goes.
- **Find a robot.** The robot is idle. It has handed on a task that has not arrived, or it owns a task that only another
  robot may do. It visits each place where that other robot may be.
- **Report.** The robot is idle out of the station's earshot. Or it has finished a task, and its permit is too short for
  the next task. It drives towards an anchor until it hears the station, and then waits on a *refuge* nearby.

Guarantee: only the first errand interrupts a task. The robot does some work between two reports for a permit. An idle
robot does not drive in and out of a dead zone without end, because it gives up each resting place that keeps failing.
"""

import math
from collections import Counter
from typing import NamedTuple

from prism_common.model.mission import Mission
from prism_dispatch.paces import driving_seconds
from prism_peer.clearing import TURNING_SECONDS, Clearing
from prism_peer.coverage import Coverage
from prism_peer.situation import Situation
from prism_planner.prism.orders import Rest
from prism_planner.search.kernel import Graph
from prism_planner.search.problem import Hold

IN_TOUCH_SECONDS = 3.0  # A permit that is no older shows that news gets through.
_WELL_HEARD_SECONDS = 2.0
_MOST_TRIES = 2  # of a resting place on which the station is not heard
_MOST_REFUGES = 3  # After this many have failed, the robot waits where it hears the station, even in a passage.
_LOOKING_SECONDS = 2.0


class _FailedRest(NamedTuple):
    """The robot has come to rest, and did not hear the station."""

    goal: int
    cell: int  # where it stood. That is short of the goal if another robot or an obstacle was in the way.


class Errands:
    """Times are seconds on the robot's own clock."""

    def __init__(self, mission: Mission, robot: int, graph: Graph, coverage: Coverage) -> None:
        self.goal: int | None = None
        self.is_pending = False  # whether the robot has yet to go somewhere
        self.clearing = Clearing(mission, robot, graph, coverage.retry)
        self._mission = mission
        self._robot = robot
        self._graph = graph
        self._grid = mission.grid_for(robot)
        self._coverage = coverage
        self._anchor: int | None = None  # the anchor to which the robot is driving
        self._refuge: int | None = None  # the cell on which it waits to be in earshot
        self._failed_rest: _FailedRest | None = None  # the rest that the robot has left in order to report
        self._failed_refuges = 0  # since its last work
        self._failures: Counter[int] = Counter()
        self._searched: list[int] = []
        self._arrived_at = math.inf

    @property
    def dead_cells(self) -> set[int]:
        """The resting places that are out of the station's earshot."""
        return {cell for cell, failures in self._failures.items() if failures >= _MOST_TRIES}

    def update(self, situation: Situation, now: float) -> None:
        progress = situation.progress
        has_ended = (
            self.goal is not None and progress.order == Rest(self.goal) and (progress.at_rest or progress.blocked)
        )
        self._arrived_at = min(self._arrived_at, now) if has_ended else math.inf
        goals = self.clearing.goal(situation, now), self._find_robot(situation, now), self._report(situation, now)
        self.goal = next((goal for goal in goals if goal is not None), None)
        is_home_due = self._refuge is not None and self._wants_home(situation)
        self.is_pending = self._anchor is not None or is_home_due or bool(situation.hideouts)

    def _seconds(self, *cells: int) -> float:
        return driving_seconds(self._mission, self._graph, self._robot, cells)

    def _find_robot(self, situation: Situation, now: float) -> int | None:
        if not isinstance(situation.order, Rest) or not situation.hideouts:
            self._searched.clear()
            return None
        cell = situation.progress.cell
        if self.goal is not None and self.goal in situation.hideouts and now - self._arrived_at > _LOOKING_SECONDS:
            self._searched.append(self.goal)
        in_reach = [place for place in situation.hideouts if self._grid.leads_to(cell, place)]
        if not (left := [place for place in in_reach if place not in self._searched]):
            self._searched.clear()
        return next(iter(left), None)

    def _report(self, situation: Situation, now: float) -> int | None:
        coverage, progress, order = self._coverage, situation.progress, situation.order
        is_idle = isinstance(order, Rest) and not situation.is_loaded
        if not is_idle and not self._is_permit_too_short(situation):
            self._anchor = self._refuge = self._failed_rest = None
            self._failed_refuges = 0
        elif self._anchor is not None:
            self._head_for_station(situation, now)
        elif self._refuge is not None and (self._refuge in situation.avoid or coverage.is_heard(now)):
            self._stay_in_earshot(situation, now)
        elif situation.permit_age > IN_TOUCH_SECONDS and not coverage.is_off(now):
            is_there = progress.order == (order if self._refuge is None else Rest(self._refuge))
            if not isinstance(order, Rest) or (is_there and (progress.at_rest or progress.blocked)):
                self._anchor = self._nearest_anchor(progress.cell)
                if isinstance(order, Rest):
                    self._failed_rest = _FailedRest(order.goal if self._refuge is None else self._refuge, progress.cell)
                else:
                    self._failed_rest = None
                self._failed_refuges += self._refuge is not None
                self._refuge = None
        return self._refuge if self._anchor is None else self._anchor

    def _head_for_station(self, situation: Situation, now: float) -> None:
        coverage = self._coverage
        if not coverage.is_heard(now):
            return
        if self._arrived_at < coverage.heard_since:  # Heard at a standstill, so the station had been off.
            self._anchor = None
        elif now - coverage.heard_since >= _WELL_HEARD_SECONDS:
            if self._failed_rest is not None:
                self._count_failure(*self._failed_rest)
            self._anchor = None
            self._refuge = self._out_of_the_way(situation)

    def _count_failure(self, goal: int, cell: int) -> None:
        """A goal fails too if the way to it ends on a cell that has failed before."""
        if goal != cell and cell in self._failures:
            self._failures[goal] += 1
        self._failures[cell] += 1

    def _stay_in_earshot(self, situation: Situation, now: float) -> None:
        if self._refuge in situation.avoid:
            self._refuge = self._out_of_the_way(situation)
        elif self._wants_home(situation) and now - self._arrived_at > _WELL_HEARD_SECONDS:
            self._refuge = None

    def _wants_home(self, situation: Situation) -> bool:
        """A mission says where its robots must end. The robot tries that place again when the work is over."""
        order = situation.order
        return situation.is_work_over and isinstance(order, Rest) and order.hold is Hold.STAY

    def _out_of_the_way(self, situation: Situation) -> int:
        cell = situation.progress.cell
        avoid = {*situation.avoid, *self._failures}
        if self._failed_refuges >= _MOST_REFUGES:
            return next((other for other in self._grid.onwards_from(cell) if other not in avoid), cell)
        return self._mission.grid.nearest_out_of_the_way(cell, avoid, self._mission.radii[self._robot])

    def _is_permit_too_short(self, situation: Situation) -> bool:
        stops, cell = situation.next_stops, situation.progress.cell
        if not stops or situation.permit_left == math.inf or (anchor := self._nearest_anchor(stops[-1])) is None:
            return False
        if self._coverage.off_since is not None:
            return False
        return situation.permit_left < self._seconds(cell, *stops, anchor) + len(stops) * TURNING_SECONDS

    def _nearest_anchor(self, cell: int) -> int | None:
        anchors = [anchor for anchor in self._coverage.anchors if self._grid.leads_to(cell, anchor)]
        if self._graph.is_directed:
            return min(anchors, key=lambda anchor: self._seconds(cell, anchor), default=None)
        return min(anchors, key=lambda anchor: self._seconds(anchor, cell), default=None)  # one table for them all
