"""Connects one robot to Nav2's AMCL. It gives AMCL its first pose, and converts between AMCL's frame and the map.

Idea: AMCL ties a first pose to the next scan, and a TurtleBot 4 has no scans until it has left its dock. So the robot's
start is tied to odometry here, and AMCL gets a pose once the robot stands and scans. AMCL also ignores the yaw of the
map's origin. So AMCL works in its own frame, which is the map turned back about that origin.
Guarantee: AMCL's first pose has a spread, and no pose is passed on until AMCL has matched 10 scans.
"""

import math
from typing import NamedTuple

from prism_common.model.docks import DOCK_REACH
from prism_common.model.motion import Pose, composed, inverse, wrap

AMCL_FRAME = "amcl_map"
AMCL_TF = "amcl_tf"  # This topic and the next are in the robot's namespace.
AMCL_POSE = "amcl_initialpose"
_PLACE_SPREAD = 0.1  # metres: the standard deviation for a robot that a person has put down
_YAW_SPREAD = 0.15  # radians: the standard deviation of that robot's heading
_STILL_METRES = 0.01
_STILL_RADIANS = 0.02
_STILL_SECONDS = 0.5
_DOCK_STATUS_SECONDS = 5.0  # after which a base that has said nothing is taken to be off its dock
_REPEAT_SECONDS = 3.0
_SETTLING_SCANS = 10


class Guess(NamedTuple):
    """A pose in AMCL's frame, with its standard deviations."""

    pose: Pose
    place_spread: float
    yaw_spread: float


class AmclLink:
    """Times are seconds on one clock."""

    def __init__(self, start: Pose, map_origin: Pose, dock_heading: float | None = None) -> None:
        """`dock_heading` is None for a robot that cannot be on a dock at its start."""
        self._start = start
        self._spread = _PLACE_SPREAD
        self._amcl_frame = composed(map_origin, Pose(-map_origin.x, -map_origin.y, 0.0))  # in the map
        self._dock_heading = dock_heading  # None once it is known whether the robot is docked
        self._first: tuple[float, Pose] | None = None  # odometry, with its time
        self._still: tuple[float, Pose] | None = None  # the time and odometry at which the robot came to a stand
        self._guessed_at = -math.inf
        self._has_answer = False
        self._scans_left = _SETTLING_SCANS

    @property
    def is_settled(self) -> bool:
        """Once this is true, the link needs no more scans."""
        return self._scans_left == 0

    def see_odometry(self, odometry: Pose, now: float) -> None:
        self._first = self._first or (now, odometry)
        if self._still is None or _has_moved(self._still[1], odometry):
            self._still = now, odometry

    def hear_dock(self, *, is_docked: bool) -> None:
        if is_docked and self._dock_heading is not None:  # The dock is anywhere within reach.
            self._start = composed(self._start._replace(yaw=self._dock_heading), Pose(DOCK_REACH / 2, 0.0, 0.0))
            self._spread = math.hypot(_PLACE_SPREAD, DOCK_REACH / 4)
        self._dock_heading = None

    def guess(self, now: float) -> Guess | None:
        """Call it at each scan. Returns AMCL's first pose when that is due, and again until AMCL has answered."""
        if self._has_answer or self._first is None or self._still is None:
            return None
        if self._dock_heading is not None and now - self._first[0] < _DOCK_STATUS_SECONDS:
            return None
        if now - self._still[0] < _STILL_SECONDS or now - self._guessed_at < _REPEAT_SECONDS:
            return None
        self._guessed_at = now
        driven = composed(inverse(self._first[1]), self._still[1])
        return Guess(self.for_amcl(composed(self._start, driven)), self._spread, _YAW_SPREAD)

    def settle(self) -> bool:
        """Call it at each scan. Returns whether to ask AMCL for an update, which AMCL skips at a standstill."""
        is_due = self._has_answer and not self.is_settled
        self._scans_left -= is_due
        return is_due

    def for_amcl(self, pose: Pose) -> Pose:
        """Converts a pose from the map's frame to AMCL's frame."""
        return composed(inverse(self._amcl_frame), pose)

    def hear_amcl(self, odom_frame: Pose) -> Pose | None:
        """Converts the odometry frame's pose from AMCL's frame to the map. None until AMCL has settled."""
        self._has_answer = True
        return composed(self._amcl_frame, odom_frame) if self.is_settled else None


def _has_moved(before: Pose, after: Pose) -> bool:
    return math.dist(before[:2], after[:2]) > _STILL_METRES or abs(wrap(after.yaw - before.yaw)) > _STILL_RADIANS
