"""Where a robot is to go, and why: to a stop of a task, to a charger, or to rest."""

import math
from dataclasses import dataclass
from enum import IntEnum
from typing import ClassVar, NamedTuple

from prism_common.model.kernel import quick
from prism_common.model.mission import NO_DWELL, Task
from prism_planner.search.problem import Hold

NO_TASK = -1
UNTIL_TOLD = 1 << 20  # steps; a stand whose end is not known


class Leg(IntEnum):
    REST = 0
    TRANSITION = 1  # To a task's start. The task may still be given to another robot.
    MISSION = 2  # To its goal.


@quick
class Objective(NamedTuple):
    """As much of an order as a leader needs to plan for it."""

    leg: Leg
    task: int
    goal: int
    hold: Hold
    required: bool = False  # No allocation could finish the mission without this.


@dataclass(frozen=True)
class GoTo:
    """To one stop of a task."""

    task: int
    stop: int  # 0 is the start
    goal: int
    hold: Hold = Hold.VISIT
    required: bool = False
    stand: int = 0  # If not 0, the robot halts there, and expects to stand for at most this many steps.
    heading: float | None = None  # to turn to there, in the `map` frame

    @property
    def objective(self) -> Objective:
        return Objective(Leg.MISSION if self.stop else Leg.TRANSITION, self.task, self.goal, self.hold, self.required)


@dataclass(frozen=True)
class Charge:
    """To a charger, on which the robot stands until it has another order."""

    goal: int
    heading: float | None = None
    stand: ClassVar[int] = UNTIL_TOLD

    @property
    def objective(self) -> Objective:
        return Objective(Leg.REST, NO_TASK, self.goal, Hold.STAY)


@dataclass(frozen=True)
class Rest:
    """To a cell on which the robot waits for work. It makes way for others."""

    goal: int
    hold: Hold = Hold.PREFER
    required: bool = False
    stand: ClassVar[int] = 0
    heading: ClassVar[None] = None

    @property
    def objective(self) -> Objective:
        return Objective(Leg.REST, NO_TASK, self.goal, self.hold, self.required)


Order = GoTo | Charge | Rest


def go_to(task: Task, number: int, stop: int) -> GoTo:
    dwell = task.dwell_at(stop)
    stand = 0 if dwell == NO_DWELL else max(1, math.ceil(dwell.longest))
    return GoTo(number, stop, task.stops[stop], Hold.VISIT, task.robot is not None, stand, dwell.heading)


def rest_at(cell: int, task: int = NO_TASK) -> Objective:
    """To rest on this cell if possible, and to make way for others."""
    return Objective(Leg.REST, task, cell, Hold.PREFER)


def same_leg(a: Order | None, b: Order | None) -> bool:
    """Whether both lead to one goal for one purpose. Reaching it then counts for either."""
    if isinstance(a, GoTo) and isinstance(b, GoTo):
        return (a.task, a.stop, a.goal) == (b.task, b.stop, b.goal)
    return a is not None and b is not None and type(a) is type(b) and a.goal == b.goal
