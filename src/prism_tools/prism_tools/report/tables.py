"""A run's numbers: the summary, and the tables that are written as CSV."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np

from prism_dispatch.ending import Status
from prism_recording.run_file import Run
from prism_tools.csv_files import write_csv
from prism_tools.lower_bound import lower_bound, lower_bound_in_seconds
from prism_tools.report.series import Gap, Series
from prism_tools.report.task_facts import task_rows
from prism_tools.report.time_use import Use
from prism_tools.terminal import check_own

_Rows = Iterator[Iterable[object]]


def summary_of(series: Series) -> dict[str, Any]:
    """The run's figures by name. A figure that the run does not record is None."""
    run = series.run
    is_traced = series.run.trace is not None
    is_measured = series.run.tracks is not None
    errors = series.tracking_errors[~np.isnan(series.tracking_errors)] if is_measured else []
    clearance = series.clearances[0].min() if is_measured else np.inf
    return {
        "mission": run.mission.name,
        "status": run.ending.status.value,
        "unit": series.unit,
        "robots": series.robots,
        "tasks": len(run.tasks),
        "finished": sum(record.finished is not None for record in run.tasks),
        "sum_of_costs": round(sum(run.costs), 3),
        "makespan": max(run.costs),
        "planning_seconds": round(run.effort.planning_seconds, 6),
        "replans": run.effort.replans,
        "slowest_replan_seconds": round(run.effort.slowest_replan_seconds, 6),
        "largest_network": int(series.network_sizes.max()) if is_traced else None,
        "most_packets": int(series.packet_counts.max()) if is_traced else None,
        "tracking_error_rms_m": round(float(np.sqrt(np.mean(np.square(errors)))), 4) if len(errors) else None,
        "tracking_error_max_m": round(float(np.max(errors)), 4) if len(errors) else None,
        "closest_approach_m": round(float(clearance), 4) if np.isfinite(clearance) else None,
        "mocap_gaps": len(series.gaps) if is_measured else None,
        "throughput": round(run.throughput, 6),
        "mean_wait": None if run.mean_wait is None else round(run.mean_wait, 3),
        "longest_wait": max(run.waits, default=None),
        "lower_bound": _lower_bound(run),
        **_of_the_day(series),
        "frames": run.radio and run.radio.frames,
        "bytes": run.radio and run.radio.bytes,
    }


def _of_the_day(series: Series) -> dict[str, Any]:
    run = series.run
    tasks = series.run.mission.tasks
    deadlines = sum(task.deadline is not None for task in tasks)
    confirmations = sum(dwell.confirm > 0 for task in tasks for dwell in task.dwells)
    unheard = sum(gap.until - gap.since for gap in series.out_of_earshot)
    return {
        "duration": series.duration,
        "working_time": round(run.working_time, 3),
        "deadlines": deadlines,
        "missed_deadlines": len(run.missed_deadlines) if deadlines else None,
        "confirmations": confirmations,
        "unconfirmed": sum(len(record.unconfirmed) for record in run.tasks) if confirmations else None,
        "lowest_battery": min((level for rows in run.batteries.values() for _, level in rows), default=None),
        "out_of_earshot": round(unheard, 3) if series.has_earshot else None,
    }


def _lower_bound(run: Run) -> float | None:
    """None unless the run was completed."""
    if run.ending.status is not Status.DONE:
        return None
    tasks = (task for task, record in zip(run.mission.tasks, run.tasks, strict=True) if record.finished is not None)
    mission = replace(run.mission, tasks=tuple(tasks))
    return round(lower_bound_in_seconds(mission), 3) if run.paths is None else lower_bound(mission)


def write_tables(folder: Path, runs: Mapping[str, Series]) -> None:
    """Every table has all the runs, told apart by its first column."""
    files = {}
    settings = list(dict.fromkeys(key for series in runs.values() for key in series.run.settings))

    def _summary(series: Series) -> _Rows:
        """The summary ends with a column for each setting that any of the runs has."""
        summary = summary_of(series)
        own = dict(_setting_values(series))
        summary |= {f"setting_{key}" if key in ("run", *summary) else key: own.get(key) for key in settings}
        yield from (summary.keys(), summary.values())

    of_work = _summary, _tasks, _stops, _time, _batteries, _earshot
    for table in (*of_work, _positions, _networks, _packets, _constraints, _waits, _replans, _gaps):
        file = folder / f"{table.__name__[1:]}.csv"
        header = ("run", *next(table(next(iter(runs.values())))))
        check_own(file, ",".join(map(str, header[:3])).encode())  # For example, tasks.csv may be an input.
        files[file] = header, table
    for file, (header, table) in files.items():
        rows = ((name, *row) for name, series in runs.items() for row in islice(table(series), 1, None))
        write_csv(file, chain([header], rows))


