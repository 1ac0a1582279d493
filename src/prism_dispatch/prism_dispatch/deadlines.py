"""Finds the tasks that will miss their deadlines.

Idea: a task in a schedule is late if the schedule says so. Any other task is late once no robot could finish it in
time, even from the task's own start. The estimate assumes that confirmations of the task's own stops come at once.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise

from prism_common.model.mission import Task
from prism_dispatch.board import TaskBoard
from prism_dispatch.scheduling.inputs import Pace
from prism_planner.search.kernel import Graph


class Deadlines:
    """Times count steps."""

    def __init__(self, board: TaskBoard, graph: Graph, paces: Sequence[Pace]) -> None:
        self.late: list[int] = []  # only tasks that are not over
        self._board = board
        self._graph = graph.timed
        self._pace = min((pace.move for pace in paces), default=1.0)
        self._last_starts: dict[int, float] = {}  # by task, the last moment at which it may be picked up
        self._known = 0  # tasks
        self._earliest_ends: dict[int, float] = {}  # by task that another comes after
        self._cancelled = 0  # how many tasks were cancelled when `_earliest_ends` was filled

    @property
    def has_any(self) -> bool:
        tasks, records = self._board.tasks, self._board.records
        for number in range(self._known, len(tasks)):
            if (deadline := (task := tasks[number]).deadline) is not None and not records[number].is_over:
                self._last_starts[number] = deadline - self._least_time(task)
        self._known = len(tasks)
        return bool(self._last_starts)

    def update(self, now: float, arrival: Callable[[int], float | None]) -> None:
        """`arrival` gives the step at which a task reaches its goal in the schedules."""
        records = self._board.records
        if self._cancelled != self._board.cancelled:
            self._cancelled = self._board.cancelled
            self._earliest_ends.clear()
        self._last_starts = {task: last for task, last in self._last_starts.items() if not records[task].is_over}
        self.late = [task for task in self._last_starts if self._is_late(task, now, arrival(task))]

    def _is_late(self, number: int, now: float, arrival: float | None) -> bool:
        task, record = self._board.tasks[number], self._board.records[number]
        if record.is_standing and record.stop > len(task.via):  # The task is on its goal, so its verdict stays.
            return number in self.late and now > (task.deadline or 0)
        if arrival is not None:
            waits = sum(dwell.longest - dwell.steps for dwell in task.dwells[record.present_stop : -1])
            return max(now, arrival - waits) > (task.deadline or 0)
        if record.robot is not None:
            return now > (task.deadline or 0)
        return max(now, task.release, *map(self._earliest_end, self._awaited(task))) > self._last_starts[number]

    def _awaited(self, task: Task) -> list[int]:
        board = self._board
        return [before for before in task.after if before < len(board.tasks) and not board.is_over(before)]

    def _earliest_end(self, number: int) -> float:
        """This uses a stack and not recursion, because a chain of tasks may be long."""
        ends, stack = self._earliest_ends, [number]
        while number not in ends:
            awaited = self._awaited(task := self._board.tasks[stack[-1]])
            if unknown := [before for before in awaited if before not in ends]:
                stack += unknown
            else:
                start = max([task.release, *(ends[before] for before in awaited)])
                ends[stack.pop()] = start + self._least_time(task) + task.dwell_at(len(task.via) + 1).steps
        return ends[number]

    def _least_time(self, task: Task) -> float:
        """The least time from the pick-up to the arrival on the goal."""
        moves = sum(self._graph.distance(here, there) or 0 for here, there in pairwise(task.stops))
        return moves * self._pace + sum(dwell.steps for dwell in task.dwells[:-1])
