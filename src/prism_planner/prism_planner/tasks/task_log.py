"""What a robot keeps on its own disk for one run: its identity, its tasks' records, and whether it is paused.

Idea: this is a write-ahead log. The file's first line names the run and the owner. Each further line gives a new value.

Guarantee: a change counts only once it is saved. A last line that was cut short never counted, so the reader ignores
it.
"""

import json
from typing import Any

from prism_common.formats.disk import Disk, whole_lines
from prism_common.formats.task_json import (
    NONSENSE,
    as_json,
    check_entry,
    owner_from_json,
    record_from_json,
    task_from_json,
)
from prism_common.model.errors import InputError, warn
from prism_common.model.mission import Mission
from prism_common.model.task_record import Entry, Owner

FILE_NAME = "tasks.jsonl"
_DAMAGED_NAME = "tasks-damaged.jsonl"
_VERSION = 1


class TaskLog:
    def __init__(self, owner: Owner, disk: Disk | None = None) -> None:
        """A blank log. With no disk it saves nothing, which is enough for a robot that never restarts."""
        self.owner = owner
        self.entries: dict[int, Entry] = {}
        self.began: float = 0  # the mission's start, on the station's clock
        self.is_paused = False
        self.error: InputError | None = None  # why nothing more can be saved, until the log is opened again
        self._disk = disk

    def save_entry(self, entry: Entry) -> bool:
        """Returns False if the entry could not be saved. The change has then not happened."""
        if is_saved := self._disk is None or self._append(self._disk, _entry_line(entry)):
            self.entries[entry.number] = entry
        return is_saved

    def save_state(self, began: float, *, is_paused: bool) -> None:
        is_news = (began, is_paused) != (self.began, self.is_paused)
        if is_news and (self._disk is None or self._append(self._disk, {"began": began, "paused": is_paused})):
            self.began = began
            self.is_paused = is_paused

    def _append(self, disk: Disk, line: dict[str, Any]) -> bool:
        try:
            if self.error is None:
                # The planner's tick waits here for fsync, on purpose. If a power cut lost a stage that the robot had
                # acted on or reported, a load could be picked up twice. A task has only a few stages. A slow disk is
                # safe too: the robot drives only on cells that it already holds.
                disk.append(FILE_NAME, _encoded(line))
        except InputError as error:
            self.error = error
        return self.error is None


def open_log(disk: Disk, mission: Mission, run: int, new_owner: Owner) -> TaskLog:
    """The log of this run. If the disk has none, the robot begins one as `new_owner`, which must be a new identity.

    It never raises: a log that cannot be read or written has an `error`.
    """
    log = TaskLog(new_owner, disk)
    try:
        log = _read(disk, mission, run, new_owner.robot) or log
        # Writing the whole file drops old values, and any part of a line that a failed write has left.
        header: dict[str, Any] = {"version": _VERSION, "run": run, "owner": log.owner}
        lines = [header, {"began": log.began, "paused": log.is_paused}, *map(_entry_line, log.entries.values())]
        disk.write(FILE_NAME, b"".join(map(_encoded, lines)))
    except InputError as error:
        log.error = error
    return log


def _read(disk: Disk, mission: Mission, run: int, robot: int) -> TaskLog | None:
    if not (content := disk.read(FILE_NAME)):
        return None
    try:
        return _parse(content, disk, mission, run, robot)
    except NONSENSE:
        disk.write(_DAMAGED_NAME, content)
    cause = f"is not a robot's log of tasks, so the robot begins a new one; the old one is now {_DAMAGED_NAME}"
    warn(cause, disk.path(FILE_NAME))
    return None


def _parse(content: bytes, disk: Disk, mission: Mission, run: int, robot: int) -> TaskLog | None:
    """None if the log is of another run or another robot."""
    header, *lines = (json.loads(line) for _, line in whole_lines(content))
    if header["version"] != _VERSION:
        raise ValueError
    log = TaskLog(owner_from_json(header["owner"]), disk)
    if (header["run"], log.owner.robot) != (run, robot):
        return None
    for line in lines:
        if "id" in line:
            entry = Entry(int(line["id"]), task_from_json(line["task"]), record_from_json(line["record"]))
            log.entries[entry.number] = check_entry(entry, mission)
        else:
            log.began = float(line["began"])
            log.is_paused = bool(line["paused"])
    return log


def _entry_line(entry: Entry) -> dict[str, Any]:
    return {"id": entry.number, "task": as_json(entry.task), "record": as_json(entry.record)}


def _encoded(line: dict[str, Any]) -> bytes:
    return f"{json.dumps(line)}\n".encode()
