"""Brakes for whatever the lidar or the bumper shows on the robot's way.

Idea: put each scan's returns on the map, and keep those that lie in the lane of the path: a little wider than the
robot, and narrower than the room between walls. A return must be confirmed by a beam next to it.
Guarantee: the robot stops short of anything that fills two beams, lies in its lane and stays there. Walls, the robot's
own posts and tracked robots do not count. Nor does what lies past its stop and leaves it room there. It can always
turn on the spot, and drive away.
"""

import math
from collections.abc import Sequence

import numpy as np

from prism_common.model.geometry import Point, distance_between, out_of_frame
from prism_common.model.lidar import SIGHT, Scan
from prism_common.model.motion import Pose
from prism_common.model.obstacles import room_to_stand
from prism_common.model.signals import Sighting
from prism_controller.geometry import Geometry
from prism_controller.kernel import Returns, free_distance

SCAN_AGE = 0.1  # seconds: half a turn of the slowest lidar
_GAP = 0.06  # metres that are left before an obstacle
_MOST_POINTS = 120  # in a sighting
_BODY_ERROR = 0.04  # metres
_BUMP_SECONDS = 8.0  # after the end of a bump, for which its place counts as an obstacle


class ScanGuard:
    """Points are in the `map` frame."""

    def __init__(self, geometry: Geometry) -> None:
        self.heard_at: float | None = None
        self.is_empty = True  # It has had no scan and no bump, so there is nothing to brake for.
        self._geometry = geometry
        self._returns: Returns | None = None
        self._in_lane: list[Point] = []
        self._lane: Sequence[Point] | None = None  # that those belong to
        self._bump: tuple[float, Point] | None = None

    def see(self, scan: Scan, pose: Pose, bodies: Sequence[Point]) -> Sighting:
        """`pose` is the robot's when the scan was taken."""
        geometry, returns = self._geometry, Returns()
        origin = out_of_frame(pose, (geometry.lidar_x, geometry.lidar_y))
        ranges = np.array(scan.ranges, float)
        returns.add_scan(scan, ranges, origin, pose.yaw + geometry.lidar_yaw, SIGHT * geometry.cell_size)
        returns.leave_out(pose[:2], geometry.radius)
        sighting = Sighting(origin, returns.thinned(1 + (len(ranges) - 1) // _MOST_POINTS))
        for body in bodies:
            returns.leave_out(body, geometry.contact - geometry.radius + _BODY_ERROR)
        self._returns = returns
        self.is_empty = False
        self._lane = None
        return sighting

    def bump(self, pose: Pose, now: float) -> None:
        self.is_empty = False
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
        points = [] if self._returns is None else self._returns.along(lane, self._geometry.lane)
        if points:
            room = room_to_stand(self._geometry.radius, self._geometry.lane)
            points = [point for point in points if not _is_beyond(point, lane, room)]
        return points if len(points) > 1 else []


def _is_beyond(point: Point, lane: Sequence[Point], room: float) -> bool:
    """Whether the point is nearest to the lane's end, and still leaves the robot room to stand there."""
    gap = math.dist(point, lane[-1])
    return gap >= room and distance_between((point,), tuple(lane)) > gap - 1e-9
