"""The step simulator: all robots move at once, a cell a step, and the radio is perfect.

It plays the world and nothing more. It tells each agent who is in its network, carries a network's reports to the
leader's planning and the plan back, and carries orders and progress between agents and the dispatcher.
"""

import time
from collections.abc import Callable
from dataclasses import asdict, dataclass

from prism_planner.dispatch.dispatcher import DEFAULT_ALLOCATOR, Dispatcher
from prism_planner.dispatch.ending import Ending, Status
from prism_planner.protocol.agent import Agent
from prism_planner.protocol.leader import plan_network
from prism_planner.protocol.messages import Leg
from prism_planner.search.kernel import Graph
from prism_planner.search.ladder import Ladder
from prism_planner.world.mission import Mission
from prism_planner.world.radio import MIN_RADIUS_IN_STEPS, Radio
from prism_sim.run_file import Effort, Run

_ROLL_CALL_STEPS = 16  # How often the dispatcher hears from every robot when no task has moved on.


@dataclass(frozen=True)
class Options:
    allocator: str = DEFAULT_ALLOCATOR
    optimal: bool = False
    packets: bool = True
    seed: int = 0
    time_limit: float = 120.0


class _Stopped(Exception):  # noqa: N818 (no error)
    def __init__(self, ending: Ending) -> None:
        self.ending = ending


class StepSimulator:
    def __init__(self, mission: Mission, options: Options) -> None:
        self.mission = mission
        self.options = options
        self.now = 0
        self.effort = Effort()
        self.paths = [[robot.start] for robot in mission.robots]
        self._radio = Radio(mission.floor, mission.radio, MIN_RADIUS_IN_STEPS)
        self._deadline = time.monotonic() + options.time_limit
        self._interrupted = False
        # Distances depend on the map alone, so sharing their cache tells no robot anything about another.
        graph = Graph(mission.grid.width, mission.grid.free)
        self._ladder = Ladder(graph, options.seed, options.optimal, checkpoint=self._checkpoint)
        self.dispatcher = Dispatcher(mission, graph, options.allocator)
        self.agents = [
            Agent(number, robot.start, graph, keep_packets=options.packets)
            for number, robot in enumerate(mission.robots)
        ]
        self._networks: set[tuple[int, ...]] = set()
        self._stirred = list(self.agents)  # those that have arrived somewhere or want a plan

    def interrupt(self) -> None:
        """Make `run` return soon. Safe in a signal handler."""
        self._interrupted = True

    def run(self, after_step: Callable[[], object] = lambda: None) -> Run:
        try:
            while (ending := self.step()) is None:
                after_step()
        except _Stopped as stop:
            ending = stop.ending
        costs = [len(path) - 1 for path in self.paths]
        settings = asdict(self.mission.radio) | asdict(self.options)
        return Run(self.mission, ending, self.dispatcher.records, costs, self.effort, self.paths, settings=settings)

    def step(self) -> Ending | None:
        """Dispatch, update and plan for the present step, then move unless the run has ended."""
        networks = self._radio.networks([agent.cell for agent in self.agents])
        self._checkpoint()
        if self._stirred or self.dispatcher.is_due(self.now) or not self._networks.issuperset(networks):
            began = time.process_time()
            try:
                self._dispatch()
                self._update_and_plan(networks)
            finally:
                self.effort.planning_seconds += time.process_time() - began
        if self.now % _ROLL_CALL_STEPS == 0 or all(agent.is_idle for agent in self.agents):
            self._roll_call()
            if ending := self.dispatcher.ending(self.now):
                return ending
        self._move()
        return None

    def _dispatch(self) -> None:
        """Repeat until nobody has news, since an order may be for the very cell that a robot is on."""
        dispatcher, speakers = self.dispatcher, self._stirred
        while True:
            for agent in speakers:
                dispatcher.hear(agent.robot, agent.progress(), self.now)
            if not dispatcher.is_due(self.now):
                return
            if dispatcher.needs_places(self.now):
                self._roll_call()
            speakers = []
            for robot, order in dispatcher.dispatch(self.now).items():
                agent = self.agents[robot]
                agent.assign(order)
                self._stirred.append(agent)
                if _has_arrived(agent):
                    speakers.append(agent)

    def _roll_call(self) -> None:
        for agent in self.agents:
            self.dispatcher.hear(agent.robot, agent.progress(), self.now)

    def _update_and_plan(self, networks: list[tuple[int, ...]]) -> None:
        wanting = {agent.robot for agent in self._stirred if agent.wants_plan}
        for network in networks:
            if network not in self._networks:
                together = frozenset(network)
                for robot in network:
                    self.agents[robot].update(together)
                    if self.agents[robot].wants_plan:
                        wanting.add(robot)
            if wanting and not wanting.isdisjoint(network):
                self._replan([self.agents[robot] for robot in network])
        self._networks = set(networks)

    def _replan(self, members: list[Agent]) -> None:
        began = time.thread_time()
        try:
            plan = plan_network([agent.report() for agent in members], self.mission.grid, self._ladder)
            for agent in members:
                agent.adopt(plan)
        finally:
            self.effort.replans += 1
            self.effort.slowest_replan_seconds = max(self.effort.slowest_replan_seconds, time.thread_time() - began)

    def _move(self) -> None:
        self.now += 1
        for agent, path in zip(self.agents, self.paths, strict=True):
            agent.step()
            if agent.cell != path[-1]:
                path += path[-1:] * (self.now - len(path))
                path.append(agent.cell)
        self._stirred = [agent for agent in self.agents if agent.wants_plan or _has_arrived(agent)]

    def _checkpoint(self) -> None:
        if self._interrupted:
            raise _Stopped(Ending(Status.INTERRUPTED))
        if time.monotonic() > self._deadline:
            raise _Stopped(Ending(Status.TIMEOUT, f"the time limit of {self.options.time_limit:g} s ran out"))


def _has_arrived(agent: Agent) -> bool:
    return agent.arrived and agent.order is not None and agent.order.leg is not Leg.REST
