"""What robots were doing at each time, and where they drove and were held up."""

from itertools import pairwise

import numpy as np
from scipy.spatial import cKDTree

from prism_recording.snapshot import Condition, condition_of
from prism_tools.report.series import Array, Series

ACTIVITIES = ("carrying", "going to pick up", "waiting", "blocked", "out of service", "no task")
_CARRYING, _FETCHING, _WAITING, _BLOCKED, _DEAD, _IDLE = range(len(ACTIVITIES))
_OF_CONDITION = {Condition.WAITING: _WAITING, Condition.BLOCKED: _BLOCKED, Condition.DEAD: _DEAD}


def activities(series: Series) -> Array:
    """Indices into ACTIVITIES. With no trace, only what a robot carried and when it stood can be told."""
    times, found = series.times, np.full((len(series.times), series.robots), _IDLE)
    for robot, history in enumerate(series.histories):
        legs = np.array([_IDLE, *(_IDLE if row.leg == "rest" else _FETCHING for row in history.orders)])
        found[:, robot] = legs[np.searchsorted([row.time for row in history.orders], times, "right")]
    for record in series.run.tasks:
        if record.robot is not None and record.started is not None and not record.cancelled:
            first, end = np.searchsorted(
                times, [record.started, np.inf if record.finished is None else record.finished]
            )
            found[first:end, record.robot] = _CARRYING
    for robot, history in enumerate(series.histories):
        conditions = (condition_of(history.code_of(row)) for row in history.hindrances)
        holds = np.array([-1, *(_OF_CONDITION.get(condition, -1) for condition in conditions)])
        holds = holds[np.searchsorted([row.time for row in history.hindrances], times, "right")]
        found[holds >= 0, robot] = holds[holds >= 0]
    if series.run.trace is None:
        is_still = (np.diff(series.places, axis=0) == 0).all(axis=2)
        found[:-1][is_still & (found[:-1] == _CARRYING)] = _WAITING
    return found


def delays(series: Series) -> Array:
    """For each cell, by row and column: the time that robots stood on it, waiting or blocked."""
    is_held = np.isin(activities(series)[:-1], (_WAITING, _BLOCKED))
    return _by_cell(series, _cells(series)[:-1], is_held * np.diff(series.times)[:, None])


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
    grid, cells = floor.bare.grid, np.rint(series.places)
    if floor.is_fitted and (free := np.flatnonzero(np.frombuffer(grid.free, np.uint8))).size:
        is_known = ~np.isnan(cells[..., 0])
        nearest = free[cKDTree(list(map(grid.point, free.tolist()))).query(series.places[is_known])[1]]
        cells[is_known] = np.column_stack(np.divmod(nearest, grid.width)[::-1])
    return cells


def _by_cell(series: Series, places: Array, amounts: Array) -> Array:
    grid = series.run.mission.grid
    totals, cells = np.zeros((grid.height, grid.width)), np.rint(np.nan_to_num(places, nan=-1)).astype(int)
    counts = (amounts > 0) & ((cells >= 0) & (cells < (grid.width, grid.height))).all(axis=2)
    np.add.at(totals, (cells[counts][:, 1], cells[counts][:, 0]), amounts[counts])
    return totals
