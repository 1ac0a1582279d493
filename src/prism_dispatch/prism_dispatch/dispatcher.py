"""Hands out tasks, and says when the mission has ended.

Idea: each robot has one current order, and reports when it has reached that order's goal. Only the dispatcher starts
and finishes tasks, so a late or repeated report can never give one task to two robots.
Work that cannot be done is set aside, and is offered again when the fleet changes or some time has passed.
Guarantee: an order names a cell of a task or a resting place, and never another robot's path or position.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from prism_common.model.grid import Grid
from prism_common.model.mission import Mission, Task
from prism_common.model.parameters import parameter
from prism_common.model.signals import BodyCells
from prism_dispatch.allocation import DEFAULT_ALLOCATOR, Allocation, AllocatorMaker
from prism_dispatch.allocator import Eligibility
from prism_dispatch.board import TaskBoard
from prism_dispatch.charging import Charging
from prism_dispatch.ending import Ending, Status, describe_absence, describe_trips
from prism_dispatch.feasibility import Feasibility
from prism_dispatch.resting import RestingPlaces
from prism_dispatch.stall import StallDetector
from prism_dispatch.stops import leaves_at, order_for
from prism_planner.prism.agent import RETRY_STEPS
from prism_planner.prism.messages import Leg, Order, Progress, same_leg
from prism_planner.search.kernel import Graph
from prism_planner.search.problem import Hold

_MOST_DOUBLINGS = 3  # of the wait before blocked work is tried again
_LEAST_RETRIES = 2  # before that is called a stall
_MOST_REASONS = 4
_CHARGE_STEPS = 60  # for which a battery may show no gain, and still be charging


@dataclass(frozen=True)
class DispatcherParams:
    """In steps. The defaults are those on ROS."""

    absent: float = parameter(3.0, "steps of silence, after which a robot's unstarted work goes to others")
    stall: float = parameter(100.0, "steps with no robot nearer its goal, after which the mission has stalled")
    start: float = parameter(7.0, "steps that the mission waits for the last robot, once the first is ready")


IN_STEP_SIMULATOR = DispatcherParams(stall=2000)


def params_in_steps(grid: Grid, steps_per_move: float = 1) -> DispatcherParams:
    """A small floor has no long detours, so a stall on it is plain sooner."""
    return DispatcherParams(stall=min(IN_STEP_SIMULATOR.stall, (100 + 4 * grid.free.count(1)) * steps_per_move))


class Dispatcher:
    """Times are on the caller's clock, on which a step lasts `step_length`."""

    def __init__(
        self,
        mission: Mission,
        graph: Graph,
        allocator: str | AllocatorMaker = DEFAULT_ALLOCATOR,
        step_length: float = 1,
        params: DispatcherParams = IN_STEP_SIMULATOR,
        board: TaskBoard | None = None,
    ) -> None:
        robots = len(mission.robots)
        self.board = board or TaskBoard(mission.tasks, robots)
        self.orders: list[Order | None] = [None] * robots
        self.charging = Charging(mission, graph, self.board)
        self.expects_tasks = False  # whether more may be added after the last is done
        self._mission = mission
        self._step_length = step_length
        self._params = params
        self._eligibility = Eligibility(mission, self.board.tasks)
        self._allocation = Allocation(mission, graph, self.board, self._eligibility, allocator)
        self._feasibility = Feasibility(mission, self.board, self._eligibility)
        self._resting = RestingPlaces(mission, graph, self.board)
        self._stall = StallDetector(graph, params.stall)
        self._progress = [Progress(robot.start) for robot in mission.robots]
        self._heard_at = [-math.inf] * robots
        self._must_reconsider = True  # what can be done
        self._troubled: set[int] = set()
        self._retries, self._retry_at = 0, math.inf
        self._to_order = set(range(robots))  # robots whose orders may be out of date
        self._leaving: dict[int, float] = {}  # when each robot that stands at a stop may go on
        for robot in range(robots):
            self._note_stop(robot)

    @property
    def absent(self) -> set[int]:
        return self._eligibility.absent

    @property
    def retry_at(self) -> float:
        """When work that was blocked will be tried again; infinite if there is none."""
        return self._retry_at

    def is_due(self, now: float) -> bool:
        """Whether `dispatch` has anything to do."""
        return bool(self._to_order) or self._allocation.is_due or self._has_news(now)

    def needs_positions(self, now: float) -> bool:
        """Whether `dispatch` will use where every robot is, and not only those that have just arrived."""
        return (
            (self._allocation.is_due and bool(self._allocation.on_offer))
            or self._has_news(now)
            or bool(self._mission.parking)
        )

    def update_progress(self, robot: int, progress: Progress, now: float, arrived_at: float | None = None) -> None:
        has_moved = progress.cell != self._progress[robot].cell
        if progress.walls < self._progress[robot].walls and self._retry_at < math.inf:
            self._things_changed()
        self._progress[robot], self._heard_at[robot] = progress, now
        if has_moved:
            self._stall.moved(now / self._step_length)
            if self._resting.has_place(robot):
                self._to_order.add(robot)
        if robot in self._troubled:
            self._troubled.remove(robot)
            self._must_reconsider |= self._feasibility.reachability.is_tight
        if (has_moved and self._eligibility.move(robot, progress.cell)) or robot in self.absent:
            self.absent.discard(robot)
            self._fleet_changed(robot, now)
        order = self.orders[robot]
        if order is None or not same_leg(progress.order, order):
            return
        if progress.arrived and order.leg is not Leg.REST:
            self._arrive(robot, order, now if arrived_at is None else arrived_at)
            if self._leaving.get(robot, math.inf) <= now:
                self._leave(robot, now)
        elif progress.blocked:
            self._unblock(robot, order, now)

    def note_trouble(self, robot: int) -> None:
        """It may have been moved, so it no longer counts as being at rest."""
        self._progress[robot] = self._progress[robot]._replace(at_rest=False)
        self._troubled.add(robot)

    def note_dock(self, robot: int, cell: int | None, now: float) -> None:
        """`cell` is None for a robot that is on no dock. One that has just left it is about to be in service."""
        if cell is not None:
            self.charging.docked[robot] = cell
        elif self.charging.docked.pop(robot, None) is not None:
            self._heard_at[robot] = now

    def locate_bodies(self, bodies: BodyCells) -> None:
        """Only those of absent robots count."""
        before, self._feasibility.bodies = self._feasibility.bodies, bodies
        if any(not before or before[robot] != bodies[robot] for robot in self.absent):
            self._things_changed()

    def next_order(self, robot: int) -> Order | None:
        """The one that is likely to follow its present order, so that it can plan on before it arrives."""
        order, next_task = self.orders[robot], self._allocation.assignments[robot].next_task
        if order is None or order.stand or order.paused or order.leg is Leg.REST:
            return None
        stop = 0 if order.leg is Leg.TRANSITION else order.visited + 1
        if stop <= len(self.board.tasks[order.task].via):
            return self._delivery(robot, order.task, stop + 1)
        if order.hold is Hold.VISIT and next_task is not None and next_task in self._allocation.on_offer:
            return self._pick_up(next_task)
        return None

    def check_timeouts(self, now: float) -> None:
        """Find the robots that have stopped reporting, and offer their tasks to the others."""
        for robot, heard_at in enumerate(self._heard_at):
            if robot not in self.absent and now - heard_at > self._params.absent * self._step_length:
                self.absent.add(robot)
                self._fleet_changed(robot, now)
        for robot in self.absent:
            task = self.board.carrying[robot]
            if task is not None and self._feasibility.has_left(robot) and self._is_out_of_service(robot, now):
                self.board.hand_back(task, robot)
                self._note_stop(robot)
                self._allocation.released([task])
                self._fleet_changed(robot, now)

    def reset_stall_timer(self, now: float) -> None:
        """The time up to now does not count towards a stall."""
        self._stall.restart(now / self._step_length)
        self._retries = 0

    def add(self, task: Task) -> int:
        number = self.board.add(task)
        self._resting.task_added(number)
        self._must_reconsider |= self._feasibility.reachability.is_tight
        self._to_order.update(range(len(self.orders)))
        return number

    def cancel(self, number: int) -> None:
        self.board.cancel(number)
        self._note_stop(self.board.records[number].robot or 0)
        self._allocation.cancelled(number)
        self._resting.task_cancelled(number)
        self._to_order.update(range(len(self.orders)))
        self._must_reconsider |= self._feasibility.is_restricted

    def confirm(self, number: int) -> None:
        """Raises ValueError, with the cause, if the task waits for no confirmation."""
        self.board.confirm(number)
        self._note_stop(self.board.records[number].robot or 0)

    def pause(self, robot: int, *, is_paused: bool) -> None:
        """It keeps what it carries, and its unstarted work goes to others."""
        (self.board.roster.paused.add if is_paused else self.board.roster.paused.discard)(robot)
        self._things_changed()

    def dispatch(self, now: float) -> dict[int, Order]:
        """The orders that have changed."""
        if now >= self._retry_at:
            self._retries += 1
            self._things_changed()
        for robot in [robot for robot, time in self._leaving.items() if time <= now]:
            self._leave(robot, now)
        if self._must_reconsider:
            self._reconsider()
        if self.charging.levels and (self.charging.has_news or self._allocation.is_due):
            self._share_chargers()
        released = []
        while self._has_release(now):
            released.append(task := self.board.release())
            self._resting.task_released(task)
            if self._feasibility.is_takeable(task):
                self._allocation.offer(task)
            self.reset_stall_timer(now)
        self._allocation.released(released)
        if self._allocation.is_due:
            self._to_order.update(self._allocation.allocate(int(now / self._step_length), self._progress))
        changed = {}
        for robot, order in self._orders_for(sorted(self._to_order)):
            # At a stop too, since a robot that is started again does not know that it had arrived.
            order = (
                order._replace(paused=True) if robot in self._leaving or robot in self.board.roster.paused else order
            )
            if order != self.orders[robot]:
                changed[robot] = self.orders[robot] = order
        self._to_order.clear()
        return changed

    def ending(self, now: float) -> Ending | None:
        """Call it after `update_progress` for every robot that has reported."""
        must_undock = self.charging.docked.keys() - self.board.roster.chargers.keys()
        busy = tuple(
            robot
            for robot, progress in enumerate(self._progress)
            if robot in must_undock
            or (robot not in self.absent and not (progress.at_rest and progress.order == self.orders[robot]))
        )
        if (proof := self._why_unsolvable(busy, now)) is not None:
            return Ending(Status.UNSOLVABLE, proof)
        if not busy and self.board.is_clear and not self.is_due(now) and not self._lacks_parking():
            # A robot that is silent for a moment must still get to where it must end.
            if all(self._is_out_of_service(robot, now) for robot in self.absent):
                self.reset_stall_timer(now)
                return Ending(Status.DONE)
            return None
        if self.board.next_release is not None or self._leaving or self._is_charging(now):
            self.reset_stall_timer(now)
        will_retry = now < self._retry_at < math.inf and self._retries < _LEAST_RETRIES
        all_blocked = not will_retry and all(self._progress[robot].blocked for robot in busy)
        if self._stall.has_stalled(now / self._step_length, self._trips(busy), all_blocked=all_blocked):
            return Ending(Status.STALLED, self._why_stalled(busy))
        return None

    def set_aside(self) -> list[str]:
        """For each of the first few tasks that cannot be done now, the cause and what would free it."""
        if self._must_reconsider:
            return []
        tasks = self.board.carried()
        if len(self.board.open) > len(self._allocation.on_offer):
            tasks += [task for task in self.board.open if task not in self._allocation.on_offer]
        return list(islice(filter(None, map(self._feasibility.why_set_aside, sorted(tasks))), _MOST_REASONS))

    def _lacks_parking(self) -> bool:
        """Whether a robot has given up a parking cell that no dead robot keeps it from."""
        return bool(self._resting.refused) and self._resting.is_as_written and self._resting.has_vacant_parking

    def _has_news(self, now: float) -> bool:
        may_leave = bool(self._leaving) and min(self._leaving.values()) <= now
        is_time = now >= self._retry_at or may_leave or self._has_release(now)
        return self._must_reconsider or self.charging.has_news or is_time

    def _is_charging(self, now: float) -> bool:
        return bool(self.board.roster.chargers) and now / self._step_length - self.charging.gained_at < _CHARGE_STEPS

    def _share_chargers(self) -> None:
        roster, reachability = self.board.roster, self._feasibility.reachability
        before = roster.copy()
        resting = {o.goal: r for r, o in enumerate(self.orders) if o and o.hold is Hold.STAY and not o.dock}

        def can_use(robot: int, cell: int) -> bool:
            is_docked_on = cell in self.charging.docked.values()  # That robot is a wall, but will leave when told.
            return resting.get(cell, robot) == robot and (is_docked_on or reachability.can_reach(robot, cell))

        cells, has_work = [progress.cell for progress in self._progress], self.expects_tasks or not self.board.is_clear
        self.charging.update(cells, self.absent, can_use, has_work=has_work)
        if before != roster:
            self._reconsider()

    def _is_out_of_service(self, robot: int, now: float) -> bool:
        """One that has never been heard may only be slow to start."""
        return now - max(0.0, self._heard_at[robot]) > 5 * self._params.absent * self._step_length

    def _has_release(self, now: float) -> bool:
        release = self.board.next_release
        return release is not None and release * self._step_length <= now

    def _fleet_changed(self, robot: int, now: float) -> None:
        self._resting.robot_changed(robot, self._progress[robot].cell)
        self._allocation.unassign(robot)
        self._things_changed()
        self.reset_stall_timer(now)

    def _things_changed(self) -> None:
        """All that was found to be blocked is worth another try."""
        self._feasibility.failed.clear()
        self._resting.refused.clear()
        self.charging.refused.clear()
        self._must_reconsider, self._retry_at = True, math.inf

    def _reconsider(self) -> None:
        homes = self._resting.homes if self._resting.has_binding_homes else None
        self._feasibility.update([progress.cell for progress in self._progress], homes)
        self._resting.floor_changed(self._feasibility.reachability.grid)
        self._allocation.offer_only(list(filter(self._feasibility.is_takeable, self.board.open)))
        self._must_reconsider = False
        self._to_order.update(range(len(self.orders)))

    def _arrive(self, robot: int, order: Order, now: float) -> None:
        board = self.board
        if order.leg is Leg.TRANSITION and order.task in board.open and board.carrying[robot] is None:
            # A robot stamps its arrival by its last pose, which may be a moment older than the task's release.
            board.start(order.task, robot, max(now, board.tasks[order.task].release * self._step_length))
            self._allocation.started(order.task, robot)
            self._must_reconsider |= self._feasibility.frees_a_last_task(order.task)
            board.arrive(order.task, 0, now)
        elif order.leg is Leg.MISSION and board.carrying[robot] == order.task and robot not in self._leaving:
            if order.visited + 1 != board.records[order.task].stop:
                return
            board.arrive(order.task, order.visited + 1, now)
        self._note_stop(robot)

    def _note_stop(self, robot: int) -> None:
        self._to_order.add(robot)
        board, number = self.board, self.board.carrying[robot]
        if number is None or board.records[number].standing_since is None:
            self._leaving.pop(robot, None)
        else:
            self._leaving[robot] = leaves_at(board.tasks[number], board.records[number], self._step_length)

    def _leave(self, robot: int, now: float) -> None:
        del self._leaving[robot]
        if (number := self.board.carrying[robot]) is None:
            return
        self.board.leave(number, robot)
        self._to_order.add(robot)
        if self.board.tasks[number].dwells:
            self.reset_stall_timer(now)
        if self.board.carrying[robot] is None:
            self._resting.task_finished(number, robot)
            self._allocation.finished(robot)
            self.reset_stall_timer(now)
            if self._retry_at < math.inf:
                self._things_changed()

    def _unblock(self, robot: int, order: Order, now: float) -> None:
        """Let other robots have its tasks for a while, or let it rest elsewhere."""
        if order.dock:
            self.charging.refused.add((robot, order.goal))
            self.charging.has_news = True
        elif order.leg is Leg.REST:
            resting, has_retried = self._resting, self._retries > 0
            if self._has_work() or not resting.give_up(robot, order.goal, self._progress, has_retried=has_retried):
                return
            self._to_order.update(range(len(self.orders)))
        elif (robot, order.task) in self._feasibility.failed:
            return
        else:
            self._feasibility.failed[robot, order.task] = self._progress[robot].cut_off_by
            self._must_reconsider = True
        wait = RETRY_STEPS << min(self._retries, _MOST_DOUBLINGS)
        self._retry_at = min(self._retry_at, now + wait * self._step_length)

    def _has_work(self, but: Sequence[int] = ()) -> bool:
        """Whether any robot, other than these, is getting on with a task."""
        return any(
            order is not None and order.leg is not Leg.REST and not progress.blocked
            for robot, (order, progress) in enumerate(zip(self.orders, self._progress, strict=True))
            if robot not in self.absent and robot not in but
        )

    def _orders_for(self, robots: list[int]) -> Iterator[tuple[int, Order]]:
        """Orders for these robots, and for others whose resting places depend on theirs."""
        carrying = self.board.carrying
        idle = [robot for robot in robots if self._is_idle(robot)]
        busy = set(robots).difference(idle)
        yield from self._resting.orders(idle, busy, self._progress, self.absent).items()
        for robot in sorted(busy):
            carried, assigned = carrying[robot], self._allocation.assignments[robot].task
            if carried is not None:
                yield robot, self._delivery(robot, carried, self.board.records[carried].stop)
            elif (charge := self.charging.order(robot)) is not None:
                yield robot, charge
            elif assigned is not None:
                yield robot, self._pick_up(assigned)

    def _is_idle(self, robot: int) -> bool:
        """A robot that cannot deliver its task keeps it, and rests like any other."""
        if self.board.carrying[robot] is None:
            return self._allocation.assignments[robot].task is None and robot not in self.board.roster.chargers
        return robot not in self.absent and robot not in self._leaving and not self._feasibility.can_deliver(robot)

    def _pick_up(self, number: int) -> Order:
        return order_for(self.board.tasks[number], number, 0)

    def _delivery(self, robot: int, number: int, stop: int) -> Order:
        task = self.board.tasks[number]
        order = order_for(task, number, stop)
        if (
            stop <= len(task.via)
            or self._allocation.assignments[robot].more_to_come
            or not self._resting.may_stay_on(task.goal)
        ):
            return order
        return order._replace(hold=Hold.STAY, required=self._resting.must_end_on(robot, task.goal))

    def _trips(self, robots: tuple[int, ...]) -> list[tuple[int, int, int]]:
        return [(robot, self._progress[robot].cell, order.goal) for robot in robots if (order := self.orders[robot])]

    def _describe(self, robots: tuple[int, ...]) -> str:
        return describe_trips(self._mission, self._trips(robots))

    def _why_unsolvable(self, busy: tuple[int, ...], now: float) -> str | None:
        """A proof ends the mission only when the work that can be done is done."""
        if self.board.next_release is not None:
            return None
        if (deadlock := next((progress.deadlock for progress in self._progress if progress.deadlock), None)) and (
            not self._has_work(but=deadlock)
        ):
            return f"no moves can get {self._describe(deadlock)}: take one off the floor, or add a passing place"
        if self.board.is_clear or self.is_due(now) or not all(self._progress[robot].blocked for robot in busy):
            return None
        left = (*self.board.open, *self.board.carried())
        is_proved = not self._has_work() and any(map(self._feasibility.is_impossible, left))
        return "; ".join(self.set_aside()) if is_proved else None

    def _why_stalled(self, busy: tuple[int, ...]) -> str:
        reasons = [f"no way was found to get {self._describe(busy)}"] if busy else []
        for robot in sorted(self.absent):
            carried, name = self.board.carrying[robot], self._mission.robots[robot].name
            reasons.append(describe_absence(name) + ("" if carried is None else f", carrying task {carried}"))
        reasons += self.set_aside()
        if not reasons and not self.board.is_clear:
            return "the allocator gives the open tasks to no robot"
        if not self.absent and not self.set_aside():
            reasons += [] if busy else ["no way was found to the parking cells that are free"]
            reasons.append("more room, fewer robots or a longer radio range may free it")
        return "; ".join(reasons)
