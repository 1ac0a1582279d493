"""Finds the tasks that will miss their deadlines.

Idea: a task in a schedule is late if the schedule says so. Any other is late once no robot could finish it in time,
even one that stood on its start.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise

from prism_dispatch.board import TaskBoard
from prism_dispatch.scheduling.inputs import Pace
from prism_planner.search.kernel import Graph


class Deadlines:
    """Times count steps."""

    def __init__(self, board: TaskBoard, graph: Graph, paces: Sequence[Pace]) -> None:
        self.late: list[int] = []  # of the tasks that are not over
        self._board = board
        self._graph = graph.timed
        self._pace = min((pace.move for pace in paces), default=1.0)
        self._last_starts: dict[int, float] = {}  # by task, the last moment at which it may be picked up
        self._known = 0  # tasks

    @property
    def has_any(self) -> bool:
        tasks, records = self._board.tasks, self._board.records
        for number in range(self._known, len(tasks)):
            if (deadline := (task := tasks[number]).deadline) is not None and not records[number].is_over:
                moves = sum(self._graph.distance(here, there) or 0 for here, there in pairwise(task.stops))
                self._last_starts[number] = deadline - moves * self._pace - sum(d.steps for d in task.dwells[:-1])
        self._known = len(tasks)
        return bool(self._last_starts)

    def update(self, now: float, arrival: Callable[[int], float | None]) -> None:
        """`arrival` gives the step at which a task's schedule has it on its goal."""
        records = self._board.records
        self._last_starts = {task: last for task, last in self._last_starts.items() if not records[task].is_over}
        self.late = [task for task in self._last_starts if self._is_late(task, now, arrival(task))]

    def _is_late(self, number: int, now: float, arrival: float | None) -> bool:
        task, record = self._board.tasks[number], self._board.records[number]
        if record.is_standing and record.stop > len(task.via):  # It is on its goal, and keeps the verdict that it had.
            return number in self.late and now > (task.deadline or 0)
        if arrival is not None or record.robot is not None:
            return (now if arrival is None else arrival) > (task.deadline or 0)
        return max(now, task.release) > self._last_starts[number]
