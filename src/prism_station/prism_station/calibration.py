"""Converts what a tracking system reports into the pose of a robot's axle in the `map` frame."""

import math
from typing import Any, NamedTuple

from prism_common.model.geometry import Point
from prism_common.model.mission import Mission, PoseSettings, Robot
from prism_common.model.motion import Pose, composed, yaw_of
from prism_common.poses.kernel import may_be_at_origin


class Sighting(NamedTuple):
    """One reported pose, in the source's own units and axes."""

    position: tuple[float, float, float]
    rotation: tuple[float, float, float, float]  # x, y, z, w
    stamp: float = 0.0  # seconds, on the source's clock

    @classmethod
    def of(cls, position: Any, rotation: Any, stamp: float = 0.0) -> "Sighting":
        return cls((position.x, position.y, position.z), (rotation.x, rotation.y, rotation.z, rotation.w), stamp)

    def with_z_up(self, up: str) -> "Sighting":
        """Turns a quarter turn about x. Unlike a swap of two axes, that keeps left and right."""
        (x, y, z), (qx, qy, qz, qw), stamp = self
        return self if up == "z" else Sighting((x, -z, y), (qx, -qz, qy, qw), stamp)


def calibrated(
    sighting: Sighting, settings: PoseSettings, robot: Robot, start: Point | None = None, last: Pose | None = None
) -> Pose | None:
    """None for a hidden body.

    Some drivers report a hidden body at the source's origin, so the origin counts as hidden unless the robot should be
    there.
    """
    (x, y, _), rotation, _ = sighting.with_z_up(settings.up)
    yaw = yaw_of(*rotation)
    if yaw is None or not math.isfinite(x + y):
        return None
    marker = composed(Pose(*settings.transform), Pose(x * settings.scale, y * settings.scale, yaw))
    forward, left, turn = robot.marker_offset
    pose = composed(marker._replace(yaw=marker.yaw - turn), Pose(-forward, -left, 0))
    return pose if any(sighting.position) or may_be_at_origin(pose[:2], last, start) else None


class Calibration:
    """Converts one robot's sightings, which must come in their order."""

    def __init__(self, mission: Mission, robot: int) -> None:
        self._settings = mission.poses
        self._robot = mission.robots[robot]
        self._start = mission.floor.centre(self._robot.start)
        self._last: Pose | None = None

    def pose(self, sighting: Sighting) -> Pose | None:
        pose = calibrated(sighting, self._settings, self._robot, self._start, self._last)
        self._last = pose or self._last
        return pose
