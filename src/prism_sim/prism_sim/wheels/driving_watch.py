"""Judges how robots drive, by their true poses: the speed at each moment, and the exact stops of a fitted floor."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

from prism_common.model.conditions import Conditions
from prism_common.model.mission import Mission, Task
from prism_common.model.motion import wrap
from prism_recording.run_file import Sample
from prism_recording.tracks import between
from prism_sim.wheels.kernel import SimulatedRobot
from prism_sim.wheels.load_watch import Visit

_STOP_METRES, _STOP_RADIANS = 0.03, math.radians(5)
_EXACT_NOISE = 0.001  # metres, as for motion capture. The two tolerances above grow with any further noise.


class DrivingWatch:
    def __init__(self, mission: Mission, conditions: Conditions, lateness: float) -> None:
        """A robot may believe in its arrival `lateness` seconds too early or too late."""
        self._mission = mission
        self._lateness = lateness
        self._error = 4 * (max(0.0, conditions.pose_noise - _EXACT_NOISE) + conditions.pose_drift)
        self._visits: list[tuple[int, Task, Visit]] = []

    def broken_limit(self, robot: SimulatedRobot) -> float | None:
        """Returns the cell's speed limit if the robot breaks it now. A base that is docking is exempt."""
        floor = self._mission.floor
        grid = self._mission.grid
        if not grid.speeds or not robot.base.is_moving or robot.moves_by_itself:
            return None
        cell = grid.cell_at(floor.in_cells(robot.base.pose[:2]))
        limit = math.inf if cell is None else grid.speeds.get(cell, math.inf)
        return limit if robot.base.speed > limit + 1e-3 else None

    def note_visit(self, number: int, task: Task, visit: Visit) -> None:
        if self._mission.floor.is_fitted:
            self._visits.append((number, task, visit))

    def missed_stops(self, tracks: Sequence[Sequence[Sample]]) -> Iterator[str]:
        floor = self._mission.floor
        for number, task, (robot, stop, time) in self._visits:
            point = floor.centre(task.stops[stop])
            heading = task.dwell_at(stop).heading
            samples = between(tracks[robot], time - self._lateness, time + self._lateness)
            if min((math.dist(own[1:3], point) for own in samples), default=math.inf) > floor.cell_size / 2:
                continue  # `LoadWatch` reports a robot that was never there.
            if heading is not None:  # A robot that only turns through the heading does not count.
                samples = [own for own, later in pairwise(samples) if own[3] == later[3]]
            near = [own for own in samples if math.dist(own[1:3], point) <= _STOP_METRES + self._error]
            turns = (0.0 if heading is None else abs(wrap(own[3] - heading)) for own in near)
            if min(turns, default=math.inf) > _STOP_RADIANS + 2 * self._error:
                yield f"{self._mission.names[robot]} is not exact on stop {stop} of task {number}"
