"""Keeps a schedule for each robot: its trips, stops and charges, with their times and battery levels.

Idea: local search improves all schedules together. After each change they are revised from where the robots really are,
and a robot follows only the first step of its schedule. While tasks have only places, as in the paper, the search
minimizes the paper's sum of costs. Once times or batteries count, it aims at an early end of the work, short waits and
no missed deadline.
Guarantee: the work of a revision is bounded. It is counted in moves and not in seconds, so a run repeats exactly.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from statistics import fmean
from typing import NamedTuple

from prism_common.model.battery import STANDING_SHARE
from prism_common.model.mission import Mission, Task
from prism_dispatch.allocator import Eligibility
from prism_dispatch.scheduling.backlog import Backlog
from prism_dispatch.scheduling.inputs import NONE, Job, Outlook, Pace, Power, Start
from prism_dispatch.scheduling.kernel import Schedules
from prism_dispatch.urgency import LOWEST_PRIORITY, Urgency
from prism_planner.search.kernel import Graph

_SCHEDULED = 300  # tasks at a time, or 4 a robot if that is more
_MOST_INSERTED = 8  # More new tasks than this are first shared out by nearness, which is quicker.
_MOST_BLOCKERS = 8
# While new schedules miss a deadline: how many more searches are made, and the factor on their moves and threshold.
_MORE_SEARCHES, _HARDER = 3, 4
_LEAST_BLOCKING = 4.0  # steps


class Budget(NamedTuple):
    moves: int
    events: int  # of the timetables that are worked out


_FIRST_BUDGET = Budget(120_000, 1_500_000)
_PER_NEW_TASK = Budget(1500, 20_000)
_MENDING_BUDGET = Budget(8000, 30_000)
_PER_REVISED_TASK = Budget(80, 2000)


class Aim(NamedTuple):
    """The settings of the search for one objective. A robot that ends after a target time costs extra."""

    slack: float  # The target lies this share of the way from the robots' mean end to the latest.
    spread: float  # at the least, as a share of the mean end; see `Schedules.aim`
    switch: float  # steps of work that a robot must gain to be turned away from its task
    threshold: float  # of the search for new tasks, in mean empty trips
    revision: Budget  # the limit for a revision with no new tasks
    revision_threshold: float  # in steps of work


_SUM_OF_COSTS = Aim(0.65, 0.0, 2.0, 0.5, Budget(200, 20_000), 0.0)
_EARLY_END = Aim(0.0, 0.02, 8.0, 3.0, Budget(3000, 40_000), 4.0)


class Fleet(NamedTuple):
    """The robots as they are now. Times count steps."""

    starts: Sequence[Start]
    powers: Sequence[Power | None] = ()  # empty if batteries do not count
    chargers: Sequence[int] = ()
    standing: Sequence[tuple[int, float]] = ()  # each robot that makes way for nobody, and for how long
    has_work_ahead: bool = False  # besides the open tasks


class Scheduler:
    def __init__(
        self,
        mission: Mission,
        graph: Graph,
        eligibility: Eligibility,
        paces: Sequence[Pace],
        urgency: Urgency,
        is_over: Callable[[int], bool],
        effort: float = 1.0,
    ) -> None:
        """`effort` scales the searches for new tasks."""
        self.is_timed = False  # whether anything but places has counted so far
        self._mission = mission
        self._eligibility = eligibility
        self._urgency = urgency
        self._is_over = is_over
        self._effort = effort
        self._schedules = Schedules(graph.timed, paces, eligibility.allows)
        most = max(len(paces), min(max(_SCHEDULED, 4 * len(paces)), graph.most_held_tables))
        self._backlog = Backlog(eligibility, len(paces), most)
        self._carried: dict[int, int] = {}  # by task, the robot
        self._owners: Mapping[int, int] = {}
        self._weights: dict[int, int] = {}
        self._chargers: Sequence[int] | None = None
        self._target = 0.0  # the step
        self._idle_since: dict[int, float] = {}

    def revise(
        self,
        now: float,
        open_tasks: Collection[int],
        new_tasks: Sequence[int],
        fleet: Fleet,
        owners: Mapping[int, int] | None = None,
        *,
        may_search: bool = True,
    ) -> list[Outlook]:
        """`new_tasks` are the open tasks that are new, or whose possible robots may have changed.

        `owners` fixes tasks to robots. Without `may_search`, only the times, levels and charges are brought up to date.
        """
        self._owners = owners or {}
        has_changed = self._drop_tasks(open_tasks, new_tasks, fleet.starts)
        fresh = self._backlog.admit(open_tasks, lambda task: task in self._carried or self._is_over(task))
        tasks = self._eligibility.tasks
        self.is_timed = self.is_timed or any(fleet.powers) or any(_has_times(tasks[task]) for task in fresh)
        # A resting robot may be moved for a new task or a robot that is held up, but not for a slightly better order.
        if fresh or any(start.delay for start in fleet.starts):
            self._idle_since.clear()
        self._place(now, fleet)
        self._weigh(fresh)
        if fresh or has_changed:
            self._add(now, fresh)
        elif may_search and self._backlog.admitted:
            aim, count = self._present_aim, len(self._backlog.admitted)
            self._aim(now, is_new=self.is_timed)
            self._schedules.improve(*_budget(aim.revision, _PER_REVISED_TASK, count), aim.revision_threshold)
        outlooks = self._schedules.outlooks()
        for robot, (start, outlook) in enumerate(zip(fleet.starts, outlooks, strict=True)):
            if outlook.task != NONE:
                self._idle_since.pop(robot, None)
            elif start.carried == NONE:
                self._idle_since.setdefault(robot, now)
        return outlooks

    def sequence(self, robot: int) -> list[int]:
        """The tasks that the robot is to do after the task that it carries."""
        return self._schedules.sequence(robot)

    def arrival(self, task: int) -> float | None:
        """The step at which the task is to reach its goal. None if no schedule finishes the task."""
        return self._schedules.arrival(task) if task in self._carried or task in self._backlog.admitted else None

    @property
    def _present_aim(self) -> Aim:
        return _EARLY_END if self.is_timed else _SUM_OF_COSTS

    def _drop_tasks(self, open_tasks: Collection[int], new_tasks: Sequence[int], starts: Sequence[Start]) -> bool:
        """Follow what has been picked up, finished and withdrawn. Returns whether other robots may now do the rest."""
        backlog, schedules = self._backlog, self._schedules
        before, self._carried = self._carried, {s.carried: robot for robot, s in enumerate(starts) if s.carried != NONE}
        gone = [task for task in before if task not in self._carried]
        for task, robot in self._carried.items():
            if before.get(task) != robot:
                schedules.carry(self._job(task), robot)
                self.is_timed = self.is_timed or _has_times(self._eligibility.tasks[task])
            if task in backlog.admitted:
                backlog.drop(task)
        known = [task for task in new_tasks if task in backlog.admitted]
        gone += [task for task in backlog.admitted if task not in open_tasks]
        gone += [task for task in known if task in open_tasks and not self._may_keep(task)]
        waiting = dict.fromkeys(task for task in new_tasks if task not in backlog.admitted)
        while gone:
            for task in gone:
                schedules.remove(task)
                self._weights.pop(task, None)
                if task in backlog.admitted:
                    backlog.drop(task)
                if task in open_tasks:
                    waiting[task] = None
            undone = {task for task in gone if not self._is_over(task)}
            tasks = self._eligibility.tasks
            gone = [task for task in backlog.admitted if not undone.isdisjoint(tasks[task].after)] if undone else []
        for task in waiting:
            backlog.add(task)
        return bool(known)

    def _may_keep(self, task: int) -> bool:
        holder = self._schedules.holder(task)
        return self._owners.get(task, holder) == holder and self._eligibility.allows(holder, task)

    def _place(self, now: float, fleet: Fleet) -> None:
        schedules, grid, starts = self._schedules, self._mission.grid, fleet.starts
        if fleet.powers and fleet.chargers != self._chargers:
            self._chargers, battery = fleet.chargers, self._mission.battery
            in_the_way = [cell for cell in fleet.chargers if grid.is_only_way(cell)]
            schedules.set_chargers(fleet.chargers, in_the_way, battery.low, battery.charged)
        if self._chargers is not None:
            powers = fleet.powers or [None] * len(starts)
            schedules.set_batteries(powers, STANDING_SHARE, max(1, sum(map(bool, powers)) // 2))
        blockers = [
            (robot, starts[robot].cell, grid.neighbours(starts[robot].cell), steps)
            for robot, steps in sorted(fleet.standing, key=lambda standing: -standing[1])
            if steps >= _LEAST_BLOCKING and self._backlog.admitted and grid.is_in_the_way(starts[robot].cell)
        ]
        schedules.set_blockers(blockers[:_MOST_BLOCKERS])
        if self._idle_since and not self.is_timed:
            starts = list(starts)
            for robot, since in self._idle_since.items():
                starts[robot] = starts[robot]._replace(rest=int(now - since))
        schedules.place(now, starts, fleet.has_work_ahead or self._backlog.has_tasks)

    def _weigh(self, fresh: Collection[int]) -> None:
        if not self.is_timed and not self._urgency.overdue:
            return
        before, self._weights = self._weights, self._urgency.weights([*self._backlog.admitted, *self._carried])
        if self._weights != before:
            for task in (before.keys() | self._weights.keys()).difference(fresh):
                self._schedules.set_weight(task, self._weights.get(task, 0))

    def _add(self, now: float, fresh: Sequence[int]) -> None:
        """Add the tasks, and search for a time that grows with their number.

        With no `fresh` tasks, it is the fleet that has changed.
        """
        schedules, jobs = self._schedules, list(map(self._job, fresh))
        is_few = self.is_timed and len(jobs) <= _MOST_INSERTED
        timed = [job for job in jobs if is_few or _is_pressing(job)]
        schedules.append([job for job in jobs if not (is_few or _is_pressing(job))])
        if timed:
            self._aim(now, is_new=True)
        # Insert a task only after the tasks that it waits for.
        for job in sorted(timed, key=lambda job: (True,) if job.after else (False, -job.weight, _due(job))):
            schedules.insert(job)
        scheduled, aim = len(self._backlog.admitted), self._present_aim
        # If most tasks are new, the schedules are built anew. Otherwise they need only a quick repair.
        is_new = self.is_timed and not is_few and 2 * len(fresh) > scheduled
        most = _FIRST_BUDGET if is_new or not self.is_timed else _MENDING_BUDGET
        count = len(fresh) or min(_MOST_INSERTED, scheduled)
        moves, events = (round(self._effort * part) for part in _budget(most, _PER_NEW_TASK, count))
        threshold = 1 + aim.threshold * schedules.mean_trip() * len(fresh) / scheduled if fresh else 0
        first = [job.task for job in jobs if is_few or job.weight >= LOWEST_PRIORITY][:_MOST_INSERTED]
        self._aim(now, is_new=True)
        schedules.improve(moves, events, threshold, first)
        if is_new:  # The first search has shown what end to aim at.
            self._aim(now, is_new=True)
            schedules.improve(moves, events, threshold / 2)
            for _ in range(_MORE_SEARCHES):
                if self._misses_a_deadline(jobs):
                    schedules.improve(_HARDER * moves, events, _HARDER * threshold)

    def _misses_a_deadline(self, jobs: Sequence[Job]) -> bool:
        if not (due := [(job.task, job.deadline) for job in jobs if job.deadline is not None]):
            return False
        self._schedules.outlooks()
        return any((self._schedules.arrival(task) or 0) > deadline for task, deadline in due)

    def _aim(self, now: float, *, is_new: bool) -> None:
        aim, spread = self._present_aim, 0.0
        if is_new:
            absent = self._eligibility.absent
            ends = [end for robot, end in enumerate(self._schedules.ends()) if end or robot not in absent] or [0.0]
            mean = fmean(ends)
            # With a backlog no robot should run out of work, so then the loads are made even.
            slack = 0 if self._backlog.has_tasks else aim.slack * (max(ends) - mean)
            self._target = now + mean + slack
            spread = aim.spread and max(1 + aim.spread * mean, (max(ends) - mean) / 2)
        self._schedules.aim(self._target - now, spread, aim.switch)

    def _job(self, number: int) -> Job:
        task = self._eligibility.tasks[number]
        return Job(
            number,
            task.stops,
            [dwell.longest for dwell in task.dwells],
            task.release,
            task.deadline,
            self._weights.get(number, 0),
            self._owners.get(number, NONE if task.robot is None else task.robot),
            task.after,
        )


def _budget(most: Budget, each: Budget, tasks: int) -> Budget:
    return Budget(min(most.moves, tasks * each.moves), min(most.events, tasks * each.events))


def _due(job: Job) -> float:
    return job.release if job.deadline is None else job.deadline


def _is_pressing(job: Job) -> bool:
    return bool(job.weight or job.after) or job.deadline is not None


def _has_times(task: Task) -> bool:
    has_dwell = any(dwell.longest for dwell in task.dwells)
    return bool(has_dwell or task.release or task.priority or task.after) or task.deadline is not None
