"""Measures how much of a run was held up by a lack of chargers. It uses only what a run file has.

Idea: look at the run at evenly spaced moments. A moment counts if every charger is taken, a task waits that could be
picked up, and a robot with little charge stands elsewhere with no load.
"""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterator, Mapping, Sequence

from prism_common.model.geometry import Point
from prism_common.model.mission import Mission
from prism_common.model.task_record import TaskRecord
from prism_recording.battery_levels import Level, level_at

_MOMENTS = 200
_ON_CELL = 0.5  # cells
_ON_DOCK = 2.0  # cells; a robot this near a charger is on its dock if its level rises
_STILL = 0.25  # cells in a step


def shortage_share(
    mission: Mission,
    records: Sequence[TaskRecord],
    batteries: Mapping[int, Sequence[Level]],
    place_at: Callable[[int, float], Point | None],
    step_length: float,
) -> float:
    """The share of the time for which batteries were recorded. `place_at` gives a robot's place in cells."""
    if not (batteries and mission.chargers):
        return 0.0
    chargers = [mission.grid.point(charger.cell) for charger in mission.chargers]
    waits = _Spans(list(_waits(mission, records, step_length)))
    loads = list(map(_Spans, loads_by_robot(records, len(mission.robots))))

    def has_queue(time: float) -> bool:
        taken: set[Point] = set()
        is_anyone_waiting = False
        for robot, rows in batteries.items():
            place, next_place = (place_at(robot, moment) for moment in (time, time + step_length))
            level, next_level = (level_at(rows, moment) for moment in (time, time + step_length))
            if place is None or next_place is None or level is None or next_level is None:
                continue
            distance, nearest = min((math.dist(place, charger), charger) for charger in chargers)
            if distance < (_ON_DOCK if next_level > level else _ON_CELL):
                taken.add(nearest)
            elif level < mission.battery.half and math.dist(place, next_place) < _STILL:
                is_anyone_waiting |= not loads[robot].holds(time)
        return is_anyone_waiting and len(taken) == len(chargers)

    end = max(rows[-1][0] for rows in batteries.values())
    moments = (end * (count + 0.5) / _MOMENTS for count in range(_MOMENTS))
    return sum(waits.holds(time) and has_queue(time) for time in moments) / _MOMENTS


class _Spans:
    def __init__(self, spans: Sequence[tuple[float, float]]) -> None:
        self._starts = sorted(start for start, _ in spans)
        self._ends = sorted(end for _, end in spans)

    def holds(self, time: float) -> bool:
        return bisect_right(self._starts, time) > bisect_right(self._ends, time)


def _waits(mission: Mission, records: Sequence[TaskRecord], step_length: float) -> Iterator[tuple[float, float]]:
    """For each task, the span from when it could have been picked up until it was picked up."""
    for task, record in zip(mission.tasks, records, strict=True):
        earlier = (records[other].finished for other in task.after if not records[other].cancelled)
        since = max((task.release * step_length, *map(_or_never, earlier)))
        if since < (until := _or_never(record.started)) and not record.cancelled:
            yield since, until


def loads_by_robot(records: Sequence[TaskRecord], robots: int) -> list[list[tuple[float, float]]]:
    """For each robot, the spans of time in which it carried a task."""
    loads: list[list[tuple[float, float]]] = [[] for _ in range(robots)]
    for record in records:
        if record.robot is not None and record.started is not None and not record.cancelled:
            loads[record.robot].append((record.started, _or_never(record.finished)))
    return loads


def _or_never(time: float | None) -> float:
    return math.inf if time is None else time
