"""The step simulator: all robots move at once, one cell in each step, and the radio is perfect.

This module simulates only the world, and decides nothing for the robots. It carries orders and records between the
robots and the dispatcher, with no delay. Its `Fleet` carries reports and plans.
"""

import math
from collections.abc import Iterable, Iterator

from prism_common.model.mission import Mission
from prism_common.model.task_record import Owner
from prism_common.model.troubles import Code, Trouble
from prism_dispatch.dispatcher import Dispatcher, params_in_steps
from prism_dispatch.ending import Ending
from prism_planner.prism.agent import Agent
from prism_planner.prism.knowledge import Knowledge
from prism_planner.prism.orders import Charge, GoTo
from prism_planner.tasks.dwell_timer import Moment
from prism_planner.tasks.task_log import TaskLog
from prism_planner.tasks.task_runner import TaskRunner
from prism_recording.trace import Replan
from prism_sim.simulation import NO_PLUGINS, Options, Plugins
from prism_sim.steps.fleet import Fleet, Network
from prism_sim.steps.simulator import Simulator

_PROGRESS_PERIOD = 16  # steps between two reports of all robots to the dispatcher, when no task has advanced
_PERIOD_ON_LANES = 8  # Likewise when one has, in a fleet on lanes. There some task moves on in every step.


