"""Who may change a task's record, and which of two copies counts.

Idea: a task has one owner, and all else is advice. Only the owner writes the next version of the record, and it saves
that version before it acts on it or tells anyone. A hand-over is a version that names a new owner. Every machine keeps
the newest copy that it has heard of. Versions are counters, so no clock is needed.
Guarantee: whatever is lost, repeated, late or restarted, at most one machine can write a task's next version, and a
task that is over stays over. The one exception is a takeover, which rests on the word that the owner has gone.
"""

from dataclasses import replace
from typing import Any

from prism_common.model.task_record import Owner, TaskRecord


def may_write(record: TaskRecord, writer: Owner) -> bool:
    return record.owner == writer and not record.is_over


def next_version(record: TaskRecord, writer: Owner, **changes: Any) -> TaskRecord:
    """With `owner` among the changes it is a hand-over, which the writer can never take back."""
    if not may_write(record, writer):
        raise PermissionError(f"{writer} may not change {record}")
    return replace(record, version=record.version + 1, **changes)


def taken_over(record: TaskRecord, result: TaskRecord, station: Owner) -> TaskRecord:
    """The station's record for a task whose owner has gone. It counts for more than that owner's unheard versions."""
    return replace(result, owner=station, version=record.version + 1, takeovers=record.takeovers + 1)


def is_newer(record: TaskRecord, known: TaskRecord) -> bool:
    """A delivery counts for more than a takeover, so that late news of it still keeps it from being done again."""
    return _rank(record) > _rank(known)


def _rank(record: TaskRecord) -> tuple[bool, int, int]:
    return record.finished is not None, record.takeovers, record.version
