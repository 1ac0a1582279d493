"""What each robot knew, and when. Only changes are kept, in the same rows as the run file has."""

import re
from bisect import bisect_right
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import accumulate
from operator import itemgetter, sub
from typing import Any, NamedTuple, TypeVar

from prism_common.model.geometry import Point
from prism_common.model.mission import Mission
from prism_common.model.troubles import Code, Kind, Trouble, describe, hindrance_code
from prism_planner.prism.knowledge import Knowledge
from prism_planner.prism.messages import Packet
from prism_planner.search.problem import Path
from prism_recording.spool import Rows, Spool, new_rows

MOVES = {".": (0, 0), "E": (1, 0), "W": (-1, 0), "S": (0, 1), "N": (0, -1)}
_MOVE = re.compile(r"[.EWSN]|\(-?[0-9]{1,7},-?[0-9]{1,7}\)")  # A roadmap may link cells that share no side.
_LETTERS = {shift: letter for letter, shift in MOVES.items()}
LEGS = ("rest", "transition", "mission")
_Row = TypeVar("_Row", bound=tuple[Any, ...])


class LeaderRow(NamedTuple):
    time: float
    leader: int  # the lowest id in its network


class OrderRow(NamedTuple):
    time: float
    leg: str
    task: int
    x: int
    y: int


class PlanRow(NamedTuple):
    time: float
    x: int
    y: int
    moves: str


class HindranceRow(NamedTuple):
    time: float
    text: str


class ConstraintRow(NamedTuple):
    time: float
    until: float | None
    source: int
    due: float
    x: int
    y: int
    move: str  # the one forbidden move onto the cell; empty if all are forbidden


class PacketRow(NamedTuple):
    time: float
    until: float | None
    subject: int
    task: int
    flush: float | None  # None is infinite
    x: int
    y: int
    moves: str


class BlockedRow(NamedTuple):
    time: float
    until: float | None
    x: int
    y: int


class RouteRow(NamedTuple):
    time: float
    points: Sequence[Point]  # metres in the `map` frame: a further piece of the line that it was sent along


class UnheardRow(NamedTuple):
    time: float
    cause: str  # the name of a code, in lower case; empty once the station hears the robot again


UNFINISHED = "unfinished"  # in place of the solver of a plan that was broken off


class Replan(NamedTuple):
    time: float
    leader: int
    members: int
    solver: str
    seconds: float


@dataclass
class History:
    """The trace of one robot. A row with an `until` holds until that time. Any other row holds until the next row."""

    leaders: Rows[LeaderRow] = field(default_factory=list)
    orders: Rows[OrderRow] = field(default_factory=list)
    plans: Rows[PlanRow] = field(default_factory=list)
    hindrances: Rows[HindranceRow] = field(default_factory=list)
    constraints: Rows[ConstraintRow] = field(default_factory=list)
    packets: Rows[PacketRow] = field(default_factory=list)
    blocked: Rows[BlockedRow] = field(default_factory=list)
    routes: Rows[RouteRow] = field(default_factory=list)
    unheard: Rows[UnheardRow] = field(default_factory=list)  # Only this table comes from the station.
    codes: dict[str, Code] = field(default_factory=dict)  # of the hindrances, by their text

    def code_of(self, row: HindranceRow | None) -> Code | None:
        """None if nothing hinders the robot."""
        return None if row is None else self.codes.get(row.text) or hindrance_code(row.text)

    def kind_of(self, row: HindranceRow | None) -> Kind | None:
        code = self.code_of(row)
        return None if code is None else code.kind


ROW_TYPES: dict[str, Any] = {
    "leaders": LeaderRow,
    "orders": OrderRow,
    "plans": PlanRow,
    "hindrances": HindranceRow,
    "constraints": ConstraintRow,
    "packets": PacketRow,
    "blocked": BlockedRow,
    "routes": RouteRow,
    "unheard": UnheardRow,
}
RARE_TABLES = "blocked", "routes", "unheard"  # A run file leaves these out if they are empty.


@dataclass
class Trace:
    robots: list[History]
    replans: Rows[Replan] = field(default_factory=list)


def row_at(rows: Sequence[_Row], time: float) -> _Row | None:
    place = bisect_right(rows, time, key=itemgetter(0))
    return rows[place - 1] if place else None


def cells_along(x: int, y: int, moves: str) -> list[tuple[int, int]]:
    shifts = (MOVES.get(move) or tuple(map(int, move[1:-1].split(","))) for move in _MOVE.findall(moves))
    return list(accumulate(shifts, lambda a, b: (a[0] + b[0], a[1] + b[1]), initial=(x, y)))


def are_moves(text: str) -> bool:
    return MOVES.keys() >= set(text) or not _MOVE.sub("", text)


