"""Keeps a task from waiting for ever while newer ones are served.

Idea: when a task is released, count the tasks that are open. It is overdue once three times that many have been
started since, and two more for each robot. An overdue task goes to the next robot that is free, whatever the allocator.
Guarantee: that bounds the tasks that can overtake it. Tasks that are released together are never overdue because of
each other, so an allocator is free to put them in any order.
"""

import heapq
from collections.abc import Collection, Container, Iterable

_PER_OPEN_TASK, _PER_ROBOT = 3, 2


class TaskAges:
    def __init__(self, robots: int) -> None:
        self._robots = robots
        self._started = 0
        self._limits: list[tuple[int, int]] = []  # a heap: the count of starts at which each task is overdue
        self._overdue: list[int] = []

    def released(self, tasks: Iterable[int], open_tasks: Collection[int]) -> None:
        limit = self._started + _PER_OPEN_TASK * len(open_tasks) + _PER_ROBOT * self._robots
        for task in tasks:
            heapq.heappush(self._limits, (limit, task))

    def started(self) -> None:
        self._started += 1

    def overdue(self, open_tasks: Container[int]) -> list[int]:
        """The longest overdue first."""
        while self._limits and self._limits[0][0] <= self._started:
            self._overdue.append(heapq.heappop(self._limits)[1])
        self._overdue = [task for task in self._overdue if task in open_tasks]
        return self._overdue
