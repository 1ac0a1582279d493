"""Chooses the tasks that get a place in the schedules before their release.

Idea: look as far ahead as a robot may need to finish its work and cross the floor. The robot can then arrive on the
task's start just as the task is released.
"""

import math

from prism_common.model.grid import Grid
from prism_dispatch.board import TaskBoard

_LEAST_STEPS = 100


class Foresight:
    """Times count steps."""

    def __init__(self, board: TaskBoard, grid: Grid, *, looks_ahead: bool) -> None:
        self.looks_ahead = looks_ahead
        self._board = board
        self._steps = max(_LEAST_STEPS, 2 * (grid.width + grid.height))
        self._until = -math.inf  # The releases up to this step have been seen.
        self._next_release = -math.inf if any(task.release for task in board.tasks) else math.inf  # after that
        self._awaited = {before for task in board.tasks for before in task.after}

    @property
    def look_at(self) -> float:
        """The step at which `look` may find more."""
        return self._next_release - self._steps * 3 / 4 if self.looks_ahead else math.inf

    @property
    def has_unseen_tasks(self) -> bool:
        return self._next_release < math.inf if self.looks_ahead else self._board.next_release is not None

    def has_followers(self, task: int) -> bool:
        return task in self._awaited

    def task_added(self, number: int) -> None:
        task = self._board.tasks[number]
        self._awaited.update(task.after)
        self._next_release = min(self._next_release, task.release)

    def look(self, now: float) -> list[int]:
        """The tasks that will soon be released. Empty if it is too early for any new task to be among them."""
        if now < self.look_at:
            return []
        self._until = now + self._steps
        tasks, self._next_release = self._board.upcoming(self._until)
        return tasks

    def seen(self) -> list[int]:
        return self._board.upcoming(self._until)[0]
