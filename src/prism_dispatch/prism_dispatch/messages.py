"""The state of the mission, which the dispatcher publishes."""

from collections.abc import Sequence
from typing import NamedTuple

from prism_common.model.mission import Task
from prism_common.model.task_record import TaskRecord
from prism_planner.messages import Effort

RUNNING = "running"


class MissionState(NamedTuple):
    """Times are on the station's clock. The lists may be the dispatcher's own, which go on changing."""

    time: float
    began: float
    status: str  # RUNNING, or how it ended
    reason: str
    tasks: Sequence[Task]
    records: Sequence[TaskRecord]
    effort: Effort
