"""Keeps the requests that the fleet has accepted, and says when each robot must have heard of them.

Idea: a request may take long to arrive, because nodes can be down and links can be cut. So time counts for a robot only
while it is in contact with the dispatcher.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from prism_common.model.mission import Task
from prism_recording.run_file import Run
from prism_recording.stays import OperatorLog, stays

_HEARD_SECONDS = 10.0  # of contact; enough for many repeats on a link that loses messages
_PAUSING_SECONDS = 8.0  # in which a robot turns, and drives to the last cell that it holds


@dataclass
class _Confirmation:
    task: int
    robot: int
    time: float
    date: list[float]
    heard_at: float = math.inf


class RequestWatch:
    def __init__(self, robots: int) -> None:
        self._in_touch = [0.0] * robots  # seconds so far. A request is dated by a copy of this list.
        self._submitted: dict[int, Task] = {}
        self._cancelled: dict[int, list[float]] = {}  # by task
        self._paused: dict[int, list[float]] = {}  # by robot
        self._confirmations: list[_Confirmation] = []

    def pass_time(self, time: float, seconds: float, in_touch: Iterable[int]) -> None:
        """`time` is that of the run."""
        for robot in in_touch:
            self._in_touch[robot] += seconds
        for sent in self._confirmations:
            if self._time_since(sent.date, sent.robot) > _HEARD_SECONDS:
                sent.heard_at = min(sent.heard_at, time)

    def note_confirmation(self, number: int, robot: int, time: float) -> None:
        self._confirmations.append(_Confirmation(number, robot, time, list(self._in_touch)))

    def note_task(self, number: int, task: Task) -> None:
        self._submitted[number] = task

    def note_cancel(self, number: int) -> None:
        self._cancelled.setdefault(number, list(self._in_touch))

    def note_pause(self, robot: int, *, is_paused: bool) -> None:
        if is_paused:
            self._paused.setdefault(robot, list(self._in_touch))
        else:
            self._paused.pop(robot, None)

    def has_heard_cancel(self, robot: int, number: int) -> bool:
        return self._time_since(self._cancelled.get(number), robot) > _HEARD_SECONDS

    def must_have_paused(self, robot: int) -> bool:
        return self._time_since(self._paused.get(robot), robot) > _HEARD_SECONDS + _PAUSING_SECONDS

    def losses(self, run: Run, log: OperatorLog) -> Iterator[str]:
        for number, task in self._submitted.items():
            if [replace(kept, release=task.release) for kept in run.mission.tasks[number : number + 1]] != [task]:
                yield f"task {number} was accepted, and is lost"
        for sent in self._confirmations:
            unconfirmed = (s for s in stays(run, sent.task, log) if s.stop in run.tasks[sent.task].unconfirmed)
            if any(stay.since <= sent.time and sent.heard_at < stay.until for stay in unconfirmed):
                yield f"a confirmation of task {sent.task} was accepted, and is lost"

    def _time_since(self, date: list[float] | None, robot: int) -> float:
        return 0.0 if date is None else self._in_touch[robot] - date[robot]
