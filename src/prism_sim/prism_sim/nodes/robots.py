"""The `sim` backend: every base and the motion capture, behind the real topics, with the clock."""

import math
import random
import time
from functools import partial

from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from prism_msgs.msg import FleetPoses
from rclpy.time import Time
from rosgraph_msgs.msg import Clock

from prism_controller.motion import Limits, Pose, Velocity
from prism_planner.nodes import topics
from prism_planner.nodes.mission_node import MissionNode
from prism_sim.base import Base

_TICK_NANOSECONDS = 100_000_000
_POSITION_NOISE = 0.001  # standard deviations, in metres and radians
_YAW_NOISE = 0.005
_LAG_TICKS = 1  # The clock waits rather than get farther ahead of a controller or the tracker.
_PATIENCE = 1.0  # But after this many real seconds it goes on without the one that is silent.


class RobotsNode(MissionNode):
    def __init__(self, namespace: str) -> None:
        super().__init__("sim", namespace)
        self._noise = random.Random(self.setting("seed", 0))
        self._bases, self._poses = [], []
        self._ticks = 1
        self._ticked_at = time.monotonic()
        self._heard_at_tick: dict[str, int] = {}
        self._period = _TICK_NANOSECONDS * 1e-9 / self.setting("speed", 1.0)
        for robot in self.mission.robots:
            limits = Limits(robot.model.max_speed, robot.model.max_turn_rate, robot.model.wheel_separation)
            base = Base(Pose(*self.mission.floor.centre(robot.start), 0.0), limits)
            kind = TwistStamped if self.setting(f"stamped.{robot.name}", False) else Twist
            self.create_subscription(kind, robot.cmd_vel_topic, partial(self._on_command, robot.name, base), 1)
            self._poses.append(self.create_publisher(PoseStamped, robot.pose_topic, topics.LATEST))
            self._bases.append(base)
        self.create_subscription(FleetPoses, topics.POSES, self._on_tracked, 1, raw=True)
        self._clock_publisher = self.create_publisher(Clock, "/clock", 1)
        self.create_timer(self._period, self._tick_if_ready)
        self._is_overdue = False

    def _on_command(self, name: str, base: Base, message: Twist | TwistStamped) -> None:
        twist = getattr(message, "twist", message)
        base.take(Velocity(twist.linear.x, twist.angular.z))
        self._hear(name)

    def _on_tracked(self, _: bytes) -> None:
        self._hear(topics.POSES)

    def _hear(self, follower: str) -> None:
        self._heard_at_tick[follower] = self._ticks
        if self._is_overdue:
            self._tick_if_ready()

    def _tick_if_ready(self) -> None:
        lagging = [name for name, tick in self._heard_at_tick.items() if tick < self._ticks - _LAG_TICKS]
        self._is_overdue = bool(lagging) and time.monotonic() - self._ticked_at < _PATIENCE + self._period
        if not self._is_overdue:
            for name in lagging:
                del self._heard_at_tick[name]
            self._tick()

    def _tick(self) -> None:
        self._ticks += 1
        self._ticked_at = time.monotonic()
        stamp, gauss = Time(nanoseconds=self._ticks * _TICK_NANOSECONDS).to_msg(), self._noise.gauss
        message = PoseStamped()
        message.header.stamp, message.header.frame_id = stamp, topics.MAP_FRAME
        position, orientation = message.pose.position, message.pose.orientation
        for base, publisher in zip(self._bases, self._poses, strict=True):
            base.advance(_TICK_NANOSECONDS * 1e-9)
            position.x, position.y = gauss(base.pose.x, _POSITION_NOISE), gauss(base.pose.y, _POSITION_NOISE)
            yaw = gauss(base.pose.yaw, _YAW_NOISE)
            orientation.z, orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
            publisher.publish(message)
        self._clock_publisher.publish(Clock(clock=stamp))
