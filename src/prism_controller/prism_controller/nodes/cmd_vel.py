"""Publishes commands on one base's velocity topic."""

from typing import Any

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.duration import Duration

from prism_common.model.channels import COMMAND
from prism_common.model.motion import STOP, Velocity
from prism_common.ros.ports import publisher


def command_type(*, is_stamped: bool) -> Any:
    return TwistStamped if is_stamped else Twist


class CmdVelPublisher:
    def __init__(self, node: Any, topic: str, *, is_stamped: bool) -> None:
        self._node = node
        self._is_stamped = is_stamped
        self._publisher = publisher(node, COMMAND, topic, command_type(is_stamped=is_stamped))

    def is_heard(self) -> bool:
        return bool(self._publisher.get_subscription_count())

    def send(self, velocity: Velocity) -> None:
        message = twist = Twist()
        twist.linear.x, twist.angular.z = velocity
        if self._is_stamped:
            message = TwistStamped(twist=twist)
            message.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(message)

    def stop(self) -> None:
        """Send zero, and give it a moment to arrive."""
        for _ in range(3):
            self.send(STOP)
            if self._publisher.wait_for_all_acked(Duration(seconds=0.1)):
                break
