"""Runs the task that a robot owns, from stop to stop.

Idea: the robot's orders follow from its own record of its task. The dispatcher's orders are only advice. They say where
to go with no task, and whether to stay on the last stop. So a robot finishes its task even if the dispatcher never
answers.

Guarantee: a robot arrives on a stop only for a task that it owns. It saves each stage before it acts on that stage or
reports it. A dwell counts only while the robot is on the stop, and begins again if the robot is moved.

| stage | the record has | next stage |
|---|---|---|
| Handed over | This robot as `owner` | Standing at stop 0. Given back, if the robot cannot begin |
| On its way | `stop` | Standing; or at once the next stop, if there is no dwell |
| Standing | `standing_since` | On its way to the next stop, or finished. On its way to this stop, if it is moved |
"""

from dataclasses import replace
from itertools import islice
from typing import Any

from prism_common.model.mission import Task
from prism_common.model.ownership import is_newer, may_write, next_version
from prism_common.model.task_record import Entry, TaskRecord
from prism_common.model.troubles import Code
from prism_planner.prism.orders import Charge, GoTo, Order, go_to, same_leg
from prism_planner.search.problem import Hold
from prism_planner.tasks.dwell_timer import DwellTimer, Moment
from prism_planner.tasks.messages import Orders, TaskReport
from prism_planner.tasks.task_log import TaskLog

_MOST_REPORTED = 8  # tasks in one report. After a restart, a robot does not know which tasks the station has.


