"""Poses, velocities and the limits of a differential drive, in metres, radians and seconds."""

import math
from typing import Any, NamedTuple

Point = tuple[float, float]


class Pose(NamedTuple):
    x: float
    y: float
    yaw: float


class Velocity(NamedTuple):
    forward: float
    turn: float


STOP = Velocity(0.0, 0.0)


class Limits(NamedTuple):
    max_speed: float  # of the body and of each wheel
    max_turn_rate: float
    wheel_separation: float

    def fit(self, velocity: Velocity) -> Velocity:
        """Slow both parts alike until the base can do them, so that the curve stays the same."""
        wheel = abs(velocity.forward) + abs(velocity.turn) * self.wheel_separation / 2
        excess = max(1.0, wheel / self.max_speed, abs(velocity.turn) / self.max_turn_rate)
        return Velocity(velocity.forward / excess, velocity.turn / excess)


def wrap(angle: float) -> float:
    return math.remainder(angle, math.tau)


def planar_pose(pose: Any) -> Pose | None:
    """From a geometry_msgs/Pose. None for what drivers send of a hidden body: NaN, or no true rotation."""
    p, q = pose.position, pose.orientation
    if not (math.isfinite(p.x + p.y) and abs(q.x**2 + q.y**2 + q.z**2 + q.w**2 - 1) < 0.05):
        return None
    return Pose(p.x, p.y, math.atan2(2 * (q.w * q.z + q.x * q.y), q.w**2 + q.x**2 - q.y**2 - q.z**2))
