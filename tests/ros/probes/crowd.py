"""Makes several DDS participants, as that many processes would, and says when each has heard the whole crowd."""

import sys
import time

import rclpy
from rclpy.executors import SingleThreadedExecutor
from std_msgs.msg import String

own, total, host = int(sys.argv[1]), int(sys.argv[2]), sys.argv[3]
members = []
for number in range(own):
    context = rclpy.Context()
    rclpy.init(context=context)
    node = rclpy.create_node(f"{host}_{number}", context=context, start_parameter_services=False, enable_rosout=False)
    heard = set()
    node.create_subscription(String, "names", lambda message, heard=heard: heard.add(message.data), total)
    executor = SingleThreadedExecutor(context=context)
    executor.add_node(node)
    members.append((node, node.create_publisher(String, "names", 1), executor, heard))
while all(node.context.ok() for node, *_ in members):
    for node, publisher, executor, _ in members:
        publisher.publish(String(data=node.get_name()))
        for _ in range(total):
            executor.spin_once(timeout_sec=0)
    counts = [len(heard) for *_, heard in members]
    print("each has heard all" if set(counts) == {total} else counts, flush=True)
    time.sleep(1)
