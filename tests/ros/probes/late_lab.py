"""A TurtleBot 4 named a, with its joystick node: late_lab.py DELAY idle|held. Commands and poses are each that late."""

import sys
import time
from collections import deque

import rclpy
from geometry_msgs.msg import PoseStamped, Twist

from prism_common.model.motion import Limits, Pose, Velocity
from prism_common.model.robot_models import MODELS
from prism_sim.wheels.kernel import Base

delay, is_held = float(sys.argv[1]), sys.argv[2] == "held"
rclpy.init()
node, joystick = rclpy.create_node("base"), rclpy.create_node("teleop_twist_joy_node")
stick = joystick.create_publisher(Twist, "/a/cmd_vel", 1)
base, commands, poses = Base(Pose(0.75, 0.75, 0), Limits.of(MODELS["turtlebot4"])), deque(), deque()
node.create_subscription(Twist, "/a/cmd_vel", lambda twist: commands.append((time.monotonic(), twist)), 10)
publisher, last = node.create_publisher(PoseStamped, "/a/pose", 1), time.monotonic()
while True:
    time.sleep(0.01)
    rclpy.spin_once(node, timeout_sec=0.01)
    if is_held:
        stick.publish(Twist())
    now = time.monotonic()
    base.advance(now - last)
    last = now
    while commands and commands[0][0] + delay <= now:
        base.take(Velocity(commands.popleft()[1].linear.x, 0))
    pose = PoseStamped()
    pose.header.stamp = node.get_clock().now().to_msg()
    pose.pose.position.x, pose.pose.position.y = map(float, base.pose[:2])
    poses.append((now, pose))
    while poses and poses[0][0] + delay <= now:
        publisher.publish(poses.popleft()[1])
