"""Decides which of its unstarted tasks an owner hands to the robots that it hears.

Idea: the owner schedules its own tasks, with each neighbour's tasks fixed to that neighbour. The owner acts only on its
own tasks, so no leader and no agreement are needed. Networks change every few seconds, so a robot keeps a task that it
can do unless a hand-over gains at least a tenth.
Guarantee: a task goes only to a robot that may do it, and that has lately reported that it can work.
"""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from heapq import nsmallest
from typing import NamedTuple

from prism_common.model.mission import STEP_SECONDS, Mission
from prism_dispatch.allocator import Eligibility
from prism_dispatch.alone.news import PeerState
from prism_dispatch.battery_rates import BatteryRates
from prism_dispatch.board import TaskBoard
from prism_dispatch.paces import paces_on_wheels
from prism_dispatch.scheduling.inputs import Power, Start
from prism_dispatch.scheduling.scheduler import Fleet, Scheduler
from prism_dispatch.starts import start_of
from prism_dispatch.urgency import Urgency
from prism_planner.search.kernel import Graph

_MOST_SHARED = 100  # tasks at a time, so that a small computer is not held up
_LATER_EFFORT = 0.04  # of the first search
_LEAST_GAIN = 0.1  # of the root mean square of the times that change


class _Schedule(NamedTuple):
    """Times are seconds from now."""

    tasks: Sequence[int]
    arrivals: Sequence[float]  # of those tasks on their goals
    free_at: float  # when the task that the robot carries reaches its goal
    end: float


_Schedules = Mapping[int, _Schedule]  # by robot


