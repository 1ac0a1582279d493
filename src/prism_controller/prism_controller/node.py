"""One robot's controller node: poses and waypoints in, `cmd_vel` out."""

import math
from typing import Any

from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from prism_msgs.msg import Waypoint
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from prism_controller.control_law import Gains, PointController
from prism_controller.motion import STOP, Limits, Pose, Velocity, planar_pose

_PERIOD = 0.05
_STALE_SECONDS = 0.22


class ControllerNode(Node):  # type: ignore[misc]
    exit_status = None

    def __init__(self, namespace: str) -> None:
        super().__init__("controller", namespace=namespace)
        limits = Limits(*(self._setting(name, 0.0) for name in Limits._fields))
        self._controller = PointController(limits, Gains())
        self._pose: Pose | None = None
        self._pose_time = -math.inf
        self._is_stamped = self._setting("cmd_vel_stamped", False)
        kind = TwistStamped if self._is_stamped else Twist
        self._base = self.create_publisher(kind, self._setting("cmd_vel_topic", "cmd_vel"), 1)
        best_effort = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self.create_subscription(PoseStamped, self._setting("pose_topic", "pose"), self._on_pose, best_effort)
        self.create_subscription(Waypoint, "waypoint", self._on_waypoint, latched)
        self.create_timer(_PERIOD, self._on_timer)

    def close(self) -> None:
        self._send(STOP)
        self._base.wait_for_all_acked(Duration(seconds=0.5))

    def _setting(self, name: str, default: Any) -> Any:
        return self.declare_parameter(name, default).value

    def _seconds(self) -> float:
        return float(self.get_clock().now().nanoseconds) * 1e-9

    def _on_pose(self, message: PoseStamped) -> None:
        self._pose, self._pose_time = planar_pose(message.pose), self._seconds()

    def _on_waypoint(self, message: Waypoint) -> None:
        origin, target = (message.origin.x, message.origin.y), (message.target.x, message.target.y)
        if math.isfinite(sum(origin + target)):
            self._controller.head_for(origin, target)

    def _on_timer(self) -> None:
        is_fresh = self._seconds() - self._pose_time <= _STALE_SECONDS
        self._send(self._controller.command(self._pose) if self._pose is not None and is_fresh else STOP)

    def _send(self, velocity: Velocity) -> None:
        twist = Twist()
        twist.linear.x, twist.angular.z = velocity
        if self._is_stamped:
            stamped = TwistStamped(twist=twist)
            stamped.header.stamp = self.get_clock().now().to_msg()
            self._base.publish(stamped)
        else:
            self._base.publish(twist)
