"""How each robot spent its time. Its track or path says when it moved, and its corrected history says why it stood."""

from collections.abc import Iterable, Sequence
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from prism_common.model.troubles import Code, Kind
from prism_recording.run_file import Run
from prism_recording.snapshot import Condition, condition_of
from prism_recording.trace import History, PlanRow, cells_along
from prism_tools.report.charger_queues import Span

Array = Any


class Use(IntEnum):
    """In the order of the columns of time.csv, so add new ones at the end."""

    DRIVING = 0
    TURNING = 1
    WAITING_FOR_A_ROBOT = 2
    WAITING_FOR_A_PLAN = 3
    WAITING_FOR_AN_ORDER = 4
    HALTED = 5
    DWELLING = 6
    WAITING_FOR_A_CONFIRMATION = 7
    CHARGING = 8
    WAITING_FOR_A_CHARGER = 9
    FLAT = 10
    PAUSED = 11
    BLOCKED = 12
    WAITING_FOR_THE_STATION = 13
    UNEXPLAINED = 14
    FINISHED = 15

    @property
    def label(self) -> str:
        return self.name.lower().replace("_", " ")


HELD_UP = Use.WAITING_FOR_A_ROBOT, Use.WAITING_FOR_A_PLAN, Use.BLOCKED, Use.UNEXPLAINED
_USE_OF_KIND = {
    Kind.FOR_ROBOT: Use.WAITING_FOR_A_ROBOT,
    Kind.FOR_PLAN: Use.WAITING_FOR_A_PLAN,
    Kind.FOR_ORDER: Use.WAITING_FOR_AN_ORDER,
    Kind.FOR_STAY: Use.DWELLING,
    Kind.BLOCKED: Use.BLOCKED,
}  # Any other kind is a halt.
_USE_OF_CODE = {
    Code.CONFIRMATION: Use.WAITING_FOR_A_CONFIRMATION,
    Code.END_OF_PAUSE: Use.PAUSED,
    Code.FLAT_BATTERY: Use.FLAT,
    **dict.fromkeys((Code.OBSTACLE, Code.CLOSED_CELL), Use.BLOCKED),
    **dict.fromkeys((Code.PERMIT, Code.SURROUNDINGS, Code.NO_STATION), Use.WAITING_FOR_THE_STATION),
}
_TICK_SECONDS = 0.1
_MOST_TICKS = 500_000
_WINDOW = 0.6  # seconds over which a speed is measured, so that noise counts for little
_LEAST_SPEED, _LEAST_TURN_RATE = 0.08, 0.4  # m/s and rad/s
# With no hindrance, a speed this many times lower also counts as moving, over a window this many times longer.
_SLOW = 5


class Timeline(NamedTuple):
    """One robot's uses of time, from the run's start to its end."""

    edges: Array  # Each use lasts from its edge to the next.
    uses: Array

    def totals(self) -> Array:
        """The time of each `Use`."""
        return np.bincount(self.uses, np.diff(self.edges), len(Use))

    def at(self, times: Array) -> Array:
        return self.uses[np.searchsorted(self.edges[1:-1], times, "right")]

    def spent(self, uses: Sequence[Use], times: Array) -> Array:
        """The time in these uses between each of the times and the next."""
        so_far = np.cumsum([0, *(np.isin(self.uses, uses) * np.diff(self.edges))])
        return np.diff(np.interp(times, self.edges, so_far))

    def spans(self, use: Use) -> list[tuple[float, float]]:
        return [(self.edges[place], self.edges[place + 1]) for place in np.flatnonzero(self.uses == use)]


def use_of(code: Code | None) -> Use:
    """The use of time of a robot that stands for this reason."""
    if condition_of(code) is Condition.CHARGING:
        return Use.CHARGING
    return Use.UNEXPLAINED if code is None else _USE_OF_CODE.get(code, _USE_OF_KIND.get(code.kind, Use.HALTED))


