"""Joins a robot's task to its measured place: when it has reached a stop, and whether it is still there.

Idea: the plan runs up to one cell ahead of the body. So the agent gets its next order as soon as the robot holds the
present goal, and the robot need not halt. The task's record changes only for a measured arrival.

Guarantee: a goal counts as reached only when a trusted pose lies on it, and only after the goals before it. If the
robot must stand on a goal, it must also have halted there and turned to the stop's heading. On a fitted floor the robot
halts on every goal.
"""

import math
from collections.abc import Collection

from prism_common.model.grid import Grid
from prism_planner.mesh.view import View
from prism_planner.prism.orders import Charge, GoTo, Order
from prism_planner.tasks.task_runner import TaskRunner

ARRIVED = 0.15  # cells from the centre
_MOVED = 0.25  # cells from the centre, plus the noise, beyond which a dwelling robot counts as moved off its stop
_TURN_BEGUN = 0.3  # steps after which a robot that stands still has turned, or did not need to


class Itinerary:
    def __init__(self, grid: Grid, tasks: TaskRunner, *, exact: float | None = None) -> None:
        """With `exact`, the robot must halt on each goal, within that many cells of its point."""
        self.tasks = tasks
        self.heading: float | None = None  # to which the robot must turn now, on its goal
        self._grid = grid
        self._exact = exact
        self._turning_since = 0.0
        self._reached_charger: Order | None = None

    @property
    def order(self) -> Order | None:
        """The present order."""
        return self.tasks.orders[0] if self.tasks.orders else None

    @property
    def is_on_charger(self) -> bool:
        return self._reached_charger is not None and self._reached_charger == self.order

    def observe(self, view: View, held: Collection[int], seen_at: float, *, is_halted: bool = True) -> None:
        """`is_halted` says that the robot is at rest on the end of its route."""
        heading = self.heading
        self.heading = None
        if self._reached_charger is not None and not (self.is_on_charger and self._reached_charger.goal in held):
            self._reached_charger = None
        while (order := self.order) is not None and order.goal in held:
            if self.tasks.is_dwelling or self.is_on_charger or self._distance(view, order) > ARRIVED + view.noise:
                break
            if (order.stand or self._exact) and not (is_halted and self._is_exact(view, order)):
                break
            if order.heading is not None and view.reached is not None:
                self._turning_since = self._turning_since if heading == order.heading else view.time
                if self.tasks.must_stand or not view.may_move:
                    break
                if view.standing_on is None or view.time - self._turning_since < _TURN_BEGUN:
                    self.heading = order.heading
                    break
            if isinstance(order, Charge):
                self._reached_charger = order
            if not self.tasks.arrive(order, seen_at):
                break

    def interrupt_turn(self) -> None:
        """The robot has stopped for a fault. So standing still no longer shows that it has finished its turn."""
        self.heading = None

    def is_off_its_stop(self, view: View) -> bool:
        return self.order is not None and self._distance(view, self.order) > _MOVED + 3 * view.noise

    def awaits_arrival_on(self, cell: int) -> bool:
        order = self.order
        return isinstance(order, GoTo) and order.goal == cell and not self.tasks.is_dwelling

    def order_to_plan_for(self, held: Collection[int]) -> Order | None:
        orders = self.tasks.orders
        for order in orders[:-1]:
            if order.goal not in held:
                return order
        return orders[-1] if orders else None

    def _is_exact(self, view: View, order: Order) -> bool:
        """Whether the robot is near enough to the goal. Until it has stood a while, its halt is only predicted."""
        return (
            not self._exact or view.standing_on is not None or self._distance(view, order) <= self._exact + view.noise
        )

    def _distance(self, view: View, order: Order) -> float:
        return math.dist(view.place, self._grid.point(order.goal))