class TaskRunner:
    """Times are on the caller's clock, on which a step lasts `step_length`."""

    def __init__(self, log: TaskLog, step_length: float = 1) -> None:
        self.log = log
        self.orders: tuple[Order, ...] = ()  # the present order, then perhaps the one that is expected to follow
        self.advice = Orders(is_paused=log.is_paused, began=log.began, giver=None)  # the newest from the dispatcher
        self.entry: Entry | None = None  # of the task that it is doing
        self.is_dwelling = False
        self._step_length = step_length
        self._owned = {number: None for number, entry in log.entries.items() if may_write(entry.record, log.owner)}
        self._unreported = dict.fromkeys(log.entries)  # the tasks whose newest version the station may lack
        self._timer: DwellTimer | None = None
        self._report: TaskReport | None = None  # None until `report` works it out
        self._update_orders()

    @property
    def must_stand(self) -> bool:
        """Whether the robot must stand wherever it is, and may not make way."""
        return self.advice.is_paused or self.is_dwelling or self.log.error is not None

    @property
    def stands_for(self) -> Code:
        """What the robot waits for while it stands on a goal, or while it `must_stand`."""
        if self.advice.is_paused:
            return Code.END_OF_PAUSE
        if self.entry is not None and self.entry.awaits_confirmation:
            return Code.CONFIRMATION
        return Code.CHARGE if self.orders and isinstance(self.orders[0], Charge) else Code.END_OF_DWELL

    @property
    def task_to_pick_up(self) -> Task | None:
        """The task of the present order, if the robot has been told of that task and has not begun it."""
        order = self.orders[0] if self.orders else None
        if not isinstance(order, GoTo) or order.stop or self.is_dwelling:
            return None
        entries = self.advice.entries if self.entry is None else (self.entry,)
        return next((task for number, task, record in entries if number == order.task and record.robot is None), None)

    def take(self, advice: Orders) -> None:
        """Take the dispatcher's newest orders. Advice that is out of date may cost time, but does no other harm."""
        self.advice = advice
        self.log.save_state(advice.began, is_paused=advice.is_paused)
        for entry in advice.entries:
            self._merge(entry)
        for entry in [self.log.entries[number] for number in self._owned]:
            self._meet_requests(entry)
        self._update_orders()

    def give_back(self) -> None:
        """Return the unstarted tasks to the dispatcher, because the robot cannot begin a task now."""
        for entry in [self.log.entries[number] for number in self._owned]:
            if entry.record.robot is None and self.advice.giver is not None:
                self._write(entry, owner=self.advice.giver)
                self._update_orders()

    def arrive(self, order: Order, seen_at: float) -> bool:
        """The robot was seen on this order's goal. Returns whether its task has gone on to the next stage."""
        entry = self.entry
        if entry is None or entry.record.is_standing or not isinstance(order, GoTo):
            return False
        return (order.task, order.stop) == (entry.number, entry.record.present_stop) and self._stand(entry, seen_at)

    def dwell(self, moment: Moment | None, *, may_move: bool = True) -> None:
        """Call it often while the robot `is_dwelling`. `moment` is None if it is not seen on the stop now."""
        if self.entry is None or not self.entry.record.is_standing:
            return
        if self._timer is None and moment is not None:  # The planner has restarted, and the robot may have been moved.
            self._stand(self.entry, moment.seen_at)
        if self._timer is not None:
            self._timer.count(moment, may_go_on=may_move and not self.advice.is_paused)
            if moment is not None and self._timer.is_over(is_confirmed=self.entry.record.is_confirmed):
                self._write(self.entry, **_leaving(self.entry))
                self._update_orders()

    def interrupt(self) -> None:
        """The robot has been moved off its stop."""
        self._timer = None
        if (entry := self.entry) is not None and entry.record.is_standing:
            self._write(entry, standing_since=None, visited=_visited_before(entry.record))
            self._update_orders()

    def report(self) -> TaskReport:
        """Returns the same object for as long as nothing changes."""
        owner = self.log.owner if self.log.error is None else None
        if self._report is None or self._report.owner is not owner:
            numbers = self._owned | dict.fromkeys(islice(reversed(self._unreported), _MOST_REPORTED))
            self._report = TaskReport(owner, tuple(self.log.entries[number] for number in numbers))
        return self._report

    def _merge(self, entry: Entry) -> None:
        known = self.log.entries.get(entry.number)
        if known is None and entry.record.holder is None and not entry.record.is_over:
            return  # The entry only describes the task, so there is nothing to save.
        if known is None or is_newer(entry.record, known.record):
            is_reported = self._save(entry)
        else:
            is_reported = not is_newer(known.record, entry.record)
        if is_reported:
            self._unreported.pop(entry.number, None)
            self._report = None

    def _meet_requests(self, entry: Entry) -> None:
        advice, record = self.advice, entry.record
        is_advised = any(isinstance(order, GoTo) and order.task == entry.number for order in advice.orders)
        if entry.number in advice.cancels:
            self._write(entry, cancelled=True)
        elif record.robot is None and (advice.is_paused or not is_advised):
            self._write(entry, owner=advice.giver)
        elif (entry.number, record.present_stop) in advice.confirmations and not record.is_confirmed:
            self._write(entry, is_confirmed=True)

    def _stand(self, entry: Entry, seen_at: float) -> bool:
        _, task, record = entry
        stop = record.present_stop
        visited = _visited_before(record)
        # A pose may be a moment older than the task's release, or than the stop before.
        earliest = max((task.release * self._step_length, (record.started or 0) if stop else 0, *visited))
        time = max(round(seen_at - self.log.began, 3), earliest)
        changes: dict[str, Any] = {
            "robot": self.log.owner.robot,
            "started": record.started if stop else time,
            "visited": (*visited, time) if 0 < stop <= len(task.via) else visited,
            "stop": stop,
            "standing_since": time,
        }
        timer = DwellTimer(task.dwell_at(stop), self._step_length)
        if timer.is_over(is_confirmed=record.is_confirmed):
            changes |= _leaving(entry._replace(record=replace(record, **changes)))
        is_news = any(getattr(record, name) != value for name, value in changes.items())
        if is_saved := not is_news or self._write(entry, **changes):
            self._timer = timer
        self._update_orders()
        return is_saved

    def _write(self, entry: Entry, **changes: Any) -> bool:
        return self._save(entry._replace(record=next_version(entry.record, self.log.owner, **changes)))

    def _save(self, entry: Entry) -> bool:
        if not self.log.save_entry(entry):
            return False
        self._unreported[entry.number] = None
        self._report = None
        if may_write(entry.record, self.log.owner):
            self._owned[entry.number] = None
        else:
            self._owned.pop(entry.number, None)
        return True

    def _update_orders(self) -> None:
        entries, advised = self.log.entries, self.advice.orders
        self.entry = entry = entries[next(iter(self._owned))] if self._owned else None
        self.is_dwelling = entry is not None and entry.record.is_standing
        if not self.is_dwelling:
            self._timer = None
        if entry is None:
            # The robot does not plan past a pick-up until it owns the task.
            self.orders = tuple(order for order in advised if not self._is_outdated(order))[:1]
        elif advised and not isinstance(advised[0], GoTo) and not entry.record.is_standing:
            self.orders = advised[:1]  # It keeps its load, and charges or waits where it is out of the way.
        else:
            self.orders = self._orders_for(entry)

    def _is_outdated(self, order: Order) -> bool:
        known = self.log.entries.get(order.task) if isinstance(order, GoTo) else None
        return known is not None and known.record.is_over

    def _orders_for(self, entry: Entry) -> tuple[Order, ...]:
        stop = entry.record.present_stop
        present = self._order_for(entry, stop)
        if present.stand or self.advice.is_paused or present.hold is not Hold.VISIT:
            return (present,)
        if stop <= len(entry.task.via):
            return present, self._order_for(entry, stop + 1)
        return present, *(o for o in self.advice.orders[1:] if isinstance(o, GoTo) and o.task != entry.number)

    def _order_for(self, entry: Entry, stop: int) -> GoTo:
        """Only the dispatcher knows whether the robot will stay on its last stop."""
        own = go_to(entry.task, entry.number, stop)
        for order in self.advice.orders:
            if isinstance(order, GoTo) and same_leg(order, own):
                return replace(own, hold=order.hold, required=order.required)
        return own


def _visited_before(record: TaskRecord) -> tuple[float, ...]:
    """The arrivals before the present stop. An arrival there counts only if the robot then completes its dwell."""
    return record.visited[: max(0, record.present_stop - 1)]


def _leaving(entry: Entry) -> dict[str, Any]:
    """The changes to a record when the robot may leave its stop. A task's finishing time is its arrival on the goal."""
    record = entry.record
    return {
        "unconfirmed": record.unconfirmed + (record.stop,) * entry.awaits_confirmation,
        "finished": record.standing_since if record.stop > len(entry.task.via) else None,
        "stop": record.stop + 1,
        "standing_since": None,
        "is_confirmed": False,
    }
