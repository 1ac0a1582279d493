"""The goals of the action that delivers a task, kept on disk so that they outlive their server.

Idea: each line of the file has the whole of one goal, and the last line of a goal counts.
Guarantee: a goal changes only once that is saved. A last line that was cut short never counted, and is left out.
"""

import json
from typing import NamedTuple, get_type_hints

from prism_common.formats.disk import Disk
from prism_common.formats.task_json import NONSENSE
from prism_common.model.errors import warn
from prism_common.model.signals import NO_RUN

FILE_NAME = "goals.jsonl"
SUCCEEDED, CANCELED, ABORTED = "succeeded", "canceled", "aborted"
_KEPT_SECONDS = 900.0  # for which a result can be fetched; the default of ROS 2 Humble
_SPARE_LINES = 1000  # of old values, before the file is written anew


class Goal(NamedTuple):
    id: str  # its uuid in hexadecimal, which is also the request id of its task
    accepted_at: int  # nanoseconds on the ROS clock
    request: str  # the serialized SubmitTask request in hexadecimal, until that is answered
    run: int = NO_RUN  # to which it is submitted
    task: int = -1
    is_canceling: bool = False
    outcome: str = ""  # empty while it is open
    robot: str = ""  # these two are for the result
    reason: str = ""


_TYPES = list(get_type_hints(Goal).values())


class GoalBook:
    """`now` is in seconds on any steady clock."""

    def __init__(self, disk: Disk, now: float) -> None:
        self.goals: dict[str, Goal] = {}
        self.open: dict[str, Goal] = {}  # in the order of their arrival
        self._ended_at: dict[str, float] = {}
        self._disk = disk
        self._lines: int | None = None  # None until the file is known to end with a whole line
        for number, line in enumerate((disk.read(FILE_NAME) or b"").split(b"\n")[:-1], 1):
            try:
                self._put(_parse(line), now)
            except NONSENSE:
                warn("is not a goal of the action, and is left out", disk.path(FILE_NAME), number)

    def save(self, goal: Goal, now: float) -> None:
        lines, self._lines = self._lines, None
        if lines is None or lines > 2 * len(self.goals) + _SPARE_LINES:
            goals = self.goals | {goal.id: goal}
            self._disk.write(FILE_NAME, b"".join(map(_line, goals.values())))
            self._lines = len(goals)
        else:
            self._disk.append(FILE_NAME, _line(goal))
            self._lines = lines + 1
        self._put(goal, now)

    def expire(self, now: float) -> None:
        """Forget the goals that ended long ago."""
        while self._ended_at and now > self._ended_at[oldest := next(iter(self._ended_at))] + _KEPT_SECONDS:
            del self._ended_at[oldest], self.goals[oldest]

    def _put(self, goal: Goal, now: float) -> None:
        self.goals[goal.id] = goal
        if goal.outcome:
            self.open.pop(goal.id, None)
            self._ended_at[goal.id] = now
        else:
            self.open[goal.id] = goal
            self._ended_at.pop(goal.id, None)


def _line(goal: Goal) -> bytes:
    return f"{json.dumps(goal._asdict())}\n".encode()


def _parse(line: bytes) -> Goal:
    goal = Goal(**json.loads(line))
    (goal.robot + goal.reason).encode()  # A message cannot hold a lone surrogate.
    is_sound = (
        list(map(type, goal)) == _TYPES
        and len(bytes.fromhex(goal.id)) == 16
        and 0 <= goal.accepted_at < 2**31 * 10**9
        and -1 <= goal.task < 2**32
        and goal.outcome in ("", SUCCEEDED, CANCELED, ABORTED)
    )
    if not is_sound:
        raise ValueError
    return goal
