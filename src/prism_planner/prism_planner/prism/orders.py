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
    """The part of an order that a leader needs for planning."""

    leg: Leg
    task: int
    goal: int
    hold: Hold
    required: bool = False  # With any allocation, the mission can finish only if the robot reaches this goal.


@dataclass(frozen=True)
class GoTo:
    """An order to go to one stop of a task."""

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
    """An order to go to a charger, and to stand there until the next order."""

    goal: int
    heading: float | None = None
    stand: ClassVar[int] = UNTIL_TOLD

    @property
    def objective(self) -> Objective:
        return Objective(Leg.REST, NO_TASK, self.goal, Hold.STAY)


@dataclass(frozen=True)
class Rest:
    """An order to wait for work on a cell. A resting robot makes way for others."""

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
    """The objective of resting on this cell if possible, while making way for others."""
    return Objective(Leg.REST, task, cell, Hold.PREFER)


def same_leg(a: Order | None, b: Order | None) -> bool:
    """Whether both orders lead to one goal for one purpose. Reaching that goal then counts for either order."""
    if isinstance(a, GoTo) and isinstance(b, GoTo):
        return (a.task, a.stop, a.goal) == (b.task, b.stop, b.goal)
    return a is not None and b is not None and type(a) is type(b) and a.goal == b.goal
