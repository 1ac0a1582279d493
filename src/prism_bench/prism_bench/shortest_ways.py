"""Random trips on a map, each with the length of its shortest way at any angle. No code is shared with the fitting.

Idea: run Dijkstra's search on a lattice of half pixels, with 16 directions. Then pull the path tight.
Guarantee: on the lattice, each trip has a path that keeps the given clearance from every wall and unknown pixel.
"""

import math
import random
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import ndimage, sparse

from prism_common.model.geometry import Point, out_of_frame
from prism_common.model.occupancy import Array, Occupancy

_MOVES = (0, 1), (1, 0), (1, 1), (1, -1), (1, 2), (1, -2), (2, 1), (2, -1)
_SHORTEST_TRIP = 3.0  # metres


class Trip(NamedTuple):
    start: Point
    goal: Point
    metres: float


def random_trips(occupancy: Occupancy, clearance: float, count: int, rng: random.Random) -> Iterator[Trip]:
    """Trips in the largest connected part of the floor. There are none if that part has no way of 3 m."""
    step = occupancy.resolution / 2
    fits = _clearances(occupancy.without_unseen().free) * step >= clearance
    parts, _ = ndimage.label(fits, np.ones((3, 3)))
    if not fits.any():
        return
    fits = parts == np.bincount(parts[fits]).argmax()
    points = np.argwhere(fits)
    graph = _graph(fits)
    for _ in range(count):
        start = rng.randrange(len(points))
        lengths, before = sparse.csgraph.dijkstra(graph, directed=False, indices=start, return_predecessors=True)
        if len(goals := np.flatnonzero(lengths * step >= _SHORTEST_TRIP)):
            way = [int(goals[rng.randrange(len(goals))])]
            while way[-1] != start:
                way.append(before[way[-1]])
            ends = (
                out_of_frame(occupancy.origin, (float(x * step), float(y * step))) for y, x in points[[start, way[0]]]
            )
            yield Trip(next(ends), next(ends), step * _pulled_tight(points[way], fits))


def _clearances(free: Array) -> Array:
    """In half pixels, for the corners, the middles of the sides and the centres of the pixels."""
    quarters = np.pad(free.repeat(2, axis=0).repeat(2, axis=1), 1)
    return ndimage.distance_transform_edt(quarters[1:, 1:] & quarters[1:, :-1] & quarters[:-1, 1:] & quarters[:-1, :-1])


def _graph(fits: Array) -> Array:
    numbers = np.full(fits.shape, -1, np.int32)
    numbers[fits] = own = np.arange(fits.sum(), dtype=np.int32)
    rows, columns = np.nonzero(fits)
    padded = np.pad(numbers, 2, constant_values=-1)
    edges = []
    for down, right in _MOVES:
        other = padded[rows + 2 + down, columns + 2 + right]
        edges.append((np.full((other >= 0).sum(), math.hypot(down, right)), own[other >= 0], other[other >= 0]))
    lengths, firsts, seconds = map(np.concatenate, zip(*edges, strict=True))
    return sparse.csr_matrix((lengths, (firsts, seconds)), (len(own), len(own)))


def _pulled_tight(way: Array, fits: Array) -> float:
    def is_in_sight(start: Array, end: Array) -> bool:
        line = np.rint(np.linspace(start, end, int(abs(end - start).max()) + 1)).astype(int)
        return bool(fits[line[:, 0], line[:, 1]].all())

    corners = [way[0]]
    for here, ahead in pairwise(way):
        if not is_in_sight(corners[-1], ahead):
            corners.append(here)
    return sum(math.dist(start, end) for start, end in pairwise([*corners, way[-1]]))
