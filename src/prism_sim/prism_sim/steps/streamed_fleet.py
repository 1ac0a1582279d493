"""A fleet in lock-step whose robots each take their goals from a stream, as lifelong benchmarks do.

There is no dispatcher and no record. So the limit on tasks does not apply, and memory does not grow with the steps.
A robot learns its next goal when it reaches a goal. If the next goal is the same cell, it counts one step later.
"""

import math
from collections.abc import Callable, Iterable, Sequence

from prism_common.model.mission import Mission
from prism_planner.prism.agent import Agent
from prism_planner.prism.orders import GoTo, Rest
from prism_planner.search.graph import graph_for
from prism_sim.simulation import NO_PLUGINS, Options
from prism_sim.steps.fleet import Fleet, OnPlan
from prism_sim.steps.hop_limit import HopLimit


class StreamedFleet:
    def __init__(
        self,
        mission: Mission,
        streams: Sequence[Iterable[int]],
        options: Options,
        checkpoint: Callable[[], None],
        hops: int | None = None,
    ) -> None:
        """The mission gives the floor, the robots and the radio. `hops` limits a network's reach from its leader."""
        self._fleet = Fleet(mission, graph_for(mission, checkpoint), options, NO_PLUGINS, checkpoint, math.inf)
        self._hop_limit = None if hops is None else HopLimit(self._fleet, mission, hops)
        self._streams = [iter(stream) for stream in streams]
        self._given = 0  # the number of goals given so far
        for agent in self._fleet.agents:
            self._give_next_goal(agent)

    @property
    def is_on_lanes(self) -> bool:
        return self._fleet.lanes is not None

    def step(self, on_plan: OnPlan) -> list[int]:
        """Plan, and move. Returns each robot's new cell."""
        if self._hop_limit is None:
            self._fleet.update_and_plan(self._fleet.networks(), on_plan)
        else:
            self._hop_limit.update_and_plan(on_plan)
        for agent in self._fleet.lock_step.step():
            if agent.arrived and agent.order is not None:
                if agent.cell == agent.order.goal:
                    self._give_next_goal(agent)
                elif isinstance(agent.order, GoTo):  # It left a repeated goal to make way for another robot.
                    agent.repeat_order()
        return self._fleet.lock_step.cells()

    def _give_next_goal(self, agent: Agent) -> None:
        goal = next(self._streams[agent.robot], None)
        self._given += 1
        agent.assign(Rest(agent.cell) if goal is None else GoTo(self._given, 1, goal))
