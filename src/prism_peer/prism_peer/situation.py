"""The facts from which a robot's errands are decided."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from prism_planner.prism.messages import Progress
from prism_planner.prism.orders import Order


class Situation(NamedTuple):
    order: Order | None  # the dispatcher's
    progress: Progress
    avoid: Collection[int]  # the cells on which the robot should not rest
    permit_age: float
    permit_left: float
    next_stops: Sequence[int] = ()  # of its next task, if it has finished one since it was in touch
    hideouts: Sequence[int] = ()  # where the robots may be that it must find
    is_work_over: bool = False
    is_loaded: bool = False
