"""The paper's allocator (Lee et al., 2025, section 6.1).

Idea: a free robot takes the task whose start is nearest by Manhattan distance. One that has just finished may take
it from a robot that is farther from it, which then chooses again.
Guarantee: no robot is idle while a task that it may do is unassigned. Each swap shortens a task's distance, so
swapping ends.
"""

from collections import deque
from collections.abc import Collection, Sequence

from prism_common.model.grid import Grid
from prism_dispatch.allocator import Assignment, Eligibility, Worker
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
