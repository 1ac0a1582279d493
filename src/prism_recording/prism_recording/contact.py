"""Finds where robots' tracks bring them into contact with each other or with a wall.

Idea: a robot is the disc that it sweeps when it turns on the spot. It moves in a straight line from each sample to
the next. Bounding boxes rule out nearly all contacts, and only the rest are measured.
Guarantee: each overlap deeper than the tolerance is found, also between samples. The depth is exact for two robots,
and correct to 0.1 mm for a wall. A robot is not checked while its place is unknown:
- before its first sample, after its last sample, and in a gap in its tracking;
- while it moves faster than any base can drive, which means that it is being carried;
- while it is off the map.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from prism_common.model.floor import Floor
from prism_common.model.geometry import into_frame
from prism_common.model.occupancy import Array
from prism_common.model.wall_map import wall_map
from prism_recording.tracks import windows

LONGEST_GAP = 0.6  # seconds between samples; over a longer time a straight line is not a fair guess
_TOP_SPEED = 0.8  # m/s, above that of every model
_POSE_ERROR = 0.03  # metres by which a sample may be farther from the last than that speed explains
_WALL_STEP = 0.01  # metres between the points of a track that are compared with the walls
_WINDOW = 0.5  # seconds for each bounding box
_MOST_WINDOWS = 4000


class Contact(NamedTuple):
    time: float  # of the deepest overlap
    robot: int
    other: int | None  # None is a wall
    depth: float  # metres


def contacts(
    tracks: Sequence[Array], radii: Sequence[float], floor: Floor | None = None, tolerance: float = 0.0
) -> list[Contact]:
    """The deepest contact of each pair of robots, and of each robot with the walls, in order of time.

    A track is a list or array of rows that begin with t, x and y, in order of time. Without a floor there are no walls.
    """
    walls = _Walls(floor, max(radii, default=0.0)) if floor is not None and knows_walls(floor) else None
    deepest: dict[tuple[int, int | None], Contact] = {}
    for window in windows(tracks):
        motions = {robot: _Motion(track, floor) for robot, track in enumerate(window) if len(track) > 1}
        found = list(_between_robots(motions, radii))
        if walls is not None:
            for robot, motion in motions.items():
                time, distance = walls.closest_approach(motion, radii[robot])
                found.append(Contact(time, robot, None, radii[robot] - distance))
        for contact in found:
            pair = contact.robot, contact.other
            if contact.depth > (deepest[pair].depth if pair in deepest else tolerance):
                deepest[pair] = contact
    return sorted(deepest.values(), key=lambda contact: contact[:2])


def knows_walls(floor: Floor) -> bool:
    """Whether the floor says where the walls really are.

    A plain grid over a map in metres does not, because it blocks every cell that is near a wall.
    """
    return floor.is_fitted or not floor.is_measured or floor.occupancy is not None


def is_driven(samples: Array) -> Array:
    """For each sample but the last, whether the robot drove straight on to the next."""
    seconds, across, up = np.diff(samples[:, :3], axis=0).T
    return (seconds <= LONGEST_GAP) & (np.hypot(across, up) <= _TOP_SPEED * seconds + _POSE_ERROR)


class _Motion:
    """A track. A point is the complex number x + iy, and segment n goes from sample n to the next."""

    def __init__(self, track: Array, floor: Floor | None) -> None:
        samples = np.asarray(track, float)
        self.times = samples[:, 0].copy()
        self.points = samples[:, 1] + 1j * samples[:, 2]
        self.is_known = is_driven(samples)
        if floor is not None:
            x, y = into_frame(floor.origin, (self.points.real, self.points.imag))
            width, height = floor.grid.width * floor.cell_size, floor.grid.height * floor.cell_size
            is_on_map: Array = (x >= 0) & (x <= width) & (y >= 0) & (y <= height)
            self.is_known &= is_on_map[:-1] | is_on_map[1:]

    def at(self, times: Array) -> Array:
        near = self._around(times[0], times[-1])
        return np.interp(times, self.times[near], self.points[near])

    def is_known_at(self, times: Array) -> Array:
        segments = np.searchsorted(self.times, times) - 1
        return (segments >= 0) & (segments < len(self.is_known)) & self.is_known.take(segments, mode="clip")

    def times_within(self, first: float, last: float) -> Array:
        return self.times[self._around(first, last)].clip(first, last)

    def boxes(self, edges: Array) -> tuple[Array, Array]:
        """The least and the greatest x and y between each of these times and the next."""
        at_edges, inside = (np.stack((points.real, points.imag), axis=1) for points in (self.at(edges), self.points))
        starts = np.searchsorted(self.times, edges[:-1]).clip(0, len(inside) - 1)
        low, high = (
            extreme(extreme(at_edges[:-1], at_edges[1:]), extreme.reduceat(inside, starts))
            for extreme in (np.minimum, np.maximum)
        )
        return low, high

    def _around(self, first: float, last: float) -> slice:
        return slice(max(0, self.times.searchsorted(first) - 1), self.times.searchsorted(last, "right") + 1)


def _between_robots(motions: dict[int, _Motion], radii: Sequence[float]) -> Iterator[Contact]:
    if len(motions) < 2:
        return
    robots = list(motions)
    first, last = min(m.times[0] for m in motions.values()), max(m.times[-1] for m in motions.values())
    edges = np.linspace(first, last, 2 + min(_MOST_WINDOWS, int((last - first) / _WINDOW)))
    boxes = np.array([motion.boxes(edges) for motion in motions.values()])
    reach = np.array([radii[robot] for robot in robots])[:, None, None]
    lows = boxes[:, 0] - reach
    highs = boxes[:, 1] + reach
    for place, robot in enumerate(robots):
        overlaps = ((lows[:place] < highs[place]) & (lows[place] < highs[:place])).all(axis=2)
        for earlier in np.flatnonzero(overlaps.any(axis=1)):
            other = robots[earlier]
            spans = edges[np.flatnonzero(np.diff(overlaps[earlier], prepend=False, append=False))].reshape(-1, 2)
            distance, time = min(_closest_approach(motions[robot], motions[other], *span) for span in spans)
            yield Contact(time, other, robot, radii[robot] + radii[other] - distance)


def _closest_approach(one: _Motion, other: _Motion, first: float, last: float) -> tuple[float, float]:
    """The least distance, and its time.

    Between two samples, each robot moves in a straight line as seen from the other.
    """
    times = np.unique(np.concatenate((one.times_within(first, last), other.times_within(first, last))))
    if len(times) < 2:
        return math.inf, first
    apart = one.at(times) - other.at(times)
    middles = (times[:-1] + times[1:]) / 2
    starts = apart[:-1]
    moves = np.diff(apart)
    shares = (-(starts * moves.conj()).real / np.maximum(abs(moves) ** 2, 1e-18)).clip(0, 1)
    distances = np.where(one.is_known_at(middles) & other.is_known_at(middles), abs(starts + shares * moves), np.inf)
    best = distances.argmin()
    return float(distances[best]), float(times[best] + shares[best] * (times[best + 1] - times[best]))


class _Walls:
    """The walls as squares: the occupied pixels of a map in metres, or else the blocked cells.

    Everything beyond the map's edge is wall too.
    """

    def __init__(self, floor: Floor, largest_radius: float) -> None:
        # A roadmap's own pixels count unseen space as wall, which no robot on a fitted floor may enter.
        self._map = wall_map(replace(floor, occupancy=None) if floor.is_fitted else floor)
        self._is_wall = np.pad(self._map.values >= self._map.free_below, 1, constant_values=True)
        # A summed-area table. Its totals may overflow, because only differences over one robot's box are used.
        kind = np.min_scalar_type(math.ceil(2 * largest_radius / self._map.resolution + 2) ** 2)
        self._totals = np.zeros(np.add(self._is_wall.shape, 1), kind)
        for number, row in enumerate(self._is_wall):  # All rows at once would take three times the memory.
            self._totals[number + 1, 1:] = self._totals[number, 1:] + row.cumsum(dtype=kind)

    def closest_approach(self, motion: _Motion, radius: float) -> tuple[float, float]:
        """The time and the distance of the robot's closest approach to a wall, if that is less than the radius."""
        times, points = _fine_points(motion)
        side, (rows, columns) = self._map.resolution, self._is_wall.shape
        x, y = np.array(into_frame(self._map.origin, (points.real, points.imag))) / side + 1
        left, right, bottom, top = (
            np.floor(part + sign * radius / side).clip(0, count - 1).astype(int)
            for part, count in ((x, columns), (y, rows))
            for sign in (-1, 1)
        )
        totals = self._totals
        near = totals[top + 1, right + 1] - totals[bottom, right + 1] - totals[top + 1, left] + totals[bottom, left] > 0
        if not near.any():
            return 0.0, math.inf
        times, x, y, left, right, bottom, top = (array[near] for array in (times, x, y, left, right, bottom, top))
        least = np.full(len(times), np.inf)
        for across, up in product(range((right - left).max() + 1), range((top - bottom).max() + 1)):
            column, row = np.minimum(left + across, right), np.minimum(bottom + up, top)
            gaps = np.hypot((abs(x - column - 0.5) - 0.5).clip(0), (abs(y - row - 0.5) - 0.5).clip(0))
            np.minimum(least, gaps, out=least, where=self._is_wall[row, column])
        return float(times[least.argmin()]), float(least.min() * side)


def _fine_points(motion: _Motion) -> tuple[Array, Array]:
    """Times and points along the known segments."""
    known, moves = np.flatnonzero(motion.is_known), np.diff(motion.points)
    pieces = (abs(moves[known]) / _WALL_STEP).astype(int) + 1
    segments = known.repeat(pieces)
    shares = (np.arange(len(segments)) - (pieces.cumsum() - pieces).repeat(pieces)) / pieces.repeat(pieces)
    # The end of a segment is the start of the next, unless that one is unknown.
    ends = np.flatnonzero(motion.is_known & ~np.append(motion.is_known[1:], False))
    segments, shares = np.append(segments, ends), np.append(shares, np.ones(len(ends)))
    times = motion.times[segments] + shares * np.diff(motion.times)[segments]
    return times, motion.points[segments] + shares * moves[segments]
