"""What a dispatcher keeps on disk, so that after a crash it loses no accepted task and repeats none.

Idea: one file has the whole state, and a log beside it has a line for each change since.
Guarantee: a line gives new values and not differences, so a log that the whole state already includes does no harm. A
last line that was cut short was never acknowledged, and is left out.
"""

import json
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from prism_common.formats.disk import Disk
from prism_common.model.errors import InputError
from prism_common.model.mission import Dwell, Mission, Task
from prism_common.model.signals import NO_RUN
from prism_common.model.task_record import TaskRecord
from prism_dispatch.board import Roster, TaskBoard

FILE_NAME, LOG_NAME = "dispatcher.json", "dispatcher.jsonl"
_VERSION = 1
_NONSENSE = ValueError, TypeError, LookupError, AttributeError, OverflowError, RecursionError


@dataclass
class Journal:
    board: TaskBoard
    began: float | None = None  # on the ROS clock
    requests: dict[str, int] = field(default_factory=dict)  # The task that each request made, in case it is repeated.
    run: int = NO_RUN  # Robots obey the orders of one run only.
    _saved_requests: int = field(default=0, init=False)

    def write(self, disk: Disk, mission: Mission) -> None:
        """The whole state. Call it only when the log has every change, since a crash may leave the log in place."""
        content = {
            "version": _VERSION,
            "robots": mission.names,
            **self._header(),
            "requests": self.requests,
            "tasks": list(map(_without_defaults, self.board.tasks)),
            "records": list(map(_without_defaults, self.board.records)),
        }
        disk.write(FILE_NAME, json.dumps(content).encode())
        disk.write(LOG_NAME, b"")
        self._saved_requests = len(self.requests)

    def append(self, disk: Disk, changed: Iterable[int]) -> None:
        """Log the present state of these tasks."""
        board = self.board
        line = {
            **self._header(),
            "requests": dict(islice(reversed(self.requests.items()), len(self.requests) - self._saved_requests)),
            "changed": [[n, _without_defaults(board.tasks[n]), _without_defaults(board.records[n])] for n in changed],
        }
        disk.append(LOG_NAME, f"{json.dumps(line)}\n".encode())
        self._saved_requests = len(self.requests)

    def _header(self) -> dict[str, Any]:
        roster = self.board.roster
        off_duty = {"paused": sorted(roster.paused), "low": sorted(roster.low), "chargers": [*roster.chargers.items()]}
        return {"run": self.run, "began": self.began, **off_duty}


def read_journal(disk: Disk, mission: Mission) -> Journal:
    """A new one if there is no file."""
    path = disk.path(FILE_NAME)
    if (data := disk.read(FILE_NAME)) is None:
        return Journal(TaskBoard(mission.tasks, len(mission.robots)))
    try:
        content = json.loads(data)
        _replay(disk, content)
        tasks = [Task(**_with_tuples(task)) for task in content["tasks"]]
        records = [TaskRecord(**_with_tuples(record)) for record in content["records"]]
        is_ours = (content["version"], content["robots"], len(records)) == (_VERSION, mission.names, len(tasks))
        if is_ours and tuple(tasks[: len(mission.tasks)]) == mission.tasks:
            board = TaskBoard(tasks, len(mission.robots), records, _roster(content, mission))
            run = int(content.get("run", NO_RUN)) % 2**63
            return Journal(board, content["began"], dict(content["requests"]), run)
    except InputError:
        raise
    except _NONSENSE:
        raise InputError("is not a dispatcher's journal; start without resuming", path) from None
    raise InputError("is the journal of another mission; start without resuming", path)


def _replay(disk: Disk, content: dict[str, Any]) -> None:
    *lines, _ = (disk.read(LOG_NAME) or b"").split(b"\n")
    for number, line in enumerate(lines, 1):
        try:
            _apply(json.loads(line), content)
        except _NONSENSE:
            cause = "is not a change to the journal beside it; start without resuming"
            raise InputError(cause, disk.path(LOG_NAME), number) from None


def _apply(change: dict[str, Any], content: dict[str, Any]) -> None:
    for number, task, record in change.pop("changed"):
        if not 0 <= number <= len(content["tasks"]):
            raise IndexError
        content["tasks"][number : number + 1], content["records"][number : number + 1] = [task], [record]
    content["requests"].update(change.pop("requests"))
    content.update(change)


def _without_defaults(entry: Task | TaskRecord) -> dict[str, Any]:
    return {key: value for key, value in vars(entry).items() if value != getattr(type(entry), key, None)}


def _with_tuples(entry: dict[str, Any]) -> dict[str, Any]:
    values = {key: tuple(value) if isinstance(value, list) else value for key, value in entry.items()}
    return values | ({"dwells": tuple(map(Dwell._make, entry["dwells"]))} if "dwells" in entry else {})


def _roster(content: dict[str, Any], mission: Mission) -> Roster:
    """The mission's chargers may have been changed since."""
    robots, cells = set(range(len(mission.robots))), dict(mission.chargers)
    chargers = {robot: cell for robot, cell in content.get("chargers", ()) if robot in robots and cell in cells}
    return Roster(robots.intersection(content.get("paused", ())), robots.intersection(content.get("low", ())), chargers)
