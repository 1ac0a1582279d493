"""Every task and its status: the part of the dispatcher's state that must survive a crash."""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass, field

from prism_common.model.mission import Task
from prism_common.model.task_record import TaskRecord


@dataclass
class Roster:
    """The robots that take no new task."""

    paused: set[int] = field(default_factory=set)
    low: set[int] = field(default_factory=set)  # Their batteries have been low, and are not yet charged or swapped.
    chargers: dict[int, int] = field(default_factory=dict)  # the cell of each robot whose turn it is

    @property
    def off_duty(self) -> set[int]:
        return self.paused | self.low | self.chargers.keys()

    def copy(self) -> "Roster":
        return Roster(set(self.paused), set(self.low), dict(self.chargers))


class TaskBoard:
    def __init__(
        self,
        tasks: Sequence[Task],
        robots: int,
        records: Sequence[TaskRecord] | None = None,
        roster: Roster | None = None,
    ) -> None:
        """With `records`, it continues from the state of an earlier board."""
        self.tasks = list(tasks)
        self.roster = roster or Roster()
        self.changed: set[int] = set()  # the tasks that have changed since their reader last emptied this
        self.records = list(records or (TaskRecord(task.robot, 0) if task.begun else TaskRecord() for task in tasks))
        self.open: dict[int, None] = {}  # released, and neither started nor cancelled
        self.carrying: list[int | None] = [None] * robots
        self.finished = sum(record.finished is not None for record in self.records)
        self.cancelled = sum(record.cancelled for record in self.records)
        self._unreleased = []
        for number, record in enumerate(self.records):
            if record.finished is None and not record.cancelled:
                if record.robot is None:
                    self._unreleased.append((self.tasks[number].release, number))
                else:
                    self.carrying[record.robot] = number
        heapq.heapify(self._unreleased)

    @property
    def is_clear(self) -> bool:
        return self.finished + self.cancelled == len(self.tasks)

    @property
    def next_release(self) -> int | None:
        return self._unreleased[0][0] if self._unreleased else None

    def carried(self) -> list[int]:
        return [task for task in self.carrying if task is not None]

    def unstarted(self) -> list[int]:
        """Released or not."""
        return [*self.open, *sorted(number for _, number in self._unreleased)]

    def release(self) -> int:
        """Open the next task, and return its id."""
        number = heapq.heappop(self._unreleased)[1]
        self.open[number] = None
        return number

    def add(self, task: Task) -> int:
        self.tasks.append(task)
        self.records.append(TaskRecord())
        number = len(self.tasks) - 1
        heapq.heappush(self._unreleased, (task.release, number))
        self.changed.add(number)
        return number

    def start(self, number: int, robot: int, now: float) -> None:
        del self.open[number]
        self.records[number], self.carrying[robot] = TaskRecord(robot, now), number
        self.changed.add(number)

    def arrive(self, number: int, stop: int, now: float) -> None:
        record = self.records[number]
        record.stop, record.standing_since = stop, max(now, record.started or 0, *record.visited[-1:])
        if 0 < stop <= len(self.tasks[number].via):
            record.visited += (record.standing_since,)
        self.changed.add(number)

    def leave(self, number: int, robot: int) -> None:
        """A task is finished when its robot may leave the goal, but with the time at which it got there."""
        task, record = self.tasks[number], self.records[number]
        if task.dwell_at(record.stop).confirm and not record.is_confirmed:
            record.unconfirmed += (record.stop,)
        if record.stop > len(task.via):
            self.finish(number, robot, record.standing_since or 0)
        record.stop, record.standing_since, record.is_confirmed = record.stop + 1, None, False
        self.changed.add(number)

    def awaits_confirmation(self, number: int) -> bool:
        record = self.records[number]
        is_standing = record.standing_since is not None and not record.cancelled
        return is_standing and not record.is_confirmed and self.tasks[number].dwell_at(record.stop).confirm > 0

    def activity(self, number: int) -> str:
        """Of a task that is not over, in a word."""
        record = self.records[number]
        if self.awaits_confirmation(number):
            return "awaiting_confirmation"
        return "waiting" if record.robot is None else "carrying" if record.standing_since is None else "dwelling"

    def confirm(self, number: int) -> None:
        """Raises ValueError, with the cause, if it cannot be."""
        if not 0 <= number < len(self.tasks):
            raise ValueError(f"there is no task {number}")
        if not (self.awaits_confirmation(number) or self.records[number].is_confirmed):
            raise ValueError(f"task {number} is not waiting for a confirmation")
        self.records[number].is_confirmed = True
        self.changed.add(number)

    def finish(self, number: int, robot: int, now: float) -> None:
        record = self.records[number]
        record.finished, self.carrying[robot] = max(now, record.started or 0), None
        self.finished += 1
        self.changed.add(number)

    def hand_back(self, number: int, robot: int) -> None:
        """Its robot has left the floor with it, so it must be picked up again."""
        self.records[number], self.carrying[robot], self.open[number] = TaskRecord(), None, None
        self.changed.add(number)

    def cancel(self, number: int) -> None:
        """Raises ValueError, with the cause, if it cannot be. A robot that carries the task just stops carrying it."""
        if not 0 <= number < len(self.tasks):
            raise ValueError(f"there is no task {number}")
        record = self.records[number]
        if record.finished is not None:
            raise ValueError(f"task {number} is already finished")
        if not record.cancelled:
            record.cancelled = True
            self.cancelled += 1
            self.changed.add(number)
            if number in self.open:
                del self.open[number]
            elif record.robot is None:
                self._unreleased = sorted(entry for entry in self._unreleased if entry[1] != number)
            if record.robot is not None:
                self.carrying[record.robot] = None
