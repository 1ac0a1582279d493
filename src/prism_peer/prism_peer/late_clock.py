"""Corrects the times that a robot recorded while its clock was behind.

Idea: a small computer's clock begins anew at each boot. A robot that then hears nobody goes on from the last time that
it saved, which is too early by as long as it was down. When it hears a better clock, it knows by how much.
Guarantee: only times change, and only in the records of tasks that this robot has finished.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from prism_common.model.task_record import TaskRecord

_LEAST_STEP = 0.5  # seconds; a smaller one is not worth a new version


class LateClock:
    """Times count from the mission's start."""

    def __init__(self, since: float) -> None:
        """All that was recorded before the boot is earlier than `since`."""
        self.since = since
        self.until = since  # by the clock that was behind
        self.step = 0.0
        self._corrected: set[int] = set()

    def note_step(self, time: float, step: float) -> None:
        """At this time the clock has been set forward."""
        if step >= _LEAST_STEP and not self.step:
            self.until = time
            self.step = step

    def true_time(self, time: float) -> float:
        return round(time + self.step, 3) if self.since <= time <= self.until else time

    def corrected(self, records: Sequence[TaskRecord], robot: int) -> Iterator[tuple[int, TaskRecord]]:
        for number, record in enumerate(records) if self.step else ():
            if record.robot != robot or record.started is None or record.finished is None or number in self._corrected:
                continue
            self._corrected.add(number)
            started, *visited, finished = map(self.true_time, (record.started, *record.visited, record.finished))
            changed = replace(record, started=started, visited=tuple(visited), finished=finished)
            if changed != record:
                yield number, replace(changed, version=record.version + 1)
