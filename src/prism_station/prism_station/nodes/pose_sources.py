"""Subscribes to the mission's source of poses, whichever kind it is."""

import importlib
from collections.abc import Callable
from functools import partial
from typing import Any

from geometry_msgs.msg import PoseStamped
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.time import Time

from prism_common.model.errors import InputError
from prism_common.model.mission import Mission, Robot
from prism_common.ros import topics
from prism_common.ros.node import PrismNode
from prism_common.ros.stamps import seconds_of
from prism_station.calibration import Sighting

OnSighting = Callable[[int, Sighting], None]

# The message's package and type, its list of bodies, and a body's name.
ARRAYS = {
    "rigid_bodies": ("mocap4r2_msgs", "RigidBodies", "rigidbodies", "rigid_body_name"),
    "named_poses": ("motion_capture_tracking_interfaces", "NamedPoseArray", "poses", "name"),
}
_TF_PERIOD = 0.03


def source_topic(mission: Mission, robot: Robot) -> str:
    return {"topic": robot.pose_topic, "tf": robot.tf_topic}.get(mission.poses.source, mission.poses.topic)


def subscribe(node: PrismNode, mission: Mission, on_sighting: OnSighting) -> set[str]:
    """Subscribes as best effort with no deadline, which suits every driver.

    For an array source, the returned set fills with the names of the bodies that are heard.
    """
    names: set[str] = set()
    if mission.poses.source == "topic":
        for number, robot in enumerate(mission.robots):
            node.create_subscription(
                PoseStamped, robot.pose_topic, partial(_on_pose, on_sighting, number), topics.LATEST
            )
    elif mission.poses.source == "tf":
        _subscribe_to_tf(node, mission, on_sighting)
    else:
        package, kind, bodies_field, name_field = ARRAYS[mission.poses.source]
        numbers = {robot.body: number for number, robot in enumerate(mission.robots)}

        def on_array(message: Any) -> None:
            for body in getattr(message, bodies_field):
                names.add(name := getattr(body, name_field))
                if name in numbers:
                    on_sighting(numbers[name], _sighting(body.pose, message.header))

        node.create_subscription(getattr(_load(f"{package}.msg"), kind), mission.poses.topic, on_array, topics.LATEST)
    return names


def _on_pose(on_sighting: OnSighting, robot: int, message: Any) -> None:
    on_sighting(robot, _sighting(message.pose, message.header))


def _sighting(pose: Any, header: Any) -> Sighting:
    return Sighting.of(pose.position, pose.orientation, seconds_of(header.stamp))


def _load(module: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError:
        package = module.split(".")[0]
        raise InputError(f"the mission's poses need the ROS package {package}: install it and source it") from None


def _subscribe_to_tf(node: PrismNode, mission: Mission, on_sighting: OnSighting) -> None:
    """A buffer for each TF topic, since TurtleBot 4s each have their own, with the same frame names."""
    tf2, kind = _load("tf2_ros"), _load("tf2_msgs.msg").TFMessage
    buffers = {robot.tf_topic: tf2.Buffer() for robot in mission.robots}
    stamps: dict[int, Any] = {}

    def store(setter: Callable[[Any, str], None], message: Any) -> None:
        for transform in message.transforms:
            setter(transform, "tf")

    def look_up() -> None:
        for number, robot in enumerate(mission.robots):
            try:
                found = buffers[robot.tf_topic].lookup_transform(topics.MAP_FRAME, robot.body, Time())
            except tf2.TransformException:
                continue
            if stamps.get(number) != found.header.stamp:  # A buffer repeats its last transform for ever.
                stamps[number] = found.header.stamp
                place, stamp = found.transform, seconds_of(found.header.stamp)
                on_sighting(number, Sighting.of(place.translation, place.rotation, stamp))

    moving = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
    static = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    for topic, buffer in buffers.items():
        node.create_subscription(kind, topic, partial(store, buffer.set_transform), moving)
        node.create_subscription(kind, f"{topic}_static", partial(store, buffer.set_transform_static), static)
    node.every(_TF_PERIOD, look_up)
