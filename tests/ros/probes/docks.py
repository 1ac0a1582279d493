"""Stands in for the docks and batteries of a TurtleBot 4 and a Kobuki, with their makers' own interfaces."""

import json
import time

import rclpy
from geometry_msgs.msg import Twist
from irobot_create_msgs.action import Dock, Undock
from irobot_create_msgs.msg import DockStatus
from kobuki_ros_interfaces.action import AutoDocking
from rclpy.action import ActionServer
from sensor_msgs.msg import BatteryState

rclpy.init()
node = rclpy.create_node("docks")
seen, levels, docked = {"tb4": [], "tb2": []}, {"tb4": 0.1, "tb2": 10.0}, {"tb4": False, "tb2": False}


def serve(robot, name, kind, *, docks):
    def execute(goal):
        seen[robot].append(name)
        docked[robot], levels[robot] = docks, 0.9 if robot == "tb4" else 90.0
        goal.succeed()
        return kind.Result() if kind is AutoDocking else kind.Result(is_docked=docks)

    return ActionServer(node, kind, f"/{robot}/{name}", execute)


def on_command(robot, twist):
    if (twist.linear.x or twist.angular.z) and seen[robot][-1:] != ["drive"]:
        seen[robot].append("drive")


servers = [
    serve("tb4", "dock", Dock, docks=True),
    serve("tb4", "undock", Undock, docks=False),
    serve("tb2", "auto_docking_action", AutoDocking, docks=True),
]
node.create_subscription(Twist, "/tb4/cmd_vel", lambda twist: on_command("tb4", twist), 10)
node.create_subscription(Twist, "/tb2/commands/velocity", lambda twist: on_command("tb2", twist), 10)
status = node.create_publisher(DockStatus, "/tb4/dock_status", 1)
batteries = {
    "tb4": node.create_publisher(BatteryState, "/tb4/battery_state", 1),
    "tb2": node.create_publisher(BatteryState, "/tb2/sensors/battery_state", 1),
}


def publish():
    status.publish(DockStatus(is_docked=docked["tb4"], dock_visible=True))
    for robot, publisher in batteries.items():
        publisher.publish(BatteryState(percentage=levels[robot]))


node.create_timer(0.2, publish)
deadline = time.monotonic() + 150
while (len(seen["tb4"]) < 4 or len(seen["tb2"]) < 3) and time.monotonic() < deadline:
    rclpy.spin_once(node, timeout_sec=0.1)
print(json.dumps(seen))
