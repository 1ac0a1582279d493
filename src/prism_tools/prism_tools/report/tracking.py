"""How far robots on wheels were from the lines that their planners sent them along."""

from itertools import pairwise

import numpy as np

from prism_common.model.floor import Floor
from prism_common.model.geometry import Point
from prism_recording.snapshot import line_through
from prism_recording.trace import History
from prism_tools.report.time_use import Array

_LINES_IN_USE = 3  # A robot is cleared for its next move while it is still ending the last.


def errors_of(floor: Floor, history: History, times: Array, places: Array) -> Array:
    """Metres at each time; NaN before the robot's first move. `places` are in cells."""
    errors = np.full(len(times), np.nan)
    lines = _lines(floor, history)
    firsts = np.searchsorted(times, [*(time for time, _ in lines), np.inf])
    for number, (first, end) in enumerate(pairwise(firsts)):
        if first < end:
            recent = lines[max(0, number + 1 - _LINES_IN_USE) : number + 1]
            segments = np.array([ends for _, line in recent for ends in pairwise(line)])
            errors[first:end] = _distances(places[first:end], segments)
    return errors * floor.cell_size


def _lines(floor: Floor, history: History) -> list[tuple[float, list[Point]]]:
    """The robot's lines, each with the time from which it could be driven.

    An older run has only the cells of its plans.
    """
    if history.routes:
        return [(row.time, list(map(floor.in_cells, row.points))) for row in history.routes]
    cells = [(row.time, (row.x, row.y)) for row in history.plans]
    return [(time, line_through(floor.grid, (a, b))) for (_, a), (time, b) in pairwise(cells) if a != b]


def _distances(places: Array, segments: Array) -> Array:
    """From each place to the nearest segment."""
    starts = segments[:, 0]
    ways = segments[:, 1] - segments[:, 0]
    offsets = places[:, None] - starts
    shares = np.clip((offsets * ways).sum(axis=2) / np.maximum((ways**2).sum(axis=1), 1e-12), 0, 1)
    return np.linalg.norm(offsets - shares[..., None] * ways, axis=2).min(axis=1)
