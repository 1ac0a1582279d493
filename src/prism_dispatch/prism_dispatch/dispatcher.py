"""Advises each robot where to go, and hands it a task just before the pick-up.

Idea: a robot runs the task that it owns, and the dispatcher only hears how far the robot has got. So a late, lost or
repeated message can never give one task to two robots, or have a task done twice. Work that cannot be done is set
aside. It is offered again when the fleet changes, or after a wait.
Guarantee: an order names a task's cell, a charger or a resting place. It never holds another robot's path or position.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from prism_common.model.docks import apron
from prism_common.model.grid import Grid
from prism_common.model.mission import Mission, Task
from prism_common.model.parameters import parameter
from prism_common.model.signals import BodyCells
from prism_common.model.task_record import Owner, TaskRecord
from prism_dispatch.advice import Advice
from prism_dispatch.allocation import DEFAULT_ALLOCATOR, AllocatorMaker
from prism_dispatch.allocator import Eligibility
from prism_dispatch.board import TaskBoard
from prism_dispatch.ending import Ending
from prism_dispatch.ending_detector import EndingDetector, has_work
from prism_dispatch.feasibility import Feasibility
from prism_dispatch.reasons import Reason
from prism_dispatch.resting import RestingPlaces
from prism_dispatch.retries import Retries
from prism_dispatch.revisions import Revisions
from prism_dispatch.roster import NEXT_STATE, Change, State
from prism_dispatch.stall import StallDetector
from prism_planner.prism.messages import Progress
from prism_planner.prism.orders import Charge, GoTo, Order, Rest, same_leg
from prism_planner.search.kernel import Graph
from prism_planner.search.problem import Hold
from prism_planner.tasks.messages import Battery, Orders, TaskReport


@dataclass(frozen=True)
class DispatcherParams:
    """All values are in steps. The defaults are those for ROS."""

    absent: float = parameter(3.0, "steps of silence, after which a robot's unstarted work goes to others")
    stall: float = parameter(100.0, "steps with no robot nearer its goal, after which the mission has stalled")
    start: float = parameter(7.0, "steps that the mission waits for the last robot, once the first is ready")


IN_STEP_SIMULATOR = DispatcherParams(stall=2000)


def params_in_steps(grid: Grid, steps_per_move: float = 1) -> DispatcherParams:
    """A small floor has no long detours, so a stall shows sooner there."""
    return DispatcherParams(stall=min(IN_STEP_SIMULATOR.stall, (100 + 4 * grid.free.count(1)) * steps_per_move))


class Dispatcher:
    """Times count steps from the mission's start."""

    def __init__(
        self,
        mission: Mission,
        graph: Graph,
        allocator: str | AllocatorMaker = DEFAULT_ALLOCATOR,
        params: DispatcherParams = IN_STEP_SIMULATOR,
        board: TaskBoard | None = None,
        *,
        is_on_wheels: bool = False,
    ) -> None:
        self.board = board = board or TaskBoard(mission.tasks, len(mission.robots))
        self.robots = board.robots
        for robot, spec in zip(self.robots, mission.robots, strict=True):
            robot.progress = Progress(spec.start)
        self.expects_tasks = False  # whether more tasks may be added after the last is done
        self._mission = mission
        self._params = params
        self._eligibility = Eligibility(mission, board.tasks)
        self._feasibility = Feasibility(mission, board, self._eligibility)
        self._resting = RestingPlaces(mission, graph, board)
        self._revisions = Revisions(
            mission, graph, board, allocator, self._feasibility, self._resting.way_home, is_on_wheels=is_on_wheels
        )
        self._allocation = self._revisions.allocation
        self.charging = self._revisions.charging
        self._advice = Advice(mission, board, self._revisions, self._feasibility, self._resting)
        self._stall = StallDetector(graph, params.stall)
        self._retries = Retries()
        self._endings = EndingDetector(
            mission, board, self._feasibility, self._resting, self._revisions, self._stall, self._retries
        )
        self._must_reconsider = True  # whether to work out again which robot can do what
        self._watching_since: float | None = None  # Silence counts only from this time on.
        self._to_order = set(range(len(self.robots)))  # robots whose orders may be out of date
        self._has_new_tasks = False  # New tasks may change where robots rest.

    @property
    def wake_at(self) -> float:
        """The next step at which `dispatch` has something to do, if nothing is released or reported until then."""
        return min(self._retries.due_at, self._allocation.revise_at, self._revisions.foresight.look_at)

    def is_due(self, now: float) -> bool:
        """Whether `dispatch` has anything to do."""
        return bool(self._to_order) or self._has_new_tasks or self._allocation.is_due or self._has_news(now)

    def needs_positions(self, now: float) -> bool:
        """Whether `dispatch` will use where every robot is, and not only those that have just arrived."""
        allocates = self._allocation.is_due and (bool(self._allocation.on_offer) or self._revisions.needs_times)
        return allocates or self._has_news(now) or bool(self._mission.parking)

    def hear_tasks(self, number: int, report: TaskReport, now: float) -> None:
        """Take any robot's report of its tasks. Raises ValueError, with the cause, if the report cannot be true."""
        robot = self.robots[number]
        robot.heard_at = now
        if report.owner not in (None, robot.owner):
            self._must_reconsider |= robot.owner is not None or self.board.carrying[number] is not None
            robot.owner = report.owner
        for task, _, record in report.entries:
            self._hear_record(task, record, now)

    def hear_progress(self, number: int, progress: Progress, now: float) -> None:
        """Take the progress of a robot that is in service."""
        robot = self.robots[number]
        before, robot.progress = robot.progress, progress
        robot.served_at = now
        if progress.walls < before.walls and self._retries.is_pending:
            self._things_changed()
        if progress.cell != before.cell:
            self._stall.moved(now)
            robot.moved_at = now
            if self.charging.has_batteries:
                robot.moves += self._mission.grid.manhattan(before.cell, progress.cell)
            if self._resting.has_place(number):
                self._to_order.add(number)
            if self._eligibility.move(number, progress.cell):
                self._release(number, now)
        if progress.order == robot.order and self._resting.has_strayed(number, progress):
            self._to_order.add(number)
        if robot.state is not State.IN_SERVICE:
            self._change(number, Change.WORKS, now)
        if robot.order is not None and progress.blocked and same_leg(progress.order, robot.order):
            self._unblock(number, robot.order, now)
        elif isinstance(robot.order, GoTo) and progress.cell == robot.order.goal:
            self._hand_over(number, robot.order)

    def hear_battery(self, number: int, battery: Battery, now: float) -> None:
        self.charging.hear(number, battery, now)
        self._must_reconsider |= self._feasibility.hear_level(number, battery.level)

    def hear_trouble(self, number: int, now: float) -> None:
        """A robot with a trouble may have been moved, so it no longer counts as being at rest."""
        self.robots[number].progress = self.robots[number].progress._replace(at_rest=False)
        self._change(number, Change.HAS_TROUBLE, now)

    def hear_dock(self, number: int, cell: int | None, now: float) -> None:
        """`cell` is None if the robot is on no dock. A robot that has just undocked will soon be in service."""
        robot = self.robots[number]
        if cell is None and robot.dock is not None:
            robot.served_at = now
            self._change(number, Change.UNDOCKS, now)
        self._must_reconsider |= cell != robot.dock
        robot.dock = cell
        robot.heard_at = now
        self._must_reconsider |= robot.update_at_dock(now, self._params.absent)

    def locate_bodies(self, bodies: BodyCells) -> None:
        for robot, body in zip(self.robots, bodies, strict=True):
            if robot.is_absent and body != robot.body:
                self._things_changed()
            robot.body = body

    def check_timeouts(self, now: float) -> None:
        """Find the robots that have stopped working, and offer their tasks to the others."""
        since = self._watching_since = now if self._watching_since is None else self._watching_since
        for number, robot in enumerate(self.robots):
            if now - robot.served_at > self._params.absent:
                for change in robot.timeouts(now, self._params.absent, since):
                    self._change(number, change, now)
            if robot.is_at_dock:
                self._must_reconsider |= robot.update_at_dock(now, self._params.absent)
        deadline = now - self._params.absent
        for task in sorted(self.board.cancels):
            if self._is_unanswered(task, deadline if since < deadline else -math.inf):
                self._take_over(task, now)

    def reset_stall_timer(self, now: float) -> None:
        """The time up to now does not count towards a stall."""
        self._endings.note_progress(now)

    def add(self, task: Task, owner: Owner | None = None) -> int:
        """`owner` is for a task that another dispatcher has added."""
        number = self.board.add(task, owner)
        self._resting.task_added(number)
        self._revisions.foresight.task_added(number)
        self._must_reconsider |= self._feasibility.reachability.is_tight
        self._has_new_tasks = True
        return number

    def cancel(self, task: int, now: float) -> None:
        """Raises ValueError, with the cause, if the task is unknown or finished."""
        before = self.board.entry(task).record
        self.board.cancel(task)
        self._task_changed(task, before, now)
        self._to_order.update(range(len(self.robots)))

    def confirm(self, task: int) -> None:
        self.board.confirm(task)
        self._to_order.add(self.board.records[task].robot or 0)

    def pause(self, number: int, *, is_paused: bool) -> None:
        """A paused robot keeps the task that it carries. Its unstarted work goes to other robots."""
        self.robots[number].is_paused = is_paused
        self._things_changed()

    def dispatch(self, now: float) -> list[int]:
        """Returns the robots for which `orders_for` may have changed."""
        if now >= self._retries.due_at:
            self._retries.count += 1
            self._things_changed()
        if self._must_reconsider:
            self._reconsider()
        self._release_tasks(now)
        while self._revisions.is_due(now):
            changes = self._revisions.revise(now, expects_tasks=self.expects_tasks)
            self._to_order.update(changes.assignments)
            if changes.who_may_work:
                self._reconsider()
            elif changes.turns:
                self._share_floor()
        if self._has_new_tasks:
            self._has_new_tasks = False
            self._to_order.update(number for number, robot in enumerate(self.robots) if not _only_visits(robot.order))
        orders = dict(self._new_orders(sorted(self._to_order)))
        self._to_order.clear()
        for number, order in orders.items():
            robot = self.robots[number]
            robot.moved_at = robot.moved_at if same_leg(order, robot.order) else now
            robot.order = order
            if isinstance(order, GoTo):
                self._hand_over(number, order)
        return list(orders)

    def orders_for(self, number: int, reported: Iterable[int] = ()) -> Orders:
        """`reported` has the tasks in the robot's last report. The orders include this board's copy of each."""
        return self._advice.orders_for(number, reported)

    def ending(self, now: float) -> Ending | None:
        """Call it after `hear_progress` for every robot that has reported."""
        ending = self._endings.proved_ending(now, is_up_to_date=not self.is_due(now), expects_tasks=self.expects_tasks)
        if ending is None and self._endings.has_stalled(now):
            return self._endings.stalled_ending(self.set_aside())
        return ending

    def set_aside(self) -> list[Reason]:
        return [] if self._must_reconsider else self._endings.set_aside()

    def late_tasks(self) -> list[Reason]:
        """A reason for each of the first few tasks that will miss their deadlines."""
        return self._revisions.late_tasks()

    def _release_tasks(self, now: float) -> None:
        released = []
        while self._has_release(now):
            released.append(task := self.board.release())
            self._resting.task_released(task)
            self.reset_stall_timer(now)
        self._to_order.update(self._allocation.heading_for(released))
        self._revisions.offer_new(released, now)

    def _share_floor(self) -> None:
        chargers = {robot.charger for robot in self.robots if robot.charger is not None}
        chargers.update(*(apron(self._mission, robot.dock) for robot in self.robots if robot.dock is not None))
        self._resting.floor_changed(self._feasibility.reachability.grid, chargers)
        self._to_order.update(range(len(self.robots)))

    def _hear_record(self, task: int, record: TaskRecord, now: float) -> None:
        before = self.board.entry(task).record
        self.board.check_report(task, record)
        self.board.merge(task, record)
        self._task_changed(task, before, now)

    def _is_unanswered(self, task: int, silent_since: float) -> bool:
        """Whether this task's owner can no longer be expected to answer a cancel."""
        return self.robots[self.board.records[task].owner.robot].heard_at < silent_since or self.board.is_orphaned(task)

    def _has_news(self, now: float) -> bool:
        return self._must_reconsider or self.charging.has_news or now >= self.wake_at or self._has_release(now)

    def _has_release(self, now: float) -> bool:
        return (release := self.board.next_release) is not None and release <= now

    def _change(self, number: int, change: Change, now: float) -> None:
        robot = self.robots[number]
        if (state := NEXT_STATE[robot.state].get(change)) is None:
            return
        was_absent, robot.state = robot.is_absent, state
        if robot.is_absent != was_absent or state is State.OFF_FLOOR:
            (self._eligibility.absent.add if robot.is_absent else self._eligibility.absent.discard)(number)
            self._release(number, now)
        elif state is State.IN_SERVICE:
            self._must_reconsider |= self._feasibility.reachability.is_tight

    def _release(self, number: int, now: float) -> None:
        """Take from the robot all that it can no longer use.

        The robot has left or joined the fleet, or is in another part of the floor.
        """
        robot = self.robots[number]
        self._resting.robot_changed(number, robot.progress.cell)
        self._allocation.unassign(number)
        if robot.state is State.OFF_FLOOR:
            robot.dock = robot.charger = None
            self._leave_floor(number, now)
        self._things_changed()
        self.reset_stall_timer(now)

    def _leave_floor(self, number: int, now: float) -> None:
        if (task := self.board.carrying[number]) is not None:
            self._take_over(task, now)

    def _hand_over(self, number: int, order: GoTo) -> None:
        """A task that the mission gave as already begun is handed over wherever the robot is."""
        board, robot = self.board, self.robots[number]
        if robot.owner is None or (record := board.records[order.task]).owner != board.owner:
            return
        if record.holder != number:
            is_free = board.carrying[number] is None and not robot.is_paused
            has_charge = not (robot.is_low or self.charging.is_under_low(robot))
            is_there = robot.state is State.IN_SERVICE and robot.progress.cell == order.goal
            if not (is_free and has_charge and is_there and board.is_ready(order.task)):
                return
            self._allocation.started(order.task, number)
            self._must_reconsider |= self._feasibility.frees_a_last_task(order.task)
        board.hand_over(order.task, robot.owner)
        self._to_order.add(number)

    def _take_over(self, task: int, now: float) -> None:
        before = self.board.records[task]
        self.board.take_over(task)
        self._task_changed(task, before, now)

    def _task_changed(self, task: int, before: TaskRecord, now: float) -> None:
        if (record := self.board.records[task]) is before:
            return
        if record.is_over or record.stop != before.stop:
            self._feasibility.walled_off.pop(task, None)
        self._must_reconsider |= record.is_over and self._revisions.foresight.has_followers(task)
        if record.is_standing and (record.is_confirmed or not before.is_standing):
            self._allocation.robot_stands(self.board.tasks[task].dwell_at(record.stop).longest)
        if (holder := before.holder) is not None:
            self._to_order.add(holder)
        if record.finished is not None and record.robot == holder and holder is not None:
            self._resting.task_finished(task, holder)
            self._allocation.finished(holder)
            self.reset_stall_timer(now)
            if self._retries.is_pending:
                self._things_changed()
        elif record.is_over:  # The task was cancelled, or was taken over from the robot that then finished it.
            self._allocation.cancelled(task)
            self._resting.task_cancelled(task)
            self._to_order.update(range(len(self.robots)))
            self._must_reconsider |= self._feasibility.is_restricted
        elif record.holder is None and holder is not None:
            self.robots[holder].order = None  # Otherwise the task would be handed over again.
            self._allocation.released([task])
            self._things_changed()
        elif before.is_standing:
            self.reset_stall_timer(now)

    def _things_changed(self) -> None:
        """Forget what was found to be blocked, because it is worth another try."""
        self._feasibility.failed.clear()
        self._resting.refused.clear()
        self._feasibility.lacks_charge.clear()
        self.charging.refused.clear()
        self._must_reconsider = True
        self._retries.cancel()

    def _reconsider(self) -> None:
        self._feasibility.update(self._resting.homes if self._resting.has_binding_homes else None)
        self._share_floor()
        self._revisions.offer_all()
        self._must_reconsider = False

    def _unblock(self, number: int, order: Order, now: float) -> None:
        """For a blocked robot: offer its task to others for a while, or let it charge or rest elsewhere."""
        if isinstance(order, Charge):
            self.charging.refused.add((number, order.goal))
            self.charging.has_news = self.charging.has_batteries  # Another dispatcher may have sent it there.
        elif isinstance(order, Rest):
            if has_work(self.robots):
                return
            progress = [robot.progress for robot in self.robots]
            if not self._resting.give_up(number, order.goal, progress, has_retried=self._retries.count > 0):
                return
            self._to_order.update(range(len(self.robots)))
        elif (number, order.task) in self._feasibility.failed:
            return
        else:
            self._feasibility.fail(number, order.task, self.robots[number].progress)
            self._must_reconsider = True
        self._retries.schedule(now)

    def _new_orders(self, numbers: list[int]) -> Iterator[tuple[int, Order]]:
        """New orders for these robots, and for others whose resting places depend on theirs."""
        orders = {number: self._advice.work_for(number) for number in numbers}
        busy = {number: order for number, order in orders.items() if order is not None}
        idle, progress = [n for n in numbers if n not in busy], [robot.progress for robot in self.robots]
        yield from self._resting.orders(idle, busy, progress, self._eligibility.absent).items()
        yield from busy.items()


def _only_visits(order: Order | None) -> bool:
    """Whether the order leads to a stop after a task's start, from which the robot will go on."""
    return isinstance(order, GoTo) and order.hold is Hold.VISIT and order.stop > 0
