"""A dispatcher that shares the work with others. A robot's dispatcher advises that robot. The station's advises none.

Guarantee: no task is taken over just because its owner is silent, since that owner may be at work out of earshot.
"""

from collections.abc import Iterator, Mapping, Sequence

from prism_common.model.mission import Mission
from prism_common.model.task_record import Owner, TaskRecord
from prism_dispatch.allocation import AllocatorMaker
from prism_dispatch.board import TaskBoard
from prism_dispatch.dispatcher import Dispatcher, DispatcherParams
from prism_dispatch.ending import Ending
from prism_dispatch.reasons import Reason
from prism_planner.prism.messages import Progress
from prism_planner.prism.orders import GoTo, Order
from prism_planner.search.kernel import Graph


class SharedDispatcher(Dispatcher):
    def __init__(
        self,
        mission: Mission,
        graph: Graph,
        allocator: str | AllocatorMaker,
        params: DispatcherParams,
        board: TaskBoard,
    ) -> None:
        super().__init__(mission, graph, allocator, params, board, is_on_wheels=True)
        self._revisions.foresight.looks_ahead = False  # A task is shared out only once it is released.
        self._own = board.owner.robot  # the robot that it advises
        self._is_withholding = False

    def merge(self, task: int, record: TaskRecord, now: float) -> None:
        """Take another machine's copy of a record. The task may have had any number of owners in between."""
        before = self.board.entry(task).record
        self.board.merge(task, record)
        self._task_changed(task, before, now)

    def hand_on(self, task: int, owner: Owner, now: float) -> None:
        """Hand the task to another dispatcher."""
        before = self.board.records[task]
        self.board.hand_over(task, owner)
        self._task_changed(task, before, now)

    def take_over_from(self, number: int, now: float) -> None:
        """Take the tasks of a robot that has gone.

        Call it only when no other robot can have got a task from it unheard.
        """
        for task in self.board.owned_by(number):
            self._take_over(task, now)
            self._things_changed()
            self.reset_stall_timer(now)

    def avoid(self, cells: frozenset[int], waiting: Mapping[int, tuple[int, float]]) -> None:
        """Other robots rest or charge on these cells.

        `waiting` has the cell and the level of each that awaits a charger. While any does, this robot rests on none.
        """
        levels = {robot: round(level, 2) for robot, (_, level) in waiting.items()}
        for robot, (cell, _) in waiting.items():
            self.robots[robot].progress = Progress(cell)
        if (cells, levels) != (self.charging.taken, self.charging.others_waiting):
            self.charging.taken = cells
            self.charging.others_waiting = levels
            self.charging.has_news = self.charging.has_batteries
            self._resting.taken = cells.union(cell for cell, _ in self._mission.chargers if waiting)
            self._to_order.add(self._own)

    def withhold_tasks(self, *, is_withholding: bool) -> None:
        """Hand over no task while the robot is on an errand, even if it passes the task's start."""
        self._is_withholding = is_withholding
        self._to_order.add(self._own)

    def refused_tasks(self) -> list[int]:
        """The tasks to which this dispatcher's robot has lately found no way."""
        return sorted(task for robot, task in self._feasibility.failed if robot == self._own)

    def last_wall(self) -> Progress | None:
        """The newest report of an obstacle or a closed cell that holds up a task of its robot."""
        reports = reversed(self._feasibility.walled_off.values())
        return next((progress for robot, progress in reports if robot == self._own), None)

    def hear_wall(self, robot: int, progress: Progress) -> None:
        """Take another dispatcher's `last_wall`. A robot is blocked too briefly for its status to show that."""
        order = progress.order
        if isinstance(order, GoTo) and 0 <= order.task < len(self.board.records) and progress.cut_off_by is not None:
            record = self.board.records[order.task]
            if not record.is_over and record.present_stop == order.stop:
                self._feasibility.walled_off[order.task] = robot, progress

    def why_walled_off(self, task: int) -> Reason | None:
        return self._feasibility.why_walled_off(task)

    def stalled_ending(self, set_aside: Sequence[Reason]) -> Ending:
        return self._endings.stalled_ending(set_aside)

    def _hear_record(self, task: int, record: TaskRecord, now: float) -> None:
        self.merge(task, record, now)

    def _is_unanswered(self, task: int, silent_since: float) -> bool:
        owner = self.board.records[task].owner
        is_lost = owner.disk != 0 if owner.robot < 0 else self.board.is_orphaned(task)  # with an earlier journal
        return is_lost and not self.board.owner.is_peer

    def _leave_floor(self, number: int, now: float) -> None:
        """The robot may have handed a task to another, so its tasks wait for `take_over_from`."""

    def _hand_over(self, number: int, order: GoTo) -> None:
        if number == self._own and not self._is_withholding:
            super()._hand_over(number, order)

    def _task_changed(self, task: int, before: TaskRecord, now: float) -> None:
        record = self.board.records[task]
        is_handed_on = before.owner == self.board.owner != record.owner and record.holder is None
        if is_handed_on and not record.is_over:
            self._allocation.cancelled(task)
            self._to_order.add(self._own)
        else:
            super()._task_changed(task, before, now)

    def _new_orders(self, numbers: list[int]) -> Iterator[tuple[int, Order]]:
        return super()._new_orders([number for number in numbers if number == self._own and number >= 0])
