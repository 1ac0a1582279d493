"""Chooses which tasks enter the schedules, when more tasks are open than one search should handle.

Idea: take the oldest few hundred tasks, and also those with the highest priorities and the earliest deadlines. A task
with `after` enters only after the tasks that it waits for. So those tasks inherit its priority and its deadline.
Guarantee: the work for each task is bounded, and the oldest task is always in the schedules.
"""

import heapq
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Collection, Hashable, Iterator

from prism_common.model.mission import Task
from prism_dispatch.allocator import Eligibility, Queue

_PRIORITY, _DEADLINE, _AFTER = "priority", "deadline", "after"


class Backlog:
    def __init__(self, eligibility: Eligibility, robots: int, most: int) -> None:
        self.admitted: dict[int, Hashable] = {}  # by task, the queue or heap from which it came
        self._eligibility = eligibility
        self._robots = robots
        self._most = most
        self._queues: defaultdict[Queue, deque[int]] = defaultdict(deque)
        self._heaps: dict[str, list[tuple[float, int]]] = {_PRIORITY: [], _DEADLINE: []}
        self._last_keys = dict.fromkeys(self._heaps, 0.0)  # of the least pressing task that each heap has given
        self._followers: dict[int, None] = {}
        self._pressing: set[int] = set()  # followers with a priority or a deadline, and all that they come after
        self._counts: Counter[Hashable] = Counter()

    @property
    def has_tasks(self) -> bool:
        """Whether any task is waiting to be admitted."""
        return bool(self._queues or self._followers)

    def add(self, number: int) -> None:
        task = self._eligibility.tasks[number]
        if task.after:
            self._followers[number] = None
            if task.priority or task.deadline is not None:
                self._press_chain(number)
            return
        self._queues[self._eligibility.queue_of(number)].append(number)
        self._press(number, task)

    def drop(self, task: int) -> None:
        self._counts[self.admitted.pop(task)] -= 1

    def admit(self, open_tasks: Collection[int], is_foreseen: Callable[[int], bool]) -> list[int]:
        """The tasks that join the schedules now, each later than those that it comes after.

        `is_foreseen` says whether a task that is not admitted is over, or is being carried to its goal.
        """
        fresh = []
        for line, task in self._next_tasks(open_tasks, is_foreseen):
            if task in open_tasks and task not in self.admitted:
                fresh.append(task)
                self.admitted[task] = line
                self._counts[line] += 1
        return fresh

    def _press(self, number: int, terms: Task) -> None:
        if terms.priority:
            heapq.heappush(self._heaps[_PRIORITY], (-terms.priority, number))
        if terms.deadline is not None:
            heapq.heappush(self._heaps[_DEADLINE], (terms.deadline, number))

    def _press_chain(self, follower: int) -> None:
        tasks, stack = self._eligibility.tasks, [follower]
        while stack:
            # A robot that drives without the station may not have heard of an earlier task yet.
            if (number := stack.pop()) < len(tasks) and number not in self._pressing:
                self._pressing.add(number)
                stack += tasks[number].after
                if not tasks[number].after:
                    self._press(number, tasks[follower])

    def _next_tasks(
        self, open_tasks: Collection[int], is_foreseen: Callable[[int], bool]
    ) -> Iterator[tuple[Hashable, int]]:
        for queue, waiting in list(self._queues.items()):
            quota = max(2, self._most // self._robots) if isinstance(queue[0], int) else self._most
            # Admit tasks in batches. One search for many new tasks finds more than one search for each.
            if len(waiting) + self._counts[queue] <= quota or 4 * self._counts[queue] <= 3 * quota:
                while waiting and self._counts[queue] < quota:
                    yield queue, waiting.popleft()
            if not waiting:
                del self._queues[queue]
        for line, heap in self._heaps.items():
            while heap and (self._counts[line] < self._most // 2 or heap[0][0] < self._last_keys[line]):
                self._last_keys[line], task = heapq.heappop(heap)
                yield line, task
        yield from self._next_followers(open_tasks, is_foreseen)

    def _next_followers(
        self, open_tasks: Collection[int], is_foreseen: Callable[[int], bool]
    ) -> Iterator[tuple[Hashable, int]]:
        tasks, before = self._eligibility.tasks, 0
        while len(self._followers) != before:
            before = len(self._followers)
            for task in sorted(self._followers, key=self._pressing.__contains__, reverse=True):
                if self._counts[_AFTER] >= self._most:
                    return
                if task not in open_tasks or all(t in self.admitted or is_foreseen(t) for t in tasks[task].after):
                    del self._followers[task]
                    yield _AFTER, task