class TraceBuilder:
    """Builds one robot's history from a series of snapshots of its knowledge."""

    def __init__(
        self, mission: Mission, names: Sequence[str], step_length: float = 1, spool: Spool | None = None
    ) -> None:
        self.history = History(**{key: new_rows(spool, kind._make) for key, kind in ROW_TYPES.items()}, codes={})
        self._names = names
        self._xy = mission.grid.xy
        self._letters = {dx + dy * mission.grid.width: letter for letter, (dx, dy) in MOVES.items()}
        self._is_fitted = mission.floor.is_fitted
        self._step = step_length
        self._last = Knowledge(frozenset(), None, ())
        self._plan: Path = ()
        # The index in the history of each row that still holds.
        self._constraints: dict[tuple[int, float, int, int], int] = {}
        self._packets: dict[int, int] = {}
        self._blocked: dict[int, int] = {}

    def copy(self) -> "TraceBuilder":
        twin = copy(self)
        twin.history = History(**{key: rows.copy() for key, rows in vars(self.history).items()})
        twin._constraints = dict(self._constraints)
        twin._packets = dict(self._packets)
        twin._blocked = dict(self._blocked)
        return twin

    def note(self, time: float, known: Knowledge) -> None:
        history, last = self.history, self._last
        self._last = known
        leader = _leader(known.network)
        if not history.leaders or leader != history.leaders[-1].leader:
            history.leaders.append(LeaderRow(time, leader))
        if (order := known.order) is not None and (last.order is None or order[:3] != last.order[:3]):
            history.orders.append(OrderRow(time, LEGS[order.leg], order.task, *self._xy(order.goal)))
        if known.path != self._expected_path(time):
            self._plan = known.path
            history.plans.append(PlanRow(time, *self._route(known.path)))
        if known.hindrance != last.hindrance:
            self._note_hindrance(time, known.hindrance)
        if known.constraints or self._constraints:
            self._note_constraints(time, known, last)
        if known.packets != last.packets:
            self._note_packets(time, known)
        if known.blocked != last.blocked:
            self.note_blocked(time, known.blocked)

    def note_blocked(self, time: float, cells: frozenset[int]) -> None:
        rows = self.history.blocked
        for cell in sorted(cells ^ self._blocked.keys()):
            if cell in cells:
                self._blocked[cell] = len(rows)
                rows.append(BlockedRow(time, None, *self._xy(cell)))
            else:
                place = self._blocked.pop(cell)
                rows[place] = rows[place]._replace(until=time)

    def note_route(self, time: float, line: Sequence[Point]) -> None:
        self.history.routes.append(RouteRow(time, [(round(x, 3), round(y, 3)) for x, y in line]))

    def note_unheard(self, time: float, cause: Code | None) -> None:
        rows = self.history.unheard
        name = "" if cause is None else cause.name.lower()
        if name != (rows[-1].cause if rows else ""):
            rows.append(UnheardRow(time, name))

    def _note_hindrance(self, time: float, hindrance: Trouble | None) -> None:
        text = describe(hindrance, self._names, as_hindrance=True)
        self.history.hindrances.append(HindranceRow(time, text))
        if hindrance is not None:
            self.history.codes[text] = hindrance.code

    def _expected_path(self, time: float) -> Path:
        """On the step clock a robot gets a cell farther each step, unless the history says otherwise."""
        if self._step != 1 or not self._plan:
            return self._plan
        return self._plan[int(time - self.history.plans[-1].time) :] or self._plan[-1:]

    def _route(self, path: Path) -> tuple[int, int, str]:
        if self._is_fitted:
            return *self._xy(path[0]), "".join(map(self._move, path, path[1:]))
        return *self._xy(path[0]), "".join(map(self._letters.__getitem__, map(sub, path[1:], path)))

    def _move(self, cell: int, other: int) -> str:
        dx, dy = map(sub, self._xy(other), self._xy(cell))
        return _LETTERS.get((dx, dy)) or f"({dx},{dy})"

    def _note_constraints(self, time: float, known: Knowledge, last: Knowledge) -> None:
        if known.constraints == last.constraints:
            return
        rows = self.history.constraints
        holding = {}
        for source, step, cell, from_cell in known.constraints:
            key = source, round(time + step * self._step, 3), cell, from_cell
            if key in self._constraints:
                holding[key] = self._constraints.pop(key)
            elif key not in holding:
                holding[key] = len(rows)
                move = "" if from_cell < 0 else self._move(from_cell, cell)
                rows.append(ConstraintRow(time, None, source, key[1], *self._xy(cell), move))
        for place in self._constraints.values():
            rows[place] = ConstraintRow(rows[place].time, time, *rows[place][2:])
        self._constraints = holding

    def _note_packets(self, time: float, known: Knowledge) -> None:
        rows = self.history.packets
        holding = {}
        for stored_at, packet in known.packets:
            if packet.subject in self._packets:
                holding[packet.subject] = self._packets.pop(packet.subject)
            else:
                holding[packet.subject] = len(rows)
                rows.append(self._packet_row(time, packet.after(known.clock - stored_at)))
        for place in self._packets.values():
            rows[place] = PacketRow(rows[place].time, time, *rows[place][2:])
        self._packets = holding

    def _packet_row(self, time: float, packet: Packet) -> PacketRow:
        flush = None if packet.flush is None else round(time + packet.flush * self._step, 3)
        return PacketRow(time, None, packet.subject, packet.task, flush, *self._route(packet.path))


@lru_cache(maxsize=256)
def _leader(network: frozenset[int]) -> int:
    """Cached, as each member of a large network would compute it again."""
    return min(network)
