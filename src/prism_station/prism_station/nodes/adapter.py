"""Converts the source of poses into a PoseStamped in the `map` frame for each robot. No other node converts poses."""

import math
from dataclasses import replace

from geometry_msgs.msg import PoseStamped

from prism_common.ros import topics
from prism_common.ros.mission_node import MissionNode
from prism_common.ros.pose_topics import map_pose_topic
from prism_common.ros.program import run_node
from prism_station.calibration import Calibration, Sighting
from prism_station.nodes.pose_sources import subscribe

_LEAST_INTERVAL = 0.018  # Some 50 Hz is plenty, and spares the Wi-Fi.


class AdapterNode(MissionNode):
    def __init__(self, namespace: str) -> None:
        super().__init__("adapter", namespace)
        mission, names = self.mission, self.setting("robots", self.mission.names)
        numbers = [number for number, name in enumerate(mission.names) if name in names]
        robots = tuple(mission.robots[number] for number in numbers)
        self._poses = [self.create_publisher(PoseStamped, map_pose_topic(mission, r), topics.LATEST) for r in robots]
        self._calibrations = [Calibration(mission, number) for number in numbers]
        self._sent_at = [-math.inf] * len(robots)
        subscribe(self, replace(mission, robots=robots), self._on_sighting)

    def _on_sighting(self, robot: int, sighting: Sighting) -> None:
        if self.steady_seconds() - self._sent_at[robot] < _LEAST_INTERVAL:
            return
        self._sent_at[robot] = self.steady_seconds()
        message = PoseStamped()
        message.header.stamp, message.header.frame_id = self.get_clock().now().to_msg(), topics.MAP_FRAME
        position, orientation = message.pose.position, message.pose.orientation
        orientation.w = 0.0  # A hidden body is passed on as invalid, so that its robot stops at once.
        if (pose := self._calibrations[robot].pose(sighting)) is not None:
            position.x, position.y = pose.x, pose.y
            orientation.z, orientation.w = math.sin(pose.yaw / 2), math.cos(pose.yaw / 2)
        self._poses[robot].publish(message)


def main() -> int:
    return run_node(AdapterNode)
