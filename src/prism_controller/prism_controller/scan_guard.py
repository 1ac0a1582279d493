"""Brakes for whatever the lidar or the bumper shows on the robot's way.

Idea: put each scan's returns on the map, and keep those that lie in the lane of the path: a little wider than the
robot, and narrower than the room between walls. A return must be confirmed by a beam next to it.
Guarantee: the robot stops short of anything that fills two beams, lies in its lane and stays there. Walls, the robot's
own posts and tracked robots do not count. It can always turn on the spot, and drive away.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from prism_common.model.geometry import Point, out_of_frame
from prism_common.model.lidar import Scan
from prism_common.model.motion import Pose
from prism_common.model.signals import Sighting
from prism_controller.geometry import Geometry
from prism_controller.guard import free_distance

SCAN_AGE = 0.1  # seconds: half a turn of the slowest lidar
_GAP = 0.06  # metres that are left before an obstacle
_SIGHT = 3.2  # cells; the planner uses no return that is farther
_MOST_POINTS = 120  # in a sighting
_BODY_ERROR = 0.04  # metres
_BUMP_SECONDS = 8.0  # after the end of a bump, for which its place counts as an obstacle


class ScanGuard:
    """Points are complex numbers, x + iy in the `map` frame."""

    def __init__(self, geometry: Geometry) -> None:
        self.heard_at: float | None = None
        self._geometry = geometry
        self._points: Any = np.zeros(0, complex)
        self._in_lane: list[Point] = []
        self._lane: Sequence[Point] | None = None  # that those belong to
        self._bump: tuple[float, Point] | None = None

    def see(self, scan: Scan, pose: Pose, bodies: Sequence[Point]) -> Sighting:
        """`pose` is the robot's when the scan was taken."""
        geometry, ranges = self._geometry, np.asarray(scan.ranges, float)
        beams = np.flatnonzero(~np.isnan(ranges))
        ranges = ranges[beams]
        ranges[(ranges < max(scan.range_min, 0.001)) | (ranges > scan.range_max)] = math.inf
        before, after = np.concatenate((ranges[-1:], ranges[:-1])), np.concatenate((ranges[1:], ranges[:1]))
        ranges = np.maximum(np.minimum(before, after), np.minimum(np.maximum(before, after), ranges))  # the median
        is_near = ranges < _SIGHT * geometry.cell_size
        beams, origin = beams[is_near], out_of_frame(pose, (geometry.lidar_x, geometry.lidar_y))
        angles = pose.yaw + geometry.lidar_yaw + scan.angle_min + scan.angle_increment * beams
        points = complex(*origin) + ranges[is_near] * np.exp(1j * angles)
        is_foreign = abs(points - complex(pose.x, pose.y)) > geometry.radius
        thinned = points[is_foreign & (beams % (1 + (len(scan.ranges) - 1) // _MOST_POINTS) == 0)]
        for body in bodies:
            is_foreign &= abs(points - complex(*body)) > geometry.contact - geometry.radius + _BODY_ERROR
        self._points, self._lane = points[is_foreign], None
        return Sighting(origin, tuple(zip(thinned.real.tolist(), thinned.imag.tolist(), strict=True)))

    def bump(self, pose: Pose, now: float) -> None:
        self._bump = now, out_of_frame(pose, (self._geometry.radius, 0))

    def keep_bump(self, now: float) -> None:
        self._bump = None if self._bump is None else (now, self._bump[1])

    def free_distance(self, place: Point, lane: Sequence[Point], now: float) -> float:
        """How far the robot may drive. `lane` is its path, from the start of the segment that it is on."""
        if lane != self._lane:
            self._lane, self._in_lane = lane, self._select(lane)
        points = self._in_lane
        if self._bump is not None and 0 <= now - self._bump[0] < _BUMP_SECONDS:
            points = [*points, self._bump[1]]
        if not points:
            return math.inf
        return max(0.0, free_distance([place, *lane[1:]], points, self._geometry.lane) - _GAP)

    def _select(self, lane: Sequence[Point]) -> list[Point]:
        if not len(self._points) or len(lane) < 2:
            return []
        width, corners = self._geometry.lane, np.array([complex(*point) for point in lane])
        reach = sum(math.dist(*pair) for pair in pairwise(lane)) + width
        points = self._points[abs(self._points - corners[0]) < reach]
        offsets, segments = points[:, None] - corners[:-1], np.diff(corners)
        shares = ((offsets * segments.conj()).real / np.maximum(abs(segments) ** 2, 1e-12)).clip(0, 1)
        points = points[(abs(offsets - shares * segments) < width).any(axis=1)]
        return list(zip(points.real.tolist(), points.imag.tolist(), strict=True)) if len(points) > 1 else []
