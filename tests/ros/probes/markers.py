"""Listens for markers under a prefix until it has seen the given namespaces, and lists all that is published."""

import json
import sys

import rclpy
from rclpy.qos import DurabilityPolicy, QoSProfile
from visualization_msgs.msg import MarkerArray

prefix, *wanted = sys.argv[1:]
rclpy.init()
node, seen, robots = rclpy.create_node("viewer"), set(), [0]


def on_markers(message):
    seen.update(marker.ns for marker in message.markers if marker.header.frame_id == "map")
    robots.append(sum(marker.ns == "robots" for marker in message.markers))


node.create_subscription(MarkerArray, f"{prefix}/prism/markers", on_markers, 1)
latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
node.create_subscription(MarkerArray, f"{prefix}/prism/floor_markers", on_markers, latched)
while not seen.issuperset(wanted) or len(robots) < 10:
    rclpy.spin_once(node, timeout_sec=0.1)
topics = {name: kinds[0] for name, kinds in node.get_topic_names_and_types() if node.count_publishers(name)}
topics = {name: kind for name, kind in topics.items() if name not in ("/rosout", "/parameter_events")}
print(json.dumps({"robots": max(robots), "topics": topics}))
