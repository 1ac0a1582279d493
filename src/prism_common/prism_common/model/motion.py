"""Poses, velocities and the limits of a differential drive, in metres, radians and seconds."""

import math
from typing import Any, NamedTuple

from prism_common.model.geometry import into_frame, out_of_frame
from prism_common.model.kernel import quick
from prism_common.model.kernel import wrap as wrap
from prism_common.model.robot_models import Model

FARTHEST = 1e6  # metres from the origin; a message with a place beyond this is not believed


@quick
class Pose(NamedTuple):
    x: float
    y: float
    yaw: float


@quick
class Velocity(NamedTuple):
    forward: float
    turn: float


STOP = Velocity(0.0, 0.0)


@quick
class Limits(NamedTuple):
    max_speed: float  # of the body and of each wheel
    max_turn_rate: float
    wheel_separation: float

    @classmethod
    def of(cls, model: Model) -> "Limits":
        return cls(model.max_speed, model.max_turn_rate, model.wheel_separation)


def composed(frame: Pose, local: Pose) -> Pose:
    """Converts a pose from that frame to the frame around it."""
    return Pose(*out_of_frame(frame, local[:2]), wrap(frame.yaw + local.yaw))


def inverse(frame: Pose) -> Pose:
    return Pose(*into_frame(frame, (0.0, 0.0)), -frame.yaw)


def yaw_of(x: float, y: float, z: float, w: float) -> float | None:
    """None if the quaternion is not a rotation."""
    if not abs(x * x + y * y + z * z + w * w - 1) < 0.05:
        return None
    return math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)


def planar_pose(pose: Any) -> Pose | None:
    """Converts a geometry_msgs/Pose. None for NaN or an invalid rotation, which drivers send for a hidden body."""
    p, q = pose.position, pose.orientation
    yaw = yaw_of(q.x, q.y, q.z, q.w)
    return Pose(p.x, p.y, yaw) if yaw is not None and abs(p.x) + abs(p.y) < FARTHEST else None
