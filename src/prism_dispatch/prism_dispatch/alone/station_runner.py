"""The station's mission runner, for a fleet that can drive without the station.

This runner gives no orders. It hands out its tasks, takes the operator's requests, and says when the mission has ended.
If a robot founds the run, the station joins that run when it first hears of it.
Guarantee: the mission is `done` only when each robot that can be heard has settled. The station waits for a robot that
is out of earshot for as long as that robot may still be at work.
"""

import math
from collections.abc import Sequence

from prism_common.model.alone import founder_of
from prism_common.model.mission import STEP_SECONDS, Mission, Task
from prism_common.model.own_tracks import TrackReceipt, TrackUpload
from prism_common.model.repeats import ONCE, Repeat
from prism_common.model.signals import NO_RUN, BodyCells
from prism_common.model.task_record import STATION, Owner
from prism_common.model.troubles import Code, Trouble, describe
from prism_dispatch.alone.news import News, PeerState
from prism_dispatch.alone.roll_call import RollCall
from prism_dispatch.alone.shared_runner import PRESENT_SECONDS, SharedRunner
from prism_dispatch.alone.track_inbox import TrackInbox
from prism_dispatch.dispatcher import DispatcherParams
from prism_dispatch.ending import Ending, Status, listed
from prism_dispatch.journal import Journal
from prism_dispatch.messages import RUNNING
from prism_dispatch.mission_runner import RunOptions, Update
from prism_dispatch.reasons import Reason, Why
from prism_dispatch.robot_states import OUT_OF_EARSHOT, RobotState
from prism_dispatch.roster import State
from prism_planner.messages import Service

_NEWS_PERIOD = 0.5  # seconds, while a robot lacks no task
_MOST_TASKS, _MOST_STATES = 64, 24  # in one message
_LONGEST_WAIT = 1200.0  # seconds for which a robot that is out of earshot is waited for, before the stall timer runs
_SETTLING_SECONDS = 1.5
_JOINING_STEP = 1.0  # seconds by which the robots' clock must be ahead, for a station that has joined to follow it
_MOST_REASONS = 4


def station_owner(mission: Mission, session: int) -> Owner:
    """The owner for a new journal.

    A station that joins a run is a new owner, because an earlier station may have left tasks behind.
    """
    return STATION if founder_of(mission) is None else Owner(STATION.robot, session)


