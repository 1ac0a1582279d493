"""A peer's part in one run: its journal, its dispatcher, its errands, its own track, and the news that it sends.

Guarantee: each change is saved before the planner or another machine hears of it. A method that cannot save raises
InputError, and the object must then be dropped.
"""

import math
from typing import NamedTuple

from prism_common.formats.disk import Disk
from prism_common.model.errors import InputError, warn
from prism_common.model.kernel import quick
from prism_common.model.mission import Mission
from prism_common.model.permit import PermitKeeper
from prism_common.model.signals import NO_RUN
from prism_common.model.task_record import STATION, Owner
from prism_dispatch import journal
from prism_dispatch.alone.news import News, PeerState
from prism_dispatch.board import TaskBoard
from prism_dispatch.journal import Journal
from prism_dispatch.mission_runner import PERIOD
from prism_peer.coverage import Coverage
from prism_peer.errands import IN_TOUCH_SECONDS, Errands
from prism_peer.peer_runner import PeerRunner
from prism_peer.situation import Situation
from prism_peer.track_courier import Mail, TrackCourier
from prism_peer.track_keeper import Fix, TrackKeeper
from prism_planner.search.kernel import Graph
from prism_planner.tasks.messages import Orders

_NEWS_PERIOD = 0.5  # seconds, while no neighbour lacks a task
_RADIO_TASKS, _RADIO_STATES = 4, 5  # in one broadcast, so that it usually fits in one datagram
_LINK_TASKS, _LINK_STATES = 64, 24


def read_own_journal(disk: Disk, mission: Mission, robot: int) -> Journal | None:
    """None if the disk has none that this robot can use. Raises InputError if the disk cannot be read."""
    if not (content := disk.read(journal.FILE_NAME)):
        return None
    try:
        saved = journal.read_journal(disk, mission)
    except InputError as error:
        kept = f"damaged-{journal.FILE_NAME}"
        disk.write(kept, content)
        disk.write(f"damaged-{journal.LOG_NAME}", disk.read(journal.LOG_NAME) or b"")
        warn(
            f"{error.cause.partition(';')[0]}, so the robot begins a new one; the old one is now {kept}",
            disk.path(journal.FILE_NAME),
        )
        return None
    owner = saved.board.owner
    return saved if (owner.robot, owner.is_peer) == (robot, True) and saved.run != NO_RUN else None


def new_journal(disk: Disk, mission: Mission, owner: Owner, run: int) -> Journal:
    """The old journal is emptied first, so that a crash cannot leave one run's log beside another run's state."""
    disk.write(journal.FILE_NAME, b"")
    disk.write(journal.LOG_NAME, b"")
    return Journal(TaskBoard(mission.tasks, len(mission.robots), owner=owner), run=run)


@quick
class Sent(NamedTuple):
    """A field is None if there is nothing to send."""

    orders: Orders | None = None
    by_radio: News | None = None
    to_station: News | None = None
    mail: Mail = Mail()


