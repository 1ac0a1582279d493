"""Makes several DDS participants, as that many processes would, and says when each has heard the whole crowd."""

import contextlib
import sys

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import String

own, total, host = int(sys.argv[1]), int(sys.argv[2]), sys.argv[3]
latched = QoSProfile(depth=total, durability=DurabilityPolicy.TRANSIENT_LOCAL)
members = []
for number in range(own):
    context = rclpy.Context()
    rclpy.init(context=context)
    node = rclpy.create_node(f"{host}_{number}", context=context, start_parameter_services=False, enable_rosout=False)
    heard = set()
    node.create_subscription(String, "names", lambda message, heard=heard: heard.add(message.data), latched)
    node.create_publisher(String, "names", latched).publish(String(data=node.get_name()))
    executor = SingleThreadedExecutor(context=context)
    executor.add_node(node)
    members.append((executor, heard))
with contextlib.suppress(KeyboardInterrupt):
    while True:
        for executor, _ in members:
            executor.spin_once(timeout_sec=0.02)
        counts = [len(heard) for _, heard in members]
        print("each has heard all" if set(counts) == {total} else counts, flush=True)
