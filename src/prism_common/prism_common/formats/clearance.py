"""Finds where a round body fits among the pixels of a map.

Idea: a squared distance is the sum of its parts along the two axes, so the nearest blocked pixel is found with one
pass along rows and one along columns.
Guarantee: a body that fits touches no blocked pixel. Pixels count as whole squares, and everything outside the image is
blocked. Only exactly rounded arithmetic is used, so every machine gets the same result.
"""

import numpy as np

from prism_common.model.geometry import Point, into_frame
from prism_common.model.occupancy import Array, Occupancy

_CLEAR = 1 << 14  # the squared radius; twice this still fits 16 bits
_SLACK = 1e-9


def fits(free: Array, xs: Array, ys: Array, radius: float, sweep: tuple[float, float] = (0.0, 0.0)) -> Array:
    """For each of `ys` and `xs`: whether the body can move from there by `sweep`, along one axis. In pixels."""
    across = _nearest(np.ascontiguousarray(free.T).astype(np.uint16) * _CLEAR, xs, xs + sweep[0], radius)
    return _nearest(np.ascontiguousarray(across.T), ys, ys + sweep[1], radius) >= _CLEAR


def has_room(occupancy: Occupancy, point: Point, radius: float) -> bool:
    """The point and the radius are in metres, in the `map` frame."""
    x, y = (np.array([part / occupancy.resolution]) for part in into_frame(occupancy.origin, point))
    return bool(fits(occupancy.free, x, y, radius / occupancy.resolution)[0, 0])


def _nearest(squares: Array, lows: Array, highs: Array, radius: float) -> Array:
    """For each span of rows: the minimum, over all rows, of the row's `squares` plus its squared gap to the span."""
    rows = len(squares)
    result = np.zeros((len(lows), squares.shape[1]), np.uint16)
    inside = (lows - radius > -_SLACK) & (highs + radius < rows + _SLACK)
    if not inside.any():
        return result
    lows, highs = lows[inside], highs[inside]
    first = np.floor(lows - radius).astype(int)
    least = np.full((len(lows), squares.shape[1]), _CLEAR, np.uint16)
    for step in range(int((highs + radius - first).max()) + 1):
        row = np.clip(first + step, 0, rows - 1)
        gap = np.clip(np.maximum(row - highs, lows - row - 1) / radius + _SLACK, 0, 1)
        np.minimum(least, squares[row] + (gap * gap * _CLEAR).astype(np.uint16)[:, None], out=least)
    result[inside] = least
    return result
