"""Makes a robot's orders from the task that it carries, its turn at a charger and its assignment."""

from collections.abc import Iterable
from dataclasses import replace

from prism_common.model.mission import Mission
from prism_dispatch.board import TaskBoard
from prism_dispatch.feasibility import Feasibility
from prism_dispatch.resting import RestingPlaces
from prism_dispatch.revisions import Revisions
from prism_planner.prism.orders import Charge, GoTo, Order, Rest, go_to
from prism_planner.search.problem import Hold
from prism_planner.tasks.messages import Confirmation, Orders


class Advice:
    def __init__(
        self, mission: Mission, board: TaskBoard, revisions: Revisions, feasibility: Feasibility, resting: RestingPlaces
    ) -> None:
        self._headings = dict(mission.chargers)
        self._board = board
        self._allocation = revisions.allocation
        self._charging = revisions.charging
        self._feasibility = feasibility
        self._resting = resting

    def work_for(self, number: int) -> Order | None:
        """None if the robot is to rest. A robot that cannot deliver its task keeps the task, and rests too."""
        board, robot, task = self._board, self._board.robots[number], self._board.carrying[number]
        is_standing = task is not None and board.records[task].is_standing
        if robot.awaits_charger and not is_standing:
            return self._resting.wait_for_charger(number, robot.progress.cell, self._charging.usable_by(number))
        self._resting.stop_waiting(number)
        if robot.charger is not None and not is_standing:
            return Charge(robot.charger, self._headings.get(robot.charger))
        if task is not None:
            may_go_on = robot.is_absent or is_standing or self._feasibility.can_deliver(number)
            is_own = not board.is_orphaned(task)
            return self._go_to(number, task, board.records[task].present_stop) if may_go_on and is_own else None
        if (assigned := self._allocation.assignments[number].task) is None:
            return None
        # A robot that is early makes way for others, as it cannot pick the task up yet.
        return self._go_to(number, assigned, 0) if board.is_ready(assigned) else Rest(board.tasks[assigned].start)

    def orders_for(self, number: int, reported: Iterable[int]) -> Orders:
        board, robot, held = self._board, self._board.robots[number], self._board.carrying[number]
        tasks = dict.fromkeys(reported) | ({} if held is None else {held: None})
        if robot.progress.walls and isinstance(robot.order, GoTo):  # Only the robot knows whether they bar its task.
            tasks[robot.order.task] = None
        return Orders(
            tuple(order for order in (robot.order, self._next_order(number)) if order is not None),
            tuple(map(board.entry, tasks)),
            (held,) if held is not None and held in board.cancels else (),
            (Confirmation(held, board.confirmations[held]),)
            if held is not None and held in board.confirmations
            else (),
            robot.is_paused,
            giver=board.owner,
        )

    def _next_order(self, number: int) -> Order | None:
        """The order that is likely to come next, so that the robot can plan ahead before it arrives."""
        board, next_task = self._board, self._allocation.assignments[number].next_task
        if not isinstance(order := board.robots[number].order, GoTo):
            return None
        if order.stop <= len(board.tasks[order.task].via):
            return self._go_to(number, order.task, order.stop + 1)
        if order.hold is Hold.VISIT and next_task in self._allocation.on_offer and board.is_ready(next_task):
            return self._go_to(number, next_task, 0)
        return None

    def _go_to(self, number: int, task: int, stop: int) -> GoTo:
        """A robot stays on a task's goal if it will rest there."""
        order = go_to(self._board.tasks[task], task, stop)
        is_last = stop > len(self._board.tasks[task].via) and not self._allocation.assignments[number].more_to_come
        if is_last and self._resting.may_stay_on(order.goal):
            return replace(order, hold=Hold.STAY, required=self._resting.must_end_on(number, order.goal))
        return order
