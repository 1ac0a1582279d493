"""The status that a robot on wheels sends to the dispatcher."""

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from prism_common.model.kernel import quick
from prism_common.model.troubles import Trouble
from prism_planner.prism.messages import Progress
from prism_planner.tasks.messages import Battery, TaskReport


@dataclass
class Effort:
    """Processor time spent on planning."""

    planning_seconds: float = 0.0
    slowest_replan_seconds: float = 0.0
    replans: int = 0


class Service(IntEnum):
    IN_SERVICE = 0
    OUT_OF_SERVICE = 1
    PROBING = 2  # It is out of its network, and may turn on the spot to test itself.
    LOCATING = 3  # It has no cell yet.
    DOCKED = 4  # It is on its dock, or drives on or off it.


@quick
class RobotStatus(NamedTuple):
    run: int
    serial: int  # of the newest orders that it has
    progress: Progress  # counts only while it is in service
    tasks: TaskReport = TaskReport()
    service: Service = Service.IN_SERVICE
    trouble: Trouble | None = None  # why it is not in service
    battery: Battery | None = None
    is_stopped: bool = False
    effort: Effort = Effort()  # spent as a leader
