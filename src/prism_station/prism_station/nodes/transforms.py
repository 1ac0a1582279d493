"""The tracker's part of TF. Import it only where this ROS has tf2_msgs."""

import math
from collections import defaultdict, deque
from collections.abc import Mapping
from functools import partial
from typing import Any

from geometry_msgs.msg import TransformStamped
from rclpy.serialization import deserialize_message
from std_msgs.msg import Header
from tf2_msgs.msg import TFMessage

from prism_common.model.motion import Pose
from prism_common.ros import topics
from prism_common.ros.frames import lidar_frame, tracked_frame
from prism_common.ros.mission_node import MissionNode
from prism_station.odom_frames import OdomFrames, tf_topic_of

_TF = "/tf"
_OF_MAP = topics.MAP_FRAME.encode() + b"\0"


class TransformPublisher:
    def __init__(self, node: MissionNode) -> None:
        self.odom_frames = OdomFrames(node.mission)
        self._node = node
        self._own_stamps: deque[Any] = deque(maxlen=200)
        # Poses that come from TF have a localizer, and simulated robots have no tree of their own.
        self._links_odometry = node.mission.poses.source != "tf" and not node.uses_sim_time
        own_topics = set(map(tf_topic_of, node.mission.robots)) if self._links_odometry else set()
        self._publishers = {topic: node.create_publisher(TFMessage, topic, 100) for topic in {_TF, *own_topics}}
        for topic in own_topics:
            node.create_subscription(TFMessage, topic, partial(self._on_tf, topic, False), topics.RADIO, raw=True)
            static = partial(self._on_tf, topic, True)
            node.create_subscription(TFMessage, f"{topic}_static", static, topics.EVENTS, raw=True)

    def publish(self, header: Header, poses: Mapping[int, Pose]) -> None:
        node, due = self._node, defaultdict[str, list[TransformStamped]](list)
        for number, pose in poses.items():
            robot = node.mission.robots[number]
            due[_TF].append(transform_of(header, tracked_frame(robot), pose))
            if node.uses_sim_time and (lidar := robot.lidar) is not None:
                on_robot = Header(stamp=header.stamp, frame_id=tracked_frame(robot))
                due[_TF].append(transform_of(on_robot, lidar_frame(robot), Pose(lidar.x, lidar.y, lidar.yaw)))
        if self._links_odometry:
            self._own_stamps.append(header.stamp)
            for topic, frame, pose in self.odom_frames.transforms(poses, node.steady_seconds()):
                due[topic].append(transform_of(header, frame, pose))
        for topic, transforms in due.items():
            self._publishers[topic].publish(TFMessage(transforms=transforms))

    def _on_tf(self, topic: str, is_static: bool, data: bytes) -> None:
        """Most moving transforms are of wheels and bases, and are not worth decoding."""
        if is_static or _OF_MAP in data:
            for transform in deserialize_message(data, TFMessage).transforms:
                if is_static or transform.header.stamp not in reversed(self._own_stamps):
                    now = self._node.steady_seconds()
                    self.odom_frames.hear_other(topic, transform.child_frame_id, now, is_static=is_static)


def transform_of(header: Header, child: str, pose: Pose) -> TransformStamped:
    message = TransformStamped(header=header, child_frame_id=child)
    translation, rotation = message.transform.translation, message.transform.rotation
    translation.x, translation.y = float(pose.x), float(pose.y)
    rotation.z, rotation.w = math.sin(pose.yaw / 2), math.cos(pose.yaw / 2)
    return message