class StepSimulator(Simulator):
    def __init__(self, mission: Mission, options: Options, plugins: Plugins = NO_PLUGINS) -> None:
        super().__init__(mission, options, plugins)
        tasks_in_all = len(mission.tasks) if plugins.task_feed is None else math.inf
        self._fleet = Fleet(mission, self._graph, options, self._plugins, self._checkpoint, tasks_in_all)
        allocator = self._plugins.allocator or options.allocator
        params = params_in_steps(mission.grid)
        self.dispatcher = Dispatcher(mission, self._graph, allocator, params=params, board=self.board)
        self.agents = self._fleet.agents
        self.tasks = [TaskRunner(TaskLog(Owner(number))) for number in range(len(mission.robots))]
        for number, tasks in enumerate(self.tasks):
            self.dispatcher.hear_tasks(number, tasks.report(), 0)
        self._halted: set[int] = set()  # the flat robots that have told the dispatcher where they have stopped
        self._networks: list[Network] = []
        self._changed: list[Agent] = []  # those that have arrived somewhere, want a plan, or are on their way to rest
        self._last_noted: list[tuple[object, object, object]] = [(None, None, None)] * len(self.agents)

    def step(self) -> Ending | None:
        were_flat = self.flat
        self._read_batteries()
        if were_flat or self.flat:
            self._update_flat_robots(were_flat)
        networks = self._fleet.networks()
        if self._changed or self.dispatcher.is_due(self.now) or networks != self._networks or self._fleet.lanes:
            with self._planning():
                self._dispatch()
                self._fleet.update_and_plan(networks, self._note_replan)
            self._networks = networks
        last = self._out_of_steps()
        if last or self.now % _PROGRESS_PERIOD == 0 or all(agent.is_idle for agent in self.agents):
            self._collect_progress()
            if ending := self._dispatchers_ending(last):
                return ending
        self._move()
        return None

    def _update_flat_robots(self, were_flat: set[int]) -> None:
        """A robot with a flat battery stands as a paused robot does. The dispatcher treats it as out of service."""
        for robot in sorted(self.flat ^ were_flat):
            agent = self.agents[robot]
            if agent.order is not None:
                agent.assign(agent.order, is_held=self._must_stand(robot))
                self._changed.append(agent)
            self._last_noted[robot] = None, None, None
        self.dispatcher.locate_bodies(tuple((agent.cell,) for agent in self.agents))
        self._halted &= self.flat
        self._collect_progress()
        for robot in sorted(self.flat - self._halted):
            self._halted.add(robot)
            self.dispatcher.hear_trouble(robot, self.now)
        self.dispatcher.check_timeouts(self.now)

    def _must_stand(self, robot: int) -> bool:
        return self.tasks[robot].must_stand or robot in self.flat

    def set_closed(self, cells: Iterable[int], *, is_closed: bool) -> frozenset[int]:
        closed = super().set_closed(cells, is_closed=is_closed)
        for agent in self.agents:
            agent.hear_closed(closed)
        self._changed = list(self.agents)
        return closed

    def _dispatch(self) -> None:
        """Repeat until nothing changes, since an order may be for the cell that a robot is already on."""
        dispatcher, reporting = self.dispatcher, self._changed
        while True:
            for agent in reporting:
                self._report(agent)
            if not dispatcher.is_due(self.now):
                return
            is_asked = self._fleet.lanes is None or self.now % _PERIOD_ON_LANES == 0
            if self.now and is_asked and dispatcher.needs_positions(self.now):
                self._collect_progress()
            reporting = [self.agents[robot] for robot in dispatcher.dispatch(self.now) if self._advise(robot)]

    def _advise(self, robot: int) -> bool:
        """Returns whether the robot has something to report."""
        agent = self.agents[robot]
        tasks = self.tasks[robot]
        self._exchange(robot)
        if tasks.orders and (tasks.orders[0], self._must_stand(robot)) != (agent.order, agent.is_held):
            agent.assign(tasks.orders[0], is_held=self._must_stand(robot))
            self._changed.append(agent)
        return _has_arrived(agent) or self._cell_that_bars_task(agent) is not None

    def _exchange(self, robot: int) -> None:
        """The robot hears the dispatcher, and the dispatcher hears what that has changed."""
        tasks = self.tasks[robot]
        tasks.take(self.dispatcher.orders_for(robot, (entry.number for entry in tasks.report().entries)))
        self.dispatcher.hear_tasks(robot, tasks.report(), self.now)

    def _collect_progress(self) -> None:
        for agent in self.agents:
            self._report(agent)

    def _report(self, agent: Agent) -> None:
        barring = self._cell_that_bars_task(agent) if self._closed else None
        if agent.robot not in self._halted:
            progress = agent.progress()
            if barring is not None:
                progress = progress._replace(blocked=True, cut_off_by=barring)
            self.dispatcher.hear_progress(agent.robot, progress, self.now)
        if barring is None and agent.arrived and isinstance(agent.order, GoTo) and agent.cell == agent.order.goal:
            tasks = self.tasks[agent.robot]
            if tasks.entry is None:  # It may just have been handed the task.
                self._exchange(agent.robot)
            tasks.arrive(agent.order, self.now)
            tasks.dwell(Moment(self.now, self.now))
            self.dispatcher.hear_tasks(agent.robot, tasks.report(), self.now)

    def _cell_that_bars_task(self, agent: Agent) -> int | None:
        """The closed cell that would keep the robot from delivering the task that it is about to pick up."""
        order = agent.order
        if not self._closed or not isinstance(order, GoTo) or self.board.records[order.task].robot is not None:
            return None
        return agent.closed_cell_between(self.board.tasks[order.task].stops)

    def _note_replan(self, network: Network, solver: str, seconds: float) -> None:
        self.replans.append(Replan(self.now, network[0], len(network), solver, round(seconds, 6)))

    def _knowledge(self) -> Iterator[tuple[int, Knowledge]]:
        """Leaves out the robots that only follow a plan with no wait, constraint or expiry. Most robots do that."""
        for agent, (share, network, order) in zip(self.agents, self._last_noted, strict=True):
            if agent.share is not share or agent.network is not network or agent.order is not order:
                known = agent.knowledge()
                tasks = self.tasks[agent.robot]
                if agent.robot in self.flat:
                    known = known._replace(path=(agent.cell,), hindrance=Trouble(Code.FLAT_BATTERY))
                elif tasks.must_stand or (isinstance(agent.order, Charge) and agent.cell == agent.order.goal):
                    known = known._replace(hindrance=Trouble(tasks.stands_for))
                is_plain = not (known.constraints or known.hindrance or agent.wants_plan)
                is_plain &= len(set(known.path)) == len(known.path)
                is_plain &= all(packet.flush is None for _, packet in known.packets)
                self._last_noted[agent.robot] = agent.share if is_plain else None, agent.network, agent.order
                yield agent.robot, known

    def _move(self) -> None:
        self._note_knowledge()
        if all(agent.is_settled for agent in self.agents) and not self.dispatcher.is_due(self.now):
            self.now += (skipped := self._idle_steps(self.dispatcher.wake_at))
            for agent in self.agents:
                agent.wait(skipped)
        eventful = self._fleet.lock_step.step()
        self._go_to(self._fleet.lock_step.cells())
        self._changed = [agent for agent in eventful if agent.wants_plan or _has_news(agent)]


def _has_news(agent: Agent) -> bool:
    if agent.order is not None and not isinstance(agent.order, GoTo):
        return agent.plan_step < len(agent.share.path)
    return agent.arrived


def _has_arrived(agent: Agent) -> bool:
    return agent.arrived and isinstance(agent.order, GoTo)
