"""When a robot must have been on each stop, according to the task's record. The check compares this with its track."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from prism_recording.run_file import Run


@dataclass
class OperatorLog:
    """What a simulation knows and a run file does not hold, such as the operator's actions. Times are the run's."""

    stopped: list[tuple[float, float]] = field(default_factory=list)  # each stop of the fleet, and its resume
    confirmed: defaultdict[int, list[float]] = field(default_factory=lambda: defaultdict(list))  # by task
    # Seconds by which a recorded time may be early, and late. Robots that drive alone go by clocks of their own.
    time_error: tuple[float, float] = (0.0, 0.0)


class Stay(NamedTuple):
    stop: int  # from 0 for the start
    cell: int
    since: float
    until: float
    lacks_confirmation: bool = False  # The record has it as confirmed, and the operator did not confirm it.


def stays(run: Run, number: int, log: OperatorLog | None = None) -> Iterator[Stay]:
    """A stay for each stop that the task has reached. The last stay of an unfinished task may have been cut short."""
    task = run.mission.tasks[number]
    record = run.tasks[number]
    times = [time for time in (record.started, *record.visited, record.finished) if time is not None]
    confirmations = iter(log.confirmed.get(number, ()) if log else ())
    for stop, (cell, since) in enumerate(zip(task.stops, times, strict=False)):
        if record.finished is None and stop == len(times) - 1 and stop not in record.unconfirmed:
            yield Stay(stop, cell, since, since)
            continue
        dwell = task.dwell_at(stop)
        waits_until = since
        lacks_confirmation = False
        if dwell.confirm:
            waits_until = _deadline(since, dwell.confirm * run.step_length, log)
            if stop not in record.unconfirmed:
                confirmed_at = next(confirmations, math.inf if log else since)
                lacks_confirmation = confirmed_at == math.inf
                waits_until = since if lacks_confirmation else min(waits_until, confirmed_at)
        yield Stay(stop, cell, since, max(since + dwell.steps * run.step_length, waits_until), lacks_confirmation)


def _deadline(since: float, length: float, log: OperatorLog | None) -> float:
    """The wait for a confirmation does not run out while the fleet is stopped."""
    deadline = since + length
    for stopped_at, resumed_at in log.stopped if log else ():
        if stopped_at < deadline and resumed_at > since:
            deadline += resumed_at - max(stopped_at, since)
    return deadline
