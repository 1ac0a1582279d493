"""A run's numbers: the summary, and the tables that are written as CSV."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import chain, islice, pairwise
from pathlib import Path
from typing import Any

import numpy as np

from prism_common.model.mission import STEP_SECONDS
from prism_dispatch.ending import Status
from prism_recording.run_file import Run
from prism_tools.csv_files import write_csv
from prism_tools.lower_bound import lower_bound
from prism_tools.report.facts import task_rows
from prism_tools.report.series import Series
from prism_tools.report.time_use import USES, time_use
from prism_tools.terminal import check_own

_Rows = Iterator[Iterable[object]]


def summary_of(series: Series) -> dict[str, Any]:
    """None for what the run does not tell."""
    run, is_traced, is_measured = series.run, series.run.trace is not None, series.run.tracks is not None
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
    }


def _lower_bound(run: Run) -> float | None:
    """Of a run that was completed. In seconds, it is the time that so many cells take the fastest robot."""
    mission = run.mission
    if run.ending.status is not Status.DONE:
        return None
    tasks = [task for task, record in zip(mission.tasks, run.tasks, strict=True) if record.finished is not None]
    if run.paths is not None:
        return lower_bound(replace(mission, tasks=tuple(tasks)))
    top_speed = max(robot.model.max_speed for robot in mission.robots)
    if mission.floor.is_fitted:  # Robots cut across its cells, so only straight lines are surely no longer.
        legs = (leg for task in tasks for leg in pairwise(map(mission.floor.centre, task.stops)))
        return round(sum(math.dist(*leg) for leg in legs) / top_speed, 3)
    seconds = mission.floor.cell_size / top_speed
    tasks = [replace(task, release=int(task.release * STEP_SECONDS / seconds)) for task in tasks]
    return round(lower_bound(replace(mission, tasks=tuple(tasks))) * seconds, 3)


def write_tables(folder: Path, runs: Mapping[str, Series]) -> None:
    """Every table has all the runs, told apart by its first column."""
    files = {}
    for table in (_summary, _tasks, _positions, _networks, _packets, _constraints, _waits, _replans, _gaps, _time):
        file, header = folder / f"{table.__name__[1:]}.csv", ("run", *next(table(next(iter(runs.values())))))
        check_own(file, ",".join(map(str, header[:3])).encode())  # tasks.csv, for one, may be the mission's own
        files[file] = header, table
    for file, (header, table) in files.items():
        rows = ((name, *row) for name, series in runs.items() for row in islice(table(series), 1, None))
        write_csv(file, chain([header], rows))


def _summary(series: Series) -> _Rows:
    summary = summary_of(series)
    yield from (summary.keys(), summary.values())


def _tasks(series: Series) -> _Rows:
    columns = "task name start_x start_y goal_x goal_y robot started finished cancelled"
    yield f"{columns} start_place goal_place released waited state".split()
    mission = series.run.mission
    for task, row in zip(mission.tasks, task_rows(series), strict=True):
        ends = *mission.grid.xy(task.start), *mission.grid.xy(task.goal)
        places = map(mission.floor.place_names.get, (task.start, task.goal))
        first = row.id, row.name, *ends, row.robot, row.started, row.finished, row.state == "cancelled"
        yield *first, *places, row.released, row.waited, row.state


def _positions(series: Series) -> _Rows:
    yield "robot", "time", "x", "y", "yaw"
    run, names = series.run, series.run.mission.names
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
    yield "robot", "since", "until"
    names = series.run.mission.names
    yield from ((names[gap.robot], gap.since, gap.until) for gap in series.gaps)


def _time(series: Series) -> _Rows:
    yield "robot", *(use.replace(" ", "_") for use in USES)
    if series.run.tracks is not None:
        for name, seconds in zip(series.run.mission.names, time_use(series).round(1).tolist(), strict=True):
            yield name, *seconds
