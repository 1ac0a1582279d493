"""The record of one task's progress. `ownership` has the rules for changing a record."""

from dataclasses import dataclass
from typing import NamedTuple

from prism_common.model.kernel import quick
from prism_common.model.mission import Task


class Owner(NamedTuple):
    """A machine with its disk. A robot with a blank disk is a new owner, as it cannot know what the old one wrote."""

    robot: int  # -1 for a station
    disk: int = 0
    is_peer: bool = False  # A robot's peer owns its work ahead, and hands each task to its planner.

    @property
    def is_planner(self) -> bool:
        return self.robot >= 0 and not self.is_peer


STATION = Owner(-1)


@dataclass(frozen=True)
class TaskRecord:
    """Times count from the mission's start."""

    robot: int | None = None  # the robot that has started the task
    started: float | None = None
    finished: float | None = None
    cancelled: bool = False
    visited: tuple[float, ...] = ()  # the time of arrival at each of the task's `via`
    unconfirmed: tuple[int, ...] = ()  # the stops, from 0 for the start, at which no confirmation came in time
    # While the task is carried:
    stop: int = 1  # the stop at which the robot stands, or to which it is driving
    standing_since: float | None = None
    is_confirmed: bool = False  # at this stop
    # Who may change the record, and which of two copies is the newer:
    owner: Owner = STATION
    version: int = 0
    takeovers: int = 0
    giver: Owner | None = None  # the owner that handed the task to a peer; it is cleared when the peer confirms

    @property
    def is_over(self) -> bool:
        return self.cancelled or self.finished is not None

    @property
    def is_standing(self) -> bool:
        return self.standing_since is not None and not self.is_over

    @property
    def holder(self) -> int | None:
        """The robot that carries the task, or owns it and is about to pick it up."""
        if self.is_over:
            return None
        return self.owner.robot if self.owner.is_planner else self.robot

    @property
    def present_stop(self) -> int:
        return 0 if self.robot is None else self.stop


@quick
class Entry(NamedTuple):
    """A task with its record, as machines store it and send it to each other."""

    number: int
    task: Task
    record: TaskRecord

    @property
    def awaits_confirmation(self) -> bool:
        record = self.record
        return record.is_standing and not record.is_confirmed and self.task.dwell_at(record.stop).confirm > 0

    @property
    def activity(self) -> str:
        """One word for the state of a task that is not over."""
        if self.awaits_confirmation:
            return "awaiting_confirmation"
        if self.record.robot is None:
            return "waiting"
        return "dwelling" if self.record.is_standing else "carrying"
