"""Which task each robot is to do next.

Idea: tasks that are overdue or have a priority go to the nearest free robot, and an allocator shares out the rest.
Guarantee: only tasks that are on offer are given out.
"""

from collections.abc import Callable, Sequence

from prism_common.model.mission import Mission
from prism_dispatch.aging import TaskAges
from prism_dispatch.allocator import Allocator, Assignment, Eligibility, Worker
from prism_dispatch.board import TaskBoard
from prism_dispatch.lookahead import LookaheadAllocator
from prism_dispatch.manhattan import ManhattanAllocator
from prism_dispatch.ordered import OrderedAllocator
from prism_planner.search.kernel import Graph

AllocatorMaker = Callable[[Mission, Graph, Eligibility], Allocator]
ALLOCATORS: dict[str, AllocatorMaker] = {
    "lookahead": lambda mission, graph, eligibility: LookaheadAllocator(graph, eligibility, len(mission.robots)),
    "manhattan": lambda mission, graph, eligibility: ManhattanAllocator(mission.grid, graph, eligibility),
    "ordered": lambda mission, graph, eligibility: OrderedAllocator(eligibility),
}
DEFAULT_ALLOCATOR = "lookahead"
_NOTHING = Assignment(None, False)


class Allocation:
    def __init__(
        self,
        mission: Mission,
        graph: Graph,
        board: TaskBoard,
        eligibility: Eligibility,
        allocator: str | AllocatorMaker,
    ) -> None:
        robots = len(mission.robots)
        self.assignments = [_NOTHING] * robots
        self.on_offer: dict[int, None] = {}  # the open tasks that some robot present may do, and the allocator decides
        self.is_due = False
        self._grid, self._board, self._eligibility = mission.grid, board, eligibility
        self._allocator = (allocator if callable(allocator) else ALLOCATORS[allocator])(mission, graph, eligibility)
        # A program's own allocator has the last word, and so has the order of the list.
        self._ages = None if callable(allocator) or allocator == "ordered" else TaskAges(robots)
        self._with_priority: dict[int, None] = {}  # of those on offer, in the order of their offers
        self._overdue: dict[int, int] = {}  # by robot, the overdue task that it has been given
        self._new: list[int] = []
        self._just_finished: set[int] = set()
        self._more_to_come = False

    def offer(self, task: int) -> None:
        self.on_offer[task] = None
        self._new.append(task)
        self.is_due = True
        if self._board.tasks[task].priority:
            self._with_priority[task] = None

    def offer_only(self, tasks: Sequence[int]) -> None:
        """After a change in what can be done."""
        self.on_offer = {}
        self._with_priority = {}
        self._overdue = {}
        self._new = []
        for task in tasks:
            self.offer(task)
        for robot, given in enumerate(self.assignments):
            if given.task is not None and not self._eligibility.allows(robot, given.task):
                self.unassign(robot)
        self.is_due = self._more_to_come = True

    def unassign(self, robot: int) -> None:
        self.assignments[robot] = _NOTHING

    def released(self, tasks: Sequence[int]) -> None:
        if self._ages is not None:
            self._ages.released(tasks, self._board.open)

    def started(self, task: int, robot: int) -> None:
        self.on_offer.pop(task, None)
        self._overdue.pop(robot, None)
        self.assignments[robot] = self.assignments[robot]._replace(task=None)
        if self._ages is not None:
            self._ages.started()

    def finished(self, robot: int) -> None:
        self._just_finished.add(robot)
        self.is_due = True

    def cancelled(self, number: int) -> None:
        self.on_offer.pop(number, None)
        self.assignments = [_NOTHING if given.task == number else given for given in self.assignments]
        self._overdue = {robot: task for robot, task in self._overdue.items() if task != number}
        self.is_due = True

    def allocate(self, step: int) -> list[int]:
        """Returns the robots whose assignments have changed."""
        self._give_out_overdue_tasks()
        before = self.assignments
        if self.on_offer or self._more_to_come or self._overdue:
            # To the allocator, a robot with an overdue task carries it already.
            workers = [
                Worker(
                    own.progress.cell,
                    self._overdue.get(robot, carried),
                    task if task in self.on_offer and robot not in self._overdue else None,
                    robot in self._just_finished,
                )
                for robot, (own, carried, (task, _, _)) in enumerate(
                    zip(self._board.robots, self._board.carrying, before, strict=True)
                )
            ]
            self.assignments = self._allocator.allocate(step, self.on_offer, self._new, workers)
            for robot, task in self._overdue.items():
                self.assignments[robot] = self.assignments[robot]._replace(task=task)
            self._more_to_come = any(assignment.more_to_come for assignment in self.assignments)
        self._new, self._just_finished, self.is_due = [], set(), False
        return [robot for robot, old in enumerate(before) if old != self.assignments[robot]]

    def _give_out_overdue_tasks(self) -> None:
        """Each to the nearest robot that has just finished or rests, unless one is on its way to it already.

        Tasks with a priority come next, and may also take a robot that is on its way to a task without one.
        """
        tasks, robots, overdue = self._board.tasks, self._board.robots, list[int]()
        if self._ages is not None:
            self._with_priority = {task: None for task in self._with_priority if task in self.on_offer}
            urgent = sorted(self._with_priority, key=lambda task: -tasks[task].priority)
            overdue = self._ages.overdue(self._board.open) + urgent
        heading = {given.task: robot for robot, given in enumerate(self.assignments)} if overdue else {}
        for task in (task for task in overdue if task in self.on_offer):
            free = [
                (
                    robot != heading.get(task),
                    self._grid.manhattan(robots[robot].progress.cell, tasks[task].start),
                    robot,
                )
                for robot in self._eligibility.candidates(task)
                if self._board.carrying[robot] is None and robot not in self._overdue
                if tasks[task].priority or self.assignments[robot].task in (None, task)
                if self._eligibility.allows(robot, task)
            ]
            if free:
                self._overdue[min(free)[-1]] = task
                del self.on_offer[task]
        self._new = [task for task in self._new if task in self.on_offer]
