"""The mission's tasks, sorted by state. An update handles only the tasks that changed, however many tasks there are."""

import contextlib
from bisect import bisect_left, insort
from dataclasses import replace
from typing import Any

from prism_common.model.floor import Floor
from prism_common.model.mission import Task
from prism_common.model.task_record import Entry
from prism_common.ros.mission_follower import MissionFollower
from prism_common.ros.stops import task_of
from prism_recording.run_assembler import task_record, with_terms

STATES = "carried", "waiting", "unconfirmed", "finished", "cancelled"  # An unconfirmed task is over too.
_Place = tuple[float, int]  # a task's sort key within its state: the time it finished, and its id


class TaskList:
    def __init__(self, follower: MissionFollower, floor: Floor) -> None:
        self.follower = follower
        self.returned: dict[int, int] = {}  # the tasks that wait again, each with the robot that had picked it up
        self._floor = floor
        self._whole: tuple[object, object] = None, None  # The follower replaces these with each whole state.
        self._groups: dict[str, list[_Place]] = {state: [] for state in STATES}
        self._places: dict[int, tuple[str, _Place]] = {}
        self._carriers: dict[int, int] = {}
        self._tasks: dict[tuple[int, bool, bool], Task] = {}

    def update(self) -> None:
        follower = self.follower
        if follower.tasks is not self._whole[0] or follower.details is not self._whole[1]:
            self._whole = follower.tasks, follower.details
            self._groups = {state: [] for state in STATES}
            self._places = {}
            for number, task in enumerate(follower.tasks):
                self._place(number, task)
        elif follower.state is not None:
            for task in follower.state.tasks:  # With a long list, these are only the tasks that have changed.
                if task.id < len(follower.tasks):
                    self._place(task.id, follower.tasks[task.id])

    def count(self, state: str) -> int:
        return len(self._groups[state])

    def numbers(self, state: str, part: slice = slice(None)) -> list[int]:
        """The ids of the tasks in a state, oldest first. Finished tasks are in the order in which they finished."""
        return [number for _, number in self._groups[state][part]]

    def state_of(self, number: int) -> str | None:
        return self._places[number][0] if number in self._places else None

    def is_over(self, number: int) -> bool:
        return self.state_of(number) not in (None, "carried", "waiting")

    def task(self, number: int) -> Task:
        """A task's details and terms come on topics of their own, so they may arrive a moment after the task."""
        key = number, number in self.follower.details, number in self.follower.terms
        if key not in self._tasks:
            self._tasks[key] = self._decoded(number)
        return self._tasks[key]

    def entry(self, number: int) -> Entry:
        record = replace(task_record(self.follower.tasks[number]), unconfirmed=self._unconfirmed(number))
        return Entry(number, self.task(number), record)

    def _decoded(self, number: int) -> Task:
        message = self.follower.tasks[number]
        task = Task(message.start, message.goal)
        if (detail := self.follower.details.get(number)) is not None:
            with contextlib.suppress(ValueError):
                task = task_of(detail.stops, detail.priority, self._floor)
        task = replace(task, release=message.release, name=message.name)
        terms = self.follower.terms.get(number)
        return task if terms is None else with_terms(task, terms, 2**32)

    def _unconfirmed(self, number: int) -> tuple[int, ...]:
        detail = self.follower.details.get(number)
        return () if detail is None else tuple(map(int, detail.unconfirmed))

    def _place(self, number: int, task: Any) -> None:
        if task.cancelled or task.finished < 0:
            state = "cancelled" if task.cancelled else "waiting" if task.robot < 0 else "carried"
        else:
            state = "unconfirmed" if self._unconfirmed(number) else "finished"
        self._note_return(number, state, task.robot)
        place = max(0.0, task.finished), number
        if (old := self._places.get(number)) == (state, place):
            return
        if old is not None:
            group = self._groups[old[0]]
            del group[bisect_left(group, old[1])]
        insort(self._groups[state], place)
        self._places[number] = state, place

    def _note_return(self, number: int, state: str, robot: int) -> None:
        before = self._carriers.pop(number, None)
        if state == "carried":
            self._carriers[number] = robot
        if state != "waiting":
            self.returned.pop(number, None)
        elif before is not None:
            self.returned[number] = before
