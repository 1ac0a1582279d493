"""Turns and shifts the lattice so that it follows a building's walls.

Idea: project the edge pixels of the floor onto an axis. If the axis is square to a straight wall, all the pixels of
that wall fall into one bin. So take the angle whose histogram has the highest peaks. Then take the offset that gives
the most links between centres with room for a robot.
Guarantee: none is needed, since any lattice gives a safe roadmap. A good lattice gives more lanes and fewer turns.
"""

import math
from itertools import product
from typing import NamedTuple

import numpy as np

from prism_common.model.geometry import Point, into_frame, out_of_frame
from prism_common.model.kernel import FreeSpace
from prism_common.model.occupancy import Array

_MOST_SAMPLES = 30_000
_NEARLY_AS_GOOD = 0.97
_OFFSETS = 8  # along each axis


class Lattice(NamedTuple):
    """In pixels, with y down the image."""

    frame: tuple[float, float, float]  # the centre of cell [0, 0], and the direction of the rows
    width: int
    height: int


def edge_of(free: Array) -> tuple[Array, Array]:
    """The x and y of the centres of the free pixels that have a blocked neighbour."""
    padded = np.pad(free, 1)
    ys, xs = np.nonzero(free & ~(padded[:-2, 1:-1] & padded[2:, 1:-1] & padded[1:-1, :-2] & padded[1:-1, 2:]))
    return xs + 0.5, ys + 0.5


def wall_angle(edge: tuple[Array, Array]) -> float:
    """The direction of the walls in radians, at most 45 degrees from the image's rows."""
    xs, ys = (part[:: len(part) // _MOST_SAMPLES + 1] for part in edge)
    # Each point is moved within its pixel. Otherwise the image's own rows would look like walls.
    numbers = np.arange(len(xs))
    points = xs + numbers * 0.7548776662 % 1, ys + numbers * 0.5698402910 % 1

    def peakedness(tenths: int) -> int:
        along = into_frame((0, 0, math.radians(tenths / 10)), points)
        return sum(int((np.bincount((part - part.min()).astype(np.int64)) ** 2).sum()) for part in map(np.array, along))

    roughly = max(range(-445, 451, 5), key=peakedness)
    best = max(range(roughly - 4, roughly + 5), key=peakedness)
    return 0.0 if peakedness(0) >= _NEARLY_AS_GOOD * peakedness(best) else math.radians(best / 10)


def best_lattice(edge: tuple[Array, Array], angle: float, cell: float, space: FreeSpace, room: float) -> Lattice:
    """`cell`, `room` and the lengths of `space` are all in pixels."""
    along, down = map(np.array, into_frame((0, 0, angle), edge))
    width, height = (int((part.max() - part.min()) / cell) + 2 for part in (along, down))
    squares = np.frombuffer(space.squares, np.uint16).reshape(space.height, space.width)
    centres = out_of_frame((0, 0, angle), np.meshgrid(np.arange(width) * cell, np.arange(height) * cell))

    def score(first: Point) -> tuple[int, int]:
        columns, rows = (
            np.rint((part + shift) / space.step).astype(np.int32).clip(0, most - 1)
            for part, shift, most in zip(centres, first, (space.width, space.height), strict=True)
        )
        own = squares[rows, columns]
        fits = own >= (room / space.step) ** 2
        return int((fits[:, 1:] & fits[:, :-1]).sum() + (fits[1:] & fits[:-1]).sum()), int(own[fits].sum())

    shifts = [cell * number / _OFFSETS for number in range(_OFFSETS)]
    corner = float(along.min()), float(down.min())
    firsts = [out_of_frame((0, 0, angle), (corner[0] - dx, corner[1] - dy)) for dx, dy in product(shifts, shifts)]
    return Lattice((*max(firsts, key=score), angle), width, height)
