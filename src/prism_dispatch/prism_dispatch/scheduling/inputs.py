"""The inputs and outputs of the scheduler's kernel. Times count steps, and battery levels go from 0 to 1."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from prism_common.model.kernel import quick

NONE = -1


class Pace(NamedTuple):
    """The steps that one robot needs."""

    move: float = 1.0
    stop: float = 0.0  # to brake, turn and start again
    dock: float = 0.0  # to get onto a dock, or off it


@quick
class Job(NamedTuple):
    """A task, as the scheduler needs it."""

    task: int
    stops: Sequence[int]
    dwells: Sequence[float] = ()  # for each stop, the longest that the robot stands there
    release: float = 0.0
    deadline: float | None = None
    weight: int = 0  # the cost of each step until it is finished. A step of a robot's work costs 4.
    owner: int = NONE  # the only robot that may do it
    after: Sequence[int] = ()  # Tasks that the scheduler does not know count as over.


@quick
class Start(NamedTuple):
    """The state from which a robot's schedule begins."""

    cell: int
    carried: int = NONE
    stop: int = 0  # the stop of the carried task at which the robot stands, or to which it is driving
    stand: float | None = None  # how much longer it stands at that stop
    delay: float = 0.0  # by which its next trip is expected to be late
    rest: int = 0  # the steps that ending its rest would add to the sum of costs


class Power(NamedTuple):
    """One robot's battery."""

    level: float
    least: float  # Below this level, the robot picks nothing up.
    drain: float  # in a step of driving
    gain: float  # in a step on a charger
    charger: int = NONE  # the cell at which it is this robot's turn
    barred: Collection[int] = ()  # the chargers that it cannot use now
    is_low: bool = False  # as of the last revision
    is_waiting: bool = False  # The robot waits for an unknown time, and may charge meanwhile.


@quick
class Outlook(NamedTuple):
    """What a robot's schedule begins with, and when it ends."""

    task: int  # the next task that the robot picks up
    next_task: int
    departure: float  # when it sets off for that task
    end: float
    charger: int  # the cell at which it is its turn now
    need: float  # the level that the robot must reach before it goes on; 0 if it has enough
    is_stuck: bool  # No charge could take it through that task.
