"""Finds the real reason why each robot stood, where the robot's own report is wrong or missing.

Idea: a robot's hindrances are only what it believed. The run also knows the tasks' stops, the batteries, and which
robots the station did not hear. Each of these gives spans of time with a code. The spans replace the robot's rows.
Guarantee: outside those spans, and wherever a cause does not apply, the robot's own report is kept.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import groupby, pairwise
from typing import NamedTuple

from prism_common.model.troubles import Code, Kind, Trouble, describe
from prism_dispatch.ending import Status
from prism_recording.run_file import Run
from prism_recording.snapshot import Condition, condition_of, duration
from prism_recording.stays import stays
from prism_recording.trace import HindranceRow, History, row_at
from prism_recording.tracks import between

_ENDING_SECONDS = 11.0  # A run goes on for less than this after its mission is done.
_ARRIVING_SECONDS = 10.0  # A robot says that it dwells while it still brakes and turns on its stop.
_SIGNS_OF_NO_POWER = Code.STAYS_PUT, Code.PROBING, Code.PLANNER_SILENT
_LEAST_MOVE = 0.2  # metres; more than a robot rolls on


class _Span(NamedTuple):
    time: float
    until: float
    code: Code | None  # None: nothing hinders the robot


def true_histories(run: Run) -> list[History]:
    """Each robot's history with corrected hindrances.

    Without a trace, a history has only the causes that are found here.
    """
    histories = run.trace.robots if run.trace else [History() for _ in run.mission.robots]
    stops = _stops_by_robot(run)
    end = duration(run)
    corrected = []
    for robot, history in enumerate(histories):
        own = _overlaid(_with_docks_in_service(history), _after_the_end(run, history, end), lambda _: True)
        own = _overlaid(own, _arrivals(stops[robot]) if run.paths is None else (), _is_dwell)
        own = _overlaid(own, _plans_within_stays(own), lambda _: True)
        own = _overlaid(own, _starts_of_docking(own), lambda _: True)
        own = _overlaid(own, stops[robot], _is_wait)
        own = _overlaid(own, _charges(run, robot, history), _is_wait)
        own = _overlaid(own, unheard_spans(history, Code.PLANNER_SILENT), lambda _: True)
        empty = _spans_while(((time, level <= 0) for time, level in run.batteries.get(robot, ())), Code.FLAT_BATTERY)
        own = _overlaid(own, empty, _SIGNS_OF_NO_POWER.__contains__)
        flat = [span for span in empty if not _moves_in(span, run, robot)]
        corrected.append(_overlaid(own, flat, lambda code: code is not Code.OFF_FLOOR))
    return corrected


def unheard_spans(history: History, cause: Code) -> list[_Span]:
    return _spans_while(((row.time, row.cause == cause.name.lower()) for row in history.unheard), cause)


def _moves_in(span: _Span, run: Run, robot: int) -> bool:
    """A real base may drive on while its battery reads 0. On the step clock, no robot does."""
    track = between(run.tracks[robot], span.time, span.until) if run.tracks else ()
    return any(math.dist(sample[1:3], track[0][1:3]) > _LEAST_MOVE for sample in track)


def _spans_while(rows: Iterable[tuple[float, bool]], code: Code) -> list[_Span]:
    changes = [next(same) for _, same in groupby(rows, key=lambda row: row[1])]
    return [
        _Span(since, until, code) for (since, holds), (until, _) in pairwise([*changes, (math.inf, False)]) if holds
    ]


def _with_docks_in_service(history: History) -> History:
    """A robot on a dock calls itself out of service, since it is in no network."""
    docks = {
        text: code
        for text, code in history.codes.items()
        if code.kind is Kind.FAULT and condition_of(code) is Condition.CHARGING
    }
    if not docks:
        return history
    rows = [row._replace(text=docks[row.text].words) if row.text in docks else row for row in history.hindrances]
    return replace(history, hindrances=rows, codes=history.codes | {code.words: code for code in docks.values()})


def _after_the_end(run: Run, history: History, end: float) -> Iterator[_Span]:
    """When a mission is done, the station says only that none is running."""
    last = history.hindrances[-1] if history.hindrances else None
    is_waiting = last is not None and history.code_of(last) is Code.START_OR_RESUME
    if last and is_waiting and run.ending.status is Status.DONE and end - last.time <= _ENDING_SECONDS:
        yield _Span(last.time, math.inf, None)


def _stops_by_robot(run: Run) -> list[list[_Span]]:
    """A stop is a dwell for as long as that lasts, and after that a wait for a confirmation."""
    spans: list[list[_Span]] = [[] for _ in run.mission.robots]
    rounded = float if run.paths is None else math.ceil
    for number, (task, record) in enumerate(zip(run.mission.tasks, run.tasks, strict=True)):
        if task.dwells and record.robot is not None:
            for stay in stays(run, number):
                dwelt = rounded(min(stay.until, stay.since + task.dwell_at(stay.stop).steps * run.step_length))
                spans[record.robot].append(_Span(stay.since, dwelt, Code.END_OF_DWELL))
                spans[record.robot].append(_Span(dwelt, rounded(stay.until), Code.CONFIRMATION))
    return [sorted(own, key=lambda span: span[:2]) for own in spans]


def _arrivals(stops: Iterable[_Span]) -> Iterator[_Span]:
    left = 0.0
    for stop in stops:
        yield _Span(max(left, stop.time - _ARRIVING_SECONDS), stop.time, None)
        left = max(left, stop.until)


def _plans_within_stays(history: History) -> Iterator[_Span]:
    """A robot that must stand anyway loses no time by waiting for a plan."""
    stay = None
    for is_plan, group in groupby(history.hindrances, key=lambda row: history.kind_of(row) is Kind.FOR_PLAN):
        rows = [] if is_plan else list(group)
        if rows and stay is not None and rows[0].text == stay.text:
            yield _Span(stay.time, rows[0].time, history.code_of(stay))
        if rows:
            stay = rows[-1] if history.kind_of(rows[-1]) is Kind.FOR_STAY else None


def _starts_of_docking(history: History) -> Iterator[_Span]:
    """When the base takes over, the controller lets go, and the planner says for a moment that it lacks a pose."""
    for row, later in pairwise(history.hindrances):
        if history.code_of(row) is Code.POSE and history.code_of(later) is Code.DOCKING:
            yield _Span(row.time, later.time, Code.CHARGE)


def _charges(run: Run, robot: int, history: History) -> Iterator[_Span]:
    """Older runs on the step clock say that a robot on a charger waits for its turn in the plan. It is charging."""
    chargers = {run.mission.grid.xy(charger.cell) for charger in run.mission.chargers}
    if run.paths is None or not chargers:
        return
    path = run.paths[robot]
    for row, later in pairwise([*history.hindrances, HindranceRow(math.inf, "")]):
        order = row_at(history.orders, row.time)
        cell = run.mission.grid.xy(path[min(int(row.time), len(path) - 1)])
        if history.code_of(row) is Code.TURN and order and (order.x, order.y) == cell and cell in chargers:
            yield _Span(row.time, later.time, Code.CHARGE)


def _is_dwell(code: Code | None) -> bool:
    return code is Code.END_OF_DWELL


def _is_wait(code: Code | None) -> bool:
    """Whether a stay may replace this code.

    A fault, a pause or a fleet stop would hold the robot anyway, so they remain.
    """
    waits = Kind.FOR_ROBOT, Kind.FOR_PLAN, Kind.FOR_ORDER, Kind.FOR_STAY
    return code is None or (code.kind in waits and code is not Code.END_OF_PAUSE)


def _overlaid(history: History, spans: Iterable[_Span], replaces: Callable[[Code | None], bool]) -> History:
    """Lay the spans over the hindrances for which `replaces` is true. The spans are in order of time."""
    if not (spans := [span for span in spans if span.until > span.time]):
        return history
    times = {row.time for row in history.hindrances} | {time for span in spans for time in span[:2]}
    rows = list[HindranceRow]()
    codes = dict(history.codes)
    for time in sorted(times - {math.inf}):
        own = row_at(history.hindrances, time)
        span = row_at(spans, time)
        text = own.text if own else ""
        if span is not None and time < span.until and replaces(history.code_of(own)):
            text = describe(span.code and Trouble(span.code), as_hindrance=True)
            codes |= {text: span.code} if span.code else {}
        if text != (rows[-1].text if rows else ""):
            rows.append(HindranceRow(time, text))
    return replace(history, hindrances=rows, codes=codes)
