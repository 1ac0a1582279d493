"""The script of one scenario of the fault search: its faults, its operator's requests, and their times.

A mission's events have fixed times, so they seldom hit a pick-up or a dwell. A script's entries wait for a cue instead.
"""

from enum import Enum
from typing import NamedTuple

from prism_common.model.events import Event
from prism_common.model.mission import Mission, Task
from prism_sim.simulation import Options


class Moment(Enum):
    START = "the mission begins"
    APPROACH = "a robot comes near stop {stop} of task {task}"
    ARRIVAL = "a robot reaches stop {stop} of task {task}"
    CHARGING = "a robot that needs charge stands on a charger"


class Cue(NamedTuple):
    moment: Moment
    delay: float  # seconds after that moment
    task: int = 0
    stop: int = 0  # from 0 for the start


class Fault(NamedTuple):
    events: tuple[Event, ...]  # Their steps count from the cue. Those that name a robot go to the cue's robot.


class Pause(NamedTuple):
    seconds: float  # until the cue's robot is resumed


class Close(NamedTuple):
    cell: int
    seconds: float  # until it is opened


class Cancel(NamedTuple):
    task: int


class Confirm(NamedTuple):
    """Confirms the stop that the cue names."""


class Submit(NamedTuple):
    task: Task  # Its name is unique.
    lost_reply: str = ""  # The dispatcher dies "while" or "after" it saves the task, and the request is repeated.


class Entry(NamedTuple):
    cue: Cue
    action: Fault | Pause | Close | Cancel | Confirm | Submit
    robot: int = 0  # stands in for the cue's robot, if the cue has none


class Scenario(NamedTuple):
    mission: Mission
    options: Options
    script: tuple[Entry, ...] = ()
