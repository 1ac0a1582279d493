"""The station's view of the floor: the map, TF, all poses, and for each robot the bodies that it can sense."""

import math
from functools import partial
from typing import Any

from geometry_msgs.msg import PoseStamped, TransformStamped
from nav_msgs.msg import OccupancyGrid
from prism_msgs.msg import FleetPoses, Surroundings
from std_msgs.msg import Header

from prism_controller.motion import Pose, planar_pose
from prism_planner.nodes import topics
from prism_planner.nodes.mission_node import MissionNode, seconds_of
from prism_planner.protocol.mesh import SENSING_RADIUS

_PERIOD = 0.1
_STALE_SECONDS = 0.5


class TrackerNode(MissionNode):
    def __init__(self, namespace: str) -> None:
        super().__init__("tracker", namespace)
        self._latest: dict[int, tuple[float, Pose]] = {}
        self._trusts_stamps = self.get_parameter("use_sim_time").value  # Only then do all share one clock.
        self._surroundings = []
        for number, robot in enumerate(self.mission.robots):
            self.create_subscription(PoseStamped, robot.pose_topic, partial(self._on_pose, number), topics.LATEST)
            topic = f"/{robot.name}/{topics.SURROUNDINGS}"
            self._surroundings.append(self.create_publisher(Surroundings, topic, topics.LATEST))
        self._poses = self.create_publisher(FleetPoses, topics.POSES, topics.RECORDED)
        self._map = self.create_publisher(OccupancyGrid, "/map", topics.LATCHED)
        self._map.publish(self._occupancy_grid())
        self._tf = self._transform_broadcaster()
        self.create_timer(_PERIOD, self._on_timer)

    def _transform_broadcaster(self) -> Any:
        try:
            from tf2_ros import TransformBroadcaster
        except ImportError:
            self.get_logger().info("this ROS has no tf2_ros, so there will be no TF")
            return None
        return TransformBroadcaster(self)

    def _occupancy_grid(self) -> OccupancyGrid:
        grid, message = self.mission.grid, OccupancyGrid(header=Header(frame_id=topics.MAP_FRAME))
        message.info.resolution, message.info.width, message.info.height = (
            self.mission.floor.cell_size,
            grid.width,
            grid.height,
        )
        message.data = [
            0 if grid.is_free(x, y) else 100 for y in reversed(range(grid.height)) for x in range(grid.width)
        ]
        return message

    def _on_pose(self, robot: int, message: PoseStamped) -> None:
        if (pose := planar_pose(message.pose)) is not None:
            self._latest[robot] = seconds_of(message.header.stamp) if self._trusts_stamps else self.seconds(), pose

    def _on_timer(self) -> None:
        header = Header(stamp=self.get_clock().now().to_msg(), frame_id=topics.MAP_FRAME)
        poses = {robot: pose for robot, (_, pose) in self._latest.items()}
        reach = SENSING_RADIUS * self.mission.floor.cell_size
        for robot, (time, pose) in self._latest.items():
            if seconds_of(header.stamp) - time <= _STALE_SECONDS:
                # A body that is no longer seen is still somewhere, most likely where it was.
                near = [
                    body for other, body in poses.items() if other != robot and math.dist(body[:2], pose[:2]) <= reach
                ]
                self._surroundings[robot].publish(
                    Surroundings(
                        header=header, x=pose.x, y=pose.y, bodies_x=[b.x for b in near], bodies_y=[b.y for b in near]
                    )
                )
        self._poses.publish(
            FleetPoses(
                header=header,
                robots=list(poses),
                times=[time for time, _ in self._latest.values()],
                x=[pose.x for pose in poses.values()],
                y=[pose.y for pose in poses.values()],
                yaw=[pose.yaw for pose in poses.values()],
            )
        )
        if self._tf is not None and poses:
            self._tf.sendTransform([self._transform(header, robot, pose) for robot, pose in poses.items()])

    def _transform(self, header: Header, robot: int, pose: Pose) -> TransformStamped:
        # Not base_footprint: a base's own odometry already gives that frame a parent.
        message = TransformStamped(header=header, child_frame_id=f"{self.mission.robots[robot].name}/tracked_base")
        translation, rotation = message.transform.translation, message.transform.rotation
        translation.x, translation.y = pose.x, pose.y
        rotation.z, rotation.w = math.sin(pose.yaw / 2), math.cos(pose.yaw / 2)
        return message
