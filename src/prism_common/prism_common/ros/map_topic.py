"""Reads maps from ROS topics, and makes their messages. Import it only after `require_ros`."""

import array
import math
import os
import time
from typing import Any

import numpy as np
import rclpy
from nav_msgs.msg import OccupancyGrid
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from std_msgs.msg import Header, String

from prism_common.formats.floor_json import floor_from_json
from prism_common.model.errors import InputError, warn
from prism_common.model.floor import Floor
from prism_common.model.limits import MAX_PIXELS
from prism_common.model.motion import planar_pose
from prism_common.model.occupancy import Occupancy
from prism_common.ros import topics

_FREE_BELOW = 25  # as the map saver has it, for mappers that publish probabilities
_PATIENT_SECONDS = 3.0


def map_message(occupancy: Occupancy) -> OccupancyGrid:
    message = OccupancyGrid(header=Header(frame_id=topics.MAP_FRAME))
    info, (x, y, yaw) = message.info, occupancy.origin
    info.resolution, (info.height, info.width) = float(occupancy.resolution), occupancy.values.shape
    info.origin.position.x, info.origin.position.y = float(x), float(y)
    info.origin.orientation.z, info.origin.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
    message.data = array.array("b", occupancy.values.tobytes())
    return message


def occupancy_of(message: OccupancyGrid, topic: str) -> Occupancy:
    info, turn = message.info, message.info.origin.orientation
    if not 0 < info.width * info.height <= MAX_PIXELS or len(message.data) != info.width * info.height:
        cause = f"its map of {info.width} by {info.height} has {len(message.data)} values; the limit is {MAX_PIXELS}"
        raise InputError(cause, topic)
    if not 1e-6 <= info.resolution <= 1e9:
        raise InputError(f"its map has the resolution {info.resolution:g}", topic)
    if not any((turn.x, turn.y, turn.z, turn.w)):  # Some publishers leave the rotation unset.
        turn.w = 1.0
    origin = planar_pose(info.origin)
    if origin is None or math.hypot(turn.x, turn.y) > 0.01:
        raise InputError("its map's origin is not a level pose", topic)
    values = np.frombuffer(message.data, np.int8).reshape(info.height, info.width)
    return Occupancy(values, info.resolution, (origin.x, origin.y, origin.yaw), _FREE_BELOW)


def receive_map(topic: str, seconds: float) -> Occupancy:
    message = _receive(OccupancyGrid, topic, seconds, "start the map server or the mapper")
    if (frame := message.header.frame_id.lstrip("/")) not in ("", topics.MAP_FRAME):
        warn(f"its map is in the frame {frame!r}, which is taken to be the frame of the robots' poses", topic)
    return occupancy_of(message, topic)


def receive_floor(seconds: float, namespace: str = "") -> Floor:
    topic = namespace + topics.FLOOR
    return floor_from_json(_receive(String, topic, seconds, "start the station first").data, topic)


def _receive(kind: Any, topic: str, seconds: float, fix: str) -> Any:
    """Receives one message in a ROS context of its own, since the caller may or may not have a node."""
    context = rclpy.Context()
    messages = list[Any]()
    rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
    node = rclpy.create_node(f"map_reader_{os.getpid()}", namespace="/prism", context=context)
    executor = SingleThreadedExecutor(context=context)
    try:
        executor.add_node(node)
        began = time.monotonic()
        is_patient = True
        node.create_subscription(kind, topic, messages.append, topics.LATCHED)
        while not messages and time.monotonic() < began + seconds:
            executor.spin_once(timeout_sec=0.05)
            if is_patient and not messages and time.monotonic() > began + min(_PATIENT_SECONDS, seconds / 2):
                is_patient = False
                node.create_subscription(kind, topic, messages.append, topics.LATEST)  # It may not be latched.
                node.get_logger().info(f"waiting for {topic}")
    finally:
        executor.shutdown()
        node.destroy_node()
        context.try_shutdown()
    if not messages:
        domain = os.environ.get("ROS_DOMAIN_ID") or 0
        raise InputError(f"no {kind.__name__} came in {seconds:g} s with ROS_DOMAIN_ID={domain}; {fix}", topic)
    return messages[-1]
