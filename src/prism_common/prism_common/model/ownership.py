"""Who may change a task's record, and which of two copies counts.

Idea: a task has one owner, and other machines can only advise it. Only the owner writes the next version of the record.
It saves that version before it acts on it or sends it. A hand-over is a version that names a new owner. Every machine
keeps the newest copy that it has received. Versions are counters, so no clock is needed.
Guarantee: at most one machine can write a task's next version, and a task that is over stays over. This holds when
messages are lost, repeated or late, and when machines restart. The one exception is a takeover, which is safe only if
the old owner has really gone.
"""

from dataclasses import replace
from typing import Any

from prism_common.model.task_record import Owner, TaskRecord


def may_write(record: TaskRecord, writer: Owner) -> bool:
    return record.owner == writer and not record.is_over


def next_version(record: TaskRecord, writer: Owner, **changes: Any) -> TaskRecord:
    """A change of `owner` is a hand-over, which the writer can never take back."""
    if not may_write(record, writer):
        raise PermissionError(f"{writer} may not change {record}")
    return replace(record, version=record.version + 1, **changes)


def taken_over(record: TaskRecord, result: TaskRecord, station: Owner) -> TaskRecord:
    """The station's record for a task whose owner has gone. It outranks any unheard version from that owner."""
    return replace(result, owner=station, version=record.version + 1, takeovers=record.takeovers + 1)


def is_newer(record: TaskRecord, known: TaskRecord) -> bool:
    """A delivery outranks a takeover. So late news of a delivery still keeps the task from being done again."""
    return _rank(record) > _rank(known)


def _rank(record: TaskRecord) -> tuple[bool, int, int]:
    return record.finished is not None, record.takeovers, record.version
