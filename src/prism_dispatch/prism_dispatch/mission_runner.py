"""Runs a mission of robots on wheels. It decides when the mission begins and ends, and which orders to send.

Guarantee: no order or acknowledgement is sent for a change that a crash could lose. For that, the caller must save the
journal before it sends the rest of each `Update`.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from prism_common.model.kernel import quick
from prism_common.model.mission import STEP_SECONDS, Mission, Task
from prism_common.model.own_tracks import TrackUpload
from prism_common.model.plugin_thread import processor_seconds
from prism_common.model.repeats import ONCE, Repeat, added_at
from prism_common.model.signals import BodyCells, RunState
from prism_common.model.troubles import ENDED_BY_PROBE, Code, Trouble, describe
from prism_dispatch.allocation import AllocatorMaker
from prism_dispatch.alone.news import News
from prism_dispatch.dispatcher import Dispatcher, DispatcherParams
from prism_dispatch.ending import WAITING_FOR_TASKS, Ending, Status
from prism_dispatch.journal import Journal
from prism_dispatch.messages import RUNNING, MissionState
from prism_dispatch.reasons import Reason, in_words
from prism_dispatch.robot_states import RobotState, robot_state
from prism_planner.messages import Effort, RobotStatus, Service
from prism_planner.search.graph import graph_for
from prism_planner.tasks.messages import Orders, TaskReport

PERIOD = 0.25  # seconds between calls of `tick`
_READY = (Service.IN_SERVICE, Service.DOCKED)  # A robot undocks only once the mission has begun.


class RunOptions(NamedTuple):
    allocator: str | AllocatorMaker
    time_limit: float = 0.0  # mission seconds; 0 for none
    keep_running: bool = False


@quick
class Update(NamedTuple):
    must_save: bool
    changed: list[int]  # the tasks
    run: RunState | None  # This field and the next ones are None or empty if there is no news.
    orders: dict[int, Orders]
    state: MissionState | None
    late_cancels: list[int]  # the tasks that were finished after a cancel had been accepted
    news: dict[int, News] | None = None  # in place of orders, for robots that drive without the station
    tracks: Sequence[TrackUpload] = ()  # the tracks that those robots have uploaded, for the recorder


class MissionRunner:
    """Times are seconds on the station's clock."""

    def __init__(
        self,
        mission: Mission,
        journal: Journal,
        options: RunOptions,
        params: DispatcherParams,
        new_run: int,
    ) -> None:
        """`new_run` names the run, unless the journal has a name for it."""
        self.journal = journal
        self.status = self.reason = ""  # empty until the mission has begun
        journal.run = journal.run or new_run
        journal.starts += 1
        self._mission = mission
        self._options = options
        self._params = params
        # A call into Python lets other threads run, and on a robot one of them is the controller's.
        self._graph = graph_for(mission, checkpoint=lambda: None)
        self._dispatcher = self._new_dispatcher()
        self._dispatcher.expects_tasks = options.keep_running
        self._robots: dict[int, RobotStatus] = {}  # by robot, its last report
        self._heard_at: dict[int, float] = {}  # by robot, when that report came
        self._unheard: set[int] = set()  # the robots that may be at work out of the station's earshot
        self._first_ready_at: float | None = None
        self._undiscovered: Sequence[str] = ()
        self._own_seconds = 0.0
        self._ticked_at = 0.0  # in steps
        self._last_serial = journal.starts << 32
        self._to_answer = set(range(len(mission.robots)))  # robots whose orders may be new or lost
        self._sent: dict[int, Orders] = {}
        self._told_run: RunState | None = None
        self._saved: object = None
        self._told_reason = ""
        self._late_cancels: list[int] = []

    @property
    def ready(self) -> int:
        return sum(robot.service in _READY for robot in self._robots.values())

    def hear(self, robot: int, status: RobotStatus, now: float) -> None:
        """Raises ValueError, with the cause, for a status that cannot be true."""
        if status.run != self.journal.run:
            return
        if status.tasks.owner is not None and status.tasks.owner.robot != robot:
            raise ValueError("it names another robot as its sender")
        dispatcher, step = self._dispatcher, self._step(now)
        if self.journal.began is not None:  # A robot's record counts its times from then.
            self._hear_tasks(robot, status.tasks, step)
        if not self._is_answered(robot, status):
            self._to_answer.add(robot)
        self._robots[robot] = status
        self._heard_at[robot] = now
        if status.battery is not None:
            dispatcher.hear_battery(robot, status.battery, step)
        dispatcher.hear_dock(robot, status.progress.cell if status.service is Service.DOCKED else None, step)
        # A probe needs a running mission.
        awaits_probe = status.trouble is not None and status.trouble.code in ENDED_BY_PROBE
        if (status.service in _READY or awaits_probe) and self._first_ready_at is None:
            self._first_ready_at = now
        if status.service is Service.IN_SERVICE:
            dispatcher.hear_progress(robot, status.progress, step)
        else:
            dispatcher.hear_trouble(robot, step)

    def locate_bodies(self, bodies: BodyCells) -> None:
        self._dispatcher.locate_bodies(bodies)

    def add(self, task: Task, request: str, now: float, repeat: Repeat = ONCE) -> int:
        """Returns the task's id. Repeats get the next ids. Raises ValueError, with the cause, for a refusal."""
        number = self.journal.requests.get(request)
        if number is None:
            self._check_open()
            number = len(self.journal.board.tasks)
            for own in added_at(self._step(now), task, repeat, number):
                self._dispatcher.add(own)
            if request:
                self.journal.requests[request] = number
            self.reason = ""
        return number

    def cancel(self, number: int) -> None:
        """Raises ValueError, with the cause, for a refusal. Otherwise `cancel_outcome` gives the result."""
        if not self.journal.board.entry(number).record.cancelled:  # A repeat may come after the mission has ended.
            self._check_open()
            self._dispatcher.cancel(number, self._ticked_at)

    def cancel_outcome(self, number: int) -> str:
        """Why the task is not cancelled yet, or "" once it is. Raises ValueError if the cancel came too late."""
        record = self.journal.board.records[number]
        if record.finished is not None:
            raise ValueError(f"the cancel came too late: task {number} is already finished")
        if record.cancelled:
            return ""
        name = self._mission.names[record.owner.robot]
        return f"{name} has not heard of the cancel yet, and may still finish task {number}"

    def keep_running(self, *, expects_tasks: bool) -> None:
        self._options = self._options._replace(keep_running=expects_tasks)
        self._dispatcher.expects_tasks = expects_tasks

    def confirm(self, number: int) -> None:
        self._check_open()
        self._dispatcher.confirm(number)

    def pause(self, robot: int, *, is_paused: bool) -> None:
        self._check_open()
        self._dispatcher.pause(robot, is_paused=is_paused)

    def unheard(self, now: float) -> dict[int, Code]:
        """The robots that have fallen silent, for the recorder. They cannot report that themselves."""
        absent = ((n, self._robots.get(n)) for n, robot in enumerate(self.journal.board.robots) if robot.is_absent)
        return {
            n: Code.PLANNER_SILENT for n, status in absent if status is None or status.service is Service.IN_SERVICE
        }

    def robot_states(self) -> list[RobotState]:
        names = self._mission.names
        return [robot_state(r, self.journal.board, self._robots.get(r), names) for r in range(len(names))]

    def levels(self, now: float) -> dict[int, float]:
        """The battery levels of the robots that were heard in the last step."""
        heard = (robot for robot, time in sorted(self._heard_at.items()) if now - time <= STEP_SECONDS)
        return {robot: level for robot in heard if (level := self.journal.board.robots[robot].level) is not None}

    def tick(self, now: float, undiscovered: Sequence[str] = ()) -> None:
        """The mission does not begin while any node is `undiscovered`, however fast the clock runs."""
        self._undiscovered = undiscovered
        if not self.status and self._may_begin(now):
            self.journal.began = now if self.journal.began is None else self.journal.began
            self.status = RUNNING
            self._dispatcher.reset_stall_timer(self._step(now))
            self._take_first_reports(now)
        if self.status != RUNNING:
            return
        self._ticked_at = step = self._step(now)
        self._dispatcher.check_timeouts(step)
        is_stopped = any(robot.is_stopped for robot in self._robots.values())
        if is_stopped or any(r.is_paused for r in self.journal.board.robots) or self._mission.is_help_coming(step):
            self._dispatcher.reset_stall_timer(step)
        self._dispatch(step)
        ending = self._ending(now)
        if ending is None:
            self.reason = in_words([*self._set_aside(now), *self._dispatcher.late_tasks()], self._mission)
        elif self._options.keep_running and ending.status is not Status.TIMEOUT:
            self.reason = WAITING_FOR_TASKS if ending.status is Status.DONE else ending.reason
        else:
            self.status, self.reason = ending.status.value, ending.reason

    def take_update(self, now: float) -> Update:
        """What must be saved and sent. Call it after each method that may have changed something."""
        board = self.journal.board
        if self.status == RUNNING:
            self._dispatch(self._step(now))
        saved, self._saved = self._saved, (self.status, [robot.duty for robot in board.robots])
        run = RunState(self.journal.run, self.journal.began is not None and self.status in ("", RUNNING))
        is_as_told = (saved, self._told_run, self._told_reason) == (self._saved, run, self.reason)
        if is_as_told and not (board.changed or self._to_answer or self._late_cancels):
            return Update(False, [], None, {}, None, [])
        changed, board.changed = sorted(board.changed), set()
        if must_save := bool(changed) or saved != self._saved:
            self._to_answer.update(range(len(board.robots)))
        orders = {robot: own for robot in sorted(self._to_answer) if (own := self._orders_to_send(robot)) is not None}
        self._to_answer.clear()
        is_run_news, self._told_run = run != self._told_run, run
        is_state_news, self._told_reason = must_save or self.reason != self._told_reason, self.reason
        state = self.state(now) if self.status and is_state_news else None
        late_cancels, self._late_cancels = self._late_cancels, []
        return Update(must_save, changed, run if is_run_news else None, orders, state, late_cancels)

    def state(self, now: float) -> MissionState:
        efforts, board = [robot.effort for robot in self._robots.values()], self.journal.board
        effort = Effort(
            self._own_seconds + sum(effort.planning_seconds for effort in efforts),
            max((effort.slowest_replan_seconds for effort in efforts), default=0.0),
            sum(effort.replans for effort in efforts),
        )
        return MissionState(
            now, self.journal.began or 0.0, self.status, self.reason, board.tasks, board.records, effort
        )

    def trouble(self) -> str | None:
        """What the mission waits for."""
        if not self.status:
            names = self._mission.names
            silent = Trouble(Code.PLANNER_UNHEARD)
            troubles = {r: self._robots[r].trouble if r in self._robots else silent for r in self._missing()}
            causes = [f"{names[r]} ({describe(trouble, names)})" for r, trouble in troubles.items()]
            awaited = ", ".join(causes or self._undiscovered)
            return f"waiting for {awaited}" if awaited else "about to begin, at the next tick of its clock"
        robots = self._robots
        held_up = self.reason if self.status == RUNNING and self.reason != WAITING_FOR_TASKS else ""
        if absent := [
            r
            for r, robot in enumerate(self.journal.board.robots)
            if robot.is_absent and r not in self._unheard
            if (r not in robots or robots[r].service not in (Service.PROBING, Service.DOCKED))
        ]:
            return f"out of service: {self._named(absent)}" + (held_up and f"; {held_up}")
        blocked = [robot for robot, status in robots.items() if status.progress.blocked]
        return held_up or (f"no way to the goal for {self._named(blocked)}" if blocked else None)

    def _new_dispatcher(self) -> Dispatcher:
        allocator, board = self._options.allocator, self.journal.board
        return Dispatcher(self._mission, self._graph, allocator, self._params, board, is_on_wheels=True)

    def _named(self, robots: Iterable[int]) -> str:
        return ", ".join(self._mission.robots[robot].name for robot in sorted(robots))

    def _step(self, now: float) -> float:
        """The steps since the mission began."""
        began = self.journal.began
        return round((now - began) * 1000) / 1000 / STEP_SECONDS if began is not None and now > began else 0.0

    def _is_answered(self, robot: int, status: RobotStatus) -> bool:
        """Whether the robot has its latest orders, and its status has nothing new that could change them."""
        before, sent = self._robots.get(robot), self._sent.get(robot)
        if before is None or sent is None or self.status != RUNNING:
            return False
        has_orders = (status.serial, status.run, self.journal.began) == (sent.serial, sent.run, sent.began)
        walls = self.journal.board.robots[robot].progress.walls  # from its last status in service
        return has_orders and status.tasks == before.tasks and status.progress.walls == walls

    def _hear_tasks(self, robot: int, report: TaskReport, step: float) -> None:
        board = self.journal.board
        cancelled = {n for n, _, _ in report.entries if n in board.cancels or board.entry(n).record.cancelled}
        self._dispatcher.hear_tasks(robot, report, step)
        self._late_cancels += [number for number in sorted(cancelled) if board.records[number].finished is not None]

    def _take_first_reports(self, now: float) -> None:
        """The reports from before the start give the identity under which each robot can own a task."""
        for robot, status in self._robots.items():
            self._dispatcher.hear_tasks(robot, TaskReport(status.tasks.owner), self._step(now))

    def _check_open(self) -> None:
        if self.status not in ("", RUNNING):
            raise ValueError(f"the mission has ended as {self.status}")

    def _missing(self) -> list[int]:
        expected = (robot for robot in range(len(self._mission.robots)) if robot not in self._mission.late_robots)
        return [r for r in expected if r not in self._robots or self._robots[r].service not in _READY]

    def _may_begin(self, now: float) -> bool:
        if self._first_ready_at is None or self._undiscovered:
            return False
        return not self._missing() or now - self._first_ready_at > self._params.start * STEP_SECONDS

    def _set_aside(self, now: float) -> list[Reason]:
        return self._dispatcher.set_aside()

    def _ending(self, now: float) -> Ending | None:
        step = self._step(now)
        if 0 < self._options.time_limit < step * STEP_SECONDS:
            return Ending(Status.TIMEOUT, f"the time limit of {self._options.time_limit:g} s ran out")
        return self._dispatcher.ending(step)

    def _dispatch(self, step: float) -> None:
        if self._dispatcher.is_due(step):
            began = processor_seconds()
            self._dispatcher.dispatch(step)
            self._own_seconds += processor_seconds() - began
            self._to_answer.update(range(len(self._mission.robots)))  # Any robot's next order may have changed.

    def _orders_for(self, robot: int, reported: list[int]) -> Orders:
        orders = self._dispatcher.orders_for(robot, reported)
        return orders._replace(run=self.journal.run, began=self.journal.began or 0.0)

    def _orders_to_send(self, robot: int) -> Orders | None:
        """New orders, or the last orders again if the robot lacks them. DDS takes seconds to repeat a message."""
        status, sent = self._robots.get(robot), self._sent.get(robot)
        reported = [entry.number for entry in status.tasks.entries] if status and self.journal.began is not None else []
        orders = self._orders_for(robot, reported)._replace(serial=sent.serial if sent else 0)
        if orders != sent:
            self._last_serial += 1
            self._sent[robot] = orders._replace(serial=self._last_serial)
        elif status is None or status.serial == orders.serial:
            return None
        return self._sent[robot]
