"""The logic of one robot's peer, which is that robot's own tracker, dispatcher and radio.

Idea: the planner and the controller get their surroundings, orders and frames from the peer instead of the station. So
their code is the same with the station and without it. To a peer, the station is one more neighbour, which has no
wheels and gives the permit to move.
Guarantee: the robot may move only while its permit lasts, no stop that it has heard is in force, and its peer can save.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

from prism_common.formats.disk import Disk
from prism_common.model.alone import LONGEST_SILENCE, founder_of
from prism_common.model.errors import InputError
from prism_common.model.kernel import quick
from prism_common.model.mission import Mission
from prism_common.model.motion import Pose
from prism_common.model.notices import Notice, TrackerWord
from prism_common.model.own_tracks import TrackReceipt, TrackUpload
from prism_common.model.parameters import parameter
from prism_common.model.permit import PermitKeeper
from prism_common.model.signals import NO_RUN, FleetState, NearBodies, OwnPlace, Route, RunState, Sighting, Surroundings
from prism_common.model.task_record import Owner
from prism_common.model.troubles import Code, Trouble
from prism_common.poses.params import PoseFilterParams
from prism_dispatch.allocation import DEFAULT_ALLOCATOR, AllocatorMaker
from prism_dispatch.alone.news import News
from prism_dispatch.dispatcher import DispatcherParams
from prism_dispatch.journal import Journal
from prism_dispatch.mission_runner import RunOptions
from prism_peer.bodies import Bodies
from prism_peer.coverage import Coverage
from prism_peer.late_clock import ClockSetting, LateClock
from prism_peer.memory import Memory, read_memory, write_memory
from prism_peer.messages import Broadcast
from prism_peer.peer_runner import PeerRunner
from prism_peer.senses import Senses
from prism_peer.track_keeper import Fix, TrackKeeper
from prism_peer.track_log import TrackLog
from prism_peer.work import Sent, Work, new_journal, read_own_journal
from prism_planner.mesh.frames import Frame
from prism_planner.messages import RobotStatus
from prism_planner.search.kernel import Graph
from prism_planner.tasks.messages import Orders
from prism_station.tracker import DEFAULT_PARAMS

PERIOD = 0.1  # seconds between calls of `tick`
_BEACON_PERIOD = 0.19  # seconds between broadcasts, at the most; so a robot is heard though most of them are lost
_NOTICE_PERIOD = 0.5  # the most seconds between notices to the station
_SAVING_PERIOD = 10.0  # seconds, for what only saves time after a restart
_DISK_RETRY_SECONDS = 2.0
_FRESHER_SECONDS = 5.0  # by which another robot's permit must be newer, for its run to count as the station's


@dataclass(frozen=True)
class OwnParams:
    retry: float = parameter(720.0, "s after which an idle robot looks for a station that it had found to be off")


class PeerParams(NamedTuple):
    own: OwnParams = OwnParams()
    poses: PoseFilterParams = DEFAULT_PARAMS
    dispatcher: DispatcherParams = DispatcherParams()


class Start(NamedTuple):
    """Facts about this start of the peer, from the node or the simulator that runs it."""

    now: float
    session: int  # It differs at each start, and usually grows.
    boot: int  # It differs each time that the robot's own clock has begun anew.


@quick
class Outputs(NamedTuple):
    """A field is None if there is nothing to send."""

    surroundings: Surroundings | None = None
    orders: Orders | None = None
    broadcast: Broadcast | None = None
    news: News | None = None  # these three go to the station
    notice: Notice | None = None
    upload: TrackUpload | None = None


class Peer:
    """Times are seconds on the robot's own clock."""

    def __init__(
        self,
        mission: Mission,
        robot: int,
        params: PeerParams,
        graph: Graph,
        disk: Disk,
        start: Start,
        allocator: str | AllocatorMaker = DEFAULT_ALLOCATOR,
    ) -> None:
        self.work: Work | None = None  # None until it knows of a run, and while it cannot save
        self.permit = PermitKeeper(mission.alone_for)
        self.notice = Notice()
        self.error = ""  # why it cannot save
        self._mission = mission
        self._robot = robot
        self._params = params
        self._graph = graph
        self._disk = disk
        self._start = start
        self._options = RunOptions(allocator)
        self._senses = Senses(mission, robot, params.poses, start.now)
        self._run = self._wanted_run = self._newest_run = NO_RUN
        self._saved: Memory | None = None  # None until the disk has been read
        self._is_stop_unknown = False
        self._coverage = Coverage(len(mission.robots), params.own.retry, start.now)
        self._serial = self._sessions = 0
        self._saved_at = self._failed_at = self._broadcast_at = self._noticed_at = -math.inf
        self._told_notice: Notice | None = None
        self._open(start.now)

    def see(self, pose: Pose | None, now: float) -> None:
        self._senses.see(pose, now)

    def see_odometry(self, odometry: Pose, now: float) -> None:
        self._senses.see_odometry(odometry, now)

    def see_returns(self, sighting: Sighting, now: float) -> None:
        self._senses.see_returns(sighting, now)

    def note_route(self, route: Route) -> None:
        self._senses.note_route(route)

    def hear_planner(self, status: RobotStatus, now: float) -> None:
        if self.work is not None:
            self.work.runner.hear_planner(status, now)

    def send(self, frame: Frame, now: float) -> Broadcast:
        return self._broadcast(now)._replace(frame=frame)

    def receive(self, broadcast: Broadcast, now: float) -> Frame | None:
        """Returns the frame for the planner, if the sender is in range. A real radio may reach much farther."""
        if broadcast.sender == self._robot:
            return None
        is_in_range = self._senses.hear(broadcast, now)
        if broadcast.notice is not None:
            self._hear_notice(broadcast.notice)
        if (news := broadcast.news) is not None:
            is_fresher = broadcast.permit is not None and broadcast.permit.age + _FRESHER_SECONDS < self.permit.age(now)
            self._hear_news(news, now, is_stations_run=is_fresher)
        if broadcast.permit is not None and news is not None and news.run == self._run:
            self.permit.hear(broadcast.permit, now)
        self._hear_mail(broadcast, now)
        return broadcast.frame if is_in_range else None

    def hear_tracker(self, word: TrackerWord, now: float) -> None:
        self._hear_notice(word.notice)
        self._senses.bodies.hear_tracker(word.near, now)
        self.permit.renew(word.near.time, now)
        self._coverage.hear(word.near.time, now)

    def hear_dispatcher(self, news: News, now: float) -> None:
        self._hear_news(news, now, is_stations_run=True)

    def hear_track_receipt(self, receipt: TrackReceipt, now: float) -> None:
        if self.work is not None:
            self.work.courier.hear_receipt(receipt, now, is_direct=True)

    def tick(self, now: float) -> Outputs:
        """Call it every PERIOD."""
        senses = self._senses
        senses.update(now)
        if (place := senses.place) is not None and senses.is_on_cell:
            self._coverage.locate(senses.cell, place.point, place.noise, now)
        sent = self._work(place, now)
        self._senses.bodies.forget(self.notice.rules.removed)
        notice = self._notice_to_tell()
        is_news = notice != self._told_notice
        self._told_notice = notice
        broadcast = None
        if is_news or sent.by_radio is not None or abs(now - self._broadcast_at) >= _BEACON_PERIOD:
            broadcast = self._broadcast(now)
            if is_news or sent.by_radio is not None or self.work is None:
                broadcast = broadcast._replace(notice=notice, permit=self.permit.to_pass_on(now), news=sent.by_radio)
        if (mail := sent.mail).by_radio is not None or mail.receipts:
            broadcast = (broadcast or self._broadcast(now))._replace(
                permit=self.permit.to_pass_on(now), upload=mail.by_radio, track_receipts=mail.receipts
            )
        if is_notice_due := is_news or abs(now - self._noticed_at) >= _NOTICE_PERIOD:
            self._noticed_at = now
        surroundings = place and self._surroundings(place, now)
        return Outputs(
            surroundings, sent.orders, broadcast, sent.to_station, notice if is_notice_due else None, mail.to_station
        )

    def run_time(self, now: float) -> float | None:
        """None until the peer knows that the mission has begun."""
        return None if self.work is None else self.work.runner.run_time(now)

    def is_running(self, now: float) -> bool:
        return self.run_time(now) is not None and not self.notice.rules.is_halted

    def trouble(self, now: float) -> Trouble | None:
        if self.error:
            return Trouble(Code.CANNOT_SAVE, text=self.error)
        if self.work is None:
            return Trouble(Code.NO_MISSION)
        return Trouble(Code.PERMIT) if self.permit.left(now) <= 0 else None

    def _hear_notice(self, notice: Notice) -> None:
        self.notice = self.notice.merged(notice, self._run)
        self._is_stop_unknown = False

    def _notice_to_tell(self) -> Notice:
        """The peer acknowledges only a stop that it has saved, and so would keep over a restart."""
        saved = self._saved.notice.stop if self._saved is not None else 0
        self.notice = self.notice.merged(Notice(heard=(*[0] * self._robot, saved)), self._run)
        return self.notice

    def _hear_news(self, news: News, now: float, *, is_stations_run: bool) -> None:
        founder = founder_of(self._mission)
        self._newest_run = max(self._newest_run, news.run)
        if news.run == self._run:
            if self.work is not None:
                self.work.hear(news, now)
                for state in news.states:
                    self._senses.hear_of(state, now)
        elif founder is None:
            self._wanted_run = news.run if is_stations_run or self._wanted_run == NO_RUN else self._wanted_run
        elif not (founder == self._robot and news.is_over):  # The founder's newest run counts.
            self._wanted_run = max(self._wanted_run, news.run)

    def _hear_mail(self, broadcast: Broadcast, now: float) -> None:
        if self.work is None:
            return
        courier, upload = self.work.courier, broadcast.upload
        if upload is not None and broadcast.permit is not None and upload.robot in self._mission.robot_ids:
            courier.hear_upload(upload, broadcast.permit, self.permit.age(now), now)
        for receipt in broadcast.track_receipts:
            courier.hear_receipt(receipt, now, is_direct=False)

    def _work(self, place: OwnPlace | None, now: float) -> Sent:
        try:
            if self.error:
                if abs(now - self._failed_at) >= _DISK_RETRY_SECONDS:
                    self._open(now)
                return Sent()
            self._choose_run(now)
            self._save(now)
            if self.work is None:
                return Sent()
            return self.work.tick(self._senses.cell, self._fix(place, now), self.permit, now)
        except InputError as error:
            self._fail(error, now)
            return Sent()

    def _fix(self, place: OwnPlace | None, now: float) -> Fix | None:
        """The robot's last pose, if it has had one since the mission began."""
        measured, time = self._senses.last_pose, self.run_time(now)
        if place is None or measured is None or time is None or time < now - measured[0]:
            return None
        return Fix(time - (now - measured[0]), measured[1], place.noise)

    def _fail(self, error: InputError, now: float) -> None:
        self.work = None
        self.error = str(error)
        self._failed_at = now

    def _open(self, now: float) -> None:
        """Start from the disk alone, as after a restart. Only a stop that could not be saved is kept from memory."""
        self.error = ""
        try:
            memory = read_memory(self._disk, self._mission)
            self._is_stop_unknown |= memory is None and self._saved is None
            memory = memory or Memory()
            saved = read_own_journal(self._disk, self._mission, self._robot)
            self._run = NO_RUN if saved is None else saved.run
            self._wanted_run = self._wanted_run or self._run
            self.notice = self.notice.merged(memory.notice, self._run)
            if saved is not None:
                self._resume(saved, memory if memory.run == saved.run else Memory(), now)
            self._save(now, is_urgent=True)
        except InputError as error:
            self._fail(error, now)

    def _resume(self, saved: Journal, memory: Memory, now: float) -> None:
        track = self._open_track(now)
        setting = memory.doubtful_setting
        if memory.boot == self._start.boot and memory.permit is not None:
            self.permit.restore(*memory.permit)
        if memory.boot != self._start.boot and saved.began is not None:
            own = (r for r in saved.board.records if r.robot == self._robot)
            times = (time or 0 for r in own for time in (r.started, r.finished, r.standing_since, *r.visited))
            last_time = max((memory.run_time, track.last_saved_time(), *times))
            setting = ClockSetting(last_time + PERIOD, track.log.count, is_boot=True)
            saved.began = now - setting.time
        if self._saved is None:
            self._senses.bodies = Bodies(self._mission, self._robot, memory.silent)
        self._coverage.anchors = dict.fromkeys(memory.anchors) | self._coverage.anchors
        self._begin_work(saved, track, now).late_clock = None if setting is None else LateClock(setting)

    def _choose_run(self, now: float) -> None:
        """The founder first listens, as it may have lost its disk in the middle of a run."""
        has_listened = now - self._start.now > LONGEST_SILENCE
        if is_founding := self._wanted_run == NO_RUN and founder_of(self._mission) == self._robot and has_listened:
            self._wanted_run = max(self._start.session, self._newest_run + 1)
        if self._wanted_run == self._run:
            return
        owner = Owner(self._robot, self._next_session(), is_peer=True)
        journal = new_journal(self._disk, self._mission, owner, self._wanted_run)
        self._run = self._wanted_run
        self.notice = self.notice.merged(Notice(), self._run)
        self._begin_work(journal, self._open_track(now), now, is_founding=is_founding)

    def _begin_work(self, journal: Journal, track: TrackKeeper, now: float, *, is_founding: bool = False) -> PeerRunner:
        runner = PeerRunner(self._mission, journal, self._options, self._params.dispatcher, self._next_session())
        if is_founding:
            runner.found()
        self.work = Work(self._mission, runner, self._graph, self._coverage, track, self._disk)
        return runner

    def _open_track(self, now: float) -> TrackKeeper:
        return TrackKeeper(TrackLog(self._disk, self._run, self._next_session()), now)

    def _next_session(self) -> int:
        self._sessions += 1
        return self._start.session + self._sessions

    def _save(self, now: float, *, is_urgent: bool = False) -> None:
        if self._is_stop_unknown:
            return
        memory = Memory(
            self.notice._replace(heard=()),
            self._run,
            self._start.boot,
            self.run_time(now) or 0.0,
            self.permit.to_keep(now),
            self._senses.bodies.silent,
            tuple(self._coverage.anchors),
            None if self.work is None else self.work.runner.doubtful_setting,
        )
        is_due = is_urgent or abs(now - self._saved_at) >= _SAVING_PERIOD
        if self._saved is None or memory.cannot_wait(self._saved) or (is_due and memory != self._saved):
            write_memory(self._disk, memory)
            self._saved = memory
            self._saved_at = now

    def _broadcast(self, now: float) -> Broadcast:
        self._serial += 1
        self._broadcast_at = now
        return Broadcast(self._robot, self._start.session, self._serial, self._senses.tell_whereabouts(now))

    def _surroundings(self, place: OwnPlace, now: float) -> Surroundings:
        """Times in the surroundings count from the mission's start."""
        rules = self.notice.rules
        time = self.run_time(now)
        fault = Trouble(Code.CANNOT_SAVE, text=self.error) if self.error else self._senses.fault(now)
        is_running = time is not None and not rules.is_halted and not self._is_stop_unknown
        fleet = FleetState(
            RunState(self._run, is_running),
            self.notice.emergency_stop,
            rules.resumes,
            rules.closed,
            self.permit.left(now) > 0,
            0.0 if self.work is None else self.work.runner.began_at_station or 0.0,
        )
        seen_at = 0.0 if time is None else time - (now - place.seen_at)
        near = NearBodies(time or 0.0, self._senses.bodies.near(place.point, now), is_shared=False)
        return Surroundings(place._replace(seen_at=seen_at, fault=fault), near, fleet)