class Work:
    """Times are seconds on the robot's own clock."""

    def __init__(
        self, mission: Mission, runner: PeerRunner, graph: Graph, coverage: Coverage, track: TrackKeeper, disk: Disk
    ) -> None:
        runner.journal.write(disk, mission)
        self.runner = runner
        self.coverage = coverage
        self._errands = Errands(mission, runner.machine, graph, coverage)
        self.courier = TrackCourier(runner.machine, track)
        self._track = track
        self._is_track_corrected = False
        self._disk = disk
        self._serial = 0
        self._ticked_at = self._radio_at = self._link_at = -math.inf
        self._owes_receipt: set[bool] = set()  # True stands for the station, and False for other robots.
        self._finished_in_touch = 0  # how many tasks it had finished when it was last in touch with the station
        self._is_settled = False

    def hear(self, news: News, now: float) -> None:
        self.runner.hear_news(news, now)
        if news.batch.tasks:
            self._owes_receipt.add(news.sender == STATION.robot)

    def tick(self, cell: int, fix: Fix | None, permit: PermitKeeper, now: float) -> Sent:
        runner = self.runner
        mail = self._mind_track(fix, permit, now)
        if not 0 <= now - self._ticked_at < PERIOD:
            self._ticked_at = now
            others = dict(runner.directory.states)
            others.pop(runner.machine, None)
            self.coverage.update(cell, permit.given_at, others.values(), now)
            self._note_own_state(cell, permit, now)
            runner.avoid(runner.taken_cells(now) | self._errands.dead_cells, now)
            runner.tick(now)
            runner.correct_times()
            self._run_errands(permit, now)
        update = runner.take_update(now)
        if update.must_save:
            runner.journal.append(self._disk, update.changed)
        return Sent(update.orders.get(runner.machine), self._radio_news(now), self._link_news(now), mail)

    def _mind_track(self, fix: Fix | None, permit: PermitKeeper, now: float) -> Mail:
        late_clock = self.runner.late_clock
        if late_clock is not None and late_clock.step and not self._is_track_corrected:
            self._is_track_corrected = True
            self._track.set_forward(late_clock.setting.first_piece, late_clock.step)
        self._track.note(fix, now, is_seen=self.coverage.is_heard(now), is_recorded=self.courier.is_linked(now))
        knows_time = self.runner.began_at_station is not None
        return self.courier.tick(permit.age(now), now, may_upload=knows_time)

    def _note_own_state(self, cell: int, permit: PermitKeeper, now: float) -> None:
        self._serial += 1
        coverage, may_drive = self.coverage, permit.left(now) > 0 and not self._errands.clearing.is_holding
        state = self.runner.own_state(self._serial, cell, now, may_drive=may_drive)._replace(
            is_settled=self._is_settled,
            has_untold_track=self.courier.has_untold_track(now),
            anchor=next(reversed(coverage.anchors), None),
            is_turned_back=self._errands.clearing.is_turned_back,
            last_word=None if coverage.is_heard(now) else coverage.last_word,
            station_off_since=coverage.off_since if coverage.is_off(now) else None,
        )
        self.runner.directory.hear(state, now)

    def _run_errands(self, permit: PermitKeeper, now: float) -> None:
        runner, board, age = self.runner, self.runner.journal.board, permit.age(now)
        if (status := runner.planner_status(now)) is None or runner.journal.began is None:
            self._is_settled = False
            return
        is_in_touch = age <= IN_TOUCH_SECONDS
        if is_in_touch:
            self._finished_in_touch = runner.finished
        is_idle = runner.is_resting
        situation = Situation(
            runner.robot.order,
            status.progress,
            runner.taken_cells(now) | runner.cells_in_use() if not is_in_touch or runner.errand is not None else (),
            age,
            permit.left(now),
            runner.next_stops() if runner.finished > self._finished_in_touch else (),
            runner.hideouts(now) if is_idle and not is_in_touch else (),
            board.is_clear,
            is_loaded=not runner.is_idle,
        )
        self._errands.update(situation, now)
        runner.set_errand(self._errands.goal)
        is_at_rest = status.progress.at_rest and status.progress.order == runner.present_order
        self._is_settled = board.is_clear and is_idle and is_at_rest and not self._errands.is_pending

    def _radio_news(self, now: float) -> News | None:
        robots = [machine for machine in self.runner.log.neighbours(now) if machine != STATION.robot]
        if not self._is_due(self._radio_at, robots, now, is_station=False):
            return None
        self._radio_at = now
        return self.runner.news(robots, self._states(_RADIO_STATES, now), _RADIO_TASKS, now)

    def _link_news(self, now: float) -> News | None:
        station = [machine for machine in self.runner.log.neighbours(now) if machine == STATION.robot]
        if not self._is_due(self._link_at, station, now, is_station=True):
            return None
        self._link_at = now
        return self.runner.news(station, self._states(_LINK_STATES, now), _LINK_TASKS, now)

    def _is_due(self, sent_at: float, receivers: list[int], now: float, *, is_station: bool) -> bool:
        is_owed = is_station in self._owes_receipt
        self._owes_receipt.discard(is_station)
        return is_owed or abs(now - sent_at) >= _NEWS_PERIOD or any(map(self.runner.log.lacks_news, receivers))

    def _states(self, most: int, now: float) -> list[PeerState]:
        directory, robot = self.runner.directory, self.runner.machine
        own = directory.states[robot]._replace(age=directory.age(robot, now))
        return [own, *directory.to_pass_on(now, most, [robot])]
