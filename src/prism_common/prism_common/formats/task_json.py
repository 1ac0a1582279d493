"""Tasks and their records as JSON, for the dispatcher's journal and a robot's own log. It also checks them."""

import math
from collections.abc import Sequence
from typing import Any

from prism_common.model.mission import Dwell, Mission, Task
from prism_common.model.task_record import STATION, Entry, Owner, TaskRecord

# What reading JSON of the wrong shape can raise.
NONSENSE = ValueError, TypeError, LookupError, AttributeError, OverflowError, RecursionError
_GREATEST = 1 << 31  # of counters and of times, which must fit in a message


def as_json(value: Task | TaskRecord) -> dict[str, Any]:
    """Fields that have their default values are left out."""
    return {key: own for key, own in vars(value).items() if own != getattr(type(value), key, None)}


def task_from_json(data: dict[str, Any]) -> Task:
    return Task(**_with_tuples(data | {"dwells": list(map(Dwell._make, data.get("dwells", ())))}))


def record_from_json(data: dict[str, Any]) -> TaskRecord:
    owners = {key: owner_from_json(data[key]) for key in ("owner", "giver") if key in data}
    return TaskRecord(**_with_tuples(data | owners))


def owner_from_json(data: Sequence[Any]) -> Owner:
    robot, disk, is_peer = Owner(*data)
    return Owner(int(robot), int(disk) % 2**63, bool(is_peer))


def check_entry(entry: Entry, mission: Mission) -> Entry:
    """Checks an entry from a file or a message. Raises ValueError, with the cause, if it does not fit the mission."""
    (number, task, record), free, robots = entry, mission.grid.free, range(len(mission.robots))
    if not all(0 <= cell < len(free) and free[cell] for cell in task.stops):
        raise ValueError(f"a stop of task {number} is not a free cell of the map")
    if len(task.dwells) not in (0, len(task.stops)) or any(not abs(d.heading or 0) <= math.tau for d in task.dwells):
        raise ValueError(f"the dwells of task {number} do not fit its stops")
    times = record.started, record.finished, record.standing_since, *record.visited
    counts = number, task.release, record.version, record.takeovers, *(part for d in task.dwells for part in d[:2])
    if not all(0 <= (value or 0) < _GREATEST for value in (*times, *counts, task.deadline, *task.after)):
        raise ValueError(f"a number of task {number} is out of range")
    if any(other == number or other >= max(number, len(mission.tasks)) for other in task.after):
        raise ValueError(f"task {number} waits for a task that cannot come before it")
    named = {task.robot, record.robot, record.owner.robot if record.owner.is_planner else None} - {None}
    owners = {record.owner.robot, (record.giver or STATION).robot} - {STATION.robot}
    is_allowed = len(named) <= 1 and all(robot in (task.robots or robots) for robot in named)
    if not is_allowed or not all(robot in robots for robot in (*named, *owners, *task.robots)):
        raise ValueError(f"task {number} names the wrong robot")
    is_stop = record.stop in range(len(task.stops) + record.is_over) and len(record.visited) <= len(task.via)
    if not is_stop or (record.robot is None and any(time is not None for time in times)):
        raise ValueError(f"task {number} is at a stage that it does not have")
    return entry


def _with_tuples(data: dict[str, Any]) -> dict[str, Any]:
    return {key: tuple(value) if isinstance(value, list) else value for key, value in data.items()}
