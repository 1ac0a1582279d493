"""The base of the mission runners that share the work. The station and each robot have one such runner.

Idea: each runner keeps a copy of every record, and passes on what a neighbour lacks. Each runner hands on only the
tasks that it owns.
Guarantee: no news tells of a change that a crash could lose. For that, the caller must save the journal after
`take_update` and before `news`.
"""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress

from prism_common.model.mission import Mission
from prism_common.model.ownership import may_write
from prism_common.model.task_record import STATION
from prism_dispatch.alone.gossip import ChangeLog, Directory
from prism_dispatch.alone.news import News, PeerState, TaskNews
from prism_dispatch.alone.shared_dispatcher import SharedDispatcher
from prism_dispatch.alone.sharing import Sharing
from prism_dispatch.dispatcher import DispatcherParams
from prism_dispatch.journal import Journal
from prism_dispatch.messages import RUNNING
from prism_dispatch.mission_runner import MissionRunner, RunOptions, Update
from prism_planner.tasks.messages import Orders

PRESENT_SECONDS = 3.0  # A robot whose state is no older than this can be handed a task.
_SHARING_PERIOD = 2.0  # seconds
_CLOCK_STEP = 0.02  # seconds by which another clock must be ahead, for this one to follow it


class SharedRunner(MissionRunner):
    """Times are seconds on this machine's own clock."""

    _dispatcher: SharedDispatcher

    def __init__(
        self, mission: Mission, journal: Journal, options: RunOptions, params: DispatcherParams, run: int, session: int
    ) -> None:
        """The journal's owner says which machine this is. `session` must differ at each start."""
        self.machine = journal.board.owner.robot
        super().__init__(mission, journal, options, params, run)
        self.directory = Directory()
        self.log = ChangeLog(self.machine, session, journal.board, len(mission.tasks))
        self._early: dict[int, TaskNews] = {}  # added tasks that arrived before a task with a lower id
        self._shared_at = -math.inf
        self._last_shared: set[int] = set()

    def run_time(self, now: float) -> float | None:
        return None if self.journal.began is None else max(0.0, now - self.journal.began)

    def hear_news(self, news: News, now: float) -> None:
        """Raises ValueError, with the cause, for news that cannot be true."""
        if news.run != self.journal.run or news.sender == self.machine:
            return
        if news.run_time is not None:
            self._follow_clock(now - news.run_time, news, now)
        for state in news.states:
            if state.robot != self.machine and self.directory.hear(state, now):
                self.journal.board.robots[state.robot].peer = state.owner
                self._hear_state(state, now)
        self._hear_pauses(news)
        for task in news.batch.tasks:
            self._early[task.entry.number] = task
        while known := [number for number in self._early if number <= len(self.journal.board.tasks)]:
            for number in sorted(known):
                self._merge(self._early.pop(number), self._step(now))
        self.log.hear(news, now)

    def tick(self, now: float, undiscovered: Sequence[str] = ()) -> None:
        super().tick(now, undiscovered)
        if self.status != RUNNING:
            return
        board = self.journal.board
        is_first = self._is_first() and not self._last_shared.issuperset(board.open)
        if is_first or abs(now - self._shared_at) >= _SHARING_PERIOD:
            self._shared_at = now
            self._share(now, is_first=is_first)
            self._last_shared = set(board.open)

    def take_update(self, now: float) -> Update:
        update = super().take_update(now)
        self.log.note(update.changed)
        return update

    def news(self, receivers: Iterable[int], states: Sequence[PeerState], most_tasks: int, now: float) -> News:
        board, receivers = self.journal.board, list(receivers)
        return News(
            self.machine,
            self.log.session,
            self.journal.run,
            self.run_time(now),
            self._began_at_station(),
            board.is_clear and self.journal.began is not None,
            self._dispatcher.expects_tasks,
            self.journal.pauses,
            tuple(number for number, robot in enumerate(board.robots) if robot.is_paused),
            tuple(states),
            self.log.batch(receivers, most_tasks, now),
            self.log.receipts(receivers),
        )

    def _new_dispatcher(self) -> SharedDispatcher:
        return SharedDispatcher(self._mission, self._graph, self._options.allocator, self._params, self.journal.board)

    def _orders_to_send(self, robot: int) -> Orders | None:
        return super()._orders_to_send(robot) if robot == self.machine else None

    def _began_at_station(self) -> float | None:
        return self.journal.began

    def _follow_clock(self, began: float, news: News, now: float) -> None:
        """News comes late, and a restarted clock is behind. So the clock that is ahead is nearer the truth."""
        if self.journal.began is None or began < self.journal.began - _CLOCK_STEP:
            self.journal.began = began

    def _hear_state(self, state: PeerState, now: float) -> None:
        """Called with each new state of another robot."""

    def _is_first(self) -> bool:
        """Whether new tasks come from the mission or an operator, and so have not been shared out before."""
        return True

    def _robots_away(self, now: float) -> int:
        return 0

    def _hear_pauses(self, news: News) -> None:
        if news.pauses > self.journal.pauses:
            self.journal.pauses = news.pauses
            for number, robot in enumerate(self.journal.board.robots):
                if robot.is_paused != (number in news.paused):
                    self._dispatcher.pause(number, is_paused=number in news.paused)

    def _merge(self, news: TaskNews, step: float) -> None:
        (number, task, record), board, dispatcher = news.entry, self.journal.board, self._dispatcher
        if number == len(board.tasks):
            dispatcher.add(task, STATION if record.version else record.owner)
        elif task.stops != board.tasks[number].stops:
            raise ValueError(f"task {number} is another task than this machine knows by that id")
        dispatcher.merge(number, record, step)
        record = board.records[number]
        if may_write(record, board.owner) and record.giver is not None:
            board.write(number, giver=None)
        if news.is_cancel_asked and not record.is_over and number not in board.cancels:
            dispatcher.cancel(number, step)
        if news.confirmed_stop == record.stop and number not in board.confirmations:
            with suppress(ValueError):  # Its robot has left that stop, or has been moved off it.
                dispatcher.confirm(number)

    def _share(self, now: float, *, is_first: bool) -> None:
        board, step = self.journal.board, self._step(now)
        present = self.directory.recent(now, PRESENT_SECONDS)
        begun = {
            task: robot
            for robot, task in enumerate(board.carrying)
            if task is not None and robot in present and robot != self.machine
            if may_write(board.records[task], board.owner)
        }
        shared = {}
        if board.open:
            sharing = Sharing(self._mission, self._graph, board, present, step, is_first=is_first)
            shared = sharing.hand_overs(self._robots_away(now))
        for task, robot in (begun | shared).items():
            self._dispatcher.hand_on(task, present[robot].owner, step)
