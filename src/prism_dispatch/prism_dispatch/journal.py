"""What a dispatcher keeps on disk, so that after a crash it loses no accepted task and repeats none.

Idea: one file has the whole state. A log beside it has one line for each later change.
Guarantee: a line gives new values and not differences, so it does no harm to replay a line that the whole state already
includes. A last line that was cut short was never acknowledged, and is ignored.
"""

import json
import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from prism_common.formats.disk import Disk, whole_lines
from prism_common.formats.task_json import NONSENSE, as_json, owner_from_json, record_from_json, task_from_json
from prism_common.model.errors import InputError
from prism_common.model.mission import Mission
from prism_common.model.ownership import may_write
from prism_common.model.signals import NO_RUN
from prism_common.model.task_record import STATION, Owner
from prism_dispatch.board import TaskBoard

FILE_NAME, LOG_NAME = "dispatcher.json", "dispatcher.jsonl"
_VERSION = 1


@dataclass
class Journal:
    board: TaskBoard
    began: float | None = None  # on the ROS clock
    requests: dict[str, int] = field(default_factory=dict)  # The task that each request made, in case it is repeated.
    run: int = NO_RUN  # Robots obey the orders of one run only.
    starts: int = 0  # How often the dispatcher has started. With this, a robot can tell new orders from late ones.
    pauses: int = 0  # the version of the list of paused robots, which peers pass on
    _saved_requests: int = 0
    _is_new: bool = True

    def write(self, disk: Disk, mission: Mission) -> None:
        """Write the whole state. Call it only when the log has every change, since a crash may keep the log."""
        content = {
            "version": _VERSION,
            "robots": mission.names,
            "owner": self.board.owner,
            **self._header(),
            "requests": self.requests,
            "tasks": list(map(as_json, self.board.tasks)),
            "records": list(map(as_json, self.board.records)),
        }
        disk.write(FILE_NAME, json.dumps(content).encode())
        disk.write(LOG_NAME, b"")
        self._saved_requests = len(self.requests)

    def fold(self, disk: Disk, mission: Mission) -> None:
        """Merge the log into the whole state, and empty the log. Call it just after reading."""
        if disk.read(LOG_NAME) != b"" or self._is_new:
            self.write(disk, mission)

    def append(self, disk: Disk, changed: Iterable[int]) -> None:
        """Log the present state of these tasks."""
        board = self.board
        line = {
            **self._header(),
            "requests": dict(islice(reversed(self.requests.items()), len(self.requests) - self._saved_requests)),
            "changed": [[n, as_json(board.tasks[n]), as_json(board.records[n])] for n in changed],
        }
        disk.append(LOG_NAME, f"{json.dumps(line)}\n".encode())
        self._saved_requests = len(self.requests)

    def _header(self) -> dict[str, Any]:
        robots = list(enumerate(self.board.robots))
        return {
            "run": self.run,
            "began": self.began,
            "starts": self.starts,
            "pauses": self.pauses,
            "paused": [number for number, robot in robots if robot.is_paused],
            "low": [number for number, robot in robots if robot.is_low],
            "chargers": [(number, robot.charger) for number, robot in robots if robot.charger is not None],
            "cancels": sorted(self.board.cancels),
            "confirmations": list(self.board.confirmations.items()),
        }


def read_journal(disk: Disk, mission: Mission, new_owner: Owner = STATION) -> Journal:
    """If there is no file, returns a new journal that belongs to `new_owner`."""
    path = disk.path(FILE_NAME)
    if (data := disk.read(FILE_NAME)) is None:
        return Journal(TaskBoard(mission.tasks, len(mission.robots), owner=new_owner))
    try:
        content = json.loads(data)
        _replay(disk, content)
        tasks = list(map(task_from_json, content["tasks"]))
        records = list(map(record_from_json, content["records"]))
        is_ours = (content["version"], content["robots"], len(records)) == (_VERSION, mission.names, len(tasks))
        if is_ours and tuple(tasks[: len(mission.tasks)]) == mission.tasks:
            board = TaskBoard(tasks, len(mission.robots), records, owner_from_json(content.get("owner", STATION)))
            _restore_requests(board, content, mission)
            run = int(content.get("run", NO_RUN)) % 2**63
            requests, starts = dict(content["requests"]), int(content.get("starts", 0)) % 2**30
            pauses = int(content.get("pauses", 0)) % 2**63
            began = None if content["began"] is None else float(content["began"])
            if not math.isfinite(began or 0) or not all(task in range(len(tasks)) for task in requests.values()):
                raise ValueError
            return Journal(board, began, requests, run, starts, pauses, len(requests), _is_new=False)
    except InputError:
        raise
    except NONSENSE:
        raise InputError("is not a dispatcher's journal; start without resuming", path) from None
    raise InputError("is the journal of another mission; start without resuming", path)


def _replay(disk: Disk, content: dict[str, Any]) -> None:
    for number, line in whole_lines(disk.read(LOG_NAME)):
        try:
            _apply(json.loads(line), content)
        except NONSENSE:
            cause = "is not a change to the journal beside it; start without resuming"
            raise InputError(cause, disk.path(LOG_NAME), number) from None


def _apply(change: dict[str, Any], content: dict[str, Any]) -> None:
    for number, task, record in change.pop("changed"):
        if not 0 <= number <= len(content["tasks"]):
            raise IndexError
        content["tasks"][number : number + 1], content["records"][number : number + 1] = [task], [record]
    content["requests"].update(change.pop("requests"))
    content.update(change)


def _restore_requests(board: TaskBoard, content: dict[str, Any], mission: Mission) -> None:
    """The mission's chargers may have been changed since."""
    chargers = {robot: cell for robot, cell in content.get("chargers", ()) if cell in dict(mission.chargers)}
    for number, robot in enumerate(board.robots):
        robot.is_paused = number in content.get("paused", ())
        robot.is_low = number in content.get("low", ())
        robot.charger = chargers.get(number)
    with_robots = {
        n for n, record in enumerate(board.records) if not (record.is_over or may_write(record, board.owner))
    }
    board.cancels = with_robots.intersection(content.get("cancels", ()))
    board.confirmations = {
        task: int(stop) % 2**16 for task, stop in content.get("confirmations", ()) if task in with_robots
    }
