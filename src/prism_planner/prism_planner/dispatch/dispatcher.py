"""Hands out tasks, and says when the mission has ended.

Idea: each robot has one standing order, and says when it has touched that order's goal. Only the dispatcher starts
and finishes tasks, so a late or repeated report can never give one task to two robots.
Guarantee: an order names a cell of a task or a resting place, and never another robot's path or position.
"""

from collections.abc import Callable, Iterator

from prism_planner.dispatch.allocator import Allocator, Assignment, Eligibility, Worker
from prism_planner.dispatch.ending import Ending, Status, TaskRecord, describe_trips
from prism_planner.dispatch.lookahead import LookaheadAllocator
from prism_planner.dispatch.manhattan import ManhattanAllocator
from prism_planner.dispatch.resting import RestingPlaces
from prism_planner.protocol.agent import RETRY_STEPS
from prism_planner.protocol.messages import Leg, Order, Progress
from prism_planner.search.kernel import Graph
from prism_planner.search.problem import Hold
from prism_planner.world.mission import Mission

ALLOCATORS: dict[str, Callable[[Mission, Graph, Eligibility], Allocator]] = {
    "lookahead": lambda mission, graph, eligibility: LookaheadAllocator(graph, eligibility, len(mission.robots)),
    "manhattan": lambda mission, _, eligibility: ManhattanAllocator(mission.grid, eligibility),
}
DEFAULT_ALLOCATOR = "lookahead"

STALL_STEPS = 2000
_BLOCKED_STEPS = 3 * RETRY_STEPS


