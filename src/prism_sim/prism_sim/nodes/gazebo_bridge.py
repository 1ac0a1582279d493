"""Replaces ros_gz_bridge when Gazebo comes from conda-forge. It takes the same settings.

It converts only the types and the fields that PRISM's worlds use.
"""

import array
import importlib
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import yaml

from prism_common.formats.files import read_text
from prism_common.model.errors import InputError
from prism_common.ros.codec import message_class
from prism_common.ros.node import PrismNode
from prism_common.ros.program import run_node
from prism_sim.gazebo.installation import cached_bindings
from prism_sim.gazebo.links import TO_GAZEBO, TO_ROS

Convert = Callable[[Any, Any], None]  # fills the second message from the first


def _copy(source: Any, target: Any, fields: str = "xyz") -> None:
    for name in fields:
        setattr(target, name, getattr(source, name))


def _copy_header(gz: Any, ros: Any) -> None:
    ros.header.stamp.sec = gz.header.stamp.sec
    ros.header.stamp.nanosec = gz.header.stamp.nsec


def _copy_pose(gz: Any, ros: Any) -> None:
    _copy(gz.position, ros.position)
    _copy(gz.orientation, ros.orientation, "xyzw")


def _twist(source: Any, target: Any) -> None:
    _copy(source.linear, target.linear)
    _copy(source.angular, target.angular)


def _pose(gz: Any, ros: Any) -> None:
    _copy_header(gz, ros)
    _copy_pose(gz, ros.pose)


def _odometry(gz: Any, ros: Any) -> None:
    _copy_header(gz, ros)
    _copy_pose(gz.pose, ros.pose.pose)


def _scan(gz: Any, ros: Any) -> None:
    _copy_header(gz, ros)
    ros.angle_min, ros.angle_max = gz.angle_min, gz.angle_max
    ros.angle_increment = gz.angle_step
    ros.range_min, ros.range_max = gz.range_min, gz.range_max
    ros.ranges = array.array("f", gz.ranges)


def _nothing(*_: Any) -> None:
    pass


_CONVERSIONS: dict[tuple[str, str, str], Convert] = {
    (TO_GAZEBO, "gz.msgs.Empty", "std_msgs/msg/Empty"): _nothing,
    (TO_GAZEBO, "gz.msgs.Twist", "geometry_msgs/msg/Twist"): _twist,
    (TO_ROS, "gz.msgs.Empty", "std_msgs/msg/Empty"): _nothing,
    (TO_ROS, "gz.msgs.Pose", "geometry_msgs/msg/PoseStamped"): _pose,
    (TO_ROS, "gz.msgs.Odometry", "nav_msgs/msg/Odometry"): _odometry,
    (TO_ROS, "gz.msgs.LaserScan", "sensor_msgs/msg/LaserScan"): _scan,
}


class BridgeNode(PrismNode):
    def __init__(self, namespace: str) -> None:
        super().__init__("bridge", namespace)
        file = Path(self.setting("config_file", "bridge.yaml"))
        entries = yaml.safe_load(read_text(file))
        # Gazebo's folder has another NumPy. So load ROS's messages, with their NumPy, before it is on the path.
        ros_types = [message_class(entry["ros_type_name"]) for entry in entries]
        sys.path.insert(0, str(cached_bindings()))
        self._gz = importlib.import_module("gz.transport14").Node()
        for entry, ros_type in zip(entries, ros_types, strict=True):
            kind = entry["direction"], entry["gz_type_name"], entry["ros_type_name"]
            if kind not in _CONVERSIONS:
                raise InputError(f"this bridge has no conversion {' '.join(kind)}", file)
            self._join(entry, ros_type, _CONVERSIONS[kind])

    def close(self) -> None:
        for topic in self._gz.subscribed_topics():
            self._gz.unsubscribe(topic)

    def _join(self, entry: dict[str, Any], ros_type: Any, convert: Convert) -> None:
        name = entry["gz_type_name"].rpartition(".")[2]
        gz_type = getattr(importlib.import_module(f"gz.msgs11.{name.lower()}_pb2"), name)
        ros_topic = entry["ros_topic_name"]
        gz_topic = entry["gz_topic_name"]
        self.absolute_topics.add(ros_topic)
        if entry["direction"] == TO_GAZEBO:
            forward = partial(_forward, convert, gz_type(), self._gz.advertise(gz_topic, gz_type))
            self.create_subscription(ros_type, ros_topic, forward, entry["subscriber_queue"])
        else:
            publisher = self.create_publisher(ros_type, ros_topic, entry["publisher_queue"])
            self._gz.subscribe(gz_type, gz_topic, partial(_forward, convert, ros_type(), publisher))


def _forward(convert: Convert, target: Any, publisher: Any, source: Any) -> None:
    """`target` is reused, because making a message takes longer than sending it."""
    convert(source, target)
    publisher.publish(target)


if __name__ == "__main__":
    sys.exit(run_node(BridgeNode))
