"""Runs on a robot beside AMCL. It gives AMCL its first pose and the robot's odometry, and passes its result on to TF.

AMCL has a TF topic of its own, so that no other robot's transforms cross the Wi-Fi to it.
"""

import math
from typing import Any

from geometry_msgs.msg import PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Header
from std_srvs.srv import Empty
from tf2_msgs.msg import TFMessage

from prism_common.model.errors import InputError
from prism_common.model.motion import Pose, planar_pose, yaw_of
from prism_common.ros import topics
from prism_common.ros.codec import message_class
from prism_common.ros.node import PrismNode
from prism_common.ros.program import run_node
from prism_station.amcl_link import AMCL_FRAME, AMCL_POSE, AMCL_TF, AmclLink
from prism_station.nodes.transforms import transform_of


class AmclLinkNode(PrismNode):
    def __init__(self, namespace: str) -> None:
        super().__init__("amcl_link", namespace)
        may_be_docked, dock_heading = self.setting("may_be_docked", False), self.setting("dock_heading", 0.0)
        self._link = AmclLink(self._pose("start"), self._pose("map_origin"), dock_heading if may_be_docked else None)
        self._odom_frame = self.setting("odom_frame", "odom")
        self._base_frame = self.setting("base_frame", "base_link")
        self._to_amcl = self.create_publisher(TFMessage, AMCL_TF, 10)
        self._to_fleet = self.create_publisher(TFMessage, self.topic_setting("tf_topic", "/tf"), 10)
        self._first_pose = self.create_publisher(PoseWithCovarianceStamped, AMCL_POSE, 1)
        self._update = self.create_client(Empty, "request_nomotion_update")
        self.subscribe_checked(Odometry, self.topic_setting("odom_topic", "odom"), self._on_odometry, topics.RADIO)
        self.subscribe_checked(TFMessage, AMCL_TF, self._on_tf, 10)
        self.subscribe_checked(PoseWithCovarianceStamped, "initialpose", self._on_initial_pose, 1)
        scan_topic = self.topic_setting("scan_topic", "scan")
        self.create_subscription(LaserScan, scan_topic, self._on_scan, topics.LATEST, raw=True)
        if may_be_docked:
            self._listen_to_dock()
        waiting = "AMCL has no pose yet: it needs odometry, scans, and a robot that stands still"
        self.watch_health(lambda: {f"{namespace[1:]} amcl_link": None if self._link.is_settled else waiting})

    def _pose(self, name: str) -> Pose:
        values = self.setting(name, [0.0, 0.0, 0.0])
        if len(values) != len(Pose._fields) or not all(map(math.isfinite, values)):
            raise InputError(f"{name}: expected x, y and yaw, not {values}", self._place())
        return Pose(*values)

    def _listen_to_dock(self) -> None:
        try:
            kind = message_class("irobot_create_msgs/DockStatus")
        except (ImportError, AttributeError) as error:
            self.get_logger().warning(f"the dock's status cannot be read, so the robot counts as undocked: {error}")
        else:
            self.create_subscription(
                kind, "dock_status", lambda status: self._link.hear_dock(is_docked=status.is_docked), topics.LATEST
            )

    def _on_odometry(self, message: Odometry) -> None:
        pose = _checked(planar_pose(message.pose.pose))
        self._link.see_odometry(pose, self.steady_seconds())
        header = Header(stamp=message.header.stamp, frame_id=self._odom_frame)
        self._to_amcl.publish(TFMessage(transforms=[transform_of(header, self._base_frame, pose)]))

    def _on_scan(self, _: bytes) -> None:
        if self._link.settle() and self._update.service_is_ready():
            self._update.call_async(Empty.Request())
        if self._first_pose.get_subscription_count() and (guess := self._link.guess(self.steady_seconds())):
            self._send_pose(guess.pose, guess.place_spread**2, guess.yaw_spread**2)

    def _on_initial_pose(self, message: PoseWithCovarianceStamped) -> None:
        """Takes a pose from an operator, for example from RViz."""
        if message.header.frame_id.lstrip("/") != topics.MAP_FRAME:
            raise ValueError(f"its frame is not {topics.MAP_FRAME}")
        pose, variances = _checked(planar_pose(message.pose.pose)), message.pose.covariance
        self._send_pose(self._link.for_amcl(pose), max(variances[0], variances[7]), variances[35])

    def _send_pose(self, pose: Pose, place_variance: float, yaw_variance: float) -> None:
        message = PoseWithCovarianceStamped(header=Header(stamp=self.get_clock().now().to_msg(), frame_id=AMCL_FRAME))
        position, orientation = message.pose.pose.position, message.pose.pose.orientation
        position.x, position.y = pose.x, pose.y
        orientation.z, orientation.w = math.sin(pose.yaw / 2), math.cos(pose.yaw / 2)
        message.pose.covariance[[0, 7, 35]] = place_variance, place_variance, yaw_variance
        self._first_pose.publish(message)

    def _on_tf(self, message: Any) -> None:
        for own in message.transforms:
            if own.header.frame_id == AMCL_FRAME:
                shift, turn = own.transform.translation, own.transform.rotation
                yaw = yaw_of(turn.x, turn.y, turn.z, turn.w)
                if pose := self._link.hear_amcl(_checked(None if yaw is None else Pose(shift.x, shift.y, yaw))):
                    header = Header(stamp=own.header.stamp, frame_id=topics.MAP_FRAME)
                    self._to_fleet.publish(TFMessage(transforms=[transform_of(header, self._odom_frame, pose)]))


def _checked(pose: Pose | None) -> Pose:
    if pose is None:
        raise ValueError("its pose is not valid")
    return pose


def main() -> int:
    return run_node(AmclLinkNode, on_robot=True)
