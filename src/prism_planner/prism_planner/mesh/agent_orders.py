"""Chooses the order that a robot's agent plans for.

That is usually the present order of its `itinerary`. It differs in these cases:

| case | the agent's order |
|---|---|
| The robot already holds the present goal | The next order, so that the robot need not halt |
| A wall cuts one stop of the task off from the next | Rest, and do not pick the task up |
| The task is over, and no advice has come | Rest where the robot is |
| The plan has passed the goal, but the body was never seen there | The same order again |
"""

from collections.abc import Collection

from prism_planner.mesh.detours import Detours
from prism_planner.mesh.itinerary import Itinerary
from prism_planner.mesh.silent_bodies import SilentBodies
from prism_planner.prism.agent import Agent
from prism_planner.prism.orders import GoTo, Order, Rest


class AgentOrders:
    def __init__(self, agent: Agent, itinerary: Itinerary, detours: Detours, silent_bodies: SilentBodies) -> None:
        self.has_missed_goal = False  # If True, the robot must halt on its goal, so that it is seen there this time.
        self._agent = agent
        self._itinerary = itinerary
        self._detours = detours
        self._silent_bodies = silent_bodies

    def update(self, held: Collection[int]) -> None:
        """`held` has the cells on which the robot has right of way."""
        agent, itinerary = self._agent, self._itinerary
        order = itinerary.order_to_plan_for(held)
        must_stand = itinerary.tasks.must_stand
        if self.wall_that_bars_task() is not None:
            order = agent.order if isinstance(agent.order, Rest) else Rest(agent.cell)
        if order is None and (must_stand or agent.must_stand or (agent.order is not None and not agent.arrived)):
            order = Rest(agent.cell)
        if order is not None and (order, must_stand) != (agent.order, agent.is_held):
            self.has_missed_goal = order == itinerary.order and self._is_next(agent.order)
            agent.assign(order, is_held=must_stand)
            if (walls := self._silent_bodies.walls) and agent.is_cut_off_by(walls):
                self._silent_bodies.doubt()
        elif agent.arrived and order and itinerary.awaits_arrival_on(order.goal) and order.goal not in held:
            self.has_missed_goal = True
            agent.repeat_order()

    def wall_that_bars_task(self) -> int | None:
        """The wall that would keep the robot from delivering the task that it is about to pick up."""
        task = self._itinerary.tasks.task_to_pick_up if self._detours.has_walls else None
        return None if task is None else self._detours.wall_between(task.stops)

    def _is_next(self, order: Order | None) -> bool:
        return isinstance(order, GoTo) and order in self._itinerary.tasks.orders[1:]