def _setting_values(series: Series) -> Iterator[tuple[str, object]]:
    return ((key, v if isinstance(v, int | float | None) else str(v)) for key, v in series.run.settings.items())


def _tasks(series: Series) -> _Rows:
    columns = "task name start_x start_y goal_x goal_y robot started finished cancelled"
    yield f"{columns} start_place goal_place released waited state deadline missed_deadline late unconfirmed".split()
    mission = series.run.mission
    for task, row in zip(mission.tasks, task_rows(series), strict=True):
        ends = *mission.grid.xy(task.start), *mission.grid.xy(task.goal)
        places = map(mission.floor.place_names.get, (task.start, task.goal))
        first = row.id, row.name, *ends, row.robot, row.started, row.finished, row.state == "cancelled"
        outcome = row.deadline, row.has_missed_deadline, row.late, row.unconfirmed
        yield *first, *places, row.released, row.waited, row.state, *outcome


def _stops(series: Series) -> _Rows:
    yield "task", "stop", "x", "y", "place", "arrived", "dwell", "confirmation"
    floor = series.run.mission.floor
    for row in task_rows(series):
        for number, stop in enumerate(row.stops):
            place = *floor.grid.xy(stop.cell), floor.place_names.get(stop.cell)
            yield row.id, number, *place, stop.arrived, stop.dwell, stop.confirmation


def _positions(series: Series) -> _Rows:
    yield "robot", "time", "x", "y", "yaw"
    run = series.run
    names = series.run.mission.names
    for name, path in zip(names, run.paths or (), strict=False):
        yield from ((name, step, *run.mission.grid.xy(cell), None) for step, cell in enumerate(path))
    for name, track in zip(names, run.tracks or (), strict=False):
        yield from ((name, *sample) for sample in track)


def _networks(series: Series) -> _Rows:
    yield "robot", "time", "leader"
    names = series.run.mission.names
    for name, history in zip(names, series.histories, strict=True):
        yield from ((name, row.time, names[row.leader]) for row in history.leaders)


def _packets(series: Series) -> _Rows:
    yield "robot", "subject", "received", "dropped", "flush"
    names = series.run.mission.names
    for name, history in zip(names, series.histories, strict=True):
        for row in history.packets:
            yield name, names[row.subject], row.time, row.until, "inf" if row.flush is None else row.flush


def _constraints(series: Series) -> _Rows:
    yield "robot", "source", "learnt", "dropped", "due", "x", "y", "move"
    names = series.run.mission.names
    for name, history in zip(names, series.histories, strict=True):
        yield from ((name, names[row.source], row.time, row.until, *row[3:]) for row in history.constraints)


def _waits(series: Series) -> _Rows:
    yield "robot", "time", "hindrance"
    for name, history in zip(series.run.mission.names, series.histories, strict=True):
        yield from ((name, *row) for row in history.hindrances)


def _replans(series: Series) -> _Rows:
    yield "leader", "time", "members", "solver", "seconds"
    names = series.run.mission.names
    for replan in series.run.trace.replans if series.run.trace else ():
        yield names[replan.leader], replan.time, *replan[2:]


def _gaps(series: Series) -> _Rows:
    return _of_gaps(series, series.gaps)


def _earshot(series: Series) -> _Rows:
    return _of_gaps(series, series.out_of_earshot)


def _of_gaps(series: Series, gaps: Iterable[Gap]) -> _Rows:
    yield "robot", "since", "until"
    names = series.run.mission.names
    yield from ((names[gap.robot], gap.since, gap.until) for gap in gaps)


def _time(series: Series) -> _Rows:
    yield "robot", *(use.name.lower() for use in Use)
    if series.run.tracks is not None or series.run.trace is not None:
        for name, times in zip(series.run.mission.names, series.time_use.round(1).tolist(), strict=True):
            yield name, *times


def _batteries(series: Series) -> _Rows:
    yield "robot", "time", "level"
    names = series.run.mission.names
    yield from ((names[robot], *row) for robot, rows in series.run.batteries.items() for row in rows)
