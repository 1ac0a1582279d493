"""Decides which task each robot does next, and when it sets off.

Idea: by default the schedules decide. Another allocator may choose the tasks instead. Each robot's schedule then holds
only the chosen task, and decides only when the robot charges.
Guarantee: only tasks that are on offer are given out.
"""

import math
from collections.abc import Callable, Collection, Sequence

from prism_common.model.mission import Mission
from prism_dispatch.allocator import Allocator, Assignment, Eligibility, Worker
from prism_dispatch.board import TaskBoard
from prism_dispatch.manhattan import ManhattanAllocator, UrgentFirst
from prism_dispatch.ordered import OrderedAllocator
from prism_dispatch.scheduling.inputs import NONE, Outlook, Pace
from prism_dispatch.scheduling.scheduler import Fleet, Scheduler
from prism_dispatch.urgency import Urgency
from prism_planner.search.kernel import Graph

AllocatorMaker = Callable[[Mission, Graph, Eligibility], Allocator]
DEFAULT_ALLOCATOR = "lookahead"
ALLOCATORS = (DEFAULT_ALLOCATOR, "manhattan", "ordered")
_NOTHING = Assignment(None, False)
_REVISION_STEPS = 16  # after which the schedules are revised, even if nothing has happened
_STANDING_REVISION_STEPS = 256  # replaces that period while the fleet only waits for a release
# A robot that has set off for a task is called back only if it would be more than this many steps early.
_EARLINESS = 16


