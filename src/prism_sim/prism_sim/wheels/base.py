"""A differential-drive base as a TurtleBot3's firmware runs it: commands are truncated, and never time out."""

import math

from prism_common.model.geometry import Point
from prism_common.model.motion import STOP, Limits, Pose, Velocity, driven, wrap
from prism_common.model.robot_models import WHEEL_ACCELERATION

_SUBSTEP = 0.025


class Base:
    def __init__(self, pose: Pose, limits: Limits) -> None:
        self.pose = pose
        self.odometry = Pose(0, 0, 0)  # by the wheels, which do not know that they slip
        self.command = STOP
        self.grip = (1.0, 1.0)  # the share of each wheel's speed that moves the robot
        self._limits = limits
        self._wanted = self._wheels = (0.0, 0.0)

    @property
    def is_moving(self) -> bool:
        return any(self._wheels) and any(self.grip)

    @property
    def speed(self) -> float:
        return abs(sum(self._wheels)) / 2

    @property
    def wanted(self) -> Velocity:
        """What the firmware makes of the command."""
        left, right = self._wanted
        return Velocity((left + right) / 2, (right - left) / self._limits.wheel_separation)

    def take(self, velocity: Velocity) -> None:
        if velocity != self.command and math.isfinite(velocity.forward + velocity.turn):
            top, turn = self._limits.max_speed, _clamp(velocity.turn, self._limits.max_turn_rate)
            self.command = Velocity(math.trunc(_clamp(velocity.forward, top) * 100) / 100, math.trunc(turn * 100) / 100)
            forward, aside = self.command.forward, self.command.turn * self._limits.wheel_separation / 2
            self._wanted = _clamp(forward - aside, top), _clamp(forward + aside, top)

    def put_down(self, place: Point) -> None:
        self.pose = Pose(*place, self.pose.yaw)

    def advance(self, seconds: float) -> None:
        if not any(self._wanted) and not any(self._wheels):
            return
        substeps = math.ceil(seconds / _SUBSTEP - 1e-6)
        dt = seconds / substeps
        most = WHEEL_ACCELERATION * dt
        x, y, yaw = self.pose.x, self.pose.y, self.pose.yaw
        left, right = self._wheels
        turned_left = turned_right = 0.0
        for _ in range(substeps):  # As `driven` does, but with no new Pose for each substep.
            left += _clamp(self._wanted[0] - left, most)
            right += _clamp(self._wanted[1] - right, most)
            turned_left += left * dt
            turned_right += right * dt
            by_left, by_right = left * self.grip[0] * dt, right * self.grip[1] * dt
            distance, turn = (by_left + by_right) / 2, (by_right - by_left) / self._limits.wheel_separation
            x += distance * math.cos(yaw + turn / 2)
            y += distance * math.sin(yaw + turn / 2)
            yaw += turn
        self.pose = Pose(x, y, wrap(yaw))
        self._wheels = left, right
        turn = (turned_right - turned_left) / self._limits.wheel_separation
        x, y, yaw = driven(self.odometry, (turned_left + turned_right) / 2, turn)
        self.odometry = Pose(x, y, wrap(yaw))


def _clamp(value: float, limit: float) -> float:
    return limit if value > limit else -limit if value < -limit else value
