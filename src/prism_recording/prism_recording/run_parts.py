"""Joins the parts of a resumed run into one run.

Idea: all parts count time from the same start. Go from the newest record to the oldest. From each record, take the
rows that are earlier than the rows so far. Stop when the run reaches back to its start.
Guarantee: the tracks have a gap only where no record has them. For example, the station was down and the robots kept
no tracks of their own.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, dropwhile, takewhile
from pathlib import Path
from typing import Any

from prism_common.model.errors import InputError, warn
from prism_common.model.troubles import Code
from prism_planner.radio_use import total_use
from prism_recording.out_folder import BAG, RUN_FILE, parts_in
from prism_recording.run_file import Run, Sample, plans_by_solver
from prism_recording.spool import Rows, Spool, new_rows
from prism_recording.trace import ROW_TYPES, History, Replan, Trace, UnheardRow
from prism_recording.tracks import filled, first_time, last_move

_START_SECONDS = 1.0  # A complete run has its first poses within this time.
_CLOSING_SECONDS = 15.0  # the most by which a bag is closed later than its run file


def with_earlier_parts(run: Run, out: Path, read: Callable[[Path, Spool | None], Run], spool: Spool | None) -> Run:
    """`run` is the last part, and `read` reads a run file or a bag."""
    causes = []
    for record in _records(out):
        if _first_time(run) < _START_SECONDS:
            return run
        try:
            earlier = read(record, spool)
        except InputError as error:
            causes.append(str(error))
            continue
        if (earlier.began, earlier.mission.names) == (run.began, run.mission.names):
            run = joined(earlier, run, spool)
    if causes and _first_time(run) >= _START_SECONDS:
        warn(f"the tracks lack an earlier part of the run: {causes[0]}", out)
    return run


def joined(earlier: Run, later: Run, spool: Spool | None = None) -> Run:
    """The tasks and the ending are taken from the later part."""
    cut = _first_time(later)
    ended = min(cut, max((track[-1][0] for track in earlier.tracks or () if track), default=0.0))

    def rows_of(first: Sequence[Any], second: Sequence[Any], make_row: Callable[[Any], Any]) -> Rows[Any]:
        rows = new_rows(spool, make_row)
        until = min(cut, second[0][0]) if second else cut
        for row in takewhile(lambda row: row[0] < until, first):
            is_open = getattr(row, "until", 0) is None  # Such a row ends with its part of the run.
            rows.append(row._replace(until=max(row.time, ended)) if is_open else row)
        for row in second:
            rows.append(row)
        return rows

    def track_of(first: Sequence[Sample], second: Sequence[Sample]) -> Rows[Sample]:
        def is_early(sample: Sample) -> bool:
            return sample[0] < cut

        rows: Rows[Sample] = new_rows(spool, tuple)
        for row in chain(filled(takewhile(is_early, first), takewhile(is_early, second)), dropwhile(is_early, second)):
            rows.append(row)
        return rows

    def history(first: History, second: History) -> History:
        tables = {key: rows_of(vars(first)[key], vars(second)[key], kind._make) for key, kind in ROW_TYPES.items()}
        tables["unheard"] = _unheard(first, second, ended, cut, is_alone=later.mission.is_alone)
        return History(**tables, codes=first.codes | second.codes)

    tracks = [track_of(*both) for both in zip(earlier.tracks or (), later.tracks or (), strict=True)]
    run = replace(later, tracks=tracks, costs=list(map(last_move, tracks)))
    run.batteries = {
        robot: rows_of(earlier.batteries.get(robot, ()), later.batteries.get(robot, ()), tuple)
        for robot in sorted({*earlier.batteries, *later.batteries})
    }
    run.senders = dict(sorted([*earlier.senders.items(), *later.senders.items()]))  # The greater count wins.
    run.radio = total_use(run.senders.values())
    if (earlier.recorded_from, later.recorded_from) != (None, None):
        run.recorded_from = min(cut, _first_time(earlier))
    if earlier.trace is not None and later.trace is not None:
        replans = rows_of(earlier.trace.replans, later.trace.replans, Replan._make)
        run.trace = Trace(list(map(history, earlier.trace.robots, later.trace.robots)), replans)
        run.plans = plans_by_solver(run.settings, replans)
        # A planner that restarted counts from zero again. A planner that kept running has counted both parts.
        run.effort = replace(
            later.effort,
            planning_seconds=max(later.effort.planning_seconds, sum(replan.seconds for replan in replans)),
            slowest_replan_seconds=max(earlier.effort.slowest_replan_seconds, later.effort.slowest_replan_seconds),
            replans=max(later.effort.replans, len(replans)),
        )
    return run


def _unheard(first: History, second: History, ended: float, cut: float, *, is_alone: bool) -> list[UnheardRow]:
    """While the station was down, it heard no robot. That is recorded only if the robots can drive without it."""
    resumed = min(cut, second.unheard[0].time) if second.unheard else cut
    down = UnheardRow(min(ended, resumed), Code.OUT_OF_EARSHOT.name.lower() * is_alone)
    before = [row for row in first.unheard if row.time < down.time]
    return [*before, *([down, UnheardRow(resumed, "")] if is_alone or before else []), *second.unheard]


def _records(out: Path) -> Iterator[Path]:
    """The records of the earlier parts, in the order in which to try them.

    A run file is quicker to read than its bag. But if the bag is much newer, the recorder died, so the bag comes first.
    """
    for part in parts_in(out):
        file, bag = part / RUN_FILE, part / BAG
        bag_ended = max((stored.stat().st_mtime for stored in bag.glob("*")), default=0.0)
        is_outlived = file.exists() and bag_ended > file.stat().st_mtime + _CLOSING_SECONDS
        yield from filter(Path.exists, (bag, file) if is_outlived else (file, bag))


def _first_time(run: Run) -> float:
    return first_time(run.tracks or ()) if run.recorded_from is None else run.recorded_from