class Allocation:
    """Times count steps."""

    def __init__(
        self,
        mission: Mission,
        graph: Graph,
        board: TaskBoard,
        eligibility: Eligibility,
        allocator: str | AllocatorMaker,
        paces: Sequence[Pace],
    ) -> None:
        self.assignments = [_NOTHING] * len(mission.robots)
        self.on_offer: dict[int, None] = {}  # the tasks that at least one robot may do now
        self.is_due = False
        self.revise_at = math.inf
        self._board = board
        self._eligibility = eligibility
        self._urgency = Urgency(board.tasks, len(mission.robots))
        self._chooser = _chooser(allocator, mission, graph, eligibility, self._urgency)
        self.scheduler = Scheduler(mission, graph, eligibility, paces, self._urgency, board.is_over)
        self._new: list[int] = []
        self._just_finished: set[int] = set()
        self._more_to_come = False
        self._owners: dict[int, int] = {}  # by task, the robot that the allocator chose, as the schedules last heard it
        self._searched_at = -math.inf

    @property
    def plans_ahead(self) -> bool:
        """Whether a task may be offered before it can be picked up."""
        return self._chooser is None

    @property
    def is_waiting(self) -> bool:
        """Whether a user's allocator may be holding a task back, and so must be asked at each step."""
        return bool(self.on_offer) and getattr(self._chooser, "is_waiting", False)

    def offer(self, task: int) -> None:
        if task not in self.on_offer:
            self.on_offer[task] = None
            self._new.append(task)
        self.is_due = True

    def offer_only(self, tasks: Sequence[int]) -> None:
        """Replace all offers. Call it after a change in what the robots can do."""
        self.on_offer = dict.fromkeys(tasks)
        self._new = list(self.on_offer)
        for robot, given in enumerate(self.assignments):
            if given.task is not None and not self._eligibility.allows(robot, given.task):
                self.unassign(robot)
        self.is_due = self._more_to_come = True

    def heading_for(self, tasks: Collection[int]) -> list[int]:
        """The robots that have set off for these tasks."""
        offered = self.on_offer.keys() & tasks
        return [robot for robot, given in enumerate(self.assignments) if given.task in offered] if offered else []

    def unassign(self, robot: int) -> None:
        self.assignments[robot] = _NOTHING

    def released(self, tasks: Sequence[int]) -> None:
        self._urgency.released(tasks, self._board.open)

    def started(self, task: int, robot: int) -> None:
        self.on_offer.pop(task, None)
        self.assignments[robot] = self.assignments[robot]._replace(task=None)
        self._urgency.started()

    def robot_stands(self, steps: float) -> None:
        """A robot will stand for at most `steps`, or may now go on. A long stand may change the best allocation."""
        self.is_due |= self.plans_ahead and bool(self.on_offer) and steps >= _REVISION_STEPS

    def finished(self, robot: int) -> None:
        self._just_finished.add(robot)
        self.is_due = True

    def cancelled(self, number: int) -> None:
        self.on_offer.pop(number, None)
        self.assignments = [_NOTHING if given.task == number else given for given in self.assignments]
        self.is_due = True

    def allocate(self, now: float, fleet: Callable[[], Fleet], *, needs_times: bool) -> list[Outlook]:
        """With `needs_times`, schedules are made for any allocator. Without it, the result may be empty."""
        self._urgency.update(self._board.open)
        has_work, outlooks = bool(self.on_offer or self._more_to_come), []
        if self._chooser is not None:
            if (self.is_due or self.is_waiting) and has_work:
                self._choose(self._chooser, now)
            outlooks = self._schedule_choice(now, fleet()) if needs_times else []
        elif has_work or needs_times:
            outlooks = self._schedule(now, fleet())
        self._more_to_come = any(assignment.more_to_come for assignment in self.assignments) if has_work else False
        self.revise_at = min(self._next_revision(now, outlooks), int(now) + 1 if self.is_waiting else math.inf)
        self._new = []
        self._just_finished = set()
        self.is_due = False
        return outlooks

    def _choose(self, chooser: Allocator, now: float) -> None:
        workers = [
            Worker(
                own.progress.cell,
                carried,
                task if task in self.on_offer else None,
                robot in self._just_finished,
                own.level,
            )
            for robot, (own, carried, (task, _, _)) in enumerate(
                zip(self._board.robots, self._board.carrying, self.assignments, strict=True)
            )
        ]
        self.assignments = chooser.allocate(int(now), self.on_offer, self._new, workers)

    def _schedule_choice(self, now: float, fleet: Fleet) -> list[Outlook]:
        before = self._owners
        self._owners = {task: r for r, (task, _, _) in enumerate(self.assignments) if task in self.on_offer}
        new = [task for task, robot in self._owners.items() if before.get(task) != robot]
        fleet = fleet._replace(has_work_ahead=fleet.has_work_ahead or len(self._board.open) > len(self._owners))
        return self.scheduler.revise(now, self._owners, new, fleet, self._owners, may_search=False)

    def _schedule(self, now: float, fleet: Fleet) -> list[Outlook]:
        may_search = self.is_due or now - self._searched_at >= _REVISION_STEPS
        self._searched_at = now if may_search else self._searched_at
        outlooks = self.scheduler.revise(now, self.on_offer, self._new, fleet, may_search=may_search)
        self.assignments = [
            _assignment(outlook, before, now, is_loaded=carried is not None)
            for outlook, before, carried in zip(outlooks, self.assignments, self._board.carrying, strict=True)
        ]
        return outlooks

    def _next_revision(self, now: float, outlooks: Sequence[Outlook]) -> float:
        if not outlooks or self._board.is_clear:
            return math.inf
        is_busy = any(given.task is not None for given in self.assignments) or bool(self._board.carried())
        free = (own for own, carried in zip(outlooks, self._board.carrying, strict=True) if carried is None)
        waits = (own.departure - now for own in free if own.task != NONE and own.departure > now)
        wait = min(waits, default=2 * _STANDING_REVISION_STEPS)
        # A robot may drive to its resting place meanwhile, and must then set off sooner.
        return now + min(_REVISION_STEPS if is_busy else _STANDING_REVISION_STEPS, wait if wait < 2 else wait // 2)


def _chooser(
    allocator: str | AllocatorMaker, mission: Mission, graph: Graph, eligibility: Eligibility, urgency: Urgency
) -> Allocator | None:
    if callable(allocator):
        return allocator(mission, graph, eligibility)
    if allocator == "manhattan":
        return UrgentFirst(ManhattanAllocator(mission.grid, graph, eligibility), mission.grid, eligibility, urgency)
    return OrderedAllocator(eligibility) if allocator == "ordered" else None


def _assignment(outlook: Outlook, before: Assignment, now: float, *, is_loaded: bool) -> Assignment:
    task, next_task, departure, _, charger, need, is_stuck = outlook
    if task == NONE:
        return _NOTHING
    if is_loaded:
        return Assignment(None, True, task)
    if charger != NONE or need or is_stuck or departure > now + (_EARLINESS if task == before.task else 0.01):
        return Assignment(None, True)
    return Assignment(task, False) if next_task == NONE else Assignment(task, True, next_task)
