"""Poses like AMCL's: they follow odometry smoothly, and jump a little each time that the robot has moved enough."""

import math
from collections.abc import Callable

from prism_common.model.geometry import into_frame, out_of_frame
from prism_common.model.motion import Pose, wrap

_UPDATE_METRES, _UPDATE_RADIANS = 0.25, 0.2  # AMCL's defaults
_LOST_METRES = 0.3  # A robot that is farther off, as after it was carried, is given its pose by hand.
_KEPT = 0.9  # the share of the error that stays from one update to the next


class Localizer:
    def __init__(self, error: float, gauss: Callable[[float, float], float]) -> None:
        """`error` is the standard deviation on each axis in metres, and of the yaw in radians."""
        self._deviation = error
        self._gauss = gauss
        self._error = [gauss(0, error) for _ in range(3)]
        self._update: tuple[Pose, Pose] | None = None  # the last estimate, and the odometry then

    def pose(self, true_pose: Pose, odometry: Pose) -> Pose:
        if self._update is not None:
            estimate, then = self._update
            moved, turned = into_frame(then, odometry[:2]), wrap(odometry.yaw - then.yaw)
            pose = Pose(*out_of_frame(estimate, moved), wrap(estimate.yaw + turned))
            is_lost = math.dist(pose[:2], true_pose[:2]) > _LOST_METRES
            if math.hypot(*moved) < _UPDATE_METRES and abs(turned) < _UPDATE_RADIANS and not is_lost:
                return pose
        fresh = self._deviation * math.sqrt(1 - _KEPT**2)
        self._error = [_KEPT * error + self._gauss(0, fresh) for error in self._error]
        self._update = Pose(*(part + error for part, error in zip(true_pose, self._error, strict=True))), odometry
        return self._update[0]
