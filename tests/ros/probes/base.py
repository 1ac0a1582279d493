"""A real base with the name of a simulated one. It says when it is ready, and when it gets a command."""

import contextlib

import rclpy
from geometry_msgs.msg import Twist
from rclpy.executors import ExternalShutdownException

rclpy.init()
node = rclpy.create_node("base")
node.create_subscription(Twist, "/b/cmd_vel", lambda _: print("commanded", flush=True), 10)
print("ready", flush=True)
with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
    rclpy.spin(node)
