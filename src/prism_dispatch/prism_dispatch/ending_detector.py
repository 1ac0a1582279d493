"""Says when a mission has ended, and why.

Guarantee: a mission is `done` only when every task is over, and every robot in service rests where it was told to. A
mission is `unsolvable` only with a proof, and only after all possible work is done.
"""

from collections.abc import Collection, Iterable, Sequence
from itertools import islice

from prism_common.model.battery import NEARLY_FLAT
from prism_common.model.mission import Mission
from prism_dispatch.board import TaskBoard
from prism_dispatch.ending import Ending, Status
from prism_dispatch.feasibility import Feasibility
from prism_dispatch.reasons import Reason, Why, in_words, naming_flat
from prism_dispatch.resting import RestingPlaces
from prism_dispatch.retries import Retries
from prism_dispatch.revisions import Revisions
from prism_dispatch.roster import RobotRecord, State
from prism_dispatch.stall import StallDetector
from prism_planner.prism.orders import GoTo, Rest

_MOST_REASONS = 4
_DONE = Ending(Status.DONE)


def has_work(robots: Sequence[RobotRecord], but: Collection[int] = ()) -> bool:
    """Whether any robot that is not in `but` is making progress with a task."""
    return any(
        isinstance(robot.order, GoTo) and not (robot.progress.blocked or robot.is_absent or number in but)
        for number, robot in enumerate(robots)
    )


def _is_on_an_errand(robot: RobotRecord, retried: Collection[int | None]) -> bool:
    is_looking = isinstance(robot.order, GoTo) and robot.order.task in retried
    is_barred = is_looking and robot.order is not None and robot.order.goal == robot.progress.cell  # from picking up
    return is_barred or ((is_looking or isinstance(robot.order, Rest)) and not robot.progress.blocked)


