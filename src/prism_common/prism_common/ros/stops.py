"""Converts between a task and its prism_msgs/Stop messages. It imports no ROS, and takes any similar objects."""

import math
from collections.abc import Sequence
from typing import Any

from prism_common.model.floor import Floor
from prism_common.model.grid import Grid
from prism_common.model.limits import MAX_DURATION, MAX_PRIORITY, MAX_VIA
from prism_common.model.mission import NO_DWELL, STEP_SECONDS, Dwell, Task


def stop_fields(task: Task, grid: Grid) -> list[dict[str, Any]]:
    return [
        {
            "cell": list(grid.xy(cell)),
            "dwell": float(dwell.steps * STEP_SECONDS),
            "confirm": float(dwell.confirm * STEP_SECONDS),
            "heading": [] if dwell.heading is None else [float(dwell.heading)],
        }
        for cell, dwell in zip(task.stops, map(task.dwell_at, range(len(task.stops))), strict=True)
    ]


def task_of(stops: Sequence[Any], priority: int, floor: Floor) -> Task:
    """Raises ValueError, with the cause, if the stops or the priority are invalid."""
    if not 2 <= len(stops) <= MAX_VIA + 2:
        raise ValueError(f"a task has from 2 to {MAX_VIA + 2} stops, not {len(stops)}")
    if priority > MAX_PRIORITY:
        raise ValueError(f"the priority is more than the limit of {MAX_PRIORITY}")
    cells, dwells = [], []
    for number, stop in enumerate(stops):
        name, (x, y) = {0: "the start", len(stops) - 1: "the goal"}.get(number, f"stop {number}"), map(int, stop.cell)
        if reason := floor.why_not_free(x, y):
            raise ValueError(f"{name} {reason}")
        if not all(0 <= seconds <= MAX_DURATION for seconds in (stop.dwell, stop.confirm)):
            raise ValueError(f"the dwell and confirm of {name} must be from 0 to {MAX_DURATION} s")
        if not all(abs(heading) <= math.tau for heading in stop.heading):
            raise ValueError(f"the heading of {name} is more than a full turn; it is in radians")
        cells.append(floor.grid.cell(x, y))
        heading = next(map(float, stop.heading), None)
        dwells.append(Dwell(float(stop.dwell) / STEP_SECONDS, float(stop.confirm) / STEP_SECONDS, heading))
    own = () if set(dwells) == {NO_DWELL} else tuple(dwells)
    return Task(cells[0], cells[-1], via=tuple(cells[1:-1]), dwells=own, priority=int(priority))
