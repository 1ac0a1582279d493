"""What robots were doing at each time, and where they drove and were held up."""

from itertools import pairwise

import numpy as np
from scipy.spatial import cKDTree

from prism_tools.report.series import Array, Series
from prism_tools.report.time_use import HELD_UP, Use, is_within, values_at

ACTIVITIES = "carrying", "going to pick up", "at a stop", "charging", "waiting", "blocked", "halted", "no task"
_CARRYING, _FETCHING, _AT_STOP, _CHARGING, _WAITING, _BLOCKED, _HALTED, _IDLE = range(len(ACTIVITIES))
_OF_USE = {
    **dict.fromkeys(HELD_UP, _WAITING),
    **dict.fromkeys((Use.DWELLING, Use.WAITING_FOR_A_CONFIRMATION), _AT_STOP),
    **dict.fromkeys((Use.HALTED, Use.FLAT, Use.PAUSED, Use.WAITING_FOR_THE_STATION), _HALTED),
    Use.CHARGING: _CHARGING,
    Use.BLOCKED: _BLOCKED,
}


def activities(series: Series) -> Array:
    """Indices into ACTIVITIES. With no trace, the way to a task's start cannot be told from having no task."""
    times = series.times
    columns = []
    of_use = np.array([_OF_USE.get(use, -1) for use in Use])
    for history, timeline, loads in zip(series.histories, series.timelines, series.loads, strict=True):
        work = values_at(
            ((row.time, _IDLE if row.leg == "rest" else _FETCHING) for row in history.orders), times, _IDLE
        )
        work[is_within(loads, times)] = _CARRYING
        holds = of_use[timeline.at(times)]
        columns.append(np.where(holds >= 0, holds, work))
    return np.transpose(columns)


def delays(series: Series) -> Array:
    """For each cell, by row and column: the time that robots were held up on it. Planned stops are not delays."""
    held = np.transpose([timeline.spent(HELD_UP, series.times) for timeline in series.timelines])
    return _by_cell(series, _cells(series)[:-1], held)


def visits(series: Series) -> Array:
    """For each cell, how often a robot came onto it."""
    grid = series.run.mission.grid
    if series.run.paths is None:
        cells = _cells(series)
        return _by_cell(series, cells[1:], (np.diff(cells, axis=0) != 0).any(axis=2))
    entered = [cell for path in series.run.paths for before, cell in pairwise(path) if cell != before]
    return np.bincount(np.array(entered, int), minlength=len(grid.free)).reshape(grid.height, grid.width)


def _cells(series: Series) -> Array:
    """As `Series.places`, with the column and row of the cell that each belongs to."""
    floor = series.run.mission.floor
    grid = floor.bare.grid
    cells = np.rint(series.places)
    if floor.is_fitted and (free := np.flatnonzero(np.frombuffer(grid.free, np.uint8))).size:
        is_known = ~np.isnan(cells[..., 0])
        nearest = free[cKDTree(list(map(grid.point, free.tolist()))).query(series.places[is_known])[1]]
        cells[is_known] = np.column_stack(np.divmod(nearest, grid.width)[::-1])
    return cells


def _by_cell(series: Series, places: Array, amounts: Array) -> Array:
    grid = series.run.mission.grid
    totals = np.zeros((grid.height, grid.width))
    cells = np.rint(np.nan_to_num(places, nan=-1)).astype(int)
    counts = (amounts > 1e-9) & ((cells >= 0) & (cells < (grid.width, grid.height))).all(axis=2)
    np.add.at(totals, (cells[counts][:, 1], cells[counts][:, 0]), amounts[counts])
    return totals