class EndingDetector:
    """Times count steps."""

    def __init__(
        self,
        mission: Mission,
        board: TaskBoard,
        feasibility: Feasibility,
        resting: RestingPlaces,
        revisions: Revisions,
        stall: StallDetector,
        retries: Retries,
    ) -> None:
        self._mission = mission
        self._board = board
        self._feasibility = feasibility
        self._resting = resting
        self._allocation = revisions.allocation
        self._charging = revisions.charging
        self._stall = stall
        self._retries = retries
        self._last_in_order: object = None  # the inputs of `set_aside` when it last found nothing

    def note_progress(self, now: float) -> None:
        """The time up to now does not count towards a stall."""
        self._stall.restart(now)
        self._retries.count = 0

    def set_aside(self) -> list[Reason]:
        """For each of the first few tasks that cannot be done now, the cause and what would free it.

        The feasibility must be up to date.
        """
        board, feasibility = self._board, self._feasibility
        carried = board.carried()
        withheld = board.open.keys() - self._allocation.on_offer
        # Each update of the feasibility brings a new reachability.
        records = [board.records[task] for task in carried]
        facts = feasibility.reachability, carried, records, [robot.peer for robot in board.robots]
        if not withheld and facts == self._last_in_order:
            return []
        reasons = filter(None, map(feasibility.why_set_aside, sorted([*carried, *withheld])))
        found = self._naming_flat(islice(reasons, _MOST_REASONS))
        self._last_in_order = None if found else facts
        return found

    def proved_ending(self, now: float, *, is_up_to_date: bool, expects_tasks: bool) -> Ending | None:
        """`is_up_to_date` says that the robots' orders take all news into account.

        It also restarts the stall timer while the fleet has a good reason to wait.
        """
        ending = self._done_or_unsolvable(is_up_to_date=is_up_to_date)
        if ending == _DONE and not expects_tasks and self._charging.is_gaining(now):
            ending = None  # A robot needs charge to get to where it must end.
        is_waiting = self._board.next_release is not None or self._awaits_charge(now) or self._is_dwelling(now)
        if is_waiting or ending == _DONE:
            self.note_progress(now)
        return ending

    def has_stalled(self, now: float) -> bool:
        busy = self._busy()
        if self._board.is_clear and not busy and not self._resting.lacks_parking:
            return False
        will_retry = self._retries.may_still_help(now) or self._allocation.is_waiting
        all_blocked = not will_retry and all(self._board.robots[robot].progress.blocked for robot in busy)
        return self._stall.has_stalled(now, self._trips(busy), all_blocked=all_blocked)

    def stalled_ending(self, set_aside: Sequence[Reason]) -> Ending:
        board, busy = self._board, self._busy()
        told = {reason.task for reason in set_aside}
        walled_off = list(filter(None, map(self._feasibility.why_walled_off, sorted(self._feasibility.walled_off))))
        set_aside = [*set_aside, *(reason for reason in walled_off if reason.task not in told)][:_MOST_REASONS]
        if walled_off:  # Robots drive to look at the wall again, and back to rest. That is no sign of a jam.
            retried = {reason.task for reason in walled_off}
            busy = [number for number in busy if not _is_on_an_errand(board.robots[number], retried)]
        absent = [number for number, robot in enumerate(board.robots) if robot.is_absent]
        paused = [number for number in busy if board.robots[number].is_paused]
        moving = [number for number in busy if number not in paused]
        reasons = [Reason(Why.NO_PROGRESS, trips=self._trips(moving))] if moving else []
        reasons += [Reason(Why.PAUSED, robots=[robot]) for robot in paused]
        for robot in absent:
            task = board.carrying[robot]
            reasons.append(Reason(Why.ABSENT if task is None else Why.ABSENT_WITH_TASK, task, [robot]))
        reasons += [Reason(Why.FLAT, robots=[robot]) for robot in self._flat() if robot not in absent]
        reasons += set_aside
        if not reasons and not board.is_clear:
            reasons.append(Reason(Why.NOT_ALLOCATED))
        elif not (absent or paused or set_aside):
            reasons += [Reason(Why.NO_WAY_TO_PARKING)] * (not busy) + [Reason(Why.GIVE_MORE_ROOM)]
        return self._ending(Status.STALLED, reasons)

    def _done_or_unsolvable(self, *, is_up_to_date: bool) -> Ending | None:
        board, robots = self._board, self._board.robots
        if board.next_release is not None:
            return None
        deadlock = next(filter(None, [robot.progress.deadlock for robot in robots]), None)
        if deadlock and not has_work(robots, but=deadlock):
            return self._ending(Status.UNSOLVABLE, [Reason(Why.DEADLOCK, trips=self._trips(deadlock))])
        if not is_up_to_date or (has_work(robots) and not board.is_clear):
            return None
        busy = self._busy()
        if not all(robots[robot].progress.blocked for robot in busy):
            return None
        if board.is_clear:
            # A robot that is silent for a moment must still get to its final place.
            is_awaited = any(robot.state is State.ABSENT for robot in robots)
            return None if busy or is_awaited or self._resting.lacks_parking else _DONE
        if any(map(self._feasibility.is_impossible, (*board.open, *board.carried()))):
            return self._ending(Status.UNSOLVABLE, self.set_aside())
        return None

    def _awaits_charge(self, now: float) -> bool:
        """Robots charge from time to time even while all the work is set aside, and that is no progress."""
        if not self._charging.is_gaining(now):
            return False
        if not (tasks := (*self._board.carried(), *self._board.open)):
            return not any(robot.is_paused_on_its_way for robot in self._board.robots)
        return any(self._feasibility.why_set_aside(task) is None for task in tasks)

    def _is_dwelling(self, now: float) -> bool:
        """A robot that is out of service may still finish its dwell, but the mission does not wait for ever."""
        board = self._board
        return any(
            task is not None
            and board.records[task].is_standing
            and not board.is_orphaned(task)
            and (not robot.is_absent or now - robot.served_at < (robot.order.stand if robot.order else 0))
            for task, robot in zip(board.carrying, board.robots, strict=True)
        )

    def _busy(self) -> list[int]:
        return [
            number
            for number, robot in enumerate(self._board.robots)
            if (robot.dock is not None and robot.charger is None)  # It must undock.
            or not (robot.is_absent or robot.is_where_told)
        ]

    def _trips(self, numbers: Sequence[int]) -> list[tuple[int, int, int]]:
        robots = self._board.robots
        return [(n, robots[n].progress.cell, order.goal) for n in numbers if (order := robots[n].order)]

    def _ending(self, status: Status, reasons: Sequence[Reason]) -> Ending:
        return Ending(status, in_words(self._naming_flat(reasons), self._mission))

    def _naming_flat(self, reasons: Iterable[Reason]) -> list[Reason]:
        return [naming_flat(reason, self._flat()) for reason in reasons]

    def _flat(self) -> list[int]:
        return [
            number
            for number, robot in enumerate(self._board.robots)
            if robot.level is not None and robot.level <= (NEARLY_FLAT if robot.is_absent else 0)
        ]
