"""Finds where a robot drove into a simulated box or person."""

from collections.abc import Iterator

import numpy as np

from prism_common.model.obstacles import ObstacleTrack
from prism_recording.run_file import Run
from prism_recording.tracks import windows

_LEAST_DEPTH = 0.01  # metres. A robot that drives straight on is narrower than its swept disc by more than this.
_LEAST_SPEED = 0.01  # m/s


def collisions_with_obstacles(run: Run, tolerance: float) -> Iterator[str]:
    """For each robot and each obstacle, the first collision."""
    for obstacle in run.obstacles:
        what = "a person" if obstacle.shape.is_round else "a box"
        for robot, name in enumerate(run.mission.names if obstacle.samples else ()):
            if run.paths is not None and (step := _first_step(run, robot, obstacle)) is not None:
                yield f"step {step}: {name} is on the cell of {what}"
            if run.tracks is not None and (time := _first_time(run, robot, obstacle, tolerance)) is not None:
                yield f"{time:.1f} s: {name} drives into {what}"


def _places(obstacle: ObstacleTrack, times: list[float]) -> Iterator[tuple[float, float]]:
    t, x, y = np.array(obstacle.samples).T
    return zip(np.interp(times, t, x).tolist(), np.interp(times, t, y).tolist(), strict=True)


def _first_step(run: Run, robot: int, obstacle: ObstacleTrack) -> int | None:
    """The first step at which the robot is where the obstacle is, or where the obstacle was one step earlier."""
    path = (run.paths or ())[robot]
    point = run.mission.grid.point
    steps = range(int(obstacle.samples[0][0]), int(obstacle.samples[-1][0]) + 1)
    for step, place in zip(steps, _places(obstacle, list(steps)), strict=True):
        for later in (step, step + 1):
            if run.is_present(robot, later) and obstacle.shape.covers(place, point(path[min(later, len(path) - 1)])):
                return later
    return None


def _first_time(run: Run, robot: int, obstacle: ObstacleTrack, tolerance: float) -> float | None:
    floor = run.mission.floor
    shape, samples = obstacle
    least = run.mission.robots[robot].model.radius - _LEAST_DEPTH - tolerance
    for (window,) in windows([(run.tracks or ())[robot]]):
        track = [sample for sample in window if samples[0][0] <= sample[0] <= samples[-1][0]]
        for before, after, place in zip(track, track[1:], _places(obstacle, [s[0] for s in track[1:]]), strict=False):
            gap = shape.distance(place, floor.in_cells(after[1:3])) * floor.cell_size
            if gap < least:
                approach = shape.distance(place, floor.in_cells(before[1:3])) * floor.cell_size - gap
                if approach > _LEAST_SPEED * (after[0] - before[0]) + tolerance / 2:
                    return after[0]
    return None
