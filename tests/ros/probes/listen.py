"""Listens as an outside program would, and prints the map, robot a's plan and, with --tf, its transform."""

import json
import sys

import rclpy
from nav_msgs.msg import OccupancyGrid, Path
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.time import Time

rclpy.init()
node, seen = rclpy.create_node("listener"), {}


def on_map(grid):
    seen["map"] = [grid.header.frame_id, grid.info.resolution, grid.info.width, list(grid.data)]


def on_plan(path):
    if len(path.poses) > 1:
        seen["plan"] = [path.header.frame_id, path.poses[-1].pose.position.x, path.poses[-1].pose.position.y]


node.create_subscription(
    OccupancyGrid, "/map", on_map, QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
)
node.create_subscription(Path, "/a/plan", on_plan, 10)
while len(seen) < 2:
    rclpy.spin_once(node, timeout_sec=0.1)
if "--tf" in sys.argv:
    from tf2_ros import Buffer, TransformListener

    buffer = Buffer()
    listener = TransformListener(buffer, node)
    while not buffer.can_transform("map", "a/tracked_base", Time()):
        rclpy.spin_once(node, timeout_sec=0.1)
    translation = buffer.lookup_transform("map", "a/tracked_base", Time()).transform.translation
    seen["tf"] = [translation.x, translation.y]
print(json.dumps(seen))
