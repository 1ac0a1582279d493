"""One dispatcher's copy of each task's record, and the operator's open requests. All of this must survive a crash.

The station first owns each task. It hands the task to a robot just before the pick-up, and then only hears the robot's
reports. A robot that drives without the station has its own board. On that board, only the tasks that the robot's peer
owns are open.
"""

import heapq
import math
from collections.abc import Sequence
from typing import Any

from prism_common.model.mission import Task
from prism_common.model.ownership import is_newer, may_write, next_version, taken_over
from prism_common.model.task_record import STATION, Entry, Owner, TaskRecord
from prism_dispatch.roster import RobotRecord


class TaskBoard:
    def __init__(
        self, tasks: Sequence[Task], robots: int, records: Sequence[TaskRecord] | None = None, owner: Owner = STATION
    ) -> None:
        """With `records`, the board continues from the state of an earlier board."""
        self.owner = owner  # the identity under which this board's dispatcher writes records
        self.tasks = list(tasks)
        self.records = list(records or (TaskRecord(task.robot, 0) if task.begun else TaskRecord() for task in tasks))
        self.robots = [RobotRecord() for _ in range(robots)]
        # Requests that the task's owner has not yet answered:
        self.cancels: set[int] = set()
        self.confirmations: dict[int, int] = {}  # by task, the stop
        self.changed: set[int] = set()  # the tasks that have changed since the caller last emptied this set
        self.open: dict[int, None] = {}  # this board's tasks that are released, and not handed over or cancelled
        self.carrying: list[int | None] = [None] * robots  # A robot that is about to pick a task up counts too.
        self.finished = sum(record.finished is not None for record in self.records)
        self.cancelled = sum(record.cancelled for record in self.records)
        self._unreleased = []
        for number, record in enumerate(self.records):
            if (holder := record.holder) is not None:
                self.carrying[holder] = number
            elif may_write(record, owner):
                self._unreleased.append((self.tasks[number].release, number))
        heapq.heapify(self._unreleased)

    @property
    def is_clear(self) -> bool:
        return self.finished + self.cancelled == len(self.tasks)

    @property
    def next_release(self) -> int | None:
        return self._unreleased[0][0] if self._unreleased else None

    def upcoming(self, until: float) -> tuple[list[int], float]:
        """This board's tasks that are released by step `until`, in order; and the first release after that step."""
        heap, found, later, indices = self._unreleased, [], math.inf, [0]
        while indices:
            if (index := indices.pop()) < len(heap) and heap[index][0] <= until:
                found.append(heap[index])
                indices += 2 * index + 1, 2 * index + 2
            elif index < len(heap):
                later = min(later, heap[index][0])
        return [number for _, number in sorted(found)], later

    def is_over(self, number: int) -> bool:
        """False for a task that this board has not heard of yet."""
        return number < len(self.records) and self.records[number].is_over

    def is_ready(self, number: int) -> bool:
        """Whether the task is open, and all tasks in its `after` are over."""
        return number in self.open and all(map(self.is_over, self.tasks[number].after))

    def entry(self, number: int) -> Entry:
        """Raises ValueError if there is no such task."""
        if not 0 <= number < len(self.tasks):
            raise ValueError(f"there is no task {number}")
        return Entry(number, self.tasks[number], self.records[number])

    def activity(self, number: int) -> str:
        """One word for the state of an unfinished task. A confirmation shows at once, so that nobody repeats it."""
        entry = self.entry(number)
        return "dwelling" if entry.awaits_confirmation and number in self.confirmations else entry.activity

    def carried(self) -> list[int]:
        return [task for task in self.carrying if task is not None]

    def unstarted(self) -> list[int]:
        """This board's tasks that no robot has started, whether or not they are released."""
        return [*self.open, *sorted(number for _, number in self._unreleased)]

    def is_orphaned(self, number: int) -> bool:
        """Whether the task's robot has lost its disk, and so no longer knows how far it got."""
        record = self.records[number]
        if record.is_over or record.owner.robot < 0:
            return False
        robot = self.robots[record.owner.robot]
        return (robot.peer if record.owner.is_peer else robot.owner) not in (None, record.owner)

    def owned_by(self, robot: int) -> list[int]:
        """The unfinished tasks that this robot's planner or peer owns.

        That includes a task that the mission gave as already begun.
        """
        return [n for n, own in enumerate(self.records) if robot in (own.owner.robot, own.holder) and not own.is_over]

    def release(self) -> int:
        """Open the next task, and return its id."""
        number = heapq.heappop(self._unreleased)[1]
        self.open[number] = None
        return number

    def add(self, task: Task, owner: Owner | None = None) -> int:
        """`owner` is for a task that another dispatcher has added."""
        self.tasks.append(task)
        self.records.append(TaskRecord(owner=owner or self.owner))
        number = len(self.tasks) - 1
        if owner is None:
            heapq.heappush(self._unreleased, (task.release, number))
        self.changed.add(number)
        return number

    def write(self, number: int, **changes: Any) -> None:
        """Change the record of a task that this board owns."""
        self._put(number, next_version(self.records[number], self.owner, **changes))

    def hand_over(self, number: int, owner: Owner) -> None:
        self.write(number, owner=owner, giver=self.owner if owner.is_peer else None)

    def check_report(self, number: int, record: TaskRecord) -> None:
        """Raises ValueError if the record cannot be true.

        Use it only for a robot that gets all its tasks from this board.
        """
        known = self.entry(number).record
        if is_newer(record, known) and (
            not known.version or (record.holder is not None and record.owner != known.owner)
        ):
            raise ValueError(f"task {number} was not handed over to that robot")

    def merge(self, number: int, record: TaskRecord) -> None:
        """Take another machine's copy of the record, if that copy is newer."""
        if is_newer(record, self.records[number]):
            self._put(number, record)
            if number in self.cancels and may_write(record, self.owner):
                self.write(number, cancelled=True)

    def take_over(self, number: int) -> None:
        """Take a task whose owner has gone.

        The task is cancelled if a cancel is waiting. Otherwise it must be picked up again.
        """
        record = self.records[number]
        outcome = TaskRecord(record.robot, record.started, None, True, record.visited, record.unconfirmed)
        self.confirmations.pop(number, None)
        self._put(number, taken_over(record, outcome if number in self.cancels else TaskRecord(), self.owner))

    def cancel(self, number: int) -> None:
        """Raises ValueError if the task is finished. If a robot owns the task, that robot is asked to cancel it."""
        record = self.entry(number).record
        if record.finished is not None:
            raise ValueError(f"task {number} is already finished")
        if may_write(record, self.owner):
            self.write(number, cancelled=True)
        elif not record.cancelled:
            self.cancels.add(number)
            self.changed.add(number)

    def confirm(self, number: int) -> None:
        """Raises ValueError if the task is not waiting for a confirmation."""
        entry = self.entry(number)
        if entry.awaits_confirmation:
            self.confirmations[number] = entry.record.stop
            self.changed.add(number)
        elif not entry.record.is_confirmed:
            raise ValueError(f"task {number} is not waiting for a confirmation")

    def _put(self, number: int, record: TaskRecord) -> None:
        before, self.records[number] = self.records[number], record
        self.changed.add(number)
        self.finished += (record.finished is not None) - (before.finished is not None)
        self.cancelled += record.cancelled - before.cancelled
        if (holder := before.holder) is not None:
            if self.carrying[holder] == number:  # News of its next task may have come first.
                self.carrying[holder] = None
        elif number in self.open:
            del self.open[number]
        elif may_write(before, self.owner):
            self._unreleased = sorted(entry for entry in self._unreleased if entry[1] != number)
        if record.holder is not None:
            self.carrying[record.holder] = number
        elif may_write(record, self.owner) and holder is not None:
            self.open[number] = None
        elif may_write(record, self.owner):
            heapq.heappush(self._unreleased, (self.tasks[number].release, number))
        if record.is_over:
            self.cancels.discard(number)
        if record.is_over or self.confirmations.get(number) != record.stop:
            self.confirmations.pop(number, None)
