"""One robot's own mission runner. It puts the robot's tasks in order, and hands each task to the robot's planner.

Idea: this is the station's dispatcher, with only one robot to advise. The other robots' reservations say which chargers
and resting places are taken.
Guarantee: the planner is handed only tasks that this peer owns.
"""

import math
from collections.abc import Iterator

from prism_common.model.alone import founder_of
from prism_common.model.docks import apron
from prism_common.model.mission import Mission
from prism_common.model.ownership import next_version
from prism_common.model.task_record import STATION
from prism_dispatch.alone.news import Need, News, PeerState, Reservation
from prism_dispatch.alone.shared_runner import PRESENT_SECONDS, SharedRunner
from prism_dispatch.dispatcher import DispatcherParams
from prism_dispatch.ending import Ending
from prism_dispatch.journal import Journal
from prism_dispatch.mission_runner import RunOptions
from prism_dispatch.reasons import Reason
from prism_peer.late_clock import ClockSetting, LateClock
from prism_planner.messages import RobotStatus, Service
from prism_planner.prism.orders import Charge, GoTo, Order, Rest
from prism_planner.tasks.messages import Orders

_PLANNER_SECONDS = 2.0  # for which its planner's status counts
_CHARGER_SECONDS = 30.0  # after which a robot goes to look whether a charger is still taken
_STATION_SECONDS = 5.0  # for which the station's clock counts for more than the robots' clocks
_STEP_BACK = 0.3, 2.0  # seconds by which its clock may be ahead of the station's, for it to be set back
_UNDELIVERED_SECONDS = 15.0  # after which a hand-over that was not answered is taken to be lost
_MOST_REFUSED = 8


