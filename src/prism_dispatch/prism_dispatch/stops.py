"""The order for each stop of a task, and when its robot may leave."""

import math

from prism_common.model.mission import NO_DWELL, Task
from prism_common.model.task_record import TaskRecord
from prism_planner.prism.messages import Leg, Order
from prism_planner.search.problem import Hold


def order_for(task: Task, number: int, stop: int) -> Order:
    dwell = task.dwell_at(stop)
    return Order(
        Leg.MISSION if stop else Leg.TRANSITION,
        number,
        task.stops[stop],
        Hold.VISIT,
        task.robot is not None,
        visited=max(0, stop - 1),
        stand=0 if dwell == NO_DWELL else max(1, math.ceil(max(dwell.steps, dwell.confirm))),
        heading=dwell.heading,
    )


def leaves_at(task: Task, record: TaskRecord, step_length: float) -> float:
    """For a task that is carried. Infinite while its robot is on its way."""
    if record.standing_since is None:
        return math.inf
    dwell = task.dwell_at(record.stop)
    steps = dwell.steps if record.is_confirmed else max(dwell.steps, dwell.confirm)
    return record.standing_since + steps * step_length if steps else -math.inf