class Sharing:
    """One round of sharing among the robots that are `present`. The owner's own robot is among them."""

    def __init__(
        self,
        mission: Mission,
        graph: Graph,
        board: TaskBoard,
        present: Mapping[int, PeerState],
        now: float,
        *,
        is_first: bool,
    ) -> None:
        """`now` is the step. `is_first` says that the tasks have not been shared, which is worth a longer search."""
        self._effort = 1.0 if is_first else _LATER_EFFORT
        self._mission = mission
        self._graph = graph
        self._board = board
        self._now = now
        self._able = {robot: state for robot, state in present.items() if state.can_work}
        self._queued = {  # by task, the robot whose peer owns it and has not started it
            task: record.owner.robot
            for task, record in enumerate(board.records)
            if record.owner.is_peer and record.owner != board.owner and record.robot is None and not record.is_over
        }
        takeable = (task for task in board.open if board.is_ready(task) and self._takers(task))
        self._own = nsmallest(_MOST_SHARED, takeable, key=lambda task: -board.tasks[task].priority)

    def hand_overs(self, away: int = 0) -> dict[int, int]:
        """The robot for each task that is to be handed on. The station keeps a share for the robots that are `away`."""
        robot = self._board.owner.robot
        if not self._own or self._able.keys() == {robot}:
            return {}
        kept = {task: robot for task in self._own if robot in self._takers(task)}
        schedules = self._schedules({})
        if kept and not self._is_clearly_better(schedules, before := self._schedules(kept)):
            schedules = before
        sequences = {r: self._work_ahead(r, own, away) if robot < 0 else own.tasks for r, own in schedules.items()}
        own = set(self._own)
        return {task: taker for taker, tasks in sequences.items() for task in tasks if task in own and taker != robot}

    def _takers(self, number: int) -> list[int]:
        task = self._board.tasks[number]
        return [
            robot
            for robot, state in self._able.items()
            if task.allows(robot) and self._can_reach(robot, task.stops) and number not in state.refused
        ]

    def _schedules(self, fixed: Mapping[int, int]) -> _Schedules:
        mission, board, now = self._mission, self._board, self._now
        theirs = {task: robot for task, robot in self._queued.items() if robot in self._takers(task)}
        eligibility = Eligibility(mission, board.tasks)
        eligibility.absent = set(mission.robot_ids).difference(self._able)
        for robot, state in self._able.items():
            eligibility.move(robot, state.cell)
            eligibility.refused.update((robot, task) for task in state.refused)
        paces, urgency = paces_on_wheels(mission), Urgency(board.tasks, len(mission.robots))
        scheduler = Scheduler(mission, self._graph, eligibility, paces, urgency, board.is_over, self._effort)
        starts = list(map(self._start, mission.robot_ids))
        powers = list(map(self._power, mission.robot_ids))
        chargers = [cell for cell, _ in mission.chargers]
        fleet, offered = Fleet(starts, powers if any(powers) else (), chargers), [*theirs, *self._own]
        outlooks = scheduler.revise(now, set(offered), offered, fleet, theirs | dict(fixed))

        def seconds_to(task: int) -> float:
            arrival = scheduler.arrival(task)
            return math.inf if arrival is None else (arrival - now) * STEP_SECONDS

        return {
            robot: _Schedule(
                tasks := scheduler.sequence(robot),
                list(map(seconds_to, tasks)),
                0.0 if starts[robot].carried < 0 else seconds_to(starts[robot].carried),
                (outlooks[robot].end - now) * STEP_SECONDS,
            )
            for robot in self._able
        }

    def _start(self, robot: int) -> Start:
        if (state := self._able.get(robot)) is None:
            return Start(self._mission.robots[robot].start)
        task = self._board.carrying[robot]
        if task is None or not self._can_reach(robot, [self._board.tasks[task].goal]):
            return Start(state.cell)
        return start_of(state.cell, self._board.entry(task), self._now, STEP_SECONDS)

    def _power(self, robot: int) -> Power | None:
        """Only the robot itself knows its rates, and it hands a task on if its charge will not do."""
        if (state := self._able.get(robot)) is None or state.status is None or state.status.battery is None:
            return None
        rates = BatteryRates(self._mission.battery)
        return Power(state.status.battery.level, self._mission.battery.low, rates.drain, rates.gain)

    def _can_reach(self, robot: int, cells: Sequence[int]) -> bool:
        grid = self._mission.grid_for(robot)
        return all(grid.leads_to(self._able[robot].cell, cell) for cell in cells)

    def _is_clearly_better(self, schedules: _Schedules, before: _Schedules) -> bool:
        """Compares the urgent tasks first. If those do not decide, it compares when the robots' work ends."""
        changed = [robot for robot in schedules if set(schedules[robot].tasks) != set(before[robot].tasks)]
        new, old = ([own[robot] for robot in changed] for own in (schedules, before))
        if (gain := _gain(self._urgent_arrivals(new), self._urgent_arrivals(old))) != 0:
            return gain > 0
        return _gain([own.end for own in new], [own.end for own in old]) > 0

    def _urgent_arrivals(self, schedules: Sequence[_Schedule]) -> list[float]:
        """The arrival times of tasks with a priority, and the times by which deadlines are missed."""
        times = []
        for number, seconds in (pair for own in schedules for pair in zip(own.tasks, own.arrivals, strict=True)):
            task = self._board.tasks[number]
            if task.priority or seconds == math.inf:
                times.append(seconds)
            elif task.deadline is not None:
                times.append(max(0, seconds - (task.deadline - self._now) * STEP_SECONDS))
        return times

    def _work_ahead(self, robot: int, schedule: _Schedule, away: int) -> Sequence[int]:
        """The tasks that the robot may have to do alone: all that it begins in half of its permit, and at least one."""
        times = [schedule.free_at, *schedule.arrivals[:-1]]
        tasks = schedule.tasks[: max(1, sum(time <= self._mission.alone_for / 2 for time in times))]
        if not away:
            return tasks
        share = math.ceil((len(self._board.open) + len(self._queued)) / (len(self._able) + away))
        own = [task for task in tasks if task not in self._queued]
        pressing = [task for task in own if self._board.tasks[task].choice or self._board.tasks[task].priority]
        return [*pressing, *own[: max(0, share - Counter(self._queued.values())[robot])]]


def _gain(new: Sequence[float], old: Sequence[float]) -> int:
    """1 if the new times are clearly shorter, -1 if they are clearly longer, and else 0."""
    ours, theirs = math.hypot(*new), math.hypot(*old)
    return (ours < (1 - _LEAST_GAIN) * theirs) - (theirs < (1 - _LEAST_GAIN) * ours)