class PeerRunner(SharedRunner):
    def __init__(
        self, mission: Mission, journal: Journal, options: RunOptions, params: DispatcherParams, session: int
    ) -> None:
        super().__init__(mission, journal, options, params, journal.run, session)
        self.errand: int | None = None  # the cell to go to, in place of the dispatcher's order
        self.late_clock: LateClock | None = None  # after a boot in the run, or if a robot first told it the time
        self.began_at_station: float | None = None
        self.finished = 0  # how many tasks its planner has finished since this runner began
        self.robot = journal.board.robots[self.machine]
        self.robot.peer = journal.board.owner
        self._planner_at = self._station_at = -math.inf
        self._reservation: Reservation | None = None
        self._unanswered_since: dict[int, float] = {}  # by robot
        self._has_founded = founder_of(mission) == self.machine and journal.began is None

    @property
    def is_idle(self) -> bool:
        return self.journal.board.carrying[self.machine] is None

    @property
    def is_resting(self) -> bool:
        return self.is_idle and isinstance(self.robot.order, Rest)

    @property
    def present_order(self) -> Order | None:
        return self.robot.order if self.errand is None else Rest(self.errand)

    @property
    def doubtful_setting(self) -> ClockSetting | None:
        """The setting of its mission clock, if that may be behind and has not been corrected."""
        return None if self.late_clock is None or self.late_clock.step else self.late_clock.setting

    def found(self) -> None:
        """Found a new run. This robot becomes the first owner of all tasks."""
        board = self.journal.board
        for number, record in enumerate(board.records):
            self._dispatcher.merge(number, next_version(record, STATION, owner=board.owner), 0)

    def planner_status(self, now: float) -> RobotStatus | None:
        return self._robots.get(self.machine) if abs(now - self._planner_at) <= _PLANNER_SECONDS else None

    def hear_planner(self, status: RobotStatus, now: float) -> None:
        if status.run == self.journal.run:
            self._planner_at = now
            # The planner may have orders from a lost journal.
            self._last_serial = max(self._last_serial, status.serial)
            if (sent := self._sent.get(self.machine)) is not None and sent.serial < status.serial:
                del self._sent[self.machine]
        finished = self.journal.board.finished
        self.hear(self.machine, status, now)
        self.finished += self.journal.board.finished - finished

    def hear_news(self, news: News, now: float) -> None:
        super().hear_news(news, now)
        is_best_word = news.sender == STATION.robot or self.began_at_station is None
        if news.run == self.journal.run and news.began is not None and is_best_word:
            self.began_at_station = news.began
            self._dispatcher.expects_tasks = news.expects_tasks

    def correct_times(self) -> None:
        """Correct the records of the tasks that this robot finished while its clock was behind."""
        if self.late_clock is not None:
            for number, record in self.late_clock.corrected(self.journal.board.records, self.machine):
                self.journal.board.merge(number, record)

    def own_state(self, serial: int, cell: int, now: float, *, may_drive: bool) -> PeerState:
        robot, status, board = self.robot, self.planner_status(now), self.journal.board
        is_ready = status is not None and status.service is Service.IN_SERVICE
        is_fit = is_ready if self.journal.began is None else not robot.is_absent and status is not None
        carried = board.carrying[self.machine]
        refused = self._dispatcher.refused_tasks()
        return PeerState(
            self.machine,
            self.log.session,
            serial,
            0.0,
            board.owner,
            cell,
            status and status._replace(tasks=status.tasks._replace(entries=())),
            is_fit and may_drive and not (robot.is_off_duty or robot.is_low) and carried not in refused,
            tuple(refused[:_MOST_REFUSED]),
            len(board.tasks),
            robot.is_low,
            robot.charger,
            self._reserve(cell, now),
            walled_off=self._dispatcher.last_wall(),
        )

    def taken_cells(self, now: float) -> set[int]:
        """The cells that are held by robots with a better right to them."""
        own, taken = self._reservation, set()
        for robot, state in self.directory.states.items():
            if robot == self.machine or (theirs := state.reservation) is None:
                continue
            is_old = state.charger is not None and self.directory.age(robot, now) > _CHARGER_SECONDS
            is_outranked = own is not None and own.cell == theirs.cell and (own, self.machine) < (theirs, robot)
            may_be_claimed = (
                theirs.need is Need.REST and self.robot.is_low and theirs.cell in dict(self._mission.chargers)
            )
            if not (is_old or is_outranked or may_be_claimed):
                taken.add(theirs.cell)
                if state.charger == theirs.cell and self._mission.robots[robot].model.has_dock:
                    taken |= apron(self._mission, theirs.cell)
        return taken | self._aprons_in_use(now)

    def _aprons_in_use(self, now: float) -> set[int]:
        """A robot that has given its charger up still needs room to undock. Others may ask for the charger itself."""
        others = (
            state.status
            for robot, state in self.directory.recent(now, _CHARGER_SECONDS).items()
            if robot != self.machine
        )
        docks = [status.progress.cell for status in others if status is not None and status.service is Service.DOCKED]
        return {cell for dock in docks for cell in apron(self._mission, dock)}.difference(dict(self._mission.chargers))

    def avoid(self, cells: set[int], now: float) -> None:
        waiting = {
            robot: (state.cell, state.status.battery.level)
            for robot, state in self.directory.recent(now, _CHARGER_SECONDS).items()
            if state.is_low and state.charger is None and robot != self.machine
            if state.status is not None and state.status.battery is not None
            if state.status.service is Service.IN_SERVICE and not self.journal.board.robots[robot].is_paused
        }
        self._dispatcher.avoid(frozenset(cells), waiting)

    def cells_in_use(self) -> set[int]:
        """The stops of the work that is left, and the chargers."""
        board, step = self.journal.board, self._ticked_at
        left = (task for task, record in zip(board.tasks, board.records, strict=True) if not record.is_over)
        stops = {cell for task in left if task.release <= step for cell in task.stops}
        return stops.union(charger.cell for charger in self._mission.chargers)

    def hideouts(self, now: float) -> list[int]:
        """The cells on which to look for robots that must hear from this robot, or a task would never be done."""
        board = self.journal.board
        awaited = {record.owner.robot for record in board.records if record.giver == board.owner and not record.is_over}
        awaited |= {robot for task in board.open if (robot := board.tasks[task].robot) not in (None, self.machine)}
        unheard = sorted(
            robot for robot in awaited if robot is not None and self.directory.age(robot, now) > PRESENT_SECONDS
        )
        self._unanswered_since = {robot: self._unanswered_since.get(robot, now) for robot in unheard}
        overdue = (robot for robot, since in self._unanswered_since.items() if now - since > _UNDELIVERED_SECONDS)
        return list(dict.fromkeys(cell for robot in overdue for cell in self._places_of(robot)))

    def next_stops(self) -> tuple[int, ...]:
        """The stops of the task that the robot is on its way to pick up."""
        order = self.robot.order
        return self.journal.board.tasks[order.task].stops if self.is_idle and isinstance(order, GoTo) else ()

    def set_errand(self, cell: int | None) -> None:
        if cell != self.errand:
            self.errand = cell
            self._to_answer.add(self.machine)
            self._dispatcher.withhold_tasks(is_withholding=cell is not None)

    def _places_of(self, robot: int) -> Iterator[int]:
        board, state = self.journal.board, self.directory.states.get(robot)
        if state is not None:
            yield state.cell if state.reservation is None else state.reservation.cell
        yield from (board.tasks[task].goal for task in board.owned_by(robot))
        yield from (*self._mission.parking, *dict(self._mission.chargers), self._mission.robots[robot].start)

    def _reserve(self, cell: int, now: float) -> Reservation | None:
        robot, order, time = self.robot, self.present_order, self.run_time(now) or 0.0
        if (robot.is_absent and self.journal.began is not None) or robot.is_paused:
            wanted = Reservation(Need.CANNOT_LEAVE, time, cell if robot.dock is None else robot.dock)
        elif isinstance(order, Charge):
            wanted = Reservation(Need.CANNOT_LEAVE if robot.is_on(order.goal) else Need.CHARGE, time, order.goal)
        elif isinstance(order, Rest):
            wanted = Reservation(Need.REST, time, order.goal)
        else:
            wanted = None
        before = self._reservation
        is_same = wanted is not None and before is not None and (before.need, before.cell) == (wanted.need, wanted.cell)
        self._reservation = before if is_same else wanted
        return self._reservation

    def _orders_for(self, robot: int, reported: list[int]) -> Orders:
        """The planner counts its times from the mission's start."""
        orders = super()._orders_for(robot, reported)._replace(began=0.0)
        return orders if self.errand is None else orders._replace(orders=(Rest(self.errand),))

    def _began_at_station(self) -> float | None:
        return self.began_at_station

    def _follow_clock(self, began: float, news: News, now: float) -> None:
        before, is_station = self.journal.began, news.sender == STATION.robot
        if is_station:
            self._station_at = now
        if is_station and before is not None and _STEP_BACK[0] < began - before < _STEP_BACK[1]:
            self.journal.began = began
        elif is_station or abs(now - self._station_at) > _STATION_SECONDS:
            super()._follow_clock(began, news, now)
        if before is None:
            self._saved = None
            self.late_clock = None if is_station else LateClock(ClockSetting(now - began))
        elif self.late_clock is not None and not self.late_clock.step and self.journal.began is not None:
            self.late_clock.note_step(now - before, before - self.journal.began)
            if self.late_clock.step:
                self._saved = None

    def _hear_state(self, state: PeerState, now: float) -> None:
        if state.status is not None and self.journal.began is None:  # The founder waits until all are ready.
            self._robots[state.robot] = state.status

    def _is_first(self) -> bool:
        board = self.journal.board
        return founder_of(self._mission) == self.machine and any(board.records[n].version == 1 for n in board.open)

    def _may_begin(self, now: float) -> bool:
        if self.journal.began is not None:
            return True
        if self._has_founded and self._first_ready_at is None and self.ready:  # Its own robot may be out of service.
            self._first_ready_at = now
        return self._has_founded and super()._may_begin(now)

    def _set_aside(self, now: float) -> list[Reason]:
        return []

    def _ending(self, now: float) -> Ending | None:
        """Only the station ends a mission."""
        return None
