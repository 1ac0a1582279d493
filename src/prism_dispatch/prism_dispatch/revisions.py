"""Keeps the tasks on offer, the schedules and the turns at chargers up to date with the fleet."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from prism_common.model.errors import warn
from prism_common.model.mission import STEP_SECONDS, Mission
from prism_dispatch.allocation import Allocation, AllocatorMaker
from prism_dispatch.board import TaskBoard
from prism_dispatch.charging import Charging
from prism_dispatch.deadlines import Deadlines
from prism_dispatch.feasibility import Feasibility
from prism_dispatch.foresight import Foresight
from prism_dispatch.paces import paces_on_wheels
from prism_dispatch.reasons import Reason, Why, in_words
from prism_dispatch.scheduling.inputs import Outlook, Pace
from prism_dispatch.scheduling.scheduler import Fleet
from prism_dispatch.starts import Starts
from prism_planner.search.kernel import Graph

_MOST_REVISIONS = 6  # The limit for one moment. A change of duty changes the schedules, which may change a duty again.
_MOST_LATE = 4  # tasks that are named


class Changes(NamedTuple):
    """What one revision has changed."""

    assignments: list[int]  # the robots
    turns: bool = False  # at chargers
    who_may_work: bool = False  # If so, the tasks must be offered again.


class Revisions:
    """Times count steps."""

    def __init__(
        self,
        mission: Mission,
        graph: Graph,
        board: TaskBoard,
        allocator: str | AllocatorMaker,
        feasibility: Feasibility,
        way_home: Callable[[int], int],
        *,
        is_on_wheels: bool,
    ) -> None:
        """`way_home` gives a robot's moves to where it must end."""
        paces = paces_on_wheels(mission) if is_on_wheels else [Pace()] * len(mission.robots)
        self.allocation = Allocation(mission, graph, board, feasibility.eligibility, allocator, paces)
        self.charging = Charging(mission, board, paces, plans_ahead=self.allocation.plans_ahead)
        self.foresight = Foresight(board, mission.grid, looks_ahead=self.allocation.plans_ahead)
        self._mission = mission
        self._board = board
        self._feasibility = feasibility
        self._way_home = way_home
        self._starts = Starts(board, STEP_SECONDS if is_on_wheels else 1)
        self._deadlines = Deadlines(board, graph, paces)
        self._told_late: set[int] = set()
        self._revised_at = -math.inf
        self._count = 0  # of the revisions at that moment

    @property
    def needs_times(self) -> bool:
        """Whether the schedules are needed, whichever allocator chooses the tasks."""
        return self.charging.has_batteries or self._deadlines.has_any

    def is_due(self, now: float) -> bool:
        return self.allocation.is_due or self.charging.has_news or now >= self.allocation.revise_at

    def offer_new(self, released: Sequence[int], now: float) -> None:
        self.allocation.released(released)
        for task in filter(self._may_offer, (*released, *self.foresight.look(now))):
            self.allocation.offer(task)

    def offer_all(self) -> None:
        """Offer all tasks again. Call it after a change in what the robots can do."""
        self.charging.floor_changed()
        if self.allocation.plans_ahead:
            at_docks = {number for number, robot in enumerate(self._board.robots) if robot.is_at_dock}
            self._feasibility.eligibility.at_docks = at_docks
        self.allocation.offer_only(list(filter(self._may_offer, (*self._board.open, *self.foresight.seen()))))

    def revise(self, now: float, *, expects_tasks: bool) -> Changes:
        allocation, before = self.allocation, list(self.allocation.assignments)
        has_tasks = expects_tasks or not self._board.is_clear
        has_work_ahead = expects_tasks or self.foresight.has_unseen_tasks
        outlooks = allocation.allocate(
            now, lambda: self._fleet(now, has_tasks, has_work_ahead), needs_times=self.needs_times
        )
        self.charging.has_news = False
        self._count = self._count + 1 if now == self._revised_at else 1
        self._revised_at = now
        if self._deadlines.has_any:
            self._watch_deadlines(now)
        changes = Changes([robot for robot, old in enumerate(before) if old != allocation.assignments[robot]])
        if self.charging.has_batteries and self._count <= _MOST_REVISIONS:
            return self._follow_charges(changes, outlooks, has_tasks)
        return changes

    def late_tasks(self) -> list[Reason]:
        return [Reason(Why.WILL_BE_LATE, task) for task in self._deadlines.late[:_MOST_LATE]]

    def _may_offer(self, task: int) -> bool:
        return (self.allocation.plans_ahead or self._board.is_ready(task)) and self._feasibility.is_takeable(task)

    def _fleet(self, now: float, has_tasks: bool, has_work_ahead: bool) -> Fleet:
        feasibility, charging = self._feasibility, self.charging
        may_be_held_up = feasibility.is_restricted or feasibility.eligibility.absent
        held_up = set(filter(feasibility.is_held_up, self._mission.robot_ids if may_be_held_up else ()))
        starts, standing = self._starts.at(now, held_up)
        if not charging.has_batteries:
            return Fleet(starts, standing=standing, has_work_ahead=has_work_ahead)
        goes_on = has_tasks or any(robot.is_paused_on_its_way for robot in self._board.robots)
        powers = charging.powers(feasibility.reachability, held_up, None if goes_on else self._way_home)
        return Fleet(starts, powers, charging.chargers, standing, has_work_ahead)

    def _follow_charges(self, changes: Changes, outlooks: Sequence[Outlook], has_tasks: bool) -> Changes:
        robots, lacks_charge = self._board.robots, self._feasibility.lacks_charge
        off_duty = [robot.is_off_duty for robot in robots]
        turns = [(robot.duty, robot.awaits_charger) for robot in robots]
        self.charging.follow(outlooks, has_tasks=has_tasks)
        stuck = {
            (number, outlook.task): robots[number].level or 0
            for number, outlook in enumerate(outlooks)
            if outlook.is_stuck and not off_duty[number] and (number, outlook.task) not in lacks_charge
        }
        lacks_charge |= stuck
        return changes._replace(
            turns=turns != [(robot.duty, robot.awaits_charger) for robot in robots],
            who_may_work=bool(stuck) or off_duty != [robot.is_off_duty for robot in robots],
        )

    def _watch_deadlines(self, now: float) -> None:
        self._deadlines.update(now, self.allocation.scheduler.arrival)
        if new := [task for task in self._deadlines.late if task not in self._told_late]:
            self._told_late.update(new)
            more = f"; so will {len(new) - _MOST_LATE} more" * (len(new) > _MOST_LATE)
            warn(in_words((Reason(Why.WILL_BE_LATE, task) for task in new[:_MOST_LATE]), self._mission) + more)