class StationRunner(SharedRunner):
    def __init__(
        self, mission: Mission, journal: Journal, options: RunOptions, params: DispatcherParams, session: int
    ) -> None:
        """`session` also names the run, if the station founds it."""
        self._founder = founder_of(mission)
        super().__init__(mission, journal, options, params, session if self._founder is None else NO_RUN, session)
        self._is_joining = self._founder is not None and len(journal.board.tasks) == len(mission.tasks)
        self._listening_since = math.inf
        self._unsettled_at = -math.inf
        self._sent_at = [-math.inf] * len(mission.robots)
        self._to_acknowledge: set[int] = set()
        self._gone_since: dict[int, float] = {}  # the robots that the tracker has seen leave, or was told have left
        self._back_on_floor: set[int] = set()  # such robots that have since worked, out of the tracker's sight
        self._bodies: BodyCells | None = None
        self._tracks = TrackInbox()
        self._roll_call = RollCall()

    def hear_peer(self, robot: int, news: News, now: float) -> None:
        if news.sender != robot:
            raise ValueError("it names another robot as its sender")
        if self.journal.run == NO_RUN:
            self.journal.run = news.run
            self._saved = None
            self._is_joining = news.run_time is not None
        if news.batch.tasks:
            self._to_acknowledge.add(robot)
        board = self.journal.board
        asked = [n for n in (own.entry.number for own in news.batch.tasks) if n in board.cancels]
        self.hear_news(news, now)
        if news.run == self.journal.run and self.log.has_all_of(news):
            self._roll_call.hear_all_of(robot, now)
        self._late_cancels += [number for number in asked if board.records[number].finished is not None]

    def hear_upload(self, upload: TrackUpload) -> TrackReceipt | None:
        """Uploads are taken only while the mission runs, because nothing may be recording before or after."""
        if upload.robot not in self._mission.robot_ids:
            raise ValueError("it names no robot of this fleet")
        is_recorded = self.status == RUNNING and not self._undiscovered
        return self._tracks.hear(upload) if is_recorded and upload.run == self.journal.run else None

    def locate_bodies(self, bodies: BodyCells) -> None:
        self._bodies = bodies
        gone = (robot for robot, body in enumerate(bodies) if not body)
        self._gone_since = {robot: self._gone_since.get(robot, self._ticked_at) for robot in gone}
        self._back_on_floor = {robot for robot in self._back_on_floor if not bodies[robot]}
        cells = {robot: (self.directory.states[robot].cell,) for robot in self._back_on_floor}
        super().locate_bodies(tuple(cells.get(robot, body) for robot, body in enumerate(bodies)))

    def add(self, task: Task, request: str, now: float, repeat: Repeat = ONCE) -> int:
        if request not in self.journal.requests and (unsure := self._may_know_other_tasks()):
            names = listed([self._mission.names[robot] for robot in unsure], "and")
            raise ValueError(f"this station has joined a run, and can add no task until it has heard all from {names}")
        return super().add(task, request, now, repeat)

    def pause(self, robot: int, *, is_paused: bool) -> None:
        super().pause(robot, is_paused=is_paused)
        self.journal.pauses += 1
        self._sent_at = [-math.inf] * len(self._sent_at)

    def heard_ago(self, robot: int, now: float) -> float:
        return self.directory.age(robot, now)

    def unheard(self, now: float) -> dict[int, Code]:
        away = (robot for robot in self._mission.robot_ids if self._is_out_of_earshot(robot, now))
        return super().unheard(now) | dict.fromkeys(away, Code.OUT_OF_EARSHOT)

    def present_states(self, now: float) -> list[RobotState]:
        """Like `robot_states`, but a robot with only old news is shown as out of earshot."""
        trouble = describe(Trouble(Code.OUT_OF_EARSHOT))
        return [
            RobotState(OUT_OF_EARSHOT, own.task, own.battery, trouble) if self._is_out_of_earshot(robot, now) else own
            for robot, own in enumerate(self.robot_states())
        ]

    def tick(self, now: float, undiscovered: Sequence[str] = ()) -> None:
        self._listening_since = min(self._listening_since, now)
        self._unheard = {robot for robot in self._mission.robot_ids if self._is_awaited(robot, now)}
        if self._unheard or self._has_later_release(now):
            self._dispatcher.reset_stall_timer(self._step(now))
        super().tick(now, undiscovered)
        if self.status == RUNNING:
            self._take_over(now)

    def take_update(self, now: float) -> Update:
        """The update's news may be sent only after the journal is saved."""
        update = super().take_update(now)
        run = update.run
        if run is not None and self._founder is not None:  # The founder says when the run begins.
            run = run._replace(is_running=self.status in ("", RUNNING))
        due = [robot for robot in self._mission.robot_ids if self._is_news_due(robot, now)]
        states = self.directory.to_pass_on(now, _MOST_STATES, ()) if due else []
        news = {robot: self.news([robot], [s for s in states if s.robot != robot], _MOST_TASKS, now) for robot in due}
        for robot in due:
            self._sent_at[robot] = now
            self._to_acknowledge.discard(robot)
        return update._replace(run=run, news=news or None, tracks=self._tracks.take_new())

    def trouble(self) -> str | None:
        if self._founder is not None and self.journal.began is None:
            return f"waiting for {self._mission.names[self._founder]} to found the run and begin it"
        return super().trouble()

    def _take_over(self, now: float) -> None:
        gone = (number for number, robot in enumerate(self.journal.board.robots) if robot.state is State.OFF_FLOOR)
        self._roll_call.update(gone, self.directory.recent(now, PRESENT_SECONDS), now)
        for robot, awaited in self._awaited_for_takeover().items():
            if not awaited:
                self._dispatcher.take_over_from(robot, self._step(now))

    def _awaited_for_takeover(self) -> dict[int, list[int]]:
        robots = self.journal.board.robots
        return self._roll_call.awaited([number for number, robot in enumerate(robots) if robot.body != ()])

    def _is_news_due(self, robot: int, now: float) -> bool:
        waited = abs(now - self._sent_at[robot])
        if self.journal.run == NO_RUN or waited < _NEWS_PERIOD / 5:
            return False
        is_behind = self.log.lacks_news(robot) and robot in self.log.neighbours(now)
        return waited >= _NEWS_PERIOD or is_behind or robot in self._to_acknowledge

    def _follow_clock(self, began: float, news: News, now: float) -> None:
        if self._founder is not None and (self.journal.began is None or began < self.journal.began - _JOINING_STEP):
            self.journal.began = began
            self._saved = None

    def _may_begin(self, now: float) -> bool:
        if self._founder is None:
            return super()._may_begin(now)
        return self.journal.began is not None

    def _hear_state(self, state: PeerState, now: float) -> None:
        robot, status = self.journal.board.robots[state.robot], state.status
        level = robot.level
        robot.is_low = state.is_low
        robot.charger = state.charger
        if state.walled_off is not None:
            self._dispatcher.hear_wall(state.robot, state.walled_off)
        if status is None or state.age > PRESENT_SECONDS:
            return
        has_long_been_gone = self._ticked_at - self._gone_since.get(state.robot, math.inf) > self._params.absent
        if status.service is Service.IN_SERVICE and has_long_been_gone and self._bodies is not None:
            self._back_on_floor.add(state.robot)
            self.locate_bodies(self._bodies)
        robot.order = status.progress.order
        self.hear(state.robot, status._replace(battery=None), now)  # The robot itself decides when it charges.
        robot.battery = status.battery
        if state.charger is not None and (robot.level or 0) > (level or 0):
            self._dispatcher.reset_stall_timer(self._step(now))

    def _robots_away(self, now: float) -> int:
        states = self.directory.states
        return sum(s.can_work and self._is_awaited(robot, now) for robot, s in states.items())

    def _is_out_of_earshot(self, robot: int, now: float) -> bool:
        is_on_floor = self.journal.board.robots[robot].state is not State.OFF_FLOOR
        return is_on_floor and self.directory.age(robot, now) > PRESENT_SECONDS

    def _is_awaited(self, robot: int, now: float) -> bool:
        """Whether the robot is out of earshot, and may still come back by itself."""
        silence = min(self.directory.age(robot, now), now - self._listening_since)
        return self._is_out_of_earshot(robot, now) and silence < min(self._mission.alone_for, _LONGEST_WAIT)

    def _has_later_release(self, now: float) -> bool:
        """The founder keeps a task until its release."""
        return self._founder is not None and self._step(now) < self._mission.last_release

    def _may_know_other_tasks(self) -> list[int]:
        """The robots that may know of tasks which an earlier station added. Their ids must not be given again."""
        board, states = self.journal.board, self.directory.states
        unsure = [
            robot
            for robot in self._mission.robot_ids
            if self._is_joining and self.journal.run != NO_RUN and board.robots[robot].body != ()
            if robot not in states or states[robot].tasks > len(board.tasks)
        ]
        self._is_joining &= bool(unsure) or self.journal.run == NO_RUN
        return unsure

    def _set_aside(self, now: float) -> list[Reason]:
        board = self.journal.board
        away = [robot for robot in self._mission.robot_ids if self._is_out_of_earshot(robot, now)]
        kept = {task: robot for robot in away for task in board.owned_by(robot)}
        awaited = self._awaited_for_takeover()
        unsure = {task: robots for gone, robots in awaited.items() if robots for task in board.owned_by(gone)}
        others = [Reason(Why.MAY_BE_HANDED_ON, task, robots) for task, robots in unsure.items()]
        others += [reason for reason in super()._set_aside(now) if reason.task not in kept | unsure]
        unheard = [Reason(Why.OUT_OF_EARSHOT, task, [kept[task]]) for task in sorted(kept)[:_MOST_REASONS]]
        present = self.directory.recent(now, PRESENT_SECONDS)
        turned = [Reason(Why.PERMIT_TOO_SHORT, robots=[robot]) for robot in present if present[robot].is_turned_back]
        told = {reason.task for reason in others}
        refused = (task for robot in present for task in board.owned_by(robot) if task in present[robot].refused)
        others += filter(None, (self._dispatcher.why_walled_off(task) for task in refused if task not in told))
        return [*turned, *others, *unheard][:_MOST_REASONS]

    def _ending(self, now: float) -> Ending | None:
        ending = super()._ending(now)
        untold = [robot for robot in self._mission.robot_ids if self._waits_for_track(robot, now)]
        if untold or not all(self._has_settled(robot, now) for robot in self._mission.robot_ids):
            self._unsettled_at = now
        if ending is None or ending.status is Status.TIMEOUT:
            return ending
        if ending.status is Status.DONE:
            return ending if now - self._unsettled_at >= _SETTLING_SECONDS else None
        # The station can detect only a stall. A proof would need every robot's present place.
        is_stall = ending.status is Status.STALLED
        return self._dispatcher.stalled_ending(self._set_aside(now)) if is_stall else None

    def _waits_for_track(self, robot: int, now: float) -> bool:
        is_heard = self.directory.age(robot, now) <= PRESENT_SECONDS
        return self._tracks.waits_for(robot, now, has_more=is_heard and self.directory.states[robot].has_untold_track)

    def _has_settled(self, robot: int, now: float) -> bool:
        if self._is_out_of_earshot(robot, now):
            silence = min(self.directory.age(robot, now), now - self._listening_since)
            return not self._is_awaited(robot, now) and silence > self._params.absent * STEP_SECONDS
        state = self.directory.states.get(robot)
        return state is None or state.is_settled or self.journal.board.robots[robot].is_absent
