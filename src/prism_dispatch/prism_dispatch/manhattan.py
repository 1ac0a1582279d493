"""The paper's allocator (Lee et al., 2025, section 6.1).

Idea: a free robot takes the task whose start is nearest by Manhattan distance. A robot that has just finished may take
a task from a robot that is farther from that task. The farther robot then chooses again.
Guarantee: no robot is idle while a task that it may do is unassigned. Each swap shortens a task's distance, so swapping
ends.
"""

from collections import deque
from collections.abc import Collection, Sequence

from prism_common.model.grid import Grid
from prism_dispatch.allocator import Allocator, Assignment, Eligibility, Worker
from prism_dispatch.urgency import Urgency
from prism_planner.search.kernel import Graph

_WORK_PER_PAIR = 100  # of a robot and a task, in the units of `Graph.spend`


class ManhattanAllocator:
    def __init__(self, grid: Grid, graph: Graph, eligibility: Eligibility) -> None:
        self._grid = grid
        self._graph = graph
        self._eligibility = eligibility

    def allocate(
        self, now: int, open_tasks: Collection[int], new_tasks: Sequence[int], workers: Sequence[Worker]
    ) -> list[Assignment]:
        allows = self._eligibility.allows
        holders = {worker.heading_for: robot for robot, worker in enumerate(workers) if worker.heading_for is not None}
        choosers = deque(
            (robot, worker.just_finished)
            for robot, worker in enumerate(workers)
            if worker.carrying is None and worker.heading_for is None
        )
        while choosers:
            robot, may_swap = choosers.popleft()
            self._graph.spend(_WORK_PER_PAIR * len(open_tasks))
            options = [
                (self._distance(workers[robot], task), task)
                for task in open_tasks
                if allows(robot, task) and (may_swap or task not in holders)
            ]
            for distance, task in sorted(options):
                if task not in holders or distance < self._distance(workers[holders[task]], task):
                    if task in holders:
                        choosers.append((holders[task], True))
                    holders[task] = robot
                    break
        given = {robot: task for task, robot in holders.items()}
        waiting = [task for task in open_tasks if task not in holders]
        return [Assignment(given.get(robot), self._may_do_any(robot, waiting)) for robot in range(len(workers))]

    def _may_do_any(self, robot: int, tasks: Sequence[int]) -> bool:
        self._graph.spend(len(tasks))
        return any(self._eligibility.allows(robot, task) for task in tasks)

    def _distance(self, worker: Worker, task: int) -> int:
        return self._grid.manhattan(worker.cell, self._eligibility.tasks[task].start)


class UrgentFirst:
    """Gives the tasks that are overdue or have a priority to the nearest free robots, and the rest to `others`."""

    def __init__(self, others: Allocator, grid: Grid, eligibility: Eligibility, urgency: Urgency) -> None:
        self._others = others
        self._grid = grid
        self._eligibility = eligibility
        self._urgency = urgency
        self._with_priority: dict[int, None] = {}  # in the order of their offers
        self._given: dict[int, int] = {}  # by robot

    def allocate(
        self, now: int, open_tasks: Collection[int], new_tasks: Sequence[int], workers: Sequence[Worker]
    ) -> list[Assignment]:
        tasks, new = self._eligibility.tasks, set(new_tasks)
        self._given = {robot: task for robot, task in self._given.items() if task in open_tasks and task not in new}
        old = [task for task in self._with_priority if task in open_tasks and task not in new]
        self._with_priority = dict.fromkeys([*old, *(task for task in new_tasks if tasks[task].priority)])
        for task in self._urgency.overdue + sorted(self._with_priority, key=lambda task: -tasks[task].priority):
            if task in open_tasks and task not in self._given.values():
                self._give(task, workers)
        if not self._given:
            return self._others.allocate(now, open_tasks, new_tasks, workers)
        # To the other allocator, a robot with such a task carries it already.
        rest = dict.fromkeys(open_tasks)
        for task in self._given.values():
            del rest[task]
        workers = [
            worker._replace(
                carrying=self._given.get(robot, worker.carrying),
                heading_for=worker.heading_for if worker.heading_for in rest and robot not in self._given else None,
            )
            for robot, worker in enumerate(workers)
        ]
        assignments = self._others.allocate(now, rest, [task for task in new_tasks if task in rest], workers)
        return [own._replace(task=self._given.get(robot, own.task)) for robot, own in enumerate(assignments)]

    def _give(self, number: int, workers: Sequence[Worker]) -> None:
        """A robot that is heading for the task keeps it. Only a task with a priority may divert a robot."""
        task = self._eligibility.tasks[number]
        free = [
            (workers[robot].heading_for != number, self._grid.manhattan(workers[robot].cell, task.start), robot)
            for robot in self._eligibility.candidates(number)
            if workers[robot].carrying is None and robot not in self._given
            if task.priority or workers[robot].heading_for in (None, number)
            if self._eligibility.allows(robot, number)
        ]
        if free:
            self._given[min(free)[-1]] = number
