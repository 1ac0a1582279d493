"""Passes on the records that a neighbour lacks: anti-entropy, after Demers et al. (1987).

Idea: each machine numbers the changes to its own board, whoever made them. A neighbour says up to which number it has
those changes, and is sent the tasks that have changed since. So news crosses any number of hops, and waits in a robot
that hears nobody. Robots' states are small and change all the time, so they are simply repeated in turn.
Guarantee: two machines that hear each other often enough get the same records. Old news never replaces newer news.
"""

import math
from collections.abc import Iterable
from itertools import takewhile

from prism_dispatch.alone.news import Batch, News, PeerState, Receipt, TaskNews
from prism_dispatch.board import TaskBoard

_NEIGHBOUR_SECONDS = 2.0  # for which a machine that was heard counts as listening
_HOP_SECONDS = 0.05


class ChangeLog:
    """Nothing here is saved. After a restart a machine has a new session, and the exchange begins again."""

    def __init__(self, machine: int, session: int, board: TaskBoard, first_tasks: int) -> None:
        """All machines know the `first_tasks` from the mission."""
        self.session = session
        self._machine = machine
        self._board = board
        self._latest = 0
        self._changes: dict[int, int] = {}  # by task, the number of its last change; in the order of those
        self._received: dict[int, Receipt] = {}  # by machine
        self._confirmed: dict[int, int] = {}  # by machine, the last of our changes that it has
        self._heard_at: dict[int, float] = {}
        self._served_at: dict[int, float] = {}
        known = (
            n for n, record in enumerate(board.records) if record.version or n >= first_tasks or n in board.cancels
        )
        self.note(sorted(known, key=lambda number: board.records[number].is_over))  # Work comes before history.

    def note(self, tasks: Iterable[int]) -> None:
        """These tasks have changed, and the changes are saved."""
        for task in tasks:
            self._latest += 1
            self._changes.pop(task, None)
            self._changes[task] = self._latest

    def hear(self, news: News, now: float) -> None:
        sender, batch = news.sender, news.batch
        known = self._received.get(sender)
        until = known.until if known is not None and known.session == news.session else 0
        self._received[sender] = Receipt(
            sender, news.session, max(until, batch.until) if batch.since <= until else until
        )
        own = (r.until for r in news.receipts if (r.machine, r.session) == (self._machine, self.session))
        self._confirmed[sender] = next(own, 0)
        self._heard_at[sender] = now

    def has_all_of(self, news: News) -> bool:
        """Whether the sender had no more changes to tell. Call it just after `hear`."""
        return not news.batch.tasks and news.batch.until <= self._received[news.sender].until

    def neighbours(self, now: float) -> list[int]:
        return [machine for machine, heard_at in self._heard_at.items() if abs(now - heard_at) < _NEIGHBOUR_SECONDS]

    def lacks_news(self, machine: int) -> bool:
        return self._confirmed.get(machine, 0) < self._latest

    def receipts(self, machines: Iterable[int]) -> tuple[Receipt, ...]:
        return tuple(self._received[machine] for machine in machines if machine in self._received)

    def batch(self, machines: Iterable[int], most: int, now: float) -> Batch:
        """The changes that one of these machines lacks. They take turns, so that a deaf machine holds up no other."""
        if not (behind := list(filter(self.lacks_news, machines))):
            return Batch(self._latest, self._latest)
        machine = min(behind, key=lambda machine: self._served_at.get(machine, -math.inf))
        self._served_at[machine] = now
        since = self._confirmed.get(machine, 0)
        newer = list(takewhile(lambda change: change[1] > since, reversed(self._changes.items())))[: -most - 1 : -1]
        board = self._board
        tasks = (TaskNews(board.entry(task), task in board.cancels, board.confirmations.get(task)) for task, _ in newer)
        return Batch(since, newer[-1][1], tuple(tasks))


class Directory:
    """The newest state of each robot. Times are on this machine's own clock."""

    def __init__(self) -> None:
        self.states: dict[int, PeerState] = {}
        self._made_at: dict[int, float] = {}
        self._passed_at: dict[int, float] = {}

    def hear(self, state: PeerState, now: float) -> bool:
        """Returns whether the state is newer than the known one."""
        known = self.states.get(state.robot)
        if known is not None and known.session == state.session:
            is_news = state.serial > known.serial
        else:
            is_news = state.age < self.age(state.robot, now)
        if is_news:
            self.states[state.robot] = state
            self._made_at[state.robot] = now - state.age
        return is_news

    def age(self, robot: int, now: float) -> float:
        return abs(now - self._made_at.get(robot, -math.inf))

    def recent(self, now: float, seconds: float) -> dict[int, PeerState]:
        return {robot: state for robot, state in self.states.items() if self.age(robot, now) <= seconds}

    def to_pass_on(self, now: float, most: int, but: Iterable[int]) -> list[PeerState]:
        """The states that were passed on longest ago."""
        robots = sorted(self.states.keys() - but, key=lambda robot: (self._passed_at.get(robot, -math.inf), robot))
        self._passed_at |= dict.fromkeys(robots[:most], now)
        return [self.states[robot]._replace(age=self.age(robot, now) + _HOP_SECONDS) for robot in robots[:most]]
