"""The allocator of the lifelong benchmarks.

Idea: a free robot takes the first open task that it may do, in the mission's order. It keeps that task, and learns of
its next task only when the first is done.
Guarantee: no robot is idle while a task that it may do is unassigned. The work does not grow with the open tasks.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence
from heapq import heappop, heappush

from prism_dispatch.allocator import Assignment, Eligibility, Queue, Worker


class OrderedAllocator:
    def __init__(self, eligibility: Eligibility) -> None:
        self._eligibility = eligibility
        self._heaps: defaultdict[Queue, list[int]] = defaultdict(list)
        self._waiting: set[int] = set()  # The heaps may hold other tasks too, which are dropped at the top.

    def allocate(
        self, now: int, open_tasks: Collection[int], new_tasks: Sequence[int], workers: Sequence[Worker]
    ) -> list[Assignment]:
        given = [worker.heading_for for worker in workers]
        for task in set(new_tasks).difference(given):
            self._waiting.add(task)
            heappush(self._heaps[self._eligibility.queue_of(task)], task)
        for robot, worker in enumerate(workers):
            if worker.carrying is None and worker.heading_for is None:
                given[robot] = first = self._first(robot, open_tasks)
                self._waiting.discard(first)
        return [Assignment(task, self._first(robot, open_tasks) is not None) for robot, task in enumerate(given)]

    def _first(self, robot: int, open_tasks: Collection[int]) -> int | None:
        first = None
        for queue in self._eligibility.queues_for(robot):
            heap = self._heaps[queue]
            while heap and not (heap[0] in self._waiting and heap[0] in open_tasks):
                heappop(heap)
            if heap:
                is_allowed = self._eligibility.allows(robot, heap[0])
                task = heap[0] if is_allowed else self._first_allowed(robot, heap, open_tasks)
                first = task if first is None or (task is not None and task < first) else first
        return first

    def _first_allowed(self, robot: int, tasks: Sequence[int], open_tasks: Collection[int]) -> int | None:
        """For the rare robot that has had to hand a task back."""
        waiting = (task for task in tasks if task in self._waiting and task in open_tasks)
        return min((task for task in waiting if self._eligibility.allows(robot, task)), default=None)
