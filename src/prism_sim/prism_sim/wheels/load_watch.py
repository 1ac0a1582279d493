"""Follows each task's load as a load handler on the robot would see it, without the dispatcher's records.

Idea: a robot handles a load when it believes that it has reached a stop of the task, and is truly there. A robot that
only drives over the cell handles nothing.
Guarantee: a task is reported unless one robot visits its start, each via and its goal, once each and in order. There
are two exceptions. A stop may begin again if the robot has not left it, or was lifted during its dwell. Another robot
may begin a task again if the first robot has left the floor with the load.
"""

import math
from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple

from prism_common.model.geometry import nearest_cell
from prism_common.model.mission import Mission, Task
from prism_recording.run_file import Sample

_ON_CELL = 0.5  # cells from the centre


class Visit(NamedTuple):
    robot: int
    stop: int  # from 0 for the start
    time: float  # on the clock of the tracks


class LoadWatch:
    def __init__(self, mission: Mission, lateness: float) -> None:
        """A robot may learn `lateness` seconds late where it is."""
        self.last_visits = {n: Visit(task.robot or 0, 0, 0.0) for n, task in enumerate(mission.tasks) if task.begun}
        self._mission = mission
        self._lateness = lateness

    def handle(self, number: int, task: Task, visit: Visit, tracks: Sequence[Sequence[Sample]]) -> str:
        """Call it when a robot believes that it has reached a stop. Returns what is wrong with that, if anything."""
        recent = _since(tracks[visit.robot], visit.time - self._lateness)
        if not any(self._is_on(sample, task.stops[visit.stop]) for sample in recent):
            return ""
        last = self.last_visits.get(number)
        self.last_visits[number] = visit
        name = self._mission.robots[visit.robot].name
        if last is not None and last.robot == visit.robot:
            if visit.stop == last.stop and self._may_begin_again(task, last, tracks[visit.robot]):
                return ""
            if visit.stop <= last.stop:
                return f"task {number} is done twice: {name} is back at its stop {visit.stop}"
            expected = last.stop + 1
        elif last is not None and not self._is_handed_on(task, last, tracks[last.robot]):
            return f"task {number} is done twice: by {self._mission.robots[last.robot].name}, and by {name}"
        else:
            expected = 0
        return "" if visit.stop == expected else f"task {number} skips its stop {expected}, with {name}"

    def deliverer(self, number: int, task: Task) -> int | None:
        """The robot that has reached the goal. It may still have to dwell there."""
        last = self.last_visits.get(number)
        return last.robot if last is not None and last.stop == len(task.stops) - 1 else None

    def is_delivered(self, number: int, task: Task) -> bool:
        """Whether the delivery is certain: the robot has reached a goal that has no dwell and no confirmation."""
        return self.deliverer(number, task) is not None and not _takes_time(task, len(task.stops) - 1)

    def _may_begin_again(self, task: Task, last: Visit, track: Sequence[Sample]) -> bool:
        cell = task.stops[last.stop]
        away = next((sample for sample in _since(track, last.time) if not self._is_on(sample, cell)), None)
        return away is None or (_takes_time(task, last.stop) and self._is_lifted(away))

    def _is_handed_on(self, task: Task, last: Visit, track: Sequence[Sample]) -> bool:
        has_load = last.stop < len(task.stops) - 1 or _takes_time(task, last.stop)
        return has_load and self._is_lifted(track[-1])

    def _is_on(self, sample: Sample, cell: int) -> bool:
        floor = self._mission.floor
        return math.dist(sample[1:3], floor.centre(cell)) <= _ON_CELL * floor.cell_size

    def _is_lifted(self, sample: Sample) -> bool:
        """The lab holds a robot beside the map while it is carried, and once it has left."""
        floor = self._mission.floor
        return not floor.grid.contains(*nearest_cell(floor.in_cells(sample[1:3])))


def _takes_time(task: Task, stop: int) -> bool:
    dwell = task.dwell_at(stop)
    return bool(dwell.steps or dwell.confirm)


def _since(track: Sequence[Sample], time: float) -> Sequence[Sample]:
    return track[bisect_left(track, (time,)) :]
