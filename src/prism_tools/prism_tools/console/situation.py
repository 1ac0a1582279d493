"""The fleet at one moment, as the station has published it. The console's words are worked out from this."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from typing import NamedTuple

from prism_common.model.mission import Mission
from prism_common.model.troubles import Code, trouble_of
from prism_dispatch.ending import WAITING_FOR_TASKS
from prism_dispatch.robot_states import OUT_OF_EARSHOT

_DOCKING = Code.DOCKING, Code.DOCKED, Code.UNDOCKING
_PASSING = (*_DOCKING, Code.PROBING, Code.LISTENING, Code.FEW_POSES)  # These faults end by themselves.


class Duty(Enum):
    """Whether a robot can take a task. Each value completes the sentence "tb0 is ..."."""

    FREE = "free"
    BUSY = "busy"
    CHARGING = "charging"
    LOW = "waiting for a charger"
    STARTING = "getting ready"
    UNHEARD = "out of earshot"
    PAUSED = "paused"
    NO_CHARGER = "low on charge, with no charger"
    FLAT = "out of charge"
    BROKEN = "out of service"
    REMOVED = "off the floor"

    @property
    def is_down(self) -> bool:
        """Whether its body is on the floor, and cannot move."""
        return self in (Duty.FLAT, Duty.BROKEN)

    @property
    def needs_person(self) -> bool:
        return self in _REMEDIES

    def remedy(self, names: str) -> str:
        return _REMEDIES[self].format(names)


_REMEDIES = {
    Duty.PAUSED: "resume {}",
    **dict.fromkeys((Duty.NO_CHARGER, Duty.FLAT), "charge or swap the battery of {}"),
    Duty.BROKEN: "restart {}",
    Duty.REMOVED: "put {} back on the floor",
}
_DUTIES = {
    "idle": Duty.FREE,
    "paused": Duty.PAUSED,
    OUT_OF_EARSHOT: Duty.UNHEARD,
    **dict.fromkeys(("to_charger", "charging", "docked"), Duty.CHARGING),
}


class RobotNews(NamedTuple):
    state: str = "idle"  # as docs/working-day.md lists them
    task: int | None = None  # that it carries
    battery: float | None = None
    trouble: str = ""
    body: tuple[int, ...] | None = None  # the cells that it covers; None until the tracker has said
    fetches: int | None = None  # the task to whose start it drives
    rests_on: int | None = None  # the cell on which it is to wait
    stop: int = 1  # of its task: the one at which it stands, or to which it is on its way
    seconds_left: float | None = None  # for a confirmation
    last_heard: str = ""  # in words, if it is out of earshot
    is_removed: bool = False  # The tracker has neither a body nor a pose for it.

    @property
    def code(self) -> Code | None:
        return (trouble := trouble_of(self.trouble)) and trouble.code


@dataclass(frozen=True)
class Situation:
    mission: Mission
    robots: Sequence[RobotNews]
    seconds: float = 0.0  # since the mission began
    closed: frozenset[int] = frozenset()
    obstacles: frozenset[int] = frozenset()  # the cells that some robot knows to be blocked
    reason: str = ""  # the dispatcher's
    has_begun: bool = True
    has_ended: bool = False
    is_stopped: bool = False

    @cached_property
    def duties(self) -> list[Duty]:
        return list(map(self._duty, self.robots))

    @cached_property
    def notices(self) -> dict[int | None, list[str]]:
        """What the dispatcher says, by the task that it is about."""
        notices: dict[int | None, list[str]] = {}
        if self.has_begun and not self.has_ended:
            for words in self.reason.split("; "):
                if words not in ("", WAITING_FOR_TASKS):
                    found = re.search(r"\btask (\d{1,9})\b", words)
                    notices.setdefault(found and int(found[1]), []).append(words)
        return notices

    def _duty(self, robot: RobotNews) -> Duty:
        if robot.is_removed:
            return Duty.REMOVED
        if robot.state == "out_of_service":
            if robot.code in _DOCKING:
                return Duty.CHARGING
            if robot.code is Code.FLAT_BATTERY:
                return Duty.FLAT
            return Duty.STARTING if robot.code in _PASSING or not self.has_begun else Duty.BROKEN
        if robot.state == "low":
            return Duty.LOW if self.mission.chargers else Duty.NO_CHARGER
        return _DUTIES.get(robot.state, Duty.BUSY)