def timeline_of(
    run: Run, robot: int, history: History, loads: Iterable[Span], queues: Iterable[Span], end: float
) -> Timeline:
    """`loads` are the times in which it carried a task, and `queues` those in which it waited for a charger."""
    tick = _TICK_SECONDS if run.paths is None else 1
    tick *= 1 + int(end / tick) // _MOST_TICKS
    edges = np.append(np.arange(0, max(end - tick / 2, tick / 2), tick), end)
    times = (edges[:-1] + edges[1:]) / 2
    uses = _why_standing(run, robot, history, is_within(loads, times), is_within(queues, times), times)
    if run.paths is not None:
        cells = np.array(run.paths[robot])[np.minimum(edges, len(run.paths[robot]) - 1).astype(int)]
        uses[np.diff(cells) != 0] = Use.DRIVING
    elif run.tracks and run.tracks[robot]:
        _mark_motion(uses, np.array(run.tracks[robot]), times)
    firsts = np.flatnonzero(np.diff(uses, prepend=-1))
    return Timeline(np.append(edges[firsts], end), uses[firsts])


def values_at(rows: Iterable[tuple[float, Any]], times: Array, before: Any) -> Array:
    """Each row is a time, and the value that holds from then on."""
    changes, values = zip((-np.inf, before), *rows, strict=True)
    return np.array(values)[np.searchsorted(changes, times, "right") - 1]


def is_within(spans: Iterable[Span], times: Array) -> Array:
    found = np.zeros(len(times), bool)
    for span in spans:
        found[slice(*np.searchsorted(times, span))] = True
    return found


def _why_standing(run: Run, robot: int, history: History, has_load: Array, is_in_queue: Array, times: Array) -> Array:
    hindrances = ((row.time, use_of(history.code_of(row))) for row in history.hindrances)
    uses = values_at(hindrances, times, Use.UNEXPLAINED)
    is_idle = values_at(((row.time, row.leg == "rest") for row in history.orders), times, True)
    is_idle &= times > values_at(((row.time, _last_move(run, row)) for row in history.plans), times, 0.0)
    is_idle |= (times > run.costs[robot]) & (not history.orders or history.orders[-1].leg == "rest")
    is_idle &= np.isin(uses, (*HELD_UP, Use.WAITING_FOR_AN_ORDER)) & (uses != Use.BLOCKED)
    is_idle &= ~has_load | bool(history.orders)
    is_low = values_at(run.batteries.get(robot, ()), times, 1.0) < run.mission.battery.low
    uses[is_idle] = np.where(times > run.costs[robot], Use.FINISHED, Use.WAITING_FOR_AN_ORDER)[is_idle]
    uses[is_idle & has_load] = Use.BLOCKED  # A robot rests with its load only to charge, or if it cannot deliver it.
    uses[is_idle & (is_low | is_in_queue)] = Use.WAITING_FOR_A_CHARGER
    return uses


def _last_move(run: Run, plan: PlanRow) -> float:
    """When the plan has no more moves. On wheels that is not known, but each move is followed by a new row."""
    moves = plan.moves.rstrip(".")
    return np.inf if moves and run.paths is None else plan.time + len(cells_along(0, 0, moves)) - 1


def _mark_motion(uses: Array, track: Array, times: Array) -> None:
    t, x, y, yaw = track.T
    has_no_cause = uses == Use.UNEXPLAINED
    for slowness, may_move in ((_SLOW, has_no_cause), (1, uses != Use.CHARGING)):  # A base docks by itself.
        half = slowness * _WINDOW / 2
        dx, dy, turn = (
            (np.interp(times + half, t, values) - np.interp(times - half, t, values)) / _WINDOW
            for values in (x, y, np.unwrap(yaw))
        )
        uses[may_move & (abs(turn) > _LEAST_TURN_RATE)] = Use.TURNING
        uses[may_move & (np.hypot(dx, dy) > _LEAST_SPEED)] = Use.DRIVING
