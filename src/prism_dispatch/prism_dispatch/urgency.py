"""Gives each task a weight in the schedules, which is the cost of letting it wait.

Idea: a priority outweighs all driving and all lower priorities. A task that many newer tasks have overtaken is
*overdue*, and outweighs every priority. If N tasks are open at its release and there are R robots, a task is overdue
after 3 N + 2 R more tasks have been started.
Guarantee: no task waits for ever while newer tasks are served. Tasks that are released together never make each other
overdue, so they may be done in any order.
"""

import heapq
from collections.abc import Collection, Container, Iterable, Sequence

from prism_common.model.mission import Task

_PER_OPEN_TASK, _PER_ROBOT = 3, 2
# A step of one robot's work weighs 4.
_WAITING = 8  # once tasks are released during the run
LOWEST_PRIORITY, _HIGHEST_PRIORITY, _OVERDUE = 1 << 11, 1 << 21, 1 << 24
_PRIORITY_RATIO = 32  # of each priority's weight to that of the next lower one, unless there are too many


class Urgency:
    def __init__(self, tasks: Sequence[Task], robots: int) -> None:
        self.overdue: list[int] = []  # the longest overdue first
        self._tasks = tasks
        self._robots = robots
        self._started = 0
        self._limits: list[tuple[int, int]] = []  # a heap: the count of starts at which each task is overdue
        self._is_stream = False

    def released(self, tasks: Iterable[int], open_tasks: Collection[int]) -> None:
        limit = self._started + _PER_OPEN_TASK * len(open_tasks) + _PER_ROBOT * self._robots
        for task in tasks:
            heapq.heappush(self._limits, (limit, task))

    def started(self) -> None:
        self._started += 1

    def update(self, open_tasks: Container[int]) -> None:
        while self._limits and self._limits[0][0] <= self._started:
            self.overdue.append(heapq.heappop(self._limits)[1])
        self.overdue = [task for task in self.overdue if task in open_tasks]

    def weights(self, numbers: Sequence[int]) -> dict[int, int]:
        """The weights of these tasks. Weights of 0 are left out."""
        tasks = self._tasks
        self._is_stream = self._is_stream or any(tasks[number].release for number in numbers)
        weights = dict.fromkeys(numbers, _WAITING) if self._is_stream else {}
        if urgent := [number for number in numbers if tasks[number].priority]:
            priorities = sorted({tasks[number].priority for number in urgent})
            by_priority = dict(zip(priorities, _priority_weights(len(priorities)), strict=True))
            weights |= {number: by_priority[tasks[number].priority] for number in urgent}
        return weights | dict.fromkeys(set(self.overdue).intersection(numbers), _OVERDUE)


def _priority_weights(count: int) -> list[int]:
    """The ratio is a whole number of hundredths, so that the weights are the same on any machine."""
    ratio = min(_PRIORITY_RATIO, (_HIGHEST_PRIORITY / LOWEST_PRIORITY) ** (1 / max(1, count - 1)))
    percent, weights = int(100 * ratio + 0.01), [LOWEST_PRIORITY]
    while len(weights) < count:
        weights.append(max(weights[-1] + 1, weights[-1] * percent // 100))
    return weights
