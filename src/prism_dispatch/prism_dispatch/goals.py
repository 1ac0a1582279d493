"""Keeps the goals of the `Deliver` action on disk, so that they survive a restart of its server.

Idea: each line of the file holds one whole goal. The last line for a goal is the valid one.
Guarantee: a goal changes only after the change is saved. A last line that was cut short is ignored.
"""

import json
import re
from typing import Any, NamedTuple, get_type_hints

from prism_common.formats.disk import Disk, whole_lines
from prism_common.formats.task_json import NONSENSE
from prism_common.model.errors import warn
from prism_common.model.signals import NO_RUN

FILE_NAME = "goals.jsonl"
SUCCEEDED, CANCELED, ABORTED = "succeeded", "canceled", "aborted"
_KEPT_SECONDS = 900.0  # for which a result can be fetched; the default of ROS 2 Humble
_SPARE_LINES = 1000  # outdated lines that are allowed before the file is rewritten


class Goal(NamedTuple):
    id: str  # its uuid in hexadecimal, which is also the request id of its task
    accepted_at: int  # nanoseconds on the ROS clock
    request: dict[str, Any]  # the goal's fields, until the dispatcher has answered; then empty
    run: int = NO_RUN  # the run to which the task is submitted
    task: int = -1
    is_canceling: bool = False
    outcome: str = ""  # empty while the goal is open
    robot: str = ""  # `robot` and `reason` go into the result.
    reason: str = ""


_TYPES = get_type_hints(Goal) | {"request": dict}
_REQUEST_TYPES = {"stops": list, "priority": int, "robot": str, "name": str}
_STOP_TYPES = {"cell": list, "dwell": float, "confirm": float, "heading": list}


class GoalBook:
    """`now` is in seconds on any steady clock."""

    def __init__(self, disk: Disk, now: float) -> None:
        self.goals: dict[str, Goal] = {}
        self.open: dict[str, Goal] = {}  # in the order of their arrival
        self._ended_at: dict[str, float] = {}
        self._disk = disk
        self._lines: int | None = None  # None until the file is known to end with a whole line
        for number, line in whole_lines(disk.read(FILE_NAME)):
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
    json.dumps(goal, ensure_ascii=False).encode()  # A message cannot hold a lone surrogate.
    is_sound = (
        _types_of(goal._asdict()) == _TYPES
        and (not goal.request or _fits_message(goal.request))
        and (bool(goal.request or goal.outcome) or goal.task >= 0)
        and re.fullmatch("[0-9a-f]{32}", goal.id)
        and 0 <= goal.accepted_at < 2**31 * 10**9
        and -1 <= goal.task < 2**32
        and goal.outcome in ("", SUCCEEDED, CANCELED, ABORTED)
    )
    if not is_sound:
        raise ValueError
    return goal


def _fits_message(request: dict[str, Any]) -> bool:
    """The dispatcher checks what the values mean. A value that does not fit its field would crash rclpy."""
    stops = request["stops"]
    return (
        _types_of(request) == _REQUEST_TYPES
        and 0 <= request["priority"] < 2**16
        and all(_types_of(stop) == _STOP_TYPES for stop in stops)
        and all([type(part) for part in stop["cell"] if -(2**31) <= part < 2**31] == [int, int] for stop in stops)
        and all(len(stop["cell"]) == 2 and list(map(type, stop["heading"])) in ([], [float]) for stop in stops)
    )


def _types_of(fields: dict[str, Any]) -> dict[str, type]:
    return {name: type(value) for name, value in fields.items()}
