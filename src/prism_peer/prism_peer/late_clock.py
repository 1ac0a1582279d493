"""Corrects the times that a robot recorded while its mission clock was behind.

Idea: a small computer's clock starts again at each boot. A robot that hears nobody after a boot goes on from the last
time that it saved, so its mission clock is behind. A robot that first learns the time from such a robot is behind too.
When either hears a clock that is ahead, the step between the two clocks is the error.
Guarantee: only times change, and only in this robot's own track and in the records of tasks that it has finished.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from prism_common.model.task_record import TaskRecord

_LEAST_STEP = 0.5  # seconds; a smaller one is not worth a new version
_MOST_DRIFT = 0.002  # seconds per second between two robots' clocks


class ClockSetting(NamedTuple):
    """When the mission clock was set to a time that may be behind."""

    time: float  # All that the robot recorded before is earlier than this.
    first_piece: int = 0  # of the robot's track, after the setting
    is_boot: bool = False  # If not, the time came from another robot.


class LateClock:
    """Times count from the mission's start."""

    def __init__(self, setting: ClockSetting) -> None:
        self.setting = setting
        self._until = setting.time  # by the clock that was behind
        self.step = 0.0
        self._corrected: set[int] = set()

    def note_step(self, time: float, step: float) -> None:
        """At this time the clock has been set forward."""
        # Another robot's time is usually right, so a step that drift can explain must not move the earlier records.
        drift = 0.0 if self.setting.is_boot else _MOST_DRIFT * (time - self.setting.time)
        if step >= _LEAST_STEP + drift and not self.step:
            self._until = time
            self.step = step

    def true_time(self, time: float) -> float:
        return round(time + self.step, 3) if self.setting.time <= time <= self._until else time

    def corrected(self, records: Sequence[TaskRecord], robot: int) -> Iterator[tuple[int, TaskRecord]]:
        for number, record in enumerate(records) if self.step else ():
            if record.robot != robot or record.started is None or record.finished is None or number in self._corrected:
                continue
            self._corrected.add(number)
            started, *visited, finished = map(self.true_time, (record.started, *record.visited, record.finished))
            changed = replace(record, started=started, visited=tuple(visited), finished=finished)
            if changed != record:
                yield number, replace(changed, version=record.version + 1)
