"""The base class of the simulators on the step clock. It keeps the paths and the batteries, and makes the run file."""

import contextlib
import math
from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

from prism_common.model.mission import STEP_SECONDS, Mission, Task
from prism_common.model.paths import SparsePath
from prism_common.model.plugin_thread import processor_seconds
from prism_common.model.repeats import Repeat, added_at
from prism_dispatch.board import TaskBoard
from prism_dispatch.dispatcher import Dispatcher
from prism_dispatch.ending import Ending
from prism_planner.messages import Effort
from prism_planner.prism.knowledge import Knowledge
from prism_planner.prism.messages import Plan
from prism_planner.search.graph import graph_for
from prism_planner.tasks.battery_gauge import BatteryGauge
from prism_recording.battery_levels import LevelLog
from prism_recording.run_file import Run, plans_by_solver
from prism_recording.trace import UNFINISHED, Replan, Trace, TraceBuilder
from prism_sim.batteries import Batteries
from prism_sim.simulation import NO_PLUGINS, Options, Plugins, Simulation


class Simulator(Simulation):
    dispatcher: Dispatcher  # TPTS has none.

    def __init__(self, mission: Mission, options: Options, plugins: Plugins = NO_PLUGINS) -> None:
        super().__init__(mission, options, plugins)
        self.board = TaskBoard(mission.tasks, len(mission.robots))
        self.now = 0
        self._closed = frozenset[int]()
        self.batteries = Batteries(mission)
        self.gauges = [BatteryGauge(mission.battery) for _ in mission.robots] if self._has_batteries else []
        self.flat: set[int] = set()  # the robots that cannot move
        self._level_logs = [LevelLog() for _ in self.gauges]
        self._note_levels()
        self.effort = Effort()
        self.replans: list[Replan] = []
        self.paths = [SparsePath(robot.start) for robot in mission.robots]
        self.presence: dict[int, list[int | None]] = {}
        # Distances depend on the map alone, so sharing their cache tells no robot anything about another.
        self._graph = graph_for(mission, self._checkpoint)
        names = mission.names
        self._trace_builders = [TraceBuilder(mission, names) for _ in names] if options.trace else []

    @property
    def time(self) -> float:
        return self.now

    @property
    def cells(self) -> list[tuple[int, int]]:
        return [self.mission.grid.xy(path.cells[-1]) for path in self.paths]

    @abstractmethod
    def _knowledge(self) -> Iterable[tuple[int, Knowledge]]:
        """What each robot knows now. A robot may be left out if its history already implies that."""

    def confirm(self, task: int) -> None:
        self.dispatcher.confirm(task)

    def pause(self, robot: int, *, is_paused: bool) -> None:
        self.dispatcher.pause(robot, is_paused=is_paused)

    def add(self, task: Task, repeat: Repeat) -> int:
        tasks = added_at(self.now, task, repeat, len(self.board.tasks))
        numbers = list(map(self.dispatcher.add, tasks))
        return numbers[0]

    def cancel(self, task: int) -> None:
        self.dispatcher.cancel(task, self.now)

    def set_closed(self, cells: Iterable[int], *, is_closed: bool) -> frozenset[int]:
        self._closed = self._closed.union(cells) if is_closed else self._closed.difference(cells)
        return self._closed

    def keep_running(self, *, expects_tasks: bool) -> None:
        self.dispatcher.expects_tasks = expects_tasks

    def record(self, ending: Ending) -> Run:
        self._note_knowledge()
        self.effort.replans = len(self.replans)
        self.effort.slowest_replan_seconds = max((replan.seconds for replan in self.replans), default=0.0)
        trace = Trace([trace_builder.history for trace_builder in self._trace_builders], self.replans)
        costs = [len(path) - 1 for path in self.paths]
        return Run(
            replace(self.mission, tasks=tuple(self.board.tasks)),
            ending,
            self.board.records,
            costs,
            self.effort,
            self.paths,
            settings=self._settings(),
            presence=self.presence,
            trace=trace if self.options.trace else None,
            plans=plans_by_solver(self._settings(), self.replans),
            batteries={robot: log.rows() for robot, log in enumerate(self._level_logs)},
        )

    def _dispatchers_ending(self, last: Ending | None) -> Ending | None:
        """`last` is the ending for the limit on steps, or None if the run has not reached that limit."""
        ending = self.dispatcher.ending(self.now)
        return None if self.dispatcher.expects_tasks and last is None else ending or last

    def _note_knowledge(self) -> None:
        """Call it once the present step is planned, and before anything moves."""
        if self._trace_builders:
            for robot, known in self._knowledge():
                self._trace_builders[robot].note(self.now, known)

    def _go_to(self, cells: Sequence[int]) -> None:
        """Advance one step, with the robots now on these cells."""
        self.now += 1
        for robot, (cell, path) in enumerate(zip(cells, self.paths, strict=True) if self._has_batteries else ()):
            self.batteries.advance(robot, STEP_SECONDS, cell if cell == path.cells[-1] else None)
        self._note_levels()
        for cell, path in zip(cells, self.paths, strict=True):
            if cell != path.cells[-1]:
                path.move(self.now, cell)

    @property
    def _has_batteries(self) -> bool:
        return self.mission.battery.is_simulated

    def _note_levels(self) -> None:
        for log, level in zip(self._level_logs, self.batteries.levels, strict=False):
            log.add(self.now, level)

    def _read_batteries(self) -> None:
        if self.gauges:
            self.flat = {robot for robot, level in enumerate(self.batteries.levels) if level <= 0}
        for robot, gauge in enumerate(self.gauges):
            self.dispatcher.hear_battery(robot, gauge.read(self.batteries.levels[robot], self.now), self.now)

    def _idle_steps(self, *events: float) -> int:
        """How many steps a settled fleet may skip. The step that leads to the next change is not skipped."""
        if not self.skips_idle_steps or self.board.next_release is None or self._has_batteries:
            return 0
        changes = self.board.next_release, *events, self.options.steps or math.inf
        return max(0, int(min(changes)) - self.now - 1)

    @contextlib.contextmanager
    def _planning(self) -> Iterator[None]:
        began = processor_seconds()
        try:
            yield
        finally:
            self.effort.planning_seconds += processor_seconds() - began

    @contextlib.contextmanager
    def _replanning(self, leader: int, members: int, solver: str = UNFINISHED) -> Iterator[Callable[[Plan], Plan]]:
        """Yields a function to pass the plan through, so that the record can name its solver."""

        def made(plan: Plan) -> Plan:
            nonlocal solver
            solver = plan.solver.value
            return plan

        began = processor_seconds()
        try:
            yield made
        finally:
            self.replans.append(Replan(self.now, leader, members, solver, round(processor_seconds() - began, 6)))
