"""Decides when a robot forgets an obstacle, so that it goes to look again.

Idea: a robot forgets nothing during a trip, so it finds each shut door only once. If no way is left, it keeps all its
findings while it does other work. It looks again when it has no work, or when it has worked for twice as long as the
failed trip took.

Guarantee: between two such trips, a robot that has other work reaches at least one of its stops.
"""

import math

from prism_planner.mesh.obstacle_map import ObstacleMap
from prism_planner.prism.agent import Agent
from prism_planner.prism.orders import Order, Rest, same_leg

_IDLE = 3.0  # steps without work, after which the robot assumes that the dispatcher has none for it
_WORK_PER_SEARCH = 2


class Trips:
    """Times are those of snapshots, in steps."""

    def __init__(self, agent: Agent, obstacles: ObstacleMap) -> None:
        self._agent = agent
        self._obstacles = obstacles
        self._order: Order | None = None
        self._set_out_at: float | None = None  # None between trips
        self._worked_at = -math.inf
        self._search_steps = 0.0  # of the last trip that found no way
        self._has_arrived = True  # on a stop, since that trip

    def follow(self, time: float) -> None:
        agent = self._agent
        is_work = not isinstance(agent.order, Rest)
        if agent.order is not self._order and not same_leg(agent.order, self._order):
            self._set_out_at = None
        self._order = agent.order
        is_on_its_way = agent.is_on_its_way
        if is_work and (is_on_its_way or agent.must_stand):
            self._worked_at = time
        self._has_arrived |= is_work and agent.arrived
        if is_on_its_way:
            self._set_out_at = time if self._set_out_at is None else self._set_out_at
        elif agent.is_blocked:
            if self._set_out_at is not None:
                self._obstacles.hold(time)
                self._search_steps = abs(time - self._set_out_at)
                self._has_arrived = False
            self._set_out_at = None
        elif agent.arrived or agent.at_rest:
            self._set_out_at = None
        if self._set_out_at is None and self._obstacles.spots:
            self._obstacles.forget_old(time, self._held_longer(time))

    def _held_longer(self, time: float) -> float:
        if abs(time - self._worked_at) > _IDLE:
            return 0.0
        return _WORK_PER_SEARCH * self._search_steps if self._has_arrived else math.inf