class Dispatcher:
    """Times are on the caller's clock, on which a step lasts `step_length`."""

    def __init__(
        self,
        mission: Mission,
        graph: Graph,
        allocator: str = DEFAULT_ALLOCATOR,
        step_length: float = 1,
        stall_steps: int = STALL_STEPS,
    ) -> None:
        self.records = [TaskRecord() for _ in mission.tasks]
        self.finished = 0
        self.orders: list[Order | None] = [None] * len(mission.robots)
        self._mission = mission
        self._graph = graph
        self._step_length = step_length
        self._stall_steps = stall_steps
        self._eligibility = Eligibility(mission)
        self._allocator = ALLOCATORS[allocator](mission, graph, self._eligibility)
        self._resting = RestingPlaces(mission, graph)
        self._progress = [Progress(robot.start) for robot in mission.robots]
        self._assignments = [Assignment(None, False)] * len(mission.robots)
        self._carrying: list[int | None] = [None] * len(mission.robots)
        self._just_finished: set[int] = set()
        self._open: dict[int, None] = {}
        self._new: list[int] = []
        self._unreleased = sorted(range(len(mission.tasks)), key=lambda task: (-mission.tasks[task].release, -task))
        self._must_allocate = self._more_to_come = False
        self._to_order = set(range(len(mission.robots)))  # robots whose orders may be out of date
        self._nearest: dict[int, int] = {}
        self._last_advance = 0.0
        self._last_motion = 0.0

    def is_due(self, now: float) -> bool:
        """Whether `dispatch` has anything to do."""
        return bool(self._to_order) or self._has_release(now)

    def needs_places(self, now: float) -> bool:
        """Whether `dispatch` will use where every robot is, and not only those that have just arrived."""
        return (self._must_allocate and bool(self._open)) or self._has_release(now) or bool(self._mission.parking)

    def hear(self, robot: int, progress: Progress, now: float) -> None:
        if progress.cell != self._progress[robot].cell:
            self._last_motion = now
        self._progress[robot] = progress
        order = self.orders[robot]
        if order is None or progress.order is None or progress.order[:3] != order[:3]:
            return
        if progress.arrived and order.leg is not Leg.REST:
            self._arrive(robot, order, now)
        elif progress.blocked:
            self._unblock(robot, order)

    def dispatch(self, now: float) -> dict[int, Order]:
        """The orders that have changed."""
        while self._has_release(now):
            task = self._unreleased.pop()
            self._resting.task_released(task)
            if (robot := self._mission.tasks[task].robot) is not None and self._mission.tasks[task].begun:
                self.records[task], self._carrying[robot] = TaskRecord(robot, 0), task
            else:
                self._offer(task)
        if self._must_allocate:
            self._allocate(now)
        changed = {}
        for robot, order in self._orders_for(sorted(self._to_order)):
            if order != self.orders[robot]:
                changed[robot] = self.orders[robot] = order
                self._nearest.pop(robot, None)
                self._last_advance = self._last_motion = now
        self._to_order.clear()
        return changed

    def ending(self, now: float) -> Ending | None:
        """Call it after hearing from every robot."""
        for progress in self._progress:
            if progress.deadlock:
                return Ending(Status.UNSOLVABLE, f"no moves can get {self._describe(progress.deadlock)}")
        busy = [
            robot
            for robot, progress in enumerate(self._progress)
            if not progress.at_rest or progress.order != self.orders[robot]
        ]
        if not busy and self.finished == len(self.records) and not self.is_due(now):
            return Ending(Status.DONE)
        if not busy or self._has_advanced(busy):
            self._last_advance = now
        if self._unreleased:
            return None
        if all(self._progress[robot].blocked for robot in busy):
            waited, limit = now - self._last_motion, _BLOCKED_STEPS
        else:
            waited, limit = now - self._last_advance, self._stall_steps
        if waited > limit * self._step_length:
            return Ending(Status.STALLED, f"no way was found to get {self._describe(tuple(busy))}")
        return None

    def _has_release(self, now: float) -> bool:
        return bool(self._unreleased) and self._mission.tasks[self._unreleased[-1]].release * self._step_length <= now

    def _offer(self, task: int) -> None:
        self._open[task] = None
        self._new.append(task)
        self._must_allocate = True

    def _arrive(self, robot: int, order: Order, now: float) -> None:
        record = self.records[order.task]
        if order.leg is Leg.TRANSITION and order.task in self._open:
            del self._open[order.task]
            # A robot stamps its arrival by its last pose, which may be a moment older than the task's release.
            record.robot = robot
            record.started = max(now, self._mission.tasks[order.task].release * self._step_length)
            self._carrying[robot] = order.task
            self._assignments[robot] = self._assignments[robot]._replace(task=None)
            self._to_order.add(robot)
        elif order.leg is Leg.MISSION and record.finished is None:
            record.finished = max(now, record.started or 0)
            self.finished += 1
            self._carrying[robot] = None
            self._resting.task_finished(order.task, robot)
            self._just_finished.add(robot)
            self._to_order.add(robot)
            self._must_allocate = True

    def _unblock(self, robot: int, order: Order) -> None:
        """Let another robot try a task whose start this one cannot get to, or trade parking places."""
        others = (other for other in range(len(self.orders)) if other != robot)
        if order.leg is Leg.TRANSITION and any(self._eligibility.allows(other, order.task) for other in others):
            self._eligibility.refused.add((robot, order.task))
            self._assignments[robot] = Assignment(None, False)
            self._offer(order.task)
        self._to_order.add(robot)

    def _allocate(self, now: float) -> None:
        if self._open or self._more_to_come:
            workers = [
                Worker(progress.cell, carried, assignment.task, robot in self._just_finished)
                for robot, (progress, carried, assignment) in enumerate(
                    zip(self._progress, self._carrying, self._assignments, strict=True)
                )
            ]
            before, step = self._assignments, int(now / self._step_length)
            self._assignments = self._allocator.allocate(step, self._open, self._new, workers)
            self._new = []
            self._to_order.update(robot for robot, old in enumerate(before) if old != self._assignments[robot])
            self._more_to_come = any(assignment.more_to_come for assignment in self._assignments)
        self._just_finished.clear()
        self._must_allocate = False

    def _orders_for(self, robots: list[int]) -> Iterator[tuple[int, Order]]:
        """Orders for these robots, and for others whose resting places depend on theirs."""
        idle = [robot for robot in robots if self._carrying[robot] is None and self._assignments[robot].task is None]
        busy = set(robots).difference(idle)
        yield from self._resting.orders(idle, busy, self._progress).items()
        for robot in sorted(busy):
            carried, (assigned, more_to_come) = self._carrying[robot], self._assignments[robot]
            if carried is not None:
                task = self._mission.tasks[carried]
                if more_to_come or not self._resting.may_stay_on(task.goal):
                    yield robot, Order(Leg.MISSION, carried, task.goal, Hold.VISIT, task.robot is not None)
                else:
                    is_required = self._resting.must_end_on(robot, task.goal)
                    yield robot, Order(Leg.MISSION, carried, task.goal, Hold.STAY, is_required)
            elif assigned is not None:
                task = self._mission.tasks[assigned]
                yield robot, Order(Leg.TRANSITION, assigned, task.start, Hold.VISIT, task.robot is not None)

    def _has_advanced(self, robots: list[int]) -> bool:
        """Whether any of them is nearer its order's goal than it has been."""
        advanced = False
        for robot in robots:
            if (order := self.orders[robot]) is not None:
                distance = self._graph.distance(self._progress[robot].cell, order.goal) or 0
                if distance < self._nearest.get(robot, distance + 1):
                    self._nearest[robot], advanced = distance, True
        return advanced

    def _describe(self, robots: tuple[int, ...]) -> str:
        trips = [(robot, self._progress[robot].cell, order.goal) for robot in robots if (order := self.orders[robot])]
        return describe_trips(self._mission, trips)
