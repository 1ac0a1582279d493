"""Runs an instance of the League of Robot Runners as a mission on the step clock.

Idea: the instance's list of tasks repeats without end, so tasks are added to the simulation between its steps. The
mission starts with only the first tasks. So the run file has only the tasks that were revealed.
Guarantee: tasks are revealed in the League's order, and the allocator sees no more of them than the League would show.
With a round robin, a robot's next goal is queued, but the `ordered` allocator tells it only its present goal.
"""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, cycle, islice, pairwise

from prism_common.formats.league import Instance, Strategy
from prism_common.model.errors import InputError, warn
from prism_common.model.floor import Floor
from prism_common.model.limits import MAX_TASKS
from prism_common.model.mission import DEFAULT_CELL_SIZE, NO_DWELL, Dwell, Mission, Robot, Task
from prism_common.model.repeats import ONCE
from prism_sim.simulation import Options, Plugins, Simulation

_QUEUED = 2  # tasks of a robot in a round robin, so that it never waits for the next


class LeagueRun:
    """The mission, the options and the plug-ins for one simulation of an instance."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        fleet = len(instance.starts)
        self._is_endless = instance.strategy in (Strategy.ROUND_ROBIN, Strategy.POOL)
        self._pool_size = max(1, int(instance.revealed * fleet))
        self._pool = map(_task_through, cycle(instance.tasks))
        self._own_tasks = [self._tasks_of(robot) for robot in range(fleet)]
        self._queues = [deque(range(robot, _QUEUED * fleet, fleet)) for robot in range(fleet)]  # of ids
        robots = tuple(Robot(f"r{number}", start) for number, start in enumerate(instance.starts))
        floor = Floor(instance.grid, DEFAULT_CELL_SIZE)
        self.mission = Mission(floor, robots, self._first_tasks(), name=instance.files[0].stem, files=instance.files)

    @property
    def plugins(self) -> Plugins:
        return Plugins(task_feed=self._reveal if self._is_endless else None)

    def options(self, wanted: Options) -> Options:
        """The options to run with. This also warns of the differences from the League's rules."""
        instance = self._instance
        file = instance.files[0]
        is_pool = instance.strategy is Strategy.POOL
        if wanted.clock != "steps" or wanted.planner == "tpts":
            raise InputError("an instance of the League runs on the step clock, with the planner prism or cbs", file)
        if not is_pool and wanted.allocator not in (Options.allocator, "ordered"):
            raise InputError("its taskAssignmentStrategy says who gets each task, so leave out --allocator", file)
        steps = wanted.steps or (instance.default_steps if self._is_endless else None)
        ticks = " An action takes one step, and there are no delays." * instance.has_ticks
        length = f" Its tasks never end, so the run ends as a timeout after {steps} steps." * self._is_endless
        warn(
            "this is not the League's score: here robots need no steps to turn, and planning has no time limit for "
            f"each step.{ticks}{length}",
            file,
        )
        return replace(wanted, steps=steps, allocator=wanted.allocator if is_pool else "ordered")

    def _first_tasks(self) -> tuple[Task, ...]:
        instance = self._instance
        count = {Strategy.POOL: self._pool_size, Strategy.ROUND_ROBIN: _QUEUED * len(instance.starts)}.get(
            instance.strategy, len(instance.tasks)
        )
        if count > MAX_TASKS:
            raise InputError(f"it begins with {count} tasks, and the limit is {MAX_TASKS}", instance.files[0])
        is_shared = instance.strategy in (Strategy.POOL, Strategy.GREEDY)
        return tuple(islice(self._pool if is_shared else map(next, cycle(self._own_tasks)), count))

    def _tasks_of(self, robot: int) -> Iterator[Task]:
        """Each task starts at the previous task's goal."""
        goals = chain([self._instance.starts[robot]], self._instance.goals_of(robot))
        return (_task_through(leg, robot) for leg in pairwise(goals))

    def _reveal(self, simulation: Simulation) -> None:
        board = simulation.board
        if self._instance.strategy is Strategy.POOL:
            for task in islice(self._pool, self._pool_size - (len(board.tasks) - board.finished)):
                simulation.add(task, ONCE)
            return
        for queue, tasks in zip(self._queues, self._own_tasks, strict=True):
            while board.records[queue[0]].is_over:
                queue.popleft()
                queue.append(simulation.add(next(tasks), ONCE))


def _task_through(cells: Sequence[int], robot: int | None = None) -> Task:
    """The League counts only one errand of a robot in each step. So a repeated errand gets a dwell of one step."""
    dwells = (*(Dwell(1) if cell == following else NO_DWELL for cell, following in pairwise(cells)), NO_DWELL)
    return Task(cells[0], cells[-1], robot, via=tuple(cells[1:-1]), dwells=dwells if len(set(dwells)) > 1 else ())
