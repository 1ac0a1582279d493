"""What became of each task, and at each of its stops."""

from collections.abc import Iterator
from itertools import zip_longest
from typing import NamedTuple

from prism_recording.run_file import Run
from prism_tools.report.series import Series

NOT_CONFIRMED = "not confirmed"


class StopRow(NamedTuple):
    cell: int
    place: str
    arrived: float | None
    dwell: float
    confirmation: str  # empty if the stop needs none


class TaskRow(NamedTuple):
    id: int
    name: str
    start: str
    goal: str
    robot: str
    released: float
    waited: float | None  # up to the run's end, if it was never begun
    started: float | None
    finished: float | None
    state: str
    stops: list[StopRow]
    deadline: float | None
    has_missed_deadline: bool
    late: float | None  # by how much, if it was finished

    @property
    def unconfirmed(self) -> int:
        return sum(stop.confirmation == NOT_CONFIRMED for stop in self.stops)

    @property
    def urgency(self) -> int:
        """Lowest for the tasks that a reader should see first."""
        if self.state not in ("finished", "cancelled"):
            return 0
        return 1 if self.has_missed_deadline or self.unconfirmed else 2


def task_rows(series: Series) -> Iterator[TaskRow]:
    run = series.run
    label = series.run.mission.floor.label
    missed = series.run.missed_deadlines
    for number, (task, record) in enumerate(zip(run.mission.tasks, run.tasks, strict=True)):
        released = task.release * run.step_length
        waited = (series.duration if record.started is None else record.started) - released
        if record.cancelled or record.finished is not None:
            state = "cancelled" if record.cancelled else "finished"
        else:
            state = "not delivered" if record.started is not None else "never begun" if waited >= 0 else "not released"
        is_known = record.started is not None or state == "never begun"
        yield TaskRow(
            number,
            task.name,
            label(task.start),
            label(task.goal),
            "" if record.robot is None else run.mission.robots[record.robot].name,
            released,
            round(max(0, waited), 3) if is_known else None,
            record.started,
            record.finished,
            state,
            list(_stop_rows(run, number)),
            run.deadline_of(number),
            number in missed,
            missed.get(number),
        )


def _stop_rows(run: Run, number: int) -> Iterator[StopRow]:
    task = run.mission.tasks[number]
    record = run.tasks[number]
    visited = [time for _, time in zip_longest(task.via, record.visited[: len(task.via)])]
    arrivals = [record.started, *visited, record.finished]
    for stop, (cell, arrived) in enumerate(zip(task.stops, arrivals, strict=True)):
        dwell = task.dwell_at(stop)
        confirmation = ""
        if dwell.confirm:
            # The record has no time for a confirmation. A robot that has gone on without a time-out has had one.
            has_gone_on = record.finished is not None or any(time is not None for time in arrivals[stop + 1 :])
            confirmation = (
                NOT_CONFIRMED if stop in record.unconfirmed else "confirmed" if has_gone_on else "needs a confirmation"
            )
        place = run.mission.floor.label(cell)
        yield StopRow(cell, place, arrived, round(dwell.steps * run.step_length, 3), confirmation)
